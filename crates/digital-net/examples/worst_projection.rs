//! Finds the pair of coordinates in which a Sobol' net is least even.
//!
//! Give it a file of direction numbers or any other net file, or it takes six dimensions of its own.

use digital_net::NetFile;

/// The start of Joe and Kuo's direction numbers (SIAM J. Sci. Comput. 30, 2008).
const SIX_DIMENSIONS: &str =
    "d s a m_i\n2 1 0 1\n3 2 1 1 3\n4 3 1 1 3 1\n5 3 2 1 1 1\n6 4 1 1 1 3 3";
const MOST_DIMENSIONS: usize = 50;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(1).map(std::fs::read_to_string).transpose()?;
    let file: NetFile = text.as_deref().unwrap_or(SIX_DIMENSIONS).parse()?;
    let net = file.net(file.dimension().min(MOST_DIMENSIONS), file.degree().or(Some(12)))?;

    let mut pairs = Vec::new();
    for second in 1..net.dimension() {
        for first in 0..second {
            pairs.push((net.projection(&[first, second])?.t_value(), first, second));
        }
    }

    let (t, first, second) = pairs.into_iter().max().ok_or("the net has one coordinate")?;
    println!("the coordinates {first} and {second}, counted from 0, have t = {t}");
    Ok(())
}
