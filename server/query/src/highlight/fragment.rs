//! A stretch of one value with its marks, and how it is written out.

use std::ops::Range;

use super::content::Content;
use super::marks::Mark;
use super::options::{Options, Style};

pub(super) struct Fragment<'a> {
    pub value: usize,
    pub span: Range<usize>,
    /// In the order of their starts.
    pub marks: &'a [Mark],
    pub score: f32,
}

impl Fragment<'_> {
    /// The start of a value, for when nothing matched.
    pub fn opening(value: usize, end: usize) -> Self {
        Self {
            value,
            span: 0..end,
            marks: &[],
            score: 0.0,
        }
    }

    pub fn write(&self, content: &Content<'_>, options: &Options) -> String {
        let mut out = String::new();
        let mut written = self.span.start;
        for (span, marks) in tagged(self.marks, options.style) {
            let number = if options.style == Style::FastVector {
                marks[0].origin.number
            } else {
                0
            };
            let span = span.start.max(written)..span.end.min(self.span.end);
            if !span.is_empty() {
                content.write(written..span.start, options.escapes_html, &mut out);
                out.push_str(&options.pre_tags[number % options.pre_tags.len()]);
                written = span.end;
                content.write(span, options.escapes_html, &mut out);
                out.push_str(&options.post_tags[number % options.post_tags.len()]);
            }
        }
        content.write(written..self.span.end, options.escapes_html, &mut out);
        match options.style {
            Style::Unified => out.trim_matches(|c| c <= ' ').to_owned(),
            _ => out,
        }
    }
}

/// What goes within one pair of tags: marks that overlap, and for `fvh` the words of a phrase.
pub(super) fn tagged(
    mut marks: &[Mark],
    style: Style,
) -> impl Iterator<Item = (Range<usize>, &[Mark])> {
    std::iter::from_fn(move || {
        let mut span = marks.first()?.word.span.clone();
        let joined = marks.windows(2).take_while(|pair| {
            let (last, next) = (&pair[0], &pair[1]);
            let is_phrase = style == Style::FastVector
                && next.continues
                && next.origin.number == last.origin.number
                && next.word.position == last.word.position + 1;
            let joins = is_phrase || next.word.span.start < span.end;
            if joins {
                span.end = span.end.max(next.word.span.end);
            }
            joins
        });
        let (group, rest) = marks.split_at(1 + joined.count());
        marks = rest;
        Some((span, group))
    })
}
