//! Czech, by the light stemmer of Dolamic and Savoy.

use super::Word;
use super::word::Rule;

const CASES: &[Rule] = &[
    (7, "atech", ""),
    (6, "ětem etem atům", ""),
    (5, "ech ich ích ého ěmi emi ému ěte ete ěti eti ího iho", ""),
    (5, "ími ímu imu ách ata aty ých ama ami ové ovi ými", ""),
    (4, "em es ém ím ům at ám os us ým mi ou", ""),
    (3, "a e i o u ů y á é í ý ě", ""),
];
const SOFTENED: &[Rule] = &[
    (0, "čt", "ck"),
    (0, "št", "sk"),
    (0, "c č", "k"),
    (0, "z ž", "h"),
];

pub(crate) fn stem(word: &mut Word) {
    word.apply_first(CASES);
    word.apply_first(&[(5, "ov in ův", "")]);
    if word.apply_first(SOFTENED) {
        return;
    }
    let last_but_one = word.len().saturating_sub(2);
    match word.back(2) {
        'e' => drop(word.remove(last_but_one)),
        'ů' if word.len() > 2 => word[last_but_one] = 'o',
        _ => {}
    }
}
