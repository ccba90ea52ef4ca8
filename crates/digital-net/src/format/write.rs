//! Writing a net as a `dnet` file.

use crate::{
    DigitalNet,
    digits::{value_from_highest, word_digits},
};
use std::io::{self, Write};

impl DigitalNet {
    /// Writes the net as a `dnet` file, without the digits that do not fit 64 bits.
    ///
    /// The third header value is b^m, as in published files, unless that is above 2^64.
    pub fn write_dnet(&self, mut out: impl Write) -> io::Result<()> {
        let base = u64::from(self.field().order());
        let digits = self.digits().min(word_digits(self.field()));
        self.write_dnet_header(&mut out, digits)?;

        for matrix in self.matrices() {
            let columns: Vec<String> = matrix
                .transposed()
                .rows()
                .map(|column| value_from_highest(&column[..digits], base).to_string())
                .collect();
            writeln!(out, "{}", columns.join(" "))?;
        }
        Ok(())
    }

    fn write_dnet_header(&self, out: &mut impl Write, digits: usize) -> io::Result<()> {
        let field = self.field();
        let base = field.order();
        let prime = field.characteristic();
        let degree = self.degree();

        writeln!(out, "# dnet")?;
        if base != prime {
            writeln!(
                out,
                "# field F{base}: a digit, written in base {prime}, lists coefficients in a root \
                 of the least primitive polynomial"
            )?;
        }

        writeln!(out, "{base} # base")?;
        writeln!(out, "{} # dimensions", self.dimension())?;
        if degree <= word_digits(field) {
            let points = u128::from(base).pow(degree as u32);
            writeln!(out, "{points} # {base}^{degree} points")?;
        } else {
            writeln!(out, "{degree} # columns")?;
        }
        writeln!(out, "{digits} # digits in each column")
    }
}
