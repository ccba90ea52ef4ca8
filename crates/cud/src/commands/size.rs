//! The flags that choose a field and a degree.

use anyhow::Result;
use gf::Field;

/// `--base` and `--degree`.
#[derive(clap::Args)]
pub(super) struct Size {
    /// The number of field elements, a prime power up to 256
    #[arg(long, value_name = "B", value_parser = parse_field)]
    pub(super) base: Field,
    /// The degree m; there are B^m points
    #[arg(long, value_name = "M")]
    pub(super) degree: usize,
}

/// The field with this number of elements.
pub(super) fn parse_field(text: &str) -> Result<Field> {
    let order = text.parse()?;
    Ok(Field::new(order)?)
}
