//! Formulas against the model matrices of R, which `r/designs.R` has recorded.

use model_matrix::{CsvOptions, Design, Table};

#[test]
fn names_and_values_are_those_of_r() {
    let table =
        Table::from_csv_reader(&include_bytes!("r/data.csv")[..], &CsvOptions::new()).unwrap();

    for line in include_str!("r/designs.txt").lines() {
        let [formula, names, fingerprints] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let design = Design::new(&formula.parse().expect(formula), &table).expect(formula);
        assert_eq!(design.names().join(";"), names);

        // Each column, the response and the offset, weighted by the root of the row's number.
        let mut sums = vec![0.0; design.names().len() + 2];
        let mut number: f64 = 0.0;
        let outcome = design.for_each_row(|row| {
            number += 1.0;
            for (sum, value) in
                sums.iter_mut().zip(row.entries().iter().chain(&[row.response(), row.offset()]))
            {
                *sum += value * number.sqrt();
            }
            Ok(())
        });
        outcome.expect(formula);

        for (sum, expected) in sums.iter().zip(fingerprints.split(';')) {
            let expected: f64 = expected.parse().unwrap();
            assert!(
                (sum - expected).abs() < 1e-10 * (1.0 + expected.abs()),
                "{formula}: {sum} for {expected}"
            );
        }
    }
}
