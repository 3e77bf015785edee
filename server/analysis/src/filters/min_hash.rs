//! Replaces the tokens with their smallest hashes, which similar texts mostly share.

use std::collections::BTreeSet;
use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::TokenKind;
use crate::limits::{Overflow, Step};
use crate::options::Options;
use crate::tokens::{Slot, Tokens};

const MAX_TOKENS: usize = 65_536;
const MAX_HASHINGS: usize = 100_000_000;

struct MinHash {
    hashes: usize,
    buckets: usize,
    kept_per_bucket: usize,
    /// Whether an empty bucket borrows from the next one that is not.
    rotates: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let hashes = options.count("hash_count", 1)?;
    let buckets = options.count("bucket_count", 512)?;
    let kept_per_bucket = options.count("hash_set_size", 1)?;
    if (hashes * buckets).saturating_mul(kept_per_bucket) > MAX_TOKENS {
        return Err(options.error(format_args!("would make over [{MAX_TOKENS}] tokens")));
    }
    let rotates = options.flag("with_rotation", buckets > 1)? && kept_per_bucket == 1;
    Ok(Arc::new(MinHash {
        hashes,
        buckets,
        kept_per_bucket,
        rotates,
    }))
}

impl MinHash {
    fn smallest<'a>(&self, words: impl Iterator<Item = &'a str>, seed: u32) -> Vec<BTreeSet<u128>> {
        let mut buckets = vec![BTreeSet::new(); self.buckets];
        for word in words {
            let hash = murmur3::murmur3_x64_128(&mut word.as_bytes(), seed);
            let hash = hash.expect("reading from memory cannot fail");
            let bucket = &mut buckets[(hash % self.buckets as u128) as usize];
            bucket.insert(hash);
            if bucket.len() > self.kept_per_bucket {
                bucket.pop_last();
            }
        }
        if self.rotates {
            for place in (0..2 * self.buckets).rev() {
                if buckets[place % self.buckets].is_empty() {
                    buckets[place % self.buckets] = buckets[(place + 1) % self.buckets].clone();
                }
            }
        }
        buckets
    }
}

impl Filter for MinHash {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        if tokens.len() * self.hashes > MAX_HASHINGS {
            return Err(Overflow::Tokens);
        }
        let whole = Slot::new(0..tokens.end as usize, TokenKind::MinHash);
        tokens.rebuild(|slots, out| {
            let words: Vec<_> = slots.iter().map(|slot| out.text_of(slot)).collect();
            let mut increment = 1;
            for seed in 0..self.hashes as u32 {
                for hash in self.smallest(words.iter().copied(), seed).iter().flatten() {
                    let slot = whole.after(std::mem::take(&mut increment));
                    out.write(slot, [format!("{seed:x}:{hash:032x}").as_str()])?;
                }
            }
            Ok(())
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
