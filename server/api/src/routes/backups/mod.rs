//! `_snapshot` and `_slm`: backups, the repositories that hold them, and policies that take them.

pub mod listing;
pub mod policies;
pub mod repositories;
pub mod restore;
pub mod snapshots;

use flotilla_cluster::TaskId;
use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{ErrorKind, Result};

use crate::edge::{Body, Response};

async fn options(body: Body, place: &'static str) -> Result<Object> {
    let read = move |json| Object::new(json, place, ErrorKind::IllegalArgument);
    body.json(read).await
}

/// Takes a list that may also be one string with commas.
fn names(options: &mut Object, key: &'static str) -> Result<Option<Vec<String>>> {
    let split = |OneOrMany(lists): OneOrMany<String>| {
        let names = lists.iter().flat_map(|list| list.split(','));
        let names = names.map(str::trim).filter(|name| !name.is_empty());
        names.map(str::to_owned).collect()
    };
    Ok(options.take(key)?.map(split))
}

/// The answer to a caller who does not wait.
fn accepted(task: TaskId) -> Response {
    Response::object(64, |out| {
        out.field("accepted", &true)
            .field("task", &task.to_string());
    })
}
