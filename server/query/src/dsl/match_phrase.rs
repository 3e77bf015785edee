//! `match_phrase`: the words of a text in their order, or within `slop` moves of it.

use flotilla_model::Result;

use super::body::finish_with;
use super::options::TextOptions;
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::{Context, Shape};

#[derive(Clone, Debug, PartialEq)]
pub struct MatchPhrase {
    pub field: String,
    pub text: String,
    pub options: TextOptions,
}

impl MatchPhrase {
    pub fn new(field: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            field: field.into(),
            text: text.into(),
            options: TextOptions::default(),
        }
    }
}

impl Clause for MatchPhrase {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("query")?;
        let text_options = TextOptions::read_for_phrase(&mut options)?;
        let text = finish_with(options, "query")?;
        Ok(Self {
            field,
            text,
            options: text_options,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.text(&self.field, &self.text, Shape::Phrase, &self.options)
    }
}
