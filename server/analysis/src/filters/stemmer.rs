//! Cuts words to their stems, by the algorithm that each language name stands for.

use std::borrow::Cow;
use std::sync::Arc;

use flotilla_model::Result;
use rust_stemmers::Algorithm;

use self::Stemmer::{LaterSnowball, Porter, Possessive, Rules, Snowball};
use super::porter_stem::PorterStem;
use super::{Filter, Role};
use super::{per_word, truncate};
use crate::languages::{Word, arabic, bengali, bulgarian, czech, english, french, german};
use crate::languages::{
    greek, hindi, italian, latvian, persian, portuguese, romanian, russian, sorani, spanish,
};
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Edit, Tokens};

#[derive(Clone, Copy)]
enum Stemmer {
    Snowball(Algorithm),
    /// A Snowball algorithm that `rust-stemmers` lacks, or has from before it was corrected.
    LaterSnowball(frostem::Algorithm),
    Rules(fn(&mut Word)),
    Porter,
    Possessive,
}

/// By the `language` of a `snowball` filter.
const SNOWBALL: &[(&str, Stemmer)] = &[
    ("english", Snowball(Algorithm::English)),
    ("arabic", Snowball(Algorithm::Arabic)),
    ("armenian", LaterSnowball(frostem::Algorithm::Armenian)),
    ("basque", LaterSnowball(frostem::Algorithm::Basque)),
    ("catalan", LaterSnowball(frostem::Algorithm::Catalan)),
    ("danish", Snowball(Algorithm::Danish)),
    ("dutch", Snowball(Algorithm::Dutch)),
    ("estonian", LaterSnowball(frostem::Algorithm::Estonian)),
    ("finnish", LaterSnowball(frostem::Algorithm::Finnish)),
    ("french", Snowball(Algorithm::French)),
    ("german", Snowball(Algorithm::German)),
    ("german2", Rules(german::german2_stem)),
    ("greek", LaterSnowball(frostem::Algorithm::Greek)),
    ("hindi", LaterSnowball(frostem::Algorithm::Hindi)),
    ("hungarian", Snowball(Algorithm::Hungarian)),
    ("indonesian", LaterSnowball(frostem::Algorithm::Indonesian)),
    ("irish", LaterSnowball(frostem::Algorithm::Irish)),
    ("italian", Snowball(Algorithm::Italian)),
    ("kp", LaterSnowball(frostem::Algorithm::Dutch)),
    ("lithuanian", LaterSnowball(frostem::Algorithm::Lithuanian)),
    ("norwegian", Snowball(Algorithm::Norwegian)),
    ("porter", LaterSnowball(frostem::Algorithm::Porter)),
    ("portuguese", Snowball(Algorithm::Portuguese)),
    ("romanian", Rules(romanian::stem)),
    ("russian", Rules(russian::stem)),
    ("serbian", LaterSnowball(frostem::Algorithm::Serbian)),
    ("spanish", Snowball(Algorithm::Spanish)),
    ("swedish", Snowball(Algorithm::Swedish)),
    ("tamil", Snowball(Algorithm::Tamil)),
    ("turkish", Snowball(Algorithm::Turkish)),
];

/// By the `language` of a `stemmer` filter. Any other is the Snowball stemmer of that name.
const OTHERS: &[(&str, Stemmer)] = &[
    ("english", Porter),
    ("arabic", Rules(arabic::stem)),
    ("bengali", Rules(bengali::stem)),
    ("brazilian", Rules(portuguese::brazilian_stem)),
    ("bulgarian", Rules(bulgarian::stem)),
    ("czech", Rules(czech::stem)),
    ("dutch_kp", LaterSnowball(frostem::Algorithm::Dutch)),
    ("galician", Rules(portuguese::galician_stem)),
    ("greek", Rules(greek::stem)),
    ("hindi", Rules(hindi::stem)),
    ("latvian", Rules(latvian::stem)),
    ("light_english", Rules(english::inflectional_stem)),
    ("light_french", Rules(french::light_stem)),
    ("light_german", Rules(german::light_stem)),
    ("light_italian", Rules(italian::light_stem)),
    ("light_portuguese", Rules(portuguese::light_stem)),
    ("light_spanish", Rules(spanish::light_stem)),
    ("minimal_english", Rules(english::minimal_stem)),
    ("minimal_french", Rules(french::minimal_stem)),
    ("minimal_german", Rules(german::minimal_stem)),
    ("persian", Rules(persian::stem)),
    ("porter2", Snowball(Algorithm::English)),
    ("possessive_english", Possessive),
    ("sorani", Rules(sorani::stem)),
];

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let language = language(options)?;
    options
        .choose("language", &language, &[OTHERS, SNOWBALL].concat())?
        .filter()
}

pub(super) fn snowball(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let language = language(options)?;
    options.choose("language", &language, SNOWBALL)?.filter()
}

/// What `stemmer` gives for a language that it is known to have.
pub(super) fn named(language: &str) -> Result<Arc<dyn Filter>> {
    let found = OTHERS
        .iter()
        .chain(SNOWBALL)
        .find(|(name, _)| *name == language);
    found
        .expect("the registry names only stemmers that exist")
        .1
        .filter()
}

fn language(options: &mut Options<'_>) -> Result<String> {
    let name = options.text("name", "english")?;
    options.text("language", &name)
}

impl Stemmer {
    fn filter(self) -> Result<Arc<dyn Filter>> {
        match self {
            Snowball(algorithm) => {
                let stemmer = rust_stemmers::Stemmer::create(algorithm);
                by(move |word| stemmer.stem(word))
            }
            LaterSnowball(algorithm) => {
                let stemmer = frostem::Stemmer::new(algorithm);
                by(move |word| stemmer.stem(word))
            }
            Rules(rules) => per_word::stemmer(rules),
            Porter => Ok(Arc::new(PorterStem)),
            Possessive => truncate::possessive(),
        }
    }
}

struct Stem<Function>(Function);

fn by(stem: impl Fn(&str) -> Cow<'_, str> + Send + Sync + 'static) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(Stem(stem)))
}

impl<Function: Fn(&str) -> Cow<'_, str> + Send + Sync> Filter for Stem<Function> {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.edit(|word, slot, out| {
            if slot.keyword || word.len() > per_word::MAX_STEMMED_BYTES {
                return Edit::Keep;
            }
            out.push_str(&(self.0)(word));
            Edit::to(word, out)
        })
    }

    fn role(&self) -> Role {
        Role::Stems
    }
}
