//! The figures of merit, against sums over the dual net and counts of points.

use digital_net::gf::{Field, Matrix, Poly};
use digital_net::{DigitalNet, Error};
use proptest::prelude::*;
use std::collections::HashSet;

const DIGITS: usize = 3;

/// Two coordinates of three digits, with two columns.
fn small_net() -> impl Strategy<Value = DigitalNet> {
    (prop::sample::select(vec![2_u8, 3, 4, 5]), any::<[[u8; 6]; 2]>()).prop_map(|(order, bytes)| {
        let matrices = bytes.map(|bytes| {
            Matrix::from_rows(
                Field::new(order.into()).unwrap(),
                bytes.map(|byte| byte % order).chunks(2),
            )
            .unwrap()
        });
        DigitalNet::new(matrices.to_vec()).unwrap()
    })
}

/// The sum over the dual net, less its 0, of the product of `weight` over the coordinates and their digits.
fn over_dual(net: &DigitalNet, weight: impl Fn(usize, &[u8]) -> f64) -> f64 {
    let field = net.field();
    let matrices: Vec<Matrix> = net.matrices().collect();
    let parity =
        Matrix::from_rows(field, matrices.iter().flat_map(Matrix::rows)).unwrap().transposed();

    let mut total = -1.0;
    for index in 0..field.size(2 * DIGITS).unwrap() {
        let mut vector = Poly::from_index(field, index.into()).coefficients().to_vec();
        vector.resize(2 * DIGITS, 0);

        if parity.apply(&vector).unwrap() == [0, 0] {
            total += weight(0, &vector[..DIGITS]) * weight(1, &vector[DIGITS..]);
        }
    }
    total
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(40))]
    #[test]
    fn p2_and_wafom_are_their_sums_over_the_dual_net(net in small_net(), weights in [0.0..2.0, 0.0..2.0]) {
        let base = f64::from(net.field().order());

        let wafom = over_dual(&net, |_, digits| {
            let places = (1..).zip(digits).filter(|&(_, &digit)| digit != 0);
            places.map(|(place, _)| base.powi(-place)).product()
        });
        prop_assert!((net.wafom().unwrap() - wafom).abs() < 1e-12);

        // A vector of length l has the weight b^(2 − 2l). Those past the net's digits are all dual.
        let p2 = over_dual(&net, |coordinate, digits| {
            let own = digits.iter().rposition(|&digit| digit != 0);
            let own = own.map_or(1.0, |place| weights[coordinate] * base.powi(-2 * place as i32));
            own + weights[coordinate] * base.powi(1 - 2 * DIGITS as i32)
        });
        prop_assert!((net.p2(&weights).unwrap() - p2).abs() < 1e-11, "{p2}");
    }

    #[test]
    fn a_resolution_is_the_most_digits_that_fill_every_cube(p in 256..512_u128, q in 1..256_u128) {
        let [p, q] = [p, q].map(|index| Poly::from_index(Field::new(2).unwrap(), index));
        let net = DigitalNet::korobov(&p, &q, 9, 8).unwrap();

        for (dimension, gap) in (1..).zip(net.resolution_gaps()) {
            let fills = |&digits: &usize| {
                let side = f64::from(1 << digits);
                let cubes = net.points().unwrap().map(|x| Vec::from_iter(x[..dimension].iter().map(|x| (x * side) as u32)));
                cubes.collect::<HashSet<_>>().len() == 1 << (digits * dimension)
            };
            prop_assert_eq!((0..=8 / dimension).rfind(fills), Some(8 / dimension - gap));
        }
    }
}

#[test]
fn every_projection_comes_once_with_its_own_t_value() {
    let net = DigitalNet::niederreiter(Field::new(2).unwrap(), 10, 7).unwrap();
    let triples: Vec<_> = net.projection_t_values(3).unwrap().collect();

    assert_eq!(triples.len(), 35);
    assert!(triples.is_sorted_by(|a, b| a.coordinates < b.coordinates));
    for triple in triples {
        assert!(triple.coordinates.is_sorted_by(|a, b| a < b));
        assert_eq!(triple.t_value, net.projection(&triple.coordinates).unwrap().t_value());
    }
    assert!(net.projection_t_values(0).is_err() && net.projection_t_values(8).is_err());
}

#[test]
fn what_cannot_be_measured_is_refused_at_once() {
    let f2 = Field::new(2).unwrap();
    let net = DigitalNet::faure(f2, 30, 2).unwrap();

    assert!(matches!(net.p2(&[1.0]), Err(Error::Range { .. })));
    assert_eq!(net.p2(&[1.0, -0.1]), Err(Error::Weight(1)));
    assert_eq!(net.p2(&[1e200, 1e200]), Err(Error::Overflow));
    assert!(matches!(DigitalNet::faure(f2, 50, 2).unwrap().wafom(), Err(Error::Range { .. })));
    assert_eq!(DigitalNet::niederreiter(f2, 8, 2000).unwrap().wafom(), Err(Error::Overflow));
}
