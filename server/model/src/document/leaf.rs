//! Turns one value of a source into what its field and that field's multi-fields index.

use super::Value;
use super::rows::Rows;
use super::scanner::{Scalar, ScalarKind, Scanner, Shape};
use crate::mapping::{
    Field, FieldKind, GeoPoint, MAX_TERM_BYTES, Mapping, Suggestion, binary, boolean, ip,
};
use crate::{Error, ErrorKind, Result};

/// The most JSON that one point or one suggestion can be.
const MAX_STRUCTURE_BYTES: usize = 1 << 20;

/// One value of a field that is not an object.
pub(super) enum Leaf<'a> {
    Scalar(Scalar<'a>),
    /// An object, or an array that is one value, as it is spelled.
    Structure(&'a str),
}

impl<'a> Leaf<'a> {
    #[inline]
    pub fn read(scanner: &mut Scanner<'a>) -> Result<Self> {
        match scanner.shape() {
            Shape::Scalar => scanner.scalar().map(Self::Scalar),
            _ => scanner.skip().map(Self::Structure),
        }
    }

    pub fn text(&self) -> &str {
        match self {
            Self::Scalar(scalar) => &scalar.text,
            Self::Structure(json) => json,
        }
    }

    pub fn to_json(&self) -> Result<serde_json::Value> {
        match self {
            Self::Scalar(scalar) if scalar.kind == ScalarKind::String => Ok(self.text().into()),
            _ if self.text().len() > MAX_STRUCTURE_BYTES => {
                Err(ErrorKind::IllegalArgument.because("one value cannot be over [1mb] of JSON"))
            }
            _ => crate::json::parse(self.text().as_bytes()),
        }
    }

    /// Whether the field takes it as null.
    #[inline]
    pub fn is_null_for(&self, field: &Field) -> bool {
        match (self, &field.kind) {
            (Self::Scalar(scalar), _) if scalar.kind == ScalarKind::Null => true,
            (Self::Scalar(scalar), FieldKind::Number(number)) => number.is_blank(scalar),
            _ => false,
        }
    }
}

/// Whether the next array of a source is one value of the field, as `[lon, lat]` is.
pub(super) fn is_one_value(field: &Field, scanner: &Scanner<'_>) -> bool {
    matches!(field.kind, FieldKind::GeoPoint(_)) && scanner.opens_numbers()
}

/// What a value comes to, before it is put on a row.
pub(super) enum Converted<'a> {
    Nothing,
    Text(&'a str),
    Keyword(&'a str),
    Term(String),
    Number(i64),
    Point(GeoPoint),
    /// Inputs, and the weight and contexts that they share.
    Suggestions(Vec<String>, Suggestion),
}

#[inline]
pub(super) fn convert<'a>(field: &Field, leaf: &'a Leaf<'_>) -> Result<Converted<'a>> {
    let scalar = match (&field.kind, leaf) {
        (FieldKind::GeoPoint(geo), _) => {
            return geo
                .point(&leaf.to_json()?, field.ignore_malformed)
                .map(Converted::Point);
        }
        (FieldKind::Completion(completion), _) => {
            return completion
                .suggestions(leaf.to_json()?)
                .map(|(inputs, shared)| Converted::Suggestions(inputs, shared));
        }
        (_, Leaf::Scalar(scalar)) => scalar,
        (_, Leaf::Structure(_)) => {
            return Err(ErrorKind::IllegalArgument.because("expected a value, but found an object"));
        }
    };
    let text = &*scalar.text;
    Ok(match &field.kind {
        FieldKind::Text(_) => Converted::Text(text),
        FieldKind::Keyword(keyword) if keyword.ignores(text) => Converted::Nothing,
        FieldKind::Keyword(_) => Converted::Keyword(text),
        FieldKind::Number(number) if number.token_count.is_some() => Converted::Text(text),
        FieldKind::Number(number) => Converted::Number(number.number(scalar)?),
        FieldKind::Date(date) => Converted::Number(date.number(text)?),
        FieldKind::Boolean => Converted::Number(boolean::number(text)?),
        FieldKind::Ip => Converted::Term(ip::term(text)?),
        FieldKind::Binary if field.doc_values || field.stored => {
            Converted::Term(binary::term(text)?)
        }
        _ => Converted::Nothing,
    })
}

/// Checks that a field can take a value, given as JSON.
pub(crate) fn check_value(field: &Field, json: &str) -> Result<()> {
    match Leaf::read(&mut Scanner::new(json))? {
        leaf if leaf.is_null_for(field) => Ok(()),
        leaf => convert(field, &leaf).map(drop),
    }
}

pub(super) fn check_term(field: &str, term: &str) -> Result<()> {
    if term.len() <= MAX_TERM_BYTES {
        return Ok(());
    }
    Err(ErrorKind::IllegalArgument.because(format!(
        "Document contains at least one immense term in field=\"{field}\": it has {} bytes, and \
         the most is {MAX_TERM_BYTES}. Set [ignore_above] on the field, or map it as text.",
        term.len()
    )))
}

/// Puts the values of one document on its rows.
pub(super) struct Indexer<'a, 'source> {
    pub mapping: &'a Mapping,
    pub id: &'a str,
    pub rows: &'a mut Rows<'source>,
}

impl Indexer<'_, '_> {
    pub fn index(&mut self, field: &Field, leaf: &Leaf<'_>) -> Result<()> {
        self.rows.budget.spend(&field.name, 1, leaf.text().len())?;
        let stand_ins = match (leaf.is_null_for(field), &field.null_value) {
            (false, _) => self.index_own(field, leaf)?,
            (true, Some(count)) if field.token_count().is_some() => {
                let count = count.parse().expect("the mapping read it as an integer");
                self.push(field, Value::Number(count));
                Vec::new()
            }
            (true, Some(json)) => self.index_own(field, &Leaf::read(&mut Scanner::new(json))?)?,
            (true, None) => Vec::new(),
        };
        for id in &field.multi_fields {
            let inner = self.mapping.mapped(*id);
            let is_structured = matches!(
                field.kind,
                FieldKind::GeoPoint(_) | FieldKind::Completion(_)
            );
            if !is_structured || inner.type_name() == field.type_name() {
                self.index(inner, leaf)?;
                continue;
            }
            for text in &stand_ins {
                let (kind, text) = (ScalarKind::String, text.into());
                self.index(inner, &Leaf::Scalar(Scalar { kind, text }))?;
            }
        }
        Ok(())
    }

    /// Gives the strings that stand for a point or for suggestions in multi-fields of other types.
    #[inline]
    fn index_own(&mut self, field: &Field, leaf: &Leaf<'_>) -> Result<Vec<String>> {
        let converted = match convert(field, leaf) {
            Ok(converted) => converted,
            Err(cause) => return self.malformed(field, leaf, cause).map(|()| Vec::new()),
        };
        let mut strings = Vec::new();
        match converted {
            Converted::Point(point) => {
                self.push(field, Value::Number(point.encode()));
                strings.extend(field.multi_fields.first().map(|_| point.geohash(12)));
            }
            Converted::Suggestions(inputs, mut suggestion) => {
                self.rows.has_suggestions = true;
                for input in &inputs {
                    suggestion.input.clone_from(input);
                    let term = suggestion.encode();
                    self.rows.budget.spend(&field.name, 1, term.len())?;
                    self.push_term(field, &term)?;
                }
                strings = inputs;
            }
            // A stored binary has no column of its values, but `exists` finds it.
            Converted::Term(_) if field.kind == FieldKind::Binary && !field.doc_values => {
                self.push_term(field, "")?;
            }
            _ if !field.indexed && !field.doc_values => {}
            Converted::Nothing => {}
            Converted::Text(text) => self.push(field, Value::Text(self.rows.text(text))),
            Converted::Keyword(text) => self.push_term(field, text)?,
            Converted::Term(term) => self.push_term(field, &term)?,
            Converted::Number(number) => {
                self.push(field, Value::Number(number));
                if field.kind == FieldKind::Boolean {
                    self.push_term(field, boolean::term(number))?;
                }
            }
        }
        Ok(strings)
    }

    #[inline]
    fn push(&mut self, field: &Field, value: Value) {
        self.rows.of(field).push((field.id, value));
    }

    #[inline]
    fn push_term(&mut self, field: &Field, term: &str) -> Result<()> {
        check_term(&field.name, term)?;
        self.push(field, Value::Keyword(self.rows.text(term)));
        Ok(())
    }

    #[cold]
    fn malformed(&mut self, field: &Field, leaf: &Leaf<'_>, cause: Error) -> Result<()> {
        if field.ignore_malformed {
            self.rows.ignore(field);
            return Ok(());
        }
        let reason = format!(
            "failed to parse field [{}] of type [{}] in document with id '{}'. \
             Preview of field's value: '{:.100}'",
            field.name,
            field.type_name(),
            self.id,
            leaf.text()
        );
        Err(ErrorKind::MapperParsing.because(reason).caused_by(cause))
    }
}
