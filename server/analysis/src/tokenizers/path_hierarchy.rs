//! A path and each of its ancestors: `/a`, `/a/b`, `/a/b/c`.

use std::ops::Range;
use std::sync::Arc;

use flotilla_model::Result;

use super::Tokenizer;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::Slot;
use crate::{TokenKind, Tokens};

struct PathHierarchy {
    delimiter: char,
    replacement: String,
    /// Whether the root is at the end, as in a domain name.
    reverse: bool,
    /// How many parts to leave out at the root.
    skip: usize,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    let delimiter = options.character("delimiter", '/')?;
    let skip = options.number_within("skip", 0..=i32::MAX as usize)?;
    Ok(Arc::new(PathHierarchy {
        delimiter,
        replacement: options.character("replacement", delimiter)?.to_string(),
        reverse: options.flag("reverse", false)?,
        skip: skip.unwrap_or(0),
    }))
}

impl PathHierarchy {
    /// Calls `found` with each path, in order.
    fn paths(&self, text: &str, mut found: impl FnMut(Range<usize>) -> Step) -> Step {
        let delimiters = text.match_indices(self.delimiter).map(|(at, _)| at);
        if self.reverse {
            let ends = delimiters.map(|at| at + self.delimiter.len_utf8());
            let starts = [0].into_iter().chain(ends.filter(|&at| at < text.len()));
            let end = starts.clone().chain([text.len()]).rev().nth(self.skip);
            let end = end.unwrap_or(0);
            let mut starts = starts.take_while(|&start| start < end);
            starts.try_for_each(|start| found(start..end))
        } else {
            let places = [0].into_iter().chain(delimiters.filter(|&at| at > 0));
            let mut places = places.chain([text.len()]).skip(self.skip);
            let start = places.next().unwrap_or(text.len());
            let mut ends = places.filter(|&end| end > start);
            ends.try_for_each(|end| found(start..end))
        }
    }
}

impl Tokenizer for PathHierarchy {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        tokens.rebuild(|_, out| {
            self.paths(text, |path| {
                let slot = Slot::new(path.clone(), TokenKind::Word);
                let parts = text[path].split(self.delimiter);
                let pieces = parts.flat_map(|part| [self.replacement.as_str(), part]);
                out.write(slot, pieces.skip(1))
            })
        })
    }

    fn may_overflow(&self) -> bool {
        true
    }
}
