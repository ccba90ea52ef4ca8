//! Long runs of numbers on standard output.

use crate::{decimal, output, progress::Progress};
use anyhow::Result;
use npyz::{AutoSerialize, WriterBuilder};
use std::io::Write;

const BLOCK_VALUES: usize = 1 << 12;

#[derive(Clone, Copy)]
pub(crate) enum Encoding {
    EightDecimals,
    Csv,
    Raw,
    Npy,
}

/// Prints `rows` rows of `width` values, or a flat list if there is no width. `fill` gets room for
/// whole rows, and fills all of it.
pub(crate) fn print(
    encoding: Encoding,
    rows: u64,
    width: Option<usize>,
    mut fill: impl FnMut(&mut [f64]) -> Result<()>,
) -> Result<()> {
    let columns = width.unwrap_or(1);
    let mut each_block = |write: &mut dyn FnMut(&[f64]) -> std::io::Result<()>| -> Result<()> {
        let (progress, block_rows) = (Progress::new("writing"), BLOCK_VALUES.div_ceil(columns));
        let mut block = vec![0.0; block_rows * columns];
        for done in (0..rows).step_by(block_rows) {
            let block = &mut block[..(rows - done).min(block_rows as u64) as usize * columns];
            fill(block)?;
            write(block)?;
            progress.update(done as f64 / rows as f64);
        }
        Ok(())
    };
    output::print(|out| {
        let mut bytes = Vec::new();
        if let Encoding::Npy = encoding {
            let shape: Vec<u64> =
                [rows].into_iter().chain(width.map(|width| width as u64)).collect();
            let mut array = npyz::WriteOptions::<f64>::new()
                .dtype(f64::default_dtype())
                .shape(&shape)
                .writer(out)
                .begin_nd()?;
            each_block(&mut |block| array.extend(block.iter().copied()))?;
            return Ok(array.finish()?);
        }
        each_block(&mut |block| {
            bytes.clear();
            match encoding {
                Encoding::EightDecimals => decimal::push_lines(block, &mut bytes),
                Encoding::Csv => {
                    block.chunks(columns).try_for_each(|row| push_row(row, &mut bytes))?
                }
                Encoding::Raw | Encoding::Npy => {
                    bytes.extend(block.iter().flat_map(|value| value.to_le_bytes()))
                }
            }
            out.write_all(&bytes)
        })
    })
}

/// The shortest digits that read back as the same values.
fn push_row(row: &[f64], bytes: &mut Vec<u8>) -> std::io::Result<()> {
    row.iter().try_for_each(|value| write!(bytes, "{value},"))?;
    bytes.pop();
    writeln!(bytes)
}
