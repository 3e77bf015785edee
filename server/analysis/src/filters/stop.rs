//! Drops words that are too common to tell texts apart.

use foldhash::HashSet;

use super::Filter;
use crate::Tokens;

const ENGLISH: &str = "a an and are as at be but by for if in into is it no not of on or such \
                       that the their then there these they this to was will with";

pub(crate) struct Stop {
    words: HashSet<&'static str>,
}

impl Stop {
    pub fn english() -> Self {
        Self {
            words: ENGLISH.split(' ').collect(),
        }
    }
}

impl Filter for Stop {
    fn apply(&self, tokens: &mut Tokens) {
        tokens.retain(|text, _| !self.words.contains(text));
    }
}
