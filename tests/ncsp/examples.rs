//! The programs under `examples/`.

use crate::support::{files_in, ncsp};

/// The snapshots hold what a person sees, so they change when an answer does and not with its last digits.
#[test]
fn each_example_gives_its_answers() {
    for example in files_in("examples") {
        let name = example.file_name().unwrap().to_str().unwrap();
        let ran = ncsp(&format!("run examples/{name} -n 8"));
        assert_eq!((ran.status, ran.error.as_str()), (0, ""), "{name}");
        insta::assert_snapshot!(name, ran.out);
    }
}
