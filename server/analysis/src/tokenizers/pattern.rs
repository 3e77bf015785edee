//! Splits at each match of a regular expression, or takes one group of each as a token.

use std::ops::Range;
use std::sync::Arc;

use flotilla_model::Result;

use super::Tokenizer;
use crate::limits::Step;
use crate::options::Options;
use crate::pattern::Pattern;
use crate::tokens::Slot;
use crate::{TokenKind, Tokens};

struct ByPattern {
    pattern: Pattern,
    group: Option<usize>,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    let pattern = Pattern::read(options, Some(r"\W+"))?;
    let group = options.take::<i32>("group")?;
    let group = group.and_then(|group| usize::try_from(group).ok());
    if let Some(group) = group.filter(|&group| group > pattern.groups()) {
        let problem = format!("the pattern has {} groups", pattern.groups());
        return Err(options.bad_value("group", &group.to_string(), problem));
    }
    Ok(Arc::new(ByPattern { pattern, group }))
}

impl Tokenizer for ByPattern {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        tokens.rebuild(|_, out| {
            let mut cut = |range: Range<usize>| match range.is_empty() {
                true => Ok(()),
                false => out.push(Slot::new(range, TokenKind::Word)),
            };
            let mut start = 0;
            for found in self.pattern.matches(text) {
                let found = found?;
                match self.group {
                    Some(group) => cut(found.group(group).unwrap_or_default())?,
                    None => cut(start..found.whole().start)?,
                }
                start = found.whole().end;
            }
            match self.group {
                Some(_) => Ok(()),
                None => cut(start..text.len()),
            }
        })
    }

    fn may_overflow(&self) -> bool {
        true
    }
}
