//! Persian, with its letters turned into their Arabic twins.

use super::Word;

const SUFFIXES: [&str; 8] = ["ات", "ان", "ترين", "تر", "يي", "ي", "ها", "\u{200C}"];

pub(crate) fn normalize(word: &mut Word) {
    word.translate(&[
        ("\u{6CC}\u{6D2}", "\u{64A}"),
        ("\u{6A9}", "\u{643}"),
        ("\u{6C0}\u{6C1}", "\u{647}"),
        ("\u{654}", ""),
    ]);
}

pub(crate) fn stem(word: &mut Word) {
    for suffix in SUFFIXES {
        word.apply_first(&[(suffix.chars().count() + 1, suffix, "")]);
    }
}
