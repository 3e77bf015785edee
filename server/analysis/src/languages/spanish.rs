//! Spanish, by Savoy's light stemmer.

use super::Word;

pub(super) const ACCENTS: &[(&str, &str)] = &[
    ("àáâä", "a"),
    ("òóôö", "o"),
    ("èéêë", "e"),
    ("ùúûü", "u"),
    ("ìíîï", "i"),
];

pub(crate) fn light_stem(word: &mut Word) {
    if word.len() >= 5 {
        word.translate(ACCENTS);
        word.apply_first(&[
            (0, "eses", "es"),
            (0, "ces", "z"),
            (0, "os as es o a e", ""),
        ]);
    }
}
