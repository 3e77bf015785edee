//! Reads a text as words, and notes which follow one another with only spaces between.

use std::ops::Range;

use flotilla_analysis::{Analyzer, Tokens};

/// A word, or several joined by hyphens: `state-of-the-art` is one.
pub(crate) struct Word {
    pub offsets: Range<usize>,
    /// No punctuation or blank line parts it from the word before.
    pub continues: bool,
    folded: Range<usize>,
}

pub(crate) struct Words {
    words: Vec<Word>,
    folded: String,
}

impl Words {
    pub fn of(text: &str) -> Self {
        let mut tokens = Tokens::new();
        Analyzer::standard().analyze(text, &mut tokens);
        let mut words: Vec<Word> = Vec::with_capacity(tokens.len());
        let mut folded = String::with_capacity(text.len());
        for token in tokens.iter() {
            let last = words.last_mut();
            let gap = last
                .as_ref()
                .map(|last| last.offsets.end..token.offsets.start);
            let gap = gap.and_then(|gap| text.get(gap));
            if let (Some(last), Some("-" | "\u{2010}" | "\u{2011}")) = (last, gap) {
                folded.push('-');
                folded.push_str(token.text);
                last.offsets.end = token.offsets.end;
                last.folded.end = folded.len();
                continue;
            }
            folded.push_str(token.text);
            words.push(Word {
                offsets: token.offsets,
                continues: gap.is_some_and(is_plain_space),
                folded: folded.len() - token.text.len()..folded.len(),
            });
        }
        Self { words, folded }
    }

    /// Each word, with its text in lower case.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Word, &str)> {
        let with_text = |word| (word, self.text_of(word));
        self.words.iter().map(with_text)
    }

    fn text_of(&self, word: &Word) -> &str {
        &self.folded[word.folded.clone()]
    }
}

fn is_plain_space(gap: &str) -> bool {
    gap == " " || gap.trim().is_empty() && gap.matches('\n').count() < 2
}
