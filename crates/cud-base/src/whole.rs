//! Whole numbers below 2^52 to and from floats, in operations that every vector unit has.

const TWO_TO_52: f64 = (1_u64 << 52) as f64;

#[inline(always)]
pub fn to_float(whole: u64) -> f64 {
    f64::from_bits(whole | TWO_TO_52.to_bits()) - TWO_TO_52
}

#[inline(always)]
pub fn to_whole(value: f64) -> u64 {
    (value + TWO_TO_52).to_bits() ^ TWO_TO_52.to_bits()
}
