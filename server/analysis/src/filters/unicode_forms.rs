//! Picks one among a character's forms: its width, its case, or the script of a digit.

use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};

use crate::chars::{is_digit, upper};
use crate::languages::Word;

/// Full-width ASCII becomes plain, and half-width katakana becomes full.
pub(super) fn cjk_width(word: &mut Word) {
    let compatible = |c: char| {
        let decomposer = DecomposingNormalizerBorrowed::new_nfkd();
        decomposer
            .normalize_iter([c].into_iter())
            .next()
            .unwrap_or(c)
    };
    word.rewrite(|c, out| match c {
        '！'..='～' | '･'..='ﾝ' => out.push(compatible(c)),
        'ﾞ' | 'ﾟ' => {
            let pair = out.pop().into_iter().chain([compatible(c)]);
            out.extend(ComposingNormalizerBorrowed::new_nfc().normalize_iter(pair));
        }
        _ => out.push(c),
    });
}

/// Unicode gives each script's digits in order from zero, in runs of ten.
pub(super) fn decimal_digits(word: &mut Word) {
    word.map(|c| {
        if c.is_ascii() || !is_digit(c) {
            return c;
        }
        let value = ('\0'..c).rev().take_while(|&c| is_digit(c)).count() % 10;
        char::from(b'0' + value as u8)
    });
}

pub(super) fn uppercase(word: &mut Word) {
    word.map(upper);
}
