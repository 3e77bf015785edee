//! The plans that depend on which terms the index holds, and how often.
//!
//! They are settled once, from the live documents of all shards, so that hits and scores do not
//! depend on layout. A search asks the shards for what [`Plan::wanted`] lists, adds up their
//! answers, and calls [`Plan::resolve`].

use flotilla_model::Result;
use serde::{Deserialize, Serialize};

use super::{CommonTerms, Likeness, Pattern, Phrase, Phrases, Plan, Term, TermField};
use crate::limits::{MAX_CLAUSES, too_many_clauses};

/// Each wants at least one term or expansion, since a search that wants none resolves nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pending {
    /// The best terms that fit a pattern, each a clause.
    Expanded {
        expansion: Expansion,
        rewrite: Rewrite,
    },
    Blended(Blended),
    PhrasePrefix(PhrasePrefix),
    /// Become [`Phrases`].
    PhrasePrefixes(Vec<PhrasePrefix>),
    Like(Likeness),
    Common(CommonTerms),
}

/// A phrase whose last slot holds prefixes, and may be its only slot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PhrasePrefix {
    pub phrase: Phrase,
    /// One for each prefix. Their limit also holds for all of them together.
    pub endings: Vec<Expansion>,
}

/// Asks for the best `limit` terms that fit a pattern and that a live row holds.
///
/// The closest come first, then the lowest in the order of bytes. That order ignores frequencies,
/// so a term among the best of the index is among the best of each shard that holds it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Expansion {
    pub field: TermField,
    pub pattern: Pattern,
    pub limit: u32,
}

/// How the terms of an expansion score.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Rewrite {
    /// By closeness, and all as rare as the commonest, so that a misspelling does not win.
    Blended,
    /// By closeness, and each by its own rarity.
    Scored,
    /// By closeness alone.
    Closeness,
    /// As `Scored`, but fails rather than leave a term out.
    Exhaustive,
}

/// One word in several fields, each with a boost, scored as if they were nearly one field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Blended {
    pub terms: Vec<(Term, f32)>,
    pub tie_breaker: f32,
}

/// What must be counted over all shards before a plan can run.
#[derive(Debug, Default)]
pub struct Wanted<'a> {
    /// May hold repeats.
    pub terms: Vec<(TermField, &'a str)>,
    pub expansions: Vec<&'a Expansion>,
}

/// The answers to [`Wanted`], over the live rows of all shards.
pub trait Frequencies {
    /// How many rows hold a wanted term, or one that an expansion found.
    fn rows_with_term(&self, field: &TermField, term: &str) -> u64;

    /// How many rows hold any term of the field.
    fn rows_with_field(&self, field: &TermField) -> u64;

    /// How many tokens the field holds in all rows together.
    fn tokens_in_field(&self, field: &TermField) -> u64;

    /// The terms that the shards found for an expansion, in any order, with or without repeats.
    fn found(&self, expansion: &Expansion) -> Vec<&str>;
}

impl Plan {
    /// What running the plan needs. `scored` says whether anyone will look at its scores.
    pub fn wanted(&self, scored: bool) -> Wanted<'_> {
        let mut wanted = Wanted::default();
        self.add_wanted(scored, &mut wanted);
        wanted
    }

    fn add_wanted<'a>(&'a self, scored: bool, wanted: &mut Wanted<'a>) {
        match self {
            Self::Term(term) | Self::TermAsIf { term, .. } if scored => wanted.add_terms([term]),
            Self::Synonyms { field, terms } if scored => {
                wanted
                    .terms
                    .extend(terms.iter().map(|term| (*field, term.as_str())));
            }
            Self::Phrase(phrase) if scored => wanted.add_phrase(phrase),
            Self::Phrases(any) if scored => any.phrases.iter().for_each(|it| wanted.add_phrase(it)),
            Self::Pending(pending) => pending.add_wanted(wanted),
            _ => {}
        }
        // A `min_score` makes scores matter even in a filter.
        let has_floor = matches!(self, Self::FunctionScore(plan) if plan.min_score.is_some());
        for (child, scores) in self.children() {
            child.add_wanted((scored || has_floor) && scores, wanted);
        }
    }

    /// Replaces each [`Pending`] part. What is left wants no term that was not counted already.
    pub fn resolve(&mut self, frequencies: &dyn Frequencies) -> Result<()> {
        let Self::Pending(pending) = self else {
            let mut children = self.children_mut().into_iter();
            return children.try_for_each(|child| child.resolve(frequencies));
        };
        *self = match pending {
            Pending::Expanded { expansion, rewrite } => expansion.resolve(*rewrite, frequencies)?,
            Pending::Blended(blended) => blended.resolve(frequencies),
            Pending::PhrasePrefix(phrase) => phrase.resolve(frequencies),
            Pending::PhrasePrefixes(prefixes) => {
                let phrases =
                    Vec::from_iter(prefixes.iter().filter_map(|it| it.completed(frequencies)));
                if phrases.is_empty() {
                    Self::None
                } else {
                    Self::Phrases(Phrases { phrases })
                }
            }
            Pending::Like(likeness) => likeness.resolve(frequencies)?,
            Pending::Common(terms) => terms.resolve(frequencies),
        };
        Ok(())
    }
}

impl<'a> Wanted<'a> {
    fn add_terms(&mut self, terms: impl IntoIterator<Item = &'a Term>) {
        self.terms.extend(
            terms
                .into_iter()
                .map(|term| (term.field, term.text.as_str())),
        );
    }

    fn add_phrase(&mut self, phrase: &'a Phrase) {
        self.terms
            .extend(phrase.terms().map(|term| (phrase.field, term)));
    }

    fn add_prefix(&mut self, prefix: &'a PhrasePrefix) {
        self.add_phrase(&prefix.phrase);
        self.expansions.extend(&prefix.endings);
    }
}

impl Pending {
    fn add_wanted<'a>(&'a self, wanted: &mut Wanted<'a>) {
        match self {
            Self::Expanded { expansion, .. } => wanted.expansions.push(expansion),
            Self::Blended(blended) => wanted.add_terms(blended.terms.iter().map(|(term, _)| term)),
            Self::PhrasePrefix(prefix) => wanted.add_prefix(prefix),
            Self::PhrasePrefixes(prefixes) => prefixes.iter().for_each(|it| wanted.add_prefix(it)),
            Self::Like(likeness) => wanted.terms.extend(likeness.terms()),
            Self::Common(common) => wanted.add_terms(&common.terms),
        }
    }
}

impl Expansion {
    /// The best of `terms`, all of which fit the pattern, each with its closeness from 0 to 1.
    pub fn best<T: AsRef<str>>(&self, terms: impl IntoIterator<Item = T>) -> Vec<(T, f32)> {
        let closeness = |term: &str| match &self.pattern {
            Pattern::Fuzzy(fuzzy) => fuzzy.closeness(term),
            _ => 1.0,
        };
        let rated = terms
            .into_iter()
            .map(|term| (closeness(term.as_ref()), term));
        let mut best: Vec<_> = rated.map(|(closeness, term)| (term, closeness)).collect();
        best.sort_by(|a, b| {
            b.1.total_cmp(&a.1)
                .then_with(|| a.0.as_ref().cmp(b.0.as_ref()))
        });
        best.dedup_by(|a, b| a.0.as_ref() == b.0.as_ref());
        best.truncate(self.limit as usize);
        best.iter_mut()
            .for_each(|(_, closeness)| *closeness = closeness.max(0.0));
        best
    }

    fn resolve(&self, rewrite: Rewrite, frequencies: &dyn Frequencies) -> Result<Plan> {
        let best = self.best(frequencies.found(self));
        if best.len() > MAX_CLAUSES {
            return Err(too_many_clauses());
        }
        let counts = best
            .iter()
            .map(|(term, _)| frequencies.rows_with_term(&self.field, term));
        let documents = counts.max().unwrap_or(0);
        let clauses = best.into_iter().map(|(text, closeness)| {
            let term = self.field.term(text);
            let plan = match rewrite {
                Rewrite::Blended => Plan::TermAsIf { term, documents },
                Rewrite::Scored | Rewrite::Exhaustive => Plan::Term(term),
                Rewrite::Closeness => Plan::Term(term).constant(),
            };
            plan.boosted(closeness)
        });
        Ok(Plan::any_of(clauses.collect()))
    }
}

impl PhrasePrefix {
    /// With the words that the last slot stands for. `None` if there are none.
    fn completed(&self, frequencies: &dyn Frequencies) -> Option<Phrase> {
        let mut words: Vec<String> = Vec::new();
        for ending in &self.endings {
            for (word, _) in ending.best(frequencies.found(ending)) {
                if words.len() < ending.limit as usize && !words.iter().any(|known| known == word) {
                    words.push(word.to_owned());
                }
            }
        }
        let mut phrase = self.phrase.clone();
        let is_possible = !words.is_empty();
        phrase.slots.last_mut()?.terms = words;
        is_possible.then_some(phrase)
    }

    fn resolve(&self, frequencies: &dyn Frequencies) -> Plan {
        match self.completed(frequencies) {
            None => Plan::None,
            Some(phrase) if phrase.slots.len() > 1 => Plan::Phrase(phrase),
            Some(word) => Plan::any_of(
                word.terms()
                    .map(|text| Plan::Term(word.field.term(text)))
                    .collect(),
            ),
        }
    }
}

impl Blended {
    /// The field where the word is commonest keeps its frequency. Each rarer one counts as one
    /// document commoner than the last, so that the likeliest field wins a tie.
    fn resolve(&self, frequencies: &dyn Frequencies) -> Plan {
        let count = |term: &Term| frequencies.rows_with_term(&term.field, &term.text);
        let mut held: Vec<_> = self
            .terms
            .iter()
            .filter(|(term, _)| count(term) > 0)
            .collect();
        held.sort_by_key(|(term, _)| std::cmp::Reverse(count(term)));
        let mut previous = held.first().map_or(0, |(term, _)| count(term));
        let mut blended = previous;
        let tokens = held
            .iter()
            .map(|(term, _)| frequencies.tokens_in_field(&term.field));
        let fewest_tokens = tokens.min().unwrap_or(0);
        let clauses = held.into_iter().map(|(term, boost)| {
            blended += u64::from(count(term) < previous);
            previous = count(term);
            let documents = blended
                .min(frequencies.rows_with_field(&term.field))
                .min(fewest_tokens);
            Plan::TermAsIf {
                term: term.clone(),
                documents,
            }
            .boosted(*boost)
        });
        Plan::best_of(clauses.collect(), self.tie_breaker)
    }
}
