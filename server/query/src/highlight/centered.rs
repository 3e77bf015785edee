//! The fragments of `fvh`: a window of one size centered on its matches, widened to boundaries.

use std::ops::Range;

use super::content::Content;
use super::fragment::{Fragment, tagged};
use super::marks::Mark;
use super::options::{Boundary, Options, Style};

/// Keeps the search for a boundary short, whatever the request allows.
const MAX_SCAN: usize = 1000;

pub(super) fn cut<'a>(
    contents: &[Content<'_>],
    marks: &'a [Mark],
    options: &Options,
) -> Vec<Fragment<'a>> {
    let mut matches_left = options.phrase_limit;
    let mut fragments = Vec::new();
    for marks in marks.chunk_by(|a, b| a.word.value == b.word.value) {
        let value = marks[0].word.value;
        let content = &contents[value];
        let size = match options.fragments {
            0 => content.len(),
            _ => options.fragment_size,
        };
        let matches: Vec<_> = tagged(marks, Style::FastVector)
            .take(matches_left)
            .collect();
        matches_left -= matches.len();
        let (mut matches, mut marks, mut passed) = (&matches[..], marks, 0);
        while let Some((first, _)) = matches.first() {
            let reach = first
                .end
                .max(first.start.saturating_sub(options.margin).max(passed) + size);
            let (inside, rest) =
                matches.split_at(matches.partition_point(|m| m.0.end <= reach).max(1));
            let matched = first.start..inside[inside.len() - 1].0.end;
            let margin = size.saturating_sub(matched.len()) / 2;
            let start = matched
                .start
                .saturating_sub(margin)
                .max(passed)
                .min(matched.start);
            passed = start + size.max(matched.len());
            let own;
            (own, marks) = marks.split_at(inside.iter().map(|(_, marks)| marks.len()).sum());
            let span = match options.fragments {
                0 => 0..content.len(),
                _ => widen(content, start..passed, options),
            };
            let score = inside.iter().map(|(_, marks)| marks[0].origin.boost).sum();
            fragments.push(Fragment {
                value,
                span,
                marks: own,
                score,
            });
            matches = rest;
        }
    }
    fragments
}

pub(super) fn opening(contents: &[Content<'_>], options: &Options) -> Option<Fragment<'static>> {
    let span = widen(contents.first()?, 0..options.no_match_size, options);
    Some(Fragment::opening(0, span.end))
}

fn widen(content: &Content<'_>, span: Range<usize>, options: &Options) -> Range<usize> {
    let span = span.start..span.end.min(content.len());
    let breaks = match options.boundary {
        Some(Boundary::Sentence) => content.sentences(),
        Some(Boundary::Word) => content.words(),
        Some(Boundary::Chars) | None => {
            let is_boundary = |at: usize| {
                options
                    .boundary_chars
                    .binary_search(&content.units[at])
                    .is_ok()
            };
            let scan = options.boundary_max_scan.min(MAX_SCAN);
            let mut starts = (span.start.saturating_sub(scan.saturating_sub(1))..=span.start).rev();
            let start = starts.find(|&at| at == 0 || is_boundary(at - 1));
            let end = (span.end..content.len())
                .take(scan)
                .find(|&at| is_boundary(at));
            let end = end.or((span.end + scan > content.len()).then_some(content.len()));
            return start.unwrap_or(span.start)..end.unwrap_or(span.end);
        }
    };
    breaks.before(span.start)..breaks.after(span.end)
}
