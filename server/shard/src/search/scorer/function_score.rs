//! The matches of a plan, with their scores changed by functions of their values.

use flotilla_model::Error;
use flotilla_query::plan::FunctionScore;

use super::{BoxWeight, END, Matches, Scorer, Scoring, Weigher, Weight};
use crate::search::formula::FormulaReader;
use crate::search::nesting::Nesting;
use crate::search::scripts::ScriptReader;
use crate::search::{Result, ShardSearch};
use crate::segment::{LiveSegment, RowId};

pub(super) fn weigh<'a>(
    weigher: &Weigher<'a>,
    plan: &'a FunctionScore,
    scoring: Scoring,
) -> Result<BoxWeight<'a>> {
    let is_computed = scoring.is_some() || plan.min_score.is_some();
    if !is_computed && plan.conditions.is_empty() {
        return weigher.weigh(&plan.plan, None);
    }
    let boost = scoring.unwrap_or(1.0);
    let (before, after) = if plan.is_boosted_last {
        (1.0, boost)
    } else {
        (boost, 1.0)
    };
    let filters = plan
        .functions
        .iter()
        .map(|function| function.filter.as_ref());
    let filters =
        filters.map(|filter| filter.map(|filter| weigher.weigh(filter, None)).transpose());
    Ok(Box::new(FunctionWeight {
        plan,
        query: weigher.weigh(&plan.plan, is_computed.then_some(before))?,
        boost: after,
        filters: filters.collect::<Result<_>>()?,
        is_scored: scoring.is_some(),
        search: weigher.search,
    }))
}

struct FunctionWeight<'a> {
    plan: &'a FunctionScore,
    query: BoxWeight<'a>,
    /// One for each function.
    filters: Vec<Option<BoxWeight<'a>>>,
    /// What the result is multiplied by.
    boost: f32,
    is_scored: bool,
    search: ShardSearch<'a>,
}

impl Weight for FunctionWeight<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let Some(query) = self.query.matches(segment)? else {
            return Ok(None);
        };
        let mut functions = Vec::new();
        for (function, filter) in self.plan.functions.iter().zip(&self.filters) {
            let filter = match filter
                .as_ref()
                .map(|filter| filter.matches(segment))
                .transpose()?
            {
                Some(None) => continue,
                filter => filter.flatten(),
            };
            functions.push((
                filter,
                FormulaReader::new(&function.formula, &self.search, segment)?,
                function.weight,
            ));
        }
        let conditions = self.plan.conditions.iter().map(|condition| {
            Ok((
                ScriptReader::new(&condition.script, &self.search, segment)?,
                condition.is_wanted,
            ))
        });
        let (scored, values) = ((END, 0.0), Vec::new());
        Ok(Some(Matches::new(Rescored {
            weight: self,
            segment,
            nesting: Nesting::of(&segment.segment)?,
            query,
            functions,
            conditions: conditions.collect::<Result<_>>()?,
            row: END,
            scored,
            values,
        })))
    }
}

struct Rescored<'a> {
    weight: &'a FunctionWeight<'a>,
    segment: &'a LiveSegment,
    nesting: Option<Nesting>,
    query: Matches<'a>,
    /// Those that can apply in this segment, each with its filter and weight.
    functions: Vec<(Option<Matches<'a>>, FormulaReader<'a>, f32)>,
    /// Each with what it must say.
    conditions: Vec<(ScriptReader, bool)>,
    row: RowId,
    /// The last row that was scored, and its score.
    scored: (RowId, f32),
    values: Vec<(f64, f32)>,
}

impl Rescored<'_> {
    fn compute(&mut self) -> Result<f32, Error> {
        let (plan, score) = (self.weight.plan, self.query.score());
        self.values.clear();
        for (filter, formula, weight) in &mut self.functions {
            if plan.score_mode.wants_more(&self.values)
                && filter.as_mut().is_none_or(|filter| filter.has(self.row))
            {
                self.values.push((formula.value(self.row, score)?, *weight));
            }
        }
        let score = plan.score(score, &self.values)?;
        // An infinite score stands for a row that could not be scored, and has to stay so.
        Ok(if score.is_finite() {
            (score * self.weight.boost).min(f32::MAX)
        } else {
            score
        })
    }

    fn meets_conditions(&mut self, row: RowId) -> bool {
        self.conditions.iter_mut().all(|(script, is_wanted)| {
            let holds = script.holds(row);
            script.or_fail(holds) == Some(*is_wanted)
        })
    }

    fn current(&mut self) -> f32 {
        if self.scored.0 != self.row {
            let score = self.compute().unwrap_or_else(|error| {
                // With a `min_score`, not even whether the row matches can be told.
                if self.weight.plan.min_score.is_some() {
                    self.weight.search.watch.fail(error.clone());
                }
                self.weight.search.watch.unscorable(error)
            });
            self.scored = (self.row, score);
        }
        self.scored.1
    }

    /// A function may fail on a row, so it must never see one that cannot be a hit.
    fn is_eligible(&self, row: RowId) -> bool {
        let level = self.nesting.as_ref().and_then(|nesting| nesting.level(row));
        self.segment.live.contains(row) && level == self.weight.plan.level
    }
}

impl Scorer for Rescored<'_> {
    fn probe(&mut self, target: RowId) -> RowId {
        self.row = self.query.probe(target);
        if self.row != target || target == END {
            return self.row;
        }
        let least = self.weight.plan.min_score;
        let matches = self.is_eligible(target)
            && self.meets_conditions(target)
            && least.is_none_or(|least| self.current() >= least);
        target + u32::from(!matches)
    }

    fn score(&mut self) -> f32 {
        if self.weight.is_scored {
            self.current()
        } else {
            0.0
        }
    }

    fn cost(&self) -> u64 {
        // So that clauses which are quicker to try come first.
        let factor = 1 + 64 * self.conditions.len() as u64;
        self.query.cost().saturating_mul(factor)
    }
}
