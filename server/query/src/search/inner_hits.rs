//! Inner hits: the objects within a hit that a `nested` query matched.

use flotilla_model::ids::FieldId;
use flotilla_model::json::{Object, ObjectWriter};
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{HitsPlan, HitsRequest};
use crate::{Plan, Planner};

#[derive(Clone, Debug, PartialEq)]
pub struct InnerHits {
    pub name: String,
    pub hits: HitsRequest,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InnerHitsPlan {
    pub name: String,
    /// The `nested` field whose objects are the hits.
    pub path: FieldId,
    pub query: Plan,
    pub from: usize,
    pub size: usize,
    pub hits: HitsPlan,
}

impl InnerHits {
    pub(crate) fn parse(value: Value, path: &str) -> Result<Self> {
        let mut options = Object::new(value, "[inner_hits]", ErrorKind::XContentParse)?;
        let name = options.take("name")?.unwrap_or_else(|| path.to_owned());
        let hits = HitsRequest::take(&mut options, 3)?;
        // The query's own option decides what an unmapped path means.
        options.take::<bool>("ignore_unmapped")?;
        options.finish().map(|()| Self { name, hits })
    }

    pub(crate) fn plan(
        &self,
        path: FieldId,
        query: &Plan,
        deeper: Vec<InnerHitsPlan>,
        planner: &Planner,
    ) -> Result<InnerHitsPlan> {
        InnerHitsPlan::check_names(&deeper)?;
        let mut hits = HitsPlan::inner(&self.hits, &self.name, planner)?;
        hits.fetch.inner_hits = deeper;
        let mut query = query.clone();
        query.simplify();
        Ok(InnerHitsPlan {
            name: self.name.clone(),
            path,
            query,
            from: self.hits.from,
            size: self.hits.size,
            hits,
        })
    }
}

impl InnerHitsPlan {
    pub(crate) fn check_names(siblings: &[Self]) -> Result<()> {
        let mut names = std::collections::BTreeSet::new();
        match siblings.iter().find(|plan| !names.insert(&plan.name)) {
            Some(Self { name, .. }) => Err(ErrorKind::IllegalArgument.because(format!(
                "[inner_hits] already contains an entry for key [{name}]; give each its own [name]"
            ))),
            None => Ok(()),
        }
    }

    /// The plans within, each with whether its scores are used.
    pub(super) fn plans_mut(&mut self) -> Vec<(&mut Plan, bool)> {
        let mut plans = vec![(&mut self.query, true)];
        plans.extend(self.hits.plans_mut());
        plans
    }
}

/// One step from a document, or from a nested object, to an object nested in it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NestedStep {
    /// The path of the `nested` field from there.
    pub field: String,
    pub offset: u32,
}

impl NestedStep {
    /// Writes a hit's `_nested`, if it has any steps.
    pub(super) fn write(steps: &[Self], out: &mut ObjectWriter<'_>) {
        if let Some((step, deeper)) = steps.split_first() {
            let mut out = out.object("_nested");
            out.field("field", &step.field)
                .field("offset", &step.offset);
            Self::write(deeper, &mut out);
        }
    }
}
