//! Says why a document is a match: which cues it holds, and the passage that is richest in them.
//!
//! Words are compared by their English stems, whatever the index's analyzer, so `solar panels` in a
//! hit counts for the keyphrase `Solar panel`.

use std::ops::Range;

use flotilla_analysis::{Analyzer, Tokens};
use foldhash::HashMap;

use crate::content::Content;

/// In bytes, about.
const SNIPPET_LENGTH: usize = 200;
/// Single words are reported until a hit has this many cues.
const ENOUGH_CUES: usize = 5;

/// What to look for in hits: phrases, which are always reported, and then words.
pub(crate) struct Cues {
    cues: Vec<Cue>,
    /// The cues that start with each stem.
    by_first_stem: HashMap<String, Vec<usize>>,
    analyzer: Analyzer,
    tokens: Tokens,
}

struct Cue {
    written: String,
    stems: Vec<Stem>,
    weight: f32,
    is_phrase: bool,
}

#[derive(PartialEq)]
struct Stem {
    text: String,
    /// How many words it stands after the cue's stem before it.
    step: u32,
}

struct Sighting {
    cue: usize,
    offsets: Range<usize>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Evidence {
    pub matched: Vec<String>,
    pub snippet: String,
}

impl Cues {
    /// Both lists are best first, with weights.
    pub fn new(phrases: Vec<(String, f32)>, words: Vec<(String, f32)>) -> Self {
        let mut cues = Self {
            cues: Vec::new(),
            by_first_stem: HashMap::default(),
            analyzer: Analyzer::english(),
            tokens: Tokens::new(),
        };
        for (list, is_phrase) in [(phrases, true), (words, false)] {
            for (written, weight) in list {
                cues.add(written, weight, is_phrase);
            }
        }
        cues
    }

    fn add(&mut self, written: String, weight: f32, is_phrase: bool) {
        self.analyzer.analyze(&written, &mut self.tokens);
        let stems = self.tokens.iter().enumerate().map(|(place, token)| Stem {
            text: token.text.to_owned(),
            step: if place == 0 {
                0
            } else {
                token.position_increment
            },
        });
        let stems: Vec<_> = stems.collect();
        if let Some(first) = stems.first()
            && self.cues.iter().all(|known| known.stems != stems)
        {
            let starters = self.by_first_stem.entry(first.text.clone()).or_default();
            starters.push(self.cues.len());
            self.cues.push(Cue {
                written,
                stems,
                weight,
                is_phrase,
            });
        }
    }

    pub fn examine(&mut self, content: &Content) -> Evidence {
        let mut is_held = vec![false; self.cues.len()];
        for sighting in self.sightings(&content.title) {
            is_held[sighting.cue] = true;
        }
        let longest = content.passages.iter().max_by_key(|passage| passage.len());
        let mut best = (0.0, longest.unwrap_or(&content.title), 0..0);
        for passage in &content.passages {
            let sightings = self.sightings(passage);
            sightings.iter().for_each(|seen| is_held[seen.cue] = true);
            let (richness, span) = self.richest_span(&sightings);
            // A tag that is all cue says less than a sentence with the same cue in it.
            let is_fuller = richness == best.0 && passage.len() > best.1.len();
            if richness > best.0 || is_fuller {
                best = (richness, passage, span);
            }
        }
        Evidence {
            matched: self.report(&is_held),
            snippet: snippet(best.1, best.2),
        }
    }

    /// In the order of the text.
    fn sightings(&mut self, text: &str) -> Vec<Sighting> {
        self.analyzer.analyze(text, &mut self.tokens);
        let tokens: Vec<_> = self.tokens.iter().collect();
        let mut sightings = Vec::new();
        for (place, first) in tokens.iter().enumerate() {
            for &cue in self.by_first_stem.get(first.text).into_iter().flatten() {
                let stems = &self.cues[cue].stems;
                let Some(run) = tokens.get(place..place + stems.len()) else {
                    continue;
                };
                let mut later = run.iter().zip(stems).skip(1);
                if later.all(|(t, stem)| t.text == stem.text && t.position_increment == stem.step) {
                    let offsets = first.offsets.start..run[run.len() - 1].offsets.end;
                    sightings.push(Sighting { cue, offsets });
                }
            }
        }
        sightings
    }

    /// The stretch of a snippet's length with the greatest weight of distinct cues.
    fn richest_span(&self, sightings: &[Sighting]) -> (f32, Range<usize>) {
        let mut best = (0.0, 0..0);
        let mut seen = Vec::new();
        for (place, first) in sightings.iter().enumerate() {
            let (mut richness, mut span) = (0.0, first.offsets.clone());
            let limit = span.start + SNIPPET_LENGTH;
            seen.clear();
            for next in sightings[place..]
                .iter()
                .take_while(|s| s.offsets.end <= limit)
            {
                if !seen.contains(&next.cue) {
                    seen.push(next.cue);
                    richness += self.cues[next.cue].weight;
                    span.end = span.end.max(next.offsets.end);
                }
            }
            if richness > best.0 {
                best = (richness, span);
            }
        }
        best
    }

    fn report(&self, is_held: &[bool]) -> Vec<String> {
        let mut reported: Vec<&Cue> = Vec::new();
        for (cue, _) in self.cues.iter().zip(is_held).filter(|(_, held)| **held) {
            let stems = || reported.iter().flat_map(|cue| &cue.stems);
            let is_new = !stems().any(|stem| stem.text == cue.stems[0].text);
            if cue.is_phrase || (is_new && reported.len() < ENOUGH_CUES) {
                reported.push(cue);
            }
        }
        reported.iter().map(|cue| cue.written.clone()).collect()
    }
}

/// The text around `span`: from the start of its sentence if that fits, and in whole words.
fn snippet(text: &str, span: Range<usize>) -> String {
    let slack = SNIPPET_LENGTH.saturating_sub(span.len());
    let earliest = text.ceil_char_boundary(span.start.saturating_sub(slack));
    let lead = &text[earliest..span.start];
    let after = |mark: &&str| lead.rfind(mark).map(|at| earliest + at + mark.len());
    let sentence = [". ", "? ", "! ", "\n\n", "。"]
        .iter()
        .filter_map(after)
        .max();
    let sentence = sentence.filter(|_| text.len() > SNIPPET_LENGTH);
    let sentence = sentence.or((earliest == 0).then_some(0));
    let start = sentence.unwrap_or_else(|| {
        let from = text.ceil_char_boundary(span.start.saturating_sub(slack / 2));
        let first_space = text[from..span.start].find(char::is_whitespace);
        first_space.map_or(span.start, |at| from + at)
    });
    let mut end = text
        .floor_char_boundary(start + SNIPPET_LENGTH)
        .max(span.end);
    if end < text.len() {
        let last_space = text[span.end..end].rfind(char::is_whitespace);
        end = last_space.map_or(end, |at| span.end + at);
    }
    let words: Vec<_> = text[start..end].split_whitespace().collect();
    let opening = if sentence.is_some() { "" } else { "…" };
    let closing = if end < text.len() { "…" } else { "" };
    format!("{opening}{}{closing}", words.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn examine(title: &str, passages: &[&str]) -> Evidence {
        let weighted = |list: &[&str]| list.iter().map(|&cue| (cue.to_owned(), 1.0)).collect();
        let content = Content {
            title: title.to_owned(),
            passages: passages.iter().map(|&p| p.to_owned()).collect(),
            ..Content::default()
        };
        Cues::new(weighted(&["Solar panel"]), weighted(&["solar", "roof"])).examine(&content)
    }

    #[test]
    fn a_phrase_is_found_in_any_inflection_and_its_words_are_not_repeated() {
        assert_eq!(
            examine("Roofs", &["Two solar panels."]).matched,
            ["Solar panel", "roof"]
        );
        assert_eq!(examine("", &["A solar and a panel."]).matched, ["solar"]);
        assert_eq!(examine("solar", &["panel"]).matched, ["solar"]);
    }

    #[test]
    fn the_snippet_starts_at_the_sentence_with_the_most_cues() {
        let filler = "Nothing to see here. ".repeat(20);
        let text = format!("A roof. {filler}We put solar\npanels on the roof. {filler}");
        let snippet = examine("", &["solar", &text]).snippet;
        assert!(
            snippet.starts_with("We put solar panels on the roof. Nothing"),
            "{snippet}"
        );
        assert!(
            snippet.ends_with('…') && snippet.len() <= SNIPPET_LENGTH + 3,
            "{snippet}"
        );
    }

    #[test]
    fn without_a_cue_the_snippet_is_the_start_of_the_longest_passage() {
        assert_eq!(
            examine("Roof", &["en", "Tiles  keep rain out."]).snippet,
            "Tiles keep rain out."
        );
        assert_eq!(examine("Roof", &[]).snippet, "Roof");
    }

    #[test]
    fn a_snippet_is_cut_between_characters_wherever_the_cue_lies() {
        for before in 0..150 {
            let text = format!("{}roof{}", "屋".repeat(before), "顶".repeat(150 - before));
            assert!(examine("", &[&text]).snippet.contains("roof"), "{before}");
        }
    }
}
