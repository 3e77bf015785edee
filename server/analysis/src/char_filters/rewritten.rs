//! A text that character filters have changed, and the way back to the original's offsets.

use std::borrow::Cow;
use std::ops::Range;

use super::CharFilter;
use crate::limits::{Budget, Step};
use crate::tokens::Tokens;

/// From offset `new` on, up to the next shift, the new text runs level with the old from `old`.
#[derive(Clone, Copy, Default)]
struct Shift {
    new: u32,
    old: u32,
}

pub(crate) struct Rewritten<'a> {
    original: &'a str,
    text: Cow<'a, str>,
    /// One list for each filter that changed anything.
    shifts: Vec<Vec<Shift>>,
    budget: Budget,
}

impl<'a> Rewritten<'a> {
    pub fn new(original: &'a str, budget: Budget) -> Self {
        Self {
            original,
            text: original.into(),
            shifts: Vec::new(),
            budget,
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn pass_through(&mut self, filter: &dyn CharFilter) -> Step {
        let mut out = Rewriter {
            old: &self.text,
            copied: 0,
            new: String::new(),
            shifts: Vec::new(),
            budget: self.budget,
        };
        filter.apply(&self.text, &mut out)?;
        if out.copied == 0 && out.new.is_empty() {
            return Ok(());
        }
        out.copy_up_to(self.text.len())?;
        // The shifts of all filters are kept to the end, so they share one allowance.
        self.budget.tokens = out.budget.tokens;
        self.shifts.push(out.shifts);
        self.text = out.new.into();
        Ok(())
    }

    /// Makes the offsets of tokens cut from this text point into the original.
    pub fn restore_offsets(&self, tokens: &mut Tokens) {
        tokens.end = self.original.len() as u32;
        for shifts in self.shifts.iter().rev() {
            for slot in &mut tokens.slots {
                slot.offsets.start = restore(shifts, slot.offsets.start);
                slot.offsets.end = restore(shifts, slot.offsets.end);
            }
        }
    }
}

fn restore(shifts: &[Shift], offset: u32) -> u32 {
    let passed = &shifts[..shifts.partition_point(|shift| shift.new <= offset)];
    let last = passed.last().copied().unwrap_or_default();
    last.old + (offset - last.new)
}

/// Builds one filter's output.
pub(crate) struct Rewriter<'a> {
    old: &'a str,
    copied: usize,
    new: String,
    shifts: Vec<Shift>,
    budget: Budget,
}

impl Rewriter<'_> {
    /// As in Lucene, the characters of `with` stand for those of `range` one by one, and any
    /// more for the last of them. A token that ends before a deleted stretch takes it in.
    pub fn replace(&mut self, range: Range<usize>, with: &str) -> Step {
        self.copy_up_to(range.start)?;
        self.budget.spend_bytes(with.len())?;
        let mut old_chars = self.old[range.clone()].char_indices();
        let mut old = 0;
        for (new, _) in with.char_indices() {
            old = old_chars.next().map_or(old, |(at, _)| at);
            self.align(self.new.len() + new, range.start + old)?;
        }
        self.new.push_str(with);
        self.copied = range.end;
        self.align(self.new.len(), range.end)
    }

    /// Room for a replacement that is still being put together.
    pub fn budget(&self) -> Budget {
        self.budget
    }

    fn copy_up_to(&mut self, end: usize) -> Step {
        self.budget.spend_bytes(end - self.copied)?;
        self.new.push_str(&self.old[self.copied..end]);
        Ok(())
    }

    fn align(&mut self, new: usize, old: usize) -> Step {
        let (new, old) = (new as u32, old as u32);
        let last = self.shifts.last().copied().unwrap_or_default();
        if last.old + (new - last.new) != old {
            self.budget.spend_token(0)?;
            self.shifts.push(Shift { new, old });
        }
        Ok(())
    }
}
