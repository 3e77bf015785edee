//! The language, through the crate's public calls.

// Tells clippy that the functions which the tests share may unwrap too.
#![cfg(test)]

mod limits;
mod updates;

use flotilla_model::Result;
use flotilla_model::ids::Timestamp;
use flotilla_script::{Context, Input, NoDocument, ScriptRequest};
use serde_json::json;

fn run(source: &str) -> Result<String> {
    let params = json!({
        "i": 7, "l": 10_000_000_000_i64, "d": 2.5, "s": "Hello", "t": true, "n": null,
        "list": [3, 1, 2], "map": {"a": 1},
    });
    let request = ScriptRequest::parse(json!({"source": source, "params": params}))?;
    let mut runner = request.compile(Context::Test)?.runner(Timestamp(0))?;
    let text = runner.text(&mut NoDocument, Input::Nothing)?;
    Ok(text.unwrap_or_else(|| "null".to_owned()))
}

/// The kind and reason of what caused a script to fail.
fn cause(source: &str) -> (&'static str, String) {
    let error = run(source).unwrap_err();
    let cause = error.cause().unwrap();
    (cause.kind().name(), cause.reason().to_owned())
}

/// Each line has a script and what OpenSearch 3.9 makes of it, or `!` if that is an error.
#[test]
fn scripts_give_what_they_give_on_opensearch() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/language/answers.txt");
    let answers = std::fs::read_to_string(path).unwrap();
    let wrong = answers.lines().filter_map(|line| {
        let (source, expected) = line.rsplit_once("  ==>  ").unwrap();
        match run(source) {
            Ok(answer) if answer == expected => None,
            Err(_) if expected == "!" => None,
            other => Some(format!(
                "{line}, but was {:?}",
                other.map_err(|it| it.to_string())
            )),
        }
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn an_error_shows_its_place_in_the_source() {
    let error = run("int a = 1; return a + params.n.length() + 'and some more text'").unwrap_err();
    assert_eq!(
        json!(flotilla_model::response::ErrorCause(&error)),
        json!({
            "type": "script_exception",
            "reason": "runtime error",
            "position": {"offset": 30, "start": 5, "end": 55},
            "script_stack": [
                "...  = 1; return a + params.n.length() + 'and some mor ...",
                "                             ^---- HERE",
            ],
            "script": "int a = 1; return a + params.n.length() + 'and some more text'",
            "lang": "painless",
            "caused_by": {
                "type": "null_pointer_exception",
                "reason": "Cannot call [length] on a null value.",
            },
        })
    );
}

#[test]
fn what_is_not_supported_is_named() {
    for (source, reason) in [
        (
            "new BigDecimal('1')",
            "the type [BigDecimal] is unknown or not supported.",
        ),
        ("Runtime.getRuntime()", "cannot resolve symbol [Runtime]"),
        (
            "System.exit(1)",
            "the method [System.exit(Integer)] is unknown or not supported",
        ),
        (
            "'a'.getClass()",
            "the method [String.getClass()] is unknown or not supported",
        ),
        ("emit(1)", "Unknown call [emit] with [1] arguments."),
        (
            "List<String> a = []",
            "Painless has no generics; leave out the [<..>].",
        ),
    ] {
        assert_eq!(
            cause(source),
            ("illegal_argument_exception", reason.to_owned())
        );
    }
}

#[test]
fn one_run_leaves_nothing_for_the_next() {
    for source in [
        "params.list.add(1)",
        "params.i++",
        "params.list[0] = 1",
        "params.map.clear()",
    ] {
        assert_eq!(
            cause(source).0,
            "unsupported_operation_exception",
            "{source}"
        );
    }
}
