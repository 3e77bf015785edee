use std::fs;

use bytes::Bytes;
use flotilla_model::ids::{LogIndex, PrimaryTerm};
use openraft::StorageError;
use openraft::storage::RaftLogStorageExt;
use openraft::testing::log::{StoreBuilder, Suite};
use parking_lot::Mutex;
use tempfile::TempDir;

use super::*;
use crate::raft::machine::StateMachine;
use crate::raft::{Applied, Checkpoint, Machine, PendingCheckpoint};

/// A machine with no state but its checkpoint.
#[derive(Default)]
struct Empty(Arc<Mutex<Option<Checkpoint>>>);

fn checkpoint_of(note: Bytes) -> Checkpoint {
    let files = vec![("note".to_owned(), note.clone())];
    Checkpoint { note, files }
}

impl Machine for Empty {
    fn apply(&self, _: LogIndex, _: PrimaryTerm, _: &[u8]) -> io::Result<Applied> {
        Ok(Applied::Done)
    }

    fn advance(&self, _: LogIndex) -> io::Result<()> {
        Ok(())
    }

    fn begin_checkpoint(&self, note: Bytes) -> io::Result<PendingCheckpoint> {
        let last = self.0.clone();
        Ok(Box::new(move || {
            Ok(last.lock().insert(checkpoint_of(note)).clone())
        }))
    }

    fn last_checkpoint(&self) -> Option<Checkpoint> {
        self.0.lock().clone()
    }

    fn install(&self, staged: &Path) -> io::Result<()> {
        *self.0.lock() = Some(checkpoint_of(fs::read(staged.join("note"))?.into()));
        Ok(())
    }
}

struct InTempDir;

impl StoreBuilder<Types, LogStore, StateMachine, TempDir> for InTempDir {
    async fn build(&self) -> Result<(TempDir, LogStore, StateMachine), StorageError<Types>> {
        let root = tempfile::tempdir().unwrap();
        let log = LogStore::open(&root.path().join("log")).await.unwrap();
        let machine = StateMachine::new(Arc::new(Empty::default()), root.path().join("incoming"));
        Ok((root, log, machine.unwrap()))
    }
}

#[tokio::test]
async fn passes_the_storage_suite_of_openraft() {
    Suite::test_all(InTempDir).await.unwrap();
}

/// A closed log of entries 0 to 2, and its file.
async fn three_entries(bytes_each: usize) -> (TempDir, std::path::PathBuf) {
    let root = tempfile::tempdir().unwrap();
    let mut log = LogStore::open(root.path()).await.unwrap();
    let command = Payload::Command(vec![7; bytes_each].into());
    let entries = (0..3).map(|index| command.clone().at(Position { term: 1, index }));
    log.blocking_append(entries).await.unwrap();
    log.close().await;
    let file = tail::last_file(root.path()).unwrap().unwrap();
    (root, file)
}

async fn last_index_after(damage: fn(&mut Vec<u8>)) -> io::Result<Option<u64>> {
    let (root, file) = three_entries(1000).await;
    let mut bytes = fs::read(&file).unwrap();
    damage(&mut bytes);
    fs::write(&file, bytes).unwrap();
    let mut log = LogStore::open(root.path()).await?;
    Ok(log.get_log_state().await?.last_log_id.index())
}

#[tokio::test]
async fn a_torn_tail_costs_only_its_own_entry() {
    let short = last_index_after(|bytes| bytes.truncate(bytes.len() - 500));
    assert_eq!(short.await.unwrap(), Some(1));
    let half_zeros =
        last_index_after(|bytes| bytes.iter_mut().rev().take(500).for_each(|b| *b = 0));
    assert_eq!(half_zeros.await.unwrap(), Some(1));
    let junk_behind = last_index_after(|bytes| bytes.extend([0xa5; 300]));
    assert_eq!(junk_behind.await.unwrap(), Some(2));
}

#[tokio::test]
async fn damage_before_the_tail_is_not_passed_off_as_torn() {
    let opened = last_index_after(|bytes| bytes[1500] ^= 1).await;
    assert_eq!(opened.unwrap_err().kind(), io::ErrorKind::InvalidData);
}

#[tokio::test]
async fn reads_are_bounded_by_bytes() {
    let (root, _) = three_entries(PAGE_BYTES / 2).await;
    let mut log = LogStore::open(root.path()).await.unwrap();
    assert_eq!(log.limited_get_log_entries(0, 3).await.unwrap().len(), 2);
    let streamed: Vec<Entry> = log.entries_stream(0..3).await.try_collect().await.unwrap();
    assert_eq!(streamed.len(), 3);
}

#[tokio::test]
async fn entries_that_a_checkpoint_contradicts_are_dropped() {
    let (root, _) = three_entries(10).await;
    let mut log = LogStore::open(root.path()).await.unwrap();
    let applied = LogId::from(Position { term: 2, index: 1 });
    log.agree_with(applied, NodeId(9)).await.unwrap();
    assert_eq!(
        log.read_vote().await.unwrap(),
        Some(Vote::new(2, NodeId(9)))
    );
    assert_eq!(
        log.get_log_state().await.unwrap().last_log_id,
        Some(applied)
    );
    assert!(log.try_get_log_entries(..).await.unwrap().is_empty());
}

#[tokio::test]
async fn a_log_that_is_all_purged_gives_up_its_file_and_keeps_its_vote() {
    let (root, old_file) = three_entries(100_000).await;
    let mut log = LogStore::open(root.path()).await.unwrap();
    let (at, vote) = (|index| Position { term: 1, index }, Vote::new(3, NodeId(9)));
    log.save_vote(&vote).await.unwrap();
    log.purge(at(1).into()).await.unwrap();
    assert!(old_file.exists());

    log.purge(at(2).into()).await.unwrap();
    let cached = log.with(|log| Ok(log.stat().payload_cache_size)).unwrap();
    assert!(!old_file.exists() && log.bytes() < 1000 && cached == 0);

    log.blocking_append([Payload::Blank.at(at(3))])
        .await
        .unwrap();
    log.close().await;
    let mut log = LogStore::open(root.path()).await.unwrap();
    let state = log.get_log_state().await.unwrap();
    assert_eq!(state.last_purged_log_id, Some(at(2).into()));
    assert_eq!(state.last_log_id, Some(at(3).into()));
    assert_eq!(log.read_vote().await.unwrap(), Some(vote));
}

#[tokio::test]
async fn small_appends_read_back_across_files_and_a_restart() {
    let root = tempfile::tempdir().unwrap();
    let mut log = LogStore::open(root.path()).await.unwrap();
    let count = (FILE_BYTES / 60_000 + 10) as u64;
    let command = |index: u64| Bytes::from(vec![index as u8; 60_000]);
    for index in 0..count {
        let entry = Payload::Command(command(index)).at(Position { term: 1, index });
        log.blocking_append([entry]).await.unwrap();
    }
    for _ in 0..2 {
        let last_file = &log.0.last_file;
        assert!(last_file.holds_all_from(count - 1) && !last_file.holds_all_from(0));
        for index in 0..count {
            let entry = log.read(index..count, 1).await.unwrap().remove(0);
            assert!(
                matches!(Payload::of(entry).1, Payload::Command(read) if read == command(index))
            );
        }
        log.close().await;
        log = LogStore::open(root.path()).await.unwrap();
    }
}
