//! Whether the processor has the instructions that this build was compiled for.
//!
//! On x86-64, `inari` needs AVX and FMA. A build that enables them uses them everywhere, and on an older processor it
//! would die of an illegal instruction with no explanation.

use std::fmt;

/// This build needs AVX and FMA, and the processor or the operating system does not offer them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unsupported;

impl Unsupported {
    /// What is wrong and what to do, as a whole line.
    ///
    /// Formatting code may itself use the missing instructions, so write these bytes out directly.
    pub const MESSAGE: &'static str = "error: this build of ppda needs a processor with AVX and FMA, which this one lacks. \
        Build it without them: RUSTFLAGS=\"-C target-cpu=x86-64\" cargo build --release\n";
}

impl fmt::Display for Unsupported {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(Self::MESSAGE.trim_start_matches("error: ").trim_end())
    }
}

impl std::error::Error for Unsupported {}

/// Fails if this build cannot run on this processor. Call it first in `main`.
///
/// It is never inlined, so that the compiler cannot mix the caller's vector instructions into it.
#[inline(never)]
pub fn check() -> Result<(), Unsupported> {
    #[cfg(all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma"))]
    if !has_avx_and_fma() {
        return Err(Unsupported);
    }
    Ok(())
}

/// Asks the processor itself: `is_x86_feature_detected!` is the constant `true` for what a build enables.
#[cfg(all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma"))]
fn has_avx_and_fma() -> bool {
    use std::arch::x86_64::{__cpuid, _xgetbv};

    // Bits of ECX in leaf 1 of CPUID.
    const FMA: u32 = 1 << 12;
    const OSXSAVE: u32 = 1 << 27;
    const AVX: u32 = 1 << 28;
    const NEEDED: u32 = FMA | OSXSAVE | AVX;
    // The bits of XCR0 which say that the operating system saves the SSE and AVX registers.
    const SAVED_REGISTERS: u64 = 0b110;

    if __cpuid(1).ecx & NEEDED != NEEDED {
        return false;
    }
    #[allow(unsafe_code)]
    // SAFETY: OSXSAVE says that XGETBV is enabled, and register 0 always exists.
    let saved = unsafe { _xgetbv(0) };
    saved & SAVED_REGISTERS == SAVED_REGISTERS
}
