//! Numbers the batches that this node sends, so that a shard can tell a retry from a new batch.
//!
//! What is settled is told shard by shard, so that one without a leader keeps no other from
//! forgetting its receipts.

use std::collections::{BTreeSet, HashMap};

use flotilla_model::ids::ShardId;
use flotilla_shard::RequestId;
use parking_lot::Mutex;

pub struct Session {
    id: u64,
    unsettled: Mutex<Unsettled>,
}

#[derive(Default)]
struct Unsettled {
    next: u64,
    by_shard: HashMap<ShardId, BTreeSet<u64>>,
}

/// A batch that may be sent again for as long as this is held.
pub struct Ticket<'a> {
    session: &'a Session,
    shard: ShardId,
    pub request: RequestId,
}

impl Session {
    pub fn new() -> Self {
        Self {
            id: rand::random(),
            unsettled: Mutex::default(),
        }
    }

    pub fn ticket(&self, shard: ShardId, key: Option<u128>) -> Ticket<'_> {
        let mut unsettled = self.unsettled.lock();
        let number = unsettled.next;
        unsettled.next += 1;
        let numbers = unsettled.by_shard.entry(shard).or_default();
        numbers.insert(number);
        let settled_below = numbers.first().copied().unwrap_or(number);
        let request = RequestId {
            session: self.id,
            number,
            settled_below,
            key,
        };
        Ticket {
            session: self,
            shard,
            request,
        }
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        let by_shard = &mut self.session.unsettled.lock().by_shard;
        if let Some(numbers) = by_shard.get_mut(&self.shard)
            && numbers.remove(&self.request.number)
            && numbers.is_empty()
        {
            by_shard.remove(&self.shard);
        }
    }
}

#[cfg(test)]
mod tests {
    use flotilla_model::ids::IndexId;

    use super::*;

    #[test]
    fn only_a_batch_under_way_holds_back_its_own_shard() {
        let [a, b] = [0, 1].map(|number| ShardId {
            index: IndexId(0),
            number,
        });
        let session = Session::new();
        let first = session.ticket(a, None);
        assert_eq!(session.ticket(a, None).request.settled_below, 0);
        assert_eq!(session.ticket(b, None).request.settled_below, 2);
        drop(first);
        assert_eq!(session.ticket(a, None).request.settled_below, 3);
    }
}
