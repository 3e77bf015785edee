//! The kinds of value that settings have. Each is read alike from a flag, a variable or a file.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use flotilla_model::units;
use serde::{Deserialize, Deserializer, de};
use tracing_subscriber::filter::{LevelFilter, Targets};

/// Reads a value as its flag would be read. A list stands for its items with commas between them.
pub fn as_flag<'de, D, T>(value: D) -> Result<Option<T>, D::Error>
where
    D: Deserializer<'de>,
    T: FromStr<Err: Display>,
{
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected text in quotes, or a list of such")]
    enum Spelling {
        Text(String),
        List(Vec<String>),
    }

    let text = match Spelling::deserialize(value)? {
        Spelling::Text(text) => text,
        Spelling::List(items) => items.join(","),
    };
    text.parse().map(Some).map_err(de::Error::custom)
}

#[derive(Clone, Debug)]
pub struct Address(pub String);

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let is_host = |host: &str| !host.is_empty() && !host.contains(['/', ',', ' ']);
        match text.rsplit_once(':') {
            Some((host, port)) if is_host(host) && port.parse::<u16>().is_ok() => {
                Ok(Self(text.to_owned()))
            }
            _ => Err(format!("[{text}] is not HOST:PORT, such as 127.0.0.1:9200")),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Peers(pub Vec<String>);

impl FromStr for Peers {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let items = list.split(',').filter(|item| !item.trim().is_empty());
        let addresses = items.map(|item| item.parse().map(|Address(address)| address));
        addresses.collect::<Result<_, _>>().map(Self)
    }
}

/// `None` is never.
#[derive(Clone, Debug)]
pub struct Delay(pub Option<Duration>);

impl FromStr for Delay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let refusal = |_| format!("[{text}] is not a time such as 90s or 10m, or never");
        match text.trim() {
            "never" => Ok(Self(None)),
            time => units::parse_duration(time, "").map(Self).map_err(refusal),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match units::parse_byte_size(text.trim(), "") {
            Ok(Some(bytes @ 1..)) => Ok(Self(bytes)),
            _ => Err(format!("[{text}] is not a size such as 512mb or 8gb")),
        }
    }
}

/// A bare level is for our own crates. openraft reports each try of a dead peer as an error, so it
/// is silent unless it is named.
#[derive(Clone, Debug)]
pub struct LogFilter(pub Targets);

impl Default for LogFilter {
    fn default() -> Self {
        let ours = ("flotilla", LevelFilter::INFO);
        let targets = Targets::from_iter([ours, ("openraft", LevelFilter::OFF)]);
        Self(targets.with_default(LevelFilter::ERROR))
    }
}

impl FromStr for LogFilter {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let mut targets = Self::default().0;
        for item in list.split(',').map(str::trim).filter(|i| !i.is_empty()) {
            let (module, level) = item.split_once('=').unwrap_or(("flotilla", item));
            let refusal = |_| format!("[{level}] is not a level; try error, warn or info");
            targets = targets.with_target(module, level.parse::<LevelFilter>().map_err(refusal)?);
        }
        Ok(Self(targets))
    }
}
