//! Any bytes, as a Minibex model.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = ncsp_syntax::decode(bytes) else { return };
    if let Some(program) = ncsp_fuzz::compile(|compiler| compiler.add_minibex("input", &text)) {
        ncsp_fuzz::run(program);
    }
});
