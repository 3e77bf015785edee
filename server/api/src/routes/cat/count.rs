//! `_cat/count`: how many documents a search would find.

use flotilla_cluster::SearchTarget;
use flotilla_model::Result;
use flotilla_model::ids::Timestamp;
use flotilla_query::search::{Counting, HitsRequest, SearchRequest};

use super::table::{Cell, Column, Layout, column};
use crate::edge::{Request, Response};
use crate::routes::target::Indices;
use crate::routes::time::{epoch, time_of_day};

struct Row {
    now: Timestamp,
    count: Cell,
}

#[rustfmt::skip]
fn columns() -> [Column<Row>; 3] {
    [
        column("epoch", "t,time", "seconds since 1970", |r| Cell::text(epoch(r.now))),
        column("timestamp", "ts,hms,hhmmss", "time in UTC", |r| Cell::text(time_of_day(r.now))),
        column("count", "dc,docs.count,docsCount", "documents", |r| r.count.clone()),
    ]
}

pub async fn get(mut request: Request) -> Result<Response> {
    let Indices { pattern, options } = Indices::take(&mut request)?;
    let layout = Layout::take(&mut request)?;
    let target = SearchTarget {
        options,
        // A table has no place to say that a shard is missing from its figure.
        allow_partial: false,
        ..pattern.into()
    };
    let count = SearchRequest {
        hits: HitsRequest::first(0),
        counting: Counting::Exact,
        ..SearchRequest::default()
    };
    let total = request.accept()?.search(target, count).await?.hits.total;
    let row = Row {
        now: Timestamp::now(),
        count: total.map_or(Cell::Blank, |total| Cell::Count(total.value())),
    };
    layout.render(&columns(), vec![row])
}
