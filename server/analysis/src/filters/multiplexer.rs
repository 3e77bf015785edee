//! Runs each token through several chains of filters, and stacks the distinct results.

use std::sync::Arc;

use flotilla_model::Result;
use foldhash::HashSet;

use super::{Filter, Role};
use crate::analyzer::Named;
use crate::limits::{Overflow, Step};
use crate::options::Options;
use crate::tokens::{Slot, Tokens};

const MAX_BRANCHES: usize = 16;

struct Multiplexer(Vec<Vec<Named<dyn Filter>>>);

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let chains = options.items("filters")?.unwrap_or_default();
    if chains.len() > MAX_BRANCHES {
        return Err(options.error(format_args!("has over [{MAX_BRANCHES}] [filters]")));
    }
    let mut branches = Vec::new();
    if options.flag("preserve_original", true)? {
        branches.push(Vec::new());
    }
    for chain in chains {
        let names: Vec<_> = chain.split(',').map(str::trim).collect();
        branches.push(
            options
                .builder
                .inner_filters(&names, &options.preceding())?,
        );
    }
    Ok(Arc::new(Multiplexer(branches)))
}

impl Filter for Multiplexer {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let mut budget = tokens.budget;
        let mut branch_tokens = Tokens::new();
        tokens.rebuild(|words, out| {
            let mut increment = 0;
            for slot in words {
                increment += slot.increment;
                let mut seen = HashSet::<String>::default();
                for branch in &self.0 {
                    branch_tokens.reset_to(out.text_of(slot), slot.after(1), budget);
                    for filter in branch {
                        filter.component.apply(&mut branch_tokens)?;
                        // What a branch makes and then drops is work too.
                        let extra = branch_tokens.len().saturating_sub(1);
                        budget.tokens = budget.tokens.checked_sub(extra).ok_or(Overflow::Tokens)?;
                    }
                    for made in &branch_tokens.slots {
                        let text = branch_tokens.text_of(made);
                        if seen.insert(text.to_owned()) {
                            let made = Slot {
                                offsets: slot.offsets,
                                length: slot.length,
                                ..*made
                            };
                            out.write(made.after(std::mem::take(&mut increment)), [text])?;
                        }
                    }
                }
            }
            out.trailing_gap += increment;
            Ok(())
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
