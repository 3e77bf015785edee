//! Plans for whole values of one field: equal to one, equal to any, between two, or just present.

use std::borrow::Cow;
use std::ops::Bound;

use flotilla_model::date::DateContext;
use flotilla_model::ids::DocumentId;
use flotilla_model::mapping::{Field, FieldKind, Selection, Storage};
use flotilla_model::{Error, ErrorKind, Result, pattern, settings};

use super::Context;
use crate::plan::{Column, Dictionary, Pattern, Plan, Similarity, TermField};

/// The field that a query is about.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub context: Context<'a>,
    pub field: &'a Field,
}

impl Target<'_> {
    pub fn is_text(&self) -> bool {
        matches!(self.field.kind, FieldKind::Text(_))
    }

    /// Whether its terms are the strings that people wrote, or words from them.
    pub fn holds_strings(&self) -> bool {
        matches!(self.field.kind, FieldKind::Text(_) | FieldKind::Keyword(_))
    }

    pub fn terms(&self) -> TermField {
        let is_text = self.is_text();
        TermField {
            id: self.field.id,
            dictionary: if is_text {
                Dictionary::Text
            } else {
                Dictionary::Keyword
            },
            similarity: match self.field.similarity() {
                settings::Similarity::Bm25 { k1, b } => Similarity::Bm25 { k1, b },
                settings::Similarity::Boolean => Similarity::Boolean,
            },
            norms: is_text && self.field.norms(),
            frequencies: is_text && self.field.frequencies(),
        }
    }

    pub fn refuse(&self, kind: ErrorKind, queries: &str, fields: &str) -> Error {
        let (name, type_name) = (&self.field.name, self.field.type_name());
        kind.because(format!(
            "Can only use {queries} queries on {fields} fields - not on [{name}] which is of type [{type_name}]"
        ))
    }

    pub fn require_searchable(&self) -> Result<()> {
        let (field, name) = (self.field, &self.field.name);
        let reason = match field.kind {
            FieldKind::GeoPoint(_) => format!(
                "Geometry fields do not support exact searching, use dedicated geometry queries instead: [{name}]"
            ),
            FieldKind::Binary => format!("Binary fields do not support searching: [{name}]"),
            _ if field.indexed || (field.doc_values && !self.is_text()) => return Ok(()),
            _ => {
                let reason = format!("Cannot search on field [{name}] since it is not indexed.");
                return Err(ErrorKind::IllegalArgument.because(reason));
            }
        };
        Err(ErrorKind::QueryShard.because(reason))
    }

    /// A value as a keyword field with a normalizer would hold it.
    pub fn normalized<'v>(&self, value: &'v str) -> Cow<'v, str> {
        match self.context.analyzers.normalizer(self.field.id) {
            Some(normalizer) => normalizer.normalize(value).into(),
            None => value.into(),
        }
    }

    pub fn equal_to(&self, value: &str) -> Result<Plan> {
        match self.field.kind {
            FieldKind::Id | FieldKind::Index => self.equal_to_any(&[value]),
            _ => self.selected(self.select(value)?),
        }
    }

    fn select(&self, value: &str) -> Result<Selection> {
        self.require_searchable()?;
        let dates = DateContext::at(self.context.now);
        self.field.equal_to(&self.normalized(value), &dates)
    }

    pub fn equal_to_any(&self, values: &[&str]) -> Result<Plan> {
        match self.field.kind {
            FieldKind::Id => {
                let ids = distinct(values.iter().copied().map(DocumentId::from).collect());
                return self.context.leaf(Plan::Ids(ids));
            }
            FieldKind::Index => {
                let named = |name: &&str| pattern::matches(name, self.context.index);
                return self.all_if(values.iter().any(named));
            }
            _ => {}
        }
        let (mut terms, mut numbers, mut plans) = (Vec::new(), Vec::new(), Vec::new());
        for value in values {
            match self.select(value)? {
                Selection::Nothing => {}
                Selection::Term(term) => terms.push(term),
                Selection::Numbers(range) if range.start() == range.end() => {
                    numbers.push(*range.start())
                }
                range => plans.push(self.selected(range)?),
            }
        }
        if !terms.is_empty() {
            let (field, terms) = (self.terms(), distinct(terms));
            plans.push(self.context.leaf(Plan::TermSet { field, terms })?);
        }
        if !numbers.is_empty() {
            let (field, values) = (self.field.id, distinct(numbers));
            plans.push(self.context.leaf(Plan::NumberSet { field, values })?);
        }
        Ok(Plan::any_of(plans).constant())
    }

    /// For `_index`, which all rows share.
    pub(super) fn all_if(&self, matches: bool) -> Result<Plan> {
        match matches {
            true => self.context.leaf(Plan::All),
            false => Ok(Plan::None),
        }
    }

    pub fn between(
        &self,
        lower: Bound<&str>,
        upper: Bound<&str>,
        dates: &DateContext,
    ) -> Result<Plan> {
        if (lower, upper) == (Bound::Unbounded, Bound::Unbounded) {
            return self.exists();
        }
        if matches!(self.field.kind, FieldKind::Id | FieldKind::Index) {
            let name = &self.field.name;
            let reason = format!("Field [{name}] of type [{name}] does not support range queries");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        self.require_searchable()?;
        let ends = [lower, upper].map(|end| end.map(|value| self.normalized(value)));
        let [lower, upper] = ends.each_ref().map(|end| end.as_ref().map(AsRef::as_ref));
        Ok(self
            .selected(self.field.between(lower, upper, dates)?)?
            .constant())
    }

    fn selected(&self, selection: Selection) -> Result<Plan> {
        let scored_term = |text: &str| {
            let plan = Plan::Term(self.terms().term(text));
            let scores = self.field.indexed && !matches!(self.field.kind, FieldKind::Ip);
            if scores { plan } else { plan.constant() }
        };
        let plan = match selection {
            Selection::Nothing => return Ok(Plan::None),
            Selection::Term(text) => scored_term(&text),
            Selection::Terms { lower, upper } => {
                return self.fitting(Pattern::Range { lower, upper }, Default::default());
            }
            Selection::Numbers(range)
                if self.field.kind == FieldKind::Boolean && range.start() == range.end() =>
            {
                scored_term(if *range.start() == 0 { "F" } else { "T" })
            }
            Selection::Numbers(range) => Plan::NumberRange {
                field: self.field.id,
                range,
            },
        };
        self.context.leaf(plan)
    }

    /// The column that has an entry for each row with a value. `_id` and `_index` have none.
    pub fn column(&self) -> Option<Column> {
        self.field.storage().map(|storage| match storage {
            Storage::Text => Column::Lengths,
            Storage::Keyword => Column::Keywords,
            Storage::Number => Column::Numbers,
        })
    }

    pub fn exists(&self) -> Result<Plan> {
        match self.column() {
            Some(column) => self.context.leaf(Plan::Exists {
                field: self.field.id,
                column,
            }),
            None => self.all_if(matches!(self.field.kind, FieldKind::Id | FieldKind::Index)),
        }
    }
}

impl Context<'_> {
    /// Rows with a value in any field that the pattern names, or in any field under such an object.
    pub fn exists(&self, pattern: &str) -> Result<Plan> {
        let mapping = &self.schema.mapping;
        let fields = match mapping.field(pattern) {
            Some(object) if object.is_object() => mapping.leaves_under(object).collect(),
            _ if pattern == "_source" => {
                return Err(ErrorKind::QueryShard.because("The _source field is not searchable"));
            }
            _ => mapping.matching(pattern),
        };
        let plans = fields.into_iter().map(|field| self.target(field).exists());
        Ok(Plan::any_of(plans.collect::<Result<_>>()?).constant())
    }
}

fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
