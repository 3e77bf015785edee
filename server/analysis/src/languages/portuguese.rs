//! Portuguese by Savoy's light stemmer, and Brazilian and Galician by Snowball's.

use rust_stemmers::Algorithm;

use super::Word;
use super::spanish::ACCENTS;
use super::word::Rule;
use crate::chars::lower;

const PLURALS: &[Rule] = &[
    (4, "res", "r"),
    (4, "ses", "s"),
    (4, "les", "l"),
    (4, "zes", "z"),
    (3, "ns", "m"),
    (4, "eis éis", "el"),
    (4, "ais", "al"),
    (4, "óis", "ol"),
    (4, "is", "il"),
    (3, "ões ães", "ão"),
    (6, "mente", ""),
    (3, "s", ""),
];
const FEMININES: &[Rule] = &[(6, "ona", "ão"), (6, "ora", "or"), (6, "esa", "ês")];
/// Galician endings, and the Portuguese for them.
const GALICIAN: &[Rule] = &[
    (0, "cións ción", "ção"),
    (0, "sións sión", "são"),
    (4, "óns ón", "ão"),
    (5, "bles ble", "vel"),
    (4, "axes axe", "agem"),
    (5, "ban", "vam"),
    (5, "ron", "ram"),
    (4, "an án", "am"),
    (4, "en", "em"),
];

pub(crate) fn light_stem(word: &mut Word) {
    if word.len() >= 4 {
        word.apply_first(PLURALS);
        word.apply_first(FEMININES);
        word.apply_first(&[(4, "e a o", "")]);
        remove_accents(word);
    }
}

/// Unlike the others, it puts the word in lower case itself.
pub(crate) fn brazilian_stem(word: &mut Word) {
    word.map(lower);
    word.snowball(Algorithm::Portuguese);
    remove_accents(word);
}

pub(crate) fn galician_stem(word: &mut Word) {
    word.apply_first(GALICIAN);
    brazilian_stem(word);
}

fn remove_accents(word: &mut Word) {
    word.translate(ACCENTS);
    word.translate(&[("ã", "a"), ("õ", "o"), ("ç", "c")]);
}
