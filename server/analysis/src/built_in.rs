//! The analyzers that every index has, each spelt out as a tokenizer and its filters.

use flotilla_model::Result;
use serde_json::{Value, json};

use self::Stage::{Elision, Filter, Language, Stem, Stop};
use crate::Analyzer;
use crate::builder::{Reference, inline};
use crate::catalog::Section;
use crate::filters::FRENCH_ARTICLES;
use crate::options::Options;
use crate::word_set::stop_words_of;

#[derive(Clone, Copy)]
enum Stage {
    Filter(&'static str),
    /// A filter with its `language`.
    Language(&'static str, &'static str),
    /// Takes off these articles.
    Elision(&'static str),
    /// Drops the `stopwords`, by default those of this language.
    Stop(&'static str),
    /// Stems all but the `stem_exclusion`, with the `stemmer` for this language.
    Stem(&'static str),
}

const LOWER: Stage = Filter("lowercase");
const DIGITS: Stage = Filter("decimal_digit");
const WIDTH: Stage = Filter("cjk_width");
const INDIC: Stage = Filter("indic_normalization");
const ARABIC: Stage = Filter("arabic_normalization");
const POSSESSIVE: Stage = Language("stemmer", "possessive_english");
const ITALIAN_ARTICLES: &str =
    "c,l,all,dall,dell,nell,sull,coll,pell,gl,agl,dagl,degl,negl,sugl,un,m,t,s,v,d";

/// The standard tokenizer, lower case, and the stop words and stemmer of the same name.
const PLAIN_LANGUAGES: &[&str] = &[
    "armenian",
    "basque",
    "brazilian",
    "bulgarian",
    "czech",
    "danish",
    "estonian",
    "finnish",
    "galician",
    "hungarian",
    "indonesian",
    "latvian",
    "lithuanian",
    "norwegian",
    "russian",
    "swedish",
];

/// Each analyzer's name, tokenizer and filters.
#[rustfmt::skip]
const ANALYZERS: &[(&str, &str, &[Stage])] = &[
    ("standard", "standard", &[LOWER, Stop("none")]),
    ("default", "standard", &[LOWER, Stop("none")]),
    ("simple", "lowercase", &[]),
    ("whitespace", "whitespace", &[]),
    ("keyword", "keyword", &[]),
    ("stop", "lowercase", &[Stop("english")]),
    ("classic", "classic", &[Filter("classic"), LOWER, Stop("english")]),

    ("arabic", "standard", &[LOWER, DIGITS, Stop("arabic"), ARABIC, Stem("arabic")]),
    ("bengali", "standard", &[
        LOWER, DIGITS, INDIC, Filter("bengali_normalization"), Stop("bengali"), Stem("bengali")]),
    ("catalan", "standard", &[Elision("d,l,m,n,s,t"), LOWER, Stop("catalan"), Stem("catalan")]),
    ("dutch", "standard", &[LOWER, Stop("dutch"), Stem("dutch")]),
    ("english", "standard", &[POSSESSIVE, LOWER, Stop("english"), Stem("english")]),
    ("french", "standard", &[
        Elision(FRENCH_ARTICLES), LOWER, Stop("french"), Stem("light_french")]),
    ("german", "standard", &[
        LOWER, Stop("german"), Filter("german_normalization"), Stem("light_german")]),
    ("greek", "standard", &[Language("lowercase", "greek"), Stop("greek"), Stem("greek")]),
    ("hindi", "standard", &[
        LOWER, DIGITS, INDIC, Filter("hindi_normalization"), Stop("hindi"), Stem("hindi")]),
    ("irish", "standard", &[
        Elision("d,m,b"), Language("lowercase", "irish"), Stop("irish"), Stem("irish")]),
    ("italian", "standard", &[
        Elision(ITALIAN_ARTICLES), LOWER, Stop("italian"), Stem("light_italian")]),
    ("persian", "standard", &[
        LOWER, DIGITS, ARABIC, Filter("persian_normalization"), Stop("persian"), Stem("persian")]),
    ("portuguese", "standard", &[LOWER, Stop("portuguese"), Stem("light_portuguese")]),
    ("romanian", "standard", &[
        LOWER, Filter("romanian_normalization"), Stop("romanian"), Stem("romanian")]),
    ("sorani", "standard", &[
        Filter("sorani_normalization"), LOWER, DIGITS, Stop("sorani"), Stem("sorani")]),
    ("spanish", "standard", &[LOWER, Stop("spanish"), Stem("light_spanish")]),
    ("tamil", "standard", &[LOWER, DIGITS, INDIC, Stop("tamil"), Stem("tamil")]),
    ("thai", "thai", &[LOWER, DIGITS, Stop("thai")]),
    ("turkish", "standard", &[
        Filter("apostrophe"), Language("lowercase", "turkish"), Stop("turkish"), Stem("turkish")]),

    ("cjk", "standard", &[WIDTH, LOWER, Filter("cjk_bigram"), Stop("cjk")]),
    ("chinese", "standard", &[LOWER, Stop("english")]),
    ("chinese_coarse", "chinese_coarse", &[WIDTH, LOWER, Stop("none")]),
    ("chinese_fine", "chinese_fine", &[WIDTH, LOWER, Stop("none")]),
    ("ik_smart", "chinese_coarse", &[WIDTH, LOWER, Stop("none")]),
    ("ik_max_word", "chinese_fine", &[WIDTH, LOWER, Stop("none")]),
    ("smartcn", "chinese_coarse", &[WIDTH, LOWER, Stop("none"), Stem("english")]),
];

pub(crate) fn names<'a>() -> impl Iterator<Item = &'a str> {
    let listed = ANALYZERS.iter().map(|(name, ..)| *name);
    let others = PLAIN_LANGUAGES.iter().copied();
    listed
        .chain(others)
        .chain(["fingerprint", "pattern", "snowball"])
}

/// `None` if there is no analyzer of that type.
pub(crate) fn build(name: &str, options: &mut Options<'_>) -> Option<Result<Analyzer>> {
    let recipe = match name {
        "fingerprint" => fingerprint(options),
        "pattern" => pattern(options),
        "snowball" => snowball(options),
        _ if let Some(language) = PLAIN_LANGUAGES.iter().find(|known| **known == name) => listed(
            name,
            "standard",
            &[LOWER, Stop(language), Stem(language)],
            options,
        ),
        _ => {
            let (_, tokenizer, stages) = ANALYZERS.iter().find(|(known, ..)| *known == name)?;
            listed(name, tokenizer, stages, options)
        }
    };
    Some(recipe.and_then(|recipe| recipe.assemble(options)))
}

struct Recipe {
    char_filters: Vec<Reference>,
    tokenizer: Reference,
    filters: Vec<Reference>,
}

impl Recipe {
    fn new(tokenizer: Reference) -> Self {
        Self {
            char_filters: Vec::new(),
            tokenizer,
            filters: Vec::new(),
        }
    }

    fn add(&mut self, stage: Stage, options: &mut Options<'_>) -> Result<()> {
        let filter = match stage {
            Filter(name) => inline(name),
            Language(name, language) => defined(name, [("language", language.into())]),
            Elision(articles) => defined(
                "elision",
                [
                    ("articles", articles.into()),
                    ("articles_case", true.into()),
                ],
            ),
            Stop(language) => {
                options.refuse_file("stopwords_path", "stopwords")?;
                let ignore_case = options.flag("stopwords_case", false)?;
                let words = match options.list("stopwords")? {
                    Some(words) => words,
                    None if language == "none" => return Ok(()),
                    None => self.spelt_as_tokens(language, options)?,
                };
                defined(
                    "stop",
                    [
                        ("stopwords", words.into()),
                        ("ignore_case", ignore_case.into()),
                    ],
                )
            }
            Stem(language) => {
                self.exclude_from_stemming(language, options)?;
                defined("stemmer", [("language", language.into())])
            }
        };
        self.filters.push(filter);
        Ok(())
    }

    /// A language's stop words, as the filters so far would leave them.
    fn spelt_as_tokens(&self, language: &str, options: &Options<'_>) -> Result<Vec<String>> {
        let so_far = self.assemble(options)?;
        let words = stop_words_of(language).unwrap_or_default().into_iter();
        Ok(words.map(|word| so_far.normalize(word)).collect())
    }

    fn exclude_from_stemming(&mut self, language: &str, options: &mut Options<'_>) -> Result<()> {
        if let Some(words) = options.list("stem_exclusion")? {
            self.filters
                .push(defined("keyword_marker", [("keywords", words.into())]));
        }
        if language == "dutch" {
            let rules = json!([
                "fiets=>fiets",
                "bromfiets=>bromfiets",
                "ei=>eier",
                "kind=>kinder"
            ]);
            self.filters
                .push(defined("stemmer_override", [("rules", rules)]));
        }
        Ok(())
    }

    fn assemble(&self, options: &Options<'_>) -> Result<Analyzer> {
        let builder = options.builder;
        let mut analyzer = builder.chain(&self.char_filters, &self.tokenizer, &self.filters)?;
        analyzer.is_custom = false;
        Ok(analyzer)
    }
}

fn defined<const N: usize>(type_name: &str, options: [(&str, Value); N]) -> Reference {
    let entries = options.into_iter().chain([("type", type_name.into())]);
    Reference::Inline(Section::from_iter(
        entries.map(|(key, value)| (key.to_owned(), value)),
    ))
}

/// A component that takes these of the analyzer's own options.
fn passed_on<const N: usize>(
    type_name: &str,
    keys: [&'static str; N],
    options: &mut Options<'_>,
) -> Result<Reference> {
    let mut entries = keys.map(|key| (key, Value::Null));
    for (key, value) in &mut entries {
        *value = options.take(key)?.unwrap_or_default();
    }
    Ok(defined(type_name, entries))
}

fn listed(
    name: &str,
    tokenizer: &str,
    stages: &[Stage],
    options: &mut Options<'_>,
) -> Result<Recipe> {
    let mut recipe = Recipe::new(match name {
        "standard" | "default" | "whitespace" => {
            passed_on(tokenizer, ["max_token_length"], options)?
        }
        _ => inline(tokenizer),
    });
    if name == "persian" {
        // A zero-width non-joiner parts a word from its affixes.
        let spaces = defined("mapping", [("mappings", r"\u200C=>\u0020".into())]);
        recipe.char_filters.push(spaces);
    }
    stages
        .iter()
        .try_for_each(|&stage| recipe.add(stage, options))?;
    Ok(recipe)
}

fn fingerprint(options: &mut Options<'_>) -> Result<Recipe> {
    let stages = [LOWER, Filter("asciifolding"), Stop("none")];
    let mut recipe = listed("fingerprint", "standard", &stages, options)?;
    let joiner = passed_on("fingerprint", ["separator", "max_output_size"], options)?;
    recipe.filters.push(joiner);
    Ok(recipe)
}

fn pattern(options: &mut Options<'_>) -> Result<Recipe> {
    let mut recipe = Recipe::new(passed_on("pattern", ["pattern", "flags"], options)?);
    if options.flag("lowercase", true)? {
        recipe.add(LOWER, options)?;
    }
    recipe.add(Stop("none"), options)?;
    Ok(recipe)
}

fn snowball(options: &mut Options<'_>) -> Result<Recipe> {
    let name = options.text("name", "english")?;
    let language = options.text("language", &name)?.to_ascii_lowercase();
    let stages: &[Stage] = match language.as_str() {
        "english" => &[POSSESSIVE, LOWER, Stop("english")],
        "porter" => &[POSSESSIVE, LOWER, Stop("none")],
        "dutch" => &[LOWER, Stop("dutch")],
        "french" => &[LOWER, Stop("french")],
        "german" | "german2" => &[LOWER, Stop("german")],
        "turkish" => &[Language("lowercase", "turkish"), Stop("none")],
        _ => &[LOWER, Stop("none")],
    };
    let mut recipe = listed("snowball", "standard", stages, options)?;
    recipe
        .filters
        .push(defined("snowball", [("language", language.into())]));
    Ok(recipe)
}
