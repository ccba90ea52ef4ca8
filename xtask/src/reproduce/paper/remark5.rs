use crate::reproduce::{
    Context,
    findings::{Findings, row},
};
use anyhow::Result;
use cud_output::output::spaced;
use digital_net::DigitalNet;
use gf::{Field, Matrix};
use matrix_search::Construction;

pub(super) fn run(_: &Context) -> Result<Findings> {
    let mut findings = Findings::new(
        "The paper finds these by blind trial; we draw from the set of all matrices with t = 0. The order is \
         checked by walking one whole orbit, and t from the net (I, A, A²).",
        "degree,order,t,rows",
    );
    let (f3, mut good) = (Field::new(3)?, Vec::new());
    for degree in 2..=10 {
        let generator = Construction::new(f3, degree)?.with_trials(500).run()?;
        let (matrix, start) = (generator.transition(), vec![1; degree]);
        let orbit =
            std::iter::successors(matrix.apply(&start).ok(), |state| matrix.apply(state).ok());
        let order =
            1 + orbit.take(3usize.pow(degree as u32)).take_while(|state| *state != start).count()
                as u64;
        let t =
            DigitalNet::new(vec![Matrix::identity(f3, degree)?, matrix.clone(), matrix.pow(2)?])?
                .t_value();
        good.push(order == f3.size(degree)? - 1 && t == 0);
        let rows: Vec<String> =
            matrix.rows().map(|row| row.iter().map(u8::to_string).collect()).collect();
        findings.data.push(row![degree, order, t, spaced(&rows)]);
    }
    findings.check_all(
        &good,
        "degrees from 2 to 10 have a matrix of order 3^m − 1 with t = 0 at s = 3",
    );
    findings.show_data("The matrices");
    Ok(findings)
}
