//! Reads the files on a thread of its own, and hands over batches as fast as they are taken.

use std::fs::File;
use std::hash::BuildHasher;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{fmt, mem, thread};

use anyhow::{Context, Result, anyhow, ensure};
use flate2::bufread::MultiGzDecoder;
use flotilla_client::{Bulk, Write};
use flotilla_extract::{Encoding, Format, extract, utf8_reader};
use foldhash::HashSet;
use foldhash::fast::FixedState;
use tokio::sync::mpsc::{self, Receiver, Sender};

use super::document;
use super::files::{Entry, Files, Input, Kind, unzipped_name};
use super::records::{Framing, Record, Records};

const BATCH_BYTES: usize = 2 << 20;
const BATCH_ITEMS: usize = 5_000;
/// With its action line, a document must fit in a request of 100 MB.
const MAX_DOCUMENT_BYTES: usize = 99 << 20;
const TOO_LONG: &str = "it is longer than the 99 MB that a document can have";
const BUFFER_BYTES: usize = 64 << 10;
/// How many of a file's first bytes tell what it holds.
const SAMPLE_BYTES: u64 = 1024;

#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub index: String,
    pub id_field: Option<String>,
    pub encoding: Option<Encoding>,
}

#[derive(Debug, Default)]
pub struct Batch {
    pub bulk: Bulk,
    /// Where each write of the bulk comes from.
    pub places: Vec<Place>,
    /// Hashes of the ids in the bulk.
    pub ids: HashSet<u64>,
    /// Each with the number of writes that come before it.
    pub remarks: Vec<(usize, Remark)>,
    /// How much of all the files is read once this batch is.
    pub bytes_read: u64,
}

impl Batch {
    fn remark(&mut self, remark: Remark) {
        self.remarks.push((self.bulk.len(), remark));
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub file: Arc<str>,
    pub line: Option<u64>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

#[derive(Debug)]
pub enum Remark {
    Failed(Place, String),
    Guessed(Place, Encoding),
    /// A file that is no document: its extension, or what else is the matter with it.
    Skipped(String),
}

/// The thread ends when the files do, or when the receiver is dropped.
pub fn spawn(files: Files, reading: Reading) -> (Receiver<Batch>, thread::JoinHandle<()>) {
    let (sender, receiver) = mpsc::channel(1);
    let mut reader = Reader {
        reading,
        sender,
        batch: Batch::default(),
        bytes_read: Arc::default(),
    };
    let read_all = move || {
        let flow = files.entries().try_for_each(|entry| reader.read(entry));
        let _abandoned = flow.is_break() || reader.hand_over().is_break();
    };
    (receiver, thread::spawn(read_all))
}

struct Reader {
    reading: Reading,
    sender: Sender<Batch>,
    batch: Batch,
    bytes_read: Arc<AtomicU64>,
}

type Stream = Box<dyn Read>;

enum Content {
    Records(Records<BufReader<Stream>>),
    Prose(Format, Stream),
}

impl Reader {
    fn read(&mut self, entry: Entry) -> ControlFlow<()> {
        let whole = |file| Place { file, line: None };
        let input = match entry {
            Entry::Readable(input) => input,
            Entry::Skipped(extension) => return self.remark(Remark::Skipped(extension)),
            Entry::Unreadable { name, problem } => {
                return self.remark(Remark::Failed(whole(name), problem));
            }
        };
        let write = match self.open(&input) {
            Ok(Content::Records(records)) => return self.read_records(&input.name, records),
            Ok(Content::Prose(format, stream)) => {
                match self.read_prose(&input, format, stream).transpose() {
                    Some(write) => write,
                    None => return self.remark(Remark::Skipped("empty".into())),
                }
            }
            Err(error) => Err(error.into()),
        };
        self.add(whole(input.name), write)
    }

    fn open(&self, input: &Input) -> io::Result<Content> {
        let raw: Stream = match &input.path {
            Some(path) => Box::new(File::open(path)?),
            None => Box::new(io::stdin()),
        };
        let (start, mut stream) = sample(Counted(raw, self.bytes_read.clone()))?;
        if start.starts_with(b"\x1f\x8b") {
            let buffered = BufReader::with_capacity(BUFFER_BYTES, stream);
            stream = Box::new(MultiGzDecoder::new(buffered));
        }
        let (start, stream) = sample(stream)?;
        let (start, _) = sample(utf8_reader(Cursor::new(start), self.reading.encoding)?)?;
        let framing = match (input.kind, Framing::of(&start)) {
            (Kind::Prose(format), _) => return Ok(Content::Prose(format, stream)),
            (Kind::Unnamed, Framing::Lines) if !start.trim_ascii_start().starts_with(b"{") => {
                return Ok(Content::Prose(Format::Text, stream));
            }
            (Kind::Json | Kind::Unnamed, framing) => framing,
        };
        let text: Stream = Box::new(utf8_reader(stream, self.reading.encoding)?);
        let text = BufReader::with_capacity(BUFFER_BYTES, text);
        Ok(Content::Records(Records::new(
            text,
            framing,
            MAX_DOCUMENT_BYTES,
        )))
    }

    fn read_records(
        &mut self,
        file: &Arc<str>,
        mut records: Records<impl BufRead>,
    ) -> ControlFlow<()> {
        let place = |line| Place {
            file: file.clone(),
            line: Some(line),
        };
        let mut is_first = true;
        loop {
            let Record { line, bytes } = match records.next_record() {
                Ok(Some(record)) => record,
                Ok(None) => return Continue(()),
                Err(error) => {
                    let problem = anyhow!("cannot read the file from here on: {error}");
                    return self.add(place(records.line()), Err(problem));
                }
            };
            if mem::take(&mut is_first) && bytes.is_some_and(document::is_bulk_action) {
                let problem = anyhow!("this file is a bulk request; send it to /_bulk instead");
                return self.add(place(line), Err(problem));
            }
            let Reading {
                index, id_field, ..
            } = &self.reading;
            let write = bytes
                .context(TOO_LONG)
                .and_then(|bytes| document::from_record(index, bytes, id_field.as_deref()));
            self.add(place(line), write)?;
        }
    }

    /// `None` if the file says nothing.
    fn read_prose(
        &mut self,
        input: &Input,
        format: Format,
        stream: Stream,
    ) -> Result<Option<Write>> {
        let mut bytes = Vec::new();
        let mut limited = stream.take(MAX_DOCUMENT_BYTES as u64 + 1);
        ensure!(
            limited.read_to_end(&mut bytes)? <= MAX_DOCUMENT_BYTES,
            TOO_LONG
        );
        let found = extract(&bytes, format, self.reading.encoding)?;
        if found.title.is_none() && found.text.is_empty() {
            return Ok(None);
        }
        if let Some(encoding) = found.guessed {
            let file = input.name.clone();
            let place = Place { file, line: None };
            self.batch.remark(Remark::Guessed(place, encoding));
        }
        let stem = input
            .path
            .as_deref()
            .and_then(|path| unzipped_name(path).file_stem());
        let stem = stem.unwrap_or_default().to_string_lossy();
        let title = found.title.as_deref().unwrap_or(&stem);
        let write = document::from_prose(&self.reading.index, &input.name, title, &found.text)?;
        ensure!(write.document_bytes() <= MAX_DOCUMENT_BYTES, TOO_LONG);
        Ok(Some(write))
    }

    fn add(&mut self, place: Place, write: Result<Write>) -> ControlFlow<()> {
        let write = match write {
            Ok(write) => write,
            Err(error) => return self.remark(Remark::Failed(place, format!("{error:#}"))),
        };
        self.make_room(write.document_bytes())?;
        let hash = write.id().map(|id| FixedState::default().hash_one(id));
        self.batch.ids.extend(hash);
        self.batch.places.push(place);
        self.batch.bulk.push(write);
        Continue(())
    }

    fn remark(&mut self, remark: Remark) -> ControlFlow<()> {
        self.make_room(0)?;
        self.batch.remark(remark);
        Continue(())
    }

    fn make_room(&mut self, bytes: usize) -> ControlFlow<()> {
        let Batch { bulk, remarks, .. } = &self.batch;
        let is_full = !bulk.is_empty() && bulk.bytes() + bytes > BATCH_BYTES;
        if is_full || bulk.len() + remarks.len() >= BATCH_ITEMS {
            self.hand_over()?;
        }
        Continue(())
    }

    fn hand_over(&mut self) -> ControlFlow<()> {
        self.batch.bytes_read = self.bytes_read.load(Relaxed);
        match self.sender.blocking_send(mem::take(&mut self.batch)) {
            Ok(()) => Continue(()),
            Err(_) => Break(()),
        }
    }
}

/// The first bytes of a stream, and the stream from its start.
fn sample(mut stream: impl Read + 'static) -> io::Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    stream.by_ref().take(SAMPLE_BYTES).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

struct Counted(Stream, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.fetch_add(length as u64, Relaxed);
        Ok(length)
    }
}
