//! Independent slopes on a column that lies far from 0, which can give two modes.

use crate::fit;
use cud_regress::{Family, Prepared, PriorSettings, prepare};
use model_matrix::{Column, Table};

const GROUPS: u32 = 21;
const AGES: u32 = 9;

/// The groups' lines cross at the middle age. Their slopes have the sd 1.24, and the errors are ±0.5.
fn fanning_lines(middle_age: f64) -> Prepared {
    let rows = || 0..GROUPS * AGES;
    let since_middle = |row: u32| f64::from(row % AGES) - 4.0;
    let slope = |row: u32| (f64::from(row / AGES) - 10.0) / 5.0;
    let error = |row: u32| f64::from(row % 2) - 0.5;

    let table = Table::from_columns([
        ("y", Column::numbers(rows().map(|row| slope(row) * since_middle(row) + error(row)))),
        ("age", Column::numbers(rows().map(|row| middle_age + since_middle(row)))),
        ("g", Column::numbers(rows().map(|row| f64::from(row / AGES)))),
    ]);
    let formula = "y ~ age + (age || g)".parse().unwrap();

    prepare(&formula, &table.unwrap(), Family::Gaussian, &PriorSettings::default(), |_| ()).unwrap()
}

#[test]
fn the_higher_mode_is_sampled() {
    let prepared = fanning_lines(25.0);
    assert_eq!(prepared.warnings, [""; 0]);

    // In the lower mode the slopes hardly vary, and the error variance is about 10.
    let fit = fit(&prepared);
    let found = fit.named.expectations();
    let [slopes_sd, error_variance] = [found[3].mean.value, found[4].mean.value];
    assert!((1.0..1.5).contains(&slopes_sd), "{slopes_sd}");
    assert!((0.2..0.4).contains(&error_variance), "{error_variance}");
}

#[test]
fn calendar_years_get_the_advice_to_centre() {
    let warnings = fanning_lines(2000.0).warnings;

    assert!(warnings[0].contains("sd(age | g)") && warnings[0].contains("centre"), "{warnings:?}");
}
