use serde_json::json;

use crate::{analyzers, terms, with_filter};

#[test]
fn a_text_that_expands_too_far_is_refused_before_it_is_indexed() {
    let index = with_filter("keyword", json!({"type": "ngram", "max_gram": 1000})).unwrap();
    let error = index
        .named("it")
        .unwrap()
        .check(&"a".repeat(5000))
        .unwrap_err();
    assert!(
        error
            .reason()
            .contains("it expands by over [33554432] bytes"),
        "{error}"
    );
}

#[test]
fn filters_that_each_multiply_a_text_are_stopped() {
    let grow = json!({"type": "mapping", "mappings": [format!("a => {}", "a".repeat(1000))]});
    let analyzer = json!({"tokenizer": "keyword", "char_filter": vec!["grow"; 50]});
    let index = analyzers(json!({"analyzer": {"it": analyzer}, "char_filter": {"grow": grow}}));
    let error = terms(&index.unwrap(), "it", "aa").unwrap_err();
    assert!(error.reason().contains("it expands by over"), "{error}");
}

#[test]
fn a_pattern_that_backtracks_without_end_is_stopped() {
    let filter = json!({"type": "pattern_replace", "pattern": r"(a+)+\1b"});
    let error = terms(
        &with_filter("keyword", filter).unwrap(),
        "it",
        &"a".repeat(60),
    )
    .unwrap_err();
    assert!(error.reason().contains("takes too many steps"), "{error}");
}

#[test]
fn a_pattern_whose_matches_overlap_is_stopped() {
    let filter = json!({"type": "pattern_replace", "pattern": r"(?<=\Ka)"});
    let error = terms(&with_filter("keyword", filter).unwrap(), "it", "aaab").unwrap_err();
    assert!(error.reason().contains("overlap"), "{error}");
}

#[test]
fn captures_may_overlap_while_they_move_on() {
    let filter = json!({"type": "pattern_capture", "patterns": [r"(?<=\K(.))(b)"]});
    let found = terms(&with_filter("keyword", filter).unwrap(), "it", "abb").unwrap();
    assert_eq!(found, ["abb", "a", "b", "b", "b"]);
}

#[test]
fn a_multiplexer_cannot_hold_itself() {
    let error = with_filter(
        "standard",
        json!({"type": "multiplexer", "filters": ["it"]}),
    );
    assert_eq!(
        error.unwrap_err().reason(),
        "a [multiplexer] filter cannot hold another one"
    );
}

#[test]
fn a_set_of_synonyms_too_large_to_hold_is_refused() {
    let words: Vec<_> = (0..5000).map(|n| format!("w{n}")).collect();
    let error = with_filter(
        "whitespace",
        json!({"type": "synonym", "synonyms": [words.join(",")]}),
    );
    assert!(error.unwrap_err().reason().contains("more than [256] MB"));
}

#[test]
fn a_term_longer_than_lucene_allows_is_refused() {
    let keyword = flotilla_analysis::Analyzer::keyword();
    assert_eq!(keyword.check(&"a".repeat(32_766)), Ok(()));
    let error = keyword.check(&"a".repeat(32_767)).unwrap_err();
    assert!(error.reason().contains("immense term"), "{error}");
}
