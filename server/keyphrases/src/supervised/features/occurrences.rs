//! The features that come from a candidate's occurrences: where they are, and what is around them.

use std::ops::Range;

use super::{Context, Writer};
use crate::supervised::candidates::Candidate;
use crate::supervised::grammar::{CLASSES, Class};
use crate::supervised::knowledge::Habit;
use crate::supervised::scale::{amount, count, share};
use crate::supervised::text::{Case, Gap, Token, class_of};

/// About an abstract or a lead, and about an introduction, in words.
const OPENINGS: [usize; 2] = [250, 1200];

impl Context<'_> {
    /// How often it occurs, and where.
    pub(super) fn put_positions(&self, candidate: &Candidate, row: &mut Writer) {
        let length = self.text.tokens.len();
        let per_token = 1.0 / length as f32;
        let (mut in_title, mut in_openings, mut in_ending, mut tenths) = (0, [0; 2], 0, 0_u16);
        let (mut first_in_body, mut second, mut last) = (None, None, 0);
        for (number, Range { start, .. }) in self.candidates.occurrences(candidate).enumerate() {
            match start.checked_sub(self.text.title_length) {
                Some(place) => first_in_body = first_in_body.or(Some(place)),
                None => in_title += 1,
            }
            for (within, opening) in in_openings.iter_mut().zip(OPENINGS) {
                *within += usize::from(start < opening);
            }
            let tenth = ((start as f32 * per_token * 10.0) as usize).min(9);
            tenths |= 1 << tenth;
            in_ending += usize::from(tenth == 9);
            second = second.or((number == 1).then_some(start));
            last = start;
        }
        let first = candidate.places.start;
        row.put(
            [
                candidate.frequency,
                in_title,
                in_openings[0],
                in_openings[1],
                in_ending,
            ]
            .map(count),
        );
        row.put(
            [
                first,
                first_in_body.unwrap_or(usize::MAX),
                second.unwrap_or(usize::MAX),
            ]
            .map(count),
        );
        row.put([first, last, last - first].map(|tokens| share(tokens as f32 * per_token)));
        row.put([
            tenths.count_ones() as u8,
            amount(candidate.frequency as f32 * per_token),
        ]);
    }

    /// How its occurrences are written and set off.
    pub(super) fn put_setting(&self, candidate: &Candidate, row: &mut Writer) {
        let text = self.text;
        let (mut judged, mut names, mut mixed, mut plurals, mut in_headings) = (0, 0, 0, 0, 0);
        let (mut whole, mut abbreviated, mut enclosed, mut listed, mut leading) = (0, 0, 0, 0, 0);
        for Range { start, end } in self.candidates.occurrences(candidate) {
            let (first, last) = (&text.tokens[start], &text.tokens[end - 1]);
            if let Some(is_name) = text.is_name(end - 1) {
                judged += 1;
                names += usize::from(is_name && first.case != Case::Lower);
            }
            mixed += usize::from(first.case == Case::Mixed || last.case == Case::Mixed);
            plurals += usize::from(text.form(end - 1).ends_in_s);
            in_headings += usize::from(first.is_in_heading);
            let is_content = |token: &Token| token.class == Class::Content;
            whole += usize::from(
                !text.before(start).is_some_and(is_content)
                    && !text.after(end - 1).is_some_and(is_content),
            );
            let gaps = (first.gap, text.gap(end));
            abbreviated +=
                usize::from(gaps.1 == Gap::Bracket && text.tokens[end].case == Case::Mixed);
            enclosed +=
                usize::from(gaps.0 == gaps.1 && matches!(gaps.0, Gap::Bracket | Gap::Quote));
            listed += usize::from(gaps.0 == Gap::Comma) + usize::from(gaps.1 == Gap::Comma);
            leading += usize::from(matches!(gaps.0, Gap::Sentence | Gap::Line));
        }
        let per_occurrence = 1.0 / candidate.frequency as f32;
        row.put([share((names as f32 + 0.1) / (judged as f32 + 0.5))]);
        row.put([in_headings, whole, abbreviated, enclosed].map(count));
        row.put(
            [mixed, plurals, whole, listed, leading]
                .map(|times| share(times as f32 * per_occurrence)),
        );
    }

    /// What stands beside its occurrences. A phrase that is cut short has a noun or an adjective there.
    pub(super) fn put_neighbours(&self, candidate: &Candidate, row: &mut Writer) {
        let (mut classes, mut habits) = ([[0_u32; CLASSES]; 2], [[0_u32; 6]; 2]);
        for Range { start, end } in self.candidates.occurrences(candidate) {
            let sides = [
                (self.text.before(start), Habit::JoinsNext),
                (self.text.after(end - 1), Habit::JoinsPrevious),
            ];
            for (side, (neighbour, joins)) in sides.into_iter().enumerate() {
                classes[side][class_of(neighbour)] += 1;
                let Some(token) = neighbour else { continue };
                let facts = &self.words[token.form];
                let telling = [
                    facts.habit(joins),
                    facts.habit(Habit::InLabel),
                    facts.habit(Habit::EndsLabel),
                    facts.follows(Class::Determiner),
                    facts.precedes(Class::Determiner),
                    facts.precedes(Class::Break),
                ];
                for (sum, value) in habits[side].iter_mut().zip(telling) {
                    *sum += u32::from(value);
                }
            }
        }
        let per_occurrence = 1.0 / candidate.frequency as f32;
        let mean = |sum: u32| (sum as f32 * per_occurrence) as u8;
        for side in 0..2 {
            row.put(classes[side].map(|times| mean(times * 255)));
            row.put(habits[side].map(mean));
        }
    }
}
