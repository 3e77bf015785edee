//! What the steps of a run share: the input, the effort, and the record of their turns.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};
use std::{fs, process};

use anyhow::{Context, Result};
use bytes::Bytes;
use cluster_tests::harness::{cpu_time, cpu_time_of_threads};

use super::figures::{Quantity, Results, Row, Section, Side};
use super::load::Latencies;
use super::requests::{self, Searches};
use super::server::Server;
use super::{Options, plot, report};
use crate::corpus::{self, Document};

#[derive(Clone, Copy)]
pub struct Effort {
    pub turns: usize,
    /// Of the turns at each class of searches, which are short.
    pub search_turns: usize,
    /// The least length of a turn at saturation.
    pub saturated: Duration,
    /// The length of a turn at a fixed arrival rate.
    pub paced: Duration,
    /// The unit in which the limits of warm-ups are given.
    pub warm_up: Duration,
}

impl Effort {
    pub const QUICK: Self = Self {
        turns: 1,
        search_turns: 1,
        warm_up: Duration::ZERO,
        ..Self::USUAL
    };
    pub const USUAL: Self = Self {
        turns: 3,
        search_turns: 5,
        saturated: Duration::from_millis(700),
        paced: Duration::from_millis(500),
        warm_up: Duration::from_secs(120),
    };
    pub const LONG: Self = Self {
        turns: 5,
        search_turns: 5,
        saturated: Duration::from_millis(3_500),
        paced: Duration::from_millis(2_500),
        warm_up: Duration::from_secs(600),
    };
}

pub struct Bench<'a> {
    pub options: &'a Options,
    pub effort: Effort,
    pub documents: &'a [Document],
    /// The documents, as bodies for `_bulk`.
    pub batches: Vec<Bytes>,
    /// Every class, chosen or not.
    pub searches: Vec<Searches>,
    pub section: Section,
    pub results: Results,
    began: Instant,
}

impl<'a> Bench<'a> {
    pub fn new(options: &'a Options, documents: &'a [Document], results: Results) -> Result<Self> {
        let folder = options.folder();
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Self {
            options,
            effort: options.effort(),
            documents,
            batches: corpus::bulk_bodies(documents),
            searches: requests::all(documents)?,
            section: Section::Node,
            results,
            began: Instant::now(),
        })
    }

    pub fn wants(&self, row: &str) -> bool {
        let only = &self.options.only;
        only.is_empty() || only.iter().any(|text| row.contains(text))
    }

    pub fn wants_searches(&self) -> bool {
        self.searches.iter().any(|class| self.wants(class.name))
    }

    /// Notes what the peer is, and tells a profiler where to look.
    pub fn introduce(&mut self, servers: &[Server]) {
        for server in servers {
            self.say(&format!("{} is process {:?}", server.side(), server.pids));
            self.results.peer = server.describe_peer().or(self.results.peer.take());
        }
    }

    /// Progress goes to standard error, and the report alone to standard output.
    pub fn say(&self, news: &str) {
        eprintln!("[{:>4} s] {news}", self.began.elapsed().as_secs());
    }

    /// Runs the step that measures a row, if that was chosen.
    pub fn row(&mut self, name: &str, step: impl FnOnce(&mut Self) -> Result<()>) {
        if self.wants(name) {
            self.step(name, step);
        }
    }

    /// Runs a step and saves all figures so far. A failure is recorded, and ends only this step.
    pub fn step(&mut self, name: &str, step: impl FnOnce(&mut Self) -> Result<()>) {
        self.say(name);
        let failure = match catch_unwind(AssertUnwindSafe(|| step(self))) {
            Ok(outcome) => outcome.err().map(|error| format!("{error:#}")),
            Err(panic) => Some(
                panic
                    .downcast::<String>()
                    .map_or("a panic".into(), |it| *it),
            ),
        };
        if let Some(cause) = failure {
            self.say(&format!("{name} failed: {cause}"));
            let row = self.named(name);
            self.results.failures.push(format!("{row}: {cause:.300}"));
        }
        self.save();
    }

    /// A failure is only told: the report is still printed at the end.
    pub fn save(&self) {
        if let Err(error) = self.write_files() {
            self.say(&format!("cannot save the figures: {error:#}"));
        }
    }

    fn write_files(&self) -> Result<()> {
        let folder = self.options.folder();
        self.results.save(&folder)?;
        fs::write(folder.join("report.md"), report::markdown(&self.results))?;
        fs::write(folder.join("performance.svg"), plot::svg(&self.results))?;
        Ok(())
    }

    pub fn named(&self, name: &str) -> Row {
        Row::new(self.section, name)
    }

    pub fn record(&mut self, name: &str, side: Side, quantity: Quantity, value: f64) {
        let row = self.named(name);
        self.results.add(row, side, quantity, value);
    }

    pub fn record_work(&mut self, name: &str, side: Side, spent: &Spent, operations: usize) {
        let each = |time: Duration| time.as_secs_f64() / operations as f64;
        let (rate, cpu) = (1.0 / each(spent.wall), each(spent.cpu));
        self.record(name, side, Quantity::Rate, rate);
        self.record(name, side, Quantity::Cpu, cpu);
        self.record(name, side, Quantity::GeneratorCpu, each(spent.generator));
        self.record(name, side, Quantity::Compiling, spent.compiling);
        let micros = cpu * 1e6;
        self.say(&format!(
            "  {name}, {side}: {rate:.0} a second, {micros:.0} CPU µs each"
        ));
    }

    pub fn record_saturated(&mut self, name: &str, side: Side, latencies: &Latencies) {
        self.record(name, side, Quantity::SaturatedP50, latencies.percentile(50));
        self.record(name, side, Quantity::SaturatedP99, latencies.percentile(99));
    }

    pub fn record_paced(&mut self, name: &str, side: Side, rate: f64, latencies: &Latencies) {
        self.record(name, side, Quantity::ArrivalRate, rate);
        self.record(name, side, Quantity::PacedP50, latencies.percentile(50));
        self.record(name, side, Quantity::PacedP99, latencies.percentile(99));
    }
}

/// What one turn took.
pub struct Spent {
    pub wall: Duration,
    /// Of the processes under test.
    pub cpu: Duration,
    /// The share of that which went to a JIT's compilers.
    pub compiling: f64,
    /// The CPU time of this process.
    pub generator: Duration,
}

impl Spent {
    pub fn on<T>(pids: &[u32], work: impl FnOnce() -> Result<T>) -> Result<(Self, T)> {
        let used = |pids: &[u32]| {
            let each = pids.iter().map(|&pid| cpu_time(pid));
            each.sum::<Option<Duration>>().context("a server is gone")
        };
        let compiled = || -> Duration {
            let of = |&pid: &u32| cpu_time_of_threads(pid, "CompilerThre");
            pids.iter().map(of).sum()
        };
        let (own, compiled_before) = ([process::id()], compiled());
        let (cpu, generator, start) = (used(pids)?, used(&own)?, Instant::now());
        let outcome = work()?;
        let (wall, cpu) = (start.elapsed(), used(pids)? - cpu);
        let generator = used(&own)? - generator;
        let compiling = compiled().saturating_sub(compiled_before);
        let spent = Self {
            wall,
            cpu,
            compiling: compiling.div_duration_f64(cpu.max(Duration::from_millis(1))),
            generator,
        };
        Ok((spent, outcome))
    }
}
