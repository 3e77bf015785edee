//! Romanian, whose `ș` and `ț` are often typed with a cedilla.

use rust_stemmers::Algorithm;

use super::Word;

pub(crate) fn normalize(word: &mut Word) {
    word.translate(&[("ş", "ș"), ("ţ", "ț"), ("Ş", "Ș"), ("Ţ", "Ț")]);
}

/// The stemmer knows only the cedillas.
pub(crate) fn stem(word: &mut Word) {
    word.translate(&[("ș", "ş"), ("ț", "ţ")]);
    word.snowball(Algorithm::Romanian);
    normalize(word);
}
