//! Gives each kind of plan its [`Weight`](super::Weight).

use std::cell::RefCell;
use std::sync::Arc;

use flotilla_model::ErrorKind;
use flotilla_model::ids::FieldId;
use flotilla_query::Plan;
use flotilla_query::plan::{Frequencies, Similarity, TermField};
use flotilla_query::search::Statistics;

use super::{BoxWeight, all, boolean, constant, dis_max, exists, ids, numbers, phrase};
use super::{function_score, geo, nested, synonyms, term, term_set};
use crate::search::bm25::{self, Bm25, Damping};
use crate::search::{Result, ShardSearch, Watch};

/// The factor of a plan's scores, or `None` if nobody will look at them.
pub type Scoring = Option<f32>;

pub struct Weigher<'a> {
    pub search: ShardSearch<'a>,
    pub statistics: &'a Statistics,
    pub watch: &'a Watch,
    dampings: RefCell<Vec<(FieldId, Arc<Damping>)>>,
}

impl<'a> Weigher<'a> {
    pub fn new(search: ShardSearch<'a>) -> Self {
        Self {
            search,
            statistics: &search.plan.statistics,
            watch: search.watch,
            dampings: RefCell::default(),
        }
    }

    /// The plan must have been resolved, with statistics that hold all it wanted.
    pub fn weigh(&self, plan: &'a Plan, scoring: Scoring) -> Result<BoxWeight<'a>> {
        let constant = |rows| constant::weigh(rows, scoring);
        Ok(match plan {
            Plan::All => constant(all::everything()),
            Plan::None => all::nothing(),
            Plan::Term(term) => term::weigh(self, term, None, scoring),
            Plan::TermAsIf { term, documents } => {
                term::weigh(self, term, Some(*documents), scoring)
            }
            Plan::Synonyms { field, terms } => synonyms::weigh(self, field, terms, scoring),
            Plan::Phrase(phrase) => phrase::weigh(self, phrase, scoring),
            Plan::TermSet { field, terms } => constant(term_set::listed(self, field, terms)),
            Plan::TermPattern { field, pattern } => {
                constant(term_set::fitting(self, field, pattern)?)
            }
            Plan::NumberRange { field, range } => constant(numbers::within(*field, range)),
            Plan::NumberSet { field, values } => constant(numbers::among(*field, values)),
            Plan::Ids(wanted) => constant(ids::weigh(self, wanted)),
            Plan::Exists { field, column } => constant(exists::weigh(*field, *column)),
            Plan::Phrases(plan) => phrase::any::weigh(self, plan, scoring),
            Plan::Geo { field, area } => constant(geo::weigh(*field, *area)),
            Plan::Nested(plan) => nested::weigh(self, plan, scoring)?,
            Plan::FunctionScore(plan) => function_score::weigh(self, plan, scoring)?,
            Plan::Bool(plan) => boolean::weigh(self, plan, scoring)?,
            Plan::DisMax(plan) => dis_max::weigh(self, plan, scoring)?,
            Plan::Constant(plan) => constant(self.weigh(plan, None)?),
            Plan::Boost { plan, boost } => self.weigh(plan, boosted(scoring, *boost))?,
            Plan::Named { plan, .. } => self.weigh(plan, scoring)?,
            Plan::Pending(_) => {
                return Err(ErrorKind::Internal
                    .because("a plan was not resolved")
                    .into());
            }
        })
    }

    /// How rare a term is that `holders` rows hold.
    pub fn idf(&self, field: &TermField, holders: u64) -> f32 {
        bm25::idf(holders, self.statistics.rows_with_field(field))
    }

    /// `None` if the field's similarity gives every match the same score.
    pub fn bm25(&self, field: &TermField, boost: f32, idf: f32) -> Option<Bm25> {
        let Similarity::Bm25 { k1, b } = field.similarity else {
            return None;
        };
        let mut dampings = self.dampings.borrow_mut();
        let place = dampings
            .iter()
            .position(|(id, _)| *id == field.id)
            .unwrap_or_else(|| {
                let rows = self.statistics.rows_with_field(field).max(1);
                let tokens = self.statistics.tokens_in_field(field).max(1);
                let average_length = (tokens as f64 / rows as f64) as f32;
                dampings.push((field.id, Arc::new(Damping::new(k1, b, average_length))));
                dampings.len() - 1
            });
        Some(Bm25::new(boost, idf, dampings[place].1.clone()))
    }
}

/// Stays finite, so that a further boost of 0 cannot make it NaN.
pub fn boosted(scoring: Scoring, boost: f32) -> Scoring {
    scoring.map(|outer| (outer * boost.min(f32::MAX)).min(f32::MAX))
}
