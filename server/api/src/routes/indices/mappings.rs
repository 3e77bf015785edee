//! Reading and extending mappings.

use std::collections::BTreeMap;

use flotilla_cluster::Access;
use flotilla_model::Result;
use serde_json::json;

use super::{acknowledged, by_index, definition};
use crate::edge::{Request, Response};
use crate::routes::target::Indices;
use crate::routes::timeouts::{self, MetadataTimeout};

pub async fn get(mut request: Request) -> Result<Response> {
    let target = Indices::take_open_or_closed(&mut request)?;
    MetadataTimeout::skip(&mut request)?;
    let node = request.accept()?;
    let indices = target.resolve_for(Access::ReadMetadata, &node).await?;
    let answer = by_index(indices, |out, index| {
        out.field("mappings", &index.schema.mapping.to_json());
    });
    Ok(answer.await)
}

pub async fn get_fields(mut request: Request) -> Result<Response> {
    let target = Indices::take_open_or_closed(&mut request)?;
    let patterns = request.list("fields").unwrap_or_default();
    let with_defaults = request.flag("include_defaults")?.unwrap_or(false);
    MetadataTimeout::skip(&mut request)?;
    let node = request.accept()?;
    let indices = target.resolve_for(Access::ReadMetadata, &node).await?;
    let answer = by_index(indices, move |out, index| {
        let mapping = &index.schema.mapping;
        let names = patterns.iter().flat_map(|names| mapping.named(names));
        let declared = names.filter_map(|(name, _)| Some((name, mapping.declared(name)?)));
        let fields: BTreeMap<_, _> = declared.collect();
        let mut out = out.object("mappings");
        for (name, field) in fields {
            let definition = mapping.field_json(field, with_defaults);
            out.object(name)
                .field("full_name", name)
                .field("mapping", &json!({field.key(): definition}));
        }
    });
    Ok(answer.await)
}

pub async fn put(mut request: Request) -> Result<Response> {
    let target = Indices::take_open_or_closed(&mut request)?;
    let is_for_writers = request.flag("write_index_only")? == Some(true);
    timeouts::take(&mut request)?;
    let metadata = MetadataTimeout::take(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let mapping = definition(body.required()?).await?;
    let change = async move {
        let mut indices = Vec::new();
        for reached in node.reach(&target.pattern, target.options).await? {
            let mut is_meant = reached.is_direct || !is_for_writers;
            for alias in reached.aliases.iter().filter(|_| is_for_writers) {
                is_meant |= node.unrestricted().write_index(alias).await?.id == reached.index.id;
            }
            indices.extend(is_meant.then_some(reached.index));
        }
        node.put_mapping(&indices, &mapping).await
    };
    metadata.limit(change).await.map(acknowledged)
}
