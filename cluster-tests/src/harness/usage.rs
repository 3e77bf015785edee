//! What a process has used, as Linux reports it.

use std::fs;
use std::time::Duration;

/// `/proc` counts time in these on every architecture.
const TICK: Duration = Duration::from_millis(10);

/// User and system time of all its threads, or `None` once the process is gone.
pub fn cpu_time(pid: u32) -> Option<Duration> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let (_name, fields) = stat.rsplit_once(") ")?;
    let ticks = fields.split(' ').skip(11).take(2);
    ticks.map(|ticks| Some(TICK * ticks.parse().ok()?)).sum()
}

/// Its anonymous memory in bytes, resident or swapped. Mapped files are left out: they are the
/// kernel's cache, which it takes back when it needs to.
pub fn own_memory(pid: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let kilobytes = |key: &str| -> Option<u64> {
        let value = status.lines().find_map(|line| line.strip_prefix(key))?;
        value.split_whitespace().next()?.parse().ok()
    };
    Some((kilobytes("RssAnon:")? + kilobytes("RssShmem:")? + kilobytes("VmSwap:")?) * 1024)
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
