//! Explains the score of one row, part by part, in the words that Lucene uses.
//!
//! Each part's value comes from running that part as a search would, so an explanation cannot
//! disagree with the score.

mod functions;
mod terms;

use flotilla_model::mapping::Mapping;
use flotilla_query::Plan;
use flotilla_query::plan::{Bool, DisMax, Nested, NestedScore};
use flotilla_query::search::{Address, Explanation, Figure};

use super::nesting::Nesting;
use super::scorer::{Batch, Scoring, Weigher, boosted};
use super::{Reservation, Result, ShardSearch};
use crate::segment::{LiveSegment, RowId};

impl ShardSearch<'_> {
    /// What it takes is added to `memory`.
    pub fn explain(
        &self,
        plan: &Plan,
        address: Address,
        memory: &mut Reservation,
    ) -> Result<Explanation> {
        let explainer = Explainer {
            weigher: &self.weigher(),
            mapping: &self.schema()?.index.mapping,
            segment: self.segment(address),
            row: address.row,
        };
        let explanation = explainer.explain(plan, Some(1.0))?;
        memory.grow(explanation.bytes(), "the explanations")?;
        Ok(explanation)
    }
}

#[derive(Clone, Copy)]
struct Explainer<'a> {
    weigher: &'a Weigher<'a>,
    mapping: &'a Mapping,
    segment: &'a LiveSegment,
    row: RowId,
}

impl Explainer<'_> {
    fn value(&self, plan: &Plan, scoring: Scoring) -> Result<Figure> {
        let weigher = Weigher::new(self.weigher.search);
        let weight = weigher.weigh(plan, scoring)?;
        let matches = weight.matches(self.segment)?;
        let score = matches.and_then(|mut matches| matches.has(self.row).then(|| matches.score()));
        weigher.watch.check_scores(score.as_slice())?;
        weigher.watch.check()?;
        Ok(score.map_or(Figure::NoMatch, Figure::Real))
    }

    /// A plan as a description shows it: short, whatever its size.
    fn name(&self, plan: &Plan) -> String {
        format!("{:.1000}", plan.display(self.mapping).to_string())
    }

    fn explain(&self, plan: &Plan, scoring: Scoring) -> Result<Explanation> {
        let Some(boost) = scoring else {
            return self.filter(plan);
        };
        match plan {
            Plan::Boost { plan, boost } => return self.explain(plan, boosted(scoring, *boost)),
            Plan::Named { plan, .. } => return self.explain(plan, scoring),
            _ => {}
        }
        let value = self.value(plan, scoring)?;
        match (plan, value) {
            (Plan::Bool(plan), _) => self.boolean(plan, value, scoring),
            (Plan::DisMax(plan), _) => self.dis_max(plan, value, scoring),
            (Plan::Nested(plan), _) => self.nested(plan, value, scoring),
            (Plan::FunctionScore(plan), _) => self.function_score(plan, value, scoring),
            (Plan::Term(_) | Plan::TermAsIf { .. } | Plan::Synonyms { .. }, Figure::NoMatch) => {
                Ok(Explanation::new(value, "no matching term"))
            }
            (Plan::Phrase(_) | Plan::Phrases(_), Figure::NoMatch) => {
                Ok(Explanation::new(value, "no matching phrase"))
            }
            (_, Figure::NoMatch) => Ok(Explanation::new(
                value,
                format!("{} doesn't match id {}", self.name(plan), self.row),
            )),
            _ => Ok(match (self.terms(plan, value, boost)?, boost) {
                (Some(explanation), _) => explanation,
                (None, 1.0) => Explanation::new(value, self.name(plan)),
                (None, _) => Explanation::new(value, format!("{}^{boost:?}", self.name(plan))),
            }),
        }
    }

    /// A part whose score does not count.
    fn filter(&self, plan: &Plan) -> Result<Explanation> {
        Ok(match self.value(plan, None)? {
            Figure::NoMatch => {
                Explanation::new(Figure::NoMatch, format!("no match on {}", self.name(plan)))
            }
            _ => Explanation::real(1.0, self.name(plan)),
        })
    }

    fn matching(&self, plans: &[Plan], scoring: Scoring) -> Result<Vec<Explanation>> {
        let all = plans.iter().map(|plan| self.explain(plan, scoring));
        all.filter(|it| it.as_ref().map_or(true, Explanation::is_match))
            .collect()
    }

    fn boolean(&self, plan: &Bool, value: Figure, scoring: Scoring) -> Result<Explanation> {
        let failure = |problem: &str, clause, why| {
            Explanation::new(
                Figure::NoMatch,
                format!("{problem} ({})", self.name(clause)),
            )
            .because([why])
        };
        let mut details = Vec::new();
        let scored = plan.must.iter().map(|clause| (clause, scoring));
        for (clause, scoring) in scored.chain(plan.filter.iter().map(|clause| (clause, None))) {
            details.push(match self.explain(clause, scoring)? {
                why if !why.is_match() => failure("no match on required clause", clause, why),
                why if scoring.is_some() => why,
                why => Explanation::real(0.0, "match on required clause, product of:")
                    .because([Explanation::real(0.0, "# clause"), why]),
            });
        }
        for clause in &plan.must_not {
            let why = Some(self.filter(clause)?).filter(Explanation::is_match);
            details.extend(why.map(|why| failure("match on prohibited clause", clause, why)));
        }
        let has_failed = !details.iter().all(Explanation::is_match);
        details.extend(self.matching(&plan.should, scoring)?);
        let description = match (value, plan.minimum_should_match) {
            _ if has_failed => {
                "Failure to meet condition(s) of required/prohibited clause(s)".to_owned()
            }
            (Figure::NoMatch, 0) => "No matching clauses".to_owned(),
            (Figure::NoMatch, least) => {
                format!("Failure to match minimum number of optional clauses: {least}")
            }
            _ => "sum of:".to_owned(),
        };
        Ok(Explanation::new(value, description).because(details))
    }

    fn dis_max(&self, plan: &DisMax, value: Figure, scoring: Scoring) -> Result<Explanation> {
        let description = match (value, plan.tie_breaker) {
            (Figure::NoMatch, _) => "No matching clause".to_owned(),
            (_, 0.0) => "max of:".to_owned(),
            (_, share) => format!("max plus {share:?} times others of:"),
        };
        Ok(Explanation::new(value, description).because(self.matching(&plan.plans, scoring)?))
    }

    fn objects(&self, plan: &Nested, scoring: Scoring) -> Result<Batch> {
        let weigher = Weigher::new(self.weigher.search);
        let weight = weigher.weigh(&plan.plan, scoring)?;
        let found = Nesting::of(&self.segment.segment)?.zip(weight.matches(self.segment)?);
        let mut objects = Batch::default();
        if let Some((nesting, mut matches)) = found {
            nesting.matching(self.row, plan.path, &mut matches, &mut objects);
        }
        Ok(objects)
    }

    /// Shows the best of the objects that match.
    fn nested(&self, plan: &Nested, value: Figure, scoring: Scoring) -> Result<Explanation> {
        let scoring = scoring.filter(|_| plan.score != NestedScore::None);
        let objects = self.objects(plan, scoring)?;
        let Some((row, _)) = objects
            .iter()
            .reduce(|best, other| if other.1 > best.1 { other } else { best })
        else {
            return Ok(Explanation::new(Figure::NoMatch, "Not a match"));
        };
        let description = format!(
            "Score based on {} child docs, using score mode {:?}",
            objects.len(),
            plan.score
        );
        Ok(Explanation::new(value, description)
            .because([Self { row, ..*self }.explain(&plan.plan, scoring)?]))
    }
}
