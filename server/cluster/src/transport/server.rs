//! The answering end of connections. Each call runs as a task, which ends when its caller leaves.

use std::collections::HashMap;
use std::io;
use std::panic::AssertUnwindSafe;
use std::time::Duration;

use flotilla_model::ErrorKind;
use futures::FutureExt;
use tokio::io::BufReader;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::task::{AbortHandle, JoinSet};

use super::frame::{self, Frame};
use super::handshake;
use super::message::encode_failure;
use super::tls::{End, Reader, Socket};
use crate::{Node, messages};

const MAX_CALLS_A_CONNECTION: usize = 8192;

pub async fn serve(node: Node, listener: TcpListener) {
    loop {
        match listener.accept().await {
            Ok((socket, _)) => node.spawn(answer(node.clone(), socket).map(drop)),
            Err(error) => {
                tracing::warn!("cannot accept a connection from a node: {error}");
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
        }
    }
}

async fn answer(node: Node, stream: TcpStream) -> io::Result<()> {
    let transport = &node.transport;
    let greeting = transport.open(stream, End::Answering, None);
    let (socket, hello) = tokio::time::timeout(handshake::TIME_LIMIT, greeting).await??;
    if !transport.is_fellow(&hello) {
        return Ok(());
    }
    if let Some(to) = hello.relay_to {
        return transport.relay(socket, to).await;
    }
    let _caller = transport.note_caller(hello.node.id);
    transport.addresses.heard_from(&hello.node);

    let Socket { reader, writer, .. } = socket;
    let (replies, queue) = mpsc::channel(frame::QUEUE);
    tokio::select! {
        ended = read_calls(&node, reader, replies) => ended,
        ended = frame::write_queued(writer, queue) => ended,
        () = transport.dismissed.until_listed(hello.node.id) => Ok(()),
    }
}

async fn read_calls(node: &Node, socket: Reader, replies: mpsc::Sender<Frame>) -> io::Result<()> {
    let mut socket = BufReader::with_capacity(32 << 10, socket);
    let mut tasks = JoinSet::new();
    let mut running: HashMap<u64, AbortHandle> = HashMap::new();
    loop {
        let Frame { call, tag, body } = Frame::read(&mut socket).await?;
        while let Some(ended) = tasks.try_join_next() {
            if let Ok(call) = ended {
                running.remove(&call);
            }
        }
        match tag {
            frame::CANCEL => running.remove(&call).iter().for_each(AbortHandle::abort),
            frame::PROBE => reply(&replies, call, Vec::new()).await,
            _ if running.len() >= MAX_CALLS_A_CONNECTION => {
                let reason = format!("node [{}] has too many calls to answer", node.info.name);
                let refusal = encode_failure(ErrorKind::RejectedExecution.because(reason));
                reply(&replies, call, refusal).await;
            }
            _ => {
                let (node, replies) = (node.clone(), replies.clone());
                let task = tasks.spawn(async move {
                    reply(&replies, call, handle(&node, tag, body).await).await;
                    call
                });
                running.insert(call, task);
            }
        }
    }
}

async fn handle(node: &Node, tag: u16, body: Vec<u8>) -> Vec<u8> {
    let handling = AssertUnwindSafe(messages::dispatch(node, tag, body));
    handling.catch_unwind().await.unwrap_or_else(|_| {
        let reason = format!("node [{}] panicked on message {tag}", node.info.name);
        encode_failure(ErrorKind::Internal.because(reason))
    })
}

async fn reply(replies: &mpsc::Sender<Frame>, call: u64, body: Vec<u8>) {
    let tag = frame::REPLY;
    let _ = replies.send(Frame { call, tag, body }).await;
}
