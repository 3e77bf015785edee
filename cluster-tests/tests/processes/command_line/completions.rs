use std::process::Command;

use cluster_tests::harness::flotilla;

use super::Ran;

fn script(shell: &str) -> String {
    Ran::of(flotilla().args(["completions", shell])).ok()
}

/// What bash offers at the end of this line.
fn offered(line: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    super::write(folder.path(), "script", script("bash"));
    let ask = r#"
        source ./script
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _flotilla flotilla "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        printf '%s\n' "${COMPREPLY[@]}"
    "#;
    let mut bash = Command::new("bash");
    bash.args(["-c", ask, "bash"]).args(line.split(' '));
    let words = Ran::of(bash.current_dir(&folder)).ok();
    words.lines().map(str::to_owned).collect()
}

#[test]
fn bash_completes_commands_flags_and_values_but_no_hidden_command() {
    assert_eq!(offered("flotilla dem"), ["demo"]);
    assert_eq!(offered("flotilla keyphrases tr"), ["train"]);
    assert_eq!(offered("flotilla serve --pe"), ["--peers"]);
    assert_eq!(offered("flotilla serve --log-format j"), ["json"]);
}

#[test]
fn the_other_shells_have_scripts_too() {
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        assert!(script(shell).contains("slow-query-log"), "{shell}");
    }
}
