//! Turns the tokens of one field, row by row, into its terms, each with its rows and positions.
//!
//! A token costs one look-up and one append. A counting sort then groups them all at once, which is
//! far kinder to the caches than a growing list for each term.

use std::hash::BuildHasher;
use std::io;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Head, TermWriter};
use crate::segment::RowId;

#[derive(Default)]
pub(in crate::segment) struct Inverter {
    terms: HashTable<Term>,
    hasher: RandomState,
    texts: Texts,
    /// Each token's term and position.
    tokens: Vec<(u32, u32)>,
    /// Each row, and its first token.
    rows: Vec<(RowId, usize)>,
}

#[derive(Clone, Copy)]
struct Term {
    head: Head,
    /// Counts terms in the order they were first seen.
    number: u32,
    tokens: u32,
}

/// The text of each term, by its number.
#[derive(Default)]
struct Texts {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Inverter {
    /// The tokens that follow are this row's. Rows must not descend.
    pub fn begin_row(&mut self, row: RowId) {
        self.rows.push((row, self.tokens.len()));
    }

    /// Within a row, positions must not descend.
    #[inline]
    pub fn add(&mut self, text: &str, position: u32) {
        let (text, head) = (text.as_bytes(), Head::of(text.as_bytes()));
        let hash = hash(&self.hasher, head, || text);
        let is_it = |term: &Term| {
            term.head == head && (head.is_whole() || self.texts.get(term.number) == text)
        };
        let number = match self.terms.find_mut(hash, is_it) {
            Some(term) => {
                term.tokens += 1;
                term.number
            }
            None => self.add_term(hash, head, text),
        };
        self.tokens.push((number, position));
    }

    #[inline(never)]
    fn add_term(&mut self, hashed: u64, head: Head, text: &[u8]) -> u32 {
        let term = Term {
            head,
            number: self.texts.push(text),
            tokens: 1,
        };
        let rehash = |term: &Term| hash(&self.hasher, term.head, || self.texts.get(term.number));
        self.terms.insert_unique(hashed, term, rehash);
        term.number
    }

    /// Writes every term, with `prefix` before its text.
    pub fn write(self, prefix: &str, out: &mut TermWriter<'_>) -> io::Result<()> {
        let mut terms = Vec::from_iter(self.terms);
        let text = |term: &Term| self.texts.get(term.number);
        terms.sort_unstable_by(|a, b| a.head.cmp(&b.head).then_with(|| text(a).cmp(text(b))));
        let places = group(&terms, self.tokens, &self.rows);

        let (mut rest, mut steps) = (&places[..], Vec::new());
        let mut key = prefix.as_bytes().to_vec();
        for term in &terms {
            let own;
            (own, rest) = rest.split_at(term.tokens as usize);
            for in_row in own.chunk_by(|a, b| a.0 == b.0) {
                out.add_row(in_row[0].0, in_row.len() as u32);
            }
            if out.has_positions() {
                steps.clear();
                steps.push(own[0].1);
                let pairs = own.iter().zip(&own[1..]);
                steps.extend(
                    pairs.map(|(last, next)| next.1 - last.1 * u32::from(last.0 == next.0)),
                );
                out.add_positions(&steps);
            }
            key.truncate(prefix.len());
            key.extend_from_slice(text(term));
            out.end_term(&key)?;
        }
        Ok(())
    }
}

/// The row and position of every token, in the order of `terms`, and then of their coming.
fn group(terms: &[Term], tokens: Vec<(u32, u32)>, rows: &[(RowId, usize)]) -> Vec<(RowId, u32)> {
    let (mut next, mut end) = (vec![0; terms.len()], 0);
    for term in terms {
        next[term.number as usize] = end;
        end += term.tokens;
    }
    let mut places = vec![(0, 0); tokens.len()];
    let ends = rows.iter().skip(1).map(|row| row.1).chain([tokens.len()]);
    for (&(row, start), end) in rows.iter().zip(ends) {
        for &(term, position) in &tokens[start..end] {
            let next = &mut next[term as usize];
            places[*next as usize] = (row, position);
            *next += 1;
        }
    }
    places
}

#[inline]
fn hash<'a>(hasher: &RandomState, head: Head, text: impl FnOnce() -> &'a [u8]) -> u64 {
    match head.is_whole() {
        true => hasher.hash_one(head),
        false => hasher.hash_one(text()),
    }
}

impl Texts {
    fn push(&mut self, text: &[u8]) -> u32 {
        self.bytes.extend_from_slice(text);
        self.ends.push(self.bytes.len());
        self.ends.len() as u32 - 1
    }

    fn get(&self, number: u32) -> &[u8] {
        let start = number.checked_sub(1).map_or(0, |n| self.ends[n as usize]);
        &self.bytes[start..self.ends[number as usize]]
    }
}
