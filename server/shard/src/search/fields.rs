//! Gives a hit the values that were asked for by name, from its source and from the columns.

use std::collections::BTreeMap;

use flotilla_model::document::FieldReader;
use flotilla_model::ids::FieldId;
use flotilla_model::write::StoredDocument;
use flotilla_query::search::{Address, ColumnPlan, ColumnValues, FetchPlan, Hit};
use serde_json::Value;

use super::inner_hits::Located;
use super::{Result, ShardSearch};

/// What is worked out once for all the hits of a fetch.
pub(super) struct FieldReaders<'a> {
    from_source: FieldReader<'a>,
    stored: FieldReader<'a>,
}

impl<'a> ShardSearch<'a> {
    pub(super) fn field_readers(&self, plan: &'a FetchPlan) -> Result<FieldReaders<'a>> {
        let mapping = &self.schema()?.index.mapping;
        Ok(FieldReaders {
            from_source: FieldReader::new(mapping, &plan.fields.from_source)?,
            stored: FieldReader::stored(mapping, &plan.fields.stored)?,
        })
    }

    pub(super) fn add_fields(
        &self,
        plan: &FetchPlan,
        readers: &FieldReaders<'_>,
        (address, located): (Address, &Located<'_>),
        hit: &mut Hit,
    ) -> Result<()> {
        let analyzers = &self.schema()?.analyzers;
        let normalize = |field, value: &str| analyzers.keyword(field, value);
        let (source, nested) = (&located.stored.source, located.nested);
        let mut from_columns = BTreeMap::<_, Vec<_>>::new();
        for column in &plan.fields.columns {
            let values = self.column_values(column, plan, address, &located.stored)?;
            if !values.is_empty() {
                from_columns
                    .entry(column.name.clone())
                    .or_default()
                    .extend(values);
            }
        }
        let mut fields = readers.stored.read_normalized(source, nested, &normalize)?;
        fields.extend(from_columns);
        // What the mapping keeps out of `_source` stays out of `fields`.
        if !readers.from_source.is_empty()
            && let Some(visible) = located.filtered(&plan.source[..1])
        {
            fields.extend(
                readers
                    .from_source
                    .read_normalized(&visible, nested, &normalize)?,
            );
        }
        for field in &plan.fields.scripts {
            let values = self.script_field(field, self.segment(address), address.row)?;
            fields.extend(values.map(|values| (field.name.clone(), values)));
        }
        hit.fields.extend(
            fields
                .into_iter()
                .map(|(name, values)| (name, values.into())),
        );
        hit.is_anonymous = plan.fields.is_anonymous;
        hit.ignored = self.keywords_of(FieldId::IGNORED, address)?;
        Ok(())
    }

    fn column_values(
        &self,
        column: &ColumnPlan,
        plan: &FetchPlan,
        address: Address,
        document: &StoredDocument,
    ) -> Result<Vec<Value>> {
        let (format, revision) = (&column.format, document.revision);
        Ok(match column.values {
            ColumnValues::Id => vec![document.id.as_str().into()],
            ColumnValues::Index => vec![(*plan.index).into()],
            // A nested object's row has no metadata, and shows its document's.
            ColumnValues::Numbers(FieldId::SEQ_NO) => vec![revision.seq_no.0.into()],
            ColumnValues::Numbers(FieldId::PRIMARY_TERM) => vec![revision.primary_term.0.into()],
            ColumnValues::Numbers(FieldId::VERSION) => vec![revision.version.0.into()],
            ColumnValues::Keywords(field) => {
                let terms = self.keywords_of(field, address)?;
                terms.iter().map(|term| format.term(term).into()).collect()
            }
            ColumnValues::Numbers(field) => {
                let numbers = self.segment(address).segment.numbers(field)?;
                let numbers = numbers
                    .iter()
                    .flat_map(|column| column.values_for_doc(address.row));
                numbers.map(|raw| format.json(raw)).collect()
            }
        })
    }

    fn keywords_of(&self, field: FieldId, address: Address) -> Result<Vec<String>> {
        let Some(column) = self.segment(address).segment.keywords(field)? else {
            return Ok(Vec::new());
        };
        let term = |ordinal| {
            let mut term = String::new();
            column.ord_to_str(ordinal, &mut term)?;
            Ok(term)
        };
        column.term_ords(address.row).map(term).collect()
    }
}
