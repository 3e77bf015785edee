//! Deterministic automata over characters, made from the sets of an [`Nfa`]'s nodes.

use flotilla_model::Result;
use foldhash::HashMap;

use super::expression::Span;
use super::nfa::{ACCEPT, Nfa, START, too_complex};

/// How many nodes and edges of the NFA may be visited for each state that is allowed.
const EFFORT_PER_STATE: usize = 200;

#[derive(Clone, Debug)]
pub struct Node {
    pub accepts: bool,
    /// Sorted, and without overlaps.
    pub edges: Vec<(Span, u32)>,
}

/// Starts at node 0.
#[derive(Clone, Debug)]
pub struct Dfa {
    pub nodes: Vec<Node>,
    /// How many steps it took to build.
    pub effort: usize,
}

impl Dfa {
    pub fn of(nfa: &Nfa, max_states: u32) -> Result<Self> {
        let mut subsets = Subsets::new(nfa, max_states);
        subsets.number(vec![START])?;
        let mut nodes = Vec::new();
        while let Some(members) = subsets.found.get_mut(nodes.len()).map(std::mem::take) {
            nodes.push(subsets.node(&members)?);
        }
        Ok(Self {
            nodes,
            effort: subsets.effort,
        })
    }

    #[inline]
    pub fn next(&self, node: u32, character: u32) -> Option<u32> {
        let edges = &self.nodes[node as usize].edges;
        let place = edges.partition_point(|((_, last), _)| *last < character);
        let ((first, _), next) = edges.get(place)?;
        (*first <= character).then_some(*next)
    }

    /// The edges of a node, if each is for one ASCII character.
    #[inline]
    pub fn ascii_edges(&self, node: u32) -> Option<&[(Span, u32)]> {
        let edges = &self.nodes[node as usize].edges;
        let is_single = |((first, last), _): &(Span, u32)| first == last && *last < 0x80;
        edges.iter().all(is_single).then_some(edges)
    }

    #[inline]
    pub fn accepts(&self, node: u32) -> bool {
        self.nodes[node as usize].accepts
    }
}

/// The sets of NFA nodes met so far. A set's number is its node in the DFA.
struct Subsets<'a> {
    nfa: &'a Nfa,
    max_states: u32,
    effort: usize,
    found: Vec<Vec<u32>>,
    numbers: HashMap<Vec<u32>, u32>,
    /// For each NFA node, the last walk that reached it.
    reached_in: Vec<usize>,
    walks: usize,
}

impl<'a> Subsets<'a> {
    fn new(nfa: &'a Nfa, max_states: u32) -> Self {
        Self {
            nfa,
            max_states,
            effort: 0,
            found: Vec::new(),
            numbers: HashMap::default(),
            reached_in: vec![0; nfa.nodes.len()],
            walks: 0,
        }
    }

    /// The number of the set that these nodes make with all that they can skip to.
    fn number(&mut self, mut open: Vec<u32>) -> Result<u32> {
        self.walks += 1;
        let mut members = Vec::new();
        while let Some(at) = open.pop() {
            self.effort += 1;
            if std::mem::replace(&mut self.reached_in[at as usize], self.walks) != self.walks {
                let node = &self.nfa.nodes[at as usize];
                open.extend(&node.skips);
                members.extend((at == ACCEPT || !node.edges.is_empty()).then_some(at));
            }
        }
        members.sort_unstable();
        let number = *self.numbers.entry(members).or_insert_with_key(|members| {
            self.found.push(members.clone());
            self.found.len() as u32 - 1
        });
        let limit = self.max_states as usize;
        if self.found.len() > limit || self.effort > limit * EFFORT_PER_STATE {
            return Err(too_complex(self.max_states));
        }
        Ok(number)
    }

    fn node(&mut self, members: &[u32]) -> Result<Node> {
        let nfa = self.nfa;
        let leaving = members.iter().flat_map(|at| &nfa.nodes[*at as usize].edges);
        let leaving: Vec<_> = leaving.collect();
        let cuts = leaving
            .iter()
            .flat_map(|((first, last), _)| [*first, last + 1]);
        let mut cuts: Vec<u32> = cuts.collect();
        cuts.sort_unstable();
        cuts.dedup();
        let mut edges: Vec<(Span, u32)> = Vec::new();
        for cut in cuts.windows(2) {
            let (first, last) = (cut[0], cut[1] - 1);
            self.effort += leaving.len() / 4;
            let crossing = leaving
                .iter()
                .filter(|(span, _)| span.0 <= first && last <= span.1);
            let targets: Vec<u32> = crossing.map(|(_, to)| *to).collect();
            if targets.is_empty() {
                continue;
            }
            let next = self.number(targets)?;
            match edges.last_mut() {
                Some(((_, end), to)) if *to == next && *end + 1 == first => *end = last,
                _ => edges.push(((first, last), next)),
            }
        }
        Ok(Node {
            accepts: members.contains(&ACCEPT),
            edges,
        })
    }
}
