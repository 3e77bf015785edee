//! Replaces the matches of a regular expression within each token.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::limits::{Budget, Step};
use crate::options::Options;
use crate::pattern::{Pattern, Replacement};
use crate::tokens::{Edit, Tokens};

struct PatternReplace {
    pattern: Pattern,
    replacement: Replacement,
    most_matches: usize,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let pattern = Pattern::read(options, None)?;
    Ok(Arc::new(PatternReplace {
        replacement: Replacement::read(options, &pattern)?,
        pattern,
        most_matches: if options.flag("all", true)? {
            usize::MAX
        } else {
            1
        },
    }))
}

impl PatternReplace {
    fn replace(&self, word: &str, budget: &mut Budget, out: &mut String) -> Step {
        let mut copied = 0;
        for found in self.pattern.matches(word).take(self.most_matches) {
            let found = found?;
            out.push_str(&word[copied..found.whole().start]);
            self.replacement.expand(word, &found, budget, out)?;
            copied = found.whole().end;
        }
        out.push_str(&word[copied..]);
        Ok(())
    }
}

impl Filter for PatternReplace {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let mut budget = tokens.budget;
        let mut outcome = Ok(());
        tokens.edit(|word, _, out| {
            outcome = outcome.and_then(|()| self.replace(word, &mut budget, out));
            Edit::to(word, out)
        })?;
        outcome
    }

    fn role(&self) -> Role {
        Role::Substitutes
    }
}
