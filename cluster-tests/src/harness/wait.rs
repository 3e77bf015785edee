//! Waiting on conditions. A limit here only turns a hang into a failure: it never measures speed.

use std::thread;
use std::time::{Duration, Instant};

/// Longer than anything takes in a small test, even on a machine that is badly overloaded.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Polls until `condition` holds. `what` completes the sentence "gave up waiting for …".
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    wait_for(what, || condition().then_some(()));
}

/// Polls until `attempt` gives a value.
#[track_caller]
pub fn wait_for<T>(what: &str, attempt: impl FnMut() -> Option<T>) -> T {
    wait_for_within(PATIENCE, what, attempt)
}

/// As [`wait_for`], for work that may rightly take longer.
#[track_caller]
pub fn wait_for_within<T>(
    limit: Duration,
    what: &str,
    mut attempt: impl FnMut() -> Option<T>,
) -> T {
    let start = Instant::now();
    let mut pause = Duration::from_millis(2);
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(
            start.elapsed() < limit,
            "gave up waiting for {what} after {limit:?}"
        );
        thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(50));
    }
}
