//! The buffer that an analyzer fills, and that each of its filters edits in place.
//!
//! A token is a slice of one shared string, which starts as a copy of the input. So cutting,
//! dropping or shortening a token copies nothing, and a warm buffer allocates nothing.

use std::ops::Range;

/// What a token is made of, or what made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenKind {
    Word,
    Alphanumeric,
    Number,
    SoutheastAsian,
    Ideographic,
    Hiragana,
    Katakana,
    Hangul,
    Emoji,
    Synonym,
}

impl TokenKind {
    /// The token's `type` in Elasticsearch.
    pub fn name(self) -> &'static str {
        match self {
            Self::Word => "word",
            Self::Alphanumeric => "<ALPHANUM>",
            Self::Number => "<NUM>",
            Self::SoutheastAsian => "<SOUTHEAST_ASIAN>",
            Self::Ideographic => "<IDEOGRAPHIC>",
            Self::Hiragana => "<HIRAGANA>",
            Self::Katakana => "<KATAKANA>",
            Self::Hangul => "<HANGUL>",
            Self::Emoji => "<EMOJI>",
            Self::Synonym => "SYNONYM",
        }
    }
}

/// One term of a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    pub text: &'a str,
    /// How far it stands from the token before: 0 for an alternative to it, more than 1 after
    /// dropped words. Counting starts at -1, so the first token's is at least 1.
    pub position_increment: u32,
    /// How many positions it spans. More than 1 makes the tokens a graph.
    pub position_length: u32,
    /// The bytes of the original text that it came from.
    pub offsets: Range<usize>,
    pub kind: TokenKind,
}

/// A range of bytes, small enough to copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Self {
            start: range.start as u32,
            end: range.end as u32,
        }
    }
}

/// A token as the buffer holds it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub text: Span,
    pub offsets: Span,
    pub increment: u32,
    pub length: u32,
    pub kind: TokenKind,
    /// Stemmers leave a keyword alone.
    pub keyword: bool,
}

/// The tokens of one text. Keep one and pass it to each call of `analyze`.
#[derive(Debug, Default)]
pub struct Tokens {
    pub(crate) text: String,
    pub(crate) slots: Vec<Slot>,
    pub(crate) trailing_gap: u32,
    scratch: String,
}

impl Tokens {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Token<'_>> + Clone {
        self.slots.iter().map(|slot| Token {
            text: &self.text[slot.text.range()],
            position_increment: slot.increment,
            position_length: slot.length,
            offsets: slot.offsets.range(),
            kind: slot.kind,
        })
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// The positions of the words that were dropped after the last token.
    pub fn trailing_gap(&self) -> u32 {
        self.trailing_gap
    }

    /// Empties the buffer, ready for a tokenizer to cut `input` up.
    pub(crate) fn reset(&mut self, input: &str) {
        self.text.clear();
        self.text.push_str(input);
        self.slots.clear();
        self.trailing_gap = 0;
    }

    /// Adds a stretch of the input as the next token.
    #[inline]
    pub(crate) fn cut(&mut self, range: Range<usize>, kind: TokenKind) {
        let span = Span::from(range);
        self.slots.push(Slot {
            text: span,
            offsets: span,
            increment: 1,
            length: 1,
            kind,
            keyword: false,
        });
    }

    /// Drops the tokens that fail `keep`, leaving a gap where each stood.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&str, &Slot) -> bool) {
        let mut gap = 0;
        self.slots.retain_mut(|slot| {
            let kept = keep(&self.text[slot.text.range()], slot);
            if kept {
                slot.increment += std::mem::take(&mut gap);
            } else {
                gap += slot.increment;
            }
            kept
        });
        self.trailing_gap += gap;
    }

    /// Changes the text of each token as `edit` says. It is given an empty string to write in.
    #[inline]
    pub(crate) fn edit(&mut self, mut edit: impl FnMut(&str, &Slot, &mut String) -> Edit) {
        for slot in &mut self.slots {
            self.scratch.clear();
            match edit(&self.text[slot.text.range()], slot, &mut self.scratch) {
                Edit::Keep => {}
                Edit::Slice(part) => {
                    let start = slot.text.start as usize;
                    slot.text = Span::from(start + part.start..start + part.end);
                }
                Edit::Written => {
                    let start = self.text.len();
                    self.text.push_str(&self.scratch);
                    slot.text = Span::from(start..self.text.len());
                }
            }
        }
    }
}

/// What becomes of a token's text.
pub(crate) enum Edit {
    Keep,
    /// These bytes of it remain.
    Slice(Range<usize>),
    /// It is replaced by what was written.
    Written,
}
