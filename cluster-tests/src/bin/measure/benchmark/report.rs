//! A run as Markdown: the part of docs/performance.md that holds figures.

use super::figures::{Agreement, Quantity, Results, Row, Section, Series, Side, WarmUp};
use super::targets::{self, Comparison};
use super::writing;

const SERVERS: [Side; 2] = [Side::Flotilla, Side::OpenSearch];

pub fn markdown(results: &Results) -> String {
    let (peer, scale) = (
        targets::against_the_peer(results),
        targets::of_scale(results),
    );
    let against_peer = "| | Flotilla | OpenSearch | ratio | target | verdict |";
    let against_corpus = "| | ten times | once | ratio | target | verdict |";
    let parts = [
        setting(results),
        table(against_peer, peer.iter().map(verdict)),
        table(against_corpus, scale.iter().map(verdict)),
        answers(results),
        caveat(results),
        titled("Losses", losses(results, peer.iter().chain(&scale))),
        titled("CPU, and bare tantivy", costs(results)),
        titled("Latency", latencies(results)),
        titled("OpenSearch's warm-up", warm_ups(results)),
    ];
    let parts = parts.into_iter().filter(|part| !part.is_empty());
    parts.collect::<Vec<_>>().join("\n")
}

fn setting(results: &Results) -> String {
    let (documents, machine) = (number(results.documents as f64), &results.machine);
    let peer = results.peer.as_deref().unwrap_or("no peer");
    format!("{documents} documents on {machine}, beside {peer}.\n")
}

fn verdict(comparison: &Comparison) -> Vec<String> {
    let show = |series| cell(series, comparison.quantity);
    let verdict = match comparison.is_met() {
        Some(true) => "met",
        Some(false) => "**missed**",
        None => "",
    };
    vec![
        comparison.label.clone(),
        show(comparison.figure),
        show(comparison.base),
        comparison.ratio.map(ratio).unwrap_or_default(),
        comparison.target.to_string(),
        verdict.to_owned(),
    ]
}

fn answers(results: &Results) -> String {
    let line = |(section, place)| {
        let checks = results.agreements.iter();
        let checks = checks.filter(|check| check.row.section == section);
        let sum = |of: fn(&Agreement) -> usize| checks.clone().map(of).sum::<usize>();
        let (all, cut) = (sum(|it| it.searches), sum(|it| it.other_fragments));
        let (same, of) = (
            number((all - sum(|it| it.differing)) as f64),
            number(all as f64),
        );
        let but = match cut {
            0 => String::new(),
            _ => format!("; in {cut}, a highlighted fragment is cut differently"),
        };
        let text = format!("On {place}, {same} of {of} searches got the same hits and buckets");
        (all > 0).then(|| format!("{text}{but}.\n"))
    };
    let places = [
        (Section::Node, "one node"),
        (Section::Cluster, "three nodes"),
    ];
    places.into_iter().filter_map(line).collect()
}

fn caveat(results: &Results) -> String {
    let cut_short = results.warm_ups.iter().filter(|it| !it.is_level);
    let rows: Vec<_> = cut_short.map(|it| it.row.to_string()).collect();
    match rows.is_empty() {
        true => String::new(),
        false => format!(
            "OpenSearch's warm-up ran out of time for these, so their ratios may be too high: {}.\n",
            rows.join("; ")
        ),
    }
}

/// Every missed target, every other figure in which OpenSearch is ahead, and every failed step.
fn losses<'a>(results: &Results, all: impl Iterator<Item = &'a Comparison>) -> String {
    let mut lines = Vec::new();
    for missed in all.filter(|it| it.is_met() == Some(false)) {
        let short = missed
            .ratio
            .filter(|_| missed.is_in_bounds() == Some(false));
        let short = short.map(|it| format!("{}, where the target is {}", ratio(it), missed.target));
        let reasons: Vec<_> = short.into_iter().chain(missed.lapses.clone()).collect();
        lines.push(format!("{}: {}", missed.label, reasons.join("; ")));
    }
    let costs = [
        (Quantity::Cpu, "CPU"),
        (Quantity::PacedP50, "p50 at a fixed rate"),
        (Quantity::PacedP99, "p99 at a fixed rate"),
        (Quantity::SaturatedP50, "p50 at saturation"),
        (Quantity::SaturatedP99, "p99 at saturation"),
    ];
    for (quantity, name) in costs {
        let worse = |row: &Row| {
            let [ours, theirs] = SERVERS.map(|side| results.series(row, side, quantity));
            let times = ours?.median / theirs?.median;
            (times > 1.0).then(|| format!("{row} ({})", ratio(times)))
        };
        let rows: Vec<_> = results.rows_with(quantity).filter_map(worse).collect();
        if !rows.is_empty() {
            lines.push(format!(
                "{name} is above OpenSearch's for {}",
                rows.join(", ")
            ));
        }
    }
    lines.extend(results.failures.iter().map(|it| format!("failed: {it}")));
    if lines.is_empty() && results.peer.is_some() {
        return "None.\n".to_owned();
    }
    lines.iter().map(|line| format!("- {line}\n")).collect()
}

fn costs(results: &Results) -> String {
    let line = |row: &Row| {
        let of = |side, quantity| results.series(row, side, quantity);
        let cpu = |side| cell(of(side, Quantity::Cpu), Quantity::Cpu);
        let median = |side, quantity| Some(amount(of(side, quantity)?.median, quantity));
        let limit = of(Side::Tantivy, Quantity::Rate);
        let pair = of(Side::Flotilla, Quantity::Rate).zip(limit);
        let share = pair.map(|(ours, limit)| ratio(ours.median / limit.median));
        vec![
            row.to_string(),
            cpu(Side::Flotilla),
            cpu(Side::OpenSearch),
            median(Side::OpenSearch, Quantity::Compiling).unwrap_or_default(),
            cpu(Side::Tantivy),
            median(Side::Flotilla, Quantity::GeneratorCpu).unwrap_or_default(),
            cell(limit, Quantity::Rate),
            share.unwrap_or_default(),
        ]
    };
    // There the time of searches and that of writes cannot be told apart.
    let rows = results.rows_with(Quantity::Cpu);
    let rows = rows.filter(|row| row.name != writing::BESIDE_SEARCHES);
    let head = "| CPU seconds a million | Flotilla | OpenSearch | of that, its JIT | bare tantivy \
                | load generator | tantivy's rate | Flotilla's rate to it |";
    table(head, rows.map(line))
}

fn latencies(results: &Results) -> String {
    let line = |row: &Row| {
        let pair = |side, [p50, p99]: [Quantity; 2]| {
            let median = results.series(row, side, p50)?.median;
            let tail = results.series(row, side, p99)?;
            let (p50, p99) = (number(median * 1e3), number(tail.median * 1e3));
            Some(format!("{p50}, {p99}{}", spread(tail)))
        };
        let paced = [Quantity::PacedP50, Quantity::PacedP99];
        let saturated = [Quantity::SaturatedP50, Quantity::SaturatedP99];
        let rate = results.series(row, Side::Flotilla, Quantity::ArrivalRate);
        let rate = rate.map(|rate| amount(rate.median, Quantity::Rate));
        let mut cells = vec![Some(row.to_string()), rate];
        for load in [paced, saturated] {
            cells.extend(SERVERS.map(|side| pair(side, load)));
        }
        cells.into_iter().map(Option::unwrap_or_default).collect()
    };
    let head = "| p50, p99 in ms | fixed rate | Flotilla | OpenSearch | Flotilla, saturated \
                | OpenSearch, saturated |";
    let mut text = table(head, results.rows_with(Quantity::ArrivalRate).map(line));
    let row = Row::new(Section::Node, writing::BESIDE_SEARCHES);
    let rates = SERVERS.map(|side| results.series(&row, side, Quantity::Rate));
    if let [Some(ours), Some(theirs)] = rates {
        let (ours, theirs) = (number(ours.median), number(theirs.median));
        text += &format!(
            "\nBeside those searches, Flotilla indexed {ours} documents a second, \
             and OpenSearch {theirs}.\n"
        );
    }
    text
}

fn warm_ups(results: &Results) -> String {
    let line = |warm_up: &WarmUp| {
        let show = |rate: &f64| number(*rate);
        let last = warm_up.rates[warm_up.rates.len().saturating_sub(3)..].iter();
        let ending = match warm_up.is_level {
            true => "level",
            false => "out of time",
        };
        vec![
            warm_up.row.to_string(),
            format!("{:.0} s", warm_up.seconds),
            warm_up.rates.first().map(show).unwrap_or_default(),
            last.map(show).collect::<Vec<_>>().join("; "),
            amount(warm_up.compiling, Quantity::Compiling),
            ending.to_owned(),
        ]
    };
    let head = "| | took | first rate | last rates | compiling at the end | ended |";
    table(head, results.warm_ups.iter().map(line))
}

fn titled(title: &str, body: String) -> String {
    match body.is_empty() {
        true => body,
        false => format!("### {title}\n\n{body}"),
    }
}

/// Nothing, if it would have no rows.
fn table(head: &str, rows: impl Iterator<Item = Vec<String>>) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let body: String = rows.map(line).collect();
    if body.is_empty() {
        return body;
    }
    let rule = " ---: |".repeat(head.matches('|').count() - 2);
    format!("{head}\n| --- |{rule}\n{body}")
}

fn cell(series: Option<Series>, quantity: Quantity) -> String {
    let show = |series: Series| amount(series.median, quantity) + &spread(series);
    series.map(show).unwrap_or_default()
}

/// Half the range of the turns, relative to their median.
fn spread(series: Series) -> String {
    if series.turns < 2 || series.median == 0.0 {
        return String::new();
    }
    let half = (series.most - series.least) / 2.0;
    format!(" ±{:.0}%", 100.0 * half / series.median)
}

fn amount(value: f64, quantity: Quantity) -> String {
    match quantity {
        Quantity::Rate | Quantity::ArrivalRate => format!("{}/s", number(value)),
        Quantity::Cpu | Quantity::GeneratorCpu => number(value * 1e6),
        Quantity::Compiling => format!("{:.0}%", value * 100.0),
        Quantity::Bytes => format!("{} MB", number(value / 1e6)),
        _ if value >= 1.0 => format!("{} s", number(value)),
        _ => format!("{} ms", number(value * 1e3)),
    }
}

pub fn ratio(value: f64) -> String {
    match value > 0.0 && value < 1.0 / 3.0 {
        true => format!("1/{:.1}", 1.0 / value),
        false => format!("{value:.2}×"),
    }
}

/// With commas between thousands, or else to three digits.
fn number(value: f64) -> String {
    let whole = value.round() as u64;
    match whole {
        1_000_000.. => format!("{},{:03}", number((whole / 1_000) as f64), whole % 1_000),
        1_000.. => format!("{},{:03}", whole / 1_000, whole % 1_000),
        _ if value >= 99.95 || value.fract() == 0.0 => whole.to_string(),
        _ if value >= 10.0 => format!("{value:.1}"),
        _ => format!("{value:.2}"),
    }
}
