//! `wrapper`: a query whose JSON is given in Base64.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use flotilla_model::{ErrorKind, Result, json};

use super::body::finish_with;
use super::{Body, Clause, Query};
use crate::plan::Plan;
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct Wrapper(pub Query);

impl Clause for Wrapper {
    fn read(body: &mut Body) -> Result<Self> {
        let mut encoded: String = finish_with(body.options()?, "query")?;
        encoded.retain(|c| c != '=' && !c.is_ascii_whitespace());
        let decoded = STANDARD_NO_PAD.decode(encoded).map_err(|problem| {
            ErrorKind::Parsing.because(format!("[wrapper] query is not Base64: {problem}"))
        })?;
        let value = json::parse(&decoded)?;
        drop(decoded);
        body.query(value).map(Self)
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        self.0.plan(context)
    }

    fn children_mut(&mut self) -> Vec<&mut Query> {
        vec![&mut self.0]
    }
}
