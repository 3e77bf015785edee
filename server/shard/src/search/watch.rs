//! Holds a running search to its limits of time and memory, and stops it when nobody waits for it.
//!
//! Long loops call [`Watch::check`]. Whatever grows with the data is reserved before it is
//! allocated, so a search that would outgrow its budget fails alone.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use flotilla_model::units::format_byte_size;
use flotilla_model::{Error, ErrorKind};

use super::{Result, SearchError};

/// What one search may hold on one node.
const SEARCH_BYTES: usize = 256 << 20;
/// What all the searches on a node may hold together.
const NODE_BYTES: usize = 512 << 20;

static HELD_BY_ALL: AtomicUsize = AtomicUsize::new(0);

/// One search's limits on one node. Clones share their budget and are cancelled together.
#[derive(Clone, Debug, Default)]
pub struct Watch {
    deadline: Option<Instant>,
    /// When the search cancels itself.
    patience: Option<Instant>,
    shared: Arc<Shared>,
}

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    failure: OnceLock<Error>,
    unscorable: OnceLock<Error>,
    held: AtomicUsize,
}

/// Memory that counts against a search until this is dropped.
#[derive(Debug)]
pub struct Reservation {
    shared: Arc<Shared>,
    bytes: usize,
}

impl Watch {
    /// The same watch, timing out after `timeout` from now.
    pub fn with_timeout(&self, timeout: Option<Duration>) -> Self {
        Self {
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            ..self.clone()
        }
    }

    /// A watch that cancels itself at its first check after `patience` from now.
    pub fn impatient(patience: Duration) -> Self {
        Self {
            patience: Some(Instant::now() + patience),
            ..Self::default()
        }
    }

    /// Cancels an impatient watch at once, ahead of work that would outlast it.
    pub fn expect_slow_work(&self) {
        if self.patience.is_some() {
            self.cancel();
        }
    }

    pub fn is_out_of_patience(&self) -> bool {
        self.patience.is_some_and(|end| Instant::now() >= end)
    }

    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.shared.cancelled.load(Relaxed)
    }

    /// Fails the search at its next check, for code that cannot return an error itself.
    pub fn fail(&self, error: Error) {
        self.shared.failure.get_or_init(|| error);
    }

    /// The score of a row that cannot be scored. That fails the search only if the row is still a
    /// match when [`check_scores`](Self::check_scores) sees it, since a filter may yet leave it out.
    pub fn unscorable(&self, why: Error) -> f32 {
        self.shared.unscorable.get_or_init(|| why);
        f32::INFINITY
    }

    pub fn check_scores(&self, scores: &[f32]) -> Result<()> {
        let is_unscored = |score: &f32| score.is_nan() || *score == f32::INFINITY;
        match self.shared.unscorable.get() {
            Some(why) if scores.iter().any(is_unscored) => Err(why.clone().into()),
            _ => Ok(()),
        }
    }

    /// As [`check`](Self::check), when the work is done and only a failure can still matter.
    pub fn check_failure(&self) -> Result<()> {
        self.shared
            .failure
            .get()
            .map_or(Ok(()), |failure| Err(failure.clone().into()))
    }

    pub fn check(&self) -> Result<()> {
        self.check_failure()?;
        if self.is_out_of_patience() {
            self.cancel();
        }
        if self.is_cancelled() {
            return Err(ErrorKind::Internal
                .because("the search was cancelled")
                .into());
        }
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(SearchError::TimedOut),
            _ => Ok(()),
        }
    }

    /// One that holds nothing yet.
    pub fn reservation(&self) -> Reservation {
        Reservation {
            shared: self.shared.clone(),
            bytes: 0,
        }
    }

    /// `what` names the use in the refusal, as in `the hits`.
    pub fn reserve(&self, bytes: usize, what: &str) -> Result<Reservation, Error> {
        let mut reservation = self.reservation();
        reservation.grow(bytes, what)?;
        Ok(reservation)
    }
}

impl Reservation {
    pub fn grow(&mut self, bytes: usize, what: &str) -> Result<(), Error> {
        let bytes = bytes.min(NODE_BYTES + 1);
        let by_search = self.shared.held.fetch_add(bytes, Relaxed) + bytes;
        let by_all = HELD_BY_ALL.fetch_add(bytes, Relaxed) + bytes;
        self.bytes += bytes;
        let (holder, limit) = match (by_search > SEARCH_BYTES, by_all > NODE_BYTES) {
            (true, _) => ("one search", SEARCH_BYTES),
            (_, true) => ("all searches on a node", NODE_BYTES),
            _ => return Ok(()),
        };
        self.release(bytes);
        Err(ErrorKind::CircuitBreaking.because(format!(
            "[request] Data too large: {what} would exceed the limit of [{}] for {holder}",
            format_byte_size(limit as u64)
        )))
    }

    pub fn resize(&mut self, bytes: usize, what: &str) -> Result<(), Error> {
        self.release(self.bytes.saturating_sub(bytes));
        self.grow(bytes - self.bytes, what)
    }

    fn release(&mut self, bytes: usize) {
        self.bytes -= bytes;
        self.shared.held.fetch_sub(bytes, Relaxed);
        HELD_BY_ALL.fetch_sub(bytes, Relaxed);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.release(self.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_over_its_budget_fails_alone() {
        let (greedy, modest) = (Watch::default(), Watch::default());
        let held = greedy.reserve(SEARCH_BYTES, "the hits").unwrap();
        assert_eq!(
            greedy.reserve(1, "the hits").unwrap_err().reason(),
            "[request] Data too large: the hits would exceed the limit of [256mb] for one search"
        );
        assert!(modest.reserve(1 << 20, "the hits").is_ok());
        drop(held);
        assert!(greedy.reserve(1, "the hits").is_ok());
    }

    #[test]
    fn cancelling_reaches_every_clone() {
        let watch = Watch::default();
        let timed = watch.with_timeout(Some(Duration::ZERO));
        assert!(matches!(timed.check(), Err(SearchError::TimedOut)));
        watch.cancel();
        assert!(matches!(timed.check(), Err(SearchError::Refused(_))));
    }
}
