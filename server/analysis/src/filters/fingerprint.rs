//! One token for a whole text: its distinct words, sorted and joined.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::TokenKind;
use crate::chars::utf16_len;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Slot, Tokens};

struct Fingerprint {
    separator: String,
    /// A longer fingerprint is dropped.
    max_length: usize,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(Fingerprint {
        separator: options.character("separator", ' ')?.to_string(),
        max_length: options.count("max_output_size", 255)?,
    }))
}

impl Filter for Fingerprint {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let whole = Slot::new(0..tokens.end as usize, TokenKind::Fingerprint);
        tokens.rebuild(|words, out| {
            let mut words: Vec<_> = words.iter().map(|slot| out.text_of(slot)).collect();
            words.sort_unstable_by(|a, b| a.encode_utf16().cmp(b.encode_utf16()));
            words.dedup();
            let pieces = words
                .iter()
                .flat_map(|word| [self.separator.as_str(), word]);
            let pieces = pieces.skip(1);
            if words.is_empty() || pieces.clone().map(utf16_len).sum::<usize>() > self.max_length {
                return Ok(());
            }
            out.write(whole, pieces)
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
