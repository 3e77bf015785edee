//! The inputs of one `completion` field in one segment, sorted by their keys.
//!
//! The keys that share a beginning lie together, so the table can be walked like a trie.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use flotilla_analysis::{Analyzer, Tokens};
use flotilla_model::ids::FieldId;
use flotilla_model::mapping::{CompletionField, Suggestion};
use foldhash::HashMap;

use super::{completion_options, keys};
use crate::automaton::Automaton;
use crate::suggest::Vocabulary;

pub type Contexts = BTreeMap<String, BTreeSet<String>>;

#[derive(Debug, Default)]
pub struct Table {
    /// Every key and every input's text.
    text: String,
    /// Each key and its input, in the order of the keys.
    keys: Vec<(Range<usize>, u32)>,
    /// In the order of their texts.
    inputs: Vec<Input>,
    rows: Vec<u32>,
    contexts: Vec<Contexts>,
}

#[derive(Debug)]
struct Input {
    text: Range<usize>,
    rows: Range<usize>,
    weight: u32,
    contexts: u32,
}

/// Is given the terms of a field in their order.
pub struct TableBuilder<'a> {
    table: Table,
    /// Absent if the shard has not heard of the field yet, and so holds none of its terms.
    options: Option<&'a CompletionField>,
    analyzer: &'a Analyzer,
    tokens: Tokens,
    known_contexts: HashMap<Contexts, u32>,
}

impl TableBuilder<'_> {
    pub fn add(&mut self, term: &str, rows: &[u32]) {
        let Some((options, suggestion)) = self.options.zip(Suggestion::decode(term)) else {
            return;
        };
        let table = &mut self.table;
        self.analyzer.analyze(&suggestion.input, &mut self.tokens);
        for key in keys::of(&self.tokens, options) {
            let key = table.store(&key);
            table.keys.push((key, table.inputs.len() as u32));
        }
        let contexts = self
            .known_contexts
            .entry(suggestion.contexts)
            .or_insert_with_key(|new| {
                table.contexts.push(new.clone());
                table.contexts.len() as u32 - 1
            });
        let input = Input {
            text: table.store(&suggestion.input),
            rows: table.rows.len()..table.rows.len() + rows.len(),
            weight: suggestion.weight,
            contexts: *contexts,
        };
        table.inputs.push(input);
        table.rows.extend(rows);
    }

    pub fn finish(self) -> Table {
        let mut table = self.table;
        table
            .keys
            .sort_unstable_by_key(|(key, _)| &table.text[key.clone()]);
        table
    }
}

impl Table {
    pub fn builder(field: FieldId, index: Vocabulary<'_>) -> TableBuilder<'_> {
        let mapped = index.schema.mapping.field_by_id(field);
        TableBuilder {
            table: Self::default(),
            options: mapped.and_then(|field| completion_options(field).ok()),
            analyzer: index.analyzers.for_index(field),
            tokens: Tokens::new(),
            known_contexts: HashMap::default(),
        }
    }

    fn store(&mut self, text: &str) -> Range<usize> {
        self.text.push_str(text);
        self.text.len() - text.len()..self.text.len()
    }

    pub(super) fn key(&self, place: usize) -> &[u8] {
        &self.text.as_bytes()[self.keys[place].0.clone()]
    }

    pub(super) fn text_of(&self, input: u32) -> &str {
        &self.text[self.inputs[input as usize].text.clone()]
    }

    pub(super) fn rows_of(&self, input: u32) -> &[u32] {
        &self.rows[self.inputs[input as usize].rows.clone()]
    }

    pub(super) fn weight_of(&self, input: u32) -> u32 {
        self.inputs[input as usize].weight
    }

    pub(super) fn contexts_of(&self, input: u32) -> &Contexts {
        &self.contexts[self.inputs[input as usize].contexts as usize]
    }

    /// The input of each key in a run. Inputs are numbered in the order of their texts.
    pub(super) fn inputs_at(&self, places: Range<usize>) -> impl Iterator<Item = u32> {
        self.keys[places].iter().map(|(_, input)| *input)
    }

    /// The first place in `places` whose key `is_before` does not hold for.
    fn bound(&self, places: Range<usize>, is_before: impl Fn(&[u8]) -> bool) -> usize {
        let keys = &self.keys[places.clone()];
        let text = self.text.as_bytes();
        places.start + keys.partition_point(|(key, _)| is_before(&text[key.clone()]))
    }

    pub(super) fn starting_with(&self, prefix: &[u8]) -> Range<usize> {
        let start = self.bound(0..self.keys.len(), |key| key < prefix);
        start..self.bound(start..self.keys.len(), |key| key.starts_with(prefix))
    }

    /// The runs of keys that start with something that the automaton accepts, each with the length
    /// of the shortest such start.
    pub(super) fn accepted(
        &self,
        automaton: &Automaton,
        by_bytes: bool,
    ) -> Vec<(Range<usize>, usize)> {
        let step = |state, byte: u8| match by_bytes {
            true => {
                let mut spelt = [0; 2];
                let spelt = char::from(byte).encode_utf8(&mut spelt).bytes();
                spelt.fold(state, |state, byte| automaton.step(state, byte))
            }
            false => automaton.step(state, byte),
        };
        let (mut runs, mut open) = (Vec::new(), vec![(0..self.keys.len(), 0, automaton.start())]);
        while let Some((mut places, depth, state)) = open.pop() {
            if automaton.is_match(state) {
                runs.extend((!places.is_empty()).then_some((places, depth)));
                continue;
            }
            places.start = self.bound(places.clone(), |key| key.len() == depth);
            while !places.is_empty() {
                let byte = self.key(places.start)[depth];
                let end = self.bound(places.clone(), |key| key[depth] == byte);
                let next = step(state, byte);
                if automaton.can_match(next) {
                    open.push((places.start..end, depth + 1, next));
                }
                places.start = end;
            }
        }
        runs
    }
}
