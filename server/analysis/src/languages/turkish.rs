//! Turkish in lower case, where `I` has no dot and `İ` has one.

use super::Word;
use crate::chars::lower;

pub(crate) fn lowercase(word: &mut Word) {
    let mut previous = '\0';
    word.rewrite(|c, out| match (std::mem::replace(&mut previous, c), c) {
        ('I', '\u{307}') => {
            out.pop();
            out.push('i');
        }
        (_, 'I') => out.push('ı'),
        _ => out.push(lower(c)),
    });
}
