//! How one field is highlighted. A field inherits what it does not say from the request.

use std::collections::BTreeSet;
use std::sync::Arc;

use flotilla_model::Result;
use flotilla_model::json::{Object, OneOrMany};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::dsl::one_of;

/// For all the opening tags together, the closing tags, the boundary characters and the names.
const MAX_OPTION_BYTES: usize = 4096;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Options {
    pub style: Style,
    pub pre_tags: Arc<[String]>,
    pub post_tags: Arc<[String]>,
    pub escapes_html: bool,
    /// In UTF-16 code units, as all lengths here.
    pub fragment_size: usize,
    /// 0 shows each value whole.
    pub fragments: usize,
    pub best_first: bool,
    pub no_match_size: usize,
    pub require_field_match: bool,
    pub matched_fields: Arc<[String]>,
    pub boundary: Option<Boundary>,
    /// Sorted.
    pub boundary_chars: Arc<[u16]>,
    pub boundary_max_scan: usize,
    /// Whether `plain` avoids cutting a phrase.
    pub keeps_phrases: bool,
    /// The context that `fvh` allows for before a match.
    pub margin: usize,
    pub phrase_limit: usize,
    /// Where to stop looking, instead of failing on a long text.
    pub max_offset: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Style {
    Unified,
    Plain,
    FastVector,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Boundary {
    Chars,
    Sentence,
    Word,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            style: Style::Unified,
            pre_tags: ["<em>".to_owned()].into(),
            post_tags: ["</em>".to_owned()].into(),
            escapes_html: false,
            fragment_size: 100,
            fragments: 5,
            best_first: false,
            no_match_size: 0,
            require_field_match: true,
            matched_fields: Arc::default(),
            boundary: None,
            boundary_chars: sorted_units(".,!? \t\n"),
            boundary_max_scan: 20,
            keeps_phrases: true,
            margin: 6,
            phrase_limit: 256,
            max_offset: None,
        }
    }
}

impl Options {
    /// These options, changed by those that `given` has.
    pub fn overridden(&self, given: &mut Object) -> Result<Self> {
        use {Boundary::*, Style::*};
        // These choose among ways to the same answer, or rules that we have only one set of.
        for unused in [
            "force_source",
            "highlight_filter",
            "boundary_scanner_locale",
            "options",
        ] {
            given.take::<Value>(unused)?;
        }
        let styles = [("unified", Unified), ("plain", Plain), ("fvh", FastVector)];
        let boundaries = [("chars", Chars), ("sentence", Sentence), ("word", Word)];
        let orders = [("none", false), ("score", true)];
        let encoders = [("default", false), ("html", true)];
        let fragmenters = [("span", true), ("simple", false)];
        let [pre_tags, post_tags] = self.tags(given)?;
        let boundary_chars =
            strings(given, "boundary_chars")?.map(|chars| sorted_units(&chars.concat()));
        let max_offset =
            size(given, "max_analyzed_offset")?.or(size(given, "max_analyzer_offset")?);
        Ok(Self {
            style: choice(given, "type", &styles)?.unwrap_or(self.style),
            pre_tags,
            post_tags,
            escapes_html: choice(given, "encoder", &encoders)?.unwrap_or(self.escapes_html),
            fragment_size: size(given, "fragment_size")?.unwrap_or(self.fragment_size),
            fragments: size(given, "number_of_fragments")?.unwrap_or(self.fragments),
            best_first: choice(given, "order", &orders)?.unwrap_or(self.best_first),
            no_match_size: size(given, "no_match_size")?.unwrap_or(self.no_match_size),
            require_field_match: given
                .take("require_field_match")?
                .unwrap_or(self.require_field_match),
            matched_fields: strings(given, "matched_fields")?
                .unwrap_or(self.matched_fields.clone()),
            boundary: choice(given, "boundary_scanner", &boundaries)?.or(self.boundary),
            boundary_chars: boundary_chars.unwrap_or(self.boundary_chars.clone()),
            boundary_max_scan: size(given, "boundary_max_scan")?.unwrap_or(self.boundary_max_scan),
            keeps_phrases: choice(given, "fragmenter", &fragmenters)?.unwrap_or(self.keeps_phrases),
            margin: size(given, "fragment_offset")?.unwrap_or(self.margin),
            phrase_limit: size(given, "phrase_limit")?.unwrap_or(self.phrase_limit),
            max_offset: max_offset.or(self.max_offset),
        })
    }

    fn tags(&self, given: &mut Object) -> Result<[Arc<[String]>; 2]> {
        let is_styled = choice(
            given,
            "tags_schema",
            &[("default", false), ("styled", true)],
        )?;
        let Self {
            pre_tags,
            post_tags,
            ..
        } = match is_styled {
            None => self.clone(),
            Some(false) => Self::default(),
            Some(true) => Self {
                pre_tags: (1..=10).map(|n| format!("<em class=\"hlt{n}\">")).collect(),
                ..Self::default()
            },
        };
        match (strings(given, "pre_tags")?, strings(given, "post_tags")?) {
            (Some(_), None) if is_styled.is_none() => {
                Err(given.error("has [pre_tags] but no [post_tags]"))
            }
            (pre, post)
                if [&pre, &post]
                    .iter()
                    .any(|tags| tags.as_deref() == Some(&[])) =>
            {
                Err(given.error("needs at least one tag in each of [pre_tags] and [post_tags]"))
            }
            (pre, post) => Ok([pre.unwrap_or(pre_tags), post.unwrap_or(post_tags)]),
        }
    }
}

fn sorted_units(text: &str) -> Arc<[u16]> {
    BTreeSet::from_iter(text.encode_utf16())
        .into_iter()
        .collect()
}

/// A negative one reads as absent. For `max_analyzed_offset`, -1 is the index's own limit.
fn size(given: &mut Object, key: &'static str) -> Result<Option<usize>> {
    Ok(match given.take::<i32>(key)? {
        Some(-1) if key == "max_analyzed_offset" => Some(usize::MAX),
        size => size.and_then(|size| size.try_into().ok()),
    })
}

fn strings(given: &mut Object, key: &'static str) -> Result<Option<Arc<[String]>>> {
    let Some(OneOrMany::<String>(items)) = given.take(key)? else {
        return Ok(None);
    };
    if items.iter().map(|item| item.len() + 1).sum::<usize>() > MAX_OPTION_BYTES {
        return Err(given.error(format_args!(
            "has over [{MAX_OPTION_BYTES}] bytes in [{key}]"
        )));
    }
    Ok(Some(items.into()))
}

fn choice<T: Copy>(
    given: &mut Object,
    key: &'static str,
    choices: &[(&str, T)],
) -> Result<Option<T>> {
    let word = given.take::<String>(key)?;
    let chosen = word.map(|word| one_of(&word, choices)).transpose();
    chosen.map_err(|problem| given.error(format_args!("has a bad value for [{key}]: {problem}")))
}
