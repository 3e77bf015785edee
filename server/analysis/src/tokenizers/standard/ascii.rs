//! The word rules for plain ASCII, where nearly all the time of indexing would otherwise go.

use crate::{TokenKind, Tokens};

const LETTER: u8 = 1;
const DIGIT: u8 = 2;
const UNDERSCORE: u8 = 4;
const WORD: u8 = LETTER | DIGIT | UNDERSCORE;
/// Marks that join two letters or two digits: shifted right by [`JOINS`], they are that class.
const JOINS: u8 = 3;
const JOINS_LETTERS: u8 = LETTER << JOINS;
const JOINS_DIGITS: u8 = DIGIT << JOINS;
/// Left to the full rules: anything outside ASCII, and the signs that can start a keycap emoji.
const HARD: u8 = 128;

const CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        classes[byte] = match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' => LETTER,
            b'0'..=b'9' => DIGIT,
            b'_' => UNDERSCORE,
            b':' => JOINS_LETTERS,
            b',' | b';' => JOINS_DIGITS,
            b'.' | b'\'' => JOINS_LETTERS | JOINS_DIGITS,
            b'#' | b'*' | 128.. => HARD,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

/// Cuts words from `at` on, and returns the place where the full rules must take over.
pub(super) fn cut_words(
    text: &[u8],
    mut at: usize,
    max_length: usize,
    tokens: &mut Tokens,
) -> usize {
    let class = |at: usize| text.get(at).map_or(0, |&byte| CLASSES[usize::from(byte)]);
    loop {
        while at < text.len() && class(at) & (WORD | HARD) == 0 {
            at += 1;
        }
        if class(at) & (LETTER | DIGIT) == 0 {
            return at;
        }
        let start = at;
        // Looking no further than this keeps an endless word linear.
        let window = &text[..text.len().min(start + max_length + 1)];
        let mut seen = 0;
        loop {
            while at < window.len() && class(at) & WORD != 0 {
                seen |= class(at);
                at += 1;
            }
            if at - start > max_length || class(at) == HARD {
                return start;
            }
            let joined = (class(at) >> JOINS) & class(at - 1);
            if joined != 0 && class(at + 1) == HARD {
                return start;
            }
            if joined & class(at + 1) == 0 {
                break;
            }
            at += 1;
        }
        let kind = if seen & LETTER == 0 {
            TokenKind::Number
        } else {
            TokenKind::Alphanumeric
        };
        tokens.cut(start..at, kind);
    }
}
