//! Hindi, by the light stemmer of Ramanathan and Rao.

use super::Word;
use super::word::Rule;

const VIRAMA: char = '\u{94D}';

const SUFFIXES: &[Rule] = &[
    (6, "ाएंगी ाएंगे ाऊंगी ाऊंगा ाइयाँ ाइयों ाइयां", ""),
    (
        5,
        "ाएगी ाएगा ाओगी ाओगे एंगी ेंगी एंगे ेंगे ूंगी ूंगा ातीं नाओं नाएं ताओं ताएं ियाँ ियों ियां",
        "",
    ),
    (
        4,
        "ाकर ाइए ाईं ाया ेगी ेगा ोगी ोगे ाने ाना ाते ाती ाता तीं ाओं ाएं ुओं ुएं ुआं",
        "",
    ),
    (3, "कर ाओ िए ाई ाए ने नी ना ते ीं ती ता ाँ ां ों ें", ""),
    (2, "ो े ू ु ी ि ा", ""),
];

/// Long vowels become short, and letters lose their dots.
pub(crate) fn normalize(word: &mut Word) {
    let mut previous = '\0';
    word.rewrite(|c, out| {
        if std::mem::replace(&mut previous, c) == 'न' && c == VIRAMA {
            out.pop();
            return out.push('\u{902}');
        }
        out.push(match c {
            VIRAMA | '\u{93C}' | '\u{200C}' | '\u{200D}' => return,
            '\u{901}' => '\u{902}',
            '\u{929}' => 'न',
            '\u{931}' => 'र',
            '\u{934}' => 'ळ',
            '\u{958}'..='\u{95F}' => ['क', 'ख', 'ग', 'ज', 'ड', 'ढ', 'फ', 'य'][c as usize - 0x958],
            '\u{945}' | '\u{946}' | '\u{948}' => '\u{947}',
            '\u{949}' | '\u{94A}' | '\u{94C}' => '\u{94B}',
            'ऍ' | 'ऎ' | 'ऐ' => 'ए',
            'ऑ' | 'ऒ' | 'औ' => 'ओ',
            'ॲ' | 'आ' => 'अ',
            'ई' => 'इ',
            'ऊ' => 'उ',
            'ॠ' => 'ऋ',
            'ॡ' => 'ऌ',
            '\u{940}' => '\u{93F}',
            '\u{942}' => '\u{941}',
            '\u{944}' => '\u{943}',
            '\u{963}' => '\u{962}',
            _ => c,
        });
    });
}

pub(crate) fn stem(word: &mut Word) {
    word.apply_first(SUFFIXES);
}
