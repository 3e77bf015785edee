//! Measurements on real data: each prints its figures, and fails when a promise is not kept.

mod authors;
mod benchmark;
mod corpus;
mod crawl;
mod data_sets;
mod elections;
mod failover;
mod idle;
mod index;
mod keyphrases;
mod layout;
mod main_text;
mod moving_in;
mod operations;
mod overload;
mod parity;
mod peer;
mod quality;
mod queries;
mod ranking;
mod realtime;
mod recovery;
mod refusals;
mod related;
mod relevance;
mod reshard;
mod sizing;

use anyhow::Result;
use clap::Parser;

/// Measures Flotilla on real data, through node processes that it starts.
#[derive(Parser)]
enum Measurement {
    /// Import the corpus into three nodes, killing the busiest and then all
    Recovery(recovery::Options),
    /// Crawl the three manuals with three nodes: whole, again, and with a worker killed
    Crawl(crawl::manuals::Options),
    /// Compare the speed of crawling with that of Scrapy with trafilatura
    Scrapy(crawl::scrapy::Options),
    /// Weigh a node with 100,000 and with 1,000,000 queued URLs
    Frontier,
    /// Time writes after the loss of a leader
    Failover(failover::Options),
    /// Count the elections while three nodes take the corpus as fast as they can
    Elections(elections::Options),
    /// Restart three nodes in turn, and change them for three others, under load
    Operations(operations::Options),
    /// Flood a node with writes, and watch its memory
    Overload(overload::Options),
    /// Time the refusal of oversized, over-nested and over-compressed requests, within 1 GB
    Refusals,
    /// Compare rankings on one shard with those on five shards and three nodes
    Layout(layout::Options),
    /// Take an index from one shard to eight while it is written and searched
    Reshard(reshard::Options),
    /// Weigh 200 idle shards on three nodes
    Idle(idle::Options),
    /// Weigh documents, shards and nodes, for the sizing of a cluster
    Sizing(sizing::Options),
    /// Compare hit counts and scores with OpenSearch's
    Parity(parity::Options),
    /// Copy the corpus from OpenSearch by _reindex, with a worker killed, and compare every source
    MovingIn(moving_in::Options),
    /// Compare nDCG@10 with OpenSearch's, on judged collections
    Relevance(peer::Peer),
    /// Compare the F1 and the speed of the built-in keyphrase model with RAKE's
    Keyphrases,
    /// Compare matching with OpenSearch's more_like_this, on judged collections
    Related(peer::Peer),
    /// Score the main text of articles, and count the code and tables that manuals keep
    MainText(corpus::Sample),
    /// Rank the authors of held-out papers by matching, and by a search of their profiles
    Authors,
    /// Compare the latency of matching 300 words with that of OpenSearch's more_like_this
    Realtime(realtime::Options),
    /// Time evaluations, scores and the lift, and weigh the evaluations in memory
    Quality(quality::Options),
    /// Compare speed, memory and disk with OpenSearch's, against the targets
    Benchmark(benchmark::Options),
}

fn main() -> Result<()> {
    match Measurement::parse() {
        Measurement::Recovery(options) => recovery::run(&options),
        Measurement::Crawl(options) => crawl::manuals::run(&options),
        Measurement::Scrapy(options) => crawl::scrapy::run(&options),
        Measurement::Frontier => crawl::frontier::run(),
        Measurement::Elections(options) => elections::run(&options),
        Measurement::Failover(options) => failover::run(&options),
        Measurement::Operations(options) => operations::run(&options),
        Measurement::Overload(options) => overload::run(&options),
        Measurement::Refusals => refusals::run(),
        Measurement::Layout(options) => layout::run(&options),
        Measurement::Reshard(options) => reshard::run(&options),
        Measurement::Idle(options) => idle::run(&options),
        Measurement::Sizing(options) => sizing::run(&options),
        Measurement::Parity(options) => parity::run(&options),
        Measurement::MovingIn(options) => moving_in::run(&options),
        Measurement::Relevance(peer) => relevance::run(&peer),
        Measurement::MainText(sample) => main_text::run(&sample),
        Measurement::Keyphrases => keyphrases::run(),
        Measurement::Related(peer) => related::run(&peer),
        Measurement::Authors => authors::run(),
        Measurement::Realtime(options) => realtime::run(&options),
        Measurement::Quality(options) => quality::run(&options),
        Measurement::Benchmark(options) => benchmark::run(&options),
    }
}
