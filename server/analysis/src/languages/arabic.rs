//! Arabic, by the light stemmer of Larkey, Ballesteros and Connell.

use super::Word;

const PREFIXES: [&str; 7] = ["ال", "وال", "بال", "كال", "فال", "لل", "و"];
const SUFFIXES: [&str; 10] = ["ها", "ان", "ات", "ون", "ين", "يه", "ية", "ه", "ة", "ي"];

/// Short vowels, and the stroke that only stretches a word.
pub(super) fn is_optional(c: char) -> bool {
    matches!(c, '\u{640}' | '\u{64B}'..='\u{652}')
}

pub(crate) fn normalize(word: &mut Word) {
    word.retain(|&c| !is_optional(c));
    word.map(|c| match c {
        '\u{622}' | '\u{623}' | '\u{625}' => '\u{627}',
        '\u{649}' => '\u{64A}',
        '\u{629}' => '\u{647}',
        _ => c,
    });
}

pub(crate) fn stem(word: &mut Word) {
    let fits = |prefix: &&str| {
        let length = prefix.chars().count();
        word.len() >= length.max(2) + 2 && prefix.chars().eq(word[..length].iter().copied())
    };
    if let Some(prefix) = PREFIXES.into_iter().find(fits) {
        word.drain(..prefix.chars().count());
    }
    for suffix in SUFFIXES {
        word.apply_first(&[(suffix.chars().count() + 1, suffix, "")]);
    }
}
