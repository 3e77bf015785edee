//! Keeps a node's resident memory near what it really uses, also after a burst of work.
//!
//! The allocator is the system's on purpose. One with a heap for each thread, such as mimalloc,
//! keeps megabytes for each of the hundreds of threads that many shards put to work at once.

use std::io;

pub fn keep_small() -> io::Result<()> {
    // Each Raft group reserves queues that it hardly touches. Huge pages would make them resident.
    #[cfg(target_os = "linux")]
    nix::sys::prctl::set_thp_disable(true).ok();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    std::thread::Builder::new()
        .name("trim".to_owned())
        .spawn(trim_now_and_then)?;
    Ok(())
}

/// Must come before any thread starts. glibc reserves 64 MB of addresses for each of its many heaps,
/// which under `ulimit -v` would leave none for requests.
pub fn fit_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use nix::libc;
        use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

        if let Ok((bytes, _)) = getrlimit(Resource::RLIMIT_AS)
            && bytes != RLIM_INFINITY
        {
            let heaps = (bytes >> 30).clamp(1, 64) as libc::c_int;
            // SAFETY: it only sets a number, and no other thread is allocating yet.
            #[allow(unsafe_code)]
            unsafe {
                libc::mallopt(libc::M_ARENA_MAX, heaps);
            }
        }
    }
}

/// Unasked, glibc gives back only the free memory at the end of a heap.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn trim_now_and_then() {
    const PAUSE: std::time::Duration = std::time::Duration::from_secs(5);
    loop {
        std::thread::sleep(PAUSE);
        // SAFETY: it takes the allocator's own locks, and touches only memory that is free.
        #[allow(unsafe_code)]
        unsafe {
            nix::libc::malloc_trim(0);
        }
    }
}
