//! Which shard a document belongs to.
//!
//! The hash is Elasticsearch's, so the same keys share a shard. Each shard owns one range of the
//! hash's remainders, which lets it split without moving another shard's documents.

use smallvec::SmallVec;

use crate::settings::IndexSettings;

pub fn shard_of(settings: &IndexSettings, id: &str, routing: Option<&str>) -> u32 {
    if settings.shards == 1 {
        return 0;
    }
    let offset = match settings.routing_partition_size {
        1 => 0,
        size => hash(id).rem_euclid(size as i32),
    };
    shard_of_hash(settings, hash(routing.unwrap_or(id)).wrapping_add(offset))
}

/// Every shard that can hold a document written with this routing.
pub fn shards_of(settings: &IndexSettings, routing: &str) -> Vec<u32> {
    let hash = hash(routing);
    let mut shards: Vec<u32> = (0..settings.routing_partition_size as i32)
        .map(|offset| shard_of_hash(settings, hash.wrapping_add(offset)))
        .collect();
    shards.sort_unstable();
    shards.dedup();
    shards
}

fn shard_of_hash(settings: &IndexSettings, hash: i32) -> u32 {
    let remainder = hash.rem_euclid(settings.routing_shards as i32) as u32;
    remainder / (settings.routing_shards / settings.shards)
}

fn hash(key: &str) -> i32 {
    let bytes: SmallVec<[u8; 128]> = key.encode_utf16().flat_map(u16::to_le_bytes).collect();
    murmur3::murmur3_32_of_slice(&bytes, 0) as i32
}
