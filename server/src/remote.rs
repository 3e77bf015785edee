//! The options of every command that talks to a cluster.

use std::time::Duration;

use anyhow::{Result, anyhow};
use clap::Args;
use flotilla_client::{Client, Error, Shards};

use crate::terminal;

pub const DEFAULT_URL: &str = "http://127.0.0.1:9200";

#[derive(Args)]
pub struct Remote {
    /// A node of the cluster, or several with commas between them
    #[arg(long, env = "FLOTILLA_URL", default_value = DEFAULT_URL, value_delimiter = ',')]
    url: Vec<String>,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

impl Remote {
    /// A client that tries each node once, as someone is waiting for the answer.
    pub fn client(&self) -> Result<Client> {
        Ok(Client::new(&self.url)?.retry_for(Duration::ZERO))
    }
}

/// Adds the way out to the error of a command's first request.
pub fn advise(error: Error) -> anyhow::Error {
    match error {
        Error::Unreachable { .. } => {
            anyhow!("{error}; start a node with `flotilla serve`, or name one with --url")
        }
        error => error.into(),
    }
}

pub fn warn_of_failures(shards: &Shards) {
    if shards.failed > 0 {
        let reason = shards.failures.first().map_or("", |first| &first.reason);
        terminal::tell(format_args!(
            "warning: results may be missing, as {} of {} shards failed: {reason}",
            shards.failed, shards.total
        ));
    }
}
