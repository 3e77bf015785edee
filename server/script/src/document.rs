//! The document that a script of a search looks at.

use bytes::Bytes;
use flotilla_model::date::Instant;
use flotilla_model::mapping::{Encoding, GeoPoint};
use flotilla_model::{ErrorKind, Result};

pub trait Document {
    /// `doc[field]`: adds the field's values, in ascending order. An unmapped field is an error.
    fn values(&mut self, field: &str, into: &mut Vec<FieldValue>) -> Result<()>;

    /// Whether the mapping has the field.
    fn is_mapped(&self, field: &str) -> bool;

    /// `params._source`.
    fn source(&mut self) -> Result<Bytes>;

    /// What random numbers are drawn from, as it is the same on any layout.
    fn id(&mut self) -> Result<String>;
}

#[derive(Clone, Debug, PartialEq)]
pub enum FieldValue {
    Boolean(bool),
    Long(i64),
    Unsigned(u64),
    Double(f64),
    Text(String),
    Date(Instant),
    Point(GeoPoint),
}

impl FieldValue {
    /// The value that a number of a column stands for.
    pub fn of_column(raw: i64, encoding: Encoding) -> Self {
        match encoding {
            Encoding::Integer => Self::Long(raw),
            Encoding::Unsigned => Self::Unsigned(Encoding::to_unsigned(raw)),
            Encoding::Boolean => Self::Boolean(raw != 0),
            Encoding::Millis => Self::Date(Instant::from_millis(raw)),
            Encoding::Nanos => Self::Date(Instant::from_nanos(raw)),
            Encoding::GeoPoint => Self::Point(GeoPoint::decode(raw)),
            _ => Self::Double(encoding.to_f64(raw)),
        }
    }
}

/// For the scripts that have no `doc`.
#[derive(Clone, Copy, Debug)]
pub struct NoDocument;

impl Document for NoDocument {
    fn values(&mut self, field: &str, _: &mut Vec<FieldValue>) -> Result<()> {
        let reason = format!("there is no document here to have a field [{field}]");
        Err(ErrorKind::IllegalArgument.because(reason))
    }

    fn is_mapped(&self, _: &str) -> bool {
        false
    }

    fn source(&mut self) -> Result<Bytes> {
        Ok(Bytes::from_static(b"null"))
    }

    fn id(&mut self) -> Result<String> {
        Ok(String::new())
    }
}
