//! Opens a file: unpacks it if it is gzipped, and tells what it holds by its start and its name.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use flate2::bufread::MultiGzDecoder;
use flotilla_extract::{Encoding, Format, TextStream};

use crate::files::{Input, Kind};
use crate::records::Framing;

const BUFFER_BYTES: usize = 64 << 10;
/// How many of a file's first bytes tell what it holds.
pub(crate) const SAMPLE_BYTES: u64 = 1024;
/// Real data shrinks ten or twenty times, and a file that was made to swell a thousand.
const MAX_SWELLING: u64 = 500;
const HARMLESS_BYTES: u64 = 128 << 20;

type Stream = Box<dyn Read>;

pub(crate) enum Content {
    Records(Framing, TextStream<'static>),
    Table(TextStream<'static>),
    Prose(Format, Stream),
    /// JSON that a folder holds for some other purpose, such as a list of words.
    NoDocuments,
}

impl Content {
    /// Adds to `bytes_read` as the file is read.
    pub fn of(
        input: &Input,
        encoding: Option<Encoding>,
        bytes_read: Arc<AtomicU64>,
    ) -> io::Result<Self> {
        let (start, stream) = match input.sent.clone() {
            Some(content) => unpack(Box::new(Cursor::new(content)), bytes_read, Room::Harmless)?,
            None => unpacked(input.path.as_deref(), bytes_read)?,
        };
        let shown = Format::of_content(&start);
        let mut text = Vec::new();
        TextStream::new(&start[..], encoding)?.read_to_end(&mut text)?;
        let framing = Framing::of(&text);
        let is_json = framing == Framing::Objects || text.trim_ascii_start().starts_with(b"{");
        Ok(match (input.kind, shown) {
            (Kind::Prose(format), _) => Self::Prose(format, stream),
            (Kind::Unnamed, Some(format)) | (_, Some(format @ (Format::Pdf | Format::Office))) => {
                Self::Prose(format, stream)
            }
            (Kind::Unnamed, _) if !is_json => Self::Prose(Format::Text, stream),
            _ if text.contains(&0) && flotilla_extract::decode(&start, encoding).is_err() => {
                return Err(io::Error::other(flotilla_extract::Error::Binary));
            }
            (Kind::Json, _) if input.is_any_json() && !is_json && lists_values(&text) => {
                Self::NoDocuments
            }
            (Kind::Table, Some(_)) => return Err(io::Error::other("it is HTML, not a table")),
            (Kind::Table, None) => Self::Table(TextStream::new(stream, encoding)?),
            (Kind::Json | Kind::Unnamed, _) => {
                Self::Records(framing, TextStream::new(stream, encoding)?)
            }
        })
    }
}

fn lists_values(json: &[u8]) -> bool {
    let first = json.trim_ascii_start().strip_prefix(b"[");
    first.is_some_and(|first| !first.trim_ascii_start().starts_with(b"{"))
}

/// The format that the start of a file shows, whatever its name.
pub(crate) fn format_shown(path: &Path) -> Option<Format> {
    let (start, _) = unpacked(Some(path), Arc::default()).ok()?;
    Format::of_content(&start)
}

/// The first bytes of what the file holds, and all of it. Without a path, it is standard input.
pub fn unpacked(path: Option<&Path>, bytes_read: Arc<AtomicU64>) -> io::Result<(Vec<u8>, Stream)> {
    let raw: Stream = match path {
        Some(path) => Box::new(File::open(path)?),
        None => Box::new(io::stdin()),
    };
    unpack(raw, bytes_read, Room::InProportion)
}

/// How far a gzipped file may swell.
#[derive(Clone, Copy)]
enum Room {
    InProportion,
    /// A node has other work for its memory and disk.
    Harmless,
}

fn unpack(raw: Stream, bytes_read: Arc<AtomicU64>, room: Room) -> io::Result<(Vec<u8>, Stream)> {
    let (start, stream) = sample(Counted(raw, bytes_read.clone()))?;
    if !start.starts_with(b"\x1f\x8b") {
        return Ok((start, stream));
    }
    sample(Gunzipped {
        decoder: MultiGzDecoder::new(BufReader::with_capacity(BUFFER_BYTES, stream)),
        packed_from: bytes_read.load(Relaxed) - start.len() as u64,
        packed: bytes_read,
        unpacked: 0,
        room,
    })
}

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

struct Gunzipped<R> {
    decoder: MultiGzDecoder<R>,
    /// The count of all files' bytes, and where it stood when this one began.
    packed: Arc<AtomicU64>,
    packed_from: u64,
    unpacked: u64,
    room: Room,
}

impl<R: BufRead> Read for Gunzipped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if matches!(self.room, Room::Harmless) && self.unpacked > HARMLESS_BYTES {
            let megabytes = HARMLESS_BYTES >> 20;
            let problem = format!("it unpacks to over {megabytes} MB; use `flotilla import`");
            return Err(io::Error::other(problem));
        }
        let packed = self.packed.load(Relaxed) - self.packed_from;
        if self.unpacked > HARMLESS_BYTES.max(MAX_SWELLING * packed) {
            let problem =
                format!("it swells to over {MAX_SWELLING} times its size; unpack it first");
            return Err(io::Error::other(problem));
        }
        let length = self.decoder.read(buffer)?;
        self.unpacked += length as u64;
        Ok(length)
    }
}
