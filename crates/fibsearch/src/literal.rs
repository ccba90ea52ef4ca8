//! Algorithm 1 as the paper states it, over all Fibonacci pairs or a random sample of them.
//!
//! The unit of work is a numbered block of pairs: a small subtree at the foot of the Fibonacci
//! tree, or the draws from one stream of the seed. Checkpoints count on what each block holds.

use crate::{Error, fibonacci::Pair, ranking::Ranking};
use gf::{Field, Poly, UnitGroup, packed::Packing, with_packing};
use rand_xoshiro::rand_core::Rng;
use std::{collections::HashSet, sync::OnceLock};

/// A block holds at most this many pairs, or one level of the tree if that is more.
const BLOCK: u64 = 1 << 10;
/// Primitive polynomials are listed in advance when there are at most this many monic ones.
const LOOKUP_LIMIT: u64 = 1 << 24;

/// The pairs of a random search.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) draws: u64,
    pub(crate) seed: u64,
}

pub(crate) struct Literal {
    field: Field,
    degree: usize,
    group: UnitGroup,
    /// None for a search of every pair.
    sample: Option<Sample>,
    /// The indices of the primitive polynomials, if [`Literal::prepare`] has listed them.
    primitive: OnceLock<HashSet<u64>>,
}

impl Literal {
    pub(crate) fn new(field: Field, degree: usize, sample: Option<Sample>) -> Result<Self, Error> {
        let group = UnitGroup::new(field, degree)?;
        Ok(Self { field, degree, group, sample, primitive: OnceLock::new() })
    }

    /// The number of children of a node of the Fibonacci tree.
    fn branching(&self) -> u32 {
        self.field.order() * (self.field.order() - 1)
    }

    /// The number of levels of the tree that lie within a block.
    fn block_levels(&self) -> usize {
        let fitting = BLOCK.ilog(self.branching().into()) as usize;
        fitting.clamp(1, self.degree)
    }

    /// The number of blocks in all shards together.
    pub(crate) fn blocks(&self) -> u128 {
        match self.sample {
            Some(sample) => sample.draws.div_ceil(BLOCK).into(),
            None => {
                let levels_above = self.degree - self.block_levels();
                u128::from(self.branching()).pow(levels_above as u32)
            }
        }
    }

    /// Lists the primitive polynomials, where that pays. It must not run inside parallel work.
    pub(crate) fn prepare(&self) {
        // Over F2 there are only as many pairs as monic polynomials, so a list saves nothing.
        let moduli_repeat = self.sample.is_none() && self.field.order() > 2;
        let monic_count = self.group.order() + 1;

        if moduli_repeat && monic_count <= LOOKUP_LIMIT {
            self.primitive.get_or_init(|| self.list_primitives());
        }
    }

    fn list_primitives(&self) -> HashSet<u64> {
        let primitives = gf::primitives(self.field, self.degree).into_iter().flatten();
        primitives.filter_map(|p| p.index()).map(|index| index as u64).collect()
    }

    /// Counts and ranks the generators in a block.
    pub(crate) fn explore(&self, block: u128, ranking: &Ranking) {
        with_packing!(self.field, self.degree + 1, |packing| match self.sample {
            Some(sample) => self.explore_draws(packing, sample, block as u64, ranking),
            None => self.explore_subtree(packing, block, ranking),
        });
    }

    fn explore_draws<P: Packing>(&self, packing: P, sample: Sample, block: u64, ranking: &Ranking) {
        let branching = u64::from(self.branching());
        let draws = BLOCK.min(sample.draws - block * BLOCK);
        let mut rng = cud_base::seed::stream(sample.seed, block);

        for _ in 0..draws {
            let mut pair = Pair::root(packing);
            for _ in 0..self.degree {
                let number = rng.next_u64() % branching;
                pair = pair.child(packing, number as u32);
            }

            self.examine(packing, pair, ranking);
        }
    }

    fn explore_subtree<P: Packing>(&self, packing: P, block: u128, ranking: &Ranking) {
        let branching = u128::from(self.branching());

        // The digits of the block's number, lowest first, lead from the root to its subtree.
        let mut top = Pair::root(packing);
        let mut digits = block;
        for _ in self.block_levels()..self.degree {
            top = top.child(packing, (digits % branching) as u32);
            digits /= branching;
        }

        top.descend(packing, self.block_levels(), &mut |pair| self.examine(packing, pair, ranking));
    }

    /// Steps 2 to 6.
    fn examine<P: Packing>(&self, packing: P, pair: Pair<P>, ranking: &Ranking) {
        let leading = packing.digit(pair.current, self.degree);
        let to_monic = self.field.inv(leading).unwrap_or(0);
        let packed_p = packing.scale(pair.current, to_monic);

        // The list rejects most pairs before anything is unpacked.
        let listed = self.primitive.get();
        if listed.is_some_and(|primitive| !primitive.contains(&packing.index(packed_p))) {
            return;
        }

        let p = self.unpack(packing, packed_p);
        let q = self.unpack(packing, packing.scale(pair.previous, to_monic));

        // q = x^σ with σ prime to b^m − 1 exactly when q generates the group.
        let p_is_primitive = listed.is_some() || self.generates(&Poly::x(self.field), &p);
        if !p_is_primitive || !self.generates(&q, &p) {
            return;
        }

        if ranking.question.bound.admits(&p, &q) {
            ranking.add(1, ranking.candidate(p, q));
        }
    }

    fn unpack<P: Packing>(&self, packing: P, vector: P::Vector) -> Poly {
        let coefficients = packing.unpack(vector, self.degree + 1);
        Poly::new(self.field, coefficients).expect("digits are elements")
    }

    fn generates(&self, element: &Poly, p: &Poly) -> bool {
        self.group.is_generator(element, p) == Ok(true)
    }
}
