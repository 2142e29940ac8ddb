//! Huge pages for large tables. They save page faults, and most misses in translating the addresses of random reads.

/// The size of a huge page. A smaller block holds none.
pub(super) const LEAST_BYTES: usize = 2 << 20;

/// Asks the kernel to back a block with huge pages. It is free to decline.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
#[cold]
pub(super) fn request(block: *mut u8, size: usize) {
    // SAFETY: it has no preconditions.
    let Ok(page) = usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }) else { return };
    // The range takes in the block's first and last page. Advice on a part would split the mapping, which could then no
    // longer grow without a copy.
    let offset = block.addr() % page;
    // SAFETY: this advice changes no contents, and the pages are mapped because the block lies in them.
    unsafe { libc::madvise(block.wrapping_sub(offset).cast(), offset + size, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
pub(super) fn request(_: *mut u8, _: usize) {}
