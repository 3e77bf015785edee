//! A `format`: names and patterns joined by `||`. Any of them reads, and the first prints.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::pattern::{self, Dialect, Item};
use super::{Instant, Round, Zone, named, print, read};
use crate::{Error, ErrorKind, Result};

const MAX_LENGTH: usize = 1024;

/// Cheap to clone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct DateFormat {
    text: Arc<str>,
    /// At least one.
    layouts: Arc<[Layout]>,
}

#[derive(Debug, PartialEq)]
enum Layout {
    /// A count of units since the epoch, each of `10^digits` nanoseconds.
    Epoch {
        digits: usize,
    },
    Pattern {
        reads: Vec<Item>,
        prints: Vec<Item>,
    },
}

impl DateFormat {
    pub const DEFAULT: &str = "strict_date_optional_time||epoch_millis";

    pub fn new(text: &str) -> Result<Self> {
        let layouts = match text.len() {
            ..=MAX_LENGTH => text.split("||").map(Layout::new).collect(),
            _ => Err(format!("A format has at most {MAX_LENGTH} characters")),
        };
        let layouts = layouts.map_err(|problem| {
            ErrorKind::IllegalArgument.because(format!("Invalid format: [{text:.200}]: {problem}"))
        })?;
        let text = text.into();
        Ok(Self { text, layouts })
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// `zone` counts only if the text names none. `round` fills in a missing time of day.
    pub fn read(&self, text: &str, zone: &Zone, round: Round) -> Result<Instant> {
        self.try_read(text, zone, round).ok_or_else(|| {
            ErrorKind::IllegalArgument.because(format!(
                "failed to parse date field [{text:.100}] with format [{}]",
                self.text
            ))
        })
    }

    pub(crate) fn try_read(&self, text: &str, zone: &Zone, round: Round) -> Option<Instant> {
        if text.is_empty() {
            return None;
        }
        self.layouts.iter().find_map(|layout| match layout {
            Layout::Epoch { digits } => read::read_epoch(text, *digits, round),
            Layout::Pattern { reads, .. } => read::read(reads, text, zone, round),
        })
    }

    pub fn print(&self, instant: Instant, zone: &Zone) -> String {
        match &self.layouts[0] {
            Layout::Epoch { digits } => print::print_epoch(instant, *digits),
            Layout::Pattern { prints, .. } => print::print(prints, instant, zone),
        }
    }
}

impl Layout {
    fn new(text: &str) -> Result<Self, String> {
        // Elasticsearch 6 marked a Java pattern with a leading 8.
        let text = text.strip_prefix('8').unwrap_or(text);
        let (reads, prints) = match (text, named::find(text)) {
            ("epoch_second", _) => return Ok(Self::Epoch { digits: 9 }),
            ("epoch_millis", _) => return Ok(Self::Epoch { digits: 6 }),
            ("epoch_micros", _) => return Ok(Self::Epoch { digits: 3 }),
            (_, Some(named)) => (
                pattern::compile(named.reads, named.dialect)?,
                pattern::compile(named.prints, Dialect::Strict)?,
            ),
            _ if text.trim().is_empty() => return Err("A pattern cannot be empty".to_owned()),
            _ => {
                let items = pattern::compile(text, Dialect::Java)?;
                (items.clone(), items)
            }
        };
        Ok(Self::Pattern { reads, prints })
    }
}

impl Default for DateFormat {
    fn default() -> Self {
        Self::new(Self::DEFAULT).expect("the default format is valid")
    }
}

impl From<DateFormat> for String {
    fn from(format: DateFormat) -> Self {
        format.as_str().to_owned()
    }
}

impl TryFrom<String> for DateFormat {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::new(&text)
    }
}
