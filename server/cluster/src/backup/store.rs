//! A repository's folder.
//!
//! ```text
//! snapshots/NAME.json    what one snapshot holds; written last, so a snapshot is whole or absent
//! blobs/NAME.blob        a file that never changes, shared by all snapshots that hold it
//! ```
//!
//! All calls block. What is in the folder is not trusted: every read is checked, and no name in it
//! can lead outside.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use flotilla_shard::CheckpointFile;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::catalogue::{Blob, FORMAT, SavedIndex, Size, Snapshot, flaw_in};
use crate::checksummed;
use crate::folder::{create_folder, file_in};

const BLOB: &str = "blob";
const DRAFT: &str = "draft";
/// A blob that failed its checksum. With it out of the way, the next snapshot saves it anew.
const DAMAGED: &str = "damaged";
const PIECE_BYTES: usize = 1 << 20;

#[derive(Clone)]
pub(super) struct Store {
    root: PathBuf,
    is_read_only: bool,
}

impl Store {
    pub fn new(root: PathBuf, is_read_only: bool) -> Self {
        Self { root, is_read_only }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Every folder that it reads or writes in.
    pub fn folders(&self) -> [PathBuf; 3] {
        [self.root.clone(), self.blobs(), self.snapshots()]
    }

    fn blobs(&self) -> PathBuf {
        self.root.join("blobs")
    }

    fn snapshots(&self) -> PathBuf {
        self.root.join("snapshots")
    }

    /// `None` for a name that no snapshot can have.
    fn snapshot_file(&self, name: &str) -> Option<PathBuf> {
        let is_sound = flaw_in(name).is_none();
        is_sound.then(|| self.snapshots().join(format!("{name}.json")))
    }

    pub fn snapshot_names(&self) -> io::Result<Vec<String>> {
        let files = files_in(&self.snapshots())?.into_iter();
        let names = files.filter_map(|file| Some(file.strip_suffix(".json")?.to_owned()));
        Ok(names.filter(|name| flaw_in(name).is_none()).collect())
    }

    pub fn snapshot(&self, name: &str) -> io::Result<Option<Snapshot>> {
        #[derive(Deserialize)]
        struct Stamp {
            format: u32,
        }
        let read = |path: PathBuf| refuse_link(&path).and_then(|()| fs::read(path));
        let read = self.snapshot_file(name).map(read).transpose();
        let Some(file) = unless_absent(read)?.flatten() else {
            return Ok(None);
        };
        let json = checksummed::unseal(&file)
            .ok_or_else(|| damage(format!("snapshots/{name}.json fails its checksum")))?;
        let Stamp { format } = serde_json::from_str(json)?;
        if format > FORMAT {
            return Err(io::Error::other(format!(
                "snapshot [{name}] has format {format}, but this version reads only up to {FORMAT}"
            )));
        }
        let name = name.to_owned();
        Ok(Some(Snapshot {
            name,
            ..serde_json::from_str(json)?
        }))
    }

    /// Makes the snapshot exist, provided that all its files do.
    pub fn put_snapshot(&self, snapshot: &Snapshot) -> io::Result<()> {
        if let Some(lost) = self.blobs_of(snapshot)?.iter().find(|it| !self.has(it)) {
            return Err(missing(lost));
        }
        let file = self.snapshot_file(&snapshot.name);
        let text = checksummed::seal(&serde_json::to_string(snapshot)?);
        write_new(&file.ok_or(io::ErrorKind::InvalidInput)?, text.as_bytes())
    }

    pub fn remove_snapshots(&self, names: &[String]) -> io::Result<()> {
        for file in names.iter().filter_map(|name| self.snapshot_file(name)) {
            unless_absent(fs::remove_file(file))?;
        }
        // Or a power loss could bring back a snapshot whose blobs have been swept.
        unless_absent(File::open(self.snapshots()).and_then(|it| it.sync_all())).map(drop)
    }

    /// Saves a file of a checkpoint unless it is here already, and says how much that added.
    pub fn put_file(&self, file: &CheckpointFile) -> io::Result<(Blob, Size)> {
        // A segment's name is random and its own, so one that is here need not even be read.
        let name = match file.name.strip_suffix(".seg") {
            Some(id) => format!("{id}.{BLOB}"),
            None => name_of(&file.contents),
        };
        self.put(name, file.checksum, &file.contents)
    }

    pub fn put_json(&self, value: &impl Serialize) -> io::Result<(Blob, Size)> {
        let json = serde_json::to_vec(value)?;
        self.put(name_of(&json), crc32fast::hash(&json), &json)
    }

    fn put(&self, name: String, checksum: u32, contents: &[u8]) -> io::Result<(Blob, Size)> {
        let bytes = contents.len() as u64;
        let blob = Blob {
            name,
            bytes,
            checksum,
        };
        if self.has(&blob) {
            return Ok((blob, Size::default()));
        }
        if crc32fast::hash(contents) != checksum {
            return Err(damage("a segment of this copy fails its checksum".into()));
        }
        write_new(&file_in(&self.blobs(), &blob.name)?, contents)?;
        Ok((blob, Size::of_file(bytes)))
    }

    fn has(&self, blob: &Blob) -> bool {
        let found = file_in(&self.blobs(), &blob.name).and_then(fs::metadata);
        found.is_ok_and(|found| found.len() == blob.bytes)
    }

    pub fn json<T: DeserializeOwned>(&self, blob: &Blob) -> io::Result<T> {
        let mut json = Vec::new();
        self.copy(blob, &mut json)?;
        Ok(serde_json::from_slice(&json)?)
    }

    /// Fails, perhaps after writing all, unless the blob is as it was saved.
    pub fn copy(&self, blob: &Blob, out: &mut dyn Write) -> io::Result<()> {
        let path = file_in(&self.blobs(), &blob.name)?;
        refuse_link(&path)?;
        let file = unless_absent(File::open(&path))?.ok_or_else(|| missing(blob))?;
        let mut file = file.take(blob.bytes.saturating_add(1));
        let (mut piece, mut checksum) = (vec![0; PIECE_BYTES], crc32fast::Hasher::new());
        while let read @ 1.. = file.read(&mut piece)? {
            checksum.update(&piece[..read]);
            out.write_all(&piece[..read])?;
        }
        if file.limit() == 1 && checksum.finalize() == blob.checksum {
            return Ok(());
        }
        if !self.is_read_only {
            let _ = fs::rename(&path, path.with_extension(DAMAGED));
        }
        Err(damage(format!("blobs/{} fails its checksum", blob.name)))
    }

    fn blobs_of(&self, snapshot: &Snapshot) -> io::Result<Vec<Blob>> {
        let mut blobs = Vec::from_iter(snapshot.records.clone());
        for listing in snapshot.indices.iter().filter_map(|index| index.saved()) {
            blobs.extend(self.json::<SavedIndex>(listing)?.blobs());
            blobs.push(listing.clone());
        }
        Ok(blobs)
    }

    /// The files that no snapshot needs. Fails if any snapshot cannot say what it needs.
    pub fn garbage(&self) -> io::Result<Vec<PathBuf>> {
        let mut needed = HashSet::new();
        for name in self.snapshot_names()? {
            let blobs = self.snapshot(&name).and_then(|snapshot| match snapshot {
                Some(snapshot) => self.blobs_of(&snapshot),
                None => Ok(Vec::new()),
            });
            let blobs = blobs.map_err(|problem| {
                io::Error::other(format!(
                    "no room is freed until the snapshot [{name}] is deleted too: {problem}"
                ))
            })?;
            needed.extend(blobs.into_iter().map(|blob| blob.name));
        }
        let is_ours = |name: &String| {
            let extension = name.rsplit('.').next();
            extension.is_some_and(|it| [BLOB, DRAFT, DAMAGED].contains(&it))
        };
        let mut garbage = Vec::new();
        for folder in [self.blobs(), self.snapshots()] {
            let files = files_in(&folder)?.into_iter().filter(is_ours);
            let unneeded = files.filter(|name| !needed.contains(name));
            garbage.extend(unneeded.map(|name| folder.join(name)));
        }
        Ok(garbage)
    }
}

/// Says how much was there.
pub(super) fn remove(files: &[PathBuf]) -> io::Result<Size> {
    let remove = |file: &PathBuf| {
        let bytes = fs::symlink_metadata(file)?.len();
        fs::remove_file(file).map(|()| Size::of_file(bytes))
    };
    let sizes = files.iter().map(|file| unless_absent(remove(file)));
    sizes.map(|size| Ok(size?.unwrap_or_default())).sum()
}

/// Durable and atomic, also while another node writes the same file.
fn write_new(path: &Path, contents: &[u8]) -> io::Result<()> {
    let folder = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
    create_folder(folder)?;
    let draft = folder.join(format!("{:016x}.{DRAFT}", rand::random::<u64>()));
    let write = || {
        let mut file = File::create_new(&draft)?;
        file.write_all(contents)?;
        file.sync_all()?;
        fs::rename(&draft, path)?;
        File::open(folder)?.sync_all()
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// Flotilla makes no links, and one could lead out of the folder for backups.
fn refuse_link(path: &Path) -> io::Result<()> {
    match path.is_symlink() {
        true => Err(io::Error::other(format!("{} is a link", path.display()))),
        false => Ok(()),
    }
}

fn name_of(contents: &[u8]) -> String {
    format!("{:032x}.{BLOB}", xxh3_128(contents))
}

fn files_in(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in unless_absent(fs::read_dir(folder))?.into_iter().flatten() {
        let entry = entry?;
        if !entry.file_type()?.is_dir() {
            names.extend(entry.file_name().into_string());
        }
    }
    Ok(names)
}

fn unless_absent<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

fn missing(blob: &Blob) -> io::Error {
    let name = &blob.name;
    damage(format!(
        "blobs/{name} is missing, or failed its checksum before"
    ))
}

fn damage(problem: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem)
}
