//! What an import has done so far: a bar while it runs, a line for each failure, and a summary.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::time::{Duration, Instant};

use flotilla_client::Effect;
use flotilla_import::batch::Remark;
use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use super::ledger::Swept;
use crate::terminal::{self, counted, plain};

/// How many kinds of skipped file the summary names.
const NAMED_KINDS: usize = 8;

#[derive(Debug, Default, Serialize)]
pub struct Summary {
    pub index: String,
    pub created: u64,
    /// Those whose id was there already: the next two together.
    pub replaced: u64,
    pub updated: u64,
    pub unchanged: u64,
    pub deleted: u64,
    /// Deletions that found nothing to delete.
    #[serde(skip)]
    absent: u64,
    pub failed: u64,
    pub skipped_files: u64,
    #[serde(skip)]
    skipped_kinds: BTreeSet<String>,
    pub seconds: f64,
}

pub struct Progress {
    /// Drawn on standard error, if that is a terminal.
    bar: ProgressBar,
    start: Instant,
    summary: Summary,
}

impl Progress {
    pub fn new(index: &str, total_bytes: Option<u64>) -> Self {
        let (bar, template) = match total_bytes {
            Some(total) => (
                ProgressBar::new(total),
                "{bar:30.cyan} {percent:>3}%  {msg}  {eta} left",
            ),
            None => (ProgressBar::no_length(), "{spinner} {bytes}  {msg}"),
        };
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        let summary = Summary {
            index: index.to_owned(),
            ..Summary::default()
        };
        Self {
            bar,
            start: Instant::now(),
            summary,
        }
    }

    /// Whether the index has yet to hold a document of this import.
    pub fn is_starting(&self) -> bool {
        self.summary.written() == 0
    }

    pub fn count(&mut self, effect: Effect) {
        match effect {
            Effect::Created => self.summary.created += 1,
            Effect::Deleted => self.summary.deleted += 1,
            Effect::NotFound => self.summary.absent += 1,
            Effect::Noop => self.summary.unchanged += 1,
            _ => self.summary.updated += 1,
        }
        self.summary.replaced = self.summary.updated + self.summary.unchanged;
    }

    pub fn count_swept(&mut self, Swept { deleted, spared }: Swept) {
        self.summary.deleted += deleted;
        if spared > 0 {
            let spared = counted(spared, "earlier document");
            self.tell(format_args!(
                "kept {spared} that the files which failed may still hold"
            ));
        }
    }

    pub fn note(&mut self, remark: Remark) {
        match remark {
            Remark::Failed(place, problem) => {
                self.summary.failed += 1;
                self.tell(format_args!("{place}: {problem}"));
            }
            Remark::Noted(place, note) => self.tell(format_args!("{place}: {note}")),
            Remark::Skipped(kind) => {
                self.summary.skipped_files += 1;
                if self.summary.skipped_kinds.len() <= NAMED_KINDS {
                    self.summary.skipped_kinds.insert(kind);
                }
            }
        }
    }

    pub fn advance_to(&self, bytes: u64) {
        let done = self.summary.written();
        let rate = done as f64 / self.start.elapsed().as_secs_f64();
        let (done, rate) = (counted(done, "document"), HumanCount(rate as u64));
        self.bar.set_message(format!("{done}, {rate} a second"));
        self.bar.set_position(bytes);
    }

    pub fn tell(&self, message: impl Display) {
        self.bar.suspend(|| terminal::tell(message));
    }

    pub fn finish(mut self) -> Summary {
        self.summary.seconds = self.start.elapsed().as_millis() as f64 / 1000.0;
        self.summary
    }
}

impl Summary {
    pub fn written(&self) -> u64 {
        self.created + self.replaced
    }

    /// Whether there was nothing to write, keep, delete or complain of.
    pub fn is_empty(&self) -> bool {
        self.written() + self.absent + self.deleted + self.failed == 0
    }

    pub fn lines(&self) -> Vec<String> {
        let (written, index) = (counted(self.written(), "document"), plain(&self.index));
        let mut first = format!("Imported {written} into [{index}] in {:.1} s", self.seconds);
        let others = [
            (self.updated, "replaced one with the same id"),
            (self.unchanged, "unchanged"),
            (self.deleted, "deleted"),
            (self.absent, "not there to delete"),
            (self.failed, "failed"),
        ];
        for (count, what) in others.into_iter().filter(|(count, _)| *count > 0) {
            first += &format!("; {} {what}", HumanCount(count));
        }
        let mut lines = vec![first];
        if self.skipped_files > 0 {
            let mut kinds = Vec::from_iter(self.skipped_kinds.iter().map(|kind| plain(kind)));
            if let Some(one_too_many) = kinds.get_mut(NAMED_KINDS) {
                *one_too_many = "…".into();
            }
            let skipped = counted(self.skipped_files, "file");
            lines.push(format!("Skipped {skipped} ({})", kinds.join(", ")));
        }
        lines
    }
}
