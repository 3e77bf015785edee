//! `match`: the words of a text, in any order.

use flotilla_model::Result;

use super::body::finish_with;
use super::options::TextOptions;
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::{Context, Shape};

#[derive(Clone, Debug, PartialEq)]
pub struct Match {
    pub field: String,
    pub text: String,
    pub options: TextOptions,
}

impl Clause for Match {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("query")?;
        let mut text_options = TextOptions::read_for_words(&mut options)?;
        text_options.lenient = options.take("lenient")?.unwrap_or(false);
        let text = finish_with(options, "query")?;
        Ok(Self {
            field,
            text,
            options: text_options,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.text(&self.field, &self.text, Shape::Words, &self.options)
    }
}
