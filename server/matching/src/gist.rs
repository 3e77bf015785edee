//! What a text is about, before any index is asked: its keyphrases, and the words that say nothing.

use flotilla_keyphrases::{Options, StopList};

use crate::{Keyphrase, KeyphraseRequest, Method, Text};

/// How many keyphrases a match looks for and reports.
const KEYPHRASES: usize = 10;

pub(crate) struct Gist {
    pub text: Text,
    pub keyphrases: Vec<Keyphrase>,
    pub stop_list: &'static StopList,
}

impl Gist {
    pub fn of(text: Text) -> Self {
        let whole = joined(&text);
        Self {
            keyphrases: rake(&whole, KEYPHRASES),
            stop_list: StopList::for_text(&whole),
            text,
        }
    }
}

/// Best first.
pub fn keyphrases(request: &KeyphraseRequest) -> Vec<Keyphrase> {
    match request.method {
        Method::Rake => rake(&joined(&request.text), request.size),
    }
}

/// The blank line keeps a phrase from running on from the title.
fn joined(text: &Text) -> String {
    format!("{}\n\n{}", text.title, text.body)
}

fn rake(text: &str, size: usize) -> Vec<Keyphrase> {
    let options = Options {
        size,
        ..Options::default()
    };
    let found = flotilla_keyphrases::extract(text, &options).into_iter();
    let keyphrase = |flotilla_keyphrases::Keyphrase { phrase, score }| Keyphrase { phrase, score };
    found.map(keyphrase).collect()
}
