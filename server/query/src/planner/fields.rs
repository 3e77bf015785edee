//! Plans for several fields at once: finds the fields that patterns name, and combines their scores.

use std::borrow::Cow;

use flotilla_model::mapping::{Field, FieldKind};
use flotilla_model::{ErrorKind, Result, pattern};
use indexmap::IndexMap;

use super::{Context, Reading, Shape, Target};
use crate::dsl::options::{Combination, TextOptions, WeightedField};
use crate::limits::{MAX_CLAUSES, too_many_clauses};
use crate::plan::Plan;

pub(crate) struct Patterns<'a>(Cow<'a, [WeightedField]>);

impl Patterns<'_> {
    pub fn one(pattern: &str) -> Self {
        Self(vec![WeightedField::new(pattern, 1.0)].into())
    }

    pub fn of(patterns: &[String]) -> Self {
        Self(
            patterns
                .iter()
                .map(|pattern| WeightedField::new(pattern, 1.0))
                .collect(),
        )
    }

    pub fn cover_all(&self) -> bool {
        self.0.iter().any(|field| field.pattern == "*")
    }
}

/// Distinct fields, each with its boost.
#[derive(Clone)]
pub(crate) struct Fields<'a>(Vec<(Target<'a>, f32)>);

impl<'a> Context<'a> {
    pub fn or_default_fields<'p>(&self, given: &'p [WeightedField]) -> Result<Patterns<'p>> {
        if given.len() > MAX_CLAUSES {
            return Err(too_many_clauses());
        }
        if !given.is_empty() {
            return Ok(Patterns(given.into()));
        }
        let defaults = self
            .schema
            .settings
            .default_fields
            .iter()
            .map(|field| field.parse());
        defaults
            .collect::<Result<Vec<_>, String>>()
            .map(|fields| Patterns(fields.into()))
            .map_err(|problem| {
                ErrorKind::IllegalArgument
                    .because(format!("[index.query.default_field]: {problem}"))
            })
    }

    /// A field that has a sibling named with `suffix` gives way to it. The boosts of a field that
    /// several patterns name are multiplied.
    pub fn fields(&self, patterns: &Patterns, suffix: Option<&str>) -> Fields<'a> {
        let mapping = &self.schema.mapping;
        let mut fields = IndexMap::new();
        for WeightedField { pattern, boost } in patterns.0.iter() {
            for field in mapping.matching(pattern) {
                let sibling =
                    suffix.and_then(|suffix| mapping.field(&format!("{}{suffix}", field.name)));
                let field = sibling.unwrap_or(field);
                if pattern::is_wildcard(pattern) && !is_open_to(pattern, field) {
                    continue;
                }
                fields
                    .entry(field.id)
                    .or_insert((self.target(field), 1.0))
                    .1 *= boost;
            }
        }
        Fields(fields.into_values().collect())
    }
}

/// Whether a pattern with a `*` means this field too.
fn is_open_to(pattern: &str, field: &Field) -> bool {
    let reads_text = !matches!(field.kind, FieldKind::GeoPoint(_) | FieldKind::Binary);
    reads_text && field.indexed && !(pattern == "*" && field.name.starts_with('_'))
}

impl<'a> Fields<'a> {
    pub fn targets(self) -> impl Iterator<Item = Target<'a>> {
        self.0.into_iter().map(|(target, _)| target)
    }

    /// The best of the plans for each field. None if there are fields, and none has a plan.
    pub fn each(
        &self,
        tie_breaker: f32,
        plan: impl Fn(Target<'a>) -> Result<Option<Plan>>,
    ) -> Result<Option<Plan>> {
        let mut plans = Vec::new();
        for &(field, boost) in &self.0 {
            field.context.budget.field()?;
            plans.extend(plan(field)?.map(|plan| plan.boosted(boost)));
        }
        Ok((self.0.is_empty() || !plans.is_empty()).then(|| Plan::best_of(plans, tie_breaker)))
    }

    /// `nothing` stands in for a field whose analyzer leaves nothing of the text.
    pub fn text(
        &self,
        text: &str,
        combination: Combination,
        tie_breaker: Option<f32>,
        options: &TextOptions,
        nothing: Option<Plan>,
    ) -> Result<Option<Plan>> {
        let tie_breaker = tie_breaker.unwrap_or(combination.tie_breaker());
        let read = |fields: &[(Target, f32)], shape| {
            let plan = Reading {
                fields,
                tie_breaker,
                options,
            }
            .plan(text, shape)?;
            Ok(plan.or_else(|| nothing.clone()))
        };
        let shape = match combination {
            Combination::BestFields | Combination::MostFields => Shape::Words,
            Combination::Phrase => Shape::Phrase,
            Combination::PhrasePrefix => Shape::PhrasePrefix,
            Combination::BoolPrefix => Shape::WordsPrefix,
            Combination::CrossFields if self.0.is_empty() => return Ok(Some(Plan::None)),
            Combination::CrossFields => {
                let groups = self.by_analyzer(options.analyzer.as_deref())?;
                let plans = groups.iter().map(|group| read(group, Shape::Words));
                let plans: Vec<_> = plans.filter_map(Result::transpose).collect::<Result<_>>()?;
                return Ok((!plans.is_empty()).then(|| Plan::best_of(plans, tie_breaker)));
            }
        };
        self.each(tie_breaker, |field| read(&[(field, 1.0)], shape))
    }

    /// As in Elasticsearch, analyzers are the same if their names are.
    fn by_analyzer(&self, chosen: Option<&str>) -> Result<Vec<Vec<(Target<'a>, f32)>>> {
        let mut groups: IndexMap<_, Vec<_>> = IndexMap::new();
        for &(target, boost) in &self.0 {
            target.context.budget.field()?;
            let field = target.field;
            let analyzer = match field.search_analyzer().or(field.index_analyzer()) {
                _ if chosen.is_some() => (None, None),
                own if target.is_text() => (own.or(Some("default")), None),
                _ => (
                    target.splits_queries().then_some("whitespace"),
                    field.normalizer(),
                ),
            };
            groups.entry(analyzer).or_default().push((target, boost));
        }
        Ok(groups.into_values().collect())
    }
}
