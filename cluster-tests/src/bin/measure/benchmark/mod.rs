//! Flotilla beside OpenSearch and bare tantivy, in one run, against the project's targets.
//!
//! The servers get the same documents, settings and requests, and take turns, so that whatever else
//! the machine does falls on both. A step that fails is reported, and the next one runs.

mod agreement;
mod bare;
mod bench;
mod figures;
mod footprint;
mod load;
mod plot;
mod report;
mod requests;
mod scale;
mod searching;
mod server;
mod targets;
mod warm_up;
mod writing;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use cluster_tests::harness::workspace;

use self::bench::{Bench, Effort};
use self::figures::{Results, Section};
use self::server::{Layout, Server};
use crate::corpus::Sample;
use crate::index::Index;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    sample: Sample,
    /// One short turn of each, with little warm-up: for a first look, on a peer that is warm
    #[arg(long)]
    quick: bool,
    /// Five turns of each, five times as long, and up to five times the warm-up
    #[arg(long, conflicts_with = "quick")]
    long: bool,
    /// Run only these sections [default: all, or the one that --opensearch fits]
    #[arg(long, value_delimiter = ',')]
    section: Vec<Section>,
    /// Run only the rows whose name holds one of these texts
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    only: Vec<String>,
    /// Search the segments as indexing left them, instead of merging them into one
    #[arg(long)]
    unmerged: bool,
    /// Leave OpenSearch out
    #[arg(long, conflicts_with = "opensearch")]
    no_peer: bool,
    /// Leave bare tantivy out
    #[arg(long)]
    no_tantivy: bool,
    /// Use the OpenSearch whose one or three nodes run here, on this machine, instead of starting it
    #[arg(long, value_name = "URL", value_delimiter = ',')]
    opensearch: Vec<String>,
    /// Search this index of that OpenSearch, which holds the corpus already
    #[arg(long, value_name = "INDEX", requires = "opensearch")]
    loaded: Option<String>,
    /// Where to save the figures, the report and the plot [default: target/benchmark]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// Keep the figures that the folder holds, but for the rows that are measured again
    #[arg(long)]
    keep: bool,
}

impl Options {
    fn effort(&self) -> Effort {
        match (self.quick, self.long) {
            (true, _) => Effort::QUICK,
            (_, true) => Effort::LONG,
            _ => Effort::USUAL,
        }
    }

    fn sections(&self) -> Vec<Section> {
        match (&self.section[..], self.opensearch.len()) {
            ([], 0) => vec![Section::Node, Section::Scale, Section::Cluster],
            ([], 1) => vec![Section::Node],
            ([], _) => vec![Section::Cluster],
            (chosen, _) => chosen.to_vec(),
        }
    }

    fn folder(&self) -> PathBuf {
        let usual = || workspace().join("target/benchmark");
        self.out.clone().unwrap_or_else(usual)
    }

    /// Flotilla comes first.
    fn start_servers(&self, nodes: usize) -> Vec<Server> {
        let borrowed = Some(&self.opensearch[..]).filter(|urls| urls.len() == nodes);
        let mut servers = vec![Server::flotilla(nodes)];
        servers.extend((!self.no_peer).then(|| Server::opensearch(nodes, borrowed)));
        servers
    }
}

pub fn run(options: &Options) -> Result<()> {
    let is_whole = matches!(options.opensearch.len(), 0 | 1 | 3);
    ensure!(is_whole, "--opensearch takes one URL or three");
    let documents = options.sample.read()?;
    let results = match options.keep {
        true => Results::resume(&options.folder(), documents.len())?,
        false => Results::new(documents.len()),
    };
    let mut bench = Bench::new(options, &documents, results)?;
    for section in options.sections() {
        bench.section = section;
        match section {
            Section::Node => bench.step("one node", one_node),
            Section::Cluster => bench.step("three nodes", three_nodes),
            Section::Scale => bench.step("ten times the corpus", scale::run),
        }
    }
    let results = bench.results;
    ensure!(!results.is_empty(), "no row was measured");
    print!("{}", report::markdown(&results));
    eprintln!("Saved in {}", options.folder().display());
    ensure!(results.failures.is_empty(), "some steps failed");
    ensure!(results.all_agree(), "the servers' answers differ");
    Ok(())
}

fn one_node(bench: &mut Bench) -> Result<()> {
    let mut servers = bench.options.start_servers(1);
    bench.introduce(&servers);
    bench.row(footprint::EMPTY, |it| footprint::empty(it, &servers));
    bench.row(writing::BULK, |it| {
        writing::bulk(it, &servers, Layout::SINGLE)
    });
    let mut on_corpus = [footprint::SERVING, footprint::DISK, footprint::START].into_iter();
    let indices = match bench.wants_searches() || on_corpus.any(|row| bench.wants(row)) {
        true => load_corpus(bench, &servers, Layout::SINGLE)?,
        false => Vec::new(),
    };
    if bench.wants_searches() {
        bench.step("searches", |it| searching::run(it, &servers, &indices));
    }
    bench.row(footprint::SERVING, |it| {
        footprint::serving(it, &servers, &indices)
    });
    bench.row(footprint::DISK, |it| {
        footprint::disk(it, &servers, &indices)
    });
    bench.row(writing::BESIDE_SEARCHES, |it| {
        writing::beside_searches(it, &servers)
    });
    // Last, because a restart undoes the warm-up.
    bench.row(footprint::START, |it| {
        footprint::start(it, &mut servers, &indices)
    });
    Ok(())
}

fn three_nodes(bench: &mut Bench) -> Result<()> {
    let servers = bench.options.start_servers(3);
    bench.introduce(&servers);
    bench.row(writing::BULK, |it| {
        writing::bulk(it, &servers, Layout::COPIED)
    });
    bench.row(writing::SINGLE, |it| writing::single(it, &servers));
    if bench.wants_searches() {
        let indices = load_corpus(bench, &servers, Layout::SPREAD)?;
        bench.step("searches", |it| searching::run(it, &servers, &indices));
    }
    Ok(())
}

/// One index for each server, ready to be searched.
fn load_corpus(bench: &Bench, servers: &[Server], layout: Layout) -> Result<Vec<Index>> {
    let load = |server: &Server| {
        if let (true, Some(name)) = (server.is_borrowed(), &bench.options.loaded) {
            return Ok(Index::borrowed(name.clone(), server.nodes()));
        }
        let index = server.create(layout)?;
        writing::until_searchable(&index, &bench.batches, bench.documents.len())?;
        if !bench.options.unmerged {
            index.merge();
        }
        index.post("_flush", serde_json::Value::Null);
        Ok(index)
    };
    servers.iter().map(load).collect()
}
