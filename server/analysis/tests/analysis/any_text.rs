//! No component panics on any text, and each leaves tokens that can be indexed and highlighted.

use flotilla_analysis::{Analyzer, Tokens};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::{Value, json};

use crate::{analyzers, with_filter};

const TEXT: &str = "([a-eginostyAS19 _'.,/@<>&;#|-]|[éßİΣäёاهیिना্যবঃ中国あｶﾞก😀\u{301}\u{200C}\u{200D}]| the | a b |<b>|&amp;){0,24}";

const ANALYZERS: &str = "standard simple whitespace keyword stop classic pattern fingerprint \
    snowball arabic armenian basque bengali brazilian bulgarian catalan cjk czech danish dutch \
    english estonian finnish french galician german greek hindi hungarian indonesian irish italian \
    latvian lithuanian norwegian persian portuguese romanian russian sorani spanish swedish tamil \
    thai turkish ik_smart ik_max_word smartcn";
const TOKENIZERS: &str = "classic edge_ngram letter ngram path_hierarchy pattern uax_url_email";
const FILTERS: &str = "apostrophe asciifolding cjk_bigram cjk_width decimal_digit edge_ngram \
    elision german_stem kstem ngram reverse scandinavian_folding scandinavian_normalization \
    serbian_normalization shingle trim truncate unique word_delimiter word_delimiter_graph";
const ENCODERS: &str = "metaphone double_metaphone soundex refined_soundex caverphone1 caverphone2 \
    cologne nysiis daitch_mokotoff";

fn check(analyzer: &Analyzer) {
    let config = Config {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&TEXT, |text| {
        let mut tokens = Tokens::new();
        analyzer.analyze(&text, &mut tokens);
        prop_assert_eq!(tokens.complete(), Ok(()));
        prop_assert!(
            tokens
                .iter()
                .next()
                .is_none_or(|first| first.position_increment > 0)
        );
        for token in tokens.iter() {
            prop_assert!(text.get(token.offsets.clone()).is_some(), "{token:?}");
            prop_assert!(token.position_length > 0, "{token:?}");
        }
        Ok(())
    });
    assert_eq!(outcome, Ok(()), "{analyzer:?}");
}

fn check_custom(analysis: Value) {
    let analyzer = analyzers(analysis).and_then(|index| index.named("it"));
    check(&analyzer.expect("the definition is valid"));
}

#[test]
fn built_in_analyzers_take_any_text() {
    let index = analyzers(json!({"chinese": {"extension_words": ["a中", "国あ"]}})).unwrap();
    ANALYZERS
        .split_whitespace()
        .for_each(|name| check(&index.named(name).unwrap()));
}

#[test]
fn tokenizers_take_any_text() {
    for name in TOKENIZERS.split_whitespace() {
        check_custom(json!({"analyzer": {"it": {"tokenizer": name, "char_filter": "html_strip"}}}));
    }
}

#[test]
fn filters_take_any_tokens() {
    let swap = json!({"type": "mapping", "mappings": ["é => ee", "aa => é", "- => ", "s => 中"]});
    let synonyms = json!({"type": "synonym_graph", "synonyms": ["a b, c, d e g", "e => i n"]});
    for name in FILTERS.split_whitespace() {
        let filter = ["synonyms", "stop", name, "flatten_graph"];
        for tokenizer in ["whitespace", "standard"] {
            let it = json!({"char_filter": "swap", "tokenizer": tokenizer, "filter": filter});
            check_custom(json!({
                "analyzer": {"it": it},
                "char_filter": {"swap": swap},
                "filter": {"synonyms": synonyms},
            }));
        }
    }
}

#[test]
fn phonetic_encoders_take_any_word() {
    for encoder in ENCODERS.split_whitespace() {
        let index = with_filter("standard", json!({"type": "phonetic", "encoder": encoder}));
        check(&index.unwrap().named("it").unwrap());
    }
}
