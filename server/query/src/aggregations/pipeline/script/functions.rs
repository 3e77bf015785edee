//! The functions that a script can call.

use super::Operand;

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    Round,
    IsNan,
    /// Takes a series, and then this many numbers.
    Moving(usize, fn(&[f64], &[f64]) -> f64),
    Length,
    Item,
}

impl Function {
    pub fn named(name: &str) -> Result<Self, String> {
        Ok(match name {
            "Math.abs" => Self::Unary(f64::abs),
            "Math.ceil" => Self::Unary(f64::ceil),
            "Math.floor" => Self::Unary(f64::floor),
            "Math.sqrt" => Self::Unary(f64::sqrt),
            "Math.exp" => Self::Unary(f64::exp),
            "Math.log" => Self::Unary(f64::ln),
            "Math.log10" => Self::Unary(f64::log10),
            "Math.max" => Self::Binary(f64::max),
            "Math.min" => Self::Binary(f64::min),
            "Math.pow" => Self::Binary(f64::powf),
            "Math.round" => Self::Round,
            "Double.isNaN" => Self::IsNan,
            "MovingFunctions.max" => Self::Moving(0, |series, _| fold(series, f64::max)),
            "MovingFunctions.min" => Self::Moving(0, |series, _| fold(series, f64::min)),
            "MovingFunctions.sum" => Self::Moving(0, |series, _| total(series.iter().copied())),
            "MovingFunctions.unweightedAvg" => Self::Moving(0, mean),
            "MovingFunctions.linearWeightedAvg" => Self::Moving(0, linear),
            "MovingFunctions.stdDev" => Self::Moving(1, deviation),
            "MovingFunctions.ewma" => Self::Moving(1, exponential),
            "MovingFunctions.holt" => Self::Moving(2, holt),
            _ => return Err(format!("the function [{name}] is not supported")),
        })
    }

    pub fn call<'a>(self, arguments: &[Operand<'a>]) -> Result<Operand<'a>, String> {
        use Operand::{Boolean, Real, Series, Whole};
        Ok(match (self, arguments) {
            (Self::Unary(function), [a]) => Real(function(a.real()?)),
            (Self::Binary(function), [a, b]) => Real(function(a.real()?, b.real()?)),
            (Self::Round, [a]) => Whole((a.real()? + 0.5).floor() as i64),
            (Self::IsNan, [a]) => Boolean(a.real()?.is_nan()),
            (Self::Moving(count, function), [Series(series), rest @ ..]) if rest.len() == count => {
                let numbers: Result<Vec<_>, _> = rest.iter().map(|a| a.real()).collect();
                Real(function(series, &numbers?))
            }
            (Self::Length, [Series(series)]) => Whole(series.len() as i64),
            (Self::Item, [Series(series), Whole(place)]) => {
                let item = usize::try_from(*place).ok().and_then(|p| series.get(p));
                Real(*item.ok_or_else(|| format!("there is no value at [{place}]"))?)
            }
            _ => return Err("a function was given the wrong arguments".to_owned()),
        })
    }
}

fn fold(series: &[f64], step: impl Fn(f64, f64) -> f64) -> f64 {
    series.iter().copied().reduce(step).unwrap_or(f64::NAN)
}

/// Unlike `Iterator::sum`, gives a positive zero for no numbers.
fn total(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.fold(0.0, |total, number| total + number)
}

fn mean(series: &[f64], _: &[f64]) -> f64 {
    total(series.iter().copied()) / series.len() as f64
}

fn deviation(series: &[f64], mean: &[f64]) -> f64 {
    let squares = series.iter().map(|value| (value - mean[0]).powi(2));
    (total(squares) / series.len() as f64).sqrt()
}

fn linear(series: &[f64], _: &[f64]) -> f64 {
    let weights = (1..=series.len()).map(|weight| weight as f64);
    let weighted = series.iter().zip(weights.clone()).map(|(v, w)| v * w);
    // Elasticsearch's weights add up from one, not from zero.
    match series {
        [] => f64::NAN,
        _ => total(weighted) / (1.0 + total(weights)),
    }
}

fn exponential(series: &[f64], alpha: &[f64]) -> f64 {
    fold(series, |level, value| {
        value * alpha[0] + level * (1.0 - alpha[0])
    })
}

fn holt(series: &[f64], factors: &[f64]) -> f64 {
    let (alpha, beta) = (factors[0], factors[1]);
    let Some((&first, rest)) = series.split_first() else {
        return f64::NAN;
    };
    let (mut level, mut trend) = (first, 0.0);
    for value in rest {
        let next = alpha * value + (1.0 - alpha) * (level + trend);
        (level, trend) = (next, beta * (next - level) + (1.0 - beta) * trend);
    }
    level
}
