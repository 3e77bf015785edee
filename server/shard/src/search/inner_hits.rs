//! Finds the nested objects that matched within hits, and fetches an object as a hit of its own.

use bytes::Bytes;
use flotilla_model::ErrorKind;
use flotilla_model::ids::FieldId;
use flotilla_model::mapping::{Field, Mapping};
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::write::StoredDocument;
use flotilla_query::search::{Address, Hit, Hits, InnerHitsPlan, NestedStep, Total};
use flotilla_query::source_path::{json_at, wrapped};

use super::nesting::Nesting;
use super::scorer::Batch;
use super::{Reservation, Result, ShardSearch};
use crate::segment::{RowId, Segment};

/// A document, or an object nested in one.
pub(super) struct Located<'a> {
    /// The document, with only the object as its source.
    pub stored: StoredDocument,
    /// The field of which it is an object.
    pub nested: Option<&'a Field>,
    pub steps: Vec<NestedStep>,
}

impl Located<'_> {
    /// What the filters leave of the source. They name an object's fields by their full paths.
    pub fn filtered(&self, filters: &[SourceFilter]) -> Option<Bytes> {
        let filter = |source| {
            filters
                .iter()
                .try_fold(source, |source, filter| filter.apply(&source))
        };
        let Some(field) = self.nested else {
            return filter(self.stored.source.clone());
        };
        let kept =
            filter(wrapped(&field.name, &String::from_utf8_lossy(&self.stored.source)).into())?;
        let object = json_at(&kept, &field.name).pop();
        Some(object.map_or_else(|| "{}".into(), |object| object.into_owned().into()))
    }
}

pub(super) fn locate<'a>(
    mapping: &'a Mapping,
    segment: &Segment,
    row: RowId,
) -> Result<Located<'a>> {
    let is_nested = segment.nested_rows().is_some_and(|rows| rows.contains(row));
    let (mut root, mut objects) = (row, Vec::new());
    if is_nested {
        let lost = || ErrorKind::Internal.because("a nested object is not where its row says");
        let nesting = Nesting::of(segment)?.ok_or_else(lost)?;
        let offsets = segment.numbers(FieldId::NESTED_OFFSET)?.ok_or_else(lost)?;
        while let Some(path) = nesting.level(root) {
            let field = mapping.field_by_id(path).ok_or_else(lost)?;
            objects.push((field, offsets.first(root).ok_or_else(lost)? as u32));
            root = nesting.next_at(field.nested, root).ok_or_else(lost)?;
        }
    }
    let mut located = Located {
        stored: segment.stored(root)?,
        nested: None,
        steps: Vec::new(),
    };
    for (field, offset) in objects.into_iter().rev() {
        let path = &field.name[located.nested.map_or(0, |above| above.name.len() + 1)..];
        // An object that `copy_to` made is not in the source.
        let object = json_at(&located.stored.source, path)
            .into_iter()
            .nth(offset as usize);
        located.stored.source =
            object.map_or_else(|| "{}".into(), |object| object.into_owned().into());
        located.steps.push(NestedStep {
            field: path.to_owned(),
            offset,
        });
        located.nested = Some(field);
    }
    Ok(located)
}

impl<'a> ShardSearch<'a> {
    pub(super) fn locate(&self, address: Address) -> Result<Located<'a>> {
        locate(
            &self.schema()?.index.mapping,
            &self.segment(address).segment,
            address.row,
        )
    }

    /// Gives each hit its inner hits. `rows` are those of the hits, in any order.
    pub(super) fn add_inner_hits(
        &self,
        plan: &InnerHitsPlan,
        rows: &[Address],
        hits: &mut [Hit],
        memory: &mut Reservation,
    ) -> Result<()> {
        let weight = self.weigher().weigh(&plan.query, Some(1.0))?;
        let mut holders: Vec<_> = rows.iter().copied().zip(hits).collect();
        holders.sort_unstable_by_key(|(address, _)| *address);
        for holders in holders.chunk_by_mut(|a, b| a.0.segment == b.0.segment) {
            let segment = self.segment(holders[0].0);
            let mut found = Nesting::of(&segment.segment)?.zip(weight.matches(segment)?);
            let mut objects = Batch::default();
            for (holder, hit) in holders {
                if let Some((nesting, matches)) = &mut found {
                    nesting.matching(holder.row, plan.path, matches, &mut objects);
                }
                self.watch.check_scores(&objects.scores)?;
                let inner = self.best_objects(plan, holder.segment as usize, &objects, memory)?;
                hit.inner_hits.push((plan.name.clone(), inner));
            }
        }
        Ok(())
    }

    fn best_objects(
        &self,
        plan: &InnerHitsPlan,
        segment: usize,
        objects: &Batch,
        memory: &mut Reservation,
    ) -> Result<Hits> {
        let best = self.rank_rows(&plan.hits, plan.from + plan.size, [(segment, objects)])?;
        let page = best.get(plan.from..).unwrap_or_default();
        let rows: Vec<_> = page.iter().map(|candidate| candidate.address).collect();
        let mut hits = self.fetch_matches(&plan.hits.fetch, &[&plan.query], &rows, memory)?;
        hits.iter_mut()
            .zip(page)
            .for_each(|(hit, candidate)| plan.hits.finish(hit, candidate));
        memory.grow(size_of::<Hits>() + plan.name.len(), "the inner hits")?;
        let shows_score = plan.hits.leads_with_score() || plan.hits.track_scores;
        Ok(Hits {
            total: Some(Total::Exactly(objects.len() as u64)),
            max_score: objects
                .scores
                .iter()
                .copied()
                .reduce(f32::max)
                .filter(|_| shows_score && plan.size > 0),
            hits,
        })
    }
}
