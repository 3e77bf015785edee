//! Joins neighbouring words into tokens. A filler stands for a word that was dropped.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::TokenKind;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Output, Slot, Tokens};

/// Keeps the work at one position small, whatever `max_shingle_diff` is.
const MAX_SIZE: usize = 100;

struct Shingle {
    min: usize,
    max: usize,
    unigrams: bool,
    unigrams_if_no_shingles: bool,
    separator: String,
    filler: String,
}

/// A word, or the place of one that was dropped.
#[derive(Clone, Copy)]
struct Place {
    slot: Slot,
    is_filler: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let min = options
        .number_within("min_shingle_size", 2..=MAX_SIZE)?
        .unwrap_or(2);
    let max = options
        .number_within("max_shingle_size", 2..=MAX_SIZE)?
        .unwrap_or(2);
    if min > max {
        return Err(options.error("has a [min_shingle_size] greater than [max_shingle_size]"));
    }
    let unigrams = options.flag("output_unigrams", true)?;
    let what = "In Shingle TokenFilter the difference between max_shingle_size and \
                min_shingle_size (and +1 if outputting unigrams)";
    let limit = options.builder.catalog.definitions.max_shingle_diff;
    options.check_spread(
        what,
        max - min + usize::from(unigrams),
        limit,
        "max_shingle_diff",
    )?;
    Ok(Arc::new(Shingle {
        min,
        max,
        unigrams,
        unigrams_if_no_shingles: options.flag("output_unigrams_if_no_shingles", false)?,
        separator: options.text("token_separator", " ")?,
        filler: options.text("filler_token", "_")?,
    }))
}

impl Shingle {
    fn places(&self, tokens: &Tokens) -> Step<Vec<Place>> {
        let mut budget = tokens.budget;
        let mut places = Vec::with_capacity(tokens.len());
        let mut fill = |places: &mut Vec<Place>, gap: u32, offset: u32| {
            let slot = Slot::new(offset as usize..offset as usize, TokenKind::Word);
            (0..(gap as usize).min(self.max - 1)).try_for_each(|_| {
                places.push(Place {
                    slot,
                    is_filler: true,
                });
                budget.spend_token(0)
            })
        };
        for &slot in &tokens.slots {
            fill(
                &mut places,
                slot.increment.saturating_sub(1),
                slot.offsets.start,
            )?;
            places.push(Place {
                slot,
                is_filler: false,
            });
        }
        fill(&mut places, tokens.trailing_gap, tokens.end)?;
        Ok(places)
    }

    fn join(&self, window: &[Place], increment: u32, out: &mut Output<'_>) -> Step {
        let (first, last) = (window[0].slot, window[window.len() - 1].slot);
        let offsets = first.offsets.through(last.offsets);
        let length = if self.unigrams {
            window.len()
        } else {
            window.len() - self.min + 1
        };
        let shingle = Slot {
            offsets,
            increment,
            length: length as u32,
            kind: TokenKind::Shingle,
            ..first
        };
        let text_of = |place: &Place| match place.is_filler {
            true => self.filler.as_str(),
            false => out.text_of(&place.slot),
        };
        let words: Vec<_> = window.iter().map(text_of).collect();
        let pieces = words
            .into_iter()
            .flat_map(|word| [self.separator.as_str(), word]);
        out.write(shingle, pieces.skip(1))
    }
}

impl Filter for Shingle {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let places = self.places(tokens)?;
        let unigrams = self.unigrams || self.unigrams_if_no_shingles && places.len() < self.min;
        tokens.rebuild(|_, out| {
            for (start, place) in places.iter().enumerate() {
                let mut increment = 1;
                if unigrams && !place.is_filler {
                    let word = Slot {
                        length: 1,
                        ..place.slot
                    };
                    out.push(word.after(std::mem::take(&mut increment)))?;
                }
                for window in (self.min..=self.max).map_while(|n| places.get(start..start + n)) {
                    if window.iter().any(|place| !place.is_filler) {
                        self.join(window, std::mem::take(&mut increment), out)?;
                    }
                }
            }
            Ok(())
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
