//! `flotilla secure`: makes the certificates and the password that a node needs on a network.
//!
//! Running it again keeps what is there, unless it is asked for a new certificate or password.

mod certificates;
pub mod folder;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use flotilla_api::access::{ADMIN, Hashed};
use serde::Serialize;

use self::certificates::Authority;
use self::folder::{ADMIN_HASH, CA, CA_KEY, CERTIFICATE, Folder, KEY};
use crate::terminal::{self, quoted};

/// Gives the password of `admin`. It is no flag, as every user of a machine can read those.
pub const PASSWORD_VARIABLE: &str = "FLOTILLA_ADMIN_PASSWORD";

#[derive(Args)]
#[command(
    after_help = "The password is drawn at random, unless FLOTILLA_ADMIN_PASSWORD gives one."
)]
pub struct Arguments {
    /// The node's data folder. `serve` finds what is written to security/ in it
    #[arg(
        long,
        env = "FLOTILLA_DATA",
        value_name = "DIR",
        default_value = "data"
    )]
    data: PathBuf,

    /// Write here instead, for `serve --security-dir`
    #[arg(long, env = "FLOTILLA_SECURITY_DIR", value_name = "DIR")]
    security_dir: Option<PathBuf>,

    /// Names and addresses by which clients reach the node, besides this machine's own
    #[arg(long, alias = "host", value_name = "HOST,...", value_delimiter = ',')]
    hosts: Vec<String>,

    /// The security folder of the cluster's first node, to make one for another node
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,

    /// Replace the password of admin
    #[arg(long)]
    reset_password: bool,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    folder: PathBuf,
    ca: PathBuf,
    /// `None` if the certificate was kept.
    hosts: Option<Vec<String>>,
    user: &'static str,
    /// `None` unless it was drawn just now.
    password: Option<String>,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let own = arguments.security_dir.clone();
    let folder = own.map_or_else(|| Folder::in_data(&arguments.data), Folder);
    let first = arguments.from.clone().map(Folder);
    let is_new = !folder.has(ADMIN_HASH) && first.is_none();
    // All is worked out before anything is written, so that a refusal changes nothing.
    let (password, hash) = match &first {
        _ if is_new || arguments.reset_password => {
            new_password().map(|(it, hash)| (it, Some(hash)))?
        }
        Some(first) => (None, Some(first.admin()?)),
        None => (None, None),
    };
    let hosts = certify(&folder, first.as_ref(), &arguments.hosts)?;
    if let Some(hash) = hash {
        folder.write(ADMIN_HASH, &format!("{hash}\n"))?;
    }
    let report = Report {
        ca: folder.path(CA),
        folder: folder.0,
        hosts,
        user: ADMIN,
        password,
    };
    match arguments.json {
        true => terminal::print_json(&report)?,
        false => terminal::print(&report.lines(&arguments))?,
    }
    Ok(ExitCode::SUCCESS)
}

/// The password too, if it has to be told.
fn new_password() -> Result<(Option<String>, Hashed)> {
    match std::env::var(PASSWORD_VARIABLE) {
        Ok(chosen) if !chosen.is_empty() => {
            let hash = Hashed::of_password(&chosen).context(PASSWORD_VARIABLE)?;
            Ok((None, hash))
        }
        _ => {
            let (password, hash) = Hashed::generate();
            Ok((Some(password), hash))
        }
    }
}

/// Gives the folder a certificate if it needs one, and then returns the hosts that it is for.
fn certify(
    folder: &Folder,
    first: Option<&Folder>,
    hosts: &[String],
) -> Result<Option<Vec<String>>> {
    if folder.has(CERTIFICATE) && first.is_none() && hosts.is_empty() {
        return Ok(None);
    }
    let is_first = first.is_none() && !folder.has(CA);
    let authority = match is_first {
        true => Authority::new()?,
        false => Authority::of(first.unwrap_or(folder))?,
    };
    ensure!(
        !folder.has(CA) || folder.read(CA)? == authority.certificate,
        "{} belongs to another cluster's authority; move it away first",
        folder.0.display()
    );
    let hosts = certificates::with_own_hosts(hosts, first.is_none())?;
    let (certificate, key) = authority.issue(&hosts)?;
    if is_first {
        folder.write(CA_KEY, &authority.key())?;
    }
    folder.write(CA, &authority.certificate)?;
    folder.write(KEY, &key)?;
    folder.write(CERTIFICATE, &certificate)?;
    Ok(Some(hosts))
}

impl Report {
    fn lines(&self, arguments: &Arguments) -> Vec<String> {
        let shown = |path: &PathBuf| quoted(&path.to_string_lossy());
        let certificate = match &self.hosts {
            Some(hosts) => format!("Wrote a certificate for {}.", hosts.join(", ")),
            None => "Kept the certificate; --hosts makes a new one.".to_owned(),
        };
        let password = match &self.password {
            Some(password) => format!("{password}  (shown only this once)"),
            None if arguments.reset_password => format!("that of {PASSWORD_VARIABLE}"),
            None if arguments.from.is_some() => "that of the first node".to_owned(),
            None => "as it was chosen; --reset-password makes a new one".to_owned(),
        };
        let place = match &arguments.security_dir {
            Some(folder) => format!("--security-dir {}", shown(folder)),
            None => format!("--data {}", shown(&arguments.data)),
        };
        let ca = shown(&self.ca);
        vec![
            certificate,
            String::new(),
            format!("  folder:   {}", shown(&self.folder)),
            format!("  user:     {ADMIN}"),
            format!("  password: {password}"),
            String::new(),
            format!("Start or restart the node: flotilla serve {place} --http 0.0.0.0:9200"),
            format!("Then ask it: curl --cacert {ca} -u {ADMIN} https://localhost:9200"),
        ]
    }
}
