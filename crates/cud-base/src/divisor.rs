//! The greatest common divisor, which counts the loops of a period that is cut into blocks.

pub fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
