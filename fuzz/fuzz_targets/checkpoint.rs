//! Any bytes, as a checkpoint. Its header is then made right, so that the searches' states are reached.
#![no_main]

use ncsp_parallel::Checkpoint;

const HEADER_BYTES: usize = 28;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let sealed = || Checkpoint::decode(&Checkpoint::seal(bytes.get(HEADER_BYTES..).unwrap_or_default()));
    if let Ok(checkpoint) = Checkpoint::decode(bytes).or_else(|_| sealed()) {
        assert!(Checkpoint::decode(&checkpoint.encode()).is_ok());
    }
});
