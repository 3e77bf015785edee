//! `MovingFunctions`: figures of a window of values.

use super::Found;
use crate::fault::Result;
use crate::machine::Machine;
use crate::value::Value;

pub(super) fn function(machine: &mut Machine, name: &str, arguments: &[Value]) -> Found {
    let Some((series, rest)) = arguments.split_first() else {
        return Ok(None);
    };
    let doubles = |values: &[Value]| values.iter().map(Value::double).collect::<Result<Vec<_>>>();
    let series = &doubles(&machine.heap.items(series)?)?;
    Ok(Some(Value::Double(match (name, &doubles(rest)?[..]) {
        ("max", []) => fold(series, f64::max),
        ("min", []) => fold(series, f64::min),
        ("sum", []) => total(series.iter().copied()),
        ("unweightedAvg", []) => total(series.iter().copied()) / series.len() as f64,
        ("linearWeightedAvg", []) => linear(series),
        ("stdDev", &[mean]) => {
            let squares = series.iter().map(|value| (value - mean).powi(2));
            (total(squares) / series.len() as f64).sqrt()
        }
        ("ewma", &[alpha]) => fold(series, |level, value| value * alpha + level * (1.0 - alpha)),
        ("holt", &[alpha, beta]) => holt(series, alpha, beta),
        _ => return Ok(None),
    })))
}

fn fold(series: &[f64], step: impl Fn(f64, f64) -> f64) -> f64 {
    series.iter().copied().reduce(step).unwrap_or(f64::NAN)
}

/// Unlike `Iterator::sum`, gives a positive zero for no numbers.
fn total(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.fold(0.0, |total, number| total + number)
}

fn linear(series: &[f64]) -> f64 {
    let weights = (1..=series.len()).map(|weight| weight as f64);
    let weighted = series.iter().zip(weights.clone()).map(|(v, w)| v * w);
    // Elasticsearch's weights add up from one, not from zero.
    match series {
        [] => f64::NAN,
        _ => total(weighted) / (1.0 + total(weights)),
    }
}

fn holt(series: &[f64], alpha: f64, beta: f64) -> f64 {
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
