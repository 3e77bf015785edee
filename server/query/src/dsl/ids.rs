//! `ids`: the documents with these ids.

use flotilla_model::Result;
use flotilla_model::ids::DocumentId;
use flotilla_model::json::OneOrMany;

use super::{Body, Clause};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ids(pub Vec<DocumentId>);

impl Clause for Ids {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let ids = options
            .take("values")?
            .map_or_else(Vec::new, |OneOrMany(ids)| ids);
        options.finish()?;
        Ok(Self(ids.into_iter().map(DocumentId).collect()))
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        let ids: Vec<_> = self.0.iter().map(DocumentId::as_str).collect();
        context.on("_id", |field| field.equal_to_any(&ids))
    }
}
