//! Date math: `now-1d/d`, `2024-01-31||+1M`.

use serde::{Deserialize, Serialize};

use super::{DateFormat, Instant, NANOS_PER_MILLI, Round, Unit, Zone};
use crate::ids::Timestamp;
use crate::{ErrorKind, Result};

/// What a request's dates are read against.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DateContext {
    /// The same on every shard of a request.
    pub now: Timestamp,
    /// In place of the field's own.
    pub format: Option<DateFormat>,
    pub zone: Zone,
}

impl DateContext {
    pub fn at(now: Timestamp) -> Self {
        Self {
            now,
            ..Self::default()
        }
    }

    /// Reads a date with any math after it. `format` is the field's.
    pub fn evaluate(&self, text: &str, format: &DateFormat, round: Round) -> Result<Instant> {
        let format = self.format.as_ref().unwrap_or(format);
        let read = |text, round| {
            let instant = format.read(text, &self.zone, round);
            instant.map_err(|cause| ErrorKind::Parse.because(cause.reason()))
        };
        let (mut instant, math) = match (text.strip_prefix("now"), text.split_once("||")) {
            (Some(math), _) => (Instant::from_millis(self.now.0 as i64), math),
            (None, Some((anchor, math))) => (read(anchor, Round::Down)?, math),
            (None, None) => return read(text, round),
        };
        let refuse = |problem| ErrorKind::Parse.because(format!("{problem} [{math:.100}]"));
        let mut rest = math;
        while !rest.is_empty() {
            let (step, unit);
            (step, unit, rest) = read_step(rest).map_err(refuse)?;
            instant = Instant::checked(self.apply(step, unit, instant.nanos(), round))
                .ok_or_else(|| refuse("date out of range after date math".to_owned()))?;
        }
        Ok(instant)
    }

    fn apply(&self, step: Step, unit: Unit, utc: i128, round: Round) -> i128 {
        let zone = &self.zone;
        match step {
            // Hours are counted by the stopwatch, and days by the clock on the wall.
            Step::Add(count) if unit < Unit::Day => unit.add(utc, count),
            Step::Add(count) => zone.to_utc(unit.add(zone.to_local(utc), count)),
            Step::Round => {
                let local = zone.to_local(utc);
                let start = match unit < Unit::Day {
                    true => utc - (local - unit.floor(local)),
                    false => zone.to_utc(unit.floor(local)),
                };
                match round {
                    Round::Down => start,
                    Round::Up => self.apply(Step::Add(1), unit, start, round) - NANOS_PER_MILLI,
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Step {
    Add(i32),
    Round,
}

fn read_step(math: &str) -> Result<(Step, Unit, &str), String> {
    let Some(operand) = math.strip_prefix(['+', '-', '/']) else {
        return Err("operator not supported for date math".to_owned());
    };
    let after = operand.trim_start_matches(|c: char| c.is_ascii_digit());
    let count = match &operand[..operand.len() - after.len()] {
        "" => 1,
        digits => digits
            .parse()
            .map_err(|_| "too large a number in date math")?,
    };
    let step = match (&math[..1], count) {
        ("+", _) => Step::Add(count),
        ("-", _) => Step::Add(-count),
        (_, 1) => Step::Round,
        _ => return Err("rounding `/` can only be used on single unit types".to_owned()),
    };
    let unit = match after.chars().next() {
        Some('y') => Unit::Year,
        Some('M') => Unit::Month,
        Some('w') => Unit::Week,
        Some('d') => Unit::Day,
        Some('h' | 'H') => Unit::Hour,
        Some('m') => Unit::Minute,
        Some('s') => Unit::Second,
        Some(other) => return Err(format!("unit [{other}] not supported for date math")),
        None => return Err("truncated date math".to_owned()),
    };
    Ok((step, unit, &after[1..]))
}
