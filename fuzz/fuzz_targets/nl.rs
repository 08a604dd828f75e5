//! Any bytes, as an AMPL model.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(program) = ncsp_fuzz::compile(|compiler| compiler.add_nl("input", bytes)) {
        ncsp_fuzz::run(program);
    }
});
