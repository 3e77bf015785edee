//! The fragments of `unified`: whole sentences where they fit, scored as small documents by BM25.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;

use super::content::Content;
use super::fragment::Fragment;
use super::marks::Mark;
use super::options::{Boundary, Options};

const K1: f32 = 1.2;
const B: f32 = 0.75;
/// The length of a typical sentence.
const PIVOT: f32 = 87.0;

/// What has a frequency: a term, or all the terms of one pattern together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Counted {
    Term(usize),
    Pattern(usize),
}

impl Counted {
    fn of(mark: &Mark) -> Self {
        match mark.origin.is_pattern {
            true => Self::Pattern(mark.origin.number),
            false => Self::Term(mark.word.term),
        }
    }
}

pub(super) fn cut<'a>(
    contents: &[Content<'_>],
    marks: &'a [Mark],
    options: &Options,
) -> Vec<Fragment<'a>> {
    let mut frequencies = HashMap::<Counted, f32>::default();
    marks
        .iter()
        .for_each(|mark| *frequencies.entry(Counted::of(mark)).or_default() += 1.0);
    let length = contents.last().map_or(0, |last| last.base + last.len());
    let mut fragments = Vec::new();
    for mut marks in marks.chunk_by(|a, b| a.word.value == b.word.value) {
        let value = marks[0].word.value;
        let mut cutter = Cutter {
            content: &contents[value],
            options,
            window: 0..0,
            end: 0,
        };
        while let Some(first) = marks.first() {
            let span = cutter.around(first.word.span.start);
            let count = marks
                .partition_point(|mark| mark.word.span.start < span.end)
                .max(1);
            let (inside, rest) = marks.split_at(count);
            let start = contents[value].base + span.start;
            let score = score(inside, start, span.len(), length, &frequencies);
            fragments.push(Fragment {
                value,
                span,
                marks: inside,
                score,
            });
            marks = rest;
        }
    }
    fragments
}

/// The first value that has any text, up to the end of the word at `size`.
pub(super) fn opening(contents: &[Content<'_>], size: usize) -> Option<Fragment<'static>> {
    let value = contents.iter().position(|content| content.len() > 0)?;
    Some(Fragment::opening(
        value,
        contents[value].words().after(size),
    ))
}

struct Cutter<'a> {
    content: &'a Content<'a>,
    options: &'a Options,
    /// The sentences that the last passage was cut from, and where in them it ended.
    window: Range<usize>,
    end: usize,
}

impl Cutter<'_> {
    /// The passage for a match at `start`, which is past the last passage.
    fn around(&mut self, start: usize) -> Range<usize> {
        let (content, size) = (self.content, self.options.fragment_size);
        if self.options.fragments == 0 {
            return 0..content.len();
        }
        if self.options.boundary == Some(Boundary::Word) {
            return content.words().before(start + 1)..content.words().after(start);
        }
        let offset = start + 1;
        let mut span = self.end..self.window.end;
        if offset <= self.window.start || offset >= self.window.end || size == 0 {
            let sentences = content.sentences();
            span = sentences.before(offset)..sentences.after(start);
            while span.end < content.len() && sentences.after(span.end) - span.start <= size {
                span.end = sentences.after(span.end);
            }
            self.window = span.clone();
        }
        if size > 0 && span.len() > size {
            if offset > span.start + size {
                span.start = span.start.max(content.words().before(offset - size));
            }
            let reach = offset + size.saturating_sub(offset - span.start);
            span.end = span.end.min(content.words().after(reach));
        }
        self.end = span.end;
        span
    }
}

/// Terms that are rare in the field count more, as do short passages and early ones.
fn score(
    marks: &[Mark],
    start: usize,
    length: usize,
    field_length: usize,
    in_field: &HashMap<Counted, f32>,
) -> f32 {
    let mut in_passage = BTreeMap::<Counted, f32>::new();
    marks
        .iter()
        .for_each(|mark| *in_passage.entry(Counted::of(mark)).or_default() += 1.0);
    let passages = 1.0 + field_length as f32 / PIVOT;
    let norm = K1 * (1.0 - B + B * length as f32 / PIVOT);
    let weigh = |(term, frequency): (Counted, f32)| {
        let rarity = (1.0 + (passages + 0.5) / (in_field[&term] + 0.5)).ln();
        frequency / (frequency + norm) * (K1 + 1.0) * rarity
    };
    in_passage.into_iter().map(weigh).sum::<f32>() * (1.0 + 1.0 / (PIVOT + start as f32).ln())
}
