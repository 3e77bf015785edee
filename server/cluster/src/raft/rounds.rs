//! The group commit: small commands that come while others are being committed go on together.
//!
//! A round costs every member a sync, a message and a change of threads, however many commands it
//! holds. A command that finds no round under way starts one at once.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use flotilla_model::Result;
use flotilla_model::ids::LogIndex;
use parking_lot::Mutex;
use tokio::sync::{Notify, oneshot};
use tokio::time::{Instant, timeout};

use super::{Applied, Group};

/// A larger command is worth a sync of its own, which then overlaps the applying of others.
const SMALL_BYTES: usize = 32 << 10;
/// With this many writers at once, the next round waits for those that were just answered. They are
/// about to write again, and would otherwise miss it and need another.
const CROWD: usize = 4;
/// It waits as long as the last round took, and at most this.
const MAX_WAIT: Duration = Duration::from_millis(5);

#[derive(Default)]
pub struct NextRound {
    /// `None` while no round is under way.
    commands: Mutex<Option<Vec<Waiting>>>,
    has_grown: Notify,
}

type Waiting = (Bytes, oneshot::Sender<Result<(LogIndex, Applied)>>);

impl Group {
    /// Commits a command and applies it. After an error it may yet do both.
    pub async fn propose(self: &Arc<Self>, command: Bytes) -> Result<(LogIndex, Applied)> {
        let stopped = || self.unavailable(&"it has stopped");
        if command.len() > SMALL_BYTES {
            return self.commit(&[command]).await?.pop().ok_or_else(stopped);
        }
        let (answer, outcome) = oneshot::channel();
        self.join_next_round((command, answer));
        outcome.await.map_err(|_| stopped())?
    }

    fn join_next_round(self: &Arc<Self>, waiting: Waiting) {
        let mut next = self.next_round.commands.lock();
        if next.is_none() {
            // A task of its own, since any caller may stop waiting.
            tokio::spawn(self.clone().run_rounds());
        }
        next.get_or_insert_default().push(waiting);
        self.next_round.has_grown.notify_one();
    }

    async fn run_rounds(self: Arc<Self>) {
        while let Some(round) = self.next_round.take() {
            let (commands, answers): (Vec<_>, Vec<_>) = round.into_iter().unzip();
            let start = Instant::now();
            let committed = self.commit(&commands).await;
            let writers = commands.len() + self.next_round.len();
            match committed {
                Ok(outcomes) => {
                    for (answer, outcome) in answers.into_iter().zip(outcomes) {
                        let _ = answer.send(Ok(outcome));
                    }
                }
                Err(error) => {
                    for answer in answers {
                        let _ = answer.send(Err(error.clone()));
                    }
                }
            }
            if writers >= CROWD {
                let patience = start.elapsed().min(MAX_WAIT);
                let _ = timeout(patience, self.next_round.until_it_holds(writers)).await;
            }
        }
    }
}

impl NextRound {
    fn len(&self) -> usize {
        self.commands.lock().as_ref().map_or(0, Vec::len)
    }

    async fn until_it_holds(&self, commands: usize) {
        while self.len() < commands {
            self.has_grown.notified().await;
        }
    }

    /// Ends the rounds if no command is still waited for.
    fn take(&self) -> Option<Vec<Waiting>> {
        let mut next = self.commands.lock();
        let mut round = next.take()?;
        round.retain(|(_, answer)| !answer.is_closed());
        *next = (!round.is_empty()).then(Vec::new);
        next.is_some().then_some(round)
    }
}
