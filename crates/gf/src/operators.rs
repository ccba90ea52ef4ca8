//! The operators of polynomials and matrices, on references and on owned values.

use crate::{Matrix, Poly};
use std::ops;

/// An operator with its assigning form, for each mix of owned and borrowed operands.
macro_rules! operator {
    ($type:ty, $name:ident, $method:ident, $assigning:ident, $assign:ident, $apply:expr) => {
        impl ops::$name for &$type {
            type Output = $type;

            fn $method(self, other: Self) -> $type {
                let apply: fn(&$type, &$type) -> $type = $apply;
                apply(self, other)
            }
        }

        impl ops::$name<$type> for &$type {
            type Output = $type;

            fn $method(self, other: $type) -> $type {
                ops::$name::$method(self, &other)
            }
        }

        impl ops::$name<&$type> for $type {
            type Output = $type;

            fn $method(self, other: &$type) -> $type {
                ops::$name::$method(&self, other)
            }
        }

        impl ops::$name<$type> for $type {
            type Output = $type;

            fn $method(self, other: $type) -> $type {
                ops::$name::$method(&self, &other)
            }
        }

        impl ops::$assigning<&$type> for $type {
            fn $assign(&mut self, other: &$type) {
                *self = ops::$name::$method(&*self, other);
            }
        }

        impl ops::$assigning<$type> for $type {
            fn $assign(&mut self, other: $type) {
                *self = ops::$name::$method(&*self, &other);
            }
        }
    };
}

operator!(Poly, Add, add, AddAssign, add_assign, |a, b| a.plus_multiple(b, 1));
operator!(Poly, Sub, sub, SubAssign, sub_assign, |a, b| a.plus_multiple(b, a.field().neg(1)));
operator!(Poly, Mul, mul, MulAssign, mul_assign, Poly::product);
operator!(Poly, Div, div, DivAssign, div_assign, |a, b| or_panic(a.div_rem(b)).0);
operator!(Poly, Rem, rem, RemAssign, rem_assign, |a, b| or_panic(a.remainder(b)));

operator!(Matrix, Add, add, AddAssign, add_assign, |a, b| or_panic(a.plus_multiple(b, 1)));
operator!(Matrix, Sub, sub, SubAssign, sub_assign, |a, b| or_panic(
    a.plus_multiple(b, a.field().neg(1))
));
operator!(Matrix, Mul, mul, MulAssign, mul_assign, |a, b| or_panic(a.product(b)));

impl ops::Neg for &Poly {
    type Output = Poly;

    fn neg(self) -> Poly {
        self.scaled(self.field().neg(1))
    }
}

impl ops::Neg for Poly {
    type Output = Self;

    fn neg(self) -> Self {
        -&self
    }
}

/// An operator has no way to return an error. Each has a method that does.
fn or_panic<T>(result: Result<T, crate::Error>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

#[cfg(test)]
mod tests {
    use crate::testing::{any_field, poly_of};
    use crate::{Matrix, Poly};
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn a_quotient_and_a_remainder_give_the_dividend(field in any_field(), a: Vec<u8>, b: Vec<u8>) {
            let [a, b] = [a, b].map(|bytes| poly_of(field, &bytes));
            prop_assume!(!b.is_zero());

            let mut rebuilt = &a / &b;
            rebuilt *= b.clone();
            rebuilt -= -(a.clone() % &b);
            prop_assert_eq!(rebuilt, a.clone());
            prop_assert!((&a % b.clone()).degree() < b.degree());
            prop_assert_eq!((&a * &b).derivative(), a.derivative() * &b + &a * b.derivative());
        }

        #[test]
        fn matrices_are_distributive(field in any_field(), bytes: [[u8; 9]; 3]) {
            let [a, b, c] = bytes.map(|bytes| {
                let entries = bytes.map(|byte| crate::testing::to_element(field, byte));
                Matrix::from_rows(field, entries.chunks(3)).unwrap()
            });

            prop_assert_eq!(&a * (&b + &c) - &a * &c, a.product(&b).unwrap());
        }
    }

    #[test]
    #[should_panic(expected = "division by the zero polynomial")]
    fn a_remainder_by_zero_panics() {
        let field = crate::Field::new(3).unwrap();
        _ = Poly::x(field) % Poly::zero(field);
    }
}
