//! The term suggester: corrections for each word of a text, on its own.

use flotilla_model::Result;
use flotilla_model::json::Object;

use super::request::Basics;
use super::spelling::{Correction, Spelling, Word};
use super::{Choice, Detail, Entry, Lexicon, Vocabulary, illegal};

const MAX_WORDS: usize = 256;

#[derive(Clone, Debug)]
pub struct TermSuggester {
    basics: Basics,
    spelling: Spelling,
}

impl TermSuggester {
    pub(super) fn parse(mut options: Object) -> Result<Self> {
        let basics = Basics::take(&mut options)?;
        let spelling = Spelling::take(&mut options)?;
        let basics = basics.finish(options)?;
        Ok(Self { basics, spelling })
    }

    pub(super) fn check(&self, index: Vocabulary<'_>) -> Result<()> {
        index.field(&self.basics.field).map(drop)
    }

    /// An entry for each word, from one index.
    pub fn suggest(
        &self,
        text: &str,
        index: Vocabulary<'_>,
        lexicon: &mut Lexicon,
    ) -> Result<Vec<Entry>> {
        let Basics {
            field,
            analyzer,
            shard_size,
            ..
        } = &self.basics;
        let tokens = index.read(text, field, analyzer.as_deref())?;
        if tokens.len() > MAX_WORDS {
            return Err(illegal(format!(
                "the text of a [term] suggester has [{}] words, more than the limit of [{MAX_WORDS}]",
                tokens.len()
            )));
        }
        let source = index.source(field)?;
        let terms = tokens.iter().map(|token| token.text.to_owned()).collect();
        let found = lexicon.look_up(source.documents(terms))?;
        let words = tokens.iter().zip(&found.terms).map(|(token, count)| Word {
            text: token.text,
            documents: count.documents,
            floor: 0,
        });
        let (words, documents) = (Vec::from_iter(words), found.total.documents);
        let lookup = source.documents(Vec::new());
        let corrections =
            (self.spelling).correct(&words, documents, *shard_size, lookup, lexicon)?;
        let entries = tokens.iter().zip(corrections).map(|(token, corrections)| {
            let options = corrections.into_iter().map(choice).collect();
            Entry::part(token.text, text, token.offsets, options)
        });
        Ok(entries.collect())
    }

    /// Joins the entries of several indices, adding up the frequencies of a correction.
    pub fn merge(&self, indices: Vec<Vec<Entry>>) -> Result<Vec<Entry>> {
        let mut entries = Entry::merge(indices)?;
        let key = |choice: &Choice| match choice.detail {
            Detail::Term { frequency } => (choice.score, frequency),
            _ => (choice.score, 0),
        };
        for Entry { options, .. } in &mut entries {
            let order = self.spelling.order;
            options.sort_by(|a, b| order.compare(key(a), key(b)).then(a.text.cmp(&b.text)));
            options.truncate(self.basics.size);
        }
        Ok(entries)
    }
}

fn choice(correction: Correction) -> Choice {
    Choice {
        text: correction.term,
        score: correction.score,
        detail: Detail::Term {
            frequency: correction.count.documents,
        },
    }
}
