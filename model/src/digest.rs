//! A hash that is the same on every machine and in every release: 64-bit FNV-1a.

const OFFSET: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x0100_0000_01b3;

/// The digest of some numbers. It tells things apart in names, and nothing that is proved rests on it.
pub fn digest(numbers: impl IntoIterator<Item = u64>) -> u64 {
    let mut digest = OFFSET;
    for byte in numbers.into_iter().flat_map(u64::to_le_bytes) {
        digest = (digest ^ u64::from(byte)).wrapping_mul(PRIME);
    }
    digest
}
