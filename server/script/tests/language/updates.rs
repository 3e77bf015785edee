//! Scripts that change a document.

use flotilla_model::Result;
use flotilla_model::ids::Timestamp;
use flotilla_script::{Context, Ctx, ScriptRequest};

fn update(script: &str, source: &'static str) -> Result<String> {
    let ctx = Ctx {
        op: "index".into(),
        index: "books".into(),
        id: Some("1".into()),
        routing: None,
        version: Some(3),
        source: source.into(),
    };
    let script = ScriptRequest::inline(script)?.compile(Context::Update)?;
    let source = script.update(ctx, Timestamp(1000))?.source;
    Ok(String::from_utf8(source.into()).unwrap())
}

#[test]
fn fields_that_are_left_alone_keep_their_order_and_spelling() {
    assert_eq!(
        update(
            "ctx._source.n++",
            r#"{"z": 1.50, "n": 1, "big": 123456789012345678901234567890}"#
        )
        .unwrap(),
        r#"{"z":1.50,"n":2,"big":123456789012345678901234567890}"#
    );
}

#[test]
fn the_clock_stands_at_the_time_of_the_request() {
    let script =
        "ctx._source.at = [ctx._now, new Date().getTime(), Instant.ofEpochMilli(ctx._now)]";
    assert_eq!(
        update(script, "{}").unwrap(),
        r#"{"at":[1000,1000,"1970-01-01T00:00:01.000Z"]}"#
    );
}

#[test]
fn what_cannot_be_stored_is_refused() {
    for (script, reason) in [
        (
            "ctx._source.ctx = ctx",
            "Iterable object is self-referencing itself",
        ),
        ("ctx.junk = 1", "Invalid fields added to context [junk]"),
        (
            "ctx._source = [1]",
            "[ctx._source] must be a map, but was [ArrayList]",
        ),
        (
            "ctx._source.a = new StringBuilder()",
            "cannot write a value of type [StringBuilder] as JSON",
        ),
    ] {
        assert_eq!(update(script, "{}").unwrap_err().reason(), reason);
    }
}
