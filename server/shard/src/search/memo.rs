//! Remembers what is costly to work out and can be worked out again.
//!
//! All [`Memo`]s of a process share one budget. When it is exceeded, each forgets the entries that
//! nobody has used since the last time. What a search can do without is only made while there is
//! room, so that a large index does not spend its time making and forgetting the same things.

use std::hash::Hash;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, Weak};
use std::time::{Duration, Instant};

use foldhash::HashMap;
use parking_lot::{Mutex, RwLock};

static BUDGET: Budget = Budget::new(64 << 20);

/// What the table and the allocator add to each entry, roughly.
const ENTRY_BYTES: usize = 96;
/// While room is short, an entry that goes unused for about this long gives way.
const IDLE_TIME: Duration = Duration::from_secs(10);

struct Budget {
    limit: usize,
    used: AtomicUsize,
    tables: Mutex<Vec<Weak<dyn Sweep>>>,
    /// When idle entries last gave way.
    aged: Mutex<Option<Instant>>,
}

trait Sweep: Send + Sync {
    fn sweep(&self);
}

pub struct Memo<K, V> {
    budget: &'static Budget,
    table: OnceLock<Arc<Table<K, V>>>,
}

struct Table<K, V> {
    budget: &'static Budget,
    entries: RwLock<HashMap<K, Entry<V>>>,
}

struct Entry<V> {
    value: V,
    bytes: usize,
    is_used: AtomicBool,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self {
            budget: &BUDGET,
            table: OnceLock::new(),
        }
    }
}

impl<K, V> Memo<K, V>
where
    K: Eq + Hash + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
{
    /// `work` gives the value and the bytes that it holds on the heap. No lock is held meanwhile.
    pub fn get_or<E>(&self, key: K, work: impl FnOnce() -> Result<(V, usize), E>) -> Result<V, E> {
        if let Some(value) = self.get(&key) {
            return Ok(value);
        }
        let table = self.table.get_or_init(|| self.budget.new_table());
        let (value, bytes) = work()?;
        let entry = Entry {
            value: value.clone(),
            bytes: bytes + ENTRY_BYTES,
            is_used: AtomicBool::new(false),
        };
        self.budget.used.fetch_add(entry.bytes, Relaxed);
        if let Some(replaced) = table.entries.write().insert(key, entry) {
            self.budget.used.fetch_sub(replaced.bytes, Relaxed);
        }
        self.budget.enforce();
        Ok(value)
    }

    /// As [`get_or`](Self::get_or), but `None` rather than push out what is in use. The value will
    /// take about `bytes`.
    pub fn if_room<E>(
        &self,
        key: K,
        bytes: usize,
        work: impl FnOnce() -> Result<(V, usize), E>,
    ) -> Result<Option<V>, E> {
        match self.get(&key) {
            None if self.budget.has_room(bytes) => self.get_or(key, work).map(Some),
            known => Ok(known),
        }
    }

    pub fn forget(&self, is_outdated: impl Fn(&K) -> bool) {
        if let Some(table) = self.table.get() {
            let mut entries = table.entries.write();
            let outdated = entries.extract_if(|key, _| is_outdated(key));
            let freed = outdated.map(|(_, entry)| entry.bytes).sum();
            self.budget.used.fetch_sub(freed, Relaxed);
        }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        let entries = self.table.get()?.entries.read();
        let entry = entries.get(key)?;
        // Reading first leaves the cache line shared between cores.
        if !entry.is_used.load(Relaxed) {
            entry.is_used.store(true, Relaxed);
        }
        Some(entry.value.clone())
    }
}

impl Budget {
    const fn new(limit: usize) -> Self {
        Self {
            limit,
            used: AtomicUsize::new(0),
            tables: Mutex::new(Vec::new()),
            aged: Mutex::new(None),
        }
    }

    fn new_table<K, V>(&'static self) -> Arc<Table<K, V>>
    where
        Table<K, V>: Sweep + 'static,
    {
        let table = Arc::new(Table {
            budget: self,
            entries: RwLock::default(),
        });
        let mut tables = self.tables.lock();
        if tables.len() == tables.capacity() {
            tables.retain(|table| table.strong_count() > 0);
        }
        tables.push(Arc::downgrade(&table) as Weak<dyn Sweep>);
        table
    }

    /// What sweeping brings the entries down to.
    fn comfortable(&self) -> usize {
        self.limit / 4 * 3
    }

    fn has_room(&self, bytes: usize) -> bool {
        let fits = |used: usize| used + bytes <= self.comfortable();
        if !fits(self.used.load(Relaxed))
            && fits(0)
            && let Some(mut aged) = self.aged.try_lock()
            && aged.is_none_or(|at| at.elapsed() > IDLE_TIME)
        {
            *aged = Some(Instant::now());
            let tables = self.tables.lock();
            (tables.iter().filter_map(Weak::upgrade)).for_each(|table| table.sweep());
        }
        fits(self.used.load(Relaxed))
    }

    fn enforce(&self) {
        if self.used.load(Relaxed) <= self.limit {
            return;
        }
        let Some(tables) = self.tables.try_lock() else {
            return;
        };
        // The first round spares what is in use, and the second does not.
        for table in tables.iter().chain(&*tables).filter_map(Weak::upgrade) {
            if self.used.load(Relaxed) <= self.comfortable() {
                break;
            }
            table.sweep();
        }
    }
}

impl<K: Eq + Hash + Send + Sync, V: Send + Sync> Sweep for Table<K, V> {
    fn sweep(&self) {
        let mut entries = self.entries.write();
        let unused = entries.extract_if(|_, entry| !entry.is_used.swap(false, Relaxed));
        let freed = unused.map(|(_, entry)| entry.bytes).sum();
        entries.shrink_to_fit();
        self.budget.used.fetch_sub(freed, Relaxed);
    }
}

impl<K, V> Drop for Table<K, V> {
    fn drop(&mut self) {
        let freed = self.entries.get_mut().values().map(|entry| entry.bytes);
        self.budget.used.fetch_sub(freed.sum(), Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use super::*;

    #[test]
    fn what_is_in_use_outlasts_a_flood_within_the_budget() {
        static SMALL: Budget = Budget::new(100 * ENTRY_BYTES);
        let memo = Memo {
            budget: &SMALL,
            table: OnceLock::new(),
        };
        let mut worked_out = 0;
        for other in 1..1000 {
            for key in [0, 0, other] {
                let work = || {
                    worked_out += u32::from(key == 0);
                    Ok::<_, Infallible>((key, 0))
                };
                assert_eq!(memo.get_or(key, work), Ok(key));
                assert!(SMALL.used.load(Relaxed) <= SMALL.limit);
            }
        }
        assert_eq!(worked_out, 1);
        drop(memo);
        assert_eq!(SMALL.used.load(Relaxed), 0);
    }

    #[test]
    fn what_is_optional_pushes_out_nothing_in_use() {
        static SMALL: Budget = Budget::new(40_000);
        let memo = Memo {
            budget: &SMALL,
            table: OnceLock::new(),
        };
        let ask = |key| memo.if_room(key, 10_000, || Ok::<_, Infallible>((key, 10_000)));
        let answers = [1, 1, 2, 2, 3, 4, 1, 2].map(|key| ask(key).unwrap().unwrap_or(0));
        assert_eq!(answers, [1, 1, 2, 2, 0, 0, 1, 2]);
    }
}
