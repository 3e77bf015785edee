//! The unit that a connection carries: a length, a call number, a tag and a body.

use std::io;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufWriter};
use tokio::sync::mpsc;

/// Room for the largest request that the API accepts, twice over.
pub const MAX_BODY_BYTES: usize = 256 << 20;
/// Frames that wait for one socket. A sender waits while the queue is full.
pub const QUEUE: usize = 64;
/// A connection carries probes while idle, so one that is silent for this long is broken.
const SILENCE_LIMIT: Duration = Duration::from_secs(60);

/// Answers the call of the same number.
pub const REPLY: u16 = u16::MAX;
/// Says that nobody waits for the call any more.
pub const CANCEL: u16 = u16::MAX - 1;
/// Asks for an empty reply.
pub const PROBE: u16 = u16::MAX - 2;

#[derive(Debug, PartialEq, Eq)]
pub struct Frame {
    pub call: u64,
    /// One of the constants here, or the tag of a message.
    pub tag: u16,
    pub body: Vec<u8>,
}

impl Frame {
    pub fn empty(call: u64, tag: u16) -> Self {
        let body = Vec::new();
        Self { call, tag, body }
    }

    pub async fn read(socket: &mut (impl AsyncRead + Unpin)) -> io::Result<Self> {
        let length = tokio::time::timeout(SILENCE_LIMIT, socket.read_u32()).await?? as usize;
        if length > MAX_BODY_BYTES {
            return Err(io::Error::other(format!("a frame of {length} bytes")));
        }
        let call = socket.read_u64().await?;
        let tag = socket.read_u16().await?;
        let mut body = Vec::with_capacity(length);
        let mut rest = socket.take(length as u64);
        while body.len() < length {
            if tokio::time::timeout(SILENCE_LIMIT, rest.read_buf(&mut body)).await?? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(Self { call, tag, body })
    }

    async fn write(&self, socket: &mut (impl AsyncWrite + Unpin)) -> io::Result<()> {
        socket.write_u32(self.body.len() as u32).await?;
        socket.write_u64(self.call).await?;
        socket.write_u16(self.tag).await?;
        socket.write_all(&self.body).await
    }
}

/// Writes frames until the queue closes. Those that wait together share a system call.
pub async fn write_queued(
    socket: impl AsyncWrite + Unpin,
    mut queue: mpsc::Receiver<Frame>,
) -> io::Result<()> {
    let mut socket = BufWriter::with_capacity(32 << 10, socket);
    while let Some(frame) = queue.recv().await {
        frame.write(&mut socket).await?;
        if queue.is_empty() {
            socket.flush().await?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn frames_read_back_one_by_one() {
        let (call, tag, body) = (7, 3, vec![9; 100_000]);
        let frames = [Frame { call, tag, body }, Frame::empty(8, CANCEL)];
        let mut bytes = Vec::new();
        for frame in &frames {
            frame.write(&mut bytes).await.unwrap();
        }
        let mut socket = &bytes[..];
        for frame in frames {
            assert_eq!(Frame::read(&mut socket).await.unwrap(), frame);
        }
    }

    #[tokio::test]
    async fn an_oversized_frame_is_refused_before_it_is_read() {
        let error = Frame::read(&mut &[0xff; 4][..]).await.unwrap_err();
        assert_eq!(error.to_string(), "a frame of 4294967295 bytes");
    }
}
