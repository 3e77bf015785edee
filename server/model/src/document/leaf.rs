//! Turns one value of a source into what its field and that field's multi-fields index.

use super::rows::Rows;
use super::scanner::{Scalar, ScalarKind, Scanner, Shape};
use super::{Row, Text, Value};
use crate::mapping::{
    CompletionField, ContextKind, Field, FieldKind, GeoPoint, MAX_TERM_BYTES, Mapping, Suggestion,
    binary, boolean, ip,
};
use crate::{Error, ErrorKind, Result};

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
    Suggestions(Vec<Suggestion>),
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
                .map(Converted::Suggestions);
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
        let converted = match (leaf.is_null_for(field), &field.null_value) {
            (false, _) => self.index_own(field, leaf)?,
            (true, Some(json)) => self.index_own(field, &Leaf::read(&mut Scanner::new(json))?)?,
            (true, None) => Vec::new(),
        };
        for id in &field.multi_fields {
            let inner = self.mapping.mapped(*id);
            let takes_whole =
                std::mem::discriminant(&inner.kind) == std::mem::discriminant(&field.kind);
            if converted.is_empty() || takes_whole {
                self.index(inner, leaf)?;
                continue;
            }
            for text in &converted {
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
            Converted::Suggestions(suggestions) => {
                self.rows.has_suggestions = true;
                for suggestion in suggestions {
                    self.push_term(field, &suggestion.encode())?;
                    strings.push(suggestion.input);
                }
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
        let is_value =
            matches!(leaf, Leaf::Scalar(_)) || matches!(field.kind, FieldKind::GeoPoint(_));
        if field.ignore_malformed && is_value {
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

/// Gives each suggestion of a finished row the contexts that other fields of the row hold.
pub(super) fn add_contexts(mapping: &Mapping, source: &str, row: &mut Row) -> Result<()> {
    for place in 0..row.len() {
        if let (id, Value::Keyword(term)) = &row[place]
            && let Some(field) = mapping.field_by_id(*id)
            && let FieldKind::Completion(completion) = &field.kind
            && !completion.contexts.is_empty()
            && let Some(mut suggestion) = Suggestion::decode(term.resolve(source))
        {
            read_paths(mapping, completion, source, row, &mut suggestion);
            if suggestion.contexts.is_empty() {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "Contexts are mandatory in context enabled completion field [{}]",
                    field.name
                )));
            }
            let term = suggestion.encode();
            check_term(&field.name, &term)?;
            row[place].1 = Value::Keyword(Text::Owned(term.into()));
        }
    }
    Ok(())
}

fn read_paths(
    mapping: &Mapping,
    completion: &CompletionField,
    source: &str,
    row: &Row,
    suggestion: &mut Suggestion,
) {
    for context in &completion.contexts {
        let Some(from) = context.path.as_ref().and_then(|path| mapping.field(path)) else {
            continue;
        };
        let values = row.iter().filter(|(id, _)| *id == from.id);
        let values = values.filter_map(|(_, value)| match (context.kind, &from.kind, value) {
            (ContextKind::Geo { precision }, FieldKind::GeoPoint(_), Value::Number(raw)) => {
                Some(GeoPoint::decode(*raw).geohash(precision))
            }
            (ContextKind::Category, _, Value::Text(text) | Value::Keyword(text)) => {
                Some(text.resolve(source).to_owned())
            }
            _ => None,
        });
        let known = suggestion.contexts.entry(context.name.clone());
        known.or_default().extend(values);
    }
    suggestion.contexts.retain(|_, values| !values.is_empty());
}
