//! What a person typed into a search box, as far as a query shows it.

use crate::Query;
use crate::dsl::options::Combination::{BoolPrefix, PhrasePrefix};
use crate::dsl::{Kind, MultiMatch};

/// Anything longer was pasted rather than typed.
pub const MAX_TYPED_CHARS: usize = 100;

/// The text of the first full-text clause that adds to the score, in its [`plain`] form.
///
/// Filters are the application's doing and not the person's. Clauses that complete a prefix are
/// sent at each keystroke, and query syntax would mean something else in lower case.
pub fn typed_text(query: &Query) -> Option<String> {
    let text = match &query.kind {
        Kind::Match(query) => &query.text,
        Kind::MatchPhrase(query) => &query.text,
        Kind::MultiMatch(query) if !completes_a_prefix(query) => &query.text,
        Kind::SimpleQueryString(query) => &query.text,
        Kind::QueryString(query) if !has_operators(&query.text) => &query.text,
        Kind::Bool(query) => return query.must.iter().chain(&query.should).find_map(typed_text),
        Kind::DisMax(query) => return query.queries.iter().find_map(typed_text),
        Kind::Boosting(query) => return typed_text(&query.positive),
        Kind::FunctionScore(query) => return typed_text(&query.query),
        Kind::ScriptScore(query) => return typed_text(&query.query),
        Kind::Nested(query) => return typed_text(&query.query),
        _ => return None,
    };
    let is_typed =
        text.chars().nth(MAX_TYPED_CHARS).is_none() && text.contains(char::is_alphanumeric);
    is_typed.then(|| plain(text))
}

/// In lower case, with one space between words.
pub fn plain(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ").to_lowercase()
}

fn completes_a_prefix(query: &MultiMatch) -> bool {
    matches!(query.combination, BoolPrefix | PhrasePrefix)
}

fn has_operators(text: &str) -> bool {
    let mut words = text.split_whitespace();
    text.contains([':', '*']) || words.any(|word| matches!(word, "AND" | "OR" | "NOT"))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn typed(query: Value) -> Option<String> {
        typed_text(&Query::parse(query).unwrap())
    }

    #[test]
    fn the_first_scoring_text_is_what_was_typed() {
        let query = json!({"bool": {
            "filter": {"match": {"owner": "me"}},
            "must": [{"term": {"kind": "book"}}, {"match": {"title": " Solar\tPANELS "}}],
        }});
        assert_eq!(typed(query).as_deref(), Some("solar panels"));
    }

    #[test]
    fn syntax_keystrokes_and_pasted_text_are_not() {
        assert_eq!(typed(json!({"query_string": {"query": "year:1901"}})), None);
        assert_eq!(
            typed(json!({"multi_match": {"query": "so", "type": "bool_prefix"}})),
            None
        );
        assert_eq!(typed(json!({"match": {"title": "a".repeat(101)}})), None);
    }
}
