//! `_cat/count`: how many documents a search would find.

use flotilla_model::Result;
use flotilla_model::ids::Timestamp;

use super::table::{Cell, Column, Layout, column};
use crate::edge::{Request, Response};
use crate::routes::survey::{self, Copies};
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
    let target = Indices::take(&mut request)?;
    let layout = Layout::take(&mut request)?;
    let health = survey::of(&request.accept()?, &target).await?;
    let row = Row {
        now: Timestamp::now(),
        count: Cell::Count(survey::size(&health.indices, Copies::Leaders).documents),
    };
    layout.render(&columns(), vec![row])
}
