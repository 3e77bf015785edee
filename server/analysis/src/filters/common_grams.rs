//! Pairs each common word with its neighbours, which makes phrases that hold one quick to find.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::TokenKind;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Slot, Tokens};
use crate::word_set::WordSet;

struct CommonGrams {
    common: WordSet,
    /// For queries: a word is left out if a pair covers it.
    query_mode: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    options.refuse_file("common_words_path", "common_words")?;
    let ignore_case = options.flag("ignore_case", false)?;
    let common = WordSet::read(options, "common_words", ignore_case)?;
    let common = common.filter(|words| !words.is_empty());
    Ok(Arc::new(CommonGrams {
        common: common.ok_or_else(|| options.error("requires [common_words]"))?,
        query_mode: options.flag("query_mode", false)?,
    }))
}

impl Filter for CommonGrams {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.rebuild(|words, out| {
            let mut follows_pair = false;
            for (place, slot) in words.iter().enumerate() {
                let is_common = |slot| self.common.contains(out.text_of(slot));
                let next = words.get(place + 1);
                let partner = next.filter(|next| is_common(slot) || is_common(next));
                let is_covered = partner.is_some() || follows_pair && next.is_none();
                if !(self.query_mode && is_covered) {
                    out.push(*slot)?;
                }
                follows_pair = partner.is_some();
                if let Some(partner) = partner {
                    let (increment, length) = if self.query_mode { (1, 1) } else { (0, 2) };
                    let offsets = slot.offsets.through(partner.offsets);
                    let pair = Slot {
                        offsets,
                        increment,
                        length,
                        kind: TokenKind::Gram,
                        ..*slot
                    };
                    out.write(pair, [out.text_of(slot), "_", out.text_of(partner)])?;
                }
            }
            Ok(())
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
