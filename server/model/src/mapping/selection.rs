//! Turns the values of a query into the terms or column numbers that a field holds.

use std::ops::{Bound, RangeInclusive};

use super::types::{boolean, ip};
use super::{Field, FieldKind};
use crate::date::DateContext;
use crate::{Error, ErrorKind, Result};

/// Some of a field's values. A keyword's normalizer is yet to be applied to the terms.
#[derive(Clone, Debug, PartialEq)]
pub enum Selection {
    Nothing,
    Term(String),
    Terms {
        lower: Bound<String>,
        upper: Bound<String>,
    },
    /// Never empty.
    Numbers(RangeInclusive<i64>),
}

impl Selection {
    /// The numbers from `first` to `last` that a column can hold.
    pub(super) fn numbers(first: i128, last: i128) -> Self {
        let (first, last) = (first.max(i64::MIN.into()), last.min(i64::MAX.into()));
        match first <= last {
            true => Self::Numbers(first as i64..=last as i64),
            false => Self::Nothing,
        }
    }

    /// The numbers between two bounds. `first` and `last` give the ends of what a text stands for.
    pub(super) fn within(
        (lower, upper): (Bound<&str>, Bound<&str>),
        first: impl Fn(&str) -> Result<i128>,
        last: impl Fn(&str) -> Result<i128>,
    ) -> Result<Self> {
        let lower = match lower {
            Bound::Included(text) => first(text)?,
            Bound::Excluded(text) => last(text)? + 1,
            Bound::Unbounded => i128::MIN,
        };
        let upper = match upper {
            Bound::Included(text) => last(text)?,
            Bound::Excluded(text) => first(text)? - 1,
            Bound::Unbounded => i128::MAX,
        };
        Ok(Self::numbers(lower, upper))
    }
}

impl Field {
    /// What a `term` query finds. A number or a boolean is given as it is spelled.
    pub fn equal_to(&self, value: &str, dates: &DateContext) -> Result<Selection> {
        match &self.kind {
            FieldKind::Number(number) => number.equal_to(value),
            FieldKind::Ip => ip::equal_to(value),
            FieldKind::Date(_) | FieldKind::Boolean => {
                self.between(Bound::Included(value), Bound::Included(value), dates)
            }
            FieldKind::Text(_) | FieldKind::Keyword(_) | FieldKind::Id | FieldKind::Index => {
                Ok(Selection::Term(value.to_owned()))
            }
            FieldKind::Object(_) => Ok(Selection::Nothing),
            _ => Err(self.unsearchable("term")),
        }
    }

    /// What a `range` query finds.
    pub fn between(
        &self,
        lower: Bound<&str>,
        upper: Bound<&str>,
        dates: &DateContext,
    ) -> Result<Selection> {
        let bounds = (lower, upper);
        match &self.kind {
            FieldKind::Number(number) => number.between(bounds),
            FieldKind::Date(date) => date.between(bounds, dates),
            FieldKind::Ip => ip::between(bounds),
            FieldKind::Boolean => {
                let number = |text: &str| boolean::parse(text).map(i128::from);
                Selection::within(bounds, number, number)
            }
            FieldKind::Text(_) | FieldKind::Keyword(_) => Ok(Selection::Terms {
                lower: lower.map(str::to_owned),
                upper: upper.map(str::to_owned),
            }),
            FieldKind::Object(_) => Ok(Selection::Nothing),
            _ => Err(self.unsearchable("range")),
        }
    }

    fn unsearchable(&self, query: &str) -> Error {
        let (name, type_name) = (&self.name, self.type_name());
        ErrorKind::IllegalArgument.because(format!(
            "Field [{name}] of type [{type_name}] does not support {query} queries"
        ))
    }
}
