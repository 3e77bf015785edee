//! The parameters that decide how the terms of a `text` or `keyword` field are scored.

use crate::Result;
use crate::mapping::parameters::{Change, Parameters};
use crate::settings::Similarity;

#[derive(Clone, Debug, PartialEq)]
pub struct Scoring {
    pub similarity: Similarity,
    pub norms: bool,
    pub index_options: IndexOptions,
}

/// What is known of each occurrence of a term. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum IndexOptions {
    Docs,
    Freqs,
    Positions,
    Offsets,
}

impl Scoring {
    /// The first of `index_options` is the default.
    pub(super) fn read(
        parameters: &mut Parameters<'_>,
        norms: bool,
        index_options: &[(&str, IndexOptions)],
    ) -> Result<Self> {
        let settings = parameters.settings;
        let similarity = match parameters.optional::<String>("similarity", Change::Never)? {
            None => settings.similarity("default").unwrap_or_default(),
            Some(name) => settings.similarity(&name).ok_or_else(|| {
                parameters.error(format_args!("names an Unknown Similarity type [{name}]"))
            })?,
        };
        // It moves work from the first search to the refresh, and changes no result.
        parameters.get("eager_global_ordinals", false, Change::Freely)?;
        Ok(Self {
            similarity,
            norms: parameters.get("norms", norms, Change::Off)?,
            index_options: parameters.choice("index_options", index_options)?,
        })
    }
}
