//! `poly(x, degree)`: plain powers, or polynomials that are orthonormal over the column.

use super::{Recipe, scan::scan};
use crate::{
    Error,
    formula::{Call, Cells, Expression},
    source::Source,
};

pub(super) struct Polynomial {
    pub(super) argument: Expression<usize>,
    pub(super) degree: usize,
    /// None for plain powers.
    recurrence: Option<Recurrence>,
}

/// With t = x − `centre`, each polynomial is ((t − shift) × the last − length × the one before)
/// over the next length (Stieltjes).
struct Recurrence {
    centre: f64,
    shifts: Vec<f64>,
    /// The first is that of the constant 1.
    lengths: Vec<f64>,
}

impl Polynomial {
    /// Unless it is raw, this takes a pass over the table, and holds the one column in memory.
    pub(super) fn new(
        label: &str,
        call: &Call<usize>,
        source: &dyn Source,
        recipe: Option<&Recipe>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Self, Error> {
        let setting = |place| call.argument(place).map(|given| given.number(&Cells::new(0)));
        let degree = setting(1).unwrap_or(1.0) as usize;
        let argument = call.required(0).clone();
        if setting(2).is_some_and(|raw| raw != 0.0) {
            return Ok(Self { argument, degree, recurrence: None });
        }

        if let Some(recipe) = recipe {
            let constants = recipe.constants_of(label, 2 * degree + 2)?;
            let (shifts, lengths) = constants[1..].split_at(degree);
            let recurrence = Recurrence {
                centre: constants[0],
                shifts: shifts.to_vec(),
                lengths: lengths.to_vec(),
            };
            return Ok(Self { argument, degree, recurrence: Some(recurrence) });
        }

        let columns = argument.columns_of_row();
        let mut values = Vec::new();
        scan(source, progress, |row| {
            if row.has_all(&columns) {
                values.push(row.number(&argument)?);
            }
            Ok(())
        })?;

        if !has_more_distinct_than(&values, degree) {
            return Err(Error::variable(
                label,
                format!("needs more than {degree} distinct values"),
            ));
        }
        Ok(Self { argument, degree, recurrence: Some(Recurrence::new(&values, degree)) })
    }

    /// What it took from the data, if anything.
    pub(super) fn constants(&self) -> Option<Vec<f64>> {
        let Recurrence { centre, shifts, lengths } = self.recurrence.as_ref()?;

        Some([&[*centre][..], shifts, lengths].concat())
    }

    pub(super) fn value(&self, x: f64, degree: usize) -> f64 {
        match &self.recurrence {
            Some(recurrence) => recurrence.value(x, degree),
            None => libm::pow(x, degree as f64),
        }
    }
}

fn has_more_distinct_than(values: &[f64], count: usize) -> bool {
    let mut seen = Vec::new();

    values.iter().any(|value| {
        if !seen.contains(value) {
            seen.push(*value);
        }
        seen.len() > count
    })
}

impl Recurrence {
    fn new(values: &[f64], degree: usize) -> Self {
        let count = values.len() as f64;
        let centre = values.iter().sum::<f64>() / count;
        let mut recurrence = Self { centre, shifts: Vec::new(), lengths: vec![count.sqrt()] };

        for last in 0..degree {
            let weighted = values.iter().map(|&x| (x - centre) * recurrence.value(x, last).powi(2));
            let shift = weighted.sum();
            recurrence.shifts.push(shift);

            // With a length of 1 for now, the next polynomial shows its true one.
            recurrence.lengths.push(1.0);
            let squares: f64 = values.iter().map(|&x| recurrence.value(x, last + 1).powi(2)).sum();
            recurrence.lengths[last + 1] = squares.sqrt();
        }
        recurrence
    }

    fn value(&self, x: f64, degree: usize) -> f64 {
        let mut before = 0.0;
        let mut last = 1.0 / self.lengths[0];

        for k in 0..degree {
            let next = (x - self.centre - self.shifts[k]) * last - self.lengths[k] * before;
            before = last;
            last = next / self.lengths[k + 1];
        }
        last
    }
}
