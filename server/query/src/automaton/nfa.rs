//! Nondeterministic automata over characters, which are easy to build.

use std::ops::Bound;

use flotilla_model::{Error, ErrorKind, Result};

use super::MAX_STATES;
use super::dfa::Dfa;
use super::expression::{ANY_CHARACTER, Expression, Span, outside};
use crate::plan::Fuzzy;

pub const START: u32 = 0;
pub const ACCEPT: u32 = 1;
const MAX_NODES: usize = 2 * MAX_STATES as usize;

#[derive(Debug, Default)]
pub struct Node {
    pub edges: Vec<(Span, u32)>,
    /// The nodes that are reached without reading a character.
    pub skips: Vec<u32>,
}

#[derive(Debug)]
pub struct Nfa {
    pub nodes: Vec<Node>,
    /// What is left of the nodes and edges that may be made, here and for the parts under a `Not`.
    allowance: usize,
}

pub fn too_complex(max_states: u32) -> Error {
    let reason = format!("the pattern is too complex: it needs more than [{max_states}] states");
    ErrorKind::IllegalArgument.because(reason)
}

impl Nfa {
    fn new() -> Self {
        Self {
            nodes: vec![Node::default(), Node::default()],
            allowance: MAX_NODES,
        }
    }

    fn spend(&mut self, amount: usize) -> Result<()> {
        let left = self.allowance.checked_sub(amount);
        self.allowance = left.ok_or_else(|| too_complex(MAX_STATES))?;
        Ok(())
    }

    /// Adds nodes, and gives the number of the first.
    fn add(&mut self, count: usize) -> Result<u32> {
        self.spend(count)?;
        let first = self.nodes.len();
        self.nodes.resize_with(first + count, Node::default);
        Ok(first as u32)
    }

    fn edge(&mut self, from: u32, span: Span, to: u32) {
        self.nodes[from as usize].edges.push((span, to));
    }

    fn skip(&mut self, from: u32, to: u32) {
        self.nodes[from as usize].skips.push(to);
    }

    pub fn of(expression: &Expression, max_states: u32) -> Result<Self> {
        Self::new().holding(expression, max_states)
    }

    fn holding(mut self, expression: &Expression, max_states: u32) -> Result<Self> {
        let end = self.append(START, expression, max_states)?;
        self.skip(end, ACCEPT);
        Ok(self)
    }

    /// Adds a way from `from` that reads the expression, and gives the new node where it ends.
    fn append(&mut self, from: u32, expression: &Expression, max_states: u32) -> Result<u32> {
        let end = self.add(1)?;
        match expression {
            Expression::Class(spans) => {
                self.spend(spans.len() / 4)?;
                spans.iter().for_each(|span| self.edge(from, *span, end));
            }
            Expression::Sequence(parts) => {
                let mut parts = parts.iter();
                let last = parts.try_fold(from, |at, part| self.append(at, part, max_states))?;
                self.skip(last, end);
            }
            Expression::Either(ways) => {
                for way in ways {
                    let last = self.append(from, way, max_states)?;
                    self.skip(last, end);
                }
            }
            Expression::Repeat { part, min, max } => {
                let mut at = (0..*min).try_fold(from, |at, _| self.append(at, part, max_states))?;
                for _ in *min..max.unwrap_or(0) {
                    self.skip(at, end);
                    at = self.append(at, part, max_states)?;
                }
                if max.is_none() {
                    let round = self.add(1)?;
                    let last = self.append(round, part, max_states)?;
                    self.skip(at, round);
                    self.skip(last, round);
                    at = round;
                }
                self.skip(at, end);
            }
            Expression::Not(part) => {
                let inner = Self {
                    allowance: self.allowance,
                    ..Self::new()
                };
                let inner = inner.holding(part, max_states)?;
                let dfa = Dfa::of(&inner, max_states)?;
                self.allowance = inner.allowance;
                self.spend(dfa.effort / 32)?;
                self.append_complement(from, &dfa, end)?;
            }
        }
        Ok(end)
    }

    fn append_complement(&mut self, from: u32, dfa: &Dfa, end: u32) -> Result<()> {
        let first = self.add(dfa.nodes.len())?;
        let rejected = self.add(1)?;
        self.skip(from, first);
        self.edge(rejected, ANY_CHARACTER, rejected);
        self.skip(rejected, end);
        for (at, node) in (first..).zip(&dfa.nodes) {
            node.edges
                .iter()
                .for_each(|(span, to)| self.edge(at, *span, first + to));
            for gap in outside(node.edges.iter().map(|(span, _)| *span).collect()) {
                self.edge(at, gap, rejected);
            }
            if !node.accepts {
                self.skip(at, end);
            }
        }
        Ok(())
    }

    /// The strings between two bounds. UTF-8 sorts as its code points do.
    pub fn between(lower: Bound<&String>, upper: Bound<&String>) -> Result<Self> {
        let characters = |bound: Bound<&String>| match bound {
            Bound::Included(text) | Bound::Excluded(text) => text.chars().map(u32::from).collect(),
            Bound::Unbounded => Vec::new(),
        };
        let (low, high) = (characters(lower), characters(upper));
        let mut nfa = Self::new();
        let inside = nfa.add(1)?;
        nfa.edge(inside, ANY_CHARACTER, inside);
        nfa.skip(inside, ACCEPT);
        // Each entry: a node, how many characters lead to it, and whether they equal each bound's.
        let mut open = vec![(START, 0, true, upper != Bound::Unbounded)];
        while let Some((at, read, on_low, on_high)) = open.pop() {
            let (least, most) = (
                low.get(read).filter(|_| on_low),
                high.get(read).filter(|_| on_high),
            );
            let too_low = least.is_some() || on_low && matches!(lower, Bound::Excluded(_));
            let at_top = on_high && most.is_none();
            if !(too_low || at_top && matches!(upper, Bound::Excluded(_))) {
                nfa.skip(at, ACCEPT);
            }
            if at_top || least.zip(most).is_some_and(|(least, most)| least > most) {
                continue;
            }
            let first = least.map_or(ANY_CHARACTER.0, |least| least + 1);
            let last = most.map_or(Some(ANY_CHARACTER.1), |most| most.checked_sub(1));
            if let Some(last) = last.filter(|last| first <= *last) {
                nfa.edge(at, (first, last), inside);
            }
            for character in least.into_iter().chain(most.filter(|_| least != most)) {
                let next = nfa.add(1)?;
                nfa.edge(at, (*character, *character), next);
                open.push((
                    next,
                    read + 1,
                    least == Some(character),
                    most == Some(character),
                ));
            }
        }
        Ok(nfa)
    }

    /// The strings within some edits of a word: a node for each count of characters and of edits.
    pub fn near(fuzzy: &Fuzzy) -> Result<Self> {
        let word: Vec<Span> = fuzzy.word.chars().map(|c| (c.into(), c.into())).collect();
        let levels = usize::from(fuzzy.edits) + 1;
        let mut nfa = Self::new();
        let first = nfa.add((word.len() + 1) * levels)?;
        let node = |read: usize, edits: usize| first + (read * levels + edits) as u32;
        nfa.skip(START, node(0, 0));
        let fixed = word.len().min(fuzzy.prefix_length as usize);
        for (read, edits) in (0..=word.len()).flat_map(|read| (0..levels).map(move |e| (read, e))) {
            let at = node(read, edits);
            match word.get(read) {
                Some(character) => nfa.edge(at, *character, node(read + 1, edits)),
                None => nfa.skip(at, ACCEPT),
            }
            if read < fixed || edits + 1 == levels {
                continue;
            }
            nfa.edge(at, ANY_CHARACTER, node(read, edits + 1));
            if read < word.len() {
                nfa.edge(at, ANY_CHARACTER, node(read + 1, edits + 1));
                nfa.skip(at, node(read + 1, edits + 1));
            }
            if fuzzy.transpositions && read + 1 < word.len() {
                let halfway = nfa.add(1)?;
                nfa.edge(at, word[read + 1], halfway);
                nfa.edge(halfway, word[read], node(read + 2, edits + 1));
            }
        }
        Ok(nfa)
    }
}
