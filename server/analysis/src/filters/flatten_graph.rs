//! Lays the paths of a token graph over each other, as an index must store them.

use std::sync::Arc;

use flotilla_model::Result;
use foldhash::HashMap;

use super::{Filter, Role};
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Span, Tokens};

struct FlattenGraph;

pub(super) fn build(_: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(FlattenGraph))
}

/// Each token's first and last node, and each node's distance from the start by the longest path.
fn depths(tokens: &Tokens) -> (Vec<(u64, u64)>, HashMap<u64, u64>) {
    let mut edges = Vec::with_capacity(tokens.len());
    let mut depths = HashMap::<u64, u64>::default();
    let (mut node, mut deepest) = (0, 0);
    for slot in &tokens.slots {
        node += u64::from(slot.increment);
        let end = node + u64::from(slot.length);
        // Nothing leads to the node after a dropped word.
        let after_gap = deepest + u64::from(slot.increment);
        let depth = *depths.entry(node).or_insert(after_gap);
        deepest = deepest.max(depth);
        let reached = depths.entry(end).or_default();
        *reached = (*reached).max(depth + 1);
        edges.push((node, end));
    }
    (edges, depths)
}

impl Filter for FlattenGraph {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        let (edges, depths) = depths(tokens);
        let edges = edges.iter().map(|(from, to)| (depths[from], depths[to]));
        let mut placed: Vec<_> = edges.zip(tokens.slots.drain(..)).collect();
        placed.sort_by_key(|((from, _), _)| *from);

        // Tokens that now share a position must agree on where it starts and ends in the text.
        let (mut starts, mut ends) = (HashMap::default(), HashMap::default());
        for &((from, to), slot) in &placed {
            let start = starts.entry(from).or_insert(0);
            *start = slot.offsets.start.max(*start);
            let end = ends.entry(to).or_insert(u32::MAX);
            *end = slot.offsets.end.min(*end);
        }
        let (mut position, mut start) = (0, 0);
        for ((from, to), mut slot) in placed {
            start = starts[&from].max(start);
            slot.offsets = Span {
                start,
                end: ends[&to].max(start),
            };
            slot.increment = (from - std::mem::replace(&mut position, from)) as u32;
            slot.length = (to - from) as u32;
            tokens.slots.push(slot);
        }
        Ok(())
    }

    fn role(&self) -> Role {
        Role::Edits
    }
}
