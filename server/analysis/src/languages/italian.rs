//! Italian, by Savoy's light stemmer.

use super::Word;
use super::spanish::ACCENTS;

pub(crate) fn light_stem(word: &mut Word) {
    if word.len() >= 6 {
        word.translate(ACCENTS);
        word.apply_first(&[(0, "ie he hi ii ia io e i a o", "")]);
    }
}
