//! Finds and scores the inputs of a table that a plan matches, and lists their documents.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use flotilla_model::Result;
use flotilla_model::ids::DocumentId;

use super::contexts::WantedContext;
use super::table::{Contexts, Table};
use super::{Beginning, Completion, CompletionPlan};
use crate::automaton::Automaton;
use crate::plan::Pattern;
use crate::search::Address;

/// The rows of the segment that a table belongs to.
pub trait Rows {
    /// If the row is live, the rank of its document's id among those of the segment.
    fn document(&self, row: u32) -> Option<u64>;

    fn locate(&self, document: u64) -> Result<(DocumentId, Address)>;
}

/// A plan, ready to be run on the tables of many segments.
pub struct Matcher<'a> {
    pub plan: &'a CompletionPlan,
    beginnings: Vec<(&'a Beginning, Option<Automaton>)>,
}

impl CompletionPlan {
    /// Fails if a pattern is malformed or too complex.
    pub fn matcher(&self) -> Result<Matcher<'_>> {
        let compile = |beginning| {
            let pattern = match beginning {
                &Beginning::Exactly { .. } => None,
                Beginning::Near { word, .. } => Some(Pattern::Fuzzy(word.clone())),
                Beginning::Like(regexp) => Some(Pattern::Regexp(regexp.clone())),
            };
            Ok((beginning, pattern.as_ref().map(Automaton::new).transpose()?))
        };
        let beginnings = self.beginnings.iter().map(compile).collect::<Result<_>>()?;
        Ok(Matcher {
            plan: self,
            beginnings,
        })
    }
}

impl Matcher<'_> {
    /// The completions of one segment that could be chosen.
    pub fn complete(&self, table: &Table, rows: &dyn Rows) -> Result<Vec<Completion>> {
        let (mut matches, mut shortlist) = (self.matches(table), self.plan.quota.shortlist());
        let mut completions = Vec::new();
        while let Some((score, Reverse(first))) = matches.pop().filter(|_| !shortlist.is_full()) {
            let text = table.text_of(first);
            let mut equals = vec![first];
            while let Some(&(next_score, Reverse(next))) = matches.peek()
                && (next_score, table.text_of(next)) == (score, text)
            {
                matches.pop();
                equals.push(next);
            }
            let offers = equals.into_iter().flat_map(|input| {
                let documents = table
                    .rows_of(input)
                    .iter()
                    .filter_map(|row| rows.document(*row));
                documents.map(move |document| Reverse((document, input)))
            });
            let mut offers: BinaryHeap<_> = offers.collect();
            while let Some(Reverse((document, input))) = offers.pop()
                && shortlist.has_room_for(text)
            {
                if shortlist.admits(text, document) {
                    let (id, address) = rows.locate(document)?;
                    completions.push(Completion {
                        text: text.to_owned(),
                        score: f32::from_bits(score),
                        id,
                        address,
                        contexts: self.matching_contexts(table.contexts_of(input)),
                    });
                }
            }
        }
        Ok(completions)
    }

    /// The score of each matching input. No score is negative, so their bits sort as they do.
    fn matches(&self, table: &Table) -> BinaryHeap<(u32, Reverse<u32>)> {
        let mut matches = Vec::new();
        for (places, boost) in self.runs(table) {
            for input in table.inputs_at(places) {
                if let Some(more) = self.context_boost(table.contexts_of(input)) {
                    let score = match (table.weight_of(input) as f32, boost as f32 + more) {
                        (only, 0.0) | (0.0, only) => only,
                        (weight, boost) => weight * boost,
                    };
                    matches.push((score.to_bits(), Reverse(input)));
                }
            }
        }
        matches.into()
    }

    /// Each run of matching keys, with its boost: for a fuzzy prefix, the bytes typed right.
    fn runs(&self, table: &Table) -> Vec<(Range<usize>, usize)> {
        let mut runs = Vec::new();
        for beginning in &self.beginnings {
            match beginning {
                (Beginning::Exactly { key, boost }, _) => {
                    runs.push((table.starting_with(key.as_bytes()), *boost));
                }
                (Beginning::Near { word, by_bytes }, Some(automaton)) => {
                    let typed: Vec<u8> = match by_bytes {
                        true => word.word.chars().map(|byte| byte as u8).collect(),
                        false => word.word.clone().into(),
                    };
                    for (places, depth) in table.accepted(automaton, *by_bytes) {
                        let pairs = table.key(places.start)[..depth].iter().zip(&typed);
                        runs.push((places, pairs.take_while(|(a, b)| a == b).count()));
                    }
                }
                (_, automaton) => {
                    let accepted = automaton.iter().flat_map(|a| table.accepted(a, false));
                    runs.extend(accepted.map(|(places, _)| (places, 0)));
                }
            }
        }
        runs
    }

    /// The best boost of the wanted contexts that an input is in. `None` rules the input out.
    fn context_boost(&self, contexts: &Contexts) -> Option<f32> {
        if self.plan.contexts.is_empty() {
            return Some(0.0);
        }
        let holds = |wanted: &&WantedContext| {
            let mut values = contexts.get(&wanted.name).into_iter().flatten();
            values.any(|value| wanted.accepts(value))
        };
        let boosts = self
            .plan
            .contexts
            .iter()
            .filter(holds)
            .map(|wanted| wanted.boost);
        boosts.max_by(f32::total_cmp)
    }

    fn matching_contexts(&self, contexts: &Contexts) -> BTreeMap<String, Vec<String>> {
        let matching = contexts.iter().map(|(name, values)| {
            let wanted = || {
                self.plan
                    .contexts
                    .iter()
                    .filter(|wanted| wanted.name == *name)
            };
            let values = values
                .iter()
                .filter(|value| wanted().any(|w| w.accepts(value)));
            (name.clone(), Vec::from_iter(values.cloned()))
        });
        matching.filter(|(_, values)| !values.is_empty()).collect()
    }
}
