use super::word_digits;
use crate::DigitalNet;
use std::io::{self, Write};

impl DigitalNet {
    /// Writes the net as a `dnet` file, without the digits that do not fit 64 bits.
    ///
    /// The third header value is b^m, as in published files, unless that is above 2^64.
    pub fn write_dnet(&self, mut out: impl Write) -> io::Result<()> {
        let (field, degree) = (self.field(), self.degree());
        let (base, prime) = (u64::from(field.order()), field.characteristic());
        let digits = self.digits().min(word_digits(field));
        writeln!(out, "# dnet")?;
        if base != prime.into() {
            writeln!(
                out,
                "# field F{base}: a digit, written in base {prime}, lists coefficients in a root of \
                 the least primitive polynomial"
            )?;
        }
        writeln!(out, "{base} # base\n{} # dimensions", self.dimension())?;
        if degree <= word_digits(field) {
            writeln!(out, "{} # {base}^{degree} points", u128::from(base).pow(degree as u32))?;
        } else {
            writeln!(out, "{degree} # columns")?;
        }
        writeln!(out, "{digits} # digits in each column")?;
        for matrix in self.matrices() {
            let value = |column: &[u8]| {
                column[..digits].iter().fold(0, |value, &digit| value * base + u64::from(digit))
            };
            let columns: Vec<String> =
                matrix.transposed().rows().map(|column| value(column).to_string()).collect();
            writeln!(out, "{}", columns.join(" "))?;
        }
        Ok(())
    }
}
