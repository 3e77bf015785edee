//! Bounds the bytes of the writes that this node coordinates at once.

use std::time::Duration;

use flotilla_model::{ErrorKind, Result};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::timeout;

const BUDGET: usize = 128 << 20;
/// Rides out a burst, without letting a queue build up.
const MAX_WAIT: Duration = Duration::from_secs(1);

pub struct Admission(Semaphore);

impl Admission {
    pub fn new() -> Self {
        Self(Semaphore::new(BUDGET))
    }

    /// A request that is larger than the whole budget gets in when it is alone.
    pub async fn admit(&self, bytes: usize) -> Result<SemaphorePermit<'_>> {
        let admitted = timeout(MAX_WAIT, self.0.acquire_many(bytes.min(BUDGET) as u32)).await;
        admitted.ok().and_then(Result::ok).ok_or_else(|| {
            ErrorKind::RejectedExecution.because(format!(
                "rejected execution of a write of [{bytes}] bytes: the node's budget of [{BUDGET}] \
                 bytes for writes is in use; nothing was written, so send it again later"
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_write_past_the_budget_is_refused_until_there_is_room() {
        let admission = Admission::new();
        let huge = admission.admit(2 * BUDGET).await.unwrap();
        assert_eq!(admission.admit(1).await.unwrap_err().status(), 429);
        drop(huge);
        assert!(admission.admit(1).await.is_ok());
    }
}
