//! Reads the files on a thread of its own, and hands over batches as fast as they are taken.

use std::io::{self, BufReader, Read};
use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;
use std::thread;

use anyhow::{Context, Result, ensure};
use flotilla_extract::{
    Encoding, Error, Finding, Format, Guess, Table, TableEntry, TableError, TableOptions,
    TextStream, extract,
};
use foldhash::HashMap;
use tempfile::SpooledTempFile;
use tokio::sync::mpsc::{self, Receiver, Sender};
use xxhash_rust::xxh3::xxh3_128;

use crate::batch::{Batch, Batcher, Place, Remark};
use crate::bulk::Directive;
use crate::change::{self, Change};
use crate::content::Content;
use crate::files::{Entry, Files, Input, Kind, Source, unzipped_name};
use crate::records::{Framing, Record, Records};

/// With its action line, a document must fit in a request of 100 MB.
const MAX_DOCUMENT_BYTES: usize = 99 << 20;
const TOO_LONG: &str = "it is longer than the 99 MB that a document can have";
/// A table is read more than once. A longer one waits in a temporary file.
const TABLE_BYTES_IN_MEMORY: usize = 16 << 20;

#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub index: String,
    pub id_field: Option<String>,
    pub encoding: Option<Encoding>,
    pub tables: TableOptions,
    /// Whether the index is kept in step with each folder, from one import to the next.
    pub follows_folders: bool,
}

/// Reads the option that names what parts a table's columns.
pub fn separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | br"\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("expected one ASCII character other than a quote, or tab"),
    }
}

/// The thread ends when the files do, or when the receiver is dropped.
pub fn spawn(files: Files, reading: Reading) -> (Receiver<Batch>, thread::JoinHandle<()>) {
    let (sender, receiver) = mpsc::channel(1);
    let read = move || read_all(files.entries(), &reading, sender);
    (receiver, thread::spawn(read))
}

/// Blocks until the entries end, or the receiver is dropped.
pub fn read_all(
    mut entries: impl Iterator<Item = Entry>,
    reading: &Reading,
    sender: Sender<Batch>,
) {
    let mut batcher = Batcher::new(sender);
    let flow = entries.try_for_each(|entry| read(entry, reading, &mut batcher));
    let _abandoned = flow.is_break() || batcher.hand_over().is_break();
}

fn read(entry: Entry, reading: &Reading, batcher: &mut Batcher) -> ControlFlow<()> {
    let input = match entry {
        Entry::Readable(input) => input,
        Entry::Skipped(kind) => return batcher.remark(Remark::Skipped(kind)),
        Entry::Unreadable(file, problem) => {
            return batcher.remark(Remark::Failed(Place { file, line: None }, problem));
        }
    };
    let content = Content::of(&input, reading.encoding, batcher.bytes_read.clone());
    let mut reader = Reader {
        reading,
        batcher,
        file: input.source.clone(),
        repeats: HashMap::default(),
        has_named_another: false,
    };
    match content {
        Ok(Content::Records(framing, text)) => reader.read_records(framing, text),
        Ok(Content::Table(text)) => reader.read_table(text),
        Ok(Content::Prose(format, stream)) => reader.read_prose(&input, format, stream),
        Ok(Content::NoDocuments) => reader.batcher.remark(Remark::Skipped(".json".into())),
        Err(error) => reader.fail(None, error),
    }
}

/// Reads one file.
struct Reader<'a> {
    reading: &'a Reading,
    batcher: &'a mut Batcher,
    file: Arc<Source>,
    /// How often each document without an id has come, by its hash.
    repeats: HashMap<u128, u32>,
    /// Whether a bulk file has named an index other than ours.
    has_named_another: bool,
}

impl Reader<'_> {
    fn read_records(&mut self, framing: Framing, text: TextStream) -> ControlFlow<()> {
        let mut records = Records::new(text, framing, MAX_DOCUMENT_BYTES);
        let id_field = self.reading.id_field.as_deref();
        // The first object tells whether this is a bulk file. There, an action waits for its body.
        let (mut is_bulk, mut waiting) = (None, None::<(u64, Directive)>);
        loop {
            let reached = records.line();
            self.note_guess(records.input().take_guess(reached))?;
            let Record { line, bytes } = match records.next_record() {
                Ok(Some(record)) => record,
                Ok(None) => break,
                Err(error) => {
                    let problem = format!("cannot read the file from here on: {error}");
                    return self.fail(Some(records.line()), problem);
                }
            };
            let directive = bytes
                .filter(|_| is_bulk != Some(false))
                .and_then(Directive::of);
            let bytes = bytes.context(TOO_LONG);
            if is_bulk.is_none()
                && bytes
                    .as_ref()
                    .is_ok_and(|bytes| change::parse(bytes).is_ok())
            {
                is_bulk = Some(directive.is_some());
            }
            if is_bulk != Some(true) {
                self.add(
                    Some(line),
                    bytes.and_then(|bytes| Change::from_record(bytes, id_field)),
                )?;
                continue;
            }
            match (directive, waiting.take()) {
                (Some(directive), unfinished) => {
                    self.fail_unfinished(unfinished)?;
                    self.note_index(line, directive.index.as_deref())?;
                    if directive.has_body() {
                        waiting = Some((line, directive));
                    } else {
                        self.add(Some(line), directive.with_body(&[], None))?;
                    }
                }
                (None, Some((_, directive))) => {
                    self.add(
                        Some(line),
                        bytes.and_then(|b| directive.with_body(b, id_field)),
                    )?;
                }
                (None, None) => self.fail(Some(line), r#"expected an action, as {"index": {}}"#)?,
            }
        }
        self.note_guess(records.input().take_guess(u64::MAX))?;
        self.fail_unfinished(waiting)
    }

    fn fail_unfinished(&mut self, waiting: Option<(u64, Directive)>) -> ControlFlow<()> {
        waiting.map_or(Continue(()), |(line, _)| {
            self.fail(Some(line), "no document follows this action")
        })
    }

    fn note_index(&mut self, line: u64, named: Option<&str>) -> ControlFlow<()> {
        let ours = &self.reading.index;
        match named {
            Some(named) if named != ours && !self.has_named_another => {
                self.has_named_another = true;
                let note = format!("names the index [{named:.80}], but all goes into [{ours}]");
                self.note(Some(line), note)
            }
            _ => Continue(()),
        }
    }

    fn read_table(&mut self, mut text: TextStream) -> ControlFlow<()> {
        let mut copy = SpooledTempFile::new(TABLE_BYTES_IN_MEMORY);
        if let Err(error) = io::copy(&mut text, &mut copy) {
            return self.fail(None, format!("cannot read the file to its end: {error}"));
        }
        self.note_guess(text.take_guess(u64::MAX))?;
        let mut table = match Table::open(BufReader::new(copy), &self.reading.tables) {
            Ok(Some(table)) => table,
            Ok(None) => return self.batcher.remark(Remark::Skipped("empty".into())),
            Err(TableError::Unclear(Finding { line, text })) => return self.fail(Some(line), text),
            Err(TableError::Io(error)) => return self.fail(None, error),
        };
        let needs_id = self.reading.id_field.is_some();
        loop {
            match table.next_entry() {
                Ok(Some(TableEntry::Row { line, fields })) => {
                    self.add(
                        Some(line),
                        Change::from_row(fields, table.id_column(), needs_id),
                    )?;
                }
                Ok(Some(TableEntry::Bad(Finding { line, text }))) => self.fail(Some(line), text)?,
                Ok(Some(TableEntry::Note(Finding { line, text }))) => {
                    self.note(Some(line), text)?
                }
                Ok(None) => return Continue(()),
                Err(error) => return self.fail(None, error),
            }
        }
    }

    fn read_prose(&mut self, input: &Input, format: Format, stream: impl Read) -> ControlFlow<()> {
        if input.bytes == Some(0) {
            return self.batcher.remark(Remark::Skipped("empty".into()));
        }
        let found = match whole(stream).map(|bytes| extract(&bytes, format, self.reading.encoding))
        {
            Ok(Ok(found)) => found,
            // It was tried only because it starts as an office file does.
            Ok(Err(Error::Unsupported(_))) if input.kind == Kind::Unnamed && self.is_found() => {
                return self.batcher.remark(Remark::Skipped("no extension".into()));
            }
            Ok(Err(error)) => return self.fail(None, error),
            Err(error) => return self.fail(None, error),
        };
        if found.text.is_empty() && format == Format::Pdf {
            self.note(None, "it holds no text; a scan needs OCR first".into())?;
        }
        if found.title.is_none() && found.text.is_empty() {
            return self.batcher.remark(Remark::Skipped("empty".into()));
        }
        let notes = found.guessed.map(guessed).into_iter().chain(found.loss);
        for note in notes {
            self.note(None, note)?;
        }
        let stem = input
            .path
            .as_deref()
            .and_then(|path| unzipped_name(path).file_stem());
        let stem = stem.unwrap_or_default().to_string_lossy();
        let title = found.title.as_deref().unwrap_or(&stem);
        self.add(
            None,
            Change::from_prose(&input.source.name, title, &found.text),
        )
    }

    fn is_found(&self) -> bool {
        self.file.found_at.is_some()
    }

    fn add(&mut self, line: Option<u64>, change: Result<Change>) -> ControlFlow<()> {
        let mut change = match change {
            Ok(change) if change.bytes() > MAX_DOCUMENT_BYTES => return self.fail(line, TOO_LONG),
            Ok(change) => change,
            Err(error) => return self.fail(line, error),
        };
        if change.id.is_none() && self.reading.follows_folders && self.is_found() {
            change.id = change
                .document()
                .map(|document| self.lasting_id(document.get()));
        }
        self.batcher.add(self.place(line), change)
    }

    /// An id that the next import gives the same document, wherever in the file it has moved.
    fn lasting_id(&mut self, document: &str) -> String {
        let hash = xxh3_128(document.as_bytes());
        let repeat = self
            .repeats
            .entry(hash)
            .and_modify(|count| *count += 1)
            .or_default();
        let identity = format!("{hash}/{repeat}/{}", self.file.name);
        format!("{:032x}", xxh3_128(identity.as_bytes()))
    }

    fn note_guess(&mut self, guess: Option<Guess>) -> ControlFlow<()> {
        guess.map_or(Continue(()), |Guess { encoding, line }| {
            self.note(Some(line), guessed(encoding))
        })
    }

    fn note(&mut self, line: Option<u64>, text: String) -> ControlFlow<()> {
        self.batcher.remark(Remark::Noted(self.place(line), text))
    }

    fn fail(&mut self, line: Option<u64>, problem: impl std::fmt::Display) -> ControlFlow<()> {
        self.batcher
            .remark(Remark::Failed(self.place(line), format!("{problem:#}")))
    }

    fn place(&self, line: Option<u64>) -> Place {
        let file = self.file.clone();
        Place { file, line }
    }
}

fn guessed(encoding: Encoding) -> String {
    format!("not valid UTF-8, so read as {encoding}; if that is wrong, use --encoding")
}

fn whole(stream: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let length = stream
        .take(MAX_DOCUMENT_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    ensure!(length <= MAX_DOCUMENT_BYTES, TOO_LONG);
    Ok(bytes)
}
