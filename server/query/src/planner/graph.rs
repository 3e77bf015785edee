//! The tokens of a query's text, as words in a row or as a graph of alternatives.
//!
//! A synonym of several words makes a graph: each token is an edge from one position to a later
//! one. The graph is cut wherever all its paths meet, so that each stretch is one clause.

use std::collections::BTreeMap;

use flotilla_analysis::{Analyzer, TokenKind, Tokens};
use flotilla_model::Result;

use crate::limits::{MAX_CLAUSES, MAX_TERMS, too_many_clauses};
use crate::plan::Slot;

#[derive(Clone, Debug)]
struct Edge {
    text: String,
    from: u32,
    /// Past `from` by the words that were dropped just before this one.
    position: u32,
    to: u32,
}

#[derive(Debug)]
pub struct Analyzed {
    edges: Vec<Edge>,
    is_graph: bool,
    /// Whether the last token reaches the end of the text, so that it may be unfinished.
    pub ends_in_word: bool,
}

/// One way through part of a graph: a word in each slot, counting from the part's start.
pub type Path = Vec<Slot>;

impl Analyzed {
    pub fn new(analyzer: &Analyzer, text: &str) -> Result<Self> {
        let mut tokens = Tokens::new();
        analyzer.analyze(text, &mut tokens);
        tokens.complete()?;
        if tokens.len() > MAX_CLAUSES {
            return Err(too_many_clauses());
        }
        let (mut from, mut next) = (0, 0u32);
        let edges = tokens.iter().map(|token| {
            if token.position_increment > 0 {
                (from, next) = (next, next.saturating_add(token.position_increment));
            }
            let position = next.saturating_sub(1);
            let to = position.saturating_add(token.position_length.max(1));
            Edge {
                text: token.text.to_owned(),
                from,
                position,
                to,
            }
        });
        // Shingles overlap everywhere, so their paths would multiply with each word.
        let overlaps = |kind| matches!(kind, TokenKind::Shingle | TokenKind::Double);
        Ok(Self {
            edges: edges.collect(),
            is_graph: tokens.iter().any(|token| token.position_length > 1)
                && !tokens.iter().any(|token| overlaps(token.kind)),
            ends_in_word: tokens
                .iter()
                .last()
                .is_some_and(|last| last.offsets.end == text.len()),
        })
    }

    /// The tokens at each position, whatever they span.
    pub fn slots(&self) -> Vec<Slot> {
        let stacks = self.edges.chunk_by(|a, b| a.position == b.position);
        let slots = stacks.map(|stack| Slot {
            position: stack[0].position,
            terms: stack.iter().map(|edge| edge.text.clone()).collect(),
        });
        slots.collect()
    }

    /// The stretches of the graph, each as its paths. None if the tokens are no graph.
    pub fn stretches(&self) -> Result<Option<Vec<Vec<Path>>>> {
        if !self.is_graph {
            return Ok(None);
        }
        let leaving = self.live_edges();
        let mut stretches = Vec::new();
        let (mut start, mut reach) = (0, 0);
        let mut nodes = leaving.iter().peekable();
        while let Some((_, edges)) = nodes.next() {
            reach = edges.iter().map(|edge| edge.to).fold(reach, u32::max);
            if nodes.peek().is_none_or(|(next, _)| **next == reach) {
                stretches.push(paths(&leaving, start, reach)?);
                start = reach;
            }
        }
        Ok(Some(stretches).filter(|stretches| !stretches.is_empty()))
    }

    /// The edges on a path from the start to the end, by the node that they leave. Dropping a stop
    /// word from a synonym can leave others.
    fn live_edges(&self) -> BTreeMap<u32, Vec<&Edge>> {
        let end = self.edges.iter().map(|edge| edge.to).max();
        let mut ending: BTreeMap<u32, Vec<&Edge>> = BTreeMap::new();
        for edge in self.edges.iter().rev() {
            if Some(edge.to) == end || ending.contains_key(&edge.to) {
                ending.entry(edge.from).or_default().insert(0, edge);
            }
        }
        let mut reached = vec![0];
        ending.retain(|node, edges| {
            let is_reached = reached.contains(node);
            reached.extend(edges.iter().map(|edge| edge.to).filter(|_| is_reached));
            is_reached
        });
        ending
    }
}

fn paths(leaving: &BTreeMap<u32, Vec<&Edge>>, start: u32, end: u32) -> Result<Vec<Path>> {
    let (mut whole, mut slots) = (Vec::new(), 0);
    let mut path = Path::new();
    let onward = |node, depth| leaving[&node].iter().rev().map(move |edge| (*edge, depth));
    let mut open: Vec<_> = onward(start, 0).collect();
    while let Some((edge, depth)) = open.pop() {
        path.truncate(depth);
        path.push(Slot {
            position: after(&path).saturating_add(edge.position - edge.from),
            terms: vec![edge.text.clone()],
        });
        if edge.to < end {
            open.extend(onward(edge.to, depth + 1));
            continue;
        }
        slots += path.len();
        whole.push(path.clone());
        if whole.len() > MAX_CLAUSES || slots > MAX_TERMS {
            return Err(too_many_clauses());
        }
    }
    Ok(whole)
}

/// The position that follows a path.
fn after(path: &[Slot]) -> u32 {
    path.last()
        .map_or(0, |last| last.position.saturating_add(1))
}

/// Makes one path of a stretch whose paths are all single words.
pub fn stacked(paths: Vec<Path>) -> Vec<Path> {
    if paths.iter().any(|path| path.len() != 1) {
        return paths;
    }
    let stack = paths.into_iter().flatten().reduce(|mut stack, slot| {
        stack.terms.extend(slot.terms);
        stack
    });
    vec![Vec::from_iter(stack)]
}

/// Every way through all the stretches.
pub fn whole_paths(stretches: &[Vec<Path>]) -> Result<Vec<Path>> {
    let ways = stretches
        .iter()
        .map(Vec::len)
        .fold(1, usize::saturating_mul);
    let longest = stretches
        .iter()
        .filter_map(|paths| paths.iter().map(Vec::len).max());
    if ways > MAX_CLAUSES || ways * longest.sum::<usize>() > MAX_TERMS {
        return Err(too_many_clauses());
    }
    // A way's number, read in a mixed radix, says which path it takes through each stretch.
    let way = |number: usize| {
        let (mut whole, mut later_ways) = (Path::new(), ways);
        for paths in stretches {
            later_ways /= paths.len();
            let start = after(&whole);
            whole.extend(
                paths[number / later_ways % paths.len()]
                    .iter()
                    .map(|slot| Slot {
                        position: slot.position.saturating_add(start),
                        terms: slot.terms.clone(),
                    }),
            );
        }
        whole
    };
    Ok((0..ways).map(way).collect())
}
