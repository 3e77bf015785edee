//! The buffer that an analyzer fills, and that each of its filters edits in place.
//!
//! A token is a slice of one shared string, which starts as a copy of the input. So cutting,
//! dropping or shortening a token copies nothing, and a warm buffer allocates nothing.

use std::ops::Range;

use flotilla_model::Result;

use crate::TokenKind;
use crate::limits::{Budget, MAX_TOKENS, Overflow, Step};

/// A buffer that has grown past this many bytes or tokens is let go, not kept warm.
const WARM_CAPACITY: usize = 1 << 20;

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
    /// How many occurrences it counts for: 1, unless a `delimited_term_freq` filter says more.
    pub frequency: u32,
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

    /// The span of `part`, which counts from this span's start.
    pub fn slice(self, part: Range<usize>) -> Self {
        let start = self.start as usize;
        Self::from(start + part.start..start + part.end)
    }

    /// From this span's start to the end of `last`.
    pub fn through(self, last: Self) -> Self {
        Self {
            start: self.start,
            end: last.end.max(self.start),
        }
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
    pub frequency: u32,
    pub kind: TokenKind,
    /// Stemmers leave a keyword alone.
    pub keyword: bool,
}

impl Slot {
    /// A stretch of the input, at the next position.
    #[inline]
    pub fn new(range: Range<usize>, kind: TokenKind) -> Self {
        let span = Span::from(range);
        Self {
            text: span,
            offsets: span,
            increment: 1,
            length: 1,
            frequency: 1,
            kind,
            keyword: false,
        }
    }

    /// The same token, `increment` positions after the one before.
    pub fn after(self, increment: u32) -> Self {
        Self { increment, ..self }
    }

    /// The same token, with only these bytes of its text.
    pub fn part(self, part: Range<usize>) -> Self {
        let text = self.text.slice(part);
        Self { text, ..self }
    }
}

/// The tokens of one text. Keep one and pass it to each call of `analyze`.
#[derive(Debug, Default)]
pub struct Tokens {
    pub(crate) text: String,
    pub(crate) slots: Vec<Slot>,
    pub(crate) trailing_gap: u32,
    /// The length of the original text.
    pub(crate) end: u32,
    pub(crate) budget: Budget,
    pub(crate) overflow: Option<Overflow>,
    spare_text: String,
    spare_slots: Vec<Slot>,
}

impl Tokens {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Token<'_>> + Clone {
        self.slots.iter().map(|slot| Token {
            text: self.text_of(slot),
            position_increment: slot.increment,
            position_length: slot.length,
            offsets: slot.offsets.range(),
            kind: slot.kind,
            frequency: slot.frequency,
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

    /// Fails if the analyzer gave up on the text for its cost, leaving no tokens.
    pub fn complete(&self) -> Result<()> {
        self.overflow
            .map_or(Ok(()), |overflow| Err(overflow.into()))
    }

    #[inline]
    pub(crate) fn text_of(&self, slot: &Slot) -> &str {
        &self.text[slot.text.range()]
    }

    /// Empties the buffer, ready for a tokenizer to cut `input` up.
    pub(crate) fn reset(&mut self, input: &str, budget: Budget) {
        if self.text.capacity().max(self.slots.capacity()) > WARM_CAPACITY {
            *self = Self::new();
        }
        self.text.clear();
        self.text.push_str(input);
        self.slots.clear();
        self.trailing_gap = 0;
        self.end = input.len() as u32;
        self.budget = budget;
        self.overflow = None;
    }

    pub(crate) fn give_up(&mut self, overflow: Overflow) {
        *self = Self::new();
        self.overflow = Some(overflow);
    }

    /// Adds a stretch of the input as the next token. For stretches that do not overlap, whose
    /// number the input's length bounds; others go through [`rebuild`](Self::rebuild).
    #[inline]
    pub(crate) fn cut(&mut self, range: Range<usize>, kind: TokenKind) {
        self.add(Slot::new(range, kind));
    }

    /// As [`cut`](Self::cut). Past the limit it only notes that the analyzer must give up.
    #[inline]
    pub(crate) fn add(&mut self, slot: Slot) {
        if self.slots.len() < MAX_TOKENS {
            self.slots.push(slot);
        } else {
            self.overflow = Some(Overflow::Words);
        }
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
    pub(crate) fn edit(
        &mut self,
        mut edit: impl FnMut(&str, &mut Slot, &mut String) -> Edit,
    ) -> Step {
        let mut budget = self.budget;
        for slot in &mut self.slots {
            self.spare_text.clear();
            match edit(&self.text[slot.text.range()], slot, &mut self.spare_text) {
                Edit::Keep => {}
                Edit::Slice(part) => slot.text = slot.text.slice(part),
                Edit::Written => {
                    budget.spend_bytes(self.spare_text.len())?;
                    let start = self.text.len();
                    self.text.push_str(&self.spare_text);
                    slot.text = Span::from(start..self.text.len());
                }
            }
        }
        Ok(())
    }

    /// Replaces the tokens with those that `build` makes from them, within the budget.
    pub(crate) fn rebuild(&mut self, build: impl FnOnce(&[Slot], &mut Output<'_>) -> Step) -> Step {
        self.spare_slots.clear();
        self.spare_text.clear();
        let mut output = Output {
            trailing_gap: self.trailing_gap,
            old_text: &self.text,
            new_text: &mut self.spare_text,
            slots: &mut self.spare_slots,
            budget: self.budget,
        };
        build(&self.slots, &mut output)?;
        self.trailing_gap = output.trailing_gap;
        self.text.push_str(&self.spare_text);
        std::mem::swap(&mut self.slots, &mut self.spare_slots);
        Ok(())
    }

    /// Starts again with one token, which is `slot` with this text.
    pub(crate) fn reset_to(&mut self, text: &str, slot: Slot, budget: Budget) {
        self.reset(text, budget);
        let text = Span::from(0..text.len());
        self.slots.push(Slot { text, ..slot });
    }

    /// Lets go of text that no token uses any more, once there is much of it.
    pub(crate) fn compact(&mut self) {
        if self.text.len() <= 2 * self.budget.bytes {
            return;
        }
        let old = std::mem::take(&mut self.text);
        for slot in &mut self.slots {
            let start = self.text.len();
            self.text.push_str(&old[slot.text.range()]);
            slot.text = Span::from(start..self.text.len());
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

impl Edit {
    /// The cheapest way from `old` to what was `written`.
    pub fn to(old: &str, written: &str) -> Self {
        match old.starts_with(written) {
            true => Self::Slice(0..written.len()),
            false => Self::Written,
        }
    }
}

/// The new tokens of a [`Tokens::rebuild`].
pub(crate) struct Output<'a> {
    pub trailing_gap: u32,
    old_text: &'a str,
    new_text: &'a mut String,
    slots: &'a mut Vec<Slot>,
    budget: Budget,
}

impl<'a> Output<'a> {
    /// The text of one of the old tokens.
    pub fn text_of(&self, slot: &Slot) -> &'a str {
        &self.old_text[slot.text.range()]
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// Adds an old token, or a part of one.
    pub fn push(&mut self, slot: Slot) -> Step {
        self.budget.spend_token(slot.text.range().len())?;
        self.slots.push(slot);
        Ok(())
    }

    /// Adds a token like `slot`, whose text is these pieces one after another.
    pub fn write<'p>(&mut self, slot: Slot, pieces: impl IntoIterator<Item = &'p str>) -> Step {
        self.budget.spend_token(0)?;
        let start = self.old_text.len() + self.new_text.len();
        for piece in pieces {
            self.budget.spend_bytes(piece.len())?;
            self.new_text.push_str(piece);
        }
        let text = Span::from(start..self.old_text.len() + self.new_text.len());
        self.slots.push(Slot { text, ..slot });
        Ok(())
    }
}
