//! Checks and hashes passwords, on one core at most, however many wrong ones arrive.
//!
//! A password that was right is remembered, by a quick hash, so its user never queues again. The
//! others take turns by their address, so a flood from one holds up few but itself.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use flotilla_model::{ErrorKind, Result};
use tokio::sync::Mutex;
use tokio::time::timeout;

use super::Hashed;

const QUEUES: usize = 32;
const PATIENCE: Duration = Duration::from_secs(10);
const MAX_REMEMBERED: usize = 100_000;

#[derive(Default)]
pub struct Passwords {
    /// For a slow hash, a quick one of the same password.
    remembered: parking_lot::RwLock<HashMap<Hashed, Hashed>>,
    queues: [Mutex<()>; QUEUES],
    dealer: RandomState,
    core: Arc<Mutex<()>>,
}

impl Passwords {
    pub async fn check(&self, hash: &Hashed, password: &str, from: Option<IpAddr>) -> Result<bool> {
        if !hash.is_slow() {
            return Ok(hash.is_of(password));
        }
        let is_known = || (self.remembered.read().get(hash)).is_some_and(|it| it.is_of(password));
        if is_known() {
            return Ok(true);
        }
        let queue = &self.queues[self.dealer.hash_one(from) as usize % QUEUES];
        let _first = timeout(PATIENCE, queue.lock()).await.map_err(|_| {
            let reason = "too many passwords are waiting to be checked; try again shortly";
            ErrorKind::RejectedExecution.because(reason)
        })?;
        if is_known() {
            return Ok(true);
        }
        let (slow, tried) = (hash.clone(), password.to_owned());
        let is_right = self.on_core(move || slow.is_of(&tried)).await?;
        if is_right {
            let mut remembered = self.remembered.write();
            if remembered.len() >= MAX_REMEMBERED {
                remembered.clear();
            }
            remembered.insert(hash.clone(), Hashed::quick(password));
        }
        Ok(is_right)
    }

    pub async fn hash(&self, password: String) -> Result<Hashed> {
        self.on_core(move || Hashed::of_password(&password)).await?
    }

    /// The work holds the core, and not the request, whose client may hang up and send another.
    async fn on_core<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let core = self.core.clone().lock_owned().await;
        let done = tokio::task::spawn_blocking(move || (work(), core).0).await;
        done.map_err(|error| ErrorKind::Internal.because(error.to_string()))
    }
}
