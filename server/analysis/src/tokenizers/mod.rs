//! Tokenizers cut a text into its first tokens.

mod char_class;
mod chinese;
mod classic;
mod keyword;
mod longest_match;
mod ngram;
mod path_hierarchy;
mod pattern;
mod runs;
mod simple_pattern;
mod standard;
mod thai;
mod uax_url_email;

pub(crate) use chinese::UserDictionary;
pub(crate) use keyword::Keyword;

use crate::Tokens;
use crate::builder::Registry;
use crate::limits::Step;

pub(crate) trait Tokenizer: Send + Sync {
    /// Adds the tokens of `text` to a buffer that was just reset to it.
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step;

    /// Whether it can fail on a short text.
    fn may_overflow(&self) -> bool {
        false
    }

    /// The most UTF-16 code units in one token, near enough.
    fn longest_token(&self) -> usize {
        usize::MAX
    }

    /// Whether it puts its tokens in lower case.
    fn lowercases(&self) -> bool {
        false
    }
}

pub(crate) const REGISTRY: Registry<dyn Tokenizer> = Registry {
    kind: "tokenizer",
    section: |definitions| &definitions.tokenizers,
    types: &[
        ("char_group", runs::char_group),
        ("chinese_coarse", chinese::coarse),
        ("chinese_fine", chinese::fine),
        ("classic", classic::build),
        ("edge_ngram", ngram::edge),
        ("edgeNGram", ngram::edge),
        ("ik_max_word", chinese::fine),
        ("ik_smart", chinese::coarse),
        ("keyword", keyword::build),
        ("letter", runs::letter),
        ("lowercase", runs::lowercase),
        ("ngram", ngram::build),
        ("nGram", ngram::build),
        ("path_hierarchy", path_hierarchy::build),
        ("PathHierarchy", path_hierarchy::build),
        ("pattern", pattern::build),
        ("simple_pattern", simple_pattern::matching),
        ("simple_pattern_split", simple_pattern::splitting),
        ("smartcn_tokenizer", chinese::coarse),
        ("standard", standard::build),
        ("thai", thai::build),
        ("uax_url_email", uax_url_email::build),
        ("whitespace", runs::whitespace),
    ],
};
