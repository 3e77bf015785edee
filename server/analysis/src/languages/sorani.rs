//! Sorani Kurdish.

use icu_properties::props::GeneralCategoryGroup;

use super::Word;
use super::arabic::is_optional;
use super::word::Rule;
use crate::chars::is_in;

const HEH: char = '\u{647}';
const AE: char = '\u{6D5}';
const TRILLED_REH: char = '\u{695}';

const POSTPOSITIONS: &[Rule] = &[(5, "دا", ""), (4, "نا", "ن"), (6, "ەوە", "")];
const POSSESSIVES: &[Rule] = &[(6, "مان یان تان", "")];
const ENDINGS: &[Rule] = &[
    (6, "ێکی", ""),
    (7, "یەکی", ""),
    (5, "ێک", ""),
    (6, "یەک ەکە", ""),
    (5, "کە", ""),
    (7, "ەکان", ""),
    (6, "کان", ""),
    (7, "یانی", ""),
    (6, "انی یان", ""),
    (5, "ان", ""),
    (7, "یانە", ""),
    (6, "انە", ""),
    (5, "ایە", "ا"),
    (5, "ەیە", "ە"),
    (4, "ە ی", ""),
];

pub(crate) fn normalize(word: &mut Word) {
    let mut left = word.len();
    word.rewrite(|c, out| {
        left -= 1;
        match c {
            '\u{64A}' | '\u{649}' => out.push('\u{6CC}'),
            '\u{643}' => out.push('\u{6A9}'),
            '\u{200C}' => out
                .last_mut()
                .into_iter()
                .filter(|c| **c == HEH)
                .for_each(|c| *c = AE),
            HEH if left == 0 => out.push(AE),
            '\u{6BE}' => out.push(HEH),
            '\u{629}' => out.push(AE),
            '\u{631}' if out.is_empty() => out.push(TRILLED_REH),
            '\u{692}' => out.push(TRILLED_REH),
            _ if is_optional(c) || is_in(GeneralCategoryGroup::Format, c) => {}
            _ => out.push(c),
        }
    });
}

pub(crate) fn stem(word: &mut Word) {
    for step in [POSTPOSITIONS, POSSESSIVES, ENDINGS] {
        word.apply_first(step);
    }
}
