//! Any bytes, as a source file of either dialect.
#![no_main]

use ncsp_syntax::{Dialect, decode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    for dialect in [Dialect::Clp, Dialect::Prolog] {
        if let Some(program) = ncsp_fuzz::compile(|compiler| compiler.add_text("input", &text, dialect)) {
            ncsp_fuzz::run(program);
        }
    }
});
