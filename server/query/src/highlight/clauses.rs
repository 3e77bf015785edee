//! The parts of a plan that match words, whatever their place in it, except under `must_not`.

use flotilla_model::ids::FieldId;
use flotilla_model::{ErrorKind, Result};
use foldhash::HashMap;

use crate::Plan;
use crate::automaton::Automaton;
use crate::plan::{Pattern, Pending, Phrase, TermField};

/// Where a term, a pattern or a phrase came from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub field: FieldId,
    /// Its place among the query's clauses, which picks its tags.
    pub number: usize,
    pub boost: f32,
    pub is_pattern: bool,
}

pub(super) struct PhraseClause<'a> {
    pub phrase: &'a Phrase,
    /// Whether the terms of the last slot are prefixes.
    pub is_open: bool,
    pub origin: Origin,
}

#[derive(Default)]
pub(super) struct Clauses<'a> {
    /// Has the terms of phrases too, but without an origin.
    pub terms: HashMap<&'a str, Vec<Origin>>,
    pub patterns: Vec<(Automaton, Origin)>,
    pub phrases: Vec<PhraseClause<'a>>,
    has_prefixes: bool,
    /// How many clauses each field has had.
    counts: HashMap<FieldId, usize>,
}

impl<'a> Clauses<'a> {
    pub fn of(plan: &'a Plan) -> Result<Self> {
        let mut clauses = Self::default();
        clauses.add(plan, 1.0)?;
        Ok(clauses)
    }

    /// Whether any clause is on this field, or without one on any field.
    pub fn concern(&self, field: Option<FieldId>) -> bool {
        field.map_or(!self.counts.is_empty(), |field| {
            self.counts.contains_key(&field)
        })
    }

    /// False only if no clause has a use for a word with this text.
    pub fn may_match(&self, text: &str) -> bool {
        self.has_prefixes
            || self.terms.contains_key(text)
            || (self.patterns.iter()).any(|(pattern, _)| pattern.matches(text))
    }

    fn add(&mut self, plan: &'a Plan, boost: f32) -> Result<()> {
        match plan {
            Plan::Term(term) | Plan::TermAsIf { term, .. } => {
                self.term(term.field, &term.text, boost)
            }
            Plan::Synonyms { field, terms } | Plan::TermSet { field, terms } => {
                terms.iter().for_each(|term| self.term(*field, term, boost));
            }
            Plan::Phrase(phrase) => self.phrase(phrase, false, boost),
            Plan::Phrases(ways) => ways
                .phrases
                .iter()
                .for_each(|way| self.phrase(way, false, boost)),
            Plan::TermPattern { field, pattern } => self.pattern(*field, pattern, boost)?,
            Plan::Pending(Pending::Expanded { expansion, .. }) => {
                self.pattern(expansion.field, &expansion.pattern, boost)?;
            }
            Plan::Pending(Pending::PhrasePrefix(open)) => self.phrase(&open.phrase, true, boost),
            Plan::Pending(Pending::PhrasePrefixes(ways)) => {
                ways.iter()
                    .for_each(|way| self.phrase(&way.phrase, true, boost));
            }
            Plan::Pending(Pending::Like(_) | Pending::Common(_)) => {
                let reason = "a [highlight_query] cannot hold [more_like_this] or [common]";
                return Err(ErrorKind::IllegalArgument.because(reason));
            }
            Plan::FunctionScore(scored) => self.add(&scored.plan, boost)?,
            Plan::Pending(Pending::Blended(blended)) => {
                for (term, own) in &blended.terms {
                    self.term(term.field, &term.text, boost * own);
                }
            }
            Plan::Bool(plan) => {
                for clause in plan.must.iter().chain(&plan.should).chain(&plan.filter) {
                    self.add(clause, boost)?;
                }
            }
            Plan::Boost { plan, boost: own } => self.add(plan, boost * own)?,
            _ => {
                for (child, _) in plan.children() {
                    self.add(child, boost)?;
                }
            }
        }
        Ok(())
    }

    fn origin(&mut self, field: TermField, boost: f32) -> Origin {
        let count = self.counts.entry(field.id).or_default();
        *count += 1;
        Origin {
            field: field.id,
            number: *count - 1,
            is_pattern: false,
            boost,
        }
    }

    fn term(&mut self, field: TermField, text: &'a str, boost: f32) {
        let origin = self.origin(field, boost);
        self.terms.entry(text).or_default().push(origin);
    }

    fn pattern(&mut self, field: TermField, pattern: &Pattern, boost: f32) -> Result<()> {
        let origin = self.origin(field, boost);
        self.patterns.push((
            Automaton::new(pattern)?,
            Origin {
                is_pattern: true,
                ..origin
            },
        ));
        Ok(())
    }

    fn phrase(&mut self, phrase: &'a Phrase, is_open: bool, boost: f32) {
        let origin = self.origin(phrase.field, boost);
        for term in phrase.terms() {
            self.terms.entry(term).or_default();
        }
        self.has_prefixes |= is_open;
        self.phrases.push(PhraseClause {
            phrase,
            is_open,
            origin,
        });
    }
}
