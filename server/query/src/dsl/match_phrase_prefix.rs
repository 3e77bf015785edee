//! `match_phrase_prefix`: a phrase whose last word is unfinished.

use flotilla_model::Result;

use super::body::finish_with;
use super::options::{FuzzyOptions, TextOptions};
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::{Context, Shape};

#[derive(Clone, Debug, PartialEq)]
pub struct MatchPhrasePrefix {
    pub field: String,
    pub text: String,
    pub options: TextOptions,
}

impl Clause for MatchPhrasePrefix {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("query")?;
        let mut text_options = TextOptions::read_for_phrase(&mut options)?;
        text_options.fuzzy.max_expansions =
            FuzzyOptions::read_max_expansions(&mut options, "max_expansions")?;
        let text = finish_with(options, "query")?;
        Ok(Self {
            field,
            text,
            options: text_options,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.text(&self.field, &self.text, Shape::PhrasePrefix, &self.options)
    }
}
