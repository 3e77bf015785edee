//! Every turn's figures, as they are saved. Medians and verdicts are derived, and never stored.

use std::collections::HashSet;
use std::path::Path;
use std::{fmt, fs};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

const FILE: &str = "results.json";

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Section {
    /// One node: indexing, searches, memory, disk and start
    Node,
    /// Flotilla alone, with ten times the corpus
    Scale,
    /// Three nodes: indexing, single writes and searches
    Cluster,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Row {
    pub section: Section,
    pub name: String,
}

impl Row {
    pub fn new(section: Section, name: &str) -> Self {
        let name = name.to_owned();
        Self { section, name }
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.section {
            Section::Cluster => write!(f, "3 nodes: {}", self.name),
            Section::Node | Section::Scale => f.write_str(&self.name),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Flotilla,
    OpenSearch,
    Tantivy,
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Flotilla => "Flotilla",
            Self::OpenSearch => "OpenSearch",
            Self::Tantivy => "bare tantivy",
        })
    }
}

/// Times are in seconds, and rates are a second.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    Rate,
    /// Of the servers, for one operation.
    Cpu,
    GeneratorCpu,
    /// The share of `Cpu` that went to a JIT.
    Compiling,
    SaturatedP50,
    SaturatedP99,
    ArrivalRate,
    PacedP50,
    PacedP99,
    Time,
    Bytes,
}

#[derive(Serialize, Deserialize)]
struct Figure {
    row: Row,
    side: Side,
    quantity: Quantity,
    turns: Vec<f64>,
}

/// The turns of one figure, in brief.
#[derive(Clone, Copy)]
pub struct Series {
    pub median: f64,
    pub least: f64,
    pub most: f64,
    pub turns: usize,
}

#[derive(Serialize, Deserialize)]
pub struct WarmUp {
    pub row: Row,
    pub seconds: f64,
    /// Of each pass.
    pub rates: Vec<f64>,
    /// The JIT's share of the server's CPU time in the last pass.
    pub compiling: f64,
    pub is_level: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Agreement {
    pub row: Row,
    pub searches: usize,
    pub differing: usize,
    /// Searches with the same hits, whose highlights are not cut alike.
    pub other_fragments: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Results {
    pub machine: String,
    pub peer: Option<String>,
    pub documents: usize,
    figures: Vec<Figure>,
    pub warm_ups: Vec<WarmUp>,
    pub agreements: Vec<Agreement>,
    /// Of this run alone.
    #[serde(skip_deserializing)]
    pub failures: Vec<String>,
    /// The rows that this run has begun. Any others are kept from an earlier one.
    #[serde(skip)]
    begun: HashSet<Row>,
}

impl Results {
    pub fn new(documents: usize) -> Self {
        Self {
            machine: machine().unwrap_or_else(|| "an unknown machine".to_owned()),
            documents,
            ..Self::default()
        }
    }

    pub fn resume(folder: &Path, documents: usize) -> Result<Self> {
        let path = folder.join(FILE);
        let read = || -> Result<Self> { Ok(serde_json::from_slice(&fs::read(&path)?)?) };
        let kept = read().with_context(|| format!("cannot read {}", path.display()))?;
        let had = kept.documents;
        ensure!(had == documents, "the kept run had {had} documents");
        Ok(kept)
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        Ok(fs::write(folder.join(FILE), serde_json::to_vec(self)?)?)
    }

    pub fn is_empty(&self) -> bool {
        self.figures.is_empty()
    }

    pub fn all_agree(&self) -> bool {
        self.agreements.iter().all(|it| it.differing == 0)
    }

    /// A row's first figure drops all that an earlier run had of it: only turns taken together compare.
    pub fn add(&mut self, row: Row, side: Side, quantity: Quantity, value: f64) {
        if self.begun.insert(row.clone()) {
            self.figures.retain(|figure| figure.row != row);
        }
        match self.place_of(&row, side, quantity) {
            Some(place) => self.figures[place].turns.push(value),
            None => self.figures.push(Figure {
                row,
                side,
                quantity,
                turns: vec![value],
            }),
        }
    }

    pub fn add_warm_up(&mut self, new: WarmUp) {
        self.warm_ups.retain(|old| old.row != new.row);
        self.warm_ups.push(new);
    }

    pub fn add_agreement(&mut self, new: Agreement) {
        self.agreements.retain(|old| old.row != new.row);
        self.agreements.push(new);
    }

    /// The rows that have this quantity for Flotilla, in the order in which they were measured.
    pub fn rows_with(&self, quantity: Quantity) -> impl Iterator<Item = &Row> {
        let ours = self.figures.iter().filter(|it| it.side == Side::Flotilla);
        ours.filter_map(move |figure| (figure.quantity == quantity).then_some(&figure.row))
    }

    pub fn series(&self, row: &Row, side: Side, quantity: Quantity) -> Option<Series> {
        let figure = &self.figures[self.place_of(row, side, quantity)?];
        let mut turns = figure.turns.clone();
        turns.sort_by(f64::total_cmp);
        let (least, most) = (*turns.first()?, *turns.last()?);
        Some(Series {
            median: turns[(turns.len() - 1) / 2].midpoint(turns[turns.len() / 2]),
            least,
            most,
            turns: turns.len(),
        })
    }

    /// An arrival rate that both servers can keep up with: half of what the slower one reached.
    pub fn easy_rate(&self, row: &Row) -> f64 {
        let rate = |side| Some(self.series(row, side, Quantity::Rate)?.median);
        let rates = [Side::Flotilla, Side::OpenSearch].map(rate);
        let slower = rates.into_iter().flatten().fold(f64::MAX, f64::min);
        (slower / 2.0).ceil()
    }

    fn place_of(&self, row: &Row, side: Side, quantity: Quantity) -> Option<usize> {
        let is_it = |it: &Figure| it.row == *row && it.side == side && it.quantity == quantity;
        self.figures.iter().position(is_it)
    }
}

fn machine() -> Option<String> {
    let value = |file: &str, key: &str| {
        let text = fs::read_to_string(file).ok()?;
        let line = text.lines().find(|line| line.starts_with(key))?;
        Some(line.split_once(':')?.1.trim().to_owned())
    };
    let cores = std::thread::available_parallelism().ok()?;
    let model = value("/proc/cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.to_owned());
    let memory = value("/proc/meminfo", "MemTotal")?;
    let gigabytes = memory.trim_end_matches(" kB").parse::<f64>().ok()? / f64::from(1 << 20);
    Some(format!("{cores} cores ({model}) and {gigabytes:.0} GB"))
}
