use serde_json::json;

use crate::{terms, with_filter};

const VOCABULARY: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../../shared/data/porter/stems.tsv"
);

#[test]
#[ignore = "needs ../shared"]
fn every_word_of_porters_vocabulary_gets_its_stem() {
    let index = with_filter("keyword", json!({"type": "stemmer", "language": "porter"})).unwrap();
    let vocabulary = std::fs::read_to_string(VOCABULARY).unwrap();
    assert!(vocabulary.lines().count() > 20_000);
    for line in vocabulary.lines() {
        let (word, stem) = line.split_once('\t').unwrap();
        assert_eq!(terms(&index, "it", word).unwrap(), [stem], "{word}");
    }
}

#[test]
fn porter_stem_has_lucenes_departures_from_the_original() {
    let stems = |filter| {
        terms(
            &with_filter("whitespace", filter).unwrap(),
            "it",
            "as possibly analogy",
        )
        .unwrap()
    };
    assert_eq!(
        stems(json!({"type": "snowball", "language": "Porter"})),
        ["a", "possibli", "analogi"]
    );
    assert_eq!(
        stems(json!({"type": "porter_stem"})),
        ["as", "possibl", "analog"]
    );
}
