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
use flotilla_extract::Format;
use walkdir::{DirEntry, WalkDir};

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
    Unreadable {
        name: Arc<str>,
        problem: String,
    },
}

#[derive(Debug)]
pub struct Input {
    /// `None` is standard input.
    pub path: Option<PathBuf>,
    /// The same however the path was typed, so that importing a file again replaces its document.
    pub name: Arc<str>,
    pub kind: Kind,
    /// `None` for a pipe.
    pub bytes: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// JSON Lines, an array of objects, or objects that span lines.
    Json,
    Prose(Format),
    /// Without an extension: JSON if it starts as JSON does, and text otherwise.
    Unnamed,
}

impl Files {
    /// Fails if a path is missing or of no known kind, so that a slip loads nothing.
    pub fn new(paths: Vec<PathBuf>, base: &Path) -> Result<Self> {
        for path in paths.iter().filter(|path| !is_standard_input(path)) {
            let name = path.display();
            let facts = fs::metadata(path).with_context(|| format!("cannot read {name}"))?;
            if !facts.is_dir() && kind_of(path).is_none() {
                bail!(
                    "cannot import {name}: the kinds of file are JSON Lines (.jsonl, .ndjson), \
                     JSON (.json), text (.txt), Markdown (.md) and HTML (.html), gzipped or not"
                );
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
                name: "standard input".into(),
                kind: Kind::Json,
                bytes: None,
            };
        }
        let facts = fs::metadata(path).ok().filter(fs::Metadata::is_file);
        let resolved = facts.as_ref().and_then(|_| path.canonicalize().ok());
        Input {
            path: Some(path.to_owned()),
            name: self.name(resolved.as_deref().unwrap_or(path)),
            kind: kind_of(path).unwrap_or(Kind::Unnamed),
            bytes: facts.map(|facts| facts.len()),
        }
    }

    fn walk(&self, folder: &Path) -> impl Iterator<Item = Entry> {
        let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        let is_shown = |entry: &DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        let entries = WalkDir::new(&folder).sort_by_file_name().into_iter();
        entries
            .filter_entry(is_shown)
            .filter_map(move |entry| match entry {
                Ok(entry) if entry.file_type().is_dir() => None,
                Ok(entry) => Some(self.found(entry)),
                Err(error) => Some(Entry::Unreadable {
                    name: self.name(error.path().unwrap_or(&folder)),
                    problem: error.io_error().map(|e| e.to_string()).unwrap_or_default(),
                }),
            })
    }

    fn found(&self, entry: DirEntry) -> Entry {
        if !entry.file_type().is_file() {
            return Entry::Skipped("links".into());
        }
        // In a folder, `.json` files and those without an extension are seldom documents.
        let extension = unzipped_name(entry.path()).extension();
        let is_wanted = extension.is_some_and(|e| !e.eq_ignore_ascii_case("json"));
        match kind_of(entry.path()) {
            Some(kind) if is_wanted => Entry::Readable(Input {
                name: self.name(entry.path()),
                kind,
                bytes: Some(entry.metadata().map_or(0, |facts| facts.len())),
                path: Some(entry.into_path()),
            }),
            _ => Entry::Skipped(match entry.path().extension() {
                Some(extension) => format!(".{}", extension.to_string_lossy().to_lowercase()),
                None => "no extension".into(),
            }),
        }
    }

    /// Bytes that are not UTF-8 are spelt out, so that two files never share a name.
    fn name(&self, path: &Path) -> Arc<str> {
        let relative = path.strip_prefix(&self.base).unwrap_or(path);
        let mut name = String::new();
        for chunk in relative.as_os_str().as_encoded_bytes().utf8_chunks() {
            name += chunk.valid();
            for byte in chunk.invalid() {
                write!(name, "%{byte:02X}").expect("a string takes any write");
            }
        }
        name.into()
    }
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
        "jsonl" | "ndjson" | "json" => Some(Kind::Json),
        other => Format::of_extension(other).map(Kind::Prose),
    }
}
