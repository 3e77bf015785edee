//! Takes off what follows a delimiter in a token, as in `word|3`: a payload or a frequency.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::limits::{Overflow, Step};
use crate::options::Options;
use crate::tokens::{Edit, Tokens};

struct Delimited {
    delimiter: char,
    sets_frequency: bool,
}

/// No query reads payloads, so the payload is dropped.
pub(super) fn payload(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    options.choice("encoding", &[("float", ()), ("int", ()), ("identity", ())])?;
    build(options, false)
}

pub(super) fn term_frequency(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    build(options, true)
}

fn build(options: &mut Options<'_>, sets_frequency: bool) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(Delimited {
        delimiter: options.character("delimiter", '|')?,
        sets_frequency,
    }))
}

impl Filter for Delimited {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let mut outcome = Ok(());
        // A token is indexed once for each time that it counts, so each time is paid for.
        let mut repeats_left = tokens.budget.tokens;
        tokens.edit(|text, slot, _| {
            let Some((word, note)) = text.split_once(self.delimiter) else {
                return Edit::Keep;
            };
            match note.parse::<u32>() {
                _ if !self.sets_frequency => {}
                Ok(0) | Err(_) => outcome = Err(Overflow::TermFrequency),
                Ok(frequency) if frequency as usize > repeats_left => {
                    outcome = Err(Overflow::Tokens)
                }
                Ok(frequency) => {
                    repeats_left -= frequency as usize;
                    slot.frequency = frequency;
                }
            }
            Edit::Slice(0..word.len())
        })?;
        outcome
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
