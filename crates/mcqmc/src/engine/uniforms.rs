//! The uniform numbers of eight replicates.

use crate::Error;
use cud_lanes::{LANES, Lanes};
use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f64x8};
use rand_mt::Mt;
use tausworthe::gf::Field;
use tausworthe::{ClosedPoints, DigitalShift, Points};

/// The number of distinct outputs of a Mersenne Twister.
const TWISTER_RANGE: f64 = (1u64 << 32) as f64;

/// The driving points of a generator, in either order.
#[derive(Clone)]
pub(crate) enum Rows {
    /// The paper's order.
    Joined(Points),
    Closed(ClosedPoints),
}

impl Rows {
    fn shifted(&self, shift: &DigitalShift) -> Result<Self, Error> {
        Ok(match self {
            Self::Joined(points) => Self::Joined(points.clone().shifted(shift)?),
            Self::Closed(points) => Self::Closed(points.clone().shifted(shift)?),
        })
    }

    fn fill(&mut self, out: &mut [f64]) {
        match self {
            Self::Joined(points) => points.fill(out),
            Self::Closed(points) => points.fill(out),
        };
    }
}

/// What random numbers are for. Each purpose has streams of its own under a seed.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Driving = 0,
    BurnIn = 1,
    Pilot = 2,
    Meeting = 3,
    Repetition = 4,
}

/// The source of one group of eight replicates.
pub(crate) enum Uniforms {
    /// In characteristic 2 the points are made once, and each lane adds its shift by XOR.
    Shared {
        rows: Box<Rows>,
        /// For each coordinate of a point, the bits of each lane's shift.
        shifts: Vec<Lanes>,
        buffer: Vec<f64>,
    },
    /// In other characteristics each lane has shifted points of its own.
    Separate {
        rows: Vec<Rows>,
        buffer: Vec<f64>,
    },
    Twisters(Vec<Mt>),
    /// The same point at every step.
    Repeated(Vec<Lanes>),
}

impl Uniforms {
    /// Unshifted `rows` with points of `width` values, under the shifts of the replicates from
    /// `first` on.
    pub(crate) fn shifted(
        rows: Rows,
        field: Field,
        width: usize,
        seed: u64,
        first: u64,
    ) -> Result<Self, Error> {
        let mut shifts = Vec::with_capacity(LANES);
        for replicate in (first..).take(LANES) {
            shifts.push(DigitalShift::random(field, width, seed, replicate)?);
        }

        if field.characteristic() == 2 {
            let shifts = shift_bits(&shifts, width);
            return Ok(Self::Shared { rows: Box::new(rows), shifts, buffer: Vec::new() });
        }

        let rows = shifts.iter().map(|shift| rows.shifted(shift)).collect::<Result<_, _>>()?;
        Ok(Self::Separate { rows, buffer: Vec::new() })
    }

    /// Random numbers, from the stream of each lane's number in `streams`.
    pub(crate) fn random(purpose: Purpose, seed: u64, streams: impl Iterator<Item = u64>) -> Self {
        let twisters = streams.take(LANES).map(|stream| {
            Mt::new_with_key([seed as u32, (seed >> 32) as u32, stream as u32, purpose as u32])
        });

        Self::Twisters(twisters.collect())
    }

    /// Fills `out`, which holds whole points, with numbers strictly between 0 and 1.
    pub(crate) fn fill(&mut self, level: Level, out: &mut [Lanes]) {
        match self {
            Self::Shared { rows, shifts, buffer } => {
                buffer.resize(out.len(), 0.0);
                rows.fill(buffer);
                dispatch!(level, simd => shift_all(simd, buffer, shifts, out));
            }
            Self::Separate { rows, buffer } => {
                buffer.resize(out.len(), 0.0);
                for (lane, rows) in rows.iter_mut().enumerate() {
                    rows.fill(buffer);
                    for (all, &u) in out.iter_mut().zip(&*buffer) {
                        all.0[lane] = u;
                    }
                }
            }
            Self::Repeated(point) => {
                for out in out.chunks_exact_mut(point.len()) {
                    out.copy_from_slice(point);
                }
            }
            Self::Twisters(twisters) => {
                for (lane, twister) in twisters.iter_mut().enumerate() {
                    for all in out.iter_mut() {
                        all.0[lane] = (f64::from(twister.next_u32()) + 0.5) / TWISTER_RANGE;
                    }
                }
            }
        }
    }
}

/// For each coordinate, the 52 bits of each shift, in the place of a fraction's bits.
fn shift_bits(shifts: &[DigitalShift], width: usize) -> Vec<Lanes> {
    let mut coordinates = vec![Lanes::default(); width];

    for (lane, shift) in shifts.iter().enumerate() {
        for (all, z) in coordinates.iter_mut().zip(shift.point()) {
            let fraction = (1.0 + z).to_bits() ^ 1f64.to_bits();
            all.0[lane] = f64::from_bits(fraction);
        }
    }

    coordinates
}

/// The fraction of 1 + u is the 52 bits of u, so this equals `Points::shifted` bit for bit.
#[inline(always)]
fn shift_all<S: Simd>(simd: S, points: &[f64], shifts: &[Lanes], out: &mut [Lanes]) {
    // Taking off a little less than 1 leaves the midpoint of the last bit's interval.
    const ALMOST_ONE: f64 = 1.0 - f64::EPSILON / 2.0;
    let width = shifts.len();

    for (point, out) in points.chunks_exact(width).zip(out.chunks_exact_mut(width)) {
        for ((&u, shift), out) in point.iter().zip(shifts).zip(out) {
            let bits = (f64x8::splat(simd, u) + 1.0).to_bits() ^ shift.load(simd).to_bits();
            out.store(f64x8::from_bits(bits) - ALMOST_ONE);
        }
    }
}
