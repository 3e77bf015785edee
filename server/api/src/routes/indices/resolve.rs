//! What a pattern stands for: `_resolve/index` gives its names, and `_search_shards` its copies.

use std::collections::BTreeMap;

use flotilla_cluster::{ClusterState, Index, Node, Privilege, Reached, ResolveOptions};
use flotilla_model::{Result, pattern, routing};
use serde_json::{Map, Value, json};

use crate::edge::{Request, Response};
use crate::routes::survey::{self, node_id};
use crate::routes::target::Indices;
use crate::routes::timeouts::MetadataTimeout;

pub async fn names(mut request: Request) -> Result<Response> {
    let defaults = ResolveOptions {
        expand_closed: false,
        ..ResolveOptions::METADATA
    };
    let target = Indices::take_or(&mut request, defaults)?;
    let node = request.accept()?;
    let reached = node.reach(&target.pattern, target.options).await?;
    let indices = reached.iter().filter(|it| it.is_direct);
    let state = node.state();
    let aliases = aliases_in(&node, &state, &target).into_iter();
    let aliases = aliases.map(|(name, indices)| json!({"name": name, "indices": indices}));
    Ok(Response::json(&json!({
        "indices": Vec::from_iter(indices.map(|it| describe(&it.index))),
        "aliases": Vec::from_iter(aliases),
        "data_streams": [],
    })))
}

fn describe(index: &Index) -> Value {
    let state = if index.is_closed { "closed" } else { "open" };
    let hidden = index.schema.settings.hidden.then_some("hidden");
    let mut attributes = Vec::from_iter(hidden.into_iter().chain([state]));
    attributes.sort_unstable();
    let mut description = json!({"name": index.name, "attributes": attributes});
    if !index.aliases.is_empty() {
        description["aliases"] = index.aliases.keys().cloned().collect();
    }
    description
}

/// The aliases that the pattern names or matches, each with all its indices.
fn aliases_in<'a>(
    node: &Node,
    state: &'a ClusterState,
    target: &Indices,
) -> BTreeMap<&'a str, Vec<&'a str>> {
    let is_meant = |name: &str, is_hidden: bool| {
        let verdict = |part: &String| match part.strip_prefix('-') {
            Some(excluded) => pattern::matches(excluded, name).then_some(false),
            None => {
                let part = if part == "_all" { "*" } else { part };
                (part == name || target.options.shows(part, name, is_hidden)).then_some(true)
            }
        };
        target.pattern.parts().iter().rev().find_map(verdict) == Some(true)
    };
    let mut found: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    let indices = state.indices.values();
    for index in indices.filter(|index| node.may(Privilege::View, &index.name)) {
        for (name, alias) in index.aliases.iter() {
            if is_meant(name, alias.is_hidden == Some(true)) {
                found.entry(name).or_default().push(&index.name);
            }
        }
    }
    found
}

pub async fn shards(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    let keys = request.list("routing").unwrap_or_default();
    MetadataTimeout::skip(&mut request)?;
    let node = request.accept()?;
    let reached = node.reach(&target.pattern, target.options).await?;
    let health = survey::of(&node, &target).await?;

    let (mut nodes, mut shards) = (Map::new(), Vec::new());
    for index in &health.indices {
        let own = reached.iter().find(|it| it.index.id == index.index.id);
        let keys = own.map_or_else(|| keys.clone(), |it| it.routing(&keys));
        let of_key = |key: &String| routing::shards_of(&index.index.schema.settings, key);
        let routed = Vec::from_iter(keys.iter().flat_map(of_key));
        let all = (0..).zip(&index.shards);
        for (number, shard) in all.filter(|(it, _)| keys.is_empty() || routed.contains(it)) {
            let mut copies = Vec::new();
            for copy in shard.copies.iter().filter(|copy| copy.is_started()) {
                let holder = survey::holder(&health, copy);
                nodes.extend(holder.map(|it| (node_id(it.id), about(it))));
                copies.push(json!({
                    "index": index.index.name,
                    "shard": number,
                    "node": holder.map(|holder| node_id(holder.id)),
                    "primary": copy.is_leader,
                    "state": "STARTED",
                }));
            }
            shards.push(copies);
        }
    }
    let indices = Map::from_iter(
        reached
            .iter()
            .map(|it| (it.index.name.clone(), ways_to(it))),
    );
    Ok(Response::json(
        &json!({"nodes": nodes, "indices": indices, "shards": shards}),
    ))
}

fn about(node: &flotilla_cluster::NodeInfo) -> Value {
    json!({
        "name": node.name,
        "ephemeral_id": node_id(node.id),
        "external_id": node.name,
        "transport_address": node.transport_address,
        "attributes": Value::from_iter(node.zone.as_deref().map(|zone| ("zone", zone))),
        "roles": crate::routes::nodes::roles(node.roles),
        "version": crate::routes::info::API_VERSION,
    })
}

fn ways_to(reached: &Reached) -> Value {
    let aliases = Some(&reached.aliases).filter(|aliases| !aliases.is_empty());
    let parts = [
        ("aliases", aliases.map(|it| json!(it))),
        ("filter", reached.filter()),
    ];
    let given = parts
        .into_iter()
        .filter_map(|(key, part)| Some((key, part?)));
    Value::from_iter(given)
}
