//! Thai words, by ICU's dictionary. Other scripts are cut as the standard tokenizer does.

use std::sync::Arc;

use flotilla_model::Result;
use icu_segmenter::WordSegmenter;

use super::Tokenizer;
use super::standard::Standard;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::Slot;
use crate::{TokenKind, Tokens};

struct Thai;

pub(super) fn build(_: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    Ok(Arc::new(Thai))
}

impl Tokenizer for Thai {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        // Thai has no spaces between words, so a run can be as long as a paragraph.
        Standard { max_length: 4096 }.cut_words(text, 0..text.len(), tokens);
        let segmenter = WordSegmenter::new_dictionary(Default::default());
        tokens.rebuild(|runs, out| {
            for run in runs {
                let whole = run.text.range();
                if run.kind != TokenKind::SoutheastAsian {
                    out.push(Slot::new(whole, TokenKind::Word))?;
                    continue;
                }
                let mut start = whole.start;
                for end in segmenter.segment_str(out.text_of(run)).skip(1) {
                    out.push(Slot::new(start..whole.start + end, TokenKind::Word))?;
                    start = whole.start + end;
                }
            }
            Ok(())
        })
    }
}
