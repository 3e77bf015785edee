//! One node against Scrapy with trafilatura, on the same site, in turns.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Site, cpu_time};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use serde::Deserialize;

use super::{FRONT_PAGE, MANUALS, Round, cluster_with_source, serve_manual};

const SPIDER: &str = include_str!("../../../../peers/scrapy_crawl.py");
const PROMISED_RATIO: f64 = 5.0;

#[derive(clap::Args)]
pub struct Options {
    /// The manual to crawl
    #[arg(long, value_parser = MANUALS, default_value = "postgresql")]
    site: String,
    /// How often each crawls it; the median counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    turns: u8,
}

#[derive(Deserialize)]
struct Turn {
    pages: u64,
    seconds: f64,
    #[serde(skip)]
    cpu: Duration,
}

impl Turn {
    fn rate(&self) -> f64 {
        self.pages as f64 / self.seconds
    }
}

pub fn run(options: &Options) -> Result<()> {
    let site = serve_manual(&options.site)?;
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..options.turns {
        ours.push(flotilla(&site)?);
        theirs.push(scrapy(&site)?);
    }
    let ratio = report("Flotilla", ours) / report("Scrapy with trafilatura", theirs);
    println!("ratio: {ratio:.1}");
    ensure!(ratio >= PROMISED_RATIO, "that is under {PROMISED_RATIO}");
    Ok(())
}

/// Timed until the task has completed, when every page is durable and searchable.
fn flotilla(site: &Site) -> Result<Turn> {
    let cluster = cluster_with_source(1, &[site.url(FRONT_PAGE)]);
    let start = Instant::now();
    let response = Round::start(&cluster[0]).finish()?;
    Ok(Turn {
        pages: response["pages"]
            .as_u64()
            .context("the task gives no pages")?,
        seconds: start.elapsed().as_secs_f64(),
        cpu: cpu_time(cluster[0].pid()).context("the node is gone")?,
    })
}

fn scrapy(site: &Site) -> Result<Turn> {
    let (folder, before) = (tempfile::tempdir()?, cpu_of_children()?);
    let mut python = Command::new("python3");
    python.args(["-c", SPIDER, &site.url(FRONT_PAGE), "pages.jsonl"]);
    let ran = python
        .current_dir(&folder)
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(ran.status.success(), "Scrapy failed");
    Ok(Turn {
        cpu: cpu_of_children()? - before,
        ..serde_json::from_slice(&ran.stdout)?
    })
}

fn cpu_of_children() -> Result<Duration> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let micros = (usage.user_time() + usage.system_time()).num_microseconds();
    Ok(Duration::from_micros(micros as u64))
}

/// Prints the median turn, and returns its pages a second.
fn report(name: &str, mut turns: Vec<Turn>) -> f64 {
    turns.sort_by(|a, b| a.rate().total_cmp(&b.rate()));
    let median = &turns[turns.len() / 2];
    println!(
        "{name}: {} pages in {:.2} s, {:.0} a second, {:.1} ms of CPU each",
        median.pages,
        median.seconds,
        median.rate(),
        median.cpu.as_secs_f64() * 1e3 / median.pages as f64,
    );
    median.rate()
}
