//! The comparisons with OpenSearch as one SVG: a bar for each, on a logarithmic scale.

use super::figures::Results;
use super::report::ratio;
use super::targets::{self, Comparison, Target};

const WIDTH: f64 = 860.0;
/// Where the bars' area begins and ends.
const LEFT: f64 = 240.0;
const RIGHT: f64 = 790.0;
const TOP: f64 = 64.0;
const LINE: f64 = 20.0;
/// The scale runs between these powers of two. What lies beyond is drawn at its end.
const POWERS: (i32, i32) = (-2, 8);
const MET: &str = "#2a7ab0";
const MISSED: &str = "#d9730d";

pub fn svg(results: &Results) -> String {
    let mut all = targets::against_the_peer(results);
    all.retain(|comparison| comparison.ratio.is_some());
    let bottom = TOP + LINE * all.len() as f64;
    let height = bottom + 30.0;
    let grid: String = (POWERS.0..=POWERS.1).map(|it| rule(it, bottom)).collect();
    let bar_at = |(place, comparison)| bar(comparison, TOP + LINE * (place as f64 + 0.5));
    let bars: String = all.iter().enumerate().filter_map(bar_at).collect();
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}"
 width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="12" fill="#222">
<rect width="100%" height="100%" fill="white"/>
<text x="16" y="26" font-size="16">How many times faster or smaller than OpenSearch</text>
<text x="16" y="46">Medians. A thin line spans the turns, and a black mark is the target:
<tspan fill="{MET}">met</tspan> or <tspan fill="{MISSED}">missed</tspan>.</text>
{grid}{bars}</svg>
"##
    )
}

fn x_of(times: f64) -> f64 {
    let (least, most) = (f64::from(POWERS.0), f64::from(POWERS.1));
    let share = (times.log2().clamp(least, most) - least) / (most - least);
    (LEFT + share * (RIGHT - LEFT)).round()
}

fn rule(power: i32, bottom: f64) -> String {
    let times = 2_f64.powi(power);
    let (x, below) = (x_of(times), bottom + 16.0);
    let colour = if power == 0 { "#222" } else { "#ddd" };
    format!(
        r#"<path d="M{x} {TOP}V{bottom}" stroke="{colour}"/>
<text x="{x}" y="{below}" text-anchor="middle">{times}×</text>
"#
    )
}

fn bar(comparison: &Comparison, y: f64) -> Option<String> {
    // Where less is better the ratio is inverted, so that right is always good.
    let (bound, exponent) = match comparison.target {
        Target::AtLeast(bound) => (bound, 1),
        Target::AtMost(bound) => (bound, -1),
    };
    let at = |ratio: f64| x_of(ratio.powi(exponent));
    let (level, end, target) = (at(1.0), at(comparison.ratio?), at(bound));
    let (from, to) = match comparison.figure.zip(comparison.base) {
        Some((it, base)) => (at(it.least / base.most), at(it.most / base.least)),
        None => (end, end),
    };
    let colour = if comparison.is_met()? { MET } else { MISSED };
    let (label, shown) = (&comparison.label, ratio(comparison.ratio?));
    let (label_x, shown_x, text_y) = (LEFT - 8.0, WIDTH - 16.0, y + 4.0);
    Some(format!(
        r##"<text x="{label_x}" y="{text_y}" text-anchor="end">{label}</text>
<path d="M{level} {y}H{end}" stroke="{colour}" stroke-width="12"/>
<path d="M{from} {y}H{to}" stroke="#222"/>
<path d="M{target} {y}m0 -8v16" stroke="black" stroke-width="2"/>
<text x="{shown_x}" y="{text_y}" text-anchor="end">{shown}</text>
"##
    ))
}
