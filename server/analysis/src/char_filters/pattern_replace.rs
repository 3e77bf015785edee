//! Replaces each match of a regular expression.

use std::sync::Arc;

use flotilla_model::Result;

use super::{CharFilter, Rewriter};
use crate::limits::Step;
use crate::options::Options;
use crate::pattern::{Pattern, Replacement};

struct PatternReplace {
    pattern: Pattern,
    replacement: Replacement,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn CharFilter>> {
    let pattern = Pattern::read(options, None)?;
    let replacement = Replacement::read(options, &pattern)?;
    Ok(Arc::new(PatternReplace {
        pattern,
        replacement,
    }))
}

impl CharFilter for PatternReplace {
    fn apply(&self, text: &str, out: &mut Rewriter<'_>) -> Step {
        let mut replaced = String::new();
        for found in self.pattern.matches(text) {
            let found = found?;
            replaced.clear();
            let mut budget = out.budget();
            self.replacement
                .expand(text, &found, &mut budget, &mut replaced)?;
            out.replace(found.whole(), &replaced)?;
        }
        Ok(())
    }
}
