//! Named models, which every node can use as soon as one has been stored.
//!
//! A model's file is stored in pieces under a name that is never used again. Only then does the
//! model's record come to name that file. So a swap is one change of the metadata, and a reader gets
//! the old model or the new one whole.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;
use flotilla_cluster::{ClusterPrivilege, Node, Privilege, Record};
use flotilla_keyphrases::{Model, ModelError};
use flotilla_model::ids::Timestamp;
use flotilla_model::{Error, ErrorKind, Result};
use foldhash::HashSet;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::blobs::Blobs;

/// The name of the model that is in the binary.
pub const BUILT_IN: &str = "default";
const PIECES: Blobs = Blobs(".flotilla-keyphrase-models");
const PIECE_BYTES: usize = 1 << 20;
const MAX_NAME_BYTES: usize = 100;
/// How much a node keeps of the models that it used last.
const CACHE_BYTES: usize = 128 << 20;
/// A file that no record names may be on its way there, until it is this old.
const GRACE_MILLIS: u64 = 60 * 60 * 1000;

/// What the API tells of a model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Facts {
    language: String,
    documents: usize,
    size_in_bytes: usize,
    checksum: String,
    credits: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Named {
    name: String,
    #[serde(flatten)]
    facts: Facts,
}

/// A model's record.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Stored {
    /// When it was stored, a dash, and a random number.
    pub file: String,
    pub facts: Facts,
    /// The index that it was trained on, whose words it holds.
    #[serde(default)]
    pub index: Option<String>,
}

impl Stored {
    fn is_open(&self, node: &Node, privilege: Privilege) -> bool {
        (self.index.as_ref()).is_none_or(|index| node.may(privilege, index))
    }
}

impl Record for Stored {
    const KIND: &'static str = "keyphrase_model";
}

impl Facts {
    fn of(model: &Model) -> Self {
        let description = model.description();
        Self {
            language: description.language.to_string(),
            documents: description.documents,
            size_in_bytes: model.as_bytes().len(),
            checksum: format!("{:08x}", model.checksum()),
            credits: description.credits.clone(),
        }
    }

    pub(super) fn named(self, name: &str) -> Named {
        Named {
            name: name.to_owned(),
            facts: self,
        }
    }
}

/// The built-in one, and then the others by name.
pub async fn list(node: &Node) -> Result<Vec<Named>> {
    let stored = node.records::<Stored>().await?;
    let stored = stored
        .iter()
        .filter(|(_, stored)| stored.is_open(node, Privilege::Read))
        .map(|(name, stored)| stored.facts.clone().named(name));
    Ok([Facts::of(Model::built_in()).named(BUILT_IN)]
        .into_iter()
        .chain(stored)
        .collect())
}

pub async fn describe(node: &Node, name: &str) -> Result<Named> {
    let facts = match name {
        BUILT_IN => Facts::of(Model::built_in()),
        _ => record(node, name).await?.facts.clone(),
    };
    Ok(facts.named(name))
}

pub async fn load(node: &Node, name: &str) -> Result<Model> {
    if name == BUILT_IN {
        return Ok(Model::built_in().clone());
    }
    let cache = node.local::<Cache>();
    let mut stored = record(node, name).await?;
    loop {
        if let Some(model) = cache.get(&stored.file) {
            return Ok(model);
        }
        if let Some(model) = fetch(node, &cache, &stored).await? {
            return Ok(model);
        }
        // Its pieces are deleted once it has been replaced.
        let latest = record(node, name).await?;
        if latest.file == stored.file {
            let reason = format!(
                "the file of the keyphrase model [{name}] is lost from [{}]; store it again",
                PIECES.0
            );
            return Err(ErrorKind::Internal.because(reason));
        }
        stored = latest;
    }
}

/// Stores a file under a name, and tells whether the name is new. A broken file changes nothing.
pub async fn put(node: &Node, name: &str, file: Bytes) -> Result<bool> {
    check_name(name)?;
    let refusal = |problem: ModelError| {
        let kind = match problem {
            ModelError::TooLarge => ErrorKind::ContentTooLong,
            _ => ErrorKind::IllegalArgument,
        };
        kind.because(format!(
            "the file for the model [{name}] is refused: {problem}"
        ))
    };
    let model = node
        .compute(move || Model::from_bytes(file))
        .await?
        .map_err(refusal)?;
    permit_replacing(node, name).await?;
    let stored = store(node, model, None).await?;
    let replaced = current_file(node, name).await?;
    let is_new = node.put_record(name, &stored).await?;
    sweep(node, replaced).await;
    Ok(is_new)
}

pub async fn delete(node: &Node, name: &str) -> Result<()> {
    if name == BUILT_IN {
        return check_name(name);
    }
    let stored = record(node, name).await?;
    permit_replacing(node, name).await?;
    node.delete_record::<Stored>(name).await?;
    sweep(node, Some(stored.file.clone())).await;
    Ok(())
}

/// A trained model is managed with its index, and an uploaded one with the cluster.
pub(super) async fn permit_replacing(node: &Node, name: &str) -> Result<()> {
    let (Some(caller), Some(stored)) = (node.caller(), node.record::<Stored>(name).await?) else {
        return Ok(());
    };
    match stored.index {
        None => caller.require(ClusterPrivilege::Manage),
        Some(_) if stored.is_open(node, Privilege::Manage) => Ok(()),
        Some(_) => Err(caller.lacks(format_args!(
            "the privilege [manage] on the index that the model [{name}] was trained on"
        ))),
    }
}

/// Refuses a name that a model cannot be stored under.
pub fn check_name(name: &str) -> Result<()> {
    let is_allowed = |c: char| c.is_alphanumeric() || "-_.".contains(c);
    let problem = if name == BUILT_IN {
        "it is built in, and cannot be replaced or deleted".to_owned()
    } else if name.len() > MAX_NAME_BYTES
        || !name.starts_with(char::is_alphanumeric)
        || !name.chars().all(is_allowed)
    {
        format!(
            "a name is up to {MAX_NAME_BYTES} bytes of letters, digits and [-_.], and starts with a letter or a digit"
        )
    } else {
        return Ok(());
    };
    Err(ErrorKind::IllegalArgument.because(format!(
        "cannot change the keyphrase model [{name:.100}]: {problem}"
    )))
}

/// Stores a model's file, which no record names yet.
pub(super) async fn store(node: &Node, model: Model, index: Option<String>) -> Result<Stored> {
    let file = format!("{}-{:x}", Timestamp::now().0, rand::random::<u64>());
    for (number, piece) in model.as_bytes().chunks(PIECE_BYTES).enumerate() {
        PIECES.put(node, format!("{file}/{number}"), piece).await?;
    }
    let stored = Stored {
        file,
        facts: Facts::of(&model),
        index,
    };
    node.local::<Cache>().insert(&stored.file, model);
    Ok(stored)
}

pub(super) async fn current_file(node: &Node, name: &str) -> Result<Option<String>> {
    Ok(node
        .record::<Stored>(name)
        .await?
        .map(|stored| stored.file.clone()))
}

/// Deletes the files that no record names: those `retired`, and any that a failure left long ago.
pub(super) async fn sweep(node: &Node, retired: impl IntoIterator<Item = String>) {
    let retired: HashSet<_> = retired.into_iter().collect();
    let Ok(records) = node.records::<Stored>().await else {
        return;
    };
    let named: HashSet<_> = records
        .iter()
        .map(|(_, stored)| stored.file.as_str())
        .collect();
    let long_ago = Timestamp::now().0.saturating_sub(GRACE_MILLIS);
    let is_wanted = |piece: &str| {
        let file = piece.split('/').next().unwrap_or(piece);
        let stored_at = file
            .split('-')
            .next()
            .and_then(|millis| millis.parse::<u64>().ok());
        named.contains(file) || !retired.contains(file) && stored_at > Some(long_ago)
    };
    PIECES.sweep(node, is_wanted).await;
}

async fn record(node: &Node, name: &str) -> Result<Arc<Stored>> {
    let stored = node.record::<Stored>(name).await?;
    let stored = stored.filter(|stored| stored.is_open(node, Privilege::Read));
    stored.ok_or_else(|| missing(node, name))
}

fn missing(node: &Node, name: &str) -> Error {
    let mut stored = node.state().records::<Stored>().unwrap_or_default();
    stored.retain(|(_, stored)| stored.is_open(node, Privilege::Read));
    let known: Vec<_> = [BUILT_IN]
        .into_iter()
        .chain(stored.iter().map(|(name, _)| name.as_str()))
        .collect();
    ErrorKind::ResourceNotFound.because(format!(
        "there is no keyphrase model [{name:.100}]; the known ones are [{:.1000}]",
        known.join(", ")
    ))
}

/// `None` if the file is not there whole.
async fn fetch(node: &Node, cache: &Cache, stored: &Stored) -> Result<Option<Model>> {
    let _turn = cache.fetching.lock().await;
    if let Some(model) = cache.get(&stored.file) {
        return Ok(Some(model));
    }
    let mut file = Vec::new();
    for number in 0..stored.facts.size_in_bytes.div_ceil(PIECE_BYTES) {
        match PIECES
            .get(node, format!("{}/{number}", stored.file))
            .await?
        {
            Some(piece) => file.extend(piece),
            None => return Ok(None),
        }
    }
    let model = node
        .compute(move || Model::from_bytes(file.into()))
        .await?
        .ok();
    Ok(model.inspect(|model| cache.insert(&stored.file, model.clone())))
}

#[derive(Default)]
struct Cache {
    /// By file, the last used first.
    models: Mutex<VecDeque<(String, Model)>>,
    /// Held while one is fetched, so that the requests that meet a swap fetch it once.
    fetching: tokio::sync::Mutex<()>,
}

impl Cache {
    fn get(&self, file: &str) -> Option<Model> {
        let mut models = self.models.lock();
        let place = models.iter().position(|(cached, _)| cached == file)?;
        let entry = models.remove(place)?;
        models.push_front(entry);
        Some(models[0].1.clone())
    }

    fn insert(&self, file: &str, model: Model) {
        let mut models = self.models.lock();
        models.push_front((file.to_owned(), model));
        let mut bytes = 0;
        models.retain(|(_, model)| {
            bytes += model.as_bytes().len();
            bytes <= CACHE_BYTES
        });
    }
}
