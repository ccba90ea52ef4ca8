//! Which entries of the Hessian are not zero: those of the gradient that change when a coordinate moves.
//!
//! Many coordinates move at once. In each of a few rounds they are dealt at random into 32 groups, and
//! each row notes the groups that changed it. An entry is kept if no round rules it out. A row with
//! so many entries that it rules little out is moved alone instead, which gives it by symmetry.
//!
//! A missed or a needless entry costs only efficiency.

use crate::probe::{Miss, Place, Probe};
use cud_sparse::Graph;
use mcqmc_quantile::Random;

/// One bit for each group.
type Groups = u32;
const GROUPS: usize = Groups::BITS as usize;

/// A row that more groups than this change is too full for the rounds. The first look only takes
/// out the fullest, since each of those changes every other row.
const CROWDED: u32 = 14;
const FULL: u32 = 28;
/// The rounds go on until they would let this many needless entries through, for each row.
const NEEDLESS: f64 = 0.002;
const MOST_ROUNDS: usize = 10;
/// Up to here, moving each coordinate alone costs no more than the rounds.
const FEW_COORDINATES: usize = 4 * GROUPS;

/// As a part of a coordinate, or of 1. It is far above rounding, and overflows nothing in raw units.
const NUDGE: f64 = 1e-5;
/// A sum that is taken in another order changes by about this part.
const ROUNDING: f64 = 1e-13;

struct Finder<'a> {
    probe: &'a Probe<'a>,
    place: &'a Place,
    random: &'a mut Random,
    /// The entries found so far, by the row that was moved or decoded.
    rows: Vec<Vec<u32>>,
    /// The coordinates that have not been moved alone.
    open: Vec<usize>,
    entries_left: usize,
}

struct Round {
    group_of: Vec<u8>,
    changed_by: Vec<Groups>,
}

impl Round {
    fn allows(&self, row: usize, other: usize) -> bool {
        let changes =
            |row: usize, other: usize| self.changed_by[row] >> self.group_of[other] & 1 == 1;

        changes(row, other) && changes(other, row)
    }
}

/// Fails as soon as it has seen more than `most_entries`.
pub(crate) fn find(
    probe: &Probe<'_>,
    place: &Place,
    most_entries: usize,
    random: &mut Random,
) -> Result<Graph, Miss> {
    let dimension = place.x.len();
    let mut finder = Finder::new(probe, place, most_entries, random);

    if dimension <= FEW_COORDINATES {
        finder.move_alone(|_| true)?;
    } else {
        let first_look = finder.round()?;
        finder.move_alone(|row| first_look.changed_by[row].count_ones() > FULL)?;
        finder.by_rounds()?;
    }
    Ok(Graph::symmetric(&finder.rows))
}

/// The rows that have entries nearly everywhere. It looks only among many coordinates.
pub(crate) fn full_rows(
    probe: &Probe<'_>,
    place: &Place,
    random: &mut Random,
) -> Result<Vec<usize>, Miss> {
    if place.x.len() <= FEW_COORDINATES {
        return Ok(Vec::new());
    }

    let round = Finder::new(probe, place, 0, random).round()?;
    Ok((0..place.x.len())
        .filter(|&row| round.changed_by[row].count_ones() > 2 * GROUPS as u32 / 3)
        .collect())
}

impl<'a> Finder<'a> {
    fn new(
        probe: &'a Probe<'a>,
        place: &'a Place,
        most_entries: usize,
        random: &'a mut Random,
    ) -> Self {
        let dimension = place.x.len();
        let rows = vec![Vec::new(); dimension];

        Self {
            probe,
            place,
            random,
            rows,
            open: (0..dimension).collect(),
            entries_left: most_entries,
        }
    }

    fn by_rounds(&mut self) -> Result<(), Miss> {
        let mut rounds: Vec<Round> = Vec::new();

        while self.needless_for_each_row(&rounds) > NEEDLESS && rounds.len() < MOST_ROUNDS {
            let round = self.round()?;
            self.move_alone(|row| round.changed_by[row].count_ones() > CROWDED)?;
            rounds.push(round);
        }

        self.decode(&rounds);
        Ok(())
    }

    /// A pair of open rows passes by chance if each lets the other through in every round.
    fn needless_for_each_row(&self, rounds: &[Round]) -> f64 {
        let lets_through = |&row: &usize| -> f64 {
            rounds
                .iter()
                .map(|round| f64::from(round.changed_by[row].count_ones()) / GROUPS as f64)
                .product()
        };
        let total: f64 = self.open.iter().map(lets_through).sum();

        total * total / self.open.len().max(1) as f64
    }

    fn round(&mut self) -> Result<Round, Miss> {
        let mut group_of = vec![0; self.rows.len()];
        let mut groups = vec![Vec::new(); GROUPS];
        for &coordinate in &self.open {
            let group = (self.random.uniform() * GROUPS as f64) as usize;
            group_of[coordinate] = group as u8;
            groups[group].push(coordinate);
        }

        let mut changed_by = vec![0; self.rows.len()];
        for (group, changed) in self.changes(&groups)?.into_iter().enumerate() {
            for row in changed {
                changed_by[row as usize] |= 1 << group;
            }
        }
        Ok(Round { group_of, changed_by })
    }

    fn move_alone(&mut self, is_chosen: impl Fn(usize) -> bool) -> Result<(), Miss> {
        let chosen: Vec<usize> = self.open.extract_if(.., |row| is_chosen(*row)).collect();

        for batch in chosen.chunks(GROUPS) {
            let groups: Vec<Vec<usize>> =
                batch.iter().map(|&coordinate| vec![coordinate]).collect();

            for (&coordinate, changed) in batch.iter().zip(self.changes(&groups)?) {
                self.entries_left =
                    self.entries_left.checked_sub(changed.len()).ok_or(Miss::TooDense)?;
                self.rows[coordinate] = changed;
            }
        }
        Ok(())
    }

    /// For each group, the entries of the gradient that change when it moves.
    fn changes(&mut self, groups: &[Vec<usize>]) -> Result<Vec<Vec<u32>>, Miss> {
        let mut points = vec![self.place.x.clone(); groups.len()];
        for (point, group) in points.iter_mut().zip(groups) {
            // Unequal moves cannot cancel.
            for &coordinate in group {
                point[coordinate] +=
                    NUDGE * (1.0 + point[coordinate].abs()) * (0.5 + self.random.uniform());
            }
        }

        let changed = |gradient: Vec<f64>| {
            let pairs = (0..).zip(gradient.into_iter().zip(&self.place.gradient));
            pairs
                .filter(|(_, (now, before))| (now - *before).abs() > ROUNDING * before.abs())
                .map(|(row, _)| row)
                .collect()
        };
        Ok(self.probe.gradients(points)?.into_iter().map(changed).collect())
    }

    /// Finds the entries among the open rows.
    fn decode(&mut self, rounds: &[Round]) {
        let Some(first) = rounds.first() else { return };

        let mut groups = vec![Vec::new(); GROUPS];
        for &row in &self.open {
            groups[usize::from(first.group_of[row])].push(row);
        }

        for &row in &self.open {
            let hit = (0..GROUPS).filter(|group| first.changed_by[row] >> group & 1 == 1);
            let earlier = hit
                .flat_map(|group| groups[group].iter().copied().take_while(|&other| other < row));

            let allowed =
                earlier.filter(|&other| rounds.iter().all(|round| round.allows(row, other)));
            self.rows[row] = allowed.map(|other| other as u32).collect();
        }
    }
}
