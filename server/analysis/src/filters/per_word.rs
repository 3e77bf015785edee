//! Makes a filter of a function on the characters of one word.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::languages::Word;
use crate::limits::Step;
use crate::tokens::{Edit, Tokens};

/// No language has longer words, and some stemmers take quadratic time.
pub(super) const MAX_STEMMED_BYTES: usize = 1024;

struct PerWord {
    change: fn(&mut Word),
    role: Role,
}

pub(super) fn normalizer(change: fn(&mut Word)) -> Result<Arc<dyn Filter>> {
    let role = Role::Normalizes;
    Ok(Arc::new(PerWord { change, role }))
}

pub(super) fn editor(change: fn(&mut Word)) -> Result<Arc<dyn Filter>> {
    let role = Role::Edits;
    Ok(Arc::new(PerWord { change, role }))
}

pub(super) fn stemmer(change: fn(&mut Word)) -> Result<Arc<dyn Filter>> {
    let role = Role::Stems;
    Ok(Arc::new(PerWord { change, role }))
}

impl Filter for PerWord {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let mut word = Word::default();
        tokens.edit(|text, slot, out| {
            if self.role == Role::Stems && (slot.keyword || text.len() > MAX_STEMMED_BYTES) {
                return Edit::Keep;
            }
            word.set(text);
            (self.change)(&mut word);
            out.extend(word.iter());
            Edit::to(text, out)
        })
    }

    fn role(&self) -> Role {
        self.role
    }
}
