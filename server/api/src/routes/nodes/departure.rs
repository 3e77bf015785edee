//! Taking nodes out for good: `_decommission` for one, and `_cluster/_recover` for a lost majority.

use flotilla_cluster::{Loss, Recovery, ShardLoss};
use flotilla_model::Result;
use flotilla_model::json::ObjectWriter;

use crate::edge::{Request, Response};
use crate::routes::tasks;
use crate::routes::timeouts::MetadataTimeout;

const METADATA_LOSS: &str = "the latest changes to indices, mappings, settings, sources, profiles \
                             and tasks may be missing";

pub async fn decommission(mut request: Request) -> Result<Response> {
    let name: String = request.require("node_id")?;
    let timeout = MetadataTimeout::take(&mut request)?;
    let node = request.accept()?;
    let task = timeout.limit(async move { node.decommission(&name).await });
    Ok(tasks::started(task.await?))
}

/// Without `accept_data_loss`, only says what would be done.
pub async fn recover(mut request: Request) -> Result<Response> {
    let is_accepted = request.flag("accept_data_loss")?.unwrap_or(false);
    let node = request.accept()?;
    let recovery = match is_accepted {
        true => node.recover().await?,
        false => node.forecast_recovery().await?,
    };
    Ok(Response::object(1024, |out| {
        out.field("needed", &recovery.is_needed())
            .field("recovered", &(is_accepted && recovery.is_needed()));
        write_losses(out, &recovery);
    }))
}

fn write_losses(out: &mut ObjectWriter<'_>, recovery: &Recovery) {
    out.field("lost_nodes", &recovery.lost_nodes)
        .field("metadata", &recovery.lost_metadata.then_some(METADATA_LOSS))
        .field("lists_all_shards", &recovery.is_complete)
        .objects("shards", &recovery.shards, write_shard);
}

fn write_shard(out: &mut ObjectWriter<'_>, shard: &ShardLoss) {
    let (missing, explanation) = match &shard.loss {
        Loss::LatestWrites { surviving } => (
            "latest_writes",
            format!(
                "only {surviving} of its copies survived, so writes that were acknowledged \
                 without those may be missing"
            ),
        ),
        Loss::Everything => (
            "everything",
            "no copy survived, so all its documents are missing, and it starts empty".to_owned(),
        ),
        Loss::Unrecovered(why) => ("unknown", format!("it stays red: {why}")),
    };
    out.field("index", &shard.index)
        .field("shard", &shard.shard)
        .field("missing", missing)
        .field("explanation", &explanation);
}
