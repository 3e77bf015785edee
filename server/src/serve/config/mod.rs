//! A node's settings. A flag beats a `FLOTILLA_*` variable, which beats the config file.

mod security;
mod values;

use std::fs::File;
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use clap::builder::BoolishValueParser;
use flotilla_cluster::{NodeOptions, Roles};
use flotilla_crawl::source_files::Declared;
use flotilla_crawl::{Allowed, Keys};
use serde::Deserialize;
use tracing_subscriber::filter::Targets;

use self::security::{Names, Security};
use self::values::{Address, Delay, LogFilter, Peers, Size, as_flag};
use super::logging::LogFormat;
use super::sources::{self, SourceFiles};

const MAX_FILE_BYTES: u64 = 1 << 20;

/// The flags of `serve`, and the keys of its config file.
#[derive(Args, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Arguments {
    /// The folder that holds this node's data [default: ./data]
    #[arg(long, env = "FLOTILLA_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
    /// Where to answer clients [default: 127.0.0.1:9200]
    #[arg(long, env = "FLOTILLA_HTTP", value_name = "HOST:PORT")]
    #[serde(default, deserialize_with = "as_flag")]
    http: Option<Address>,
    /// Where to answer other nodes [default: 127.0.0.1:9300]
    #[arg(long, env = "FLOTILLA_TRANSPORT", value_name = "HOST:PORT")]
    #[serde(default, deserialize_with = "as_flag")]
    transport: Option<Address>,
    /// What to call this node [default: its transport address]
    #[arg(long, env = "FLOTILLA_NAME")]
    name: Option<String>,
    /// The transport addresses of the founding nodes, the same on every node
    #[arg(long, env = "FLOTILLA_PEERS", value_name = "HOST:PORT,...")]
    #[serde(default, deserialize_with = "as_flag")]
    peers: Option<Peers>,
    /// Any of metadata, data and worker, or none [default: all three]
    #[arg(long, env = "FLOTILLA_ROLES", value_name = "LIST")]
    #[serde(default, deserialize_with = "as_flag")]
    roles: Option<Roles>,
    /// Private, loopback or link-local addresses that crawls may fetch from [default: none]
    #[arg(long, env = "FLOTILLA_CRAWL_ALLOW", value_name = "CIDR,...")]
    #[serde(default, alias = "crawl-allow", deserialize_with = "as_flag")]
    crawl_allow: Option<Allowed>,
    /// Other servers that _reindex may read; * is a wildcard [default: none]
    #[arg(long, env = "FLOTILLA_REINDEX_ALLOW", value_name = "HOST:PORT,...")]
    #[serde(default, alias = "reindex-allow", deserialize_with = "as_flag")]
    reindex_allow: Option<flotilla_reindex::Allowed>,
    /// TOML or XML files of sources to keep crawled, or folders of such files
    #[arg(long, env = "FLOTILLA_SOURCES", value_name = "FILE,...")]
    #[serde(alias = "source")]
    sources: Option<SourceFiles>,
    /// The folder for backups, the same one on every node
    #[arg(long, env = "FLOTILLA_BACKUP_DIR", value_name = "DIR")]
    #[serde(alias = "backup-dir")]
    backup_dir: Option<PathBuf>,
    /// Its rack or site. The copies of a shard are spread over zones
    #[arg(long, env = "FLOTILLA_ZONE", value_name = "NAME")]
    zone: Option<String>,
    /// How long a node may be down before its copies are rebuilt elsewhere, or never [default: 1m]
    #[arg(long, env = "FLOTILLA_REBUILD_AFTER", value_name = "TIME")]
    #[serde(default, alias = "rebuild-after", deserialize_with = "as_flag")]
    rebuild_after: Option<Delay>,
    /// The use of memory past which requests get 429 [default: 90% of the machine's]
    #[arg(long, env = "FLOTILLA_MEMORY_LIMIT", value_name = "SIZE")]
    #[serde(default, alias = "memory-limit", deserialize_with = "as_flag")]
    memory_limit: Option<Size>,
    /// What to log: error, warn or info, then any MODULE=LEVEL [default: info]
    #[arg(long, env = "FLOTILLA_LOG", value_name = "LEVEL,...")]
    #[serde(default, deserialize_with = "as_flag")]
    log: Option<LogFilter>,
    /// Lines of text for people, or of JSON for programs [default: text]
    #[arg(long, env = "FLOTILLA_LOG_FORMAT", value_name = "FORMAT")]
    #[serde(alias = "log-format")]
    log_format: Option<LogFormat>,
    /// Log the searches and matches that take this long, such as 500ms [default: never]
    #[arg(long, env = "FLOTILLA_SLOW_QUERY_LOG", value_name = "TIME")]
    #[serde(default, alias = "slow-query-log", deserialize_with = "as_flag")]
    slow_query_log: Option<Delay>,
    /// What `flotilla secure` wrote [default: security/ in the data folder, if it is there]
    #[arg(long, env = "FLOTILLA_SECURITY_DIR", value_name = "DIR")]
    #[serde(alias = "security-dir")]
    security_dir: Option<PathBuf>,
    /// Listen beyond loopback even without authentication
    #[arg(long, env = "FLOTILLA_INSECURE", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, default_missing_value = "true", hide_possible_values = true)]
    insecure: Option<bool>,
    /// A certificate for HTTP, in place of the node's own
    #[arg(long, env = "FLOTILLA_TLS_CERT", value_name = "FILE")]
    #[serde(alias = "tls-cert")]
    tls_cert: Option<PathBuf>,
    /// The key of that certificate
    #[arg(long, env = "FLOTILLA_TLS_KEY", value_name = "FILE")]
    #[serde(alias = "tls-key")]
    tls_key: Option<PathBuf>,
    /// Answer HTTP without TLS, as behind a proxy that has it
    #[arg(long, env = "FLOTILLA_PLAIN_HTTP", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, default_missing_value = "true", hide_possible_values = true)]
    #[serde(alias = "plain-http")]
    plain_http: Option<bool>,
    /// Names by which clients may ask this node, besides localhost and its addresses
    #[arg(long, env = "FLOTILLA_ALLOWED_HOSTS", value_name = "HOST,...")]
    #[serde(default, alias = "allowed-hosts", deserialize_with = "as_flag")]
    allowed_hosts: Option<Names>,
    /// Sites whose pages may call the API [default: none]
    #[arg(long, env = "FLOTILLA_CORS_ORIGINS", value_name = "ORIGIN,...")]
    #[serde(default, alias = "cors-origins", deserialize_with = "as_flag")]
    cors_origins: Option<Names>,
    /// The largest request body, once decompressed [default: 100mb]
    #[arg(long, env = "FLOTILLA_MAX_BODY_SIZE", value_name = "SIZE")]
    #[serde(default, alias = "max-body-size", deserialize_with = "as_flag")]
    max_body_size: Option<Size>,
    /// How many clients may be connected at once [default: 4096]
    #[arg(long, env = "FLOTILLA_MAX_CONNECTIONS", value_name = "NUMBER")]
    #[serde(alias = "max-connections")]
    max_connections: Option<NonZeroUsize>,
    /// How long a client may stall in a request or a reply [default: 30s]
    #[arg(long, env = "FLOTILLA_CLIENT_TIMEOUT", value_name = "TIME")]
    #[serde(default, alias = "client-timeout", deserialize_with = "as_flag")]
    client_timeout: Option<Delay>,
    /// Requests a second for each key or user, or 0 for no limit [default: 10000]
    #[arg(long, env = "FLOTILLA_RATE_LIMIT", value_name = "NUMBER")]
    #[serde(alias = "rate-limit")]
    rate_limit: Option<u32>,
    /// Not a flag, as every user of a machine can read those.
    #[arg(skip)]
    #[serde(default)]
    keys: Keys,
    /// Nor is this.
    #[arg(skip)]
    #[serde(alias = "admin-password")]
    admin_password: Option<String>,
    /// A TOML file with any of the above as keys
    #[arg(long, env = "FLOTILLA_CONFIG", value_name = "FILE")]
    #[serde(skip)]
    config: Option<PathBuf>,
}

#[derive(Debug)]
pub struct Config {
    pub data: PathBuf,
    pub http: String,
    pub transport: String,
    pub name: Option<String>,
    pub peers: Vec<String>,
    pub roles: Roles,
    pub crawl_allow: Allowed,
    pub reindex_allow: flotilla_reindex::Allowed,
    pub sources: Vec<Declared>,
    pub options: NodeOptions,
    pub keys: Keys,
    pub security: Security,
    pub log: Targets,
    pub log_format: LogFormat,
    pub slow_query_log: Option<Duration>,
}

impl Arguments {
    pub fn into_config(self) -> Result<Config> {
        let file = self.config.as_deref().map(read).transpose()?;
        let file = file.unwrap_or_default();
        let security = Security::read(&self, &file)?;
        let address = |given: Option<Address>, default: &str| given.map_or(default.into(), |a| a.0);
        let backup_dir = self.backup_dir.or(file.backup_dir).map(std::path::absolute);
        let delay = self.rebuild_after.or(file.rebuild_after);
        let options = NodeOptions {
            zone: self.zone.or(file.zone).filter(|zone| !zone.is_empty()),
            rebuild_after: delay.map_or(NodeOptions::default().rebuild_after, |delay| delay.0),
            memory_limit: self.memory_limit.or(file.memory_limit).map(|size| size.0),
            backup_dir: backup_dir.transpose().context("[backup_dir] is no path")?,
            tls: security.transport.clone(),
        };
        let config = Config {
            data: self.data.or(file.data).unwrap_or_else(|| "data".into()),
            http: address(self.http.or(file.http), "127.0.0.1:9200"),
            transport: address(self.transport.or(file.transport), "127.0.0.1:9300"),
            name: self.name.or(file.name),
            peers: self.peers.or(file.peers).unwrap_or_default().0,
            roles: self.roles.or(file.roles).unwrap_or_default(),
            crawl_allow: self.crawl_allow.or(file.crawl_allow).unwrap_or_default(),
            reindex_allow: (self.reindex_allow.or(file.reindex_allow)).unwrap_or_default(),
            sources: sources::read(self.sources, file.sources, self.config.as_deref())?,
            options,
            security,
            keys: (file.keys.with_variables(variables())).map_err(|problem| anyhow!(problem))?,
            log: self.log.or(file.log).unwrap_or_default().0,
            log_format: self.log_format.or(file.log_format).unwrap_or_default(),
            slow_query_log: (self.slow_query_log.or(file.slow_query_log)).and_then(|time| time.0),
        };
        ensure!(config.data != Path::new(""), "[data] cannot be empty");
        ensure!(config.name.as_deref() != Some(""), "[name] cannot be empty");
        Ok(config)
    }
}

fn variables() -> impl Iterator<Item = (String, String)> {
    let all = std::env::vars_os();
    all.filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()))
}

fn read(path: &Path) -> Result<Arguments> {
    let text = read_text(path);
    let text = text.with_context(|| format!("cannot read the config file {}", path.display()))?;
    toml::from_str(&text).map_err(|error| {
        let at = error.span().map_or(0, |span| span.start);
        let number = text.bytes().take(at).filter(|&b| b == b'\n').count();
        let line = text.lines().nth(number).unwrap_or_default().trim();
        let line = without_key(line, text.lines().take(number + 1));
        let problem = error.message().replace("unknown field", "unknown key");
        anyhow!("{}:{}: [{line:.80}]: {problem}", path.display(), number + 1)
    })
}

/// A line without its value, if it or a line above it speaks of keys or sources, which hold them.
fn without_key<'a>(line: &'a str, so_far: impl Iterator<Item = &'a str>) -> &'a str {
    let mut names = so_far.filter_map(|line| line.split(['=', '#']).next());
    let words = ["key", "token", "secret", "source", "password"];
    let may_hold_key = names.any(|name| words.iter().any(|it| name.to_lowercase().contains(it)));
    match line.split_once('=') {
        _ if !may_hold_key || line.starts_with('[') => line,
        Some((name, rest)) if !rest.trim_matches(['=', '"', '\'']).is_empty() => name.trim(),
        _ => "...",
    }
}

fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let mut file = File::open(path)?.take(MAX_FILE_BYTES + 1);
    file.read_to_end(&mut bytes)?;
    ensure!(file.limit() > 0, "it is longer than 1 MB");
    let decoded = flotilla_extract::decode(&bytes, None)?;
    // A wrong guess in a folder's name would start an empty node beside the real one.
    ensure!(
        decoded.guessed.is_none(),
        "it is not UTF-8; save it as UTF-8"
    );
    Ok(decoded.text)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn load(path: &Path) -> Result<Config> {
        let config = Some(path.to_owned());
        let arguments = Arguments {
            config,
            ..Arguments::default()
        };
        arguments.into_config()
    }

    fn load_bytes(bytes: impl AsRef<[u8]>) -> Result<Config, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, bytes).unwrap();
        let path = file.path().to_str().unwrap();
        load(file.path()).map_err(|error| format!("{error:#}").replace(path, "FILE"))
    }

    #[test]
    fn lists_may_be_arrays_or_text_and_the_file_may_come_from_notepad() {
        for text in [
            "peers = ['a:1', 'b:2']\nroles = ['data']",
            "\u{feff}peers = 'a:1, b:2'\r\nroles = 'data'\r\n",
        ] {
            let config = load_bytes(text).unwrap();
            assert_eq!(config.peers, ["a:1", "b:2"]);
            assert_eq!(config.roles.names(), ["data"]);
        }
    }

    #[test]
    fn no_mistake_quotes_a_key() {
        let mistakes = [
            "[keys]\nyoutube = hunter2",
            "[keys]\nhunter2==",
            "[keys.a]\nvalue = 'x'\nhosts = ['https://a.test/hunter2']",
            "keys = 'hunter2'",
            "keys.a = {valeu = 'hunter2'}",
            "youtube_key = 'hunter2'",
        ];
        for text in mistakes {
            let error = load_bytes(text).unwrap_err();
            assert!(
                error.starts_with("FILE:") && !error.contains("hunter2"),
                "{error}"
            );
        }
    }

    #[test]
    fn a_mistake_is_named_with_its_line() {
        let mistakes = [
            ("htpp = 'a:1'", "unknown key `htpp`, expected one of `data`"),
            ("http = 9200", "expected text in quotes"),
            ("http = 'a'", "[a] is not HOST:PORT"),
            ("roles = ['boss']", "unknown role [boss]"),
            ("rebuild_after = 'soon'", "[soon] is not a time"),
            ("memory_limit = '8'", "[8] is not a size"),
            ("log = 'loud'", "[loud] is not a level"),
            ("name = 'b'", "duplicate key"),
        ];
        for (line, problem) in mistakes {
            let error = load_bytes(format!("name = 'a'\n{line}\n")).unwrap_err();
            assert!(
                error.starts_with(&format!("FILE:2: [{line}]: {problem}")),
                "{error}"
            );
        }
    }
}
