//! German: umlauts however they are spelt, and the stemmers of Savoy and of Caumanns.

use rust_stemmers::Algorithm;

use super::Word;
use crate::chars::{is_letter, lower};

const UMLAUTS: &[(&str, &str)] = &[("ä", "a"), ("ö", "o"), ("ü", "u")];
const ACCENTS: &[(&str, &str)] = &[("äàáâ", "a"), ("öòóô", "o"), ("ïìíî", "i"), ("üùúû", "u")];
/// Caumanns counts each of these as one letter, which is never stripped.
const GROUPS: [(&str, &str); 6] = [
    ("sch", "$"),
    ("ch", "§"),
    ("ei", "%"),
    ("ie", "&"),
    ("ig", "#"),
    ("st", "!"),
];

/// `ä` and `ae` become `a`, and so on, except for the `ue` of `Quelle` and `Bauer`.
pub(crate) fn normalize(word: &mut Word) {
    let (mut after_vowel, mut takes_e) = (false, false);
    word.rewrite(|c, out| {
        if !(c == 'e' && takes_e) {
            out.push(c);
        }
        takes_e = matches!(c, 'a' | 'o') || c == 'u' && !after_vowel;
        after_vowel = "aeiouqyäöü".contains(c);
    });
    word.translate(UMLAUTS);
    word.translate(&[("ß", "ss")]);
}

pub(crate) fn german2_stem(word: &mut Word) {
    normalize(word);
    word.snowball(Algorithm::German);
}

pub(crate) fn light_stem(word: &mut Word) {
    let may_precede_s = |c| "bdfghklmnt".contains(c);
    word.translate(ACCENTS);
    if !word.apply_first(&[(5, "ern", ""), (4, "em en er es", ""), (3, "e", "")])
        && may_precede_s(word.back(2))
    {
        word.apply_first(&[(3, "s", "")]);
    }
    if !word.apply_first(&[(5, "est", ""), (4, "er en", "")]) && may_precede_s(word.back(3)) {
        word.apply_first(&[(4, "st", "")]);
    }
}

pub(crate) fn minimal_stem(word: &mut Word) {
    if word.len() >= 5 {
        word.translate(UMLAUTS);
        word.apply_first(&[(6, "nen", ""), (5, "en se es er", ""), (0, "n e s r", "")]);
    }
}

pub(crate) fn caumanns_stem(word: &mut Word) {
    word.map(lower);
    if !word.iter().all(|&c| is_letter(c)) {
        return;
    }
    let length = word.len();
    word.rewrite(|c, out| match c {
        _ if out.last() == Some(&c) => out.push('*'),
        'ß' => out.extend(['s', '*']),
        _ => out.push(c),
    });
    word.translate(UMLAUTS);
    let spelt_out = word.len();
    let text = GROUPS
        .iter()
        .fold(word.iter().collect(), |text: String, g| {
            text.replace(g.0, g.1)
        });
    word.set(&text);
    let hidden = 2 * spelt_out - length - word.len();

    let strip = |word: &mut Word| {
        let (five, four) = (5usize.saturating_sub(hidden), 4usize.saturating_sub(hidden));
        let rules = [(five, "nd", ""), (four, "em er", ""), (0, "e s n t", "")];
        while word.len() > 3 && word.apply_first(&rules) {}
    };
    strip(word);
    if word.apply_first(&[(5, "erin*", "erin")]) {
        strip(word);
    }
    word.apply_first(&[(0, "z", "x")]);

    let text = GROUPS
        .iter()
        .fold(word.iter().collect(), |text: String, g| {
            text.replace(g.1, g.0)
        });
    word.set(&if text.len() > 4 {
        text.replacen("gege", "ge", 1)
    } else {
        text
    });
    word.rewrite(|c, out| out.push(out.last().copied().filter(|_| c == '*').unwrap_or(c)));
}
