//! The targets, and whether a run's figures meet them.

use std::fmt;

use super::figures::{Quantity, Results, Row, Section, Series, Side};
use super::requests::{OTHERS, TOP_TEN};
use super::{footprint, scale, writing};

/// A bound on the ratio of a figure to its base.
#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::AtLeast(bound) => write!(f, "≥ {bound}×"),
            Self::AtMost(bound) if bound < 1.0 => write!(f, "≤ 1/{:.0}", 1.0 / bound),
            Self::AtMost(bound) => write!(f, "≤ {bound}×"),
        }
    }
}

/// One figure against its base: OpenSearch's, or in the section on scale, that for the corpus.
pub struct Comparison {
    pub label: String,
    pub quantity: Quantity,
    /// Both are absent from a mean of ratios.
    pub figure: Option<Series>,
    pub base: Option<Series>,
    pub ratio: Option<f64>,
    pub target: Target,
    /// What else the target asks for and did not get.
    pub lapses: Vec<String>,
}

impl Comparison {
    fn new(label: String, quantity: Quantity, pair: [Option<Series>; 2], target: Target) -> Self {
        let [figure, base] = pair;
        Self {
            label,
            quantity,
            figure,
            base,
            ratio: figure.zip(base).map(|(it, base)| it.median / base.median),
            target,
            lapses: Vec::new(),
        }
    }

    pub fn is_in_bounds(&self) -> Option<bool> {
        self.ratio.map(|ratio| match self.target {
            Target::AtLeast(bound) => ratio >= bound,
            Target::AtMost(bound) => ratio <= bound,
        })
    }

    /// `None` without a base.
    pub fn is_met(&self) -> Option<bool> {
        Some(self.is_in_bounds()? && self.lapses.is_empty())
    }
}

/// Every target against OpenSearch for which Flotilla has a figure.
pub fn against_the_peer(results: &Results) -> Vec<Comparison> {
    use Section::{Cluster, Node};
    use Target::{AtLeast, AtMost};

    let of = |section, name: &str, quantity, target| {
        compare(results, &Row::new(section, name), quantity, target)
    };
    let rate = |section, name: &str, least| of(section, name, Quantity::Rate, AtLeast(least));
    let top_ten = TOP_TEN.map(|name| {
        let mut comparison = rate(Node, name, 2.0)?;
        (comparison.lapses).extend(worse_tails(results, &Row::new(Node, name)));
        Some(comparison)
    });
    let mean = geometric_mean(&top_ten);
    let mut all = vec![
        rate(Node, writing::BULK, 2.0),
        rate(Cluster, writing::BULK, 2.0),
        rate(Cluster, writing::SINGLE, 2.0),
    ];
    all.extend(top_ten.into_iter().chain([mean]));
    all.extend(OTHERS.map(|name| rate(Node, name, 1.5)));
    all.extend((TOP_TEN.iter().chain(&OTHERS)).map(|name| rate(Cluster, name, 1.5)));
    let ceilings = [
        (writing::BESIDE_SEARCHES, Quantity::PacedP99, 1.0),
        (footprint::EMPTY, Quantity::Bytes, 1.0 / 20.0),
        (footprint::SERVING, Quantity::Bytes, 1.0 / 4.0),
        (footprint::START, Quantity::Time, 1.0 / 20.0),
        (footprint::DISK, Quantity::Bytes, 1.1),
    ];
    all.extend(ceilings.map(|(name, quantity, most)| of(Node, name, quantity, AtMost(most))));
    all.into_iter().flatten().collect()
}

pub fn of_scale(results: &Results) -> Vec<Comparison> {
    let growth = |(label, quantity, most): (&str, _, _)| {
        let of = |name| results.series(&Row::new(Section::Scale, name), Side::Flotilla, quantity);
        let pair = [Some(of(scale::TENFOLD)?), of(scale::ONCE)];
        let label = format!("ten times the corpus: {label}");
        Some(Comparison::new(label, quantity, pair, Target::AtMost(most)))
    };
    let limits = [
        ("indexing", Quantity::Time, 12.0),
        ("peak own memory", Quantity::Bytes, 2.0),
    ];
    limits.into_iter().filter_map(growth).collect()
}

fn compare(results: &Results, row: &Row, quantity: Quantity, target: Target) -> Option<Comparison> {
    let of = |side| results.series(row, side, quantity);
    let pair = [Some(of(Side::Flotilla)?), of(Side::OpenSearch)];
    let label = match quantity {
        Quantity::PacedP99 => format!("{row}, p99"),
        _ => row.to_string(),
    };
    let mut comparison = Comparison::new(label, quantity, pair, target);
    let checks = results.agreements.iter().filter(|it| it.row == *row);
    let wrong = checks.filter(|check| check.differing > 0);
    let lapses = wrong.map(|it| format!("{} of {} answers differ", it.differing, it.searches));
    comparison.lapses.extend(lapses);
    Some(comparison)
}

fn worse_tails(results: &Results, row: &Row) -> Vec<String> {
    let worse = |(quantity, when)| {
        let of = |side| Some(results.series(row, side, quantity)?.median);
        (of(Side::Flotilla)? > of(Side::OpenSearch)?).then(|| format!("p99 is worse {when}"))
    };
    let tails = [
        (Quantity::PacedP99, "at a fixed rate"),
        (Quantity::SaturatedP99, "at saturation"),
    ];
    tails.into_iter().filter_map(worse).collect()
}

/// Only of all the classes: a part of them would be another figure.
fn geometric_mean(classes: &[Option<Comparison>]) -> Option<Comparison> {
    let logarithms = classes
        .iter()
        .map(|class| Some(class.as_ref()?.ratio?.ln()));
    let mean = (logarithms.sum::<Option<f64>>()? / classes.len() as f64).exp();
    let label = "those five, in geometric mean".to_owned();
    Some(Comparison {
        ratio: Some(mean),
        ..Comparison::new(label, Quantity::Rate, [None; 2], Target::AtLeast(3.0))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_needs_its_median_rate_and_its_tail() {
        let mut results = Results::default();
        let mut add = |name, side, quantity, turns: &[f64]| {
            let row = Row::new(Section::Node, name);
            (turns.iter()).for_each(|&turn| results.add(row.clone(), side, quantity, turn));
        };
        for name in TOP_TEN {
            let ours = if name == "union" { 190.0 } else { 400.0 };
            add(name, Side::Flotilla, Quantity::Rate, &[9_000.0, ours, 1.0]);
            add(name, Side::OpenSearch, Quantity::Rate, &[100.0]);
        }
        add("phrase", Side::Flotilla, Quantity::PacedP99, &[0.002]);
        add("phrase", Side::OpenSearch, Quantity::PacedP99, &[0.001]);

        let all = against_the_peer(&results);
        let verdicts: Vec<_> = all.iter().filter_map(Comparison::is_met).collect();
        assert_eq!(verdicts, [true, false, true, false, true, true]);
        assert_eq!(all[3].lapses, ["p99 is worse at a fixed rate"]);
        assert_eq!(format!("{:.2}", all[5].ratio.unwrap()), "3.45");
    }
}
