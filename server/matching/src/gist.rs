//! What a subject is about, before any index is asked: its texts, its keyphrases, and the words
//! that say nothing.

use flotilla_keyphrases::{Keyphrase, StopList, keyphrases};

use crate::Text;

/// How many keyphrases a match looks for and reports.
const KEYPHRASES: usize = 10;
/// How many occurrences of a word in the body one in the title is worth.
pub(crate) const TITLE_WORTH: f32 = 2.0;
/// A profile of a word or two must not drown all that its owner wrote.
const MAX_PROFILE_WORTH: f32 = 25.0;

pub(crate) struct Gist {
    /// None is empty.
    pub parts: Vec<Part>,
    pub keyphrases: Vec<Keyphrase>,
    pub stop_list: &'static StopList,
    /// Whether the last part may break off in the middle of a word.
    pub is_unfinished: bool,
}

pub(crate) struct Part {
    pub text: String,
    /// How many occurrences each of its words counts for.
    pub worth: f32,
}

impl Gist {
    pub fn of_item(text: Text) -> Self {
        let best = keyphrases(&text.title, &text.body, KEYPHRASES);
        Self::new(parts(text, 1.0).collect(), best)
    }

    /// Of a text that somebody may still be typing.
    pub fn of_draft(text: Text) -> Self {
        let [title, body] = [&text.title, &text.body].map(|text| cut_at_colons(text));
        let text = Text { title, body };
        Self {
            is_unfinished: true,
            ..Self::of_item(text)
        }
    }

    /// A profile counts about as much as all of its owner's works, however long those are.
    pub fn of_person(profile: Text, works: Vec<Text>) -> Self {
        let length = |text: &Text| text.title.len() + text.body.len();
        let ratio = works.iter().map(length).sum::<usize>() as f32 / length(&profile).max(1) as f32;
        let written = works.iter().flat_map(|work| [&*work.title, &*work.body]);
        let whole: Vec<&str> = [&*profile.body].into_iter().chain(written).collect();
        let best = keyphrases(&profile.title, &whole.join("\n\n"), KEYPHRASES);
        let profile = parts(profile, ratio.clamp(1.0, MAX_PROFILE_WORTH));
        let works = works.into_iter().flat_map(|work| parts(work, 1.0));
        Self::new(profile.chain(works).collect(), best)
    }

    fn new(parts: Vec<Part>, keyphrases: Vec<Keyphrase>) -> Self {
        let longest = parts.iter().map(|part| &*part.text).max_by_key(|t| t.len());
        Self {
            stop_list: StopList::for_text(longest.unwrap_or_default()),
            parts,
            keyphrases,
            is_unfinished: false,
        }
    }
}

/// Unicode's rules make one word of `subject:solar`, which whoever types it does not mean.
fn cut_at_colons(text: &str) -> String {
    let mut cut = String::with_capacity(text.len());
    for piece in text.split_inclusive(':') {
        cut.extend((cut.ends_with(':') && piece.starts_with(char::is_alphabetic)).then_some(' '));
        cut.push_str(piece);
    }
    cut
}

fn parts(text: Text, worth: f32) -> impl Iterator<Item = Part> {
    let both = [(text.title, worth * TITLE_WORTH), (text.body, worth)];
    let filled = both.into_iter().filter(|(text, _)| !text.is_empty());
    filled.map(|(text, worth)| Part { text, worth })
}
