//! Overlapping pairs of Chinese, Japanese and Korean characters, which need no dictionary.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::TokenKind;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Output, Slot, Tokens};

const SCRIPTS: [(&str, TokenKind); 4] = [
    ("han", TokenKind::Ideographic),
    ("hiragana", TokenKind::Hiragana),
    ("katakana", TokenKind::Katakana),
    ("hangul", TokenKind::Hangul),
];

struct CjkBigram {
    kinds: Vec<TokenKind>,
    unigrams: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let mut kinds = SCRIPTS.map(|(_, kind)| kind).to_vec();
    for script in options.list("ignored_scripts")?.unwrap_or_default() {
        let ignored = options.choose("ignored_scripts", &script, &SCRIPTS)?;
        kinds.retain(|&kind| kind != ignored);
    }
    Ok(Arc::new(CjkBigram {
        kinds,
        unigrams: options.flag("output_unigrams", false)?,
    }))
}

impl CjkBigram {
    /// Pairs the characters of tokens that touch each other.
    fn pair_up(&self, run: &[Slot], out: &mut Output<'_>) -> Step {
        let mut previous: Option<Slot> = None;
        let mut has_paired = false;
        for slot in run {
            let word = out.text_of(slot);
            let is_as_written = word.len() == slot.offsets.range().len();
            for (at, c) in word.char_indices() {
                let part = at..at + c.len_utf8();
                let offsets = match is_as_written {
                    true => slot.offsets.slice(part.clone()),
                    false => slot.offsets,
                };
                let single = Slot {
                    offsets,
                    kind: TokenKind::Single,
                    ..slot.part(part).after(1)
                };
                if let Some(first) = previous.replace(single) {
                    has_paired = true;
                    self.write_pair(first, single, out)?;
                }
            }
        }
        match previous {
            Some(last) if self.unigrams || !has_paired => out.push(last),
            _ => Ok(()),
        }
    }

    fn write_pair(&self, first: Slot, second: Slot, out: &mut Output<'_>) -> Step {
        if self.unigrams {
            out.push(first)?;
        }
        let (increment, length) = if self.unigrams { (0, 2) } else { (1, 1) };
        let offsets = first.offsets.through(second.offsets);
        let pair = Slot {
            offsets,
            increment,
            length,
            kind: TokenKind::Double,
            ..first
        };
        out.write(pair, [out.text_of(&first), out.text_of(&second)])
    }
}

impl Filter for CjkBigram {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let is_paired = |slot: &Slot| self.kinds.contains(&slot.kind);
        let touch =
            |a: &Slot, b: &Slot| is_paired(a) && is_paired(b) && a.offsets.end == b.offsets.start;
        tokens.rebuild(|words, out| {
            words
                .chunk_by(touch)
                .try_for_each(|run| match is_paired(&run[0]) {
                    true => self.pair_up(run, out),
                    false => out.push(run[0]),
                })
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
