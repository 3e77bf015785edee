//! Turns a [`Pattern`] into a deterministic automaton that walks a term dictionary byte by byte.
//!
//! The work of building one is bounded: a pattern that needs more is refused. Planning builds each
//! automaton that could be refused, so that shards only meet those that can be built.

mod dfa;
mod expression;
mod nfa;
mod regexp;

use flotilla_model::Result;

use crate::plan::Pattern;
use dfa::Dfa;
use expression::Expression;
use nfa::Nfa;

/// How many states a pattern may need, unless `max_determinized_states` says otherwise.
pub const DEFAULT_MAX_STATES: u32 = 10_000;
/// The most that `max_determinized_states` can allow.
pub const MAX_STATES: u32 = 100_000;

#[derive(Clone, Debug)]
pub struct Automaton(Dfa);

/// Where an [`Automaton`] stands after some bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State {
    node: Option<u32>,
    /// The bits read so far of a character of several bytes, and how many bytes are to come.
    partial: u32,
    missing: u8,
}

impl Automaton {
    /// About the steps after which a pattern is refused as too complex.
    pub(crate) const REFUSED_EFFORT: usize = 1_000_000;

    pub fn new(pattern: &Pattern) -> Result<Self> {
        let (nfa, max_states) = match pattern {
            Pattern::Range { lower, upper } => {
                let (lower, upper) = (lower.as_ref(), upper.as_ref());
                (Nfa::between(lower, upper)?, MAX_STATES)
            }
            Pattern::Prefix {
                prefix,
                case_insensitive,
            } => {
                let parts = vec![
                    Expression::text(prefix, *case_insensitive),
                    Expression::anything(),
                ];
                (
                    Nfa::of(&Expression::Sequence(parts), MAX_STATES)?,
                    MAX_STATES,
                )
            }
            Pattern::Wildcard {
                pattern,
                case_insensitive,
            } => {
                let expression = Expression::wildcard(pattern, *case_insensitive);
                (
                    Nfa::of(&expression, DEFAULT_MAX_STATES)?,
                    DEFAULT_MAX_STATES,
                )
            }
            Pattern::Regexp(regexp) => {
                let max_states = regexp.max_states.min(MAX_STATES);
                (Nfa::of(&regexp::parse(regexp)?, max_states)?, max_states)
            }
            Pattern::Fuzzy(fuzzy) => (Nfa::near(fuzzy)?, MAX_STATES),
        };
        Dfa::of(&nfa, max_states).map(Self)
    }

    /// How many steps it took to build.
    pub(crate) fn effort(&self) -> usize {
        self.0.effort
    }

    pub fn start(&self) -> State {
        State {
            node: Some(0),
            partial: 0,
            missing: 0,
        }
    }

    /// The state after one more byte of a term, which is UTF-8.
    #[inline]
    pub fn step(&self, state: State, byte: u8) -> State {
        let bits = u32::from(byte);
        let (partial, missing) = match (state.missing, byte) {
            (0, ..0xC0) => (bits, 0),
            (0, ..0xE0) => (bits & 0x1F, 1),
            (0, ..0xF0) => (bits & 0x0F, 2),
            (0, _) => (bits & 0x07, 3),
            (missing, _) => (state.partial << 6 | bits & 0x3F, missing - 1),
        };
        let node = match missing {
            0 => state.node.and_then(|node| self.0.next(node, partial)),
            _ => state.node,
        };
        State {
            node,
            partial,
            missing,
        }
    }

    /// Each byte that can follow, ascending, with the state after it. `None` unless they are single
    /// ASCII characters, which are quicker to look for than to try every byte.
    #[inline]
    pub fn choices(&self, state: State) -> Option<impl DoubleEndedIterator<Item = (u8, State)>> {
        let node = state.node.filter(|_| state.missing == 0)?;
        let choice = |&((character, _), next): &((u32, u32), u32)| {
            let state = State {
                node: Some(next),
                partial: character,
                missing: 0,
            };
            (character as u8, state)
        };
        Some(self.0.ascii_edges(node)?.iter().map(choice))
    }

    #[inline]
    pub fn is_match(&self, state: State) -> bool {
        state.missing == 0 && state.node.is_some_and(|node| self.0.accepts(node))
    }

    /// False when no further bytes can lead to a match.
    #[inline]
    pub fn can_match(&self, state: State) -> bool {
        state.node.is_some()
    }

    pub fn matches(&self, term: &str) -> bool {
        self.is_match(
            term.bytes()
                .fold(self.start(), |state, byte| self.step(state, byte)),
        )
    }
}

#[cfg(test)]
mod tests;
