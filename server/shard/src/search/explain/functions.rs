//! Explains `function_score`.

use flotilla_query::plan::{BoostMode, Function, FunctionScore};
use flotilla_query::search::{Explanation, Figure};

use super::Explainer;
use crate::search::Result;
use crate::search::formula::FormulaReader;
use crate::search::scorer::Scoring;

impl Explainer<'_> {
    pub(super) fn function_score(
        &self,
        plan: &FunctionScore,
        value: Figure,
        scoring: Scoring,
    ) -> Result<Explanation> {
        let query = self.explain(
            &plan.plan,
            if plan.is_boosted_last {
                Some(1.0)
            } else {
                scoring
            },
        )?;
        if !query.is_match() {
            return Ok(query);
        }
        if let (Figure::NoMatch, Some(least)) = (value, plan.min_score) {
            let description = format!("Score value is too low, expected at least {least:?}");
            return Ok(Explanation::new(value, description).because([query]));
        }
        if let Figure::NoMatch = value {
            return Ok(
                Explanation::new(value, "a script's condition does not hold").because([query]),
            );
        }
        if plan.functions.is_empty() {
            return Ok(query);
        }
        let score = match query.value {
            Figure::Real(score) => score,
            _ => 0.0,
        };
        let (mut values, mut details) = (Vec::new(), Vec::new());
        for function in &plan.functions {
            if plan.score_mode.wants_more(&values)
                && let Some((value, explanation)) = self.function(function, score)?
            {
                values.push((value, function.weight));
                details.push(explanation);
            }
        }
        let combined = plan.score_mode.combine(&values) as f32;
        let description = match details.is_empty() {
            true => "No function matched".to_owned(),
            false => format!("function score, score mode [{:?}]", plan.score_mode).to_lowercase(),
        };
        let functions = Explanation::real(combined.min(plan.max_boost), "min of:").because([
            Explanation::real(combined, description).because(details),
            Explanation::real(plan.max_boost, "maxBoost"),
        ]);
        let description = match plan.boost_mode {
            BoostMode::Replace if plan.is_boosted_last => "script score, times any boost, of:",
            BoostMode::Replace => return Ok(functions),
            BoostMode::Multiply => "function score, product of:",
            BoostMode::Sum => "sum of:",
            BoostMode::Average => "avg of:",
            BoostMode::Max => "max of:",
            BoostMode::Min => "min of:",
        };
        Ok(Explanation::new(value, description).because([query, functions]))
    }

    /// Its value before its weight. `None` if it does not apply to the row.
    fn function(&self, function: &Function, score: f32) -> Result<Option<(f64, Explanation)>> {
        let filter = function
            .filter
            .as_ref()
            .map(|filter| self.filter(filter))
            .transpose()?;
        if filter.as_ref().is_some_and(|filter| !filter.is_match()) {
            return Ok(None);
        }
        let value = FormulaReader::new(&function.formula, &self.weigher.search, self.segment)?
            .value(self.row, score)?;
        let filter = filter
            .map(|filter| Explanation::real(1.0, format!("match filter: {}", filter.description)));
        let factors = [
            Explanation::real(value as f32, function.formula.describe(self.mapping)),
            Explanation::real(function.weight, "weight"),
        ];
        let weighted = (value * f64::from(function.weight)) as f32;
        Ok(Some((
            value,
            Explanation::real(weighted, "product of:")
                .because(filter)
                .because(factors),
        )))
    }
}
