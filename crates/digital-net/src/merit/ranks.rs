//! The figures that come from the ranks of leading rows, and need no point.

use crate::{DigitalNet, Error, error::check_size};
use gf::Matrix;

/// Some coordinates of a net, and the t-value of those alone.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Projection {
    /// In ascending order, counted from 0.
    pub coordinates: Vec<usize>,
    /// Their t-value.
    pub t_value: usize,
}

impl DigitalNet {
    /// For s = 1, 2, …, by how much the resolution of the first s coordinates falls short of ⌊m / s⌋.
    ///
    /// The *resolution* is the most digits l for which each cube of side b^−l holds equally many points
    /// (L'Ecuyer 1996). A generator with no gap is *maximally equidistributed*.
    ///
    /// ```
    /// use digital_net::{DigitalNet, gf::Field};
    ///
    /// assert_eq!(DigitalNet::faure(Field::new(3)?, 7, 3)?.resolution_gaps(), [0, 0, 0]);
    /// # Ok::<(), digital_net::Error>(())
    /// ```
    pub fn resolution_gaps(&self) -> Vec<usize> {
        let degree = self.degree();
        let matrices: Vec<Matrix> = self.matrices().take(degree).collect();

        // A further coordinate never raises the resolution.
        let mut resolution = self.digits();
        let gaps = (1..=self.dimension()).map(|dimension| {
            resolution = resolution.min(degree / dimension);
            while resolution > 0 && !are_independent(&matrices[..dimension], resolution) {
                resolution -= 1;
            }
            degree / dimension - resolution
        });
        gaps.collect()
    }

    /// The t-value of each choice of `order` coordinates, in lexicographic order, and each computed when
    /// it is asked for. In a generator's net, those that begin with 0 have every value that there is.
    ///
    /// ```
    /// use digital_net::{DigitalNet, gf::Field};
    ///
    /// let net = DigitalNet::irreducible_sobol(Field::new(2)?, 10, 4)?;
    /// let worst = net.projection_t_values(2)?.max_by_key(|pair| pair.t_value).unwrap();
    ///
    /// assert!(worst.t_value <= net.t_value());
    /// # Ok::<(), digital_net::Error>(())
    /// ```
    pub fn projection_t_values(
        &self,
        order: usize,
    ) -> Result<impl Iterator<Item = Projection> + use<>, Error> {
        let dimension = self.dimension();
        check_size("order of a projection", order, dimension)?;

        let matrices: Vec<Matrix> = self.matrices().collect();
        let choices =
            std::iter::successors(Some((0..order).collect()), move |last: &Vec<usize>| {
                next_choice(last, dimension)
            });

        Ok(choices.map(move |coordinates| {
            let chosen = coordinates.iter().map(|&at| matrices[at].clone()).collect();
            let net = Self::new(chosen).expect("they are matrices of one net");

            Projection { t_value: net.t_value(), coordinates }
        }))
    }
}

/// Of the first `digits` rows of each.
fn are_independent(matrices: &[Matrix], digits: usize) -> bool {
    let rows = matrices.iter().flat_map(|matrix| matrix.rows().take(digits));

    Matrix::from_rows(matrices[0].field(), rows).is_ok_and(|all| all.rank() == all.row_count())
}

fn next_choice(last: &[usize], dimension: usize) -> Option<Vec<usize>> {
    let order = last.len();
    let movable = (0..order).rfind(|&at| last[at] < dimension - order + at)?;

    let moved = last[movable] + 1..;
    Some(last[..movable].iter().copied().chain(moved).take(order).collect())
}
