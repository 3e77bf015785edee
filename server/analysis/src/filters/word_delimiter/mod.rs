//! Splits words such as `Wi-Fi`, `PowerShot` and `SD500`, and can join their parts again.

mod splitter;

use std::cmp::Reverse;
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use flotilla_model::Result;

use self::splitter::{ALPHA, Class, DIGIT, Part, Splitter};
use super::{Filter, Role};
use crate::limits::{Overflow, Step};
use crate::options::Options;
use crate::tokens::{Output, Slot, Tokens};
use crate::word_set::WordSet;

struct WordDelimiter {
    splitter: Splitter,
    /// The classes of parts that become tokens, and of those whose runs are joined.
    generated: Class,
    catenated: Class,
    catenate_all: bool,
    preserve_original: bool,
    protected: WordSet,
    ignore_keywords: bool,
    adjust_offsets: bool,
    is_graph: bool,
}

/// A token to make of some parts, and the positions that it spans within the word.
struct Piece {
    parts: Range<usize>,
    positions: Range<u32>,
}

pub(super) fn flat(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    build(options, false)
}

pub(super) fn graph(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    build(options, true)
}

fn build(options: &mut Options<'_>, is_graph: bool) -> Result<Arc<dyn Filter>> {
    options.refuse_file("protected_words_path", "protected_words")?;
    let ignore_case = options.flag("protected_words_case", false)?;
    let mut class = |key, default, class: Class| Ok(class * u8::from(options.flag(key, default)?));
    let generated: Result<_> = class("generate_word_parts", true, ALPHA);
    let generated = generated? | class("generate_number_parts", true, DIGIT)?;
    let catenated =
        class("catenate_words", false, ALPHA)? | class("catenate_numbers", false, DIGIT)?;
    Ok(Arc::new(WordDelimiter {
        splitter: Splitter::read(options)?,
        generated,
        catenated,
        catenate_all: options.flag("catenate_all", false)?,
        preserve_original: options.flag("preserve_original", false)?,
        protected: WordSet::read(options, "protected_words", ignore_case)?.unwrap_or_default(),
        ignore_keywords: options.flag("ignore_keywords", false)?,
        adjust_offsets: options.flag("adjust_offsets", true)?,
        is_graph,
    }))
}

impl WordDelimiter {
    /// The pieces in the order of their output, and the positions that all of them take.
    fn pieces(&self, parts: &[Part]) -> (Vec<Piece>, u32) {
        let mut pieces = Vec::new();
        let (mut place, mut position, mut last_joined) = (0, 0, 0);
        for run in parts.chunk_by(|a, b| a.class & b.class != 0) {
            let (first, first_position) = (place, position);
            for part in run {
                if part.class & self.generated != 0 || parts.len() == 1 {
                    pieces.push(Piece {
                        parts: place..place + 1,
                        positions: position..position + 1,
                    });
                    position += 1;
                }
                place += 1;
            }
            if run[0].class & self.catenated != 0 {
                last_joined = run.len();
                if run.len() > 1 || position == first_position {
                    position = position.max(first_position + 1);
                    pieces.push(Piece {
                        parts: first..place,
                        positions: first_position..position,
                    });
                }
            }
        }
        if self.catenate_all && parts.len() > last_joined.max(1) {
            position = position.max(1);
            pieces.push(Piece {
                parts: 0..parts.len(),
                positions: 0..position,
            });
        }
        match self.is_graph {
            true => pieces.sort_by_key(|piece| (piece.parts.start, Reverse(piece.parts.end))),
            false => pieces.sort_by_key(|piece| piece.parts.start),
        }
        (pieces, position)
    }

    /// Writes the tokens of one word. `gap` is the increment that the next token is owed.
    fn split(&self, slot: Slot, parts: &[Part], gap: &mut u32, out: &mut Output<'_>) -> Step {
        let word = out.text_of(&slot);
        let (pieces, positions) = self.pieces(parts);
        let length = |positions: u32| {
            if self.is_graph {
                positions.max(1)
            } else {
                slot.length
            }
        };
        if self.preserve_original {
            out.push(Slot {
                length: length(positions),
                ..slot.after(take(gap))
            })?;
        } else if pieces.is_empty() && !self.is_graph && slot.increment == 1 && !out.is_empty() {
            *gap -= 1;
        }
        let is_as_written = self.adjust_offsets && word.len() == slot.offsets.range().len();
        let mut position = 0;
        for piece in pieces {
            let parts = &parts[piece.parts];
            let bytes = parts[0].bytes.start..parts[parts.len() - 1].bytes.end;
            let token = Slot {
                offsets: if is_as_written {
                    slot.offsets.slice(bytes)
                } else {
                    slot.offsets
                },
                increment: take(gap) + (piece.positions.start - position),
                length: length(piece.positions.len() as u32),
                ..slot
            };
            position = piece.positions.start;
            out.write(token, parts.iter().map(|part| &word[part.bytes.clone()]))?;
        }
        Ok(())
    }
}

impl Filter for WordDelimiter {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let most_parts = tokens.budget.tokens;
        let mut parts = Vec::new();
        tokens.rebuild(|words, out| {
            let mut gap = 0;
            for &slot in words {
                gap += slot.increment;
                let word = out.text_of(&slot);
                parts.clear();
                parts.extend(self.splitter.parts(word).take(most_parts));
                if parts.len() == most_parts {
                    return Err(Overflow::Tokens);
                }
                let is_whole = parts
                    .first()
                    .is_some_and(|part| part.bytes.len() == word.len());
                if is_whole || self.protected.contains(word) || self.ignore_keywords && slot.keyword
                {
                    out.push(slot.after(take(&mut gap)))?;
                } else {
                    self.split(slot, &parts, &mut gap, out)?;
                }
            }
            Ok(())
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
