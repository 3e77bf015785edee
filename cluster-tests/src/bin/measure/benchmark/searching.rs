//! The rows that search a loaded index: at saturation, and at a fixed arrival rate.

use std::time::Duration;

use anyhow::Result;

use super::bare::Bare;
use super::bench::{Bench, Spent};
use super::figures::{Section, Side};
use super::load::{self, Call};
use super::requests::Searches;
use super::server::{Server, settle};
use super::{agreement, warm_up};
use crate::index::Index;

pub const CONNECTIONS: usize = 8;
/// Of each class, in one pass of a warm-up.
const WARMING: Duration = Duration::from_millis(250);
const SETTLING: Duration = Duration::from_millis(400);

/// `indices` has one for each server.
pub fn run(bench: &mut Bench, servers: &[Server], indices: &[Index]) -> Result<()> {
    let chosen = bench.searches.iter().filter(|it| bench.wants(it.name));
    let classes: Vec<Searches> = chosen.cloned().collect();
    if let ([_, peer], [ours, theirs]) = (servers, indices) {
        bench.step("the same answers", |bench| {
            agreement::check(bench, &classes, [ours, theirs], peer)
        });
    }
    let is_limited = bench.section == Section::Node
        && !bench.options.no_tantivy
        && classes.iter().any(Bare::answers);
    let bare = is_limited.then(|| Bare::index(bench.documents)?.ready(!bench.options.unmerged));
    let bare = bare.transpose()?;
    for (server, index) in servers.iter().zip(indices) {
        warm(bench, server, index, &classes)?;
    }
    // Each round passes through every class, so that a bad moment spoils one turn of each at most.
    let mut arrivals = vec![None; classes.len()];
    for _ in 0..bench.effort.search_turns {
        for (class, arrivals) in classes.iter().zip(&mut arrivals) {
            take_turns(bench, servers, indices, class, arrivals)?;
            if let Some(bare) = bare.as_ref().filter(|_| Bare::answers(class)) {
                let search = || bare.search(class, bench.effort.paced);
                let (spent, count) = Spent::on(&Bare::pids(), search)?;
                bench.record_work(class.name, Side::Tantivy, &spent, count);
            }
        }
        bench.save();
    }
    Ok(())
}

/// All classes are warmed together: a JIT that has seen only one would have to start over. Few
/// connections leave its compilers a core, so that they finish sooner.
fn warm(bench: &mut Bench, server: &Server, index: &Index, classes: &[Searches]) -> Result<()> {
    let calls: Vec<Vec<Call>> = classes.iter().map(|class| class.calls(index)).collect();
    let connections = index.nodes().len().max(2);
    let warm_one = |calls: &Vec<Call>| -> Result<usize> {
        let calls = load::during(WARMING, calls.iter().cycle().cloned());
        Ok(load::saturate(index.nodes(), connections, calls)?.count())
    };
    warm_up::run(bench, server, ("searches", 2.2), || {
        calls.iter().map(warm_one).sum()
    })
}

/// The class's first turns at saturation fix its rate of `arrivals`.
fn take_turns(
    bench: &mut Bench,
    servers: &[Server],
    indices: &[Index],
    class: &Searches,
    arrivals: &mut Option<f64>,
) -> Result<()> {
    let (name, effort) = (class.name, bench.effort);
    for (server, index) in servers.iter().zip(indices) {
        let calls = class.calls(index);
        settle(servers, SETTLING);
        let (spent, latencies) = Spent::on(&server.pids, || {
            let calls = load::laps(&calls, effort.saturated);
            load::saturate(index.nodes(), CONNECTIONS, calls)
        })?;
        bench.record_work(name, server.side(), &spent, latencies.count());
        bench.record_saturated(name, server.side(), &latencies);
    }
    let rate = *arrivals.get_or_insert_with(|| bench.results.easy_rate(&bench.named(name)));
    let count = (rate * effort.paced.as_secs_f64()).ceil() as usize;
    for (server, index) in servers.iter().zip(indices) {
        let calls = class.calls(index).into_iter().cycle().take(count);
        settle(servers, SETTLING);
        let latencies = load::pace(index.nodes(), rate, calls)?;
        bench.record_paced(name, server.side(), rate, &latencies);
    }
    Ok(())
}
