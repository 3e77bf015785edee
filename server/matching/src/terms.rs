//! The words of a text as one analyzer's terms, with their repeats and their other spellings.
//!
//! An index that nobody set up does not stem, so there `panel` also stands for `panels`.

use flotilla_analysis::{Analyzer, Tokens};
use foldhash::HashMap;

use crate::gist::Gist;

/// How many occurrences in the body one in the title is worth.
const TITLE_COUNT: u32 = 2;

/// One word, in all its forms.
#[derive(Debug, PartialEq)]
pub(crate) struct Word {
    /// As the text first has it, in lower case.
    pub written: String,
    pub terms: Vec<String>,
    pub count: u32,
}

/// Up to `limit` words that are not stop words: the most repeated, and of those the earliest.
pub(crate) fn words(gist: &Gist, analyzer: &Analyzer, limit: usize) -> Vec<Word> {
    let mut stemmer = Stemmer::new();
    let mut words: Vec<Word> = Vec::new();
    let mut places = HashMap::default();
    for (term, written, count) in counted_terms(gist, analyzer) {
        let is_stemmed = term != written;
        let stem = if is_stemmed {
            term.clone()
        } else {
            stemmer.stem(&term)
        };
        let place = *places.entry(stem).or_insert(words.len());
        match words.get_mut(place) {
            Some(word) => {
                word.terms.push(term);
                word.count += count;
            }
            None => words.push(Word {
                written,
                terms: vec![term],
                count,
            }),
        }
    }
    words.sort_by_key(|word| std::cmp::Reverse(word.count));
    words.truncate(limit);
    for word in words
        .iter_mut()
        .filter(|word| word.terms[0] == word.written)
    {
        let stem = stemmer.stem(&word.written);
        for other in other_numbers(&word.written) {
            if !word.terms.contains(&other) && stemmer.stem(&other) == stem {
                word.terms.push(other);
            }
        }
    }
    words
}

/// Each distinct term, with how it was first written and how often, in the order of the text.
fn counted_terms(gist: &Gist, analyzer: &Analyzer) -> Vec<(String, String, u32)> {
    let mut terms = Vec::new();
    let mut places: HashMap<String, usize> = HashMap::default();
    let mut tokens = Tokens::new();
    for (text, worth) in [(&gist.text.title, TITLE_COUNT), (&gist.text.body, 1)] {
        analyzer.analyze(text, &mut tokens);
        for token in tokens.iter() {
            let place = places.get(token.text).copied().unwrap_or_else(|| {
                let written = text.get(token.offsets).unwrap_or(token.text).to_lowercase();
                places.insert(token.text.to_owned(), terms.len());
                terms.push((token.text.to_owned(), written, 0));
                terms.len() - 1
            });
            terms[place].2 += worth;
        }
    }
    terms.retain(|(_, written, _)| written.len() > 1 && !gist.stop_list.contains(written));
    terms
}

/// Guesses at an English word's singular or plural. A wrong one is merely in no document.
fn other_numbers(word: &str) -> Vec<String> {
    let swapped = |from, to| Some(format!("{}{to}", word.strip_suffix(from)?));
    let hisses = |word: &str| {
        ["ss", "x", "ch", "sh"]
            .iter()
            .any(|end| word.ends_with(end))
    };
    let guesses = match word {
        _ if word.len() < 3 || !word.bytes().all(|b| b.is_ascii_lowercase()) => [None, None],
        _ if hisses(word) => [swapped("", "es"), None],
        _ if word.strip_suffix("es").is_some_and(hisses) => [swapped("s", ""), swapped("es", "")],
        _ if word.ends_with('s') => [swapped("s", ""), swapped("ies", "y")],
        _ => [swapped("", "s"), swapped("y", "ies")],
    };
    guesses.into_iter().flatten().collect()
}

struct Stemmer {
    english: Analyzer,
    tokens: Tokens,
}

impl Stemmer {
    fn new() -> Self {
        Self {
            english: Analyzer::english(),
            tokens: Tokens::new(),
        }
    }

    fn stem(&mut self, word: &str) -> String {
        self.english.analyze(word, &mut self.tokens);
        let only = self.tokens.iter().next().filter(|_| self.tokens.len() == 1);
        only.map_or(word, |token| token.text).to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Text;

    fn words_of(title: &str, body: &str, analyzer: &Analyzer) -> Vec<(String, u32)> {
        let (title, body) = (title.to_owned(), body.to_owned());
        let words = words(&Gist::of(Text { title, body }), analyzer, 3).into_iter();
        words
            .map(|word| (word.terms.join(" "), word.count))
            .collect()
    }

    #[test]
    fn an_unstemmed_word_stands_for_both_its_numbers() {
        let found = words_of(
            "The box",
            "A panel, panels and Panels for classes",
            &Analyzer::standard(),
        );
        let expected = [
            ("panel panels", 3),
            ("box boxes", 2),
            ("classes classe class", 1),
        ];
        assert_eq!(
            found,
            expected.map(|(terms, count)| (terms.to_owned(), count))
        );
    }

    #[test]
    fn a_stemmed_word_is_its_stem_alone() {
        let found = words_of("", "batteries with a battery", &Analyzer::english());
        assert_eq!(found, [("batteri".to_owned(), 2)]);
    }
}
