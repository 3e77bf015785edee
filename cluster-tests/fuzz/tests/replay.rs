//! Every seed, and every input with which the fuzzer has found a fault.

use std::panic::catch_unwind;

use flotilla_fuzz::TARGETS;

#[test]
fn no_kept_input_breaks_its_parser() {
    let mut broken = Vec::new();
    for target in TARGETS {
        for (name, input) in target.inputs().expect("each target has seeds") {
            if catch_unwind(|| (target.run)(&input)).is_err() {
                broken.push(format!("{}/{name}", target.name));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
