//! Any bytes, as a bytecode file. Its header is then made right, so that the verifier is reached.
#![no_main]

use ncsp_compiler::Program;

const HEADER_BYTES: usize = 16;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let sealed = || Program::decode(&Program::seal(bytes.get(HEADER_BYTES..).unwrap_or_default()));
    if let Ok(program) = Program::decode(bytes).or_else(|_| sealed()) {
        ncsp_fuzz::run(program);
    }
});
