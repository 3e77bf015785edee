//! The counts that scores depend on, over the live rows of every shard that a search covers.
//!
//! One type is both question and answer: the coordinator lists what it wants with counts of zero,
//! each node fills in its share, and the shares are added up. All counts are whole numbers, so the
//! sum does not depend on how the documents are laid out.

use std::collections::BTreeMap;

use flotilla_model::ids::FieldId;
use serde::{Deserialize, Serialize};

use crate::plan::{Dictionary, Expansion, Frequencies, Plan, TermField};

/// The statistics that one index scores with.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    pub fields: BTreeMap<(FieldId, Dictionary), FieldStatistics>,
    /// Each with the best terms that were found for it. Their counts are in `fields`.
    pub expansions: Vec<(Expansion, Vec<String>)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FieldStatistics {
    /// The rows that hold any term of the field.
    pub rows: u64,
    pub tokens: u64,
    /// The rows that hold each term.
    pub terms: BTreeMap<String, u64>,
}

impl Statistics {
    /// Asks for all that a plan needs. `scored` says whether anyone will look at its scores.
    pub fn want(&mut self, plan: &Plan, scored: bool) {
        let wanted = plan.wanted(scored);
        for (field, term) in wanted.terms {
            self.want_term(field.id, field.dictionary, term);
        }
        for expansion in wanted.expansions {
            if !self.expansions.iter().any(|(known, _)| known == expansion) {
                let field = (expansion.field.id, expansion.field.dictionary);
                self.fields.entry(field).or_default();
                self.expansions.push((expansion.clone(), Vec::new()));
            }
        }
    }

    pub fn want_term(&mut self, field: FieldId, dictionary: Dictionary, term: &str) {
        let field = self.fields.entry((field, dictionary)).or_default();
        field.terms.entry(term.to_owned()).or_default();
    }

    pub fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }

    pub fn field(&self, field: &TermField) -> Option<&FieldStatistics> {
        self.fields.get(&(field.id, field.dictionary))
    }

    /// Adds another answer to the same question.
    pub fn add(&mut self, share: Self) {
        for (field, counts) in share.fields {
            self.fields.entry(field).or_default().add(counts);
        }
        for ((_, found), (_, more)) in self.expansions.iter_mut().zip(share.expansions) {
            found.extend(more);
        }
    }

    /// Makes several indices score as one: fields of the same name share their counts and the
    /// terms of their expansions. `name` gives the name of a field in the index at some place.
    pub fn pool<'a>(indices: &mut [Self], name: impl Fn(usize, FieldId) -> Option<&'a str>) {
        let mut fields: BTreeMap<_, FieldStatistics> = BTreeMap::new();
        let mut expansions: Vec<(_, Vec<String>)> = Vec::new();
        let identity = |place, expansion: &Expansion| {
            let field = (name(place, expansion.field.id), expansion.field.dictionary);
            (field, expansion.pattern.clone(), expansion.limit)
        };
        for (place, index) in indices.iter_mut().enumerate() {
            for ((id, dictionary), counts) in &mut index.fields {
                let pooled = fields.entry((name(place, *id), *dictionary)).or_default();
                pooled.add(std::mem::take(counts));
            }
            for (expansion, found) in &mut index.expansions {
                let key = identity(place, expansion);
                let found = std::mem::take(found);
                match expansions.iter_mut().find(|(known, _)| *known == key) {
                    Some((_, pooled)) => {
                        let all = std::mem::take(pooled).into_iter().chain(found);
                        pooled.extend(expansion.best(all).into_iter().map(|(term, _)| term));
                    }
                    None => expansions.push((key, found)),
                }
            }
        }
        for (place, index) in indices.iter_mut().enumerate() {
            for ((id, dictionary), counts) in &mut index.fields {
                counts.clone_from(&fields[&(name(place, *id), *dictionary)]);
            }
            for (expansion, found) in &mut index.expansions {
                let key = identity(place, expansion);
                let pooled = expansions.iter().filter(|(known, _)| *known == key);
                found.extend(pooled.flat_map(|(_, terms)| terms.iter().cloned()));
            }
        }
    }
}

impl FieldStatistics {
    fn add(&mut self, share: Self) {
        self.rows += share.rows;
        self.tokens += share.tokens;
        for (term, rows) in share.terms {
            *self.terms.entry(term).or_default() += rows;
        }
    }
}

impl Frequencies for Statistics {
    fn rows_with_term(&self, field: &TermField, term: &str) -> u64 {
        let rows = self.field(field).and_then(|field| field.terms.get(term));
        rows.copied().unwrap_or(0)
    }

    fn rows_with_field(&self, field: &TermField) -> u64 {
        self.field(field).map_or(0, |field| field.rows)
    }

    fn tokens_in_field(&self, field: &TermField) -> u64 {
        self.field(field).map_or(0, |field| field.tokens)
    }

    fn found(&self, expansion: &Expansion) -> Vec<&str> {
        let answers = self
            .expansions
            .iter()
            .filter(|(known, _)| known == expansion);
        answers
            .flat_map(|(_, found)| found)
            .map(String::as_str)
            .collect()
    }
}
