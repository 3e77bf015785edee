//! The servers that a node's operator lets `_reindex` read.

use std::str::FromStr;
use std::sync::OnceLock;

use flotilla_cluster::Node;
use flotilla_model::{ErrorKind, Result, pattern};

/// `HOST:PORT` patterns, in which `*` stands for anything. By default there are none.
#[derive(Clone, Debug, Default)]
pub struct Allowed(Vec<String>);

#[derive(Default)]
struct Installed(OnceLock<Allowed>);

impl Allowed {
    pub fn install(self, node: &Node) {
        node.local::<Installed>().0.get_or_init(|| self);
    }

    pub(crate) fn check(node: &Node, address: &str) -> Result<()> {
        let installed = node.local::<Installed>();
        if installed.0.get().is_some_and(|it| it.contains(address)) {
            return Ok(());
        }
        Err(ErrorKind::IllegalArgument.because(format!(
            "[{address}] not allowlisted in reindex.remote.allowlist; start the node [{}] with \
             --reindex-allow {address}",
            node.info().name
        )))
    }

    fn contains(&self, address: &str) -> bool {
        let is_numeric = |text: &str| {
            let is_part = |c: char| c.is_ascii_digit() || ".:*".contains(c);
            text.starts_with(|c: char| c.is_ascii_digit()) && text.chars().all(is_part)
        };
        // Anyone can own a name such as 10.0.3.other.example.
        let is_fit = |entry: &&String| is_numeric(address) || !is_numeric(entry);
        let mut entries = self.0.iter().filter(is_fit);
        entries.any(|entry| pattern::matches(entry, address))
    }
}

impl FromStr for Allowed {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let read = |entry: &str| {
            let is_port = |port: &str| port.contains('*') || port.parse::<u16>().is_ok();
            match entry.rsplit_once(':') {
                Some((host, port)) if !host.is_empty() && !entry.contains('/') && is_port(port) => {
                    Ok(entry.to_ascii_lowercase())
                }
                _ => Err(format!(
                    "[{entry}] is not HOST:PORT, as in old.example:9200 or 10.0.3.*:*"
                )),
            }
        };
        let entries = list.split(',').map(str::trim).filter(|it| !it.is_empty());
        entries.map(read).collect::<Result<_, _>>().map(Self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_covers_the_whole_address() {
        let allowed: Allowed = "Old.example:9200, 10.0.3.*:*".parse().unwrap();
        assert!(allowed.contains("old.example:9200") && allowed.contains("10.0.3.7:80"));
        for other in ["old.example:92000", "very-old.example:9200", "10.0.30.7:80"] {
            assert!(!allowed.contains(other), "{other}");
        }
    }

    #[test]
    fn a_wildcard_among_numbers_stands_for_no_name() {
        let allowed: Allowed = "10.0.3.*:9200".parse().unwrap();
        assert!(!allowed.contains("10.0.3.other.example:9200"));
    }

    #[test]
    fn an_entry_without_a_port_or_with_a_scheme_is_refused() {
        for entry in ["old.example", "http://old.example:9200", ":9200", "a:b"] {
            assert!(entry.parse::<Allowed>().is_err(), "{entry}");
        }
    }
}
