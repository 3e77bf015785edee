//! `object` and `nested`: fields that hold fields. Each nested object is a row of its own.

use serde::Serialize;
use serde_json::Value;

use super::FieldKind;
use crate::Result;
use crate::json::FromJson;
use crate::mapping::parameters::{Change, Parameters};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ObjectField {
    pub nested: bool,
    /// If not, what it holds is kept in the source and never looked at.
    pub enabled: bool,
    /// `None` inherits.
    pub dynamic: Option<Dynamic>,
    /// Whether a nested object's values also go on the row above.
    pub include_in_parent: bool,
    pub include_in_root: bool,
}

/// What is done with a key that is not mapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Dynamic {
    True,
    False,
    Strict,
    /// As `Strict`, unless a dynamic template fits.
    StrictAllowTemplates,
    /// As `False`, unless a dynamic template fits.
    FalseAllowTemplates,
}

impl FromJson for Dynamic {
    fn from_json(value: Value) -> Result<Self, String> {
        match String::from_json(value)?.to_lowercase().as_str() {
            "true" => Ok(Self::True),
            "false" => Ok(Self::False),
            "strict" => Ok(Self::Strict),
            "strict_allow_templates" => Ok(Self::StrictAllowTemplates),
            "false_allow_templates" => Ok(Self::FalseAllowTemplates),
            other => Err(format!(
                "[{other:.100}] is not supported; expected [true], [false] or [strict]"
            )),
        }
    }
}

pub(super) fn read(parameters: &mut Parameters<'_>, nested: bool) -> Result<FieldKind> {
    let mut include = |name| match nested {
        true => parameters.get(name, false, Change::Never),
        false => Ok(false),
    };
    Ok(FieldKind::Object(ObjectField {
        nested,
        include_in_parent: include("include_in_parent")?,
        include_in_root: include("include_in_root")?,
        dynamic: parameters.optional("dynamic", Change::Freely)?,
        enabled: parameters.get("enabled", true, Change::Never)?,
    }))
}
