//! Irish in lower case, where `nAthair` is `n-athair`.

use super::Word;
use crate::chars::lower;

pub(crate) fn lowercase(word: &mut Word) {
    if matches!(word[..], ['n' | 't', second, ..] if "AEIOUÁÉÍÓÚ".contains(second)) {
        word.insert(1, '-');
    }
    word.map(lower);
}
