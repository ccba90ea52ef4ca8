//! The nets that the crate builds, against their theorems and against brute force.

use digital_net::gf::{Field, Matrix, Poly, irreducibles};
use digital_net::{DigitalNet, Error, NetFile, PolynomialLattice};
use std::ops::ControlFlow;

fn field(order: u32) -> Field {
    Field::new(order).unwrap()
}

#[test]
fn faures_matrices_are_powers_of_pascals_and_have_t_zero() {
    for order in [2, 3, 4, 5, 8, 9] {
        assert_eq!(DigitalNet::faure(field(order), 5, order as usize).unwrap().t_value(), 0);
    }

    let pascal =
        Matrix::from_rows(field(5), [[1, 1, 1, 1], [0, 1, 2, 3], [0, 0, 1, 3], [0, 0, 0, 1]])
            .unwrap();
    let powers = (0..5).map(|power| pascal.pow(power).unwrap());
    assert!(DigitalNet::faure(field(5), 4, 5).unwrap().matrices().eq(powers));
}

#[test]
fn the_t_value_is_within_niederreiters_bound() {
    for (order, most_degree) in [(2, 16), (3, 9), (4, 8), (9, 4)] {
        let field = field(order);
        let excesses =
            (1..).flat_map(|degree| irreducibles(field, degree).unwrap().map(move |_| degree - 1));
        let excesses: Vec<usize> = excesses.take(11).collect();

        for degree in 1..=most_degree {
            for build in [DigitalNet::niederreiter, DigitalNet::irreducible_sobol] {
                for (last, t) in build(field, degree, 11).unwrap().t_values().enumerate() {
                    assert!(
                        t <= excesses[..=last].iter().sum(),
                        "F{order}, m = {degree}, s = {}",
                        last + 1
                    );
                }
            }
        }
    }
}

#[test]
fn the_irreducible_sobol_net_follows_sobols_recurrence() {
    // The polynomials x + 1, x² + x + 1 and x³ + x + 1, with the first columns of this net.
    let net = DigitalNet::irreducible_sobol(field(2), 12, 4).unwrap();
    let directions: NetFile = "d s a m_i\n2 1 0 1\n3 2 1 1 3\n4 3 1 1 1 5\n".parse().unwrap();

    assert!(net.matrices().eq(directions.net(4, Some(12)).unwrap().matrices()));
    assert!(!net.matrices().eq(DigitalNet::niederreiter(field(2), 12, 4).unwrap().matrices()));
}

#[test]
fn interlacing_takes_a_digit_from_each_in_turn_and_gains_an_order() {
    let plain = DigitalNet::faure(field(5), 3, 4).unwrap();
    let before = plain.unscrambled().unwrap().digits(77).unwrap();
    let after = plain.interlaced(2).unwrap().unscrambled().unwrap().digits(77).unwrap();
    assert_eq!(after[1], [0, 1, 2].map(|place| [before[2][place], before[3][place]]).concat());

    let error = |degree| {
        let net = DigitalNet::faure(field(2), degree, 2).unwrap().interlaced(2).unwrap();
        let sum: f64 = net.points().unwrap().map(|x| x[0].exp()).sum();
        (sum / f64::from(1 << degree) - 1f64.exp_m1()).abs()
    };
    assert!(error(12) < error(6) / 64f64.powf(1.6));
}

#[test]
fn each_numerator_of_the_fast_search_is_the_best_of_all() {
    let weights = [1.0, 0.7, 3.0, 0.02, 0.3];

    for (order, degree) in [(2, 1), (2, 7), (3, 4), (4, 3), (5, 1), (9, 2)] {
        let field = field(order);
        let found = PolynomialLattice::search(field, degree, &weights).unwrap();
        assert!(
            found.modulus().is_primitive().unwrap() && found.numerators()[0] == Poly::one(field)
        );

        for last in 1..weights.len() {
            let p2_with = |numerator: Poly| {
                let numerators = [&found.numerators()[..last], &[numerator]].concat();
                let net =
                    DigitalNet::polynomial_lattice(found.modulus(), &numerators, degree).unwrap();
                net.p2(&weights[..=last]).unwrap()
            };

            let all = (1..field.size(degree).unwrap())
                .map(|index| p2_with(Poly::from_index(field, index.into())));
            let least = all.fold(f64::INFINITY, f64::min);
            assert!(
                p2_with(found.numerators()[last].clone()) < least * (1.0 + 1e-9),
                "F{order}, {last}"
            );
        }
    }
}

#[test]
fn what_cannot_be_built_is_refused() {
    let f4 = field(4);
    let is_out_of_range =
        |result: Result<DigitalNet, Error>| matches!(result, Err(Error::Range { .. }));

    assert!(is_out_of_range(DigitalNet::faure(f4, 3, 5)));
    for (degree, dimension) in [(0, 1), (65, 1), (3, 0), (3, usize::MAX)] {
        assert!(is_out_of_range(DigitalNet::niederreiter(f4, degree, dimension)));
    }
    for factor in [0, 3, usize::MAX] {
        assert!(matches!(
            DigitalNet::faure(f4, 3, 4).unwrap().interlaced(factor),
            Err(Error::Interlacing { .. })
        ));
    }

    for (degree, weights) in [(0, &[1.0][..]), (13, &[1.0]), (3, &[])] {
        assert!(matches!(PolynomialLattice::search(f4, degree, weights), Err(Error::Range { .. })));
    }
    for weight in [-1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(PolynomialLattice::search(f4, 3, &[1.0, weight]), Err(Error::Weight(1)));
    }
    let cancelled =
        PolynomialLattice::search_cancellable(f4, 3, &[1.0], |_| ControlFlow::Break(()));
    assert_eq!(cancelled, Err(Error::Cancelled));
}
