//! `fuzzy`: the documents with a term within two edits of a word. Closer terms score higher.

use flotilla_model::Result;

use super::body::{finish_with, spelled};
use super::options::{Fuzziness, FuzzyOptions};
use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct Fuzzy {
    pub field: String,
    pub word: String,
    pub fuzziness: Fuzziness,
    pub options: FuzzyOptions,
}

impl Clause for Fuzzy {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("value")?;
        let keys = [
            "prefix_length",
            "max_expansions",
            "transpositions",
            "rewrite",
        ];
        Ok(Self {
            field,
            fuzziness: spelled(&mut options, "fuzziness")?.unwrap_or(Fuzziness::AUTO),
            options: FuzzyOptions::read(&mut options, keys)?,
            word: finish_with(options, "value")?,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.on(&self.field, |field| {
            field.fuzzy(&self.word, self.fuzziness, self.options)
        })
    }
}
