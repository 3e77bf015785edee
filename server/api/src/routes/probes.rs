//! `/_health`: what a supervisor or a load balancer asks of one node. Neither route waits.

use flotilla_model::{ErrorKind, Result};
use serde_json::json;

use crate::edge::{Request, Response};

/// A node that can answer at all is live: restarting it would not bring back its peers.
pub async fn live(request: Request) -> Result<Response> {
    request.accept()?;
    Ok(Response::json(&json!({"status": "live"})))
}

pub async fn ready(request: Request) -> Result<Response> {
    match request.accept()?.unreadiness() {
        None => Ok(Response::json(&json!({"status": "ready"}))),
        Some(why) => {
            Err(ErrorKind::NoShardAvailable.because(format!("this node is not ready: {why}")))
        }
    }
}
