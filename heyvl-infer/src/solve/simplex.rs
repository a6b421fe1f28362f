//! Linear programs in exact fractions, by the dual simplex method.
//!
//! The crates for this work in floating point, which cannot tell a probability of 10⁻²⁰ from 0. Z3 is exact, but a
//! search solves dozens of programs, and each again for every coefficient that it rounds. The dual method starts
//! from 0, looks only at rows that are broken, and goes on from its last point after a row is added.

use std::rc::Rc;

use heyvl_semantics::{Budget, Rational};

use crate::sample::GivenUp;

/// The entries that are not 0, by ascending index.
type Sparse = Vec<(usize, Rational)>;

/// That a sum is at least 0.
struct Row {
    entries: Sparse,
    constant: Rational,
    /// The same in floating point, with the greatest entry as 1.
    rough: (Vec<(usize, f64)>, f64),
}

/// A direction in which the point can leave its vertex, and what that costs.
#[derive(Clone)]
struct Edge {
    direction: Rc<Sparse>,
    cost: Rational,
}

/// Minimises a weighted sum of the sizes of some unknowns. Unknown i is coordinate 2i less coordinate 2i + 1,
/// and neither of those is negative.
#[derive(Clone)]
pub(super) struct Simplex {
    rows: Vec<Rc<Row>>,
    point: Vec<Rational>,
    edges: Vec<Edge>,
}

/// How much arithmetic is left, counted in words.
pub(super) struct Fuel<'a> {
    pub(super) left: u64,
    pub(super) budget: &'a Budget,
}

impl Fuel<'_> {
    fn burn(&mut self, amount: u64) -> Result<(), GivenUp> {
        self.left = self.left.saturating_sub(amount);
        if self.left > 0 && self.budget.check().is_ok() { Ok(()) } else { Err(GivenUp) }
    }
}

/// Reducing a fraction takes more than linear time in its length.
fn effort(number: &Rational) -> u64 {
    let words = number.bits() / 64;
    1 + words * (8 + words / 4)
}

impl Simplex {
    /// The weights are positive.
    pub(super) fn new(weights: &[Rational]) -> Self {
        let unit = |index: usize| vec![(index, Rational::ONE)];
        let edge = |index: usize| Edge { direction: unit(index).into(), cost: weights[index / 2].clone() };
        let size = 2 * weights.len();
        let mut simplex = Self {
            rows: Vec::new(),
            point: vec![Rational::ZERO; size],
            edges: (0..size).map(edge).collect(),
        };
        (0..size).for_each(|index| simplex.push(unit(index), Rational::ZERO));
        simplex
    }

    fn push(&mut self, entries: Sparse, constant: Rational) {
        let scale = entries.iter().map(|(_, factor)| factor.abs()).max().unwrap_or(Rational::ONE);
        let rough = (
            entries.iter().map(|(index, factor)| (*index, (factor / &scale).to_f64())).collect(),
            (&constant / &scale).to_f64(),
        );
        self.rows.push(Row { entries, constant, rough }.into());
    }

    /// Requires `constant` plus the sum of these multiples of unknowns to be at least 0. They are in order.
    pub(super) fn require(&mut self, terms: impl IntoIterator<Item = (usize, Rational)>, constant: Rational) {
        let entries = terms
            .into_iter()
            .flat_map(|(unknown, factor)| [(2 * unknown, factor.clone()), (2 * unknown + 1, -factor)]);
        self.push(entries.collect(), constant);
    }

    pub(super) fn fix(&mut self, unknown: usize, value: &Rational) {
        self.require([(unknown, Rational::ONE)], -value);
        self.require([(unknown, -Rational::ONE)], value.clone());
    }

    pub(super) fn value(&self, unknown: usize) -> Rational {
        &self.point[2 * unknown] - &self.point[2 * unknown + 1]
    }

    /// Moves to a best point that meets all rows, and returns whether there is one.
    pub(super) fn solve(&mut self, fuel: &mut Fuel<'_>) -> Result<bool, GivenUp> {
        // Rows that have been seen to hold stay so until one of their coordinates moves.
        let mut holds = vec![false; self.rows.len()];
        while let Some((row, lack)) = self.broken(&mut holds, fuel)? {
            let slope = |edge: &Edge| {
                let entry = |index: &usize| edge.direction.binary_search_by_key(index, |(own, _)| *own).ok();
                row.entries
                    .iter()
                    .filter_map(|(index, factor)| Some(factor * &edge.direction[entry(index)?].1))
                    .sum()
            };
            let slopes: Vec<Rational> = self.edges.iter().map(slope).collect();
            let rising = (0..slopes.len()).filter(|&edge| slopes[edge].is_positive());
            let Some(pivot) = rising.min_by_key(|&edge| &self.edges[edge].cost / &slopes[edge]) else {
                return Ok(false);
            };
            let Edge { direction, cost } = self.edges[pivot].clone();
            let (step, mut moved) = (&lack / &slopes[pivot], vec![false; self.point.len()]);
            for (index, part) in direction.iter() {
                (self.point[*index], moved[*index]) = (&self.point[*index] + &(part * &step), true);
            }
            for (row, holds) in self.rows.iter().zip(&mut holds) {
                *holds = *holds && row.entries.iter().all(|(index, _)| !moved[*index]);
            }
            let weight: u64 = direction.iter().map(|(_, part)| effort(part)).sum();
            for (edge, slope) in self
                .edges
                .iter_mut()
                .zip(&slopes)
                .enumerate()
                .filter(|(own, (_, slope))| *own != pivot && !slope.is_zero())
                .map(|(_, pair)| pair)
            {
                let factor = -(slope / &slopes[pivot]);
                fuel.burn(weight + direction.len() as u64 * effort(&factor))?;
                *edge = Edge {
                    direction: added(&edge.direction, &direction, &factor).into(),
                    cost: &edge.cost + &(&cost * &factor),
                };
            }
        }
        Ok(true)
    }

    /// A row that is broken, and by how much. Floating point picks the one to look at first.
    fn broken(
        &self,
        holds: &mut [bool],
        fuel: &mut Fuel<'_>,
    ) -> Result<Option<(Rc<Row>, Rational)>, GivenUp> {
        fuel.burn(1 + (self.rows.len() + self.edges.len()) as u64 / 4)?;
        let rough = Vec::from_iter(self.point.iter().map(Rational::to_f64));
        let guess = |index: usize| {
            let (entries, constant) = &self.rows[index].rough;
            let terms = entries.iter().map(|(index, factor)| factor * rough[*index]);
            let (sum, size) =
                terms.fold((*constant, constant.abs()), |(sum, size), term| (sum + term, size + term.abs()));
            // A row that holds by far more than the rounding error needs no exact look.
            (sum <= size * 1e-9 || !sum.is_finite() || size < 1e-200).then_some((index, sum))
        };
        let mut doubtful = Vec::from_iter((0..holds.len()).filter(|&index| !holds[index]).filter_map(guess));
        doubtful.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (index, _) in doubtful {
            let row = &self.rows[index];
            let used = row
                .entries
                .iter()
                .map(|(index, factor)| (&self.point[*index], factor))
                .filter(|(value, _)| !value.is_zero());
            fuel.left = fuel.left.saturating_sub(used.clone().map(|(value, _)| effort(value)).sum());
            let height = used.fold(row.constant.clone(), |sum, (value, factor)| sum + value * factor);
            if height.is_negative() {
                return Ok(Some((row.clone(), -height)));
            }
            holds[index] = true;
        }
        Ok(None)
    }
}

/// `a + factor * b`
fn added(a: &Sparse, b: &Sparse, factor: &Rational) -> Sparse {
    let (mut sum, mut a) = (Vec::with_capacity(a.len() + b.len()), a.iter().peekable());
    for (index, part) in b {
        sum.extend(std::iter::from_fn(|| a.next_if(|(own, _)| own < index)).cloned());
        let part = part * factor;
        let part = a.next_if(|(own, _)| own == index).map_or_else(|| part.clone(), |(_, own)| own + &part);
        sum.extend((!part.is_zero()).then_some((*index, part)));
    }
    sum.extend(a.cloned());
    sum
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        /// With whole rows in two unknowns, each best point is where two rows or axes cross.
        #[test]
        fn the_point_is_the_best_of_all_crossings(rows in prop::collection::vec([-4i64..5, -4i64..5, -6i64..7], 0..6)) {
            let rows = Vec::from_iter(rows.iter().map(|row| row.map(Rational::from)));
            let mut simplex = Simplex::new(&[1.into(), 2.into()]);
            for [a, b, constant] in rows.clone() {
                simplex.require([(0, a), (1, b)].into_iter().filter(|(_, factor)| !factor.is_zero()), constant);
            }
            let is_solved = simplex.solve(&mut Fuel { left: 100_000, budget: &Budget::default() }).unwrap();
            let lines = [&rows[..], &[[1, 0, 0], [0, 1, 0]].map(|row: [i64; 3]| row.map(Rational::from))].concat();
            let crossing = |([a, b, c], [d, e, f]): (&[Rational; 3], &[Rational; 3])| {
                Some(((b * f - c * e).checked_div(&(a * e - b * d))?, (c * d - a * f) / (a * e - b * d)))
            };
            let meets = |(x, y): &(Rational, Rational)| rows.iter().all(|[a, b, c]| !(a * x + b * y + c.clone()).is_negative());
            let cost = |(x, y): (Rational, Rational)| x.abs() + y.abs() * 2.into();
            let best = lines.iter().flat_map(|a| lines.iter().map(move |b| (a, b))).filter_map(crossing).filter(meets).map(cost).min();
            prop_assert_eq!(Some((simplex.value(0), simplex.value(1))).filter(|point| is_solved && meets(point)).map(cost), best);
        }
    }
}
