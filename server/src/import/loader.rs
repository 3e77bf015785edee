//! Sends batches, several at a time, with the result of sending them one by one.
//!
//! A batch waits for every earlier one that shares an id with it, so a document's last line wins.
//! The first goes alone, so the start of the file decides the types of its fields. Retries are the
//! client's: it repeats a batch with the same `Idempotency-Key`, on any node.

use std::collections::VecDeque;
use std::fmt::Display;
use std::mem;
use std::time::Duration;

use anyhow::{Result, anyhow};
use flotilla_import::batch::{Batch, Place, Remark};
use tokio::sync::mpsc::Receiver;
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;

use super::destination::{Destination, Outcome};
use super::ledger::{Ledger, Sightings};
use super::progress::Progress;

const MAX_IN_FLIGHT: usize = 4;
const MAX_BYTES_IN_FLIGHT: usize = 32 << 20;
/// A batch that takes longer than this is worth a word to whoever is watching.
const WORRYING: Duration = Duration::from_secs(15);

struct Flight {
    /// Without its changes, which the task has.
    batch: Batch,
    task: AbortOnDropHandle<Result<Vec<Outcome>>>,
}

/// Returns what the files of folders were seen to hold.
pub async fn load(
    destination: &Destination,
    ledger: Option<&Ledger>,
    mut batches: Receiver<Batch>,
    progress: &mut Progress,
) -> Result<Sightings> {
    let (mut flights, mut sightings) = (VecDeque::new(), Sightings::default());
    while let Some(mut batch) = batches.recv().await {
        while must_wait(&batch, &flights, progress.is_starting())
            && let Some(oldest) = flights.pop_front()
        {
            land(oldest, progress, &mut sightings).await?;
        }
        let changes = mem::take(&mut batch.changes);
        let task = if let Some(ledger) = ledger.cloned() {
            changes
                .iter()
                .for_each(|change| sightings.see(&ledger, change));
            let files = Vec::from_iter(batch.places.iter().map(|place| place.file.clone()));
            tokio::spawn(async move { ledger.apply(changes, &files).await })
        } else {
            let destination = destination.clone();
            tokio::spawn(async move { destination.apply(changes.iter().map(Some).collect()).await })
        };
        let task = AbortOnDropHandle::new(task);
        flights.push_back(Flight { batch, task });
    }
    for flight in flights {
        land(flight, progress, &mut sightings).await?;
    }
    Ok(sightings)
}

fn must_wait(batch: &Batch, flights: &VecDeque<Flight>, is_starting: bool) -> bool {
    let bytes: usize = flights.iter().map(|flight| flight.batch.bytes).sum();
    is_starting
        || flights.len() >= MAX_IN_FLIGHT
        || bytes + batch.bytes > MAX_BYTES_IN_FLIGHT
        || flights.iter().any(|f| !f.batch.ids.is_disjoint(&batch.ids))
}

async fn land(
    mut flight: Flight,
    progress: &mut Progress,
    sightings: &mut Sightings,
) -> Result<()> {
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
            Outcome::Done(effect) => progress.count(effect),
            Outcome::Unserved(error) => ending = ending.and(Err(gave_up(&place, error))),
            Outcome::Refused(reason) => refusals.push((position, Remark::Failed(place, reason))),
        }
    }
    remarks.append(&mut refusals);
    remarks.sort_by_key(|(position, _)| *position);
    for (_, remark) in remarks {
        if let Remark::Failed(place, _) = &remark {
            sightings.doubt(&place.file);
        }
        progress.note(remark);
    }
    progress.advance_to(flight.batch.bytes_read);
    ending
}

fn gave_up(place: &Place, cause: impl Display) -> anyhow::Error {
    anyhow!("gave up at {place}, and what follows may be there in part: {cause:#}")
}
