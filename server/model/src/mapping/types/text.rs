//! `text`: a string analysed into terms with positions.

use serde_json::{Value, json};

use super::{FieldKind, IndexOptions, Scoring};
use crate::json::Object;
use crate::mapping::parameters::{Change, Parameters};
use crate::{ErrorKind, Result};

/// An analyzer is `None` unless the mapping names it.
#[derive(Clone, Debug, PartialEq)]
pub struct TextField {
    pub scoring: Scoring,
    pub analyzer: Option<String>,
    pub search_analyzer: Option<String>,
    pub search_quote_analyzer: Option<String>,
    pub position_increment_gap: Option<u32>,
    /// Whether its terms may be sorted and aggregated.
    pub fielddata: bool,
    pub term_vector: Option<TermVector>,
}

/// What `term_vector` asks to be known of each term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TermVector {
    pub positions: bool,
    pub offsets: bool,
}

const INDEX_OPTIONS: [(&str, IndexOptions); 4] = [
    ("positions", IndexOptions::Positions),
    ("docs", IndexOptions::Docs),
    ("freqs", IndexOptions::Freqs),
    ("offsets", IndexOptions::Offsets),
];

pub(super) fn read(parameters: &mut Parameters<'_>) -> Result<FieldKind> {
    let indexed = parameters.get("index", true, Change::Never)?;
    parameters.get("store", false, Change::Never)?;
    if parameters.take("doc_values")? == Some(true) {
        return Err(parameters.error("cannot have [doc_values]; add a keyword multi-field"));
    }
    let [analyzer, search_analyzer, search_quote_analyzer] = read_analyzers(parameters)?;
    let text = TextField {
        analyzer,
        search_analyzer,
        search_quote_analyzer,
        scoring: Scoring::read(parameters, true, &INDEX_OPTIONS)?,
        position_increment_gap: parameters.optional("position_increment_gap", Change::Never)?,
        fielddata: parameters.get("fielddata", false, Change::Freely)?,
        term_vector: read_term_vector(parameters)?,
    };
    let has_positions = indexed && text.scoring.index_options >= IndexOptions::Positions;
    read_shortcuts(parameters, indexed, has_positions)?;
    match text.position_increment_gap {
        Some(_) if !has_positions => {
            Err(parameters.error("cannot set [position_increment_gap] without positions enabled"))
        }
        Some(gap) if gap > i32::MAX as u32 => {
            Err(parameters.error("has too large a [position_increment_gap]"))
        }
        _ if text.fielddata && !indexed => {
            Err(parameters.error("cannot enable [fielddata] as it is not indexed"))
        }
        _ => Ok(FieldKind::Text(text)),
    }
}

/// Each of the three falls back on the one before it, and is left out if it only repeats that.
fn read_analyzers(parameters: &mut Parameters<'_>) -> Result<[Option<String>; 3]> {
    let mut inherited = "default".to_owned();
    let mut read = |name, change| -> Result<Option<String>> {
        let given = parameters
            .take::<String>(name)?
            .filter(|given| *given != inherited);
        inherited = parameters.record(name, given.clone(), inherited.clone(), change);
        Ok(given)
    };
    Ok([
        read("analyzer", Change::Never)?,
        read("search_analyzer", Change::Freely)?,
        read("search_quote_analyzer", Change::Freely)?,
    ])
}

fn read_term_vector(parameters: &mut Parameters<'_>) -> Result<Option<TermVector>> {
    let with = |positions, offsets| Some(TermVector { positions, offsets });
    let choices = [
        ("no", None),
        ("yes", with(false, false)),
        ("with_positions", with(true, false)),
        ("with_offsets", with(false, true)),
        ("with_positions_offsets", with(true, true)),
        ("with_positions_payloads", with(true, false)),
        ("with_positions_offsets_payloads", with(true, true)),
    ];
    parameters.choice("term_vector", &choices)
}

/// `index_phrases` and `index_prefixes` make Lucene quicker at finding the same documents. They are
/// checked and kept, and nothing more is indexed.
fn read_shortcuts(parameters: &mut Parameters<'_>, indexed: bool, positions: bool) -> Result<()> {
    if parameters.get("index_phrases", false, Change::Never)? && !positions {
        return Err(parameters.error("cannot set [index_phrases] if positions are not enabled"));
    }
    let mut prefixes = Value::Null;
    if let Some(given) = parameters.take("index_prefixes")? {
        let place = format!("[index_prefixes] of [{}]", parameters.field_name());
        let mut options = Object::new(given, place, ErrorKind::MapperParsing)?;
        let min: u32 = options.take("min_chars")?.unwrap_or(2);
        let max: u32 = options.take("max_chars")?.unwrap_or(5);
        if !(indexed && 0 < min && min <= max && max < 20) {
            return Err(
                options.error("needs an indexed field, and 0 < min_chars <= max_chars < 20")
            );
        }
        options.finish()?;
        prefixes = json!({"min_chars": min, "max_chars": max});
    }
    parameters.record("index_prefixes", Some(prefixes), Value::Null, Change::Never);
    Ok(())
}
