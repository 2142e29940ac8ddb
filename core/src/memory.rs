//! The memory that the process uses, and what the system allows it.
//!
//! The figures are the kernel's, so they cover every phase and need no allocator of ours. They come from Linux's `/proc`;
//! without it, nothing is known and nothing is limited.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// The time between two measurements. One takes some microseconds, and in this time the work fills a few megabytes.
const INTERVAL: Duration = Duration::from_millis(4);

/// The tenths of a machine's or a container's memory that may be filled. Past all of it, the kernel kills the process.
const USABLE_TENTHS: usize = 9;

/// The units of sizes, each 1024 times the one before.
const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];

/// In bytes.
#[derive(Clone, Copy, Debug)]
struct Usage {
    resident: usize,
    address_space: usize,
    data: usize,
}

impl Usage {
    fn measure() -> Option<Self> {
        // Memory may be short, so this allocates nothing. The figures stand in the first kilobyte or two.
        let mut buffer = [0; 4096];
        let length = File::open("/proc/self/status").ok()?.read(&mut buffer).ok()?;
        let status = buffer[..length].utf8_chunks().last()?.valid();
        Some(Self {
            resident: kilobytes_after(status, "VmRSS:")?,
            address_space: kilobytes_after(status, "VmSize:")?,
            data: kilobytes_after(status, "VmData:")?,
        })
    }
}

/// In bytes; `None` is no limit.
#[derive(Clone, Copy, Debug)]
struct SystemLimits {
    resident: Option<usize>,
    address_space: Option<usize>,
    data: Option<usize>,
}

impl SystemLimits {
    fn get() -> Self {
        static LIMITS: OnceLock<SystemLimits> = OnceLock::new();
        *LIMITS.get_or_init(|| {
            let limits = text_of("/proc/self/limits");
            let physical = kilobytes_after(&text_of("/proc/meminfo"), "MemTotal:");
            let container = cgroup_limit(&text_of("/proc/self/cgroup"), Path::new("/sys/fs/cgroup"));
            Self {
                resident: physical.into_iter().chain(container).min().map(|bytes| bytes / 10 * USABLE_TENTHS),
                address_space: number_after(&limits, "Max address space"),
                data: number_after(&limits, "Max data size"),
            }
        })
    }

    /// The limit that `usage` has reached, if any. `chosen` takes the place of the one on resident memory.
    fn reached(self, usage: Usage, chosen: Option<usize>) -> Option<usize> {
        // Past these two limits an allocation fails at once, so a table must still have room to double.
        let growth = usage.resident / 2;
        let demands = [
            (usage.resident, chosen.or(self.resident)),
            (usage.address_space + growth, self.address_space),
            (usage.data + growth, self.data),
        ];
        demands.into_iter().find_map(|(demand, limit)| limit.filter(|&limit| demand > limit))
    }
}

fn text_of(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number after `key` at the start of a line. A word such as `unlimited` is none.
fn number_after(text: &str, key: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn kilobytes_after(text: &str, key: &str) -> Option<usize> {
    Some(number_after(text, key)?.saturating_mul(1024))
}

/// The least limit of the control groups that `membership` lists, and of those around them.
fn cgroup_limit(membership: &str, root: &Path) -> Option<usize> {
    let mut limits = Vec::new();
    for line in membership.lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => (root.to_owned(), "memory.max", group),
            [_, "memory", group] => (root.join("memory"), "memory.limit_in_bytes", group),
            _ => continue,
        };
        for folder in Path::new(group.trim_start_matches('/')).ancestors() {
            limits.extend(number_after(&text_of(mount.join(folder).join(file)), ""));
        }
    }
    limits.into_iter().min()
}

/// Whether the memory in use can be measured on this system.
pub fn is_measurable() -> bool {
    Usage::measure().is_some()
}

/// The bytes that may still be mapped, if the process has a limit on its address space or its data.
pub fn mappable_bytes() -> Option<usize> {
    let limits = text_of("/proc/self/limits");
    let left =
        |key, used: fn(Usage) -> usize| Some(number_after(&limits, key)?.saturating_sub(used(Usage::measure()?)));
    let address_space = left("Max address space", |usage| usage.address_space);
    let data = left("Max data size", |usage| usage.data);
    address_space.into_iter().chain(data).min()
}

/// A size such as `500M`, rounded down to a unit that leaves it whole or with at least three digits.
pub(crate) fn size_text(bytes: usize) -> String {
    let mut count = bytes;
    let mut unit = 0;
    while unit + 1 < UNITS.len() && count >= 1024 && (count.is_multiple_of(1024) || count >= 100 * 1024) {
        count /= 1024;
        unit += 1;
    }
    if unit == 0 { format!("{count} bytes") } else { format!("{count}{}", UNITS[unit]) }
}

/// Measures now and then, for one budget and its clones.
#[derive(Debug, Default)]
pub(crate) struct Gauge {
    /// The limit on resident memory, if it is not the system's.
    chosen: Option<usize>,
    first_look: OnceLock<Instant>,
    /// The intervals from the first look to the last measurement. Work that ends within one is never measured.
    measured_at: AtomicU64,
    /// The limit that was reached, or 0. It stays reached, like a deadline: work that was cut short relies on that.
    reached: AtomicUsize,
}

impl Gauge {
    pub(crate) fn with_limit(bytes: usize) -> Self {
        Self { chosen: Some(bytes.max(1)), ..Self::default() }
    }

    /// One for which no measurement is ever due.
    pub(crate) fn blind() -> Self {
        Self { measured_at: AtomicU64::new(u64::MAX), ..Self::default() }
    }

    /// The limit that has been reached, if any.
    pub(crate) fn reached(&self, now: Instant) -> Option<usize> {
        let age = now.saturating_duration_since(*self.first_look.get_or_init(|| now));
        let interval = age.as_millis() as u64 / INTERVAL.as_millis() as u64;
        let is_due = interval > self.measured_at.load(Ordering::Relaxed)
            && interval > self.measured_at.fetch_max(interval, Ordering::Relaxed);
        if is_due
            && let Some(limit) = Usage::measure().and_then(|usage| SystemLimits::get().reached(usage, self.chosen))
        {
            self.reached.store(limit, Ordering::Relaxed);
        }
        Some(self.reached.load(Ordering::Relaxed)).filter(|&limit| limit != 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_limit_is_held_against_its_own_figure() {
        let usage = Usage { resident: 100, address_space: 400, data: 200 };
        let ample = SystemLimits { resident: Some(100), address_space: Some(450), data: Some(250) };
        assert_eq!(ample.reached(usage, None), None);
        assert_eq!(ample.reached(usage, Some(99)), Some(99));
        assert_eq!(SystemLimits { resident: Some(99), ..ample }.reached(usage, None), Some(99));
        assert_eq!(SystemLimits { resident: Some(99), ..ample }.reached(usage, Some(100)), None);
        assert_eq!(SystemLimits { address_space: Some(449), ..ample }.reached(usage, Some(100)), Some(449));
        assert_eq!(SystemLimits { data: Some(249), ..ample }.reached(usage, None), Some(249));
    }

    #[test]
    fn the_tightest_control_group_counts() {
        let root = tempfile::TempDir::new().unwrap();
        for (file, text) in
            [("a/b/memory.max", "max\n"), ("a/memory.max", "700\n"), ("memory/memory.limit_in_bytes", "500")]
        {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(cgroup_limit("0::/a/b\n", root.path()), Some(700));
        assert_eq!(cgroup_limit("3:cpu:/a\n2:memory:/hidden/c\n", root.path()), Some(500));
        assert_eq!(cgroup_limit("0::/\n", root.path()), None);
    }

    #[test]
    fn sizes_are_written_as_they_are_given() {
        assert_eq!([500 << 20, 2 << 30, 250_000 << 10, 1000].map(size_text), ["500M", "2G", "244M", "1000 bytes"]);
    }

    #[test]
    fn a_blind_gauge_sees_no_limit() {
        let gauge = Gauge { chosen: Some(1024), ..Gauge::blind() };
        let start = Instant::now();
        assert_eq!(gauge.reached(start), None);
        assert_eq!(gauge.reached(start + INTERVAL), None);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_limit_that_was_reached_stays_so() {
        let gauge = Gauge::with_limit(1024);
        let start = Instant::now();
        assert_eq!(gauge.reached(start), None);
        assert_eq!(gauge.reached(start + INTERVAL), Some(1024));
        assert_eq!(gauge.reached(start + INTERVAL), Some(1024));
    }
}
