//! What a process has used, as Linux reports it.

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

/// `/proc` counts time in these on every architecture.
const TICK: Duration = Duration::from_millis(10);

/// User and system time of all its threads, or `None` once the process is gone.
pub fn cpu_time(pid: u32) -> Option<Duration> {
    cpu_time_if_named(Path::new(&format!("/proc/{pid}")), "")
}

/// The same, of its living threads whose name holds `text`.
pub fn cpu_time_of_threads(pid: u32, text: &str) -> Duration {
    let threads = fs::read_dir(format!("/proc/{pid}/task")).into_iter();
    let folders = threads.flatten().flatten().map(|entry| entry.path());
    folders.filter_map(|it| cpu_time_if_named(&it, text)).sum()
}

fn cpu_time_if_named(folder: &Path, text: &str) -> Option<Duration> {
    let stat = fs::read_to_string(folder.join("stat")).ok()?;
    let (_, fields) = (stat.rsplit_once(") ")).filter(|(name, _)| name.contains(text))?;
    let ticks = fields.split(' ').skip(11).take(2);
    ticks.map(|ticks| Some(TICK * ticks.parse().ok()?)).sum()
}

/// Waits until the processes together use a tenth of a core at most, or for `limit`.
pub fn wait_until_idle(pids: &[u32], limit: Duration) {
    let used = || -> Duration { pids.iter().copied().filter_map(cpu_time).sum() };
    let start = Instant::now();
    while start.elapsed() < limit {
        let before = used();
        thread::sleep(10 * TICK);
        if used().saturating_sub(before) <= TICK {
            return;
        }
    }
}

/// Its anonymous memory in bytes, resident or swapped. Mapped files are left out: they are the
/// kernel's cache, which it takes back when it needs to.
pub fn own_memory(pid: u32) -> Option<u64> {
    memory(pid, &["RssAnon:", "RssShmem:", "VmSwap:"])
}

/// All of it that is in memory, in bytes, with the pages of mapped files that it has touched.
pub fn resident_memory(pid: u32) -> Option<u64> {
    memory(pid, &["VmRSS:"])
}

fn memory(pid: u32, keys: &[&str]) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let bytes = |key: &&str| {
        let value = status.lines().find_map(|line| line.strip_prefix(*key))?;
        Some(value.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
    };
    keys.iter().map(bytes).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::wait_until;

    #[test]
    fn touched_memory_and_spent_time_are_seen() {
        const SIZE: usize = 64 << 20;
        let pid = std::process::id();
        let touched = std::hint::black_box(vec![1u8; SIZE]);
        assert!(own_memory(pid).unwrap() >= touched.len() as u64);

        let before = cpu_time(pid).unwrap();
        wait_until("the clock to move", || {
            std::hint::black_box(touched.clone());
            cpu_time(pid).unwrap() > before
        });
    }
}
