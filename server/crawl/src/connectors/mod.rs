//! Sources whose pages come from a feed or a service, and not from following links.
//!
//! A connector knows its service's requests and answers. It sends them through a `session`, which
//! sees to it that no credential is in anything that is kept.

mod dailymotion;
pub(crate) mod date;
mod endpoint;
pub(crate) mod feed;
mod item;
pub(crate) mod json;
mod session;
mod youtube;

use std::sync::Arc;

use flotilla_model::Result;
use flotilla_model::json::{Object, did_you_mean};
use futures::future::BoxFuture;
use serde_json::{Map, Value};
use url::Url;

use crate::harvest::{Coverage, Harvest};

type Reader = fn(&mut Object) -> Result<Arc<dyn Connector>>;

const TYPES: [(&str, Reader); 6] = [
    ("feed", feed::read),
    ("rss", feed::read),
    ("atom", feed::read),
    ("youtube", youtube::read),
    ("dailymotion", dailymotion::read),
    ("json", json::read),
];

/// One `type` of source, with its options read.
pub trait Connector: Send + Sync {
    /// Its options as a response shows them: with defaults, and without credentials.
    fn describe(&self) -> Map<String, Value>;

    /// The URLs whose hosts may be sent the source's `headers`.
    fn homes(&self) -> Vec<Url>;

    /// Whether a key of the node that it does not name would go to a URL that its options choose.
    fn diverts_key(&self) -> bool {
        false
    }

    /// Runs one round, from its start: it is run again if its worker dies. An error fails the round
    /// and removes nothing. One of status 429 or 503 has the round run again instead.
    fn collect<'a>(&'a self, harvest: &'a mut Harvest<'_>) -> BoxFuture<'a, Result<Coverage>>;
}

/// Takes the options of the connector that `type_name` names.
pub(crate) fn read(type_name: &str, options: &mut Object) -> Result<Arc<dyn Connector>> {
    if let Some((_, read)) = TYPES.iter().find(|(name, _)| *name == type_name) {
        return read(options);
    }
    let known = Vec::from_iter(["web"].into_iter().chain(TYPES.map(|(name, _)| name)));
    let meant = did_you_mean(type_name, known.iter().copied());
    Err(options.error(format_args!(
        "has an unknown [type] [{type_name:.100}]; the types are [{}]{}",
        known.join(", "),
        meant.map_or(String::new(), |meant| format!("; did you mean [{meant}]?"))
    )))
}

/// All that a list's several names give.
fn take_lists<T: flotilla_model::json::FromJson>(
    options: &mut Object,
    keys: &[&'static str],
) -> Result<Vec<T>> {
    let mut all = Vec::new();
    for key in keys {
        all.extend(crate::source::take_list(options, key)?);
    }
    Ok(all)
}

fn description<const N: usize>(options: [(&str, Value); N]) -> Map<String, Value> {
    Map::from_iter(options.map(|(key, value)| (key.to_owned(), value)))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::Source;

    #[test]
    fn a_description_defines_the_same_source() {
        let definitions = [
            json!({"type": "rss", "url": "a.test/feed?token=${FLOTILLA_KEY_A}", "depth": 1}),
            json!({"type": "youtube", "channelid": "UC01", "seeds": "https://youtube.com/@a/videos"}),
            json!({"type": "dailymotion", "channel_id": "x1", "playlist": ["x2"]}),
            json!({
                "type": "json", "url": "https://a.test/?a=List(1,2)", "params": {"b": [1, "x y"]},
                "body": {"query": {"all": true}}, "items": "data", "html": true,
                "auth": {"type": "query", "name": "k", "value": "${FLOTILLA_KEY_A}"},
                "paging": {"type": "page", "total": "meta.total", "in": "body"},
                "fields": {"url": "https://a.test/{id}", "text": ["a", "b"], "votes": "n"},
            }),
        ];
        for definition in definitions {
            let shown = Source::parse(definition).unwrap().describe();
            let again = Source::parse(shown.clone().into()).unwrap();
            assert_eq!(again.describe(), shown);
        }
    }

    #[test]
    fn a_description_holds_no_credential() {
        let api = |key: &str, value: Value| json!({"type": "json", "url": "a.test", key: value});
        let definitions = [
            json!({"type": "feed", "seeds": "https://u:hunter2@a.test/?access_token=hunter2"}),
            json!({"type": "youtube", "channel_id": "UC01", "api_key": "hunter2"}),
            api("params", json!({"api-key": "hunter2"})),
            api("body", json!({"login": [{"password": "hunter2"}]})),
            api("auth", json!({"type": "bearer", "token": "hunter2"})),
            api("auth", json!({"type": "basic", "username": "hunter2"})),
            api(
                "auth",
                json!({"type": "header", "name": "X", "value": "hunter2"}),
            ),
            api(
                "auth",
                json!({
                    "type": "oauth2", "token_url": "a.test/token",
                    "client_id": "c", "client_secret": "hunter2",
                }),
            ),
        ];
        for definition in definitions {
            let shown = Value::from(Source::parse(definition).unwrap().describe());
            assert!(!shown.to_string().contains("hunter2"), "{shown}");
            let error = Source::parse(shown).err().unwrap();
            assert!(error.reason().contains("give the real one"), "{error}");
        }
    }

    #[test]
    fn a_key_is_noticed_wherever_and_however_it_is_named() {
        const KEY: &str = "${FLOTILLA_KEY_A}";
        let api = |key: &str, value: Value| json!({"type": "json", "url": "a.test", key: value});
        let oauth = |token_url: &str, id: &str| {
            let client = json!({
                "type": "oauth2", "token_url": token_url, "client_id": id, "client_secret": "s",
            });
            api("auth", client)
        };
        let definitions = [
            json!({"type": "feed", "seeds": "https://a.test/?t=${FLOTILLA%5FKEY_A}"}),
            json!({"type": "json", "url": "https://a.test/?t=${FLOTILLA_\nKEY_A}"}),
            json!({"type": "youtube", "channel_id": "UC01", "api_key": KEY}),
            api("headers", json!({"Accept": KEY})),
            api("params", json!({"t": KEY})),
            api("body", json!({"a": [KEY]})),
            api("auth", json!({"type": "basic", "username": KEY})),
            oauth("https://a.test/?t=${%46LOTILLA_KEY_A}", "c"),
            oauth("https://a.test/", KEY),
        ];
        for definition in definitions {
            let source = Source::parse(definition.clone()).unwrap();
            assert!(source.directs_key(), "{definition}");
        }
        let literal = Source::parse(oauth("https://a.test/", "c")).unwrap();
        assert!(!literal.directs_key());
    }

    #[test]
    fn the_usual_key_is_free_to_use_only_at_the_usual_url() {
        let directs = |definition: Value| Source::parse(definition).unwrap().directs_key();
        let mut definition = json!({"type": "youtube", "channel_id": "UC01"});
        assert!(!directs(definition.clone()));
        let shown = Source::parse(definition.clone()).unwrap().describe();
        assert!(!directs(shown.into()));
        definition["api_url"] = json!("https://www.googleapis.com/another/v1");
        assert!(directs(definition.clone()));
        definition["api_key"] = json!("its-own");
        assert!(!directs(definition));
    }

    #[test]
    fn a_mistake_is_refused_by_name_without_its_credential() {
        let api = |key: &str, value: Value| json!({"type": "json", "url": "a.test", key: value});
        let mistakes = [
            (json!({"type": "youtub"}), "did you mean [youtube]?"),
            (json!({"type": "feed"}), "URL in [seeds]"),
            (
                json!({"type": "feed", "url": "a.test", "depth": 2}),
                "[depth] of 0 or 1",
            ),
            (
                json!({"type": "feed", "url": "ftp://a.test/?key=hunter2"}),
                "only http",
            ),
            (json!({"type": "youtube"}), "[channel_id]"),
            (
                json!({"type": "youtube", "channel_id": "a b"}),
                "[a b] is no channel",
            ),
            (
                json!({"type": "dailymotion", "user": "../me"}),
                "[../me] is no",
            ),
            (json!({"type": "json"}), "[url]"),
            (api("auth", json!("hunter2")), "[auth]"),
            (api("auth", json!({"type": "hunter2"})), "bearer, basic"),
            (api("auth", json!({"type": "bearer"})), "requires [token]"),
            (api("params", json!({"key": "${HOME}"})), "FLOTILLA_KEY_"),
            (api("paging", json!({"type": "cursor"})), "requires [path]"),
            (
                api("paging", json!({"type": "page", "strat": 1})),
                "did you mean [start]?",
            ),
            (
                api("paging", json!({"type": "page", "in": "body"})),
                "no [body]",
            ),
            (api("fields", json!({"url": "a{b"})), "[url]"),
            (api("fields", json!({"labels": "a"})), "[labels]"),
            (api("html", json!(["txet"])), "[txet]"),
        ];
        for (definition, problem) in mistakes {
            let error = Source::parse(definition).err().unwrap();
            assert!(error.reason().contains(problem), "{error}");
            assert!(!error.reason().contains("hunter2"), "{error}");
        }
    }
}
