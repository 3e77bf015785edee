//! The index that an import writes to.

use anyhow::{Context, Result, bail};
use flotilla_client::{ApiError, Bulk, Client, Effect, Write};
use flotilla_import::change::{Action, Change};

#[derive(Clone)]
pub struct Destination {
    pub client: Client,
    pub index: String,
}

#[derive(Debug)]
pub enum Outcome {
    Done(Effect),
    /// The change is at fault.
    Refused(String),
    /// The cluster is, and has been for as long as the client would wait.
    Unserved(ApiError),
}

impl Destination {
    /// The outcome of each change, in order. `None` stands for one that is known to change nothing.
    pub async fn apply(&self, changes: Vec<Option<&Change>>) -> Result<Vec<Outcome>> {
        let (mut bulk, mut settled) = (Bulk::new(), Vec::new());
        for change in changes {
            settled.push(match change.map(|change| write(change, &self.index)) {
                None => Some(Outcome::Done(Effect::Noop)),
                Some(Err(error)) => Some(Outcome::Refused(error.to_string())),
                Some(Ok(write)) => {
                    bulk.push(write);
                    None
                }
            });
        }
        let mut answers = self
            .client
            .bulk(bulk)
            .await?
            .into_iter()
            .map(|answer| match answer {
                Ok(written) => Outcome::Done(written.effect),
                Err(error) if error.is_transient() => Outcome::Unserved(error),
                Err(error) => Outcome::Refused(error.reason),
            });
        let outcomes = settled
            .into_iter()
            .map(|outcome| outcome.or_else(|| answers.next()));
        outcomes
            .collect::<Option<_>>()
            .context("a write has no outcome")
    }
}

fn write(change: &Change, index: &str) -> Result<Write> {
    let write = match (&change.action, &change.id) {
        (Action::Put(document) | Action::Create(document), None) => Write::add(index, document),
        (Action::Put(document), Some(id)) => Write::put(index, id, document),
        (Action::Create(document), Some(id)) => Write::create(index, id, document),
        (Action::Update(request), Some(id)) => Write::update_by(index, id, request),
        (Action::Delete, Some(id)) => Write::delete(index, id),
        (Action::Update(_) | Action::Delete, None) => bail!("its action names no [_id]"),
    }?;
    Ok(match &change.routing {
        Some(key) => write.routing(key),
        None => write,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_id_is_refused() {
        let change = Change::from_record(br#"{"id": ""}"#, None).unwrap();
        assert_eq!(
            write(&change, "books").unwrap_err().to_string(),
            "an id must have 1 to 512 bytes, but [] has 0"
        );
    }
}
