//! Closed loops against their definition, and against the rule of the net.

use proptest::prelude::*;
use tausworthe::{ClosedPoints, Closing, DigitalShift, Error, Generator, Scheme};

const GENERATORS: [&str; 4] = ["matrix-f4:5", "harase-f4:2", "harase-f2:8", "harase-f3:3"];

struct Row {
    weight: f64,
    values: Vec<f64>,
}

/// Every row, taken `at_once` at a time.
fn rows(mut closed: ClosedPoints, at_once: usize) -> Vec<Row> {
    let dimension = closed.dimension();
    let mut twin = closed.clone();

    let mut values = Vec::new();
    let mut buffer = vec![0.0; at_once * dimension];
    while let count @ 1.. = closed.fill(&mut buffer) {
        values.extend_from_slice(&buffer[..count * dimension]);
    }
    assert_eq!(closed.weights().count() * dimension, values.len());

    let mut with_weights = Vec::new();
    buffer.resize(at_once * (1 + dimension), 0.0);
    while let count @ 1.. = twin.fill_weighted(&mut buffer) {
        with_weights.extend_from_slice(&buffer[..count * (1 + dimension)]);
    }
    let expected = closed.weights().zip(values.chunks(dimension));
    assert!(expected.flat_map(|(weight, row)| [&[weight], row].concat()).eq(with_weights));

    let weighted = closed.weights().zip(values.chunks(dimension));
    weighted.map(|(weight, values)| Row { weight, values: values.to_vec() }).collect()
}

/// Appends a loop of `steps` after a lead-in of its own last steps.
fn push_closed(rows: &mut Vec<Row>, steps: &[&[f64]], lead_in: usize) {
    let first = steps.len() - lead_in % steps.len();
    for step in steps.iter().cycle().skip(first).take(lead_in) {
        rows.push(Row { weight: 0.0, values: step.to_vec() });
    }
    for step in steps {
        rows.push(Row { weight: 1.0, values: step.to_vec() });
    }
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(80))]
    #[test]
    fn each_loop_follows_its_own_last_points(
        name in prop::sample::select(&GENERATORS[..]),
        scheme in prop::sample::select(vec![Scheme::Loops, Scheme::Stride]),
        dimension in 1usize..7,
        steps_per_point in 1usize..6,
        lead_in in 0usize..90,
        origin_lead_in in 0usize..9,
        at_once in 1usize..70,
    ) {
        let generator = Generator::named(name).unwrap();
        let width = dimension * steps_per_point;
        let shift = DigitalShift::random(generator.field(), width, 3, 4).unwrap();
        let points = generator.points(width, scheme).unwrap().shifted(&shift).unwrap();
        let values: Vec<f64> = points.flatten().collect();
        let steps: Vec<&[f64]> = values.chunks(dimension).collect();

        let (origin, cycle) = steps.split_at(steps_per_point);
        let period = generator.period() as usize;
        let loops = if scheme == Scheme::Loops { gcd(width, period) } else { 1 };
        let mut expected = Vec::new();
        for one_loop in cycle.chunks(cycle.len() / loops) {
            push_closed(&mut expected, one_loop, lead_in);
        }
        push_closed(&mut expected, origin, origin_lead_in);

        let closing = Closing::default()
            .with_scheme(scheme)
            .with_steps_per_point(steps_per_point)
            .with_lead_in(lead_in as u64)
            .with_origin_lead_in(origin_lead_in as u64);
        let closed = generator.closed_points(dimension, closing).unwrap();
        let found = rows(closed.randomly_shifted(3, 4).unwrap(), at_once);

        prop_assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            prop_assert_eq!(found.weight, expected.weight);
            prop_assert_eq!(&found.values, &expected.values);
        }
    }
}

/// A chain that remembers three steps of two draws, the oldest first. It has no symmetry.
fn three_step_chain(window: &[f64]) -> f64 {
    (window[0] + 2.0 * window[3]).exp() * window[4] + f64::from(window[1] * window[2] < window[5])
}

#[test]
fn a_closed_run_is_the_rule_of_the_net_over_explicit_windows() {
    // Two draws are prime to the period 1023, so a window is six successive outputs.
    let generator = Generator::named("matrix-f4:5").unwrap();
    let shift = DigitalShift::random(generator.field(), 2, 1, 0).unwrap();
    let window_shift = DigitalShift::new(generator.field(), &shift.point().repeat(3)).unwrap();
    let net = generator.points(6, Scheme::Overlap).unwrap().shifted(&window_shift).unwrap();
    let by_net: f64 = net.map(|window| three_step_chain(&window)).sum();

    let closed_total = |lead_in: u64| {
        let closed = generator.closed_points(2, Closing::default().with_lead_in(lead_in)).unwrap();
        let mut window = vec![0.5; 6];
        let mut total = 0.0;
        for row in rows(closed.shifted(&shift).unwrap(), 100) {
            window.drain(..2);
            window.extend(row.values);
            total += row.weight * three_step_chain(&window);
        }
        total
    };

    assert!((closed_total(2) - by_net).abs() < 1e-10);
    assert!((closed_total(50) - by_net).abs() < 1e-10);
    assert!((closed_total(1) - by_net).abs() > 1e-3, "a lead-in shorter than the memory shows");
}

#[test]
fn bad_settings_are_errors() {
    let generator = Generator::named("harase-f4:3").unwrap();
    let closing = Closing::default();
    let refusal = |dimension, closing| generator.closed_points(dimension, closing).unwrap_err();

    assert_eq!(refusal(1, closing.with_scheme(Scheme::Overlap)), Error::ClosedOverlap);
    assert!(matches!(refusal(0, closing), Error::Range { .. }));
    assert!(matches!(refusal(1, closing.with_steps_per_point(0)), Error::Range { .. }));
    assert!(matches!(refusal(65_536, closing.with_steps_per_point(2)), Error::Range { .. }));
    assert!(matches!(refusal(1, closing.with_lead_in(u64::MAX)), Error::Range { .. }));

    let narrow = DigitalShift::random(generator.field(), 3, 1, 0).unwrap();
    let closed = generator.closed_points(3, closing.with_steps_per_point(2)).unwrap();
    assert_eq!(closed.shifted(&narrow).unwrap_err(), Error::ShiftMismatch);
}
