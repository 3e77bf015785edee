//! The options of every command that talks to a cluster.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use flotilla_api::access::ADMIN;
use flotilla_client::{Client, Error, Shards};

use crate::terminal;

pub const DEFAULT_URL: &str = "http://127.0.0.1:9200";

#[derive(Args)]
pub struct Remote {
    /// A node of the cluster, or several with commas between them
    #[arg(long, env = "FLOTILLA_URL", default_value = DEFAULT_URL, value_delimiter = ',')]
    url: Vec<String>,
    /// The user to sign in as, or USER:PASSWORD
    #[arg(
        long,
        alias = "username",
        env = "FLOTILLA_USER",
        hide_env_values = true
    )]
    user: Option<String>,

    /// Their password. Unlike the variable, a flag can be read by every user of the machine
    #[arg(long, env = "FLOTILLA_PASSWORD", hide_env_values = true)]
    password: Option<String>,

    /// An API key, as its `encoded` form, in place of a user
    #[arg(
        long,
        env = "FLOTILLA_API_KEY",
        value_name = "KEY",
        hide_env_values = true
    )]
    api_key: Option<String>,

    /// The cluster's ca.pem. With it, https is the default
    #[arg(long, aliases = ["cacert", "ca-cert"], env = "FLOTILLA_CA", value_name = "FILE")]
    ca: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

impl Remote {
    /// A client that tries each node once, as someone is waiting for the answer.
    pub fn client(&self) -> Result<Client> {
        let client = self.connect()?.retry_for(Duration::ZERO);
        // A service manager often passes on an unset variable as an empty one.
        let given = |text: &Option<String>| text.clone().filter(|text| !text.is_empty());
        Ok(
            match (
                given(&self.api_key),
                given(&self.user),
                given(&self.password),
            ) {
                (Some(key), ..) => client.api_key(&key),
                (None, Some(user), password) => match (user.split_once(':'), password) {
                    (Some((user, password)), _) => client.basic_auth(user, password),
                    (None, Some(password)) => client.basic_auth(&user, &password),
                    (None, None) => bail!("--user needs a password; give it in FLOTILLA_PASSWORD"),
                },
                (None, None, Some(password)) => client.basic_auth(ADMIN, &password),
                (None, None, None) => client,
            },
        )
    }

    fn connect(&self) -> Result<Client> {
        let Some(path) = &self.ca else {
            return Ok(Client::new(&self.url)?);
        };
        let pem =
            std::fs::read(path).with_context(|| format!("cannot read --ca {}", path.display()))?;
        let urls = self.url.iter().map(|url| match url.split_once("://") {
            None => format!("https://{}", url.trim()),
            Some((_, address)) if url == DEFAULT_URL => format!("https://{address}"),
            Some(_) => url.clone(),
        });
        Ok(Client::with_ca(urls, &pem)?)
    }
}

/// Adds the way out to the error of a command's first request.
pub fn advise(error: Error) -> anyhow::Error {
    match &error {
        Error::Api(refusal) if refusal.status == 401 => {
            let cause = refusal.reason.split(';').next().unwrap_or_default();
            anyhow!("{cause}; give --user and --password, or --api-key")
        }
        Error::Unreachable { cause, .. } if cause.contains("certificate") => {
            anyhow!("{error}; --ca names the authority to trust")
        }
        Error::Unreachable { .. } => {
            anyhow!("{error}; start a node with `flotilla serve`, or name one with --url")
        }
        _ => error.into(),
    }
}

/// Whether the caller is known, and lacks a privilege.
pub fn is_forbidden(error: &Error) -> bool {
    matches!(error, Error::Api(refusal) if refusal.status == 403 && refusal.kind == "security_exception")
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
