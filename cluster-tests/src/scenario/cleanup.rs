//! Empties a server between cases.
//!
//! Each kind of thing is listed and then deleted by name. A server that cannot list a kind, other
//! than indices, has none of it.

use anyhow::{Result, ensure};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Map, Value, json};

use crate::harness::{Http, Request};

pub fn wipe(server: &Http) -> Result<()> {
    reset_cluster_settings(server)?;
    for contexts in ["/_search/scroll/_all", "/_search/point_in_time/_all"] {
        let _none_were_open = server.request("DELETE", contexts).try_send()?;
    }
    // These go first, as on their schedules they would make snapshots and indices again.
    let policies = keys(&listing(server, "/_slm/policy")?);
    delete_each(server, "/_slm/policy", policies)?;
    let sources = fields(&listing(server, "/api/sources")?["sources"], "name");
    delete_each(server, "/api/sources", sources)?;
    for repository in keys(&listing(server, "/_snapshot")?) {
        let path = format!("/_snapshot/{}", escaped(&repository));
        let backups = listing(server, &format!("{path}/_all"))?;
        delete_each(server, &path, fields(&backups["snapshots"], "snapshot"))?;
        delete_each(server, "/_snapshot", vec![repository])?;
    }
    if delete_indices(server).is_err() {
        lift_blocks(server)?;
        delete_indices(server)?;
    }
    for path in ["/_template", "/_ingest/pipeline", "/api/profiles"] {
        delete_each(server, path, keys(&listing(server, path)?))?;
    }
    for kind in ["index_template", "component_template"] {
        let path = format!("/_{kind}");
        delete_each(
            server,
            &path,
            fields(&listing(server, &path)?[format!("{kind}s")], "name"),
        )?;
    }
    Ok(())
}

/// Deletes those that a case stored. It may have deleted some itself.
pub fn delete_scripts(server: &Http, ids: &[String]) -> Result<()> {
    for id in ids {
        let path = format!("/_scripts/{id}");
        let reply = server.request("DELETE", &path).try_send()?;
        ensure!(reply.is_success() || reply.status == 404, "{reply}");
    }
    Ok(())
}

pub fn indices(server: &Http) -> Result<Vec<String>> {
    let body = succeed(server.request("GET", "/_all?expand_wildcards=all"))?;
    Ok(keys(&serde_json::from_slice(&body)?))
}

fn delete_indices(server: &Http) -> Result<()> {
    delete_each(server, "", indices(server)?)
}

fn lift_blocks(server: &Http) -> Result<()> {
    let settings = json!({"index.blocks.read_only": null, "index.blocks.metadata": null});
    let request = server.request("PUT", "/_all/_settings?expand_wildcards=all");
    succeed(request.json(&settings)).map(drop)
}

fn reset_cluster_settings(server: &Http) -> Result<()> {
    let settings = listing(server, "/_cluster/settings?flat_settings=true")?;
    for scope in ["transient", "persistent"] {
        let unset: Map<_, _> = keys(&settings[scope])
            .into_iter()
            .map(|key| (key, Value::Null))
            .collect();
        if !unset.is_empty() {
            let request = server.request("PUT", "/_cluster/settings");
            succeed(request.json(&json!({scope: unset})))?;
        }
    }
    Ok(())
}

fn listing(server: &Http, path: &str) -> Result<Value> {
    let reply = server.request("GET", path).try_send()?;
    Ok(if reply.is_success() {
        serde_json::from_slice(&reply.body)?
    } else {
        Value::Null
    })
}

fn delete_each(server: &Http, path: &str, names: Vec<String>) -> Result<()> {
    for name in names {
        succeed(server.request("DELETE", &format!("{path}/{}", escaped(&name))))?;
    }
    Ok(())
}

/// Returns the reply's body.
fn succeed(request: Request) -> Result<Vec<u8>> {
    let reply = request.try_send()?;
    ensure!(reply.is_success(), "{reply}");
    Ok(reply.body)
}

fn keys(object: &Value) -> Vec<String> {
    object
        .as_object()
        .into_iter()
        .flat_map(Map::keys)
        .cloned()
        .collect()
}

fn fields(list: &Value, field: &str) -> Vec<String> {
    let items = list.as_array().into_iter().flatten();
    items
        .filter_map(|item| item[field].as_str())
        .map(str::to_owned)
        .collect()
}

fn escaped(name: &str) -> String {
    utf8_percent_encode(name, NON_ALPHANUMERIC).to_string()
}
