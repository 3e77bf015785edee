//! What a template would give a new index, and which other templates it would compete with.

use std::sync::Arc;

use flotilla_cluster::{ClusterState, IndexTemplate, Node};
use flotilla_model::{ErrorKind, Result};

use super::{composable, read_whole, write_whole_blueprint};
use crate::edge::{Request, Response};
use crate::routes::timeouts::MetadataTimeout;

/// What a template in the body is checked as, unless it stands in for one with a name.
const UNNAMED: &str = "simulated";

/// The index of this name, if the template in the body were put too.
pub async fn index(mut request: Request) -> Result<Response> {
    let index: String = request.require("name")?;
    let (node, given) = accept(request, UNNAMED).await?;
    let state = node.trusted_state().await?;
    let given = given.filter(|template| template.matches(&index));
    let candidates = [
        state.template_for(&index, false)?,
        given.map(|it| (UNNAMED.into(), it)),
    ];
    match candidates
        .into_iter()
        .flatten()
        .max_by_key(|(_, it)| it.rank())
    {
        Some((name, template)) => answer(&state, &name, &template),
        None => Ok(Response::object(2, |_| {})),
    }
}

/// The template in the body, or else the stored one of this name.
pub async fn template(mut request: Request) -> Result<Response> {
    let name = request.text("name").unwrap_or_else(|| UNNAMED.to_owned());
    let (node, given) = accept(request, &name).await?;
    let state = node.trusted_state().await?;
    let template = given.or(state.record(&name)?).ok_or_else(|| {
        let reason = format!("unable to simulate template [{name:.300}] that does not exist");
        ErrorKind::IllegalArgument.because(reason)
    })?;
    answer(&state, &name, &template)
}

async fn accept(mut request: Request, name: &str) -> Result<(Node, Option<Arc<IndexTemplate>>)> {
    // Nothing is stored, and nothing is logged.
    request.flag("create")?;
    request.text("cause");
    MetadataTimeout::take(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    if body.says_nothing() {
        return Ok((node, None));
    }
    let template = body.json(|json| read_whole(json, composable::read)).await?;
    node.check_template(name, &template).await?;
    Ok((node, Some(Arc::new(template))))
}

fn answer(state: &ClusterState, name: &str, template: &IndexTemplate) -> Result<Response> {
    let blueprint = template.composed(state)?;
    let mut rivals = state.templates_overlapping(&template.index_patterns)?;
    rivals.retain(|(rival, _)| rival != name);
    Ok(Response::object(1024, |out| {
        write_whole_blueprint(&mut out.object("template"), &blueprint, false);
        out.objects("overlapping", &rivals, |out, (name, patterns)| {
            out.field("name", name).field("index_patterns", patterns);
        });
    }))
}
