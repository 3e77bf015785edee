//! The best candidates of the segments that have been ranked so far.

use flotilla_model::ids::DocumentId;
use flotilla_query::search::Candidate;
use flotilla_query::search::sort::KeyPlan;

use crate::search::nesting::root;
use crate::search::{Reservation, Result, ShardSearch};
use crate::segment::{RowId, Segment};

/// Rows of up to about this many bytes in a segment's file are quick to decompress.
const SMALL_ROW_BYTES: u64 = 4096;

pub(super) struct Best<'a> {
    shards: &'a [ShardSearch<'a>],
    keys: &'a [KeyPlan],
    pub size: usize,
    candidates: Vec<Candidate>,
    memory: Reservation,
}

impl<'a> Best<'a> {
    pub fn new(shards: &'a [ShardSearch<'a>], keys: &'a [KeyPlan], size: usize) -> Self {
        let memory = shards[0].watch.reservation();
        Self {
            shards,
            keys,
            size,
            candidates: Vec::new(),
            memory,
        }
    }

    /// The candidate to beat, once there are enough.
    pub fn last(&self) -> Option<&Candidate> {
        self.candidates
            .last()
            .filter(|_| self.candidates.len() == self.size)
    }

    /// Reads the id of the candidate to beat if it ties with the one before, as more are then
    /// likely to. That id keeps out all the ties that would lose.
    pub fn identify_last(&mut self) -> Result<()> {
        let mut candidates = std::mem::take(&mut self.candidates);
        if let Some([before, last]) = candidates.get_mut(self.size.saturating_sub(2)..)
            && before.compare_values(last, self.keys).is_eq()
        {
            self.identify(last)?;
        }
        self.candidates = candidates;
        Ok(())
    }

    /// Takes another segment's best, in order. Ids are read only where values tie.
    pub fn merge(&mut self, more: Vec<Candidate>) -> Result<()> {
        if more.is_empty() {
            return Ok(());
        }
        let collapses = more[0].group.is_some();
        let mut old = std::mem::take(&mut self.candidates).into_iter().peekable();
        let mut new = more.into_iter().peekable();
        let mut merged = Vec::with_capacity(old.len() + new.len());
        while let (Some(a), Some(b)) = (old.peek_mut(), new.peek_mut())
            && (collapses || merged.len() < self.size)
        {
            if a.compare_values(b, self.keys).is_eq() {
                self.identify(a)?;
                self.identify(b)?;
            }
            merged.extend(if a.compare(b, self.keys).is_le() {
                old.next()
            } else {
                new.next()
            });
        }
        merged.extend(old.chain(new));
        Candidate::keep_best(&mut merged, self.size);
        self.memory
            .resize(merged.iter().map(Candidate::bytes).sum(), "the hits")?;
        self.candidates = merged;
        Ok(())
    }

    fn identify(&self, candidate: &mut Candidate) -> Result<()> {
        let address = candidate.address;
        let mut holders = self
            .shards
            .iter()
            .filter(|shard| shard.shard == address.shard);
        if candidate.id.is_none()
            && let Some(shard) = holders.next()
        {
            let segment = &*shard.segment(address).segment;
            candidate.id = Some(id_of(segment, root(segment, address.row))?);
        }
        Ok(())
    }

    pub fn finish(mut self, with_ids: bool) -> Result<Vec<Candidate>> {
        let mut candidates = std::mem::take(&mut self.candidates);
        if with_ids {
            candidates
                .iter_mut()
                .try_for_each(|candidate| self.identify(candidate))?;
        }
        Ok(candidates)
    }
}

/// The column of ids decodes hundreds to find one, so a small document is quicker to read whole.
fn id_of(segment: &Segment, root: RowId) -> Result<DocumentId> {
    Ok(
        match segment.bytes() <= u64::from(segment.rows()) * SMALL_ROW_BYTES {
            true => segment.stored(root)?.id,
            false => segment.id(root)?,
        },
    )
}
