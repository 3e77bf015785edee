//! Chooses the allocator, and keeps a node's resident memory near what it really uses.
//!
//! jemalloc is faster than glibc's allocator, and does not stay fragmented after a load. mimalloc
//! keeps megabytes for each of the hundreds of threads that many shards put to work at once.

#[global_allocator]
static ALLOCATOR: tikv_jemallocator::Jemalloc = tikv_jemallocator::Jemalloc;

/// One thread gives back the pages that have been free for two seconds. Threads cache only small
/// blocks, since most of them are idle.
// SAFETY: jemalloc declares this symbol as a pointer to a C string, for programs to define.
#[allow(unsafe_code)]
#[unsafe(export_name = "malloc_conf")]
#[used]
static OPTIONS: &u8 =
    &b"background_thread:true,max_background_threads:1,dirty_decay_ms:2000,tcache_max:4096\0"[0];

/// Each Raft group reserves queues that it hardly touches. Huge pages would make them resident.
pub fn refuse_huge_pages() {
    #[cfg(target_os = "linux")]
    nix::sys::prctl::set_thp_disable(true).ok();
}
