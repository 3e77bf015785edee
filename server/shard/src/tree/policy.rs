//! Decides which segments to merge. Pure.
//!
//! Segments of about one size merge ten at a time, so each document is rewritten a few times and
//! the number of segments grows with the logarithm of the shard.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

const FAN_IN: usize = 10;
/// Smaller segments count as this large, so that a trickle of writes leaves no long tail.
const FLOOR_BYTES: u64 = 512 << 10;
/// No merge that was not forced makes a larger segment.
const MAX_BYTES: u64 = 4 << 30;
/// A segment with more of its bytes dead is rewritten alone.
const MAX_DEAD_PERCENT: u64 = 30;

#[derive(Clone, Copy, Debug)]
pub(super) struct Size {
    pub bytes: u64,
    pub live_bytes: u64,
    pub has_dead_rows: bool,
}

/// A merge that the user asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ForceMerge {
    /// Whatever would be merged in time anyway.
    AsNeeded,
    /// Down to at most this many segments, without dead rows.
    Segments(usize),
    /// Only the segments that have dead rows.
    ExpungeDeletes,
}

/// The places of the segments that should merge next.
pub(super) fn next(sizes: &[Size]) -> Option<Vec<usize>> {
    let order = smallest_first(sizes);
    let balanced = order.windows(FAN_IN).find(|window| {
        let weight = |place: &usize| sizes[*place].live_bytes.max(FLOOR_BYTES);
        let total: u64 = window.iter().map(weight).sum();
        total <= MAX_BYTES && weight(&window[FAN_IN - 1]) <= total / 4
    });
    balanced.map(<[usize]>::to_vec).or_else(|| {
        let is_wasteful = |size: &Size| {
            size.bytes > FLOOR_BYTES
                && (size.bytes - size.live_bytes) * 100 > size.bytes * MAX_DEAD_PERCENT
        };
        sizes.iter().position(is_wasteful).map(|place| vec![place])
    })
}

/// The merges that a request calls for. No two share a segment.
pub(super) fn forced(sizes: &[Size], request: ForceMerge) -> Vec<Vec<usize>> {
    let mut order = smallest_first(sizes);
    let joined = match request {
        ForceMerge::AsNeeded => return next(sizes).into_iter().collect(),
        ForceMerge::Segments(most) if sizes.len() > most.max(1) => sizes.len() - most.max(1) + 1,
        ForceMerge::Segments(_) | ForceMerge::ExpungeDeletes => 0,
    };
    let rest = order.split_off(joined);
    let rewritten = rest.into_iter().filter(|place| sizes[*place].has_dead_rows);
    let mut merges: Vec<_> = rewritten.map(|place| vec![place]).collect();
    merges.extend((joined > 0).then_some(order));
    merges
}

fn smallest_first(sizes: &[Size]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by_key(|place| (sizes[*place].live_bytes, Reverse(*place)));
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clean(bytes: u64) -> Size {
        Size {
            bytes,
            live_bytes: bytes,
            has_dead_rows: false,
        }
    }

    #[test]
    fn steady_writes_leave_few_segments_and_are_rewritten_few_times() {
        let (flush, flushes) = (2 << 20, 2_000);
        let (mut sizes, mut rewritten, mut most) = (Vec::new(), 0, 0);
        for _ in 0..flushes {
            sizes.push(clean(flush));
            while let Some(mut places) = next(&sizes) {
                places.sort_unstable_by_key(|place| Reverse(*place));
                let bytes = places.iter().map(|place| sizes.remove(*place).bytes).sum();
                rewritten += bytes;
                sizes.push(clean(bytes));
            }
            most = most.max(sizes.len());
        }
        assert!(most <= 30, "{most} segments");
        assert!(rewritten <= 4 * flush * flushes, "{rewritten} bytes");
    }

    #[test]
    fn a_mostly_dead_segment_is_rewritten_alone() {
        let wasteful = Size {
            bytes: 100 << 20,
            live_bytes: 60 << 20,
            has_dead_rows: true,
        };
        assert_eq!(next(&[clean(1 << 20), wasteful]), Some(vec![1]));
    }

    #[test]
    fn a_forced_merge_joins_the_smallest_segments() {
        let sizes = [clean(30), clean(10), clean(40), clean(20)];
        assert_eq!(forced(&sizes, ForceMerge::Segments(2)), [[1, 3, 0]]);
        assert!(forced(&sizes, ForceMerge::Segments(4)).is_empty());
    }
}
