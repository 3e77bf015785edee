//! The options that stand in the URL, and mean the same to all three requests.

use std::time::Duration;

use flotilla_model::ids::Timestamp;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

const MAX_SLICES: u32 = 1024;
const LONGEST_WAIT: Duration = Duration::from_secs(3600);

pub struct Options {
    /// Each value that was given for `max_docs`, under either of its names.
    pub max_docs: Vec<Value>,
    pub conflicts: Option<String>,
    /// `scroll_size`.
    pub batch: Option<String>,
    pub slices: Slices,
    pub rate: Rate,
    pub refreshes: bool,
    pub requires_alias: bool,
    pub timeout: Duration,
    /// `scroll`.
    pub keep_alive: Option<Duration>,
    pub idempotency_key: Option<u128>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slices {
    /// One for each shard of the index that has fewest.
    Auto,
    Exactly(u32),
}

/// Writes a second. Minus one is no limit.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Rate(pub f32);

impl Slices {
    pub fn parse(text: Option<String>) -> Result<Self> {
        let text = text.unwrap_or_else(|| "1".into());
        match text.parse() {
            Ok(count @ 1..=MAX_SLICES) => Ok(Self::Exactly(count)),
            _ if text == "auto" => Ok(Self::Auto),
            _ => Err(ErrorKind::IllegalArgument.because(format!(
                "[slices] must be a positive integer or the string \"auto\", and at most \
                 {MAX_SLICES}, but was [{text:.100}]"
            ))),
        }
    }
}

impl Rate {
    const UNLIMITED: Self = Self(-1.0);

    pub fn parse(text: Option<String>) -> Result<Self> {
        let rate = text.map_or(Some(Self::UNLIMITED), |it| it.parse().ok().map(Self));
        let is_valid = |it: &Self| *it == Self::UNLIMITED || (it.0 > 0.0 && it.0.is_finite());
        rate.filter(is_valid).ok_or_else(|| {
            ErrorKind::IllegalArgument.because(
                "[requests_per_second] must be a float greater than 0. Use -1 to disable throttling.",
            )
        })
    }

    /// A task's rate: its last throttle, or else the one that it began with.
    pub(crate) fn of(throttle: Option<f32>, first: Self) -> Self {
        throttle.map_or(first, Self)
    }

    pub(crate) fn shared_by(self, slices: u32) -> Self {
        match self == Self::UNLIMITED {
            true => self,
            false => Self(self.0 / slices.max(1) as f32),
        }
    }

    /// What is left of the time that so many writes should take.
    pub(crate) fn wait(self, began: Timestamp, writes: usize) -> Duration {
        if self == Self::UNLIMITED || writes == 0 {
            return Duration::ZERO;
        }
        let due = Duration::try_from_secs_f32(writes as f32 / self.0);
        let due = due.map_or(LONGEST_WAIT, |due| due.min(LONGEST_WAIT));
        due.saturating_sub(Timestamp::now().since(began))
    }
}

impl Options {
    pub(super) fn max_docs(&self) -> Result<Option<u64>> {
        let mut limit = None;
        for value in &self.max_docs {
            let problem = match (whole_number(value, "max_docs")?, limit) {
                // `size=-1` is how older clients say all.
                (-1, _) => continue,
                (found @ ..0, _) => format!("parameter cannot be negative, found [{found}]"),
                (0, _) => "should be greater than 0".to_owned(),
                (found, Some(other)) if found != other => {
                    format!("set to two different values [{other}] and [{found}]")
                }
                (found, _) => {
                    limit = Some(found);
                    continue;
                }
            };
            return Err(ErrorKind::IllegalArgument.because(format!("[max_docs] {problem}")));
        }
        match (limit, self.slices) {
            (Some(limit), Slices::Exactly(slices)) if limit < slices.into() => {
                Err(ErrorKind::IllegalArgument.because("[max_docs] should be >= [slices]"))
            }
            _ => Ok(limit.map(i64::unsigned_abs)),
        }
    }

    pub(super) fn proceeds(&self) -> Result<bool> {
        match self.conflicts.as_deref() {
            None | Some("abort") => Ok(false),
            Some("proceed") => Ok(true),
            Some(other) => Err(ErrorKind::IllegalArgument.because(format!(
                "conflicts may only be \"proceed\" or \"abort\" but was [{other:.100}]"
            ))),
        }
    }
}

pub(super) fn whole_number(value: &Value, name: &str) -> Result<i64> {
    let text = value.as_str().map_or(value.to_string(), String::from);
    text.parse().map_err(|_| {
        let cause = ErrorKind::NumberFormat.because(format!("For input string: \"{text:.100}\""));
        let reason = format!("Failed to parse int parameter [{name}] with value [{text:.100}]");
        ErrorKind::IllegalArgument.because(reason).caused_by(cause)
    })
}
