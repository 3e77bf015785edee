//! A real OpenSearch: the judge of behaviour, and the peer in benchmarks.

use std::ops::Deref;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;

use super::{Http, Port, Process, wait_for_within, workspace};

/// The launcher puts the transport port this far above the HTTP port.
const TRANSPORT_OFFSET: u16 = 100;
/// The first start downloads the server.
const START_LIMIT: Duration = Duration::from_secs(900);

/// A path in the folder of outside test material, which lies beside the repository.
#[track_caller]
pub fn shared(path: &str) -> PathBuf {
    let path = workspace().join("../shared").join(path);
    assert!(path.exists(), "{} does not exist", path.display());
    path
}

/// One OpenSearch node. It derefs to its [`Http`] client.
#[derive(Debug)]
pub struct OpenSearch {
    http: Http,
    /// What keeps a server of our own alive; the process comes first, to end before its folder.
    _owned: Option<(Process, [Port; 2], TempDir)>,
}

impl OpenSearch {
    /// Starts a server that ends when this is dropped.
    #[track_caller]
    pub fn start() -> Self {
        let ports = loop {
            let http = Port::reserve();
            if let Some(transport) = Port::try_reserve(http.address().port() + TRANSPORT_OFFSET) {
                break [http, transport];
            }
        };
        let address = ports[0].address();
        let data = TempDir::with_prefix("opensearch-").expect("a temporary folder can be made");
        let mut process = Process::spawn(
            Command::new("python3")
                .arg(shared("tools/opensearch"))
                .args(["--port", &address.port().to_string(), "--data"])
                .arg(data.path()),
        );
        wait_for_within(START_LIMIT, "OpenSearch to serve", || {
            let ended = process.exit_status();
            assert!(ended.is_none(), "OpenSearch ended: {}", process.stderr());
            process.stdout().contains("urls").then_some(())
        });
        Self {
            http: Http::new(&format!("http://{address}")),
            _owned: Some((process, ports, data)),
        }
    }

    /// The server that already runs at `url`, or else a new one.
    #[track_caller]
    pub fn at_or_start(url: Option<&str>) -> Self {
        url.map_or_else(Self::start, |url| Self {
            http: Http::new(url),
            _owned: None,
        })
    }

    /// The process id of its virtual machine.
    #[track_caller]
    pub fn pid(&self) -> u32 {
        let info = self.get("/_nodes/_local/process").ok();
        let node = info["nodes"]
            .as_object()
            .and_then(|all| all.values().next());
        let id = node.and_then(|node| node["process"]["id"].as_u64());
        id.and_then(|id| id.try_into().ok())
            .expect("OpenSearch reports its process id")
    }
}

impl Deref for OpenSearch {
    type Target = Http;

    fn deref(&self) -> &Http {
        &self.http
    }
}
