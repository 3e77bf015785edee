//! Classes, case and lengths of characters as Java defines them, which is not quite as Rust does.

use std::ops::Range;

use icu_properties::props::{EnumeratedProperty, GeneralCategory, GeneralCategoryGroup, Script};

pub(crate) fn is_in(group: GeneralCategoryGroup, c: char) -> bool {
    group.contains(GeneralCategory::for_char(c))
}

pub(crate) fn is_letter(c: char) -> bool {
    c.is_ascii_alphabetic() || !c.is_ascii() && is_in(GeneralCategoryGroup::Letter, c)
}

pub(crate) fn is_digit(c: char) -> bool {
    c.is_ascii_digit() || !c.is_ascii() && is_in(GeneralCategoryGroup::DecimalNumber, c)
}

/// A no-break space is not one.
pub(crate) fn is_whitespace(c: char) -> bool {
    match c {
        '\u{1C}'..='\u{1F}' => true,
        '\u{85}' | '\u{A0}' | '\u{2007}' | '\u{202F}' => false,
        _ => c.is_whitespace(),
    }
}

/// One character for one, whatever its neighbours: `İ` is `i`, and a final `Σ` is `σ`.
pub(crate) fn lower(c: char) -> char {
    c.to_lowercase().next().unwrap_or(c)
}

/// One character for one: `ß` stays.
pub(crate) fn upper(c: char) -> char {
    let mut upper = c.to_uppercase();
    match (upper.next(), upper.next()) {
        (Some(upper), None) => upper,
        _ => c,
    }
}

pub(crate) fn lowercase(text: &str) -> String {
    text.chars().map(lower).collect()
}

/// The length that Elasticsearch's options and offsets count in.
pub(crate) fn utf16_len(text: &str) -> usize {
    text.chars().map(char::len_utf16).sum()
}

/// The place of each character in `text`, and then its end.
pub(crate) fn boundaries(text: &str) -> impl DoubleEndedIterator<Item = usize> + Clone {
    text.char_indices().map(|(at, _)| at).chain([text.len()])
}

/// The longest stretches of `text` whose characters all pass `test`.
pub(crate) fn runs(text: &str, test: impl Fn(char) -> bool) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + text[at..].find(&test)?;
        at = text.len() - text[start..].trim_start_matches(&test).len();
        Some(start..at)
    })
}

pub(crate) fn is_han(c: char) -> bool {
    !c.is_ascii() && Script::for_char(c) == Script::Han
}
