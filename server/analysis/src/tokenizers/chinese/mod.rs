//! Chinese words. Other scripts are cut as the standard tokenizer does, and put in lower case.
//!
//! The coarse mode gives the likeliest way to read the text as words. The fine mode adds every
//! other word of the dictionaries that occurs in it, so it holds all the coarse mode's terms.

mod dictionary;

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use flotilla_model::Result;

use self::dictionary::BUILT_IN;
pub(crate) use self::dictionary::UserDictionary;
use super::Tokenizer;
use super::standard::Standard;
use crate::chars::{is_han, runs};
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::Slot;
use crate::{TokenKind, Tokens};

/// A run of characters without any punctuation is segmented this many bytes at a time.
const MAX_SENTENCE_BYTES: usize = 30_000;

struct Chinese {
    dictionary: Arc<UserDictionary>,
    is_fine: bool,
}

pub(super) fn coarse(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    Ok(build(options, false))
}

pub(super) fn fine(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    Ok(build(options, true))
}

fn build(options: &Options<'_>, is_fine: bool) -> Arc<dyn Tokenizer> {
    Arc::new(Chinese {
        dictionary: options.builder.catalog.chinese.clone(),
        is_fine,
    })
}

impl Tokenizer for Chinese {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        cut_words(text, 0..text.len(), tokens);
        if !self.dictionary.has_no_words() {
            self.prefer_own_words(text, tokens);
        }
        if self.is_fine {
            self.add_other_words(text, tokens)?;
        }
        tokens.text.make_ascii_lowercase();
        tokens.retain(|word, _| !self.dictionary.stop_words.contains(word));
        Ok(())
    }

    fn may_overflow(&self) -> bool {
        self.is_fine
    }

    fn longest_token(&self) -> usize {
        Standard::default().max_length
    }

    fn lowercases(&self) -> bool {
        true
    }
}

impl Chinese {
    /// Cuts again around each of the index's words that breaks no word as long as itself.
    fn prefer_own_words(&self, text: &str, tokens: &mut Tokens) {
        let first_reading = std::mem::take(&mut tokens.slots);
        let length_broken_at = |at: usize| {
            let next = first_reading.partition_point(|word| word.text.range().end <= at);
            let word = first_reading.get(next).map(|word| word.text.range());
            word.filter(|word| word.start < at)
                .map_or(0, |word| word.len())
        };
        let wins = |word: &Range<usize>| {
            word.len() > length_broken_at(word.start).max(length_broken_at(word.end))
        };
        let mut passed = 0;
        for (start, _) in text.char_indices() {
            if start >= passed
                && let Some(word) = self.dictionary.words_at(text, start).filter(wins).last()
            {
                cut_words(text, passed..start, tokens);
                passed = word.end;
                tokens.add(chinese_word(text, word));
            }
        }
        cut_words(text, passed..text.len(), tokens);
    }

    fn add_other_words(&self, text: &str, tokens: &mut Tokens) -> Step {
        tokens.rebuild(|coarse, out| {
            coarse.iter().try_for_each(|word| out.push(*word))?;
            for sentence in sentences(text, 0..text.len()) {
                for word in BUILT_IN.cut_all(&text[sentence.clone()]) {
                    let word = sentence.start + word.byte_start..sentence.start + word.byte_end;
                    let word = chinese_word(text, word);
                    if word.kind == TokenKind::ChineseWord {
                        out.push(word)?;
                    }
                }
            }
            for (start, _) in text.char_indices() {
                for word in self.dictionary.words_at(text, start) {
                    out.push(chinese_word(text, word))?;
                }
            }
            Ok(())
        })?;
        let order = |word: &Slot| (word.text.start, Reverse(word.text.end));
        tokens.slots.sort_by_key(order);
        tokens.slots.dedup_by_key(|word| word.text);
        Ok(())
    }
}

/// Cuts a stretch of the text by the built-in dictionary alone.
fn cut_words(text: &str, stretch: Range<usize>, tokens: &mut Tokens) {
    let others = Standard::default();
    let mut passed = stretch.start;
    for sentence in sentences(text, stretch.clone()) {
        others.cut_words(text, passed..sentence.start, tokens);
        // Guessing at unknown words would cut a query and a document differently.
        for word in BUILT_IN.cut(&text[sentence.clone()], false) {
            let word = sentence.start + word.byte_start..sentence.start + word.byte_end;
            tokens.add(chinese_word(text, word));
        }
        passed = sentence.end;
    }
    others.cut_words(text, passed..stretch.end, tokens);
}

fn sentences(text: &str, stretch: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let base = stretch.start;
    runs(&text[stretch], is_han).flat_map(move |run| {
        let (mut start, end) = (base + run.start, base + run.end);
        std::iter::from_fn(move || {
            let sentence = start..text.floor_char_boundary(end.min(start + MAX_SENTENCE_BYTES));
            start = sentence.end;
            (!sentence.is_empty()).then_some(sentence)
        })
    })
}

fn chinese_word(text: &str, word: Range<usize>) -> Slot {
    let kind = match text[word.clone()].chars().nth(1) {
        Some(_) => TokenKind::ChineseWord,
        None => TokenKind::ChineseCharacter,
    };
    Slot::new(word, kind)
}
