//! Danish, Norwegian and Swedish vowels, which each language spells its own way.

use super::Word;

/// To `a` and `o`, also from their spellings in two letters.
pub(crate) fn fold(word: &mut Word) {
    join_pairs(word, |first, _| first);
    word.translate(&[("åäæ", "a"), ("öø", "o"), ("ÅÄÆ", "A"), ("ÖØ", "O")]);
}

/// To `å`, `æ` and `ø`.
pub(crate) fn normalize(word: &mut Word) {
    join_pairs(word, |first, second| match (first, second) {
        ('a', 'e') => 'æ',
        ('A', 'e') => 'Æ',
        ('a', _) => 'å',
        ('A', _) => 'Å',
        ('o', _) => 'ø',
        _ => 'Ø',
    });
    word.translate(&[("ä", "æ"), ("ö", "ø"), ("Ä", "Æ"), ("Ö", "Ø")]);
}

/// Replaces `aa`, `ae`, `ao`, `oe` and `oo`. `join` gets the second letter in lower case.
fn join_pairs(word: &mut Word, join: fn(char, char) -> char) {
    let mut previous = '\0';
    word.rewrite(|c, out| {
        let (first, second) = (std::mem::replace(&mut previous, c), c.to_ascii_lowercase());
        if let ('a' | 'A', 'a' | 'e' | 'o') | ('o' | 'O', 'e' | 'o') = (first, second) {
            out.pop();
            out.push(join(first, second));
            previous = '\0';
        } else {
            out.push(c);
        }
    });
}
