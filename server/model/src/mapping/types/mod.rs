//! The field types, one a file. Each reads its own parameters and its own values.

mod alias;
pub(crate) mod binary;
pub(crate) mod boolean;
mod completion;
pub(crate) mod date;
mod geo_point;
pub(crate) mod ip;
mod keyword;
pub(crate) mod number;
mod object;
mod scoring;
mod text;
mod token_count;

pub use self::alias::AliasField;
pub use self::completion::{CompletionField, Context, ContextKind, Suggestion};
pub use self::date::DateField;
pub use self::geo_point::{GeoPoint, GeoPointField};
pub use self::keyword::{KeywordField, MAX_TERM_BYTES};
pub use self::number::{NumberField, NumberType};
pub use self::object::{Dynamic, ObjectField};
pub use self::scoring::{IndexOptions, Scoring};
pub use self::text::{TermVector, TextField};
pub use self::token_count::TokenCount;
use super::Storage;
use super::parameters::Parameters;
use crate::json::did_you_mean;
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Debug, PartialEq)]
pub enum FieldKind {
    Text(TextField),
    Keyword(KeywordField),
    Number(NumberField),
    Boolean,
    Date(DateField),
    Ip,
    Binary,
    GeoPoint(GeoPointField),
    Completion(CompletionField),
    /// `object` or `nested`.
    Object(ObjectField),
    Alias(AliasField),
    /// `_id`.
    Id,
    /// `_index`.
    Index,
}

type Reader = fn(&mut Parameters<'_>) -> Result<FieldKind>;

#[rustfmt::skip]
const TYPES: &[(&str, Reader)] = &[
    ("text",          text::read),
    ("keyword",       keyword::read),
    ("long",          |given| number::read(given, NumberType::Long)),
    ("integer",       |given| number::read(given, NumberType::Integer)),
    ("short",         |given| number::read(given, NumberType::Short)),
    ("byte",          |given| number::read(given, NumberType::Byte)),
    ("unsigned_long", |given| number::read(given, NumberType::UnsignedLong)),
    ("double",        |given| number::read(given, NumberType::Double)),
    ("float",         |given| number::read(given, NumberType::Float)),
    ("half_float",    |given| number::read(given, NumberType::HalfFloat)),
    ("scaled_float",  number::read_scaled),
    ("token_count",   token_count::read),
    ("boolean",       boolean::read),
    ("date",          |given| date::read(given, false)),
    ("date_nanos",    |given| date::read(given, true)),
    ("ip",            ip::read),
    ("binary",        binary::read),
    ("geo_point",     geo_point::read),
    ("completion",    completion::read),
    ("object",        |given| object::read(given, false)),
    ("nested",        |given| object::read(given, true)),
    ("alias",         alias::read),
];

impl FieldKind {
    pub(super) fn read(type_name: &str, parameters: &mut Parameters<'_>) -> Result<Self> {
        if let Some((_, read)) = TYPES.iter().find(|(name, _)| *name == type_name) {
            return read(parameters);
        }
        let names = || TYPES.iter().map(|(name, _)| *name);
        let hint = match did_you_mean(type_name, names()) {
            Some(meant) if !type_name.contains(meant) => format!("did you mean [{meant}]?"),
            _ => format!(
                "the supported types are [{}]",
                Vec::from_iter(names()).join(", ")
            ),
        };
        Err(ErrorKind::MapperParsing.because(format!(
            "No handler for type [{type_name:.100}] declared on field [{}]; {hint}",
            parameters.field_name()
        )))
    }

    pub(super) fn storage(&self) -> Option<Storage> {
        match self {
            Self::Text(_) => Some(Storage::Text),
            Self::Keyword(_) | Self::Ip | Self::Binary | Self::Completion(_) => {
                Some(Storage::Keyword)
            }
            Self::Number(_) | Self::Boolean | Self::Date(_) | Self::GeoPoint(_) => {
                Some(Storage::Number)
            }
            Self::Object(_) | Self::Alias(_) | Self::Id | Self::Index => None,
        }
    }

    pub(super) fn scoring(&self) -> Option<&Scoring> {
        match self {
            Self::Text(text) => Some(&text.scoring),
            Self::Keyword(keyword) => Some(&keyword.scoring),
            _ => None,
        }
    }
}

/// A value that its field's type cannot hold.
fn malformed(reason: impl Into<String>) -> Error {
    ErrorKind::IllegalArgument.because(reason)
}
