//! Where sentences and words start and end, by the rules that Java has and Elasticsearch cuts by.
//!
//! They differ from Unicode's: a line break ends no sentence, and a hyphen ends no word.

use std::iter::Peekable;
use std::str::Chars;

/// Offsets in UTF-16 code units, ascending from 0 to the text's length.
pub(super) struct Breaks(Vec<usize>);

impl Breaks {
    pub fn sentences(text: &str) -> Self {
        Self::by(text, Cursor::pass_sentence)
    }

    pub fn words(text: &str) -> Self {
        Self::by(text, Cursor::pass_word)
    }

    fn by<'a>(text: &'a str, pass: fn(&mut Cursor<'a>)) -> Self {
        let mut cursor = Cursor {
            rest: text.chars().peekable(),
            offset: 0,
        };
        let mut breaks = vec![0];
        while cursor.rest.peek().is_some() {
            pass(&mut cursor);
            breaks.push(cursor.offset);
        }
        Self(breaks)
    }

    /// The last break before `offset`, or the start.
    pub fn before(&self, offset: usize) -> usize {
        self.0[self.0.partition_point(|&at| at < offset).saturating_sub(1)]
    }

    /// The first break after `offset`, or the end.
    pub fn after(&self, offset: usize) -> usize {
        self.0[self
            .0
            .partition_point(|&at| at <= offset)
            .min(self.0.len() - 1)]
    }
}

#[derive(Clone)]
struct Cursor<'a> {
    rest: Peekable<Chars<'a>>,
    offset: usize,
}

impl Cursor<'_> {
    fn take(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        let c = self.rest.next_if(|&c| wanted(c))?;
        self.offset += c.len_utf16();
        Some(c)
    }

    /// Tells whether there was any.
    fn skip(&mut self, wanted: impl Fn(char) -> bool) -> bool {
        std::iter::from_fn(|| self.take(&wanted)).count() > 0
    }

    fn pass_sentence(&mut self) {
        while let Some(c) = self.take(|_| true) {
            match c {
                '\u{2029}' => return,
                '!' | '?' | '。' | '！' | '？' | '।' | '॥' => {
                    self.skip(|c| "!?。！？.．".contains(c) || is_closing(c));
                    self.skip(char::is_whitespace);
                    return;
                }
                '.' | '．' => {
                    self.skip(|c| ".．".contains(c) || is_closing(c));
                    let is_spaced = self.skip(char::is_whitespace);
                    if self.starts_sentence(is_spaced) {
                        return;
                    }
                }
                _ => {}
            }
        }
    }

    /// After a full stop: a capital after a space, or a letter after signs such as a bracket.
    fn starts_sentence(&self, is_spaced: bool) -> bool {
        let mut ahead = self.clone();
        let is_sign =
            |c: char| !c.is_alphanumeric() && !c.is_whitespace() && !".,!?)]}”’»".contains(c);
        let has_signs = ahead.skip(is_sign);
        let letter = ahead.take(char::is_alphabetic);
        letter.is_some_and(|c| has_signs || is_spaced && !c.is_lowercase())
    }

    fn pass_word(&mut self) {
        let mut ahead = self.clone();
        let Some(first) = ahead.take(|_| true) else {
            return;
        };
        let is_sign_of_number =
            "$£€¥#.".contains(first) && ahead.clone().take(char::is_numeric).is_some();
        *self = ahead;
        if is_ideograph(first) {
            self.skip(is_ideograph);
        } else if first.is_alphanumeric() || is_sign_of_number {
            self.pass_letters_and_digits(first);
        } else if first.is_whitespace() && first != '\n' {
            self.skip(|c| c.is_whitespace() && c != '\n');
            self.take(|c| c == '\n');
        }
    }

    fn pass_letters_and_digits(&mut self, mut last: char) {
        let in_word = |c: char| {
            c.is_alphanumeric() && !is_ideograph(c) || ('\u{300}'..='\u{36F}').contains(&c)
        };
        loop {
            while let Some(c) = self.take(in_word) {
                last = c;
            }
            let is_number = last.is_numeric();
            let joiners = if is_number {
                "\"',."
            } else {
                "-‐–—_\"'.\u{AD}"
            };
            let mut ahead = self.clone();
            let joined = ahead.take(|c| joiners.contains(c));
            if joined
                .and(ahead.take(|c| in_word(c) && c.is_numeric() == is_number))
                .is_none()
            {
                self.take(|c| is_number && "%&¢‰".contains(c));
                return;
            }
            *self = ahead;
        }
    }
}

fn is_closing(c: char) -> bool {
    "\"')]}”’»）」』】".contains(c)
}

fn is_ideograph(c: char) -> bool {
    matches!(c, '\u{4E00}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '々')
}
