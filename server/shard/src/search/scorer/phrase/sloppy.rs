//! How often a phrase occurs in a row if its terms may be out of place, as Lucene counts it.
//!
//! Each slot has a cursor over the positions at which it would have the phrase end. The spread of
//! the cursors is the number of moves in that occurrence. The hindmost cursor advances until it
//! passes another, and the least spread on the way counts `1 / (1 + moves)`. Slots that share a term
//! never stand on the same token.

use flotilla_query::plan::Phrase;

use super::slot::SlotPostings;
use crate::segment::RowId;

#[derive(Clone)]
pub(super) struct Sloppy {
    slop: u32,
    /// One for each slot, in the phrase's order.
    cursors: Vec<Cursor>,
    /// The greatest position that a cursor has reached.
    front: u32,
}

#[derive(Clone)]
struct Cursor {
    /// The slot's position in the phrase.
    offset: u32,
    /// The slots at other positions that share a term with this one.
    rivals: Vec<usize>,
    ends: Vec<u32>,
    at: usize,
}

impl Cursor {
    fn end(&self) -> u32 {
        self.ends[self.at]
    }

    /// The same for two cursors if they stand on the same token.
    fn token(&self) -> u64 {
        u64::from(self.end()) + u64::from(self.offset)
    }
}

impl Sloppy {
    pub fn new(phrase: &Phrase) -> Self {
        let cursors = phrase.slots.iter().map(|slot| {
            let is_rival = |place: &usize| {
                let other = &phrase.slots[*place];
                other.position != slot.position
                    && other.terms.iter().any(|t| slot.terms.contains(t))
            };
            let rivals = (0..phrase.slots.len()).filter(is_rival).collect();
            Cursor {
                offset: slot.position,
                rivals,
                ends: Vec::new(),
                at: 0,
            }
        });
        Self {
            slop: phrase.slop,
            cursors: cursors.collect(),
            front: 0,
        }
    }

    /// All slots match `row`.
    pub fn frequency(&mut self, slots: &mut [SlotPostings], row: RowId) -> f32 {
        for slot in slots {
            slot.read_positions(row, &mut self.cursors[slot.place].ends);
        }
        self.count()
    }

    fn count(&mut self) -> f32 {
        self.cursors.iter_mut().for_each(|cursor| cursor.at = 0);
        self.front = self.cursors.iter().map(Cursor::end).max().unwrap_or(0);
        let mut goes_on = (0..self.cursors.len()).all(|place| self.separate_fully(place));
        let mut frequency = 0.0;
        while goes_on {
            let hindmost = self.hindmost(None);
            let next = self.cursors[self.hindmost(Some(hindmost))].end();
            let mut moves = self.front - self.cursors[hindmost].end();
            loop {
                goes_on = self.advance(hindmost) && self.separate(hindmost);
                if !goes_on || self.cursors[hindmost].end() > next {
                    break;
                }
                moves = moves.min(self.front - self.cursors[hindmost].end());
            }
            if moves <= self.slop {
                frequency += 1.0 / (1.0 + moves as f32);
            }
        }
        frequency
    }

    fn hindmost(&self, except: Option<usize>) -> usize {
        let places = (0..self.cursors.len()).filter(|place| Some(*place) != except);
        places
            .min_by_key(|place| self.cursors[*place].end())
            .unwrap_or(0)
    }

    /// False if the cursor has no further position.
    fn advance(&mut self, place: usize) -> bool {
        let cursor = &mut self.cursors[place];
        let Some(end) = cursor.ends.get(cursor.at + 1) else {
            return false;
        };
        cursor.at += 1;
        self.front = self.front.max(*end);
        true
    }

    fn clash(&self, place: usize) -> Option<usize> {
        let cursor = &self.cursors[place];
        let mut rivals = cursor.rivals.iter().copied();
        rivals.find(|rival| self.cursors[*rival].token() == cursor.token())
    }

    /// Of two slots on one token, the later in the phrase moves on, and so forth. False if one
    /// runs out of positions.
    fn separate(&mut self, mut place: usize) -> bool {
        while let Some(rival) = self.clash(place) {
            place = place.max(rival);
            if !self.advance(place) {
                return false;
            }
        }
        true
    }

    /// At the start, more than two slots can share a token.
    fn separate_fully(&mut self, place: usize) -> bool {
        while self.clash(place).is_some() {
            if !self.separate(place) {
                return false;
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each letter is a token.
    fn frequency(phrase: &str, slop: u32, text: &str) -> f32 {
        let cursors = phrase.char_indices().map(|(offset, letter)| Cursor {
            offset: offset as u32,
            rivals: phrase
                .match_indices(letter)
                .map(|(at, _)| at)
                .filter(|at| *at != offset)
                .collect(),
            ends: text
                .match_indices(letter)
                .map(|(at, _)| (at + phrase.len() - offset) as u32)
                .collect(),
            at: 0,
        });
        Sloppy {
            slop,
            cursors: cursors.collect(),
            front: 0,
        }
        .count()
    }

    #[test]
    fn an_occurrence_counts_less_for_each_move() {
        assert_eq!(frequency("ab", 1, "ab"), 1.0);
        assert_eq!(frequency("ab", 1, "axb"), 0.5);
        assert_eq!(frequency("ab", 1, "ba"), 0.0);
        assert_eq!(frequency("ab", 2, "ba"), 1.0 / 3.0);
        assert_eq!(frequency("ab", 1, "abxxaxb"), 1.5);
    }

    #[test]
    fn a_repeated_word_needs_a_token_each_time() {
        assert_eq!(frequency("aa", 5, "a"), 0.0);
        assert_eq!(frequency("aaa", 5, "axa"), 0.0);
        assert_eq!(frequency("aa", 1, "axa"), 0.5);
        assert_eq!(frequency("aa", 1, "aaa"), 2.0);
    }
}
