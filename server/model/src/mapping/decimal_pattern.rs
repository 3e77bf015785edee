//! The patterns of Java's `DecimalFormat`, such as `#,##0.00` and `0.0%`.

use serde::{Deserialize, Serialize};

use super::types::number;
use crate::{ErrorKind, Result};

const MAX_LENGTH: usize = 256;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct DecimalPattern {
    /// What stands before and after the digits.
    positive: (String, String),
    negative: (String, String),
    min_whole: usize,
    min_fraction: usize,
    max_fraction: usize,
    /// How many digits stand between commas; 0 for no commas.
    group: usize,
    /// 100 for a percentage.
    multiplier: u16,
}

impl DecimalPattern {
    pub fn new(pattern: &str) -> Result<Self> {
        let refuse = |problem: &str| {
            let reason = format!("Invalid number format [{pattern:.100}]: {problem}");
            Err(ErrorKind::IllegalArgument.because(reason))
        };
        if pattern.len() > MAX_LENGTH {
            return refuse("it is too long");
        }
        let (positive, negative) = pattern.split_once(';').unwrap_or((pattern, ""));
        let [prefix, digits, suffix] = split(positive);
        let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
        if positive.contains(&format!("{digits}E0")) {
            return refuse("exponents are not supported");
        }
        if fraction.contains(['.', ',']) || fraction.contains("#0") || whole.ends_with(',') {
            return refuse("its digits are malformed");
        }
        let negative = match split(negative) {
            _ if negative.is_empty() => (format!("-{prefix}"), suffix.clone()),
            [prefix, _, suffix] => (prefix, suffix),
        };
        let has = |sign| {
            positive
                .split('\'')
                .step_by(2)
                .any(|bare| bare.contains(sign))
        };
        // Java reads `#.##` as `0.##`.
        let implied_zero = digits.contains('.') && !digits.contains('0') && !whole.is_empty();
        Ok(Self {
            positive: (prefix, suffix),
            negative,
            min_whole: whole.matches('0').count().max(implied_zero.into()),
            min_fraction: fraction.matches('0').count(),
            max_fraction: fraction.len(),
            group: whole.rsplit_once(',').map_or(0, |(_, last)| last.len()),
            multiplier: [('%', 100), ('‰', 1000)]
                .into_iter()
                .find_map(|(sign, multiplier)| has(sign).then_some(multiplier))
                .unwrap_or(1),
        })
    }

    pub fn print(&self, value: f64) -> String {
        let size = (value * f64::from(self.multiplier)).abs();
        if !size.is_finite() {
            return match size.is_nan() {
                true => "NaN".to_owned(),
                false => self.signed(value < 0.0, "∞"),
            };
        }
        // The shortest spelling if it fits, so that spare places are zeros and not binary noise.
        let shortest = size.to_string();
        let places = shortest
            .split_once('.')
            .map_or(0, |(_, places)| places.len());
        let digits = match places <= self.max_fraction {
            true => shortest,
            false => format!("{size:.*}", self.max_fraction),
        };
        self.signed(value.is_sign_negative(), &self.laid_out(&digits))
    }

    pub fn print_whole(&self, value: i128) -> String {
        let digits = (value * i128::from(self.multiplier)).abs().to_string();
        self.signed(value < 0, &self.laid_out(&digits))
    }

    fn laid_out(&self, digits: &str) -> String {
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let whole = format!("{:0>1$}", whole.trim_start_matches('0'), self.min_whole);
        let fraction = format!("{:0<1$}", fraction.trim_end_matches('0'), self.min_fraction);
        let mut text = String::new();
        for (place, digit) in whole.char_indices() {
            if place > 0 && (whole.len() - place).checked_rem(self.group) == Some(0) {
                text.push(',');
            }
            text.push(digit);
        }
        match (text.is_empty(), fraction.is_empty()) {
            (true, true) => "0".to_owned(),
            (false, true) => text,
            (_, false) => format!("{text}.{fraction}"),
        }
    }

    fn signed(&self, is_negative: bool, digits: &str) -> String {
        let (prefix, suffix) = if is_negative {
            &self.negative
        } else {
            &self.positive
        };
        format!("{prefix}{digits}{suffix}")
    }

    /// Reads what [`print`](Self::print) wrote, or a plain number.
    pub fn parse(&self, text: &str) -> Result<f64> {
        let inside = |(prefix, suffix): &(String, String)| {
            let digits = text
                .strip_prefix(prefix)?
                .strip_suffix(suffix)?
                .replace(',', "");
            Some(digits.parse::<f64>().ok()? / f64::from(self.multiplier))
        };
        let printed = inside(&self.positive).or_else(|| Some(-inside(&self.negative)?));
        printed.map_or_else(|| number::parse_double(text), Ok)
    }
}

/// The text before the digits, the digits, and the text after. Quotes are taken out.
fn split(pattern: &str) -> [String; 3] {
    let mut parts: [String; 3] = Default::default();
    let mut is_quoted = false;
    let mut chars = pattern.chars().peekable();
    while let Some(next) = chars.next() {
        if next == '\'' && chars.next_if_eq(&'\'').is_none() {
            is_quoted = !is_quoted;
            continue;
        }
        let is_digit = !is_quoted && "#0,.".contains(next) && parts[2].is_empty();
        let place = match is_digit {
            true => 1,
            false if parts[1].is_empty() => 0,
            false => 2,
        };
        parts[place].push(next);
    }
    parts
}
