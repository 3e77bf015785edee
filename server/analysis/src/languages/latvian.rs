//! Latvian, by a light form of Kreslins's stemmer.

use super::Word;
use super::word::Rule;

/// Endings, the vowels that a word must have more than, and whether they soften the stem.
const ENDINGS: &[(&str, usize, bool)] = &[
    ("ajiem ajai", 3, false),
    ("ajam ajām ajos ajās", 2, false),
    ("iem", 2, true),
    ("ajā ais ai ei", 2, false),
    ("ām am ēm īm im um", 1, false),
    ("us os", 1, true),
    ("as ās es ij īs ēs is ie", 1, false),
    ("u a i", 1, true),
    ("e ā ē ī ū o", 1, false),
    ("s š", 0, false),
];
const SOFTENED: &[Rule] = &[
    (0, "pj", "p"),
    (0, "bj", "b"),
    (0, "mj", "m"),
    (0, "vj", "v"),
    (0, "šņ", "sn"),
    (0, "žņ", "zn"),
    (0, "šļ", "sl"),
    (0, "žļ", "zl"),
    (0, "ļņ", "ln"),
    (0, "ļļ", "ll"),
    (0, "č", "c"),
    (0, "ļ", "l"),
    (0, "ņ", "n"),
];

pub(crate) fn stem(word: &mut Word) {
    let vowels = word.iter().filter(|&&c| "aeiouāīēū".contains(c)).count();
    for &(endings, _, softens) in ENDINGS.iter().filter(|ending| vowels > ending.1) {
        for ending in endings.split(' ') {
            if !word.apply_first(&[(ending.chars().count() + 2, ending, "")]) {
                continue;
            }
            let is_genitive = ending.starts_with('u');
            if softens && !(is_genitive && word.apply_first(&[(0, "kš", "kst"), (0, "ņņ", "nn")]))
            {
                word.apply_first(SOFTENED);
            }
            return;
        }
    }
}
