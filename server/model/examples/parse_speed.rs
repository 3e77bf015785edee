//! Times `document::parse` over a JSON Lines file, beside `serde_json` reading the same lines.
//!
//! `cargo run --release -p flotilla-model --example parse_speed -- corpus.jsonl`

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use flotilla_model::document::{self, Parsed};
use flotilla_model::schema::IndexSchema;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("give a JSON Lines file")?;
    let text = std::fs::read_to_string(path)?;
    let lines: Vec<&[u8]> = text.lines().map(str::as_bytes).collect();
    let mut schema = IndexSchema::default();
    for line in &lines {
        if let Parsed::NeedsFields(update) = document::parse(&schema, "1", None, line)? {
            schema = schema.with_dynamic(&update)?;
        }
    }
    let ours = microseconds(&lines, |line| document::parse(&schema, "1", None, line));
    let tree = microseconds(&lines, serde_json::from_slice::<serde_json::Value>);
    println!(
        "{} documents, {} bytes each",
        lines.len(),
        text.len() / lines.len().max(1)
    );
    println!("document::parse {ours:.2} µs, serde_json::Value {tree:.2} µs");
    Ok(())
}

/// The mean for a line. Each run of lines counts at its quickest, which leaves out other processes.
fn microseconds<'a, T>(lines: &[&'a [u8]], read: impl Fn(&'a [u8]) -> T) -> f64 {
    let time = |run: &[&'a [u8]]| {
        let start = Instant::now();
        run.iter().for_each(|line| drop(black_box(read(line))));
        start.elapsed()
    };
    let quickest = |run| (0..3).map(|_| time(run)).min();
    let total: Duration = lines.chunks(500).filter_map(quickest).sum();
    total.as_secs_f64() * 1e6 / lines.len() as f64
}
