//! The n-grams of each word, or those at its start, each at a position of its own.

use std::sync::Arc;

use flotilla_model::Result;

use super::Tokenizer;
use super::char_class::CharClass;
use crate::chars::runs;
use crate::grams::{Anchor, Grams};
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::Slot;
use crate::{TokenKind, Tokens};

struct Ngram {
    grams: Grams,
    /// What words are made of. Without it the text is one word.
    in_word: Option<CharClass>,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    anchored(options, Anchor::Anywhere)
}

pub(super) fn edge(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    anchored(options, Anchor::Front)
}

fn anchored(options: &mut Options<'_>, anchor: Anchor) -> Result<Arc<dyn Tokenizer>> {
    let grams = Grams::read(options, anchor, 2)?;
    let names = options.list("token_chars")?.unwrap_or_default();
    let custom = options.take::<String>("custom_token_chars")?;
    let mut in_word = CharClass::default();
    for name in &names {
        match (name.as_str(), &custom) {
            ("custom", Some(custom)) => in_word.listed = custom.chars().collect(),
            ("custom", None) => return Err(options.error("requires [custom_token_chars]")),
            _ => in_word.add_class(options, "token_chars", name)?,
        }
    }
    let in_word = (!names.is_empty()).then_some(in_word);
    Ok(Arc::new(Ngram { grams, in_word }))
}

impl Tokenizer for Ngram {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        let in_word = |c| self.in_word.as_ref().is_none_or(|class| class.contains(c));
        tokens.rebuild(|_, out| {
            for word in runs(text, in_word) {
                for gram in self.grams.of(&text[word.clone()]) {
                    let gram = word.start + gram.start..word.start + gram.end;
                    out.push(Slot::new(gram, TokenKind::Word))?;
                }
            }
            Ok(())
        })
    }

    fn may_overflow(&self) -> bool {
        true
    }
}
