//! Russian, where `ё` is mostly written as `е`.

use rust_stemmers::Algorithm;

use super::Word;

pub(crate) fn stem(word: &mut Word) {
    word.map(|c| if c == 'ё' { 'е' } else { c });
    word.snowball(Algorithm::Russian);
}
