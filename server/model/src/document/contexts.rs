//! Gives the suggestions of a finished row the contexts that other fields of that row hold.

use std::collections::{BTreeMap, BTreeSet};

use super::budget::Budget;
use super::leaf::check_term;
use super::{Row, Text, Value};
use crate::mapping::{CompletionField, ContextKind, FieldKind, GeoPoint, Mapping, Suggestion};
use crate::{ErrorKind, Result};

pub(super) fn add(
    mapping: &Mapping,
    source: &str,
    row: &mut Row,
    budget: &mut Budget,
) -> Result<()> {
    let mut by_field = BTreeMap::new();
    for place in 0..row.len() {
        if let (id, Value::Keyword(term)) = &row[place]
            && let Some(field) = mapping.field_by_id(*id)
            && let FieldKind::Completion(completion) = &field.kind
            && !completion.contexts.is_empty()
            && let Some(mut suggestion) = Suggestion::decode(term.resolve(source))
        {
            let read = || from_paths(mapping, completion, source, row);
            for (name, values) in by_field.entry(*id).or_insert_with(read).clone() {
                suggestion.contexts.entry(name).or_default().extend(values);
            }
            suggestion.contexts.retain(|_, values| !values.is_empty());
            if suggestion.contexts.is_empty() {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "Contexts are mandatory in context enabled completion field [{}]",
                    field.name
                )));
            }
            let term = suggestion.encode();
            check_term(&field.name, &term)?;
            budget.spend(&field.name, 0, term.len())?;
            row[place].1 = Value::Keyword(Text::Owned(term.into()));
        }
    }
    Ok(())
}

fn from_paths(
    mapping: &Mapping,
    completion: &CompletionField,
    source: &str,
    row: &Row,
) -> Vec<(String, BTreeSet<String>)> {
    let contexts = completion.contexts.iter().filter_map(|context| {
        let from = mapping.field(context.path.as_ref()?)?;
        let values = row.iter().filter(|(id, _)| *id == from.id);
        let values = values.filter_map(|(_, value)| match (context.kind, &from.kind, value) {
            (ContextKind::Geo { precision }, FieldKind::GeoPoint(_), Value::Number(raw)) => {
                Some(GeoPoint::decode(*raw).geohash(precision))
            }
            (ContextKind::Category, FieldKind::Text(_), Value::Text(text))
            | (ContextKind::Category, FieldKind::Keyword(_), Value::Keyword(text)) => {
                Some(text.resolve(source).to_owned())
            }
            _ => None,
        });
        Some((context.name.clone(), values.collect()))
    });
    contexts.collect()
}
