//! What searches work out once and keep beside a segment.

/// Holds whichever rows are live.
#[derive(Default)]
pub struct SegmentCache {}

/// Holds for one set of live rows.
#[derive(Debug, Default)]
pub struct LiveCache {}
