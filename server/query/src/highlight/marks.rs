//! Finds the tokens of a field's values that a query's clauses match.

use std::ops::Range;

use flotilla_analysis::{Analyzer, Tokens, Utf16Offsets};
use flotilla_model::ids::FieldId;
use flotilla_model::{ErrorKind, Result};
use foldhash::HashMap;

use super::clauses::{Clauses, Origin, PhraseClause};

/// The most tokens of one field that are looked at.
const MAX_WORDS: usize = 2_000_000;
/// How many times the words of one field may be tried in the places of phrases.
const MAX_PHRASE_STEPS: usize = 10_000_000;

/// A token of one of the field's values.
#[derive(Clone, Debug)]
pub(super) struct Word {
    pub value: usize,
    /// In UTF-16 code units.
    pub span: Range<usize>,
    pub position: i64,
    /// Its text, as a number that equal texts share, if a clause may match it.
    pub term: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Mark {
    pub word: Word,
    pub origin: Origin,
    /// Whether it goes on with the phrase of the word before.
    pub continues: bool,
}

/// The term of every word that no clause can match.
const OTHER: usize = usize::MAX / 2;

/// A field's values as tokens.
#[derive(Default)]
pub(super) struct Words {
    pub words: Vec<Word>,
    /// Only of the texts that a clause may match.
    numbers: HashMap<Box<str>, usize>,
    /// For each term, its places in `words`.
    places: Vec<Vec<usize>>,
}

impl Words {
    /// No token starts past the offset `limit` in its value.
    pub fn read(
        values: &[&str],
        limit: usize,
        (analyzer, gap): (&Analyzer, u32),
        clauses: &Clauses<'_>,
    ) -> Result<Self> {
        let mut all = Self::default();
        let mut tokens = Tokens::new();
        let mut position = -1;
        for (value, text) in values.iter().enumerate() {
            // Enough bytes for the limit, and for a word that starts just before it.
            let text =
                &text[..text.floor_char_boundary(limit.saturating_mul(3).saturating_add(1024))];
            analyzer.analyze(text, &mut tokens);
            tokens.complete()?;
            if all.words.len() + tokens.len() > MAX_WORDS {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "cannot highlight a field of over [{MAX_WORDS}] tokens; set a lower \
                     [max_analyzed_offset] in the request"
                )));
            }
            let offsets = (!text.is_ascii()).then(|| Utf16Offsets::new(text));
            let units = |bytes| {
                offsets
                    .as_ref()
                    .map_or(text.len().min(bytes), |it| it.of(bytes))
            };
            all.words.reserve(tokens.len());
            for token in tokens.iter() {
                position += i64::from(token.position_increment);
                let span = units(token.offsets.start)..units(token.offsets.end);
                if span.start <= limit && !span.is_empty() {
                    let mut term = OTHER;
                    if clauses.may_match(token.text) {
                        term = all.number(token.text);
                        all.places[term].push(all.words.len());
                    }
                    all.words.push(Word {
                        value,
                        span,
                        position,
                        term,
                    });
                }
            }
            position += i64::from(tokens.trailing_gap()) + i64::from(gap);
        }
        Ok(all)
    }

    fn number(&mut self, text: &str) -> usize {
        self.numbers.get(text).copied().unwrap_or_else(|| {
            self.numbers.insert(text.into(), self.places.len());
            self.places.push(Vec::new());
            self.places.len() - 1
        })
    }

    /// In the order of the words. With a `field`, only the clauses on that field count.
    pub fn marks(&self, clauses: &Clauses<'_>, field: Option<FieldId>) -> Result<Vec<Mark>> {
        let counts = |origin: &Origin| field.is_none_or(|field| origin.field == field);
        let mut found: Vec<Option<(Origin, bool)>> = vec![None; self.words.len()];
        for (text, &term) in &self.numbers {
            let listed = clauses.terms.get(&**text).into_iter().flatten();
            let mut patterns = clauses.patterns.iter().filter(|(_, origin)| counts(origin));
            let origin = listed.copied().find(counts).or_else(|| {
                patterns
                    .find(|(pattern, _)| pattern.matches(text))
                    .map(|(_, origin)| *origin)
            });
            if let Some(origin) = origin {
                self.places[term]
                    .iter()
                    .for_each(|&place| found[place] = Some((origin, false)));
            }
        }
        let mut steps_left = MAX_PHRASE_STEPS;
        for clause in clauses
            .phrases
            .iter()
            .filter(|clause| counts(&clause.origin))
        {
            let candidates = self.candidates(clause, &mut steps_left)?;
            for candidate in occurrences(&candidates, clause) {
                found[candidate.place] = Some((clause.origin, candidate.slot > 0));
            }
        }
        let marks = self.words.iter().zip(found).filter_map(|(word, found)| {
            let (origin, continues) = found?;
            Some(Mark {
                word: word.clone(),
                origin,
                continues,
            })
        });
        Ok(marks.collect())
    }

    /// Each word that could stand in a slot, in the order of where the phrase would then start.
    fn candidates(
        &self,
        clause: &PhraseClause<'_>,
        steps_left: &mut usize,
    ) -> Result<Vec<Candidate>> {
        let mut candidates = Vec::new();
        for (slot, wanted) in clause.phrase.slots.iter().enumerate() {
            let terms: Vec<usize> = if clause.is_open && slot + 1 == clause.phrase.slots.len() {
                let fits = |text: &str| wanted.terms.iter().any(|prefix| text.starts_with(prefix));
                self.numbers
                    .iter()
                    .filter(|(text, _)| fits(text))
                    .map(|(_, &term)| term)
                    .collect()
            } else {
                wanted
                    .terms
                    .iter()
                    .filter_map(|text| self.numbers.get(text.as_str()))
                    .copied()
                    .collect()
            };
            if terms.is_empty() {
                return Ok(Vec::new());
            }
            for &place in terms.iter().flat_map(|&term| &self.places[term]) {
                *steps_left = steps_left.checked_sub(1).ok_or_else(|| {
                    let reason = "the phrases are too costly to highlight in this text; \
                                  use a simpler [highlight_query] or [max_analyzed_offset]";
                    ErrorKind::IllegalArgument.because(reason)
                })?;
                let position = self.words[place].position;
                let start = position - i64::from(wanted.position);
                candidates.push(Candidate {
                    start,
                    position,
                    slot,
                    place,
                });
            }
        }
        candidates.sort_unstable();
        Ok(candidates)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    start: i64,
    position: i64,
    slot: usize,
    place: usize,
}

/// The candidates of each window of `slop` that fills every slot with a word of its own.
fn occurrences(candidates: &[Candidate], clause: &PhraseClause<'_>) -> Vec<Candidate> {
    let (mut slots, mut positions) = (Tally::default(), Tally::default());
    let mut found = Vec::new();
    let (mut first, mut taken) = (0, 0);
    for (last, candidate) in candidates.iter().enumerate() {
        slots.add(candidate.slot as i64);
        positions.add(candidate.position);
        while candidate.start - candidates[first].start > i64::from(clause.phrase.slop) {
            slots.remove(candidates[first].slot as i64);
            positions.remove(candidates[first].position);
            first += 1;
        }
        if slots.0.len().min(positions.0.len()) >= clause.phrase.slots.len() {
            found.extend(&candidates[taken.max(first)..=last]);
            taken = last + 1;
        }
    }
    found
}

#[derive(Default)]
struct Tally(HashMap<i64, usize>);

impl Tally {
    fn add(&mut self, key: i64) {
        *self.0.entry(key).or_default() += 1;
    }

    fn remove(&mut self, key: i64) {
        if let Some(count @ 2..) = self.0.remove(&key) {
            self.0.insert(key, count - 1);
        }
    }
}
