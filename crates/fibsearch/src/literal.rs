//! Algorithm 1 as the paper states it, over all Fibonacci pairs or a random sample of them.

use crate::{
    Error, Ranked,
    fibonacci::Pair,
    ranking::{Ranking, korobov_net},
};
use gf::{Field, Poly, UnitGroup, packed::Packing, with_packing};
use rand::Rng;
use std::{collections::HashSet, sync::OnceLock};

/// A block holds at most this many pairs, or one level of the tree if that is more.
const BLOCK: u64 = 1 << 10;
/// Primitive polynomials are listed in advance when there are at most this many monic ones.
const LOOKUP_LIMIT: u64 = 1 << 24;

pub(crate) struct Literal {
    field: Field,
    degree: usize,
    group: UnitGroup,
    /// The number of pairs to draw and the seed, for a random search.
    sample: Option<(u64, u64)>,
    primitive: OnceLock<HashSet<u64>>,
}

impl Literal {
    pub(crate) fn new(
        field: Field,
        degree: usize,
        sample: Option<(u64, u64)>,
    ) -> Result<Self, Error> {
        Ok(Self {
            field,
            degree,
            group: UnitGroup::new(field, degree)?,
            sample,
            primitive: OnceLock::new(),
        })
    }

    fn branching(&self) -> u32 {
        self.field.order() * (self.field.order() - 1)
    }

    fn block_levels(&self) -> usize {
        (BLOCK.ilog(self.branching().into()) as usize).clamp(1, self.degree)
    }

    pub(crate) fn blocks(&self) -> u128 {
        match self.sample {
            Some((draws, _)) => draws.div_ceil(BLOCK).into(),
            None => u128::from(self.branching()).pow((self.degree - self.block_levels()) as u32),
        }
    }

    /// Lists the primitive polynomials, where that pays. It must not run inside parallel work.
    pub(crate) fn prepare(&self) {
        let size = self.group.order() + 1;
        let exhaustive = self.sample.is_none() && self.branching() > 2;
        if exhaustive && size <= LOOKUP_LIMIT {
            let listed = || gf::primitives(self.field, self.degree).into_iter().flatten();
            self.primitive
                .get_or_init(|| listed().filter_map(|p| Some(p.index()? as u64)).collect());
        }
    }

    pub(crate) fn explore(&self, block: u128, ranking: &Ranking) {
        with_packing!(self.field, self.degree + 1, |packing| self
            .explore_packed(packing, block, ranking));
    }

    fn explore_packed<P: Packing>(&self, packing: P, block: u128, ranking: &Ranking) {
        let branching = self.branching();
        if let Some((draws, seed)) = self.sample {
            let mut rng = crate::seeding::stream(seed, block as u64);
            for _ in 0..BLOCK.min(draws - block as u64 * BLOCK) {
                let mut number = || (rng.next_u64() % u64::from(branching)) as u32;
                let pair = (0..self.degree)
                    .fold(Pair::root(packing), |pair, _| pair.child(packing, number()));
                self.examine(packing, pair, ranking);
            }
        } else {
            let (mut pair, mut path) = (Pair::root(packing), block);
            for _ in self.block_levels()..self.degree {
                pair = pair.child(packing, (path % u128::from(branching)) as u32);
                path /= u128::from(branching);
            }
            pair.descend(packing, self.block_levels(), &mut |pair| {
                self.examine(packing, pair, ranking)
            });
        }
    }

    /// Steps 2 to 6. q = x^σ with σ prime to b^m − 1 exactly when q generates the group.
    fn examine<P: Packing>(&self, packing: P, pair: Pair<P>, ranking: &Ranking) {
        let field = self.field;
        let scale = field.inv(packing.digit(pair.current, self.degree)).unwrap_or(0);
        let p = packing.scale(pair.current, scale);
        let listed = self.primitive.get().map(|table| table.contains(&packing.index(p)));
        if listed == Some(false) {
            return;
        }
        let unpack = |vector| {
            Poly::new(field, packing.unpack(vector, self.degree + 1)).expect("digits are elements")
        };
        let (p, q) = (unpack(p), unpack(packing.scale(pair.previous, scale)));
        let generates = |element: &Poly| self.group.is_generator(element, &p) == Ok(true);
        if (listed.is_some() || generates(&Poly::x(field)))
            && generates(&q)
            && (field.order() == 2 || korobov_net(&p, &q, 3).t_value_at_most(0))
        {
            ranking
                .add(1, ranking.t_values_if_good(&p, &q).map(|t_values| Ranked { t_values, p, q }));
        }
    }
}
