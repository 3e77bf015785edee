//! The OpenSearch that a measurement compares with.

use cluster_tests::harness::OpenSearch;

#[derive(clap::Args)]
pub struct Peer {
    /// Use the OpenSearch that runs at this URL, on this machine, instead of starting one
    #[arg(long, value_name = "URL")]
    opensearch: Option<String>,
}

impl Peer {
    pub fn open(&self) -> OpenSearch {
        match &self.opensearch {
            Some(url) => OpenSearch::at(std::slice::from_ref(url)),
            None => OpenSearch::start(),
        }
    }
}
