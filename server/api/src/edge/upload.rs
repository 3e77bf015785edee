//! Receives and decodes the bodies of requests, within limits for each and for all together.
//!
//! Memory is reserved as bytes arrive, not as they are announced, so a client that promises much
//! and sends little takes nothing from the others.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use bytes::Bytes;
use flate2::read::{MultiGzDecoder, ZlibDecoder};
use flotilla_model::units::{format_byte_size, format_duration};
use flotilla_model::{Error, ErrorKind, Result};
use http::HeaderMap;
use http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use http_body_util::BodyExt;
use hyper::body::{Body as _, Incoming};
use tokio::time::{Instant, timeout_at};

use super::{Settings, media, offload};

const MEGABYTE: usize = 1024 * 1024;
/// The largest body, both as sent and as decompressed.
pub const MAX_BODY: usize = 100 * MEGABYTE;
/// The most that the bodies of all requests under way may hold together.
const MAX_IN_FLIGHT: usize = 256 * MEGABYTE;
/// A client has the timeout for each so many bytes, so a trickle keeps no request alive.
const STRIDE: usize = 16 * 1024;
/// The most by which DEFLATE can shrink anything.
const MAX_COMPRESSION: usize = 1032;

/// Counts the bytes of the bodies in flight.
pub struct Uploads {
    in_flight: Arc<AtomicUsize>,
    max_body: usize,
    patience: Duration,
}

/// One request's share of the bytes in flight, given back when it is dropped.
pub struct Reservation {
    in_flight: Arc<AtomicUsize>,
    max_body: usize,
    bytes: usize,
}

#[derive(Clone, Copy)]
enum Compression {
    Gzip,
    Deflate,
}

impl Uploads {
    pub fn new(settings: &Settings) -> Self {
        Self {
            in_flight: Arc::default(),
            max_body: settings.max_body,
            patience: settings.client_timeout,
        }
    }

    pub async fn receive(
        &self,
        headers: &HeaderMap,
        incoming: Incoming,
        is_file: bool,
    ) -> Result<(Bytes, Reservation)> {
        let mut reserved = Reservation {
            in_flight: self.in_flight.clone(),
            max_body: self.max_body,
            bytes: 0,
        };
        let sent = collect(incoming, &mut reserved, self.patience).await?;
        if sent.is_empty() {
            return Ok((Bytes::new(), reserved));
        }
        if !is_file {
            media::check_content_type(&media::header(headers, CONTENT_TYPE))?;
        }
        let compression = Compression::of(headers)?;
        if compression.is_none() && utf16_order(&sent).is_none() {
            return Ok((sent.into(), reserved));
        }
        offload(sent.len().saturating_mul(MAX_COMPRESSION), move || {
            let body = match compression {
                Some(compression) => compression.undo(&sent, &mut reserved)?,
                None => sent,
            };
            let body = if is_file {
                body
            } else {
                in_utf8(body, &mut reserved)?
            };
            Ok((body.into(), reserved))
        })
        .await
    }
}

async fn collect(
    mut incoming: Incoming,
    reserved: &mut Reservation,
    patience: Duration,
) -> Result<Vec<u8>> {
    let announced = incoming.size_hint().lower();
    if announced > reserved.max_body as u64 {
        return Err(reserved.too_long());
    }
    let (mut body, mut deadline) = (Vec::new(), None);
    while !incoming.is_end_stream() {
        let until = *deadline.get_or_insert_with(|| Instant::now() + patience);
        let next = timeout_at(until, incoming.frame()).await;
        let Some(frame) = next.map_err(|_| stalled(patience))? else {
            break;
        };
        let frame = frame.map_err(|error| {
            ErrorKind::Parse.because(format!("the request body is incomplete: {error}"))
        })?;
        if let Some(data) = frame.data_ref() {
            let (before, after) = (body.len(), body.len() + data.len());
            reserved.append(&mut body, data, announced as usize)?;
            deadline.take_if(|_| after / STRIDE > before / STRIDE);
        }
    }
    Ok(body)
}

impl Compression {
    fn of(headers: &HeaderMap) -> Result<Option<Self>> {
        match media::header(headers, CONTENT_ENCODING).as_str() {
            "" | "identity" => Ok(None),
            "gzip" | "x-gzip" => Ok(Some(Self::Gzip)),
            "deflate" => Ok(Some(Self::Deflate)),
            other => {
                let reason = format!("Content-Encoding [{other}] is not supported; use [gzip]");
                Err(ErrorKind::MediaType.because(reason).with_status(415))
            }
        }
    }

    fn undo(self, sent: &[u8], reserved: &mut Reservation) -> Result<Vec<u8>> {
        let mut reader: Box<dyn Read> = match self {
            Self::Gzip => Box::new(MultiGzDecoder::new(sent)),
            Self::Deflate => Box::new(ZlibDecoder::new(sent)),
        };
        let mut body = Vec::new();
        let mut piece = vec![0; 64 * 1024];
        loop {
            let length = reader.read(&mut piece).map_err(|error| {
                ErrorKind::Parse.because(format!("cannot decompress the request body: {error}"))
            })?;
            if length == 0 {
                return Ok(body);
            }
            reserved.append(&mut body, &piece[..length], 0)?;
        }
    }
}

/// How to read the code units of a body that starts with UTF-16's byte-order mark.
fn utf16_order(body: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match body {
        [0xFF, 0xFE, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// Windows PowerShell saves files as UTF-16.
fn in_utf8(body: Vec<u8>, reserved: &mut Reservation) -> Result<Vec<u8>> {
    let Some(unit) = utf16_order(&body) else {
        return Ok(body);
    };
    let (pairs, odd) = body.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    let text = text.ok().filter(|_| odd.is_empty()).ok_or_else(|| {
        ErrorKind::Parse.because("the request body is marked as UTF-16, but is not valid as that")
    })?;
    reserved.add(0, text.len())?;
    Ok(text.into_bytes())
}

impl Reservation {
    /// Adds to a body, if both limits allow it. `announced` is its whole length, or 0.
    fn append(&mut self, body: &mut Vec<u8>, data: &[u8], announced: usize) -> Result<()> {
        self.add(body.len(), data.len())?;
        let length = body.len() + data.len();
        if length > body.capacity() {
            let most = if announced < length {
                self.max_body
            } else {
                announced
            };
            let grown = body.try_reserve_exact(most.min(2 * length) - body.len());
            let reason = "this node has no memory for the request body; try again shortly";
            grown.map_err(|_| ErrorKind::RejectedExecution.because(reason))?;
        }
        body.extend_from_slice(data);
        Ok(())
    }

    /// Makes room for `more` bytes of a body that has `length` so far.
    fn add(&mut self, length: usize, more: usize) -> Result<()> {
        if length + more > self.max_body {
            return Err(self.too_long());
        }
        self.bytes += more;
        if self.in_flight.fetch_add(more, Ordering::Relaxed) + more > MAX_IN_FLIGHT {
            return Err(ErrorKind::RejectedExecution.because(format!(
                "this node already holds [{}mb] of request bodies; try again shortly",
                MAX_IN_FLIGHT / MEGABYTE
            )));
        }
        Ok(())
    }

    fn too_long(&self) -> Error {
        ErrorKind::ContentTooLong.because(format!(
            "the request body is larger than the limit of [{}]; send it in smaller parts",
            format_byte_size(self.max_body as u64)
        ))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.in_flight.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

fn stalled(patience: Duration) -> Error {
    let (stride, patience) = (format_byte_size(STRIDE as u64), format_duration(patience));
    let reason = format!("less than [{stride}] more of the request body arrived in [{patience}]");
    ErrorKind::Parse.because(reason).with_status(408)
}
