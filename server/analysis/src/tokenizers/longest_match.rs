//! Matches as a scanner does: of several patterns the longest wins, and of equals the first.

use parking_lot::Mutex;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson;
use regex_automata::{Anchored, MatchKind, util::start};

use crate::limits::{Overflow, Step};

pub(super) const MAX_COMPILED_BYTES: usize = 4 << 20;

pub(super) struct LongestMatch {
    automaton: DFA,
    /// The states worked out so far, one set for each thread that is scanning.
    idle_caches: Mutex<Vec<Cache>>,
}

impl LongestMatch {
    pub fn new(patterns: &[impl AsRef<str>]) -> Result<Self, String> {
        let config = DFA::config().match_kind(MatchKind::All);
        let limit = thompson::Config::new().nfa_size_limit(Some(MAX_COMPILED_BYTES));
        let automaton = DFA::builder()
            .configure(config.skip_cache_capacity_check(true))
            .thompson(limit)
            .build_many(patterns);
        Ok(Self {
            automaton: automaton.map_err(|_| "it is not a valid pattern, or is too large")?,
            idle_caches: Mutex::default(),
        })
    }

    pub fn scanner<'a>(&'a self, text: &'a str) -> Scanner<'a> {
        let idle = self.idle_caches.lock().pop();
        Scanner {
            patterns: self,
            cache: Some(idle.unwrap_or_else(|| self.automaton.create_cache())),
            text,
            steps_left: (16 << 20) + 16 * text.len(),
        }
    }
}

pub(super) struct Scanner<'a> {
    patterns: &'a LongestMatch,
    cache: Option<Cache>,
    text: &'a str,
    /// A pattern that reads far and then fails would otherwise take quadratic time.
    steps_left: usize,
}

impl Scanner<'_> {
    /// The end of the longest match that starts at `start` and is not empty, and its pattern.
    pub fn at(&mut self, start: usize) -> Step<Option<(usize, usize)>> {
        let automaton = &self.patterns.automaton;
        let cache = self.cache.as_mut().expect("only dropping takes the cache");
        let anchored = start::Config::new().anchored(Anchored::Yes);
        let state = automaton.start_state(cache, &anchored);
        let mut state = state.map_err(|_| Overflow::PatternSteps)?;
        let mut longest = None;
        // The automaton reports a match one byte late.
        for end in start..=self.text.len() {
            self.steps_left = self
                .steps_left
                .checked_sub(1)
                .ok_or(Overflow::PatternSteps)?;
            let next = match self.text.as_bytes().get(end) {
                Some(&byte) => automaton.next_state(cache, state, byte),
                None => automaton.next_eoi_state(cache, state),
            };
            state = next.map_err(|_| Overflow::PatternSteps)?;
            if state.is_dead() {
                break;
            }
            if state.is_match() && end > start {
                let patterns = 0..automaton.match_len(cache, state);
                let patterns = patterns.map(|n| automaton.match_pattern(cache, state, n));
                longest = patterns.min().map(|pattern| (end, pattern.as_usize()));
            }
        }
        Ok(longest)
    }
}

impl Drop for Scanner<'_> {
    fn drop(&mut self) {
        self.patterns.idle_caches.lock().extend(self.cache.take());
    }
}
