//! Sends batches, several at a time, with the result of sending them one by one.
//!
//! A batch waits for every earlier one that shares an id with it, so a document's last line wins.
//! The first goes alone, so the start of the file decides the types of its fields. Retries are the
//! client's: it repeats a batch with the same `Idempotency-Key`, on any node.

use std::collections::VecDeque;
use std::fmt::Display;
use std::time::Duration;

use anyhow::{Result, anyhow};
use flotilla_client::{ApiError, Client, Written};
use tokio::sync::mpsc::Receiver;
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;

use super::progress::Progress;
use super::reader::{Batch, Place, Remark};

const MAX_IN_FLIGHT: usize = 4;
const MAX_BYTES_IN_FLIGHT: usize = 32 << 20;
/// A batch that takes longer than this is worth a word to whoever is watching.
const WORRYING: Duration = Duration::from_secs(15);

type Outcomes = Vec<Result<Written, ApiError>>;

struct Flight {
    /// Without its bulk, which the task has.
    batch: Batch,
    bytes: usize,
    task: AbortOnDropHandle<flotilla_client::Result<Outcomes>>,
}

pub async fn load(
    client: &Client,
    mut batches: Receiver<Batch>,
    progress: &mut Progress,
) -> Result<()> {
    let mut flights = VecDeque::new();
    while let Some(mut batch) = batches.recv().await {
        while must_wait(&batch, &flights, progress.written() == 0)
            && let Some(oldest) = flights.pop_front()
        {
            land(oldest, progress).await?;
        }
        let (client, bulk) = (client.clone(), std::mem::take(&mut batch.bulk));
        flights.push_back(Flight {
            batch,
            bytes: bulk.bytes(),
            task: AbortOnDropHandle::new(tokio::spawn(async move { client.bulk(bulk).await })),
        });
    }
    for flight in flights {
        land(flight, progress).await?;
    }
    Ok(())
}

fn must_wait(batch: &Batch, flights: &VecDeque<Flight>, is_starting: bool) -> bool {
    let bytes: usize = flights.iter().map(|flight| flight.bytes).sum();
    is_starting
        || flights.len() >= MAX_IN_FLIGHT
        || bytes + batch.bulk.bytes() > MAX_BYTES_IN_FLIGHT
        || flights.iter().any(|f| !f.batch.ids.is_disjoint(&batch.ids))
}

async fn land(mut flight: Flight, progress: &mut Progress) -> Result<()> {
    let outcomes = match timeout(WORRYING, &mut flight.task).await {
        Ok(outcomes) => outcomes?,
        Err(_) => {
            progress.tell("the cluster is slow to answer, or has lost nodes; still trying");
            flight.task.await?
        }
    };
    let (places, mut remarks) = (flight.batch.places, flight.batch.remarks);
    let outcomes = match (outcomes, places.first()) {
        (Err(error), Some(first)) => return Err(gave_up(first, error)),
        (outcomes, _) => outcomes?,
    };
    let mut refusals = Vec::new();
    let mut ending = Ok(());
    for (position, (outcome, place)) in outcomes.into_iter().zip(places).enumerate() {
        match outcome {
            Ok(written) => progress.count(written.effect),
            Err(error) if error.is_transient() => ending = ending.and(Err(gave_up(&place, error))),
            Err(error) => refusals.push((position, Remark::Failed(place, error.reason))),
        }
    }
    remarks.append(&mut refusals);
    remarks.sort_by_key(|(position, _)| *position);
    remarks
        .into_iter()
        .for_each(|(_, remark)| progress.note(remark));
    progress.advance_to(flight.batch.bytes_read);
    ending
}

fn gave_up(place: &Place, cause: impl Display) -> anyhow::Error {
    anyhow!("gave up at {place}, and what follows may be there in part: {cause}")
}
