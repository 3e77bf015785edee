//! Lays each synonym's words over the text's own, one a position from where the match starts.

use std::collections::VecDeque;

use super::synonym;
use super::table::Table;
use crate::limits::Step;
use crate::tokens::{Output, Slot, Span};

/// A word of a synonym that waits for its position.
struct Waiting<'a> {
    text: &'a str,
    length: u32,
    /// Where the match ends, if this one word stands for all of it.
    end: Option<u32>,
}

pub(super) fn expand(table: &Table, words: &[Slot], out: &mut Output<'_>) -> Step {
    let mut waiting = VecDeque::<Vec<Waiting<'_>>>::new();
    let (mut matched_until, mut keeps_original) = (0, true);
    for (place, word) in words.iter().enumerate() {
        if place >= matched_until {
            keeps_original = true;
            if let Some((length, entry)) = table.longest(&words[place..], out) {
                (matched_until, keeps_original) = (place + length, entry.keeps_original);
                for phrase in &entry.synonyms {
                    let is_one_word = phrase.len() == 1;
                    let end = is_one_word.then_some(words[matched_until - 1].offsets.end);
                    let length = if is_one_word && keeps_original {
                        length as u32
                    } else {
                        1
                    };
                    waiting.resize_with(waiting.len().max(phrase.len()), Vec::new);
                    for (position, text) in waiting.iter_mut().zip(phrase.iter()) {
                        position.push(Waiting { text, length, end });
                    }
                }
            }
        }
        if keeps_original {
            out.push(*word)?;
        }
        let synonyms = waiting.pop_front().unwrap_or_default();
        write(&synonyms, word.offsets, u32::from(!keeps_original), out)?;
    }
    let Some(last) = words.last() else {
        return Ok(());
    };
    waiting
        .iter()
        .try_for_each(|synonyms| write(synonyms, last.offsets, 1, out))
}

fn write(words: &[Waiting<'_>], at: Span, mut increment: u32, out: &mut Output<'_>) -> Step {
    words.iter().try_for_each(|word| {
        let end = word.end.unwrap_or(at.end).max(at.start);
        let slot = synonym(
            Span { end, ..at },
            std::mem::take(&mut increment),
            word.length,
        );
        out.write(slot, [word.text])
    })
}
