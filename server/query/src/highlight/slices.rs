//! The fragments of `plain`: the text in slices of one size, scored by their distinct terms.

use foldhash::HashSet;

use super::content::Content;
use super::fragment::Fragment;
use super::marks::{Mark, Word};
use super::options::Options;

pub(super) fn cut<'a>(
    contents: &[Content<'_>],
    words: &[Word],
    marks: &'a [Mark],
    options: &Options,
) -> Vec<Fragment<'a>> {
    let mut fragments = Vec::new();
    for mut marks in marks.chunk_by(|a, b| a.word.value == b.word.value) {
        let value = marks[0].word.value;
        let words = &words[words.partition_point(|word| word.value < value)..];
        let words = &words[..words.partition_point(|word| word.value == value)];
        let mut start = 0;
        for end in ends(contents[value].len(), words, marks, options) {
            let (inside, rest) = marks.split_at(marks.partition_point(|m| m.word.span.start < end));
            if !inside.is_empty() {
                let mut seen = HashSet::default();
                let distinct = inside.iter().filter(|mark| seen.insert(mark.word.term));
                let score = distinct.map(|mark| mark.origin.boost).sum();
                fragments.push(Fragment {
                    value,
                    span: start..end,
                    marks: inside,
                    score,
                });
            }
            (start, marks) = (end, rest);
        }
    }
    fragments
}

/// The words of the first value that end within `size`.
pub(super) fn opening(words: &[Word], size: usize) -> Option<Fragment<'static>> {
    let fitting = words
        .iter()
        .take_while(|word| word.value == 0 && word.span.end <= size);
    fitting
        .last()
        .map(|word| Fragment::opening(0, word.span.end))
}

/// A slice ends with the last word before each multiple of the size.
fn ends(length: usize, words: &[Word], marks: &[Mark], options: &Options) -> Vec<usize> {
    let size = options.fragment_size;
    let continues_phrase = |word: &Word| {
        let place = marks.partition_point(|mark| mark.word.span.start < word.span.start);
        marks
            .get(place)
            .is_some_and(|mark| mark.continues && mark.word.span == word.span)
    };
    let mut ends = Vec::new();
    let mut last_end = 0;
    for word in words.iter().filter(|_| options.fragments > 0) {
        let is_due =
            last_end > 0 && word.span.start >= last_end && word.span.end >= size * (ends.len() + 1);
        let must_wait =
            || length.saturating_sub(word.span.end) < size / 2 || continues_phrase(word);
        if is_due && !(options.keeps_phrases && must_wait()) {
            ends.push(last_end);
        }
        last_end = last_end.max(word.span.end);
    }
    ends.push(length);
    ends
}
