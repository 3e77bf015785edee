//! Keeps an index in step with a folder, by a record of which file each document came from.
//!
//! The record is a hidden index, so documents carry no extra field and any machine can run the next
//! import. It is only ever a claim, checked against the document as stored: one that is gone or
//! altered is written again, and one that somebody else has replaced is never deleted.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use flotilla_client::{
    Bulk, Client, Document, Effect, Error, Hit, NewIndex, Order, Query, SearchRequest, Write,
};
use flotilla_import::change::{Action, Change};
use flotilla_import::files::{Source, reaches};
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};
use serde_json::json;
use serde_json::value::RawValue;
use xxhash_rust::xxh3::xxh3_128;

use super::destination::{Destination, Outcome};
use super::fingerprint::Fingerprint;
use crate::remote::is_forbidden;

/// The number is the version of its entries' format. Only administrators may use it; whoever may
/// write to an index may use the one that has a dot and that index's name appended.
const SHARED: &str = ".flotilla-imports-1";
const PAGE: usize = 2_000;
/// How many documents are fetched at once to be deleted. Their size is not known.
const DELETED_AT_ONCE: usize = 200;

type Stored = Option<Document<Box<RawValue>>>;

#[derive(Clone)]
pub struct Ledger {
    destination: Destination,
    /// The index that holds it.
    name: String,
}

/// Its id is a hash of the first three fields.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    index: String,
    id: String,
    routing: Option<String>,
    /// An absolute path.
    file: String,
    fingerprint: Fingerprint,
}

/// What one import has learnt of its folders.
#[derive(Default)]
pub struct Sightings {
    /// The keys of the documents that the files hold.
    keys: HashSet<u128>,
    /// The files and folders that were not read in full, and so may hold more.
    doubted: HashSet<String>,
}

impl Sightings {
    pub fn see(&mut self, ledger: &Ledger, change: &Change) {
        self.keys.extend(ledger.key_of(change));
    }

    pub fn doubt(&mut self, file: &Source) {
        self.doubted.extend(file.found_at.clone());
    }

    fn is_doubted(&self, file: &str) -> bool {
        let mut around = Path::new(file).ancestors().filter_map(Path::to_str);
        around.any(|path| self.doubted.contains(path))
    }
}

/// What a sweep did.
#[derive(Default)]
pub struct Swept {
    pub deleted: u64,
    /// Not seen, but from a file that failed.
    pub spared: u64,
}

impl Ledger {
    pub async fn open(destination: Destination) -> Result<Self> {
        let keyword = json!({"type": "keyword"});
        let index = NewIndex::new()
            .setting("hidden", true)
            .setting("auto_expand_replicas", "0-1")
            .mappings(json!({"dynamic": false, "properties": {"index": keyword, "file": keyword}}));
        let mut name = SHARED.to_owned();
        let mut created = destination.client.create_index(&name, &index).await;
        if created.as_ref().is_err_and(is_forbidden) {
            name = format!("{SHARED}.{}", destination.index);
            created = destination.client.create_index(&name, &index).await;
        }
        created.with_context(|| format!("cannot create [{name}], which records imported files"))?;
        Ok(Self { destination, name })
    }

    /// Makes the changes that would change something, and records them. Each is of its `file`.
    pub async fn apply(
        &self,
        mut changes: Vec<Change>,
        files: &[Arc<Source>],
    ) -> Result<Vec<Outcome>> {
        let keys = changes
            .iter()
            .zip(files)
            .map(|(change, file)| self.key_of(change).filter(|_| file.found_at.is_some()));
        let keys = Vec::from_iter(keys);
        let known = self
            .entries(keys.iter().flatten().copied().collect())
            .await?;
        let entries = Vec::from_iter(keys.iter().map(|key| known.get(key.as_ref()?)));
        let prints = Vec::from_iter(changes.iter().map(|c| c.document().map(Fingerprint::of)));
        let is_needed = self.needed(&changes, &entries, &prints).await?;

        // A document that an earlier import created is ours to create again.
        for (change, _) in changes
            .iter_mut()
            .zip(&entries)
            .filter(|(_, entry)| entry.is_some())
        {
            if let Action::Create(document) = &change.action {
                change.action = Action::Put(document.clone());
            }
        }
        let sent = changes
            .iter()
            .zip(is_needed)
            .map(|(change, is)| is.then_some(change));
        let outcomes = self.destination.apply(sent.collect()).await?;

        // By key, the place of the last change to each document that is ours.
        let mut lasts = HashMap::default();
        for (place, (outcome, key)) in outcomes.iter().zip(&keys).enumerate() {
            if let (Outcome::Done(effect), Some(key)) = (outcome, *key) {
                let is_ours = entries[place].is_some() || lasts.contains_key(&key);
                if is_ours || prints[place].is_some() || *effect == Effect::Created {
                    lasts.insert(key, place);
                }
            }
        }
        let prints = self
            .completed(prints, &changes, lasts.values().copied())
            .await?;
        let mut bulk = Bulk::new();
        for (key, place) in lasts {
            match self.entry(&changes[place], &files[place], prints[place].clone()) {
                entry if entry.as_ref() == entries[place] => {}
                Some(entry) => bulk.push(Write::put(&self.name, &spelt(key), &entry)?),
                None => bulk.push(Write::delete(&self.name, &spelt(key))?),
            }
        }
        self.record(bulk).await?;
        Ok(outcomes)
    }

    /// Fills the gaps at `places`: what an update or a deletion left can only be learnt by asking.
    async fn completed(
        &self,
        mut prints: Vec<Option<Fingerprint>>,
        changes: &[Change],
        places: impl Iterator<Item = usize>,
    ) -> Result<Vec<Option<Fingerprint>>> {
        let unknown = Vec::from_iter(places.filter(|&place| prints[place].is_none()));
        for (&place, stored) in unknown.iter().zip(self.stored(changes, &unknown).await?) {
            prints[place] = stored.map(|document| Fingerprint::of(&document.source));
        }
        Ok(prints)
    }

    /// For each change, whether the index might differ from what it asks for.
    async fn needed(
        &self,
        changes: &[Change],
        entries: &[Option<&Entry>],
        prints: &[Option<Fingerprint>],
    ) -> Result<Vec<bool>> {
        // If the last change to a document gives it as it is, those before need not be made either.
        let mut lasts = HashMap::default();
        for (place, change) in changes.iter().enumerate() {
            lasts.insert((&change.id, &change.routing), place);
        }
        let is_as_recorded = |&place: &usize| {
            entries[place].is_some_and(|entry| prints[place].as_ref() == Some(&entry.fingerprint))
        };
        let alike = Vec::from_iter(lasts.values().copied().filter(is_as_recorded));
        let mut unchanged = HashSet::default();
        for (&place, stored) in alike.iter().zip(self.stored(changes, &alike).await?) {
            if stored
                .zip(entries[place])
                .is_some_and(|(s, entry)| entry.fingerprint.fits(&s.source))
            {
                unchanged.insert(place);
            }
        }
        let last = |change: &Change| lasts[&(&change.id, &change.routing)];
        Ok(changes
            .iter()
            .map(|change| !unchanged.contains(&last(change)))
            .collect())
    }

    /// Deletes the documents that came from `folder`, and that its files hold no more.
    pub async fn sweep(
        &self,
        folder: &str,
        sightings: &Sightings,
        swept: &mut Swept,
    ) -> Result<()> {
        let Destination { client, index } = &self.destination;
        ensure!(
            client.refresh(&self.name).await?.failed == 0,
            "[{}] cannot be refreshed",
            self.name
        );
        let prefix = format!("{}/", folder.trim_end_matches('/'));
        let within = Query::from_json(json!({"prefix": {"file": prefix}}));
        let query = Query::term("index", index.as_str()).filter(within);
        let first = SearchRequest::new(query)
            .size(PAGE)
            .sort("_id", Order::Ascending);
        let mut request = first.clone();
        loop {
            let page = client.search::<Entry>(&self.name, &request).await?;
            ensure!(!page.is_partial(), "[{}] answered in part", self.name);
            let Some(last) = page.hits.last() else {
                return Ok(());
            };
            request = first.clone().after(last);
            // A hidden folder inside this one was not read, but may have been imported by name.
            let is_unseen = |Hit { source, .. }: &&Hit<Entry>| {
                let key = self.key(&source.id, source.routing.as_deref());
                reaches(folder, &source.file) && !sightings.keys.contains(&key)
            };
            let unseen = page.hits.iter().filter(is_unseen);
            let (spared, gone): (Vec<_>, Vec<_>) =
                unseen.partition(|hit| sightings.is_doubted(&hit.source.file));
            swept.spared += spared.len() as u64;
            for some in gone.chunks(DELETED_AT_ONCE) {
                swept.deleted += self.delete(some).await?;
            }
        }
    }

    /// Returns how many documents were still ours.
    async fn delete(&self, gone: &[&Hit<Entry>]) -> Result<u64> {
        let Destination { client, index } = &self.destination;
        let ids = Vec::from_iter(
            gone.iter()
                .map(|hit| (&*hit.source.id, hit.source.routing.as_deref())),
        );
        let (mut deletions, mut strikes) = (Bulk::new(), Bulk::new());
        for (hit, stored) in gone.iter().zip(self.fetch(&ids).await?) {
            let Entry {
                id,
                routing,
                fingerprint,
                ..
            } = &hit.source;
            if let Some(stored) = stored?.filter(|stored| fingerprint.fits(&stored.source)) {
                let write = Write::delete(index, id)?.if_unchanged(stored.revision);
                deletions.push(routing.iter().fold(write, |write, key| write.routing(key)));
            }
            strikes.push(Write::delete(&self.name, &hit.id)?);
        }
        let deleted = send(client, deletions).await?;
        self.record(strikes).await?;
        Ok(deleted)
    }

    async fn entries(&self, keys: Vec<u128>) -> Result<HashMap<u128, Entry>> {
        let ids = Vec::from_iter(keys.iter().copied().map(spelt));
        let ids = Vec::from_iter(ids.iter().map(|id| (id.as_str(), None)));
        let found = self
            .destination
            .client
            .get_many::<Entry>(&self.name, &ids)
            .await?;
        let found: Result<Vec<_>, _> = found.into_iter().collect();
        let pairs = keys.into_iter().zip(found?);
        Ok(pairs
            .filter_map(|(key, entry)| Some((key, entry?.source)))
            .collect())
    }

    /// The documents of the changes at `places`, as the index has them. One that it will not show,
    /// as when it keeps no sources, counts as missing.
    async fn stored(&self, changes: &[Change], places: &[usize]) -> Result<Vec<Stored>> {
        let id = |&place: &usize| {
            let Change { id, routing, .. } = &changes[place];
            (id.as_deref().unwrap_or_default(), routing.as_deref())
        };
        let ids = Vec::from_iter(places.iter().map(id));
        let shown = self
            .fetch(&ids)
            .await?
            .into_iter()
            .map(|stored| match stored {
                Err(error) if !error.is_transient() => Ok(None),
                stored => Ok(stored?),
            });
        shown.collect()
    }

    async fn fetch(&self, ids: &[(&str, Option<&str>)]) -> Result<Vec<Result<Stored, Error>>> {
        const TOO_LARGE: u16 = 413;
        let Destination { client, index } = &self.destination;
        match client.get_many(index, ids).await {
            Err(Error::Api(error)) if error.status == TOO_LARGE => {}
            together => return Ok(together?),
        }
        let mut all = Vec::new();
        for id in ids.chunks(1) {
            all.extend(client.get_many(index, id).await?);
        }
        Ok(all)
    }

    async fn record(&self, bulk: Bulk) -> Result<()> {
        let sent = send(&self.destination.client, bulk).await;
        sent.map(drop)
            .with_context(|| format!("cannot write to [{}]", self.name))
    }

    fn entry(&self, change: &Change, file: &Source, print: Option<Fingerprint>) -> Option<Entry> {
        Some(Entry {
            index: self.destination.index.clone(),
            id: change.id.clone()?,
            routing: change.routing.clone(),
            file: file.found_at.clone()?,
            fingerprint: print?,
        })
    }

    fn key_of(&self, change: &Change) -> Option<u128> {
        Some(self.key(change.id.as_ref()?, change.routing.as_deref()))
    }

    fn key(&self, id: &str, routing: Option<&str>) -> u128 {
        let parts = [&self.destination.index, id, routing.unwrap_or_default()];
        xxh3_128(&parts.map(str::as_bytes).join(&0xff))
    }
}

fn spelt(key: u128) -> String {
    format!("{key:032x}")
}

/// Fails if any write does. Returns how many there were.
async fn send(client: &Client, bulk: Bulk) -> Result<u64> {
    let written: Result<Vec<_>, _> = client.bulk(bulk).await?.into_iter().collect();
    Ok(written?.len() as u64)
}
