//! Reads the small files that define sources, however they were saved, and says where one is wrong.

use std::fmt;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use flotilla_extract::xml_encoding;
use url::Url;

use crate::source::read_seeds;

/// A source is kept whole in the cluster's metadata.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// What is wrong with a file. It never quotes a line, which may hold a credential.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct FileError(String);

/// What is wrong at a byte of a text.
#[derive(Debug)]
pub(crate) struct Mistake {
    pub at: usize,
    pub cause: String,
}

impl Mistake {
    pub fn new(at: usize, cause: impl fmt::Display) -> Self {
        let cause = cause.to_string();
        Self { at, cause }
    }
}

impl FileError {
    pub(super) fn on_line(file: &Path, line: usize, cause: impl fmt::Display) -> Self {
        Self(format!("{}:{line}: {cause}", file.display()))
    }

    fn unreadable(file: &Path, cause: impl fmt::Display) -> Self {
        Self(format!("cannot read {}: {cause}", file.display()))
    }
}

/// In any encoding, and with `\n` for every kind of line end.
pub fn read_text(path: &Path) -> Result<String, FileError> {
    let mut bytes = Vec::new();
    let read = |file: File| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes);
    let length = File::open(path).and_then(read);
    if length.map_err(|error| FileError::unreadable(path, error))? as u64 > MAX_FILE_BYTES {
        return Err(FileError::unreadable(
            path,
            "it is longer than 1 MB; split it",
        ));
    }
    let decoded = flotilla_extract::decode(&bytes, xml_encoding(&bytes));
    Ok(decoded.map_err(|it| FileError::unreadable(path, it))?.text)
}

/// A file itself, or the visible files of a folder in the order of their names.
pub(super) fn files_at(path: &Path) -> Result<Vec<PathBuf>, FileError> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = fs::read_dir(path).and_then(|all| all.collect::<Result<Vec<_>, _>>());
    let mut entries = entries.map_err(|error| FileError::unreadable(path, error))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut files = Vec::from_iter(entries.iter().map(fs::DirEntry::path));
    files.retain(|file| file.is_file());
    files.sort();
    Ok(files)
}

/// Of a seeds.txt, or of the files in a folder, as Nutch takes them.
pub fn seeds_in(path: &Path) -> Result<Vec<Url>, FileError> {
    let mut seeds = Vec::new();
    for file in files_at(path)? {
        let found = read_seeds(&read_text(&file)?);
        seeds.extend(found.map_err(|problem| FileError(format!("{}: {problem}", file.display())))?);
    }
    Ok(seeds)
}

/// Whether a seed stands for a file of seeds in `folder`. One that is missing must not be taken for
/// a host.
pub fn names_seeds(folder: &Path, seed: &str) -> bool {
    let is_plain = !seed.is_empty() && !seed.contains("://") && !seed.contains('\n');
    is_plain && (seed.ends_with(".txt") || folder.join(seed).exists())
}
