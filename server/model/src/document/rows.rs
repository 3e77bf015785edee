//! Collects a document's values into rows: one for the root, and one for each nested object.

use super::budget::Budget;
use super::{NestedRow, ParsedDocument, Row, Text, Value, contexts};
use crate::ids::FieldId;
use crate::mapping::{Field, Mapping, ObjectField};
use crate::{ErrorKind, Result};

pub(super) struct Rows<'a> {
    source: &'a str,
    root: Open,
    /// The nested objects that are being read, outermost first.
    open: Vec<(FieldId, u32, Open)>,
    closed: Vec<NestedRow>,
    ignored: Vec<FieldId>,
    pub has_suggestions: bool,
    pub budget: Budget,
}

#[derive(Default)]
struct Open {
    values: Row,
    /// How many objects each nested field has had in this one.
    counts: Vec<(FieldId, u32)>,
}

impl<'a> Rows<'a> {
    pub fn new(source: &'a str) -> Self {
        let root = Open {
            values: Vec::with_capacity(16),
            ..Open::default()
        };
        Self {
            source,
            root,
            open: Vec::new(),
            closed: Vec::new(),
            ignored: Vec::new(),
            has_suggestions: false,
            budget: Budget::new(),
        }
    }

    /// A string as a span of the source if it lies there, and otherwise as a copy.
    #[inline]
    pub fn text(&self, text: &str) -> Text {
        let start = text
            .as_ptr()
            .addr()
            .wrapping_sub(self.source.as_ptr().addr());
        match start < self.source.len() {
            true => Text::Span(start as u32..(start + text.len()) as u32),
            false => Text::Owned(text.into()),
        }
    }

    /// The row that takes a field's values. A copy may go to a row further out than the innermost.
    #[inline]
    pub fn of(&mut self, field: &Field) -> &mut Row {
        let mut open = self.open.iter_mut().rev();
        match open.find(|(path, ..)| Some(*path) == field.nested) {
            Some((.., row)) => &mut row.values,
            None => &mut self.root.values,
        }
    }

    /// Lists a field under `_ignored`.
    pub fn ignore(&mut self, field: &Field) {
        if !self.ignored.contains(&field.id) {
            self.ignored.push(field.id);
            let name = Value::Keyword(Text::Owned(field.name.as_str().into()));
            self.root.values.push((FieldId::IGNORED, name));
        }
    }

    pub fn open(&mut self, path: FieldId, limit: usize) -> Result<()> {
        if self.open.len() + self.closed.len() >= limit {
            return Err(ErrorKind::MapperParsing.because(format!(
                "The number of nested documents has exceeded the allowed limit of [{limit}]. \
                 This limit can be set by changing the [index.mapping.nested_objects.limit] index \
                 level setting."
            )));
        }
        let counts = &mut self.innermost().counts;
        let offset = match counts.iter_mut().find(|(counted, _)| *counted == path) {
            Some((_, count)) => std::mem::replace(count, *count + 1),
            None => {
                counts.push((path, 1));
                0
            }
        };
        self.open.push((path, offset, Open::default()));
        Ok(())
    }

    /// `reaches_root` tells whether `include_in_parent` alone carries the values up to the root.
    pub fn close(&mut self, name: &str, object: ObjectField, reaches_root: bool) -> Result<()> {
        let (path, offset, row) = self
            .open
            .pop()
            .expect("a row is closed after it was opened");
        let mut copy = || {
            let bytes = row.values.iter().map(|(_, value)| match value {
                Value::Text(text) | Value::Keyword(text) => text.resolve(self.source).len(),
                Value::Number(_) => 0,
            });
            let spent = self.budget.spend(name, row.values.len(), bytes.sum());
            spent.map(|()| row.values.iter().cloned())
        };
        let for_root = (object.include_in_root && !reaches_root)
            .then(&mut copy)
            .transpose()?;
        let for_parent = object.include_in_parent.then(copy).transpose()?;
        self.root.values.extend(for_root.into_iter().flatten());
        self.innermost()
            .values
            .extend(for_parent.into_iter().flatten());
        let values = row.values;
        self.closed.push(NestedRow {
            path,
            offset,
            values,
        });
        Ok(())
    }

    fn innermost(&mut self) -> &mut Open {
        self.open.last_mut().map_or(&mut self.root, |(.., row)| row)
    }

    pub fn finish(mut self, mapping: &Mapping) -> Result<ParsedDocument> {
        if self.has_suggestions {
            let nested = self.closed.iter_mut().map(|row| &mut row.values);
            for row in nested.chain([&mut self.root.values]) {
                contexts::add(mapping, self.source, row, &mut self.budget)?;
            }
        }
        Ok(ParsedDocument {
            root: self.root.values,
            nested: self.closed,
        })
    }
}
