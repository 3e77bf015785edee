//! A lane's URLs, on the worker's disk: those that wait, and the depth of all that were seen.
//!
//! It is scratch, rebuilt from the ledger whenever the lane starts. sled orders the queue, but the
//! URLs stand in a file beside it, in chunks. Whatever its capacity, each of the 256 parts of sled's
//! cache evicts only after 64 uses, so large values would keep many megabytes in memory.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tempfile::tempfile_in;

use super::address::host_of;
use super::seen::{Seen, Sighting};
use crate::ledger::{Id, Lead};

/// The most URLs in one chunk, and in one batch.
const CHUNK: usize = 32;
const CACHE_BYTES: u64 = 256 << 10;
/// The places of the cache that answers for the links that every page has.
const RECENT: usize = 1 << 14;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Candidate {
    pub id: u128,
    pub lead: Lead,
    /// Whether it was seen before, on a longer way.
    pub is_nearer: bool,
}

pub(super) struct Frontier {
    seen: Seen,
    /// The start and length of each chunk that waits, by host, depth and order of arrival.
    queue: sled::Tree,
    /// Only ever appended to.
    chunks: File,
    /// Where the next chunk starts.
    end: u64,
    recent: Vec<(u64, u32)>,
    /// Dropped last. It takes its folder with it.
    _database: sled::Db,
}

impl Frontier {
    pub fn open(folder: &Path) -> io::Result<Self> {
        let config = sled::Config::new().path(folder).temporary(true);
        let database = config.cache_capacity(CACHE_BYTES).open()?;
        Ok(Self {
            seen: Seen::new(tempfile_in(folder)?)?,
            queue: database.open_tree("queue")?,
            chunks: tempfile_in(folder)?,
            end: 0,
            recent: vec![(0, u32::MAX); RECENT],
            _database: database,
        })
    }

    /// Without the disk. `false` proves nothing.
    pub fn has_just_seen(&self, id: Id, depth: u32) -> bool {
        let (mark, known) = self.recent[place(id)];
        mark == id.0 as u64 && known <= depth
    }

    pub fn depth_of(&self, id: Id) -> io::Result<Option<u32>> {
        self.seen.depth_of(id)
    }

    /// Notes that something was reached at a depth.
    pub fn see(&mut self, id: Id, depth: u32) -> io::Result<Sighting> {
        let sighting = self.seen.see(id, depth)?;
        self.recent[place(id)] = (id.0 as u64, depth);
        Ok(sighting)
    }

    /// As [`see`](Self::see), for many. Returns those that are new, or nearer than before.
    pub fn see_all(&mut self, leads: Vec<(Id, Lead)>) -> io::Result<Vec<Candidate>> {
        let mut fresh = Vec::new();
        for (id, lead) in leads {
            let sighting = self.see(id, lead.depth)?;
            if sighting != Sighting::Again {
                fresh.push(Candidate {
                    id: id.0,
                    lead,
                    is_nearer: sighting == Sighting::Nearer,
                });
            }
        }
        Ok(fresh)
    }

    pub fn push(&mut self, candidates: &[Candidate]) -> io::Result<()> {
        let mut groups: BTreeMap<(&str, u32), Vec<&Candidate>> = BTreeMap::new();
        for candidate in candidates {
            let group = (host_of(&candidate.lead.url), candidate.lead.depth);
            groups.entry(group).or_default().push(candidate);
        }
        for ((host, depth), group) in groups {
            for chunk in group.chunks(CHUNK) {
                let (depth, arrival) = (depth.to_be_bytes(), self.end.to_be_bytes());
                let key = [host.as_bytes(), &[0], &depth, &arrival].concat();
                let extent = self.write_chunk(chunk)?;
                self.queue.insert(key, extent)?;
            }
        }
        Ok(())
    }

    /// Returns its extent, as the queue stores it.
    fn write_chunk(&mut self, chunk: &[&Candidate]) -> io::Result<Vec<u8>> {
        let bytes = postcard::to_stdvec(chunk).map_err(io::Error::other)?;
        let start = self.end;
        self.chunks.write_all_at(&bytes, start)?;
        self.end += bytes.len() as u64;
        postcard::to_stdvec(&(start, bytes.len())).map_err(io::Error::other)
    }

    fn read_chunk(&self, extent: &[u8]) -> io::Result<Vec<Candidate>> {
        let (start, length): (u64, usize) =
            postcard::from_bytes(extent).map_err(io::Error::other)?;
        let mut bytes = vec![0_u8; length];
        self.chunks.read_exact_at(&mut bytes, start)?;
        postcard::from_bytes(&bytes).map_err(io::Error::other)
    }

    /// A host's next URLs, all of its least depth. Also counts those that were dropped, as they
    /// have since been queued nearer to a seed.
    pub fn pop(&mut self, host: &str) -> io::Result<(Vec<Candidate>, usize)> {
        let (mut batch, mut dropped) = (Vec::<Candidate>::new(), 0);
        let prefix = [host.as_bytes(), &[0]].concat();
        while let Some((key, extent)) = self.queue.scan_prefix(&prefix).next().transpose()? {
            let chunk = self.read_chunk(&extent)?;
            let is_deeper = batch
                .first()
                .is_some_and(|b| b.lead.depth < chunk[0].lead.depth);
            if is_deeper || batch.len() + chunk.len() > CHUNK {
                break;
            }
            self.queue.remove(key)?;
            for candidate in chunk {
                match self.depth_of(Id(candidate.id))? {
                    Some(least) if least < candidate.lead.depth => dropped += 1,
                    _ => batch.push(candidate),
                }
            }
        }
        Ok((batch, dropped))
    }

    /// Up to `most` hosts that have URLs waiting, and are not `busy`.
    pub fn hosts(&self, busy: &HashSet<String>, most: usize) -> io::Result<Vec<String>> {
        let (mut hosts, mut from) = (Vec::new(), Vec::new());
        while hosts.len() < most
            && let Some((key, _)) = self.queue.range(from.as_slice()..).next().transpose()?
        {
            let host = key.split(|byte| *byte == 0).next().unwrap_or_default();
            from = [host, &[1]].concat();
            let host = String::from_utf8_lossy(host).into_owned();
            if !busy.contains(&host) {
                hosts.push(host);
            }
        }
        Ok(hosts)
    }
}

fn place(id: Id) -> usize {
    (id.0 >> 80) as usize % RECENT
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 8,
            rng_seed: RngSeed::Fixed(1),
            ..Default::default()
        })]

        #[test]
        fn each_url_comes_once_at_its_least_depth_and_nearest_first(
            offers in prop::collection::vec(prop::collection::vec((0..150u32, 0..4u32), 0..90), 1..5)
        ) {
            let folder = tempfile::tempdir().unwrap();
            let mut frontier = Frontier::open(&folder.path().join("frontier")).unwrap();
            let mut least = BTreeMap::new();
            for offer in offers {
                let mut leads = Vec::new();
                for (number, depth) in offer {
                    // The name of one host starts with that of the other.
                    let url = format!("http://a.test{}/{number}", ["", ":81"][number as usize % 2]);
                    let known = least.entry(url.clone()).or_insert(depth);
                    *known = depth.min(*known);
                    let id = Id::of([&*url]);
                    leads.push((id, Lead { url, depth, ..Lead::default() }));
                }
                let fresh = frontier.see_all(leads).unwrap();
                frontier.push(&fresh).unwrap();
            }
            for host in frontier.hosts(&HashSet::new(), 9).unwrap() {
                let mut last_depth = 0;
                while let (batch, _) = frontier.pop(&host).unwrap() && !batch.is_empty() {
                    for Candidate { lead, .. } in batch {
                        prop_assert_eq!(least.remove(&lead.url), Some(lead.depth));
                        prop_assert!(host_of(&lead.url) == host && lead.depth >= last_depth);
                        last_depth = lead.depth;
                    }
                }
            }
            prop_assert!(least.is_empty());
        }
    }
}
