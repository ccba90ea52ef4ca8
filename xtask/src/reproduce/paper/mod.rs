//! One module for each table, figure or claim of the paper, and the list of them.

mod binary;
mod boston_draws;
mod claims;
mod figure1;
mod figure2;
mod figure7;
mod figure8;
mod plain_program;
mod posterior;
mod remark5;
mod remark8;
mod rmse_figures;
mod rmse_reference;
mod table1;
mod table2;
mod table3;
mod table4;
mod theorem;

use super::findings::Item;

pub(super) const ITEMS: &[Item] = &[
    Item {
        name: "table1",
        title: "Table 1: how many generators have t = 0 at s = 3",
        run: table1::run,
    },
    Item { name: "table2", title: "Table 2: the published generators over F4", run: table2::run },
    Item { name: "table3", title: "Table 3: their t-values", run: table3::run },
    Item {
        name: "theorem",
        title: "Theorem 3.1: every irreducible p has M(p) > 0",
        run: theorem::run,
    },
    Item { name: "figure1", title: "Figure 1: orthogonal multiplicities", run: figure1::run },
    Item { name: "binary", title: "Over F2: M(p) = 2, and no t = 0 at s = 3", run: binary::run },
    Item { name: "figure2", title: "Figure 2: the Fibonacci tree over F3", run: figure2::run },
    Item { name: "figure3", title: "Figure 3: Gaussian Gibbs, means", run: rmse_figures::figure3 },
    Item {
        name: "figure4",
        title: "Figure 4: Gaussian Gibbs, second moments",
        run: rmse_figures::figure4,
    },
    Item {
        name: "figure5",
        title: "Figure 5: Gaussian Gibbs, the third moment",
        run: rmse_figures::figure5,
    },
    Item { name: "figure6", title: "Figure 6: the M/M/1 queue", run: rmse_figures::figure6 },
    Item {
        name: "rmse-reference",
        title: "The reference for Figures 3 to 6, made again",
        run: rmse_reference::run,
    },
    Item { name: "table4", title: "Table 4: variances on the Boston model", run: table4::run },
    Item { name: "posterior", title: "The Boston posterior means", run: posterior::run },
    Item { name: "figure7", title: "Figure 7: histograms of two coefficients", run: figure7::run },
    Item {
        name: "figure8",
        title: "Figure 8: sample paths and autocorrelations",
        run: figure8::run,
    },
    Item { name: "claims", title: "The claims in the text of Section 4", run: claims::run },
    Item { name: "remark5", title: "Remark 5: matrices of full order over F3", run: remark5::run },
    Item { name: "remark8", title: "Remark 8: the stride scheme", run: remark8::run },
];
