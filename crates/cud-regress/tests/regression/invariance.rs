//! Pairs of models that must have one posterior under the default priors.

use crate::{COUNTS, X, fit, prepared};
use cud_regress::{Family, Prepared, PriorSettings, prepare};
use model_matrix::{Column, Formula, Table};

/// Each of `places` in the second fit, times `factor`, must be that of the first.
fn assert_agree(first: &Prepared, second: &Prepared, places: &[usize], factor: f64) {
    let (first, second) = (fit(first), fit(second));

    for &at in places {
        let (one, other) = (first.named.expectations()[at], second.named.expectations()[at]);
        let error = one.mean.standard_error.hypot(factor * other.mean.standard_error);
        let distance = (one.mean.value - factor * other.mean.value).abs();
        assert!(
            distance < 4.0 * error + 1e-6 * one.sd.value,
            "{at}: {} and {}",
            one.mean,
            other.mean
        );
    }
}

#[test]
fn the_origin_and_unit_of_a_column_change_nothing() {
    for family in [Family::Gaussian, Family::Poisson] {
        let [plain, moved] = ["x", "I(2000 + x / 1000)"]
            .map(|x| prepared(&format!("y ~ {x} + ({x} | g)"), family, &PriorSettings::default()));

        // The slope and its sd between groups.
        assert_agree(&plain, &moved, &[1, 3], 1e-3);
    }
}

#[test]
fn the_unit_of_an_exposure_changes_nothing() {
    let [plain, moved] = ["x / 9", "x / 9 + 30"].map(|offset| {
        prepared(
            &format!("y ~ x + offset({offset}) + (1 | g)"),
            Family::NegativeBinomial,
            &PriorSettings::default(),
        )
    });

    assert_agree(&plain, &moved, &[1, 2, 3], 1.0);
}

#[test]
fn a_whole_weight_is_so_many_copies_of_its_row() {
    let copies = |row: usize| row % 3;
    let table = |rows: Vec<usize>| {
        let column =
            |value: &dyn Fn(usize) -> f64| Column::numbers(rows.iter().map(|&row| value(row)));
        let columns = [
            ("y", column(&|row| COUNTS[row])),
            ("x", column(&|row| X[row])),
            ("g", column(&|row| (row / 4) as f64)),
            ("w", column(&|row| copies(row) as f64)),
        ];
        Table::from_columns(columns).unwrap()
    };
    let once = table((0..12).collect());
    let repeated = table((0..12).flat_map(|row| vec![row; copies(row)]).collect());

    for (family, formula) in [
        (Family::Gaussian, "y ~ x"),
        (Family::Gaussian, "y ~ x + (1 | g)"),
        (Family::Probit, "y > 1 ~ x"),
        (Family::NegativeBinomial, "y ~ x"),
    ] {
        let formula: Formula = formula.parse().unwrap();
        let model = |formula: &Formula, table| {
            prepare(formula, table, family, &PriorSettings::default(), |_| ()).unwrap()
        };

        let weighted = model(&formula.clone().with_weights("w"), &once);
        let all: Vec<usize> = (0..weighted.layout.names.len()).collect();
        assert_agree(&weighted, &model(&formula, &repeated), &all, 1.0);
    }
}
