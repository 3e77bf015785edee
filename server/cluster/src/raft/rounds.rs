//! The group commit: small commands that come while others are being committed go on together.
//!
//! A round costs every member a sync, a message and a change of threads, however many commands it
//! holds. Nothing waits for a timer: a command that finds no round under way starts one.

use std::sync::Arc;

use bytes::Bytes;
use flotilla_model::Result;
use flotilla_model::ids::LogIndex;
use parking_lot::Mutex;
use tokio::sync::oneshot;

use super::{Applied, Group};

/// A larger command is worth a sync of its own, which then overlaps the applying of others.
const SMALL_BYTES: usize = 32 << 10;

/// The commands of the next round. `None` while no round is under way.
#[derive(Default)]
pub struct NextRound(Mutex<Option<Vec<Waiting>>>);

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
        let mut next = self.next_round.0.lock();
        if next.is_none() {
            // A task of its own, since any caller may stop waiting.
            tokio::spawn(self.clone().run_rounds());
        }
        next.get_or_insert_default().push(waiting);
    }

    async fn run_rounds(self: Arc<Self>) {
        while let Some(round) = self.next_round.take() {
            let (commands, answers): (Vec<_>, Vec<_>) = round.into_iter().unzip();
            match self.commit(&commands).await {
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
        }
    }
}

impl NextRound {
    /// Ends the rounds if no command is still waited for.
    fn take(&self) -> Option<Vec<Waiting>> {
        let mut next = self.0.lock();
        let mut round = next.take()?;
        round.retain(|(_, answer)| !answer.is_closed());
        *next = (!round.is_empty()).then(Vec::new);
        next.is_some().then_some(round)
    }
}
