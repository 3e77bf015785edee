//! A test in this package also makes `cargo test --workspace` build the binary, which the tests in
//! `cluster-tests` start.

use std::process::Command;

#[test]
fn the_binary_reports_its_version() {
    let binary = env!("CARGO_BIN_EXE_flotilla");
    let output = Command::new(binary).arg("--version").output().unwrap();
    let expected = format!("flotilla {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(String::from_utf8_lossy(&output.stdout), expected);
}
