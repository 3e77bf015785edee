//! Lets a URL that was typed into `curl` through: `?q=year:>1900`, `?wait_for_nodes=>=3`.
//!
//! Elasticsearch takes such characters unescaped, and hyper refuses them without a word. Only the
//! first line of a connection is mended, as only that is sure not to be part of a body.

use std::io;

use tokio::io::{AsyncRead, AsyncReadExt};

/// A longer line is left as it is.
const MAX_LINE: usize = 8 * 1024;

/// Reads the start of a connection, and returns it with the first line escaped.
pub async fn read_first(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut start = Vec::with_capacity(1024);
    while !start.contains(&b'\n') && start.len() < MAX_LINE {
        if stream.read_buf(&mut start).await? == 0 {
            break;
        }
    }
    let (line, rest) = start.split_at(memchr::memchr(b'\n', &start).unwrap_or(0));
    let mut mended = Vec::with_capacity(start.len());
    for byte in line {
        match byte {
            b'"' | b'<' | b'>' | b'`' => mended.extend(format!("%{byte:02X}").bytes()),
            _ => mended.push(*byte),
        }
    }
    mended.extend(rest);
    Ok(mended)
}
