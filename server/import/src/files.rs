//! Which files an import reads, in what order, and under what names.
//!
//! A folder gives its files of known kinds, by name, without hidden ones and without following
//! links. A file that is named itself is always read, or refused.

use std::ffi::OsStr;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use bytes::Bytes;
use flotilla_extract::Format;
use walkdir::{DirEntry, WalkDir};

use crate::content::{SAMPLE_BYTES, format_shown};

const KINDS: &str = "the kinds of file are JSON, JSON Lines, CSV, TSV, text, Markdown, HTML, PDF, \
                     Word, PowerPoint, Excel and OpenDocument, gzipped or not";

#[derive(Clone, Debug)]
pub struct Files {
    paths: Vec<PathBuf>,
    /// Names are relative to this where they can be.
    base: PathBuf,
}

#[derive(Debug)]
pub enum Entry {
    Readable(Input),
    /// Of no known kind. Holds its extension.
    Skipped(String),
    /// With the problem.
    Unreadable(Arc<Source>, String),
}

/// What a file is called.
#[derive(Debug)]
pub struct Source {
    /// The same however the path was typed, so that importing a file again replaces its document.
    pub name: String,
    /// Its absolute path, if it was found in a folder and not named itself.
    pub found_at: Option<String>,
}

#[derive(Debug)]
pub struct Input {
    /// `None` is standard input.
    pub path: Option<PathBuf>,
    pub source: Arc<Source>,
    pub kind: Kind,
    /// `None` for a pipe.
    pub bytes: Option<u64>,
    /// The content of a file that came in a request. Its `path` is then only a name.
    pub sent: Option<Bytes>,
}

impl Input {
    /// Fails if the file is of no known kind.
    pub fn sent(name: &str, content: Bytes) -> Result<Self> {
        let path = PathBuf::from(name);
        let shown = || Format::of_content(&content[..content.len().min(SAMPLE_BYTES as usize)]);
        let Some(kind) = kind_of(&path).or_else(|| shown().map(|_| Kind::Unnamed)) else {
            bail!("cannot import {name}: {KINDS}");
        };
        Ok(Self {
            path: Some(path),
            source: Arc::new(Source {
                name: name.to_owned(),
                found_at: None,
            }),
            kind,
            bytes: Some(content.len() as u64),
            sent: Some(content),
        })
    }

    /// Whether it is a `.json` file that nobody chose, and that may hold anything.
    pub(crate) fn is_any_json(&self) -> bool {
        let extension = self
            .path
            .as_deref()
            .and_then(|path| unzipped_name(path).extension());
        self.source.found_at.is_some() && extension.is_some_and(|e| e.eq_ignore_ascii_case("json"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// JSON Lines, a bulk request, an array of objects, or objects that span lines.
    Json,
    Table,
    Prose(Format),
    /// Without a known extension: whatever it starts as, and text otherwise.
    Unnamed,
}

impl Files {
    /// Fails if a path is missing or of no known kind, so that a slip loads nothing.
    pub fn new(paths: Vec<PathBuf>, base: &Path) -> Result<Self> {
        for path in paths.iter().filter(|path| !is_standard_input(path)) {
            let name = path.display();
            let facts = fs::metadata(path).with_context(|| format!("cannot read {name}"))?;
            if !facts.is_dir() && kind_of(path).is_none() && format_shown(path).is_none() {
                bail!("cannot import {name}: {KINDS}");
            }
        }
        let base = base.canonicalize().unwrap_or_default();
        Ok(Self { paths, base })
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.paths.iter().flat_map(|path| {
            let is_folder = !is_standard_input(path) && path.is_dir();
            let file = (!is_folder).then(|| Entry::Readable(self.named(path)));
            let folder = is_folder.then(|| self.walk(path));
            file.into_iter().chain(folder.into_iter().flatten())
        })
    }

    /// The absolute paths of those that are folders.
    pub fn folders(&self) -> Vec<String> {
        let folders = self
            .paths
            .iter()
            .filter(|path| !is_standard_input(path) && path.is_dir());
        folders
            .filter_map(|folder| Some(spelt(&folder.canonicalize().ok()?)))
            .collect()
    }

    /// The size of all that will be read, unless some of it is a pipe.
    pub fn bytes(&self) -> Option<u64> {
        let size = |entry| match entry {
            Entry::Readable(input) => input.bytes,
            _ => Some(0),
        };
        self.entries().map(size).sum()
    }

    fn named(&self, path: &Path) -> Input {
        if is_standard_input(path) {
            return Input {
                path: None,
                source: Arc::new(Source {
                    name: "standard input".into(),
                    found_at: None,
                }),
                kind: Kind::Json,
                bytes: None,
                sent: None,
            };
        }
        let facts = fs::metadata(path).ok().filter(fs::Metadata::is_file);
        let resolved = facts.as_ref().and_then(|_| path.canonicalize().ok());
        Input {
            path: Some(path.to_owned()),
            source: self.source(resolved.as_deref().unwrap_or(path), false),
            kind: kind_of(path).unwrap_or(Kind::Unnamed),
            bytes: facts.map(|facts| facts.len()),
            sent: None,
        }
    }

    fn walk(&self, folder: &Path) -> impl Iterator<Item = Entry> {
        let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        let is_shown = |entry: &DirEntry| entry.depth() == 0 || !is_hidden(entry.file_name());
        let entries = WalkDir::new(&folder).sort_by_file_name().into_iter();
        entries
            .filter_entry(is_shown)
            .filter_map(move |entry| match entry {
                Ok(entry) if entry.file_type().is_dir() => None,
                Ok(entry) => Some(self.found(entry)),
                Err(error) => Some(Entry::Unreadable(
                    self.source(error.path().unwrap_or(&folder), true),
                    error.io_error().map(|e| e.to_string()).unwrap_or_default(),
                )),
            })
    }

    fn found(&self, entry: DirEntry) -> Entry {
        if !entry.file_type().is_file() {
            return Entry::Skipped("links".into());
        }
        // In a folder, a file without an extension is seldom a document, unless it shows a format.
        let is_wanted = |kind| kind != Kind::Unnamed || format_shown(entry.path()).is_some();
        match kind_of(entry.path()) {
            Some(kind) if is_wanted(kind) => Entry::Readable(Input {
                source: self.source(entry.path(), true),
                kind,
                bytes: Some(entry.metadata().map_or(0, |facts| facts.len())),
                path: Some(entry.into_path()),
                sent: None,
            }),
            _ => Entry::Skipped(match entry.path().extension() {
                Some(extension) => format!(".{}", extension.to_string_lossy().to_lowercase()),
                None => "no extension".into(),
            }),
        }
    }

    fn source(&self, path: &Path, is_found: bool) -> Arc<Source> {
        Arc::new(Source {
            name: spelt(path.strip_prefix(&self.base).unwrap_or(path)),
            found_at: is_found.then(|| spelt(path)),
        })
    }
}

/// Whether an import of `folder` would come to `file`. Both paths are absolute.
pub fn reaches(folder: &str, file: &str) -> bool {
    let below = Path::new(file).strip_prefix(folder);
    below.is_ok_and(|below| !below.iter().any(is_hidden))
}

/// Office keeps a file such as `~$plan.docx` beside each that is open.
fn is_hidden(name: &OsStr) -> bool {
    matches!(name.as_encoded_bytes(), [b'.', ..] | [b'~', b'$', ..])
}

/// Bytes that are not UTF-8 are spelt out, so that two files never share a name.
fn spelt(path: &Path) -> String {
    let mut name = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        name += chunk.valid();
        for byte in chunk.invalid() {
            write!(name, "%{byte:02X}").expect("a string takes any write");
        }
    }
    name
}

fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// A file's name, less any `.gz`.
pub fn unzipped_name(path: &Path) -> &Path {
    let is_gzip = path
        .extension()
        .is_some_and(|e| e.eq_ignore_ascii_case("gz"));
    let name = if is_gzip {
        path.file_stem()
    } else {
        path.file_name()
    };
    Path::new(name.unwrap_or_default())
}

fn kind_of(path: &Path) -> Option<Kind> {
    let Some(extension) = unzipped_name(path).extension().map(OsStr::to_string_lossy) else {
        return Some(Kind::Unnamed);
    };
    match extension.to_ascii_lowercase().as_str() {
        "jsonl" | "ndjson" | "json" | "bulk" => Some(Kind::Json),
        "csv" | "tsv" | "tab" => Some(Kind::Table),
        other => Format::of_extension(other).map(Kind::Prose),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_reaches_all_below_it_but_what_is_hidden() {
        assert!(reaches("/notes", "/notes/deep/tea.md"));
        assert!(reaches("/notes/.old", "/notes/.old/tea.md"));
        assert!(!reaches("/notes", "/notes/.old/tea.md"));
        assert!(!reaches("/notes", "/notes2/tea.md"));
    }
}
