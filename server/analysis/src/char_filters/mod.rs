//! Character filters rewrite a text before it is cut into tokens.

mod html_strip;
mod mapping;
mod pattern_replace;
mod rewritten;

pub(crate) use rewritten::{Rewriter, Rewritten};

use crate::builder::Registry;
use crate::limits::Step;

pub(crate) trait CharFilter: Send + Sync {
    /// Tells `out` of each stretch of `text` to replace, from left to right.
    fn apply(&self, text: &str, out: &mut Rewriter<'_>) -> Step;

    /// Whether it makes sense on a part of a word.
    fn normalizes(&self) -> bool {
        true
    }
}

pub(crate) const REGISTRY: Registry<dyn CharFilter> = Registry {
    kind: "char_filter",
    section: |definitions| &definitions.char_filters,
    types: &[
        ("html_strip", html_strip::build),
        ("mapping", mapping::build),
        ("pattern_replace", pattern_replace::build),
    ],
};
