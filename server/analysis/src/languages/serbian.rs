//! Serbian in either alphabet, as Latin letters without accents.

use super::Word;

#[rustfmt::skip]
const LETTERS: &[(&str, &str)] = &[
    ("а", "a"), ("б", "b"), ("в", "v"), ("г", "g"), ("д", "d"), ("ђđ", "dj"), ("е", "e"),
    ("жзž", "z"), ("и", "i"), ("ј", "j"), ("к", "k"), ("л", "l"), ("љ", "lj"), ("м", "m"),
    ("н", "n"), ("њ", "nj"), ("о", "o"), ("п", "p"), ("р", "r"), ("сшš", "s"), ("т", "t"),
    ("ћцчčć", "c"), ("у", "u"), ("ф", "f"), ("х", "h"), ("џ", "dz"),
];

pub(crate) fn normalize(word: &mut Word) {
    word.translate(LETTERS);
}
