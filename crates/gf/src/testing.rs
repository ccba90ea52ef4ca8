//! What the tests of several modules share.

use crate::{Field, Poly};
use proptest::prelude::*;

/// Prime fields and extensions, which between them use every packed layout.
pub(crate) fn any_field() -> impl Strategy<Value = Field> {
    let orders = vec![2, 3, 4, 5, 7, 8, 9, 25, 251, 256];
    prop::sample::select(orders).prop_map(|order| Field::new(order).unwrap())
}

/// Turns any byte into an element.
pub(crate) fn to_element(field: Field, byte: u8) -> u8 {
    (u32::from(byte) % field.order()) as u8
}

pub(crate) fn poly_of(field: Field, bytes: &[u8]) -> Poly {
    Poly::trimmed(field, bytes.iter().map(|&byte| to_element(field, byte)).collect())
}
