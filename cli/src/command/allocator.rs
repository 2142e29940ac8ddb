//! The last resort when memory runs out between two looks at the budget: an unknown result in place of an abort.
//!
//! A thread whose allocation fails can do next to nothing, and may hold any lock. So it only raises a flag and waits,
//! while the session's watcher frees a reserve and prints the results so far.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Why the work ended.
pub(crate) const REASON: &str = "the system's memory limit was reached";

/// Room to print the results. It is never written to, so it takes address space only.
const RESERVE_BYTES: usize = 8 << 20;

/// How long a thread without memory waits for the watcher to end the process.
const PATIENCE: Duration = Duration::from_secs(3);

static HAS_FAILED: AtomicBool = AtomicBool::new(false);
static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);
static OWES_JSON: AtomicBool = AtomicBool::new(false);

/// The system's allocator, which never reports a failure to its caller. The command needs it as the global one.
#[derive(Debug)]
pub struct Allocator;

// SAFETY: each method passes its arguments to `System`, and returns that one's result or does not return.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { wait_for_the_end() } else { block }
}

#[cold]
fn wait_for_the_end() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    HAS_FAILED.store(true, Ordering::Relaxed);
    loop {
        std::thread::sleep(PATIENCE);
        // In another program's process, the thread is left to sleep once that program has taken note.
        let is_unheeded = OWNS_PROCESS.load(Ordering::Relaxed) || has_failed();
        if is_unheeded && !IS_ENDING.swap(true, Ordering::Relaxed) {
            end_without_results();
        }
    }
}

/// The watcher is stuck too, so this takes no lock and no memory.
#[cfg(unix)]
#[allow(unsafe_code)]
fn end_without_results() {
    const JSON_BEFORE_REASON: &str = r#"{"version":1,"results":[{"status":"unknown","certified":false,"reason":""#;
    let write = |descriptor, parts: [&str; 3]| {
        for part in parts {
            // SAFETY: the pointer and the length are those of one string.
            unsafe { libc::write(descriptor, part.as_ptr().cast(), part.len()) };
        }
    };
    if OWES_JSON.load(Ordering::Relaxed) {
        write(libc::STDOUT_FILENO, [JSON_BEFORE_REASON, REASON, "\"}]}\n"]);
    }
    write(libc::STDERR_FILENO, ["unknown: ", REASON, "\n"]);
    // SAFETY: it has no preconditions.
    unsafe { libc::_exit(super::console::Exit::Unknown as i32) }
}

#[cfg(not(unix))]
fn end_without_results() {
    std::process::exit(super::console::Exit::Unknown as i32)
}

/// Whether some thread is waiting for memory that it will never get.
pub(crate) fn has_failed() -> bool {
    HAS_FAILED.load(Ordering::Relaxed)
}

/// The same, for a program that runs jobs and not the command. Unless it asks in time, a failure ends the process.
pub fn take_failed_allocation() -> bool {
    HAS_FAILED.swap(false, Ordering::Relaxed)
}

/// Says whether standard output is to get a JSON object, of which nothing has been written yet.
pub(crate) fn set_owes_json(owes: bool) {
    OWES_JSON.store(owes, Ordering::Relaxed);
}

/// Memory to be dropped after a failure. It is a small part of what is left under a tight limit.
pub(crate) fn reserve() -> Vec<u8> {
    OWNS_PROCESS.store(true, Ordering::Relaxed);
    let mappable = ppda_core::memory::mappable_bytes();
    if mappable.is_some() {
        share_one_heap();
    }
    std::hint::black_box(Vec::with_capacity(mappable.map_or(RESERVE_BYTES, |bytes| RESERVE_BYTES.min(bytes / 16))))
}

/// The GNU library maps 64 megabytes for each thread's own heap, which would use up a limited address space.
fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: it only sets a parameter, and no other thread has started yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
