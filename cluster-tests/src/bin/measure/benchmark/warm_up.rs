//! Keeps a server at one kind of work until it gets no faster at it.
//!
//! A rate alone can mislead: it is flat while the JIT's compilers take a core, and then jumps. So a
//! virtual machine is warm only when its compilers have also gone quiet. They get the cores to
//! themselves after each pass, which lets them finish sooner.

use std::slice;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::bench::{Bench, Spent};
use super::figures::{Side, WarmUp};
use super::server::{Server, settle};

/// A rate is level when two passes have not beaten the best before them by this much.
const GAIN: f64 = 1.05;
/// The share of the server's CPU time under which its compilers must stay in those passes.
const QUIET: f64 = 0.05;
/// The longest that they are left alone after a pass.
const COMPILING: Duration = Duration::from_secs(10);

/// Repeats `pass`, which returns how many operations it did, for at most `weight` of the effort's
/// units, or twice that on several nodes. Flotilla compiles nothing, and gets one pass.
pub fn run(
    bench: &mut Bench,
    server: &Server,
    (name, weight): (&str, f64),
    mut pass: impl FnMut() -> Result<usize>,
) -> Result<()> {
    if server.side() == Side::Flotilla {
        return pass().map(drop);
    }
    let limit = (bench.effort.warm_up).mul_f64(weight * server.pids.len().min(2) as f64);
    let (start, mut rates, mut quiet_passes) = (Instant::now(), Vec::new(), 0);
    loop {
        let (spent, rate) = Spent::on(&server.pids, || {
            let began = Instant::now();
            let rate = pass()? as f64 / began.elapsed().as_secs_f64();
            settle(slice::from_ref(server), COMPILING);
            Ok(rate)
        })?;
        let compiling = spent.compiling;
        rates.push(rate);
        let percent = compiling * 100.0;
        bench.say(&format!(
            "  warming: {rate:.0} a second, {percent:.0}% compiling"
        ));
        quiet_passes = if compiling < QUIET {
            quiet_passes + 1
        } else {
            0
        };
        let is_level = is_level(&rates) && quiet_passes >= 2;
        if is_level || start.elapsed() + spent.wall / 2 >= limit {
            let warm_up = WarmUp {
                row: bench.named(name),
                seconds: start.elapsed().as_secs_f64(),
                rates,
                compiling,
                is_level,
            };
            bench.results.add_warm_up(warm_up);
            return Ok(());
        }
    }
}

fn is_level(rates: &[f64]) -> bool {
    let (earlier, last) = rates.split_at(rates.len().saturating_sub(2));
    let best = earlier.iter().copied().fold(0.0, f64::max);
    last.iter().all(|&rate| rate <= best * GAIN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_is_level_after_two_passes_without_gain() {
        assert!(!is_level(&[100.0, 100.0]));
        assert!(!is_level(&[50.0, 100.0, 100.0]));
        assert!(!is_level(&[100.0, 100.0, 100.0, 110.0]));
        assert!(is_level(&[50.0, 100.0, 90.0, 104.0]));
    }
}
