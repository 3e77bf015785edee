//! The data folder: who owns it, and where things are in it.
//!
//! ```text
//! lock               held while a node runs
//! node.json          the format, the node's id and its cluster
//! addresses.json     where the other nodes were last found
//! dismissed.json     the nodes that have left for good
//! logs/GROUP/        a Raft log and vote
//! metadata/          the checkpoint of the metadata group
//! shards/GROUP/      the segments and checkpoint of a shard
//! incoming/GROUP/    a snapshot on its way in
//! scratch/           what tasks can make again
//! ```

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flotilla_model::ids::{NodeId, ShardId};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::config::StartError;
use crate::departure::dismissed::Dismissals;
use crate::metadata::NodeInfo;
use crate::raft::GroupId;
use crate::transport::AddressBook;

const FORMAT: u32 = 3;
const IDENTITY: &str = "node.json";
const ADDRESSES: &str = "addresses.json";
const DISMISSED: &str = "dismissed.json";

pub struct DataFolder {
    path: PathBuf,
    lock: File,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Identity {
    format: u32,
    pub id: NodeId,
    pub cluster: Option<Founding>,
}

/// How a cluster began. Every node of it holds the same one, for good.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Founding {
    pub uuid: String,
    pub founders: Vec<NodeInfo>,
}

impl DataFolder {
    /// Creates the folder if need be, and locks it. One of a newer format is left untouched.
    pub fn open(path: &Path) -> Result<(Self, Identity), StartError> {
        #[derive(Deserialize)]
        struct Stamp {
            format: u32,
        }
        let path = path.to_owned();
        let identity = path.join(IDENTITY);
        if let Some(Stamp { format: found }) = read_json(&identity).map_err(unusable(&identity))?
            && found > FORMAT
        {
            let known = FORMAT;
            return Err(StartError::NewerFormat { path, found, known });
        }
        create_folder(&path).map_err(unusable(&path))?;
        let lock = File::create(path.join("lock")).map_err(unusable(&path))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(StartError::FolderInUse(path)),
            Err(TryLockError::Error(problem)) => return Err(StartError::Storage { path, problem }),
        }
        let folder = Self { path, lock };
        let identity = folder.identify().map_err(unusable(&identity))?;
        remove_folder(&folder.path.join("incoming")).map_err(unusable(&folder.path))?;
        remove_folder(&folder.scratch()).map_err(unusable(&folder.path))?;
        Ok((folder, identity))
    }

    fn identify(&self) -> io::Result<Identity> {
        if let Some(identity) = read_json::<Identity>(&self.path.join(IDENTITY))? {
            // Older formats are read as they are. The new stamp keeps older releases away from
            // what this one goes on to write.
            return match identity.format {
                FORMAT => Ok(identity),
                _ => self.save_identity(identity.id, identity.cluster),
            };
        }
        if self.log(GroupId::Metadata).exists() {
            return Err(io::Error::other(
                "it is missing, though the folder holds a node's data",
            ));
        }
        self.save_identity(NodeId(rand::random()), None)
    }

    pub fn save_identity(&self, id: NodeId, cluster: Option<Founding>) -> io::Result<Identity> {
        let format = FORMAT;
        let identity = Identity {
            format,
            id,
            cluster,
        };
        let (path, json) = (
            self.path.join(IDENTITY),
            serde_json::to_vec_pretty(&identity)?,
        );
        // A node must be able to start on a disk that is full.
        match fs::read(&path).is_ok_and(|saved| saved == json) {
            true => sync_parent(&path)?,
            false => write_atomically(&path, &json)?,
        }
        Ok(identity)
    }

    /// Addresses are hints, so a file that cannot be read counts as empty.
    pub fn addresses(&self) -> AddressBook {
        read_json(&self.path.join(ADDRESSES))
            .ok()
            .flatten()
            .unwrap_or_default()
    }

    pub fn save_addresses(&self, book: &AddressBook) -> io::Result<()> {
        write_atomically(
            &self.path.join(ADDRESSES),
            &serde_json::to_vec_pretty(book)?,
        )
    }

    pub fn dismissals(&self) -> io::Result<Dismissals> {
        read_json(&self.path.join(DISMISSED)).map(Option::unwrap_or_default)
    }

    pub fn save_dismissals(&self, list: &Dismissals) -> io::Result<()> {
        write_atomically(
            &self.path.join(DISMISSED),
            &serde_json::to_vec_pretty(list)?,
        )
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn log(&self, group: GroupId) -> PathBuf {
        self.path.join("logs").join(group.to_string())
    }

    /// Where the group keeps what its log has led to.
    pub fn state(&self, group: GroupId) -> PathBuf {
        match group {
            GroupId::Metadata => self.path.join("metadata"),
            GroupId::Shard(shard) => self.path.join("shards").join(shard.to_string()),
        }
    }

    pub fn incoming(&self, group: GroupId) -> PathBuf {
        self.path.join("incoming").join(group.to_string())
    }

    pub fn scratch(&self) -> PathBuf {
        self.path.join("scratch")
    }

    /// Every shard of which the folder holds a log or segments.
    pub fn shards(&self) -> Vec<ShardId> {
        let listings = ["logs", "shards"].map(|part| fs::read_dir(self.path.join(part)));
        let entries = listings.into_iter().flatten().flatten().flatten();
        let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
        names
            .filter_map(|name| GroupId::shard_named(&name))
            .collect()
    }

    pub fn remove(&self, group: GroupId) -> io::Result<()> {
        remove_folder(&self.incoming(group))?;
        // In this order, a crash leaves what reads as a copy that has lost its log.
        remove_folder(&self.log(group))?;
        remove_folder(&self.state(group))
    }

    pub fn unlock(&self) {
        let _ = self.lock.unlock();
    }
}

pub fn unusable(path: &Path) -> impl FnOnce(io::Error) -> StartError {
    let path = path.to_owned();
    move |problem| StartError::Storage { path, problem }
}

fn read_json<T: DeserializeOwned>(path: &Path) -> io::Result<Option<T>> {
    match fs::read(path) {
        Ok(json) => Ok(Some(serde_json::from_slice(&json)?)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

/// After a power loss the file has its old content or the new, and on return the new.
pub fn write_atomically(path: &Path, content: &[u8]) -> io::Result<()> {
    let draft = path.with_extension("draft");
    let mut file = File::create(&draft)?;
    file.write_all(content)?;
    file.sync_all()?;
    fs::rename(&draft, path)?;
    sync_parent(path)
}

/// Creates a folder and its parents so that they survive a power loss.
pub fn create_folder(path: &Path) -> io::Result<()> {
    if path.is_dir() || path.as_os_str().is_empty() {
        return Ok(());
    }
    path.parent().map_or(Ok(()), create_folder)?;
    fs::create_dir_all(path)?;
    sync_parent(path)
}

/// For a name that came from elsewhere, and must not lead out of the folder.
pub fn file_in(folder: &Path, name: &str) -> io::Result<PathBuf> {
    match Path::new(name).file_name() {
        Some(plain) if plain == name => Ok(folder.join(name)),
        _ => Err(io::Error::other(format!("[{name}] is not a file's name"))),
    }
}

/// The folder itself stays. A member without one would pass for new, and might found its group again.
pub fn empty_folder(path: &Path) -> io::Result<()> {
    create_folder(path)?;
    fs::read_dir(path)?.try_for_each(|entry| fs::remove_file(entry?.path()))
}

pub fn remove_folder(path: &Path) -> io::Result<()> {
    match fs::remove_dir_all(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed,
    }
}

/// Syncs a folder and its files. A process that was killed may have left them written but not
/// synced, and whoever reads them next takes them for durable.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    if !path.exists() {
        return Ok(());
    }
    for entry in fs::read_dir(path)? {
        File::open(entry?.path())?.sync_all()?;
    }
    File::open(path)?.sync_all()
}

fn sync_parent(path: &Path) -> io::Result<()> {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    File::open(parent.unwrap_or(Path::new(".")))?.sync_all()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_has_one_owner_and_keeps_its_id() {
        let root = tempfile::tempdir().unwrap();
        let path = root.path().join("a/b");
        let (folder, first) = DataFolder::open(&path).unwrap();
        assert!(matches!(
            DataFolder::open(&path),
            Err(StartError::FolderInUse(_))
        ));
        folder.unlock();
        assert_eq!(DataFolder::open(&path).unwrap().1.id, first.id);
    }

    #[test]
    fn a_newer_format_is_refused_and_left_untouched() {
        let root = tempfile::tempdir().unwrap();
        fs::write(root.path().join(IDENTITY), r#"{"format": 99}"#).unwrap();
        let refusal = DataFolder::open(root.path()).err().unwrap();
        assert!(matches!(
            refusal,
            StartError::NewerFormat {
                found: 99,
                known: FORMAT,
                ..
            }
        ));
        assert_eq!(fs::read_dir(root.path()).unwrap().count(), 1);
    }
}
