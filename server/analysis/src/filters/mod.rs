//! Token filters change, drop and add tokens.

mod ascii_folding;
mod cjk_bigram;
mod common_grams;
mod decompounder;
mod delimited;
mod elision;
mod fingerprint;
mod flatten_graph;
mod keep;
mod keyword_marker;
mod lowercase;
mod min_hash;
mod multiplexer;
mod ngram;
mod pattern_capture;
mod pattern_replace;
mod per_word;
mod phonetic;
pub(crate) mod porter_stem;
mod shingle;
mod stemmer;
mod stemmer_override;
mod stop;
mod synonyms;
mod truncate;
mod unicode_forms;
mod unique;
mod word_delimiter;

pub(crate) use elision::FRENCH_ARTICLES;
pub(crate) use lowercase::Lowercase;

use crate::Tokens;
use crate::builder::Registry;
use crate::languages::{arabic, bengali, german, hindi, indic, persian, scandinavian};
use crate::languages::{romanian, serbian, sorani};
use crate::limits::Step;

pub(crate) trait Filter: Send + Sync {
    fn apply(&self, tokens: &mut Tokens) -> Step;

    fn role(&self) -> Role;
}

/// What a filter does to tokens, which decides where it can be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Works a character at a time, and so makes sense in a normalizer and on a part of a word.
    Normalizes,
    /// As `Normalizes`, but can fail.
    Substitutes,
    /// Changes whole words, or drops them.
    Edits,
    /// Reads or sets the mark that keeps a word from being stemmed.
    Stems,
    /// As `Stems`, but can fail.
    Overrides,
    /// Adds or joins tokens, and can fail. Synonym rules are read without such filters.
    Expands,
}

impl Role {
    pub fn normalizes(self) -> bool {
        matches!(self, Self::Normalizes | Self::Substitutes)
    }

    pub fn knows_keywords(self) -> bool {
        matches!(self, Self::Stems | Self::Overrides)
    }

    /// Whether it can fail on a short text.
    pub fn may_overflow(self) -> bool {
        matches!(self, Self::Substitutes | Self::Overrides | Self::Expands)
    }
}

#[rustfmt::skip]
pub(crate) const REGISTRY: Registry<dyn Filter> = Registry {
    kind: "filter",
    section: |definitions| &definitions.filters,
    types: &[
        ("apostrophe",                 truncate::apostrophe),
        ("arabic_normalization",       |_| per_word::normalizer(arabic::normalize)),
        ("arabic_stem",                |_| stemmer::named("arabic")),
        ("asciifolding",               ascii_folding::build),
        ("bengali_normalization",      |_| per_word::normalizer(bengali::normalize)),
        ("brazilian_stem",             |_| stemmer::named("brazilian")),
        ("cjk_bigram",                 cjk_bigram::build),
        ("cjk_width",                  |_| per_word::normalizer(unicode_forms::cjk_width)),
        ("classic",                    truncate::classic),
        ("common_grams",               common_grams::build),
        ("czech_stem",                 |_| stemmer::named("czech")),
        ("decimal_digit",              |_| per_word::normalizer(unicode_forms::decimal_digits)),
        ("delimited_payload",          delimited::payload),
        ("delimited_term_freq",        delimited::term_frequency),
        ("dictionary_decompounder",    decompounder::build),
        ("dutch_stem",                 |_| stemmer::named("dutch")),
        ("edge_ngram",                 ngram::edge),
        ("edgeNGram",                  ngram::edge),
        ("elision",                    elision::build),
        ("fingerprint",                fingerprint::build),
        ("flatten_graph",              flatten_graph::build),
        ("french_stem",                |_| stemmer::named("french")),
        ("german_normalization",       |_| per_word::normalizer(german::normalize)),
        ("german_stem",                |_| per_word::stemmer(german::caumanns_stem)),
        ("hindi_normalization",        |_| per_word::normalizer(hindi::normalize)),
        ("indic_normalization",        |_| per_word::normalizer(indic::normalize)),
        ("keep",                       keep::words),
        ("keep_types",                 keep::types),
        ("keyword_marker",             keyword_marker::build),
        ("keyword_repeat",             keyword_marker::repeat),
        ("kstem",                      |_| stemmer::named("light_english")),
        ("length",                     keep::length),
        ("limit",                      keep::first),
        ("lowercase",                  lowercase::build),
        ("min_hash",                   min_hash::build),
        ("multiplexer",                multiplexer::build),
        ("ngram",                      ngram::build),
        ("nGram",                      ngram::build),
        ("pattern_capture",            pattern_capture::build),
        ("pattern_replace",            pattern_replace::build),
        ("persian_normalization",      |_| per_word::normalizer(persian::normalize)),
        ("persian_stem",               |_| stemmer::named("persian")),
        ("phonetic",                   phonetic::build),
        ("porter_stem",                |_| stemmer::named("english")),
        ("remove_duplicates",          unique::at_one_position),
        ("reverse",                    |_| per_word::editor(|word| word.reverse())),
        ("romanian_normalization",     |_| per_word::normalizer(romanian::normalize)),
        ("russian_stem",               |_| stemmer::named("russian")),
        ("scandinavian_folding",       |_| per_word::normalizer(scandinavian::fold)),
        ("scandinavian_normalization", |_| per_word::normalizer(scandinavian::normalize)),
        ("serbian_normalization",      |_| per_word::normalizer(serbian::normalize)),
        ("shingle",                    shingle::build),
        ("snowball",                   stemmer::snowball),
        ("sorani_normalization",       |_| per_word::normalizer(sorani::normalize)),
        ("stemmer",                    stemmer::build),
        ("stemmer_override",           stemmer_override::build),
        ("stop",                       stop::build),
        ("synonym",                    synonyms::flat),
        ("synonym_graph",              synonyms::graph),
        ("trim",                       truncate::trim),
        ("truncate",                   truncate::build),
        ("unique",                     unique::build),
        ("uppercase",                  |_| per_word::normalizer(unicode_forms::uppercase)),
        ("word_delimiter",             word_delimiter::flat),
        ("word_delimiter_graph",       word_delimiter::graph),
    ],
};
