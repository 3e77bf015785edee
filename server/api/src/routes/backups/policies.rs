//! `_slm`: policies that take snapshots on a schedule, and remove them in time.

use flotilla_cluster::Schedule;
use flotilla_cluster::backup::{Attempt, Policy, Retention, Swept};
use flotilla_model::ids::Timestamp;
use flotilla_model::json::{Object, ObjectWriter};
use flotilla_model::units::{format_duration, parse_duration};
use flotilla_model::{ErrorKind, Result};
use serde_json::{Map, Value};

use super::{options, snapshots};
use crate::edge::{Request, Response};
use crate::routes::indices::acknowledged;
use crate::routes::time::iso_8601;
use crate::routes::timeouts;

pub async fn put(mut request: Request) -> Result<Response> {
    let id: String = request.require("policy_id")?;
    let limit = timeouts::take_both(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let mut body = options(body.required()?, "[policy]").await?;
    let policy = Policy {
        name: body.take("name")?.unwrap_or_else(|| id.clone()),
        schedule: Schedule::take(&mut body)?,
        repository: body.require("repository")?,
        config: snapshots::read(section(&mut body, "config")?)?,
        retention: read_retention(section(&mut body, "retention")?)?,
        version: 1,
        modified: Timestamp::now(),
        last_due: None,
        last_success: None,
        last_failure: None,
    };
    body.finish()?;
    let put = async move { node.put_policy(&id, policy).await };
    limit.limit(put).await.map(|()| acknowledged(true))
}

fn section(body: &mut Object, key: &'static str) -> Result<Object> {
    let section: Map<String, Value> = body.take(key)?.unwrap_or_default();
    Object::new(
        section.into(),
        format!("[{key}]"),
        ErrorKind::IllegalArgument,
    )
}

fn read_retention(mut options: Object) -> Result<Retention> {
    let age = options.take::<String>("expire_after")?;
    let age = age.map(|age| parse_duration(&age, "expire_after"));
    let retention = Retention {
        expire_after: age.transpose()?.flatten(),
        min_count: options.take("min_count")?,
        max_count: options.take("max_count")?,
    };
    let (least, most) = (retention.min_count, retention.max_count);
    if least == Some(0) || most.is_some_and(|most| most < least.unwrap_or(1)) {
        return Err(options.error("needs 1 <= [min_count] <= [max_count]"));
    }
    options.finish().map(|()| retention)
}

pub async fn get(mut request: Request) -> Result<Response> {
    let ids = request.list("policy_id").unwrap_or_default();
    timeouts::take_both(&mut request)?;
    let node = request.accept()?;
    let mut policies = node.records::<Policy>().await?;
    for id in &ids {
        node.policy(id).await?;
    }
    policies.retain(|(id, _)| ids.is_empty() || ids.contains(id));
    Ok(Response::object(1024, |out| {
        for (id, policy) in &policies {
            write(&mut out.object(id), policy);
        }
    }))
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let id: String = request.require("policy_id")?;
    timeouts::take_both(&mut request)?;
    let node = request.accept()?;
    node.policy(&id).await?;
    node.delete_record::<Policy>(&id).await?;
    Ok(acknowledged(true))
}

pub async fn execute(mut request: Request) -> Result<Response> {
    let id: String = request.require("policy_id")?;
    timeouts::take_both(&mut request)?;
    let key = request.idempotency_key().await;
    let name = request.accept()?.execute_policy(&id, key).await?;
    Ok(Response::object(64, |out| {
        out.field("snapshot_name", &name);
    }))
}

pub async fn retain(mut request: Request) -> Result<Response> {
    timeouts::take_both(&mut request)?;
    let node = request.accept()?;
    for (id, _) in node.records::<Policy>().await? {
        if let Some(task) = node.apply_retention(&id, None).await? {
            node.response_of::<Swept>(task).await?;
        }
    }
    Ok(acknowledged(true))
}

fn write(out: &mut ObjectWriter<'_>, policy: &Policy) {
    out.field("version", &policy.version)
        .field("modified_date", &iso_8601(policy.modified))
        .field("modified_date_millis", &policy.modified);
    write_definition(&mut out.object("policy"), policy);
    let attempts = [
        ("last_success", &policy.last_success),
        ("last_failure", &policy.last_failure),
    ];
    for (key, attempt) in attempts {
        if let Some(Attempt {
            snapshot,
            time,
            details,
        }) = attempt
        {
            let mut out = out.object(key);
            out.field("snapshot_name", snapshot).field("time", time);
            details.iter().for_each(|it| _ = out.field("details", it));
        }
    }
    if let Some(next) = policy.next_due() {
        out.field("next_execution", &iso_8601(next))
            .field("next_execution_millis", &next);
    }
}

fn write_definition(out: &mut ObjectWriter<'_>, policy: &Policy) {
    let (config, retention) = (&policy.config, policy.retention);
    out.field("name", &policy.name)
        .field(
            "schedule",
            policy.schedule.as_ref().map_or("never", Schedule::text),
        )
        .field("repository", &policy.repository);
    let expansions = [
        config.expand_open.then_some("open"),
        config.expand_closed.then_some("closed"),
        config.expand_hidden.then_some("hidden"),
    ];
    let expansions = Vec::from_iter(expansions.into_iter().flatten());
    let mut section = out.object("config");
    section
        .field("indices", &config.indices)
        .field("ignore_unavailable", &config.ignore_unavailable)
        .field("expand_wildcards", &expansions)
        .field("include_global_state", &config.include_global_state)
        .field("partial", &config.partial);
    if let Some(metadata) = &config.metadata {
        section.field("metadata", metadata);
    }
    drop(section);
    let mut section = out.object("retention");
    if let Some(age) = retention.expire_after {
        section.field("expire_after", &format_duration(age));
    }
    for (key, count) in [
        ("min_count", retention.min_count),
        ("max_count", retention.max_count),
    ] {
        if let Some(count) = count {
            section.field(key, &count);
        }
    }
}
