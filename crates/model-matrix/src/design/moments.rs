//! The means and sds that `mean`, `sd` and `scale` need.
//!
//! As in R, they are taken before any row is dropped: over all rows in which their own argument is
//! present. One inside another takes a further pass.

use super::{Recipe, scan::scan};
use crate::{
    Error,
    formula::{Call, Expression, Moments, Terms},
    header::Header,
    source::Source,
};

pub(super) fn find(
    terms: &mut Terms,
    source: &dyn Source,
    recipe: Option<&Recipe>,
    progress: &mut dyn FnMut(f64),
) -> Result<(), Error> {
    loop {
        let mut calls = Vec::new();
        for expression in
            terms.variables.iter_mut().chain(&mut terms.offsets).chain([&mut terms.response])
        {
            expression.find_ready_calls(&mut calls);
        }
        if calls.is_empty() {
            return Ok(());
        }

        match recipe {
            Some(recipe) => recall(calls, source.header(), recipe)?,
            None => fill(calls, source, progress)?,
        }
    }
}

pub(super) fn record(expressions: &[Expression<usize>], header: &Header, recipe: &mut Recipe) {
    for (_, call) in
        expressions.iter().flat_map(Expression::all_parts).filter_map(Expression::as_call)
    {
        if let Some(Moments { count, mean, squares }) = call.moments {
            recipe.constants.insert(call.label(header), vec![count, mean, squares]);
        }
    }
}

fn recall(calls: Vec<&mut Call<usize>>, header: &Header, recipe: &Recipe) -> Result<(), Error> {
    for call in calls {
        let constants = recipe.constants_of(&call.label(header), 3)?;
        call.moments =
            Some(Moments { count: constants[0], mean: constants[1], squares: constants[2] });
    }
    Ok(())
}

fn fill(
    calls: Vec<&mut Call<usize>>,
    source: &dyn Source,
    progress: &mut dyn FnMut(f64),
) -> Result<(), Error> {
    let columns: Vec<Vec<usize>> =
        calls.iter().map(|call| call.required(0).columns_of_row()).collect();
    let mut found = vec![Moments::NONE; calls.len()];

    scan(source, progress, |row| {
        for (at, call) in calls.iter().enumerate() {
            if row.has_all(&columns[at]) {
                found[at].add(row.number(call.required(0))?);
            }
        }
        Ok(())
    })?;

    for (call, moments) in calls.into_iter().zip(found) {
        call.moments = Some(moments);
    }
    Ok(())
}
