use std::ops::{Bound, RangeBounds};

use proptest::prelude::*;

use super::*;
use crate::plan::{Fuzzy, Regexp};

fn regexp(source: &str) -> Result<Automaton> {
    Automaton::new(&Pattern::Regexp(Regexp {
        source: source.to_owned(),
        operators: Regexp::ALL_OPERATORS.to_owned(),
        case_insensitive: false,
        max_states: DEFAULT_MAX_STATES,
    }))
}

fn word() -> impl Strategy<Value = String> {
    "[abé語😀]{0,5}"
}

fn bound() -> impl Strategy<Value = Bound<String>> {
    prop_oneof![
        word().prop_map(Bound::Included),
        word().prop_map(Bound::Excluded),
        Just(Bound::Unbounded)
    ]
}

/// Expressions that mean the same to Lucene and to the regex crate.
fn shared_syntax() -> impl Strategy<Value = String> {
    let leaves = ["a", "b", "é", ".", "[ab]", "[^a]", "[a-é]"];
    let leaf = prop::sample::select(leaves.to_vec()).prop_map(str::to_owned);
    leaf.prop_recursive(3, 12, 2, |inner| {
        let repeat = prop::sample::select(vec!["?", "*", "+", "{2}", "{0,2}", "{1,}"]);
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("{a}{b}")),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("({a}|{b})")),
            (inner, repeat).prop_map(|(a, repeat)| format!("({a}){repeat}")),
        ]
    })
}

proptest! {
    #![proptest_config(crate::seeded(128))]

    #[test]
    fn regexps_agree_with_the_regex_crate(
        a in shared_syntax(),
        b in shared_syntax(),
        terms in prop::collection::vec(word(), 20),
    ) {
        let peer = |source: &str| regex::Regex::new(&format!("^(?:{source})$")).unwrap();
        let (peer_a, peer_b) = (peer(&a), peer(&b));
        let plain = regexp(&a).unwrap();
        let difference = regexp(&format!("({a})&~({b})")).unwrap();
        for term in terms {
            prop_assert_eq!(plain.matches(&term), peer_a.is_match(&term));
            let expected = peer_a.is_match(&term) && !peer_b.is_match(&term);
            prop_assert_eq!(difference.matches(&term), expected);
        }
    }

    #[test]
    fn ranges_agree_with_comparison(
        lower in bound(),
        upper in bound(),
        terms in prop::collection::vec(word(), 40),
    ) {
        let range = (lower.clone(), upper.clone());
        let automaton = Automaton::new(&Pattern::Range { lower, upper }).unwrap();
        for term in terms {
            prop_assert_eq!(automaton.matches(&term), range.contains(&term), "{}", term);
        }
    }

    #[test]
    fn fuzziness_agrees_with_edit_distance(
        word in word(),
        (edits, prefix_length, transpositions) in (0..3u8, 0..3u32, any::<bool>()),
        terms in prop::collection::vec(word(), 40),
    ) {
        let prefix: String = word.chars().take(prefix_length as usize).collect();
        let distance = if transpositions { strsim::osa_distance } else { strsim::levenshtein };
        let fuzzy = Fuzzy { word: word.clone(), edits, prefix_length, transpositions };
        let automaton = Automaton::new(&Pattern::Fuzzy(fuzzy)).unwrap();
        for term in terms {
            let near = term.starts_with(&prefix) && distance(&word, &term) <= edits.into();
            prop_assert_eq!(automaton.matches(&term), near, "{}", term);
        }
    }

    #[test]
    fn intervals_hold_their_numbers(min in 0..100u32, max in 100..1200u32) {
        let free = regexp(&format!("<{min}-{max}>")).unwrap();
        let padded = regexp(&format!("<{min:04}-{max:04}>")).unwrap();
        for number in (0..1300).step_by(7).chain([min, max, max + 1]) {
            let inside = (min..=max).contains(&number);
            let (short, long) = (number.to_string(), format!("{number:04}"));
            prop_assert_eq!((free.matches(&short), free.matches(&long)), (inside, inside));
            prop_assert_eq!(padded.matches(&long), inside);
            prop_assert_eq!(padded.matches(&short), inside && short == long);
        }
    }
}

#[test]
fn a_star_matches_no_character_too_and_can_be_escaped() {
    let pattern = Pattern::Wildcard {
        pattern: r"B*ol?\*".to_owned(),
        case_insensitive: true,
    };
    let automaton = Automaton::new(&pattern).unwrap();
    let matched = ["bolt*", "BrOLé*", "bolts", "bol*"].map(|term| automaton.matches(term));
    assert_eq!(matched, [true, true, false, false]);
}

#[test]
fn patterns_that_would_explode_are_refused() {
    for source in [
        "[ac]*a[ac]{20,30}",
        "((a{999}){999}){999}",
        "(){4000000000}",
        "(~(.*a.{11})){900}",
    ] {
        let error = regexp(source).unwrap_err();
        assert!(error.reason().contains("too complex"), "{source}: {error}");
    }
    for source in [
        "(".repeat(5000),
        "~".repeat(5000),
        format!("a{}", "?".repeat(5000)),
    ] {
        assert!(
            regexp(&source)
                .unwrap_err()
                .reason()
                .contains("maximum depth")
        );
    }
}

#[test]
fn a_syntax_error_gives_its_position() {
    let reason = |source| regexp(source).unwrap_err().reason().to_owned();
    assert_eq!(reason("a[bc"), "expected ']' at position 4 of [a[bc]");
    assert_eq!(reason("a)"), "end-of-string expected at position 1 of [a)]");
}
