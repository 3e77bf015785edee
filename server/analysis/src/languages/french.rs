//! French, by Savoy's light and minimal stemmers.

use super::Word;
use super::word::Rule;
use crate::chars::is_letter;

/// Steps in order, and whether one that fits is the last.
const STEPS: &[(&[Rule], bool)] = &[
    (
        &[
            (9, "issement", "ir"),
            (8, "issant", "ir"),
            (7, "ivement", "if"),
            (6, "ement", "e"),
        ],
        true,
    ),
    (&[(11, "ficatrice", "fier"), (10, "ficateur", "fier")], true),
    (&[(9, "catrice", "quer"), (8, "cateur", "quer")], true),
    (&[(8, "atrice", "er"), (7, "ateur", "er")], true),
    (&[(6, "trice", "teur")], false),
    (
        &[
            (5, "ième", ""),
            (7, "teuse", "ter"),
            (6, "teur", "ter"),
            (5, "euse", "eu"),
        ],
        true,
    ),
    (
        &[
            (8, "ère", "er"),
            (7, "ive", "if"),
            (4, "folle", "fou"),
            (4, "molle", "mou"),
        ],
        true,
    ),
    (&[(9, "nnelle nnel", "n")], true),
    (&[(4, "ète", "et")], false),
    (&[(8, "ique", "")], false),
    (
        &[
            (8, "esse", "e"),
            (7, "inage", "in"),
            (12, "ualisation", "uel"),
        ],
        true,
    ),
    (&[(9, "isation isateur", ""), (8, "ation ition", "")], true),
];
const ACCENTS: &[(&str, &str)] = &[
    ("àáâ", "a"),
    ("ô", "o"),
    ("èéê", "e"),
    ("ùû", "u"),
    ("î", "i"),
    ("ç", "c"),
];

pub(crate) fn light_stem(word: &mut Word) {
    word.apply_first(&[(5, "eaux", "eau"), (5, "aux", "al"), (5, "x", "")]);
    word.apply_each(&[(3, "x", ""), (3, "s", "")]);
    for &(rules, is_last) in STEPS {
        if word.apply_first(rules) && is_last {
            break;
        }
    }
    if word.len() > 4 {
        word.translate(ACCENTS);
        word.dedup_by(|a, b| a == b && is_letter(*a));
    }
    word.apply_first(&[(4, "ie", "")]);
    if word.len() > 4 {
        word.apply_each(&[(0, "r", ""), (0, "e", ""), (0, "e", "")]);
        undouble(word);
    }
}

pub(crate) fn minimal_stem(word: &mut Word) {
    if word.len() >= 6 && !word.apply_first(&[(0, "aux", "al"), (0, "x", "")]) {
        word.apply_each(&[(0, "s", ""), (0, "r", ""), (0, "e", ""), (0, "é", "")]);
        undouble(word);
    }
}

fn undouble(word: &mut Word) {
    if word.back(1) == word.back(2) && is_letter(word.back(1)) {
        word.pop();
    }
}
