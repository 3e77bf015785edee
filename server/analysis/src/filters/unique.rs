//! Drops repeated tokens, anywhere in the text or at one position. They leave no gap.

use std::sync::Arc;

use flotilla_model::Result;
use foldhash::HashSet;

use super::{Filter, Role};
use crate::Tokens;
use crate::limits::Step;
use crate::options::Options;

struct Unique {
    only_at_one_position: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(Unique {
        only_at_one_position: options.flag("only_on_same_position", false)?,
    }))
}

pub(super) fn at_one_position(_: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(Unique {
        only_at_one_position: true,
    }))
}

impl Filter for Unique {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let mut seen = HashSet::default();
        let mut position = 0;
        tokens.slots.retain(|slot| {
            if self.only_at_one_position {
                position += u64::from(slot.increment);
            }
            seen.insert((position, &tokens.text[slot.text.range()]))
        });
        Ok(())
    }

    fn role(&self) -> Role {
        Role::Edits
    }
}
