//! One shard on one disk.
