//! How far a group's members are behind its log, in entries.

use super::Group;

pub struct Lag {
    pub unapplied: u64,
    /// Zero unless this node leads.
    pub of_slowest_follower: u64,
}

impl Group {
    pub fn lag(&self) -> Lag {
        let metrics = self.metrics();
        let last = metrics.last_log_index.unwrap_or(0);
        let members = metrics.replication.iter().flat_map(|all| all.values());
        let matched = members.map(|entry| entry.as_ref().map_or(0, |it| it.index));
        Lag {
            unapplied: last.saturating_sub(self.reached().index.0),
            of_slowest_follower: last.saturating_sub(matched.min().unwrap_or(last)),
        }
    }
}
