//! Exact solutions that are recovered from floating point.
//!
//! Eliminating a dense system passes through long fractions even where the result has short ones. So short
//! fractions near a solution in floating point are tried first. Sums have at most one finite solution that is 0
//! wherever no constant can be reached, so one that fits is the least.

use heyvl_semantics::ir::Direction::{Down, Up};
use heyvl_semantics::{Number, Rational};

use super::rounding::float;
use super::strategy::fixed_point;
use super::system::{Equation, spread};
use crate::meter::Meter;

/// A sparser system is as cheap to solve exactly.
const EDGES_PER_EQUATION: usize = 4;
const TOLERANCE: f64 = 1e-13;

/// The least solution of a dense system without choices, if it has short fractions.
pub(super) fn least(system: &[Equation<Number>], meter: &mut Meter) -> Option<Vec<Number>> {
    let edges: usize = system.iter().map(|equation| equation.edges.len()).sum();
    (edges >= EDGES_PER_EQUATION * system.len() && system.iter().all(|equation| equation.choice.is_none()))
        .then_some(())?;
    let rounded = |equation: &Equation<Number>| Equation {
        choice: None,
        constant: float(Down, &equation.constant),
        edges: equation.edges.iter().map(|(next, weight)| (*next, float(Down, weight))).collect(),
    };
    let floats = fixed_point(&Vec::from_iter(system.iter().map(rounded)), Up, TOLERANCE, meter).ok()?;
    let guess: Vec<_> = floats.into_iter().map(simplest).collect::<Option<_>>()?;

    let successors =
        Vec::from_iter(system.iter().map(|equation| equation.edges.iter().map(|edge| edge.0).collect()));
    let needs = system.iter().map(|equation| usize::from(equation.constant == Number::ZERO)).collect();
    let mut is_positive = vec![false; system.len()];
    spread(&successors, needs, |own, _| is_positive[own] = true);
    let fits =
        |own: usize| (is_positive[own] || guess[own] == Number::ZERO) && system[own].at(&guess) == guess[own];
    (0..system.len()).all(fits).then_some(guess)
}

/// The first convergent of its continued fraction that is within the tolerance.
fn simplest(target: f64) -> Option<Number> {
    let (mut rest, mut last, mut before) = (target, [1.0, 0.0], [0.0, 1.0]);
    loop {
        let next = [0, 1].map(|part| rest.floor() * last[part] + before[part]);
        next.iter().all(|&part| part < 1e15).then_some(())?;
        if (next[0] / next[1] - target).abs() <= target * TOLERANCE {
            return Rational::from(next[0] as u64).checked_div(&(next[1] as u64).into()).map(Number::Finite);
        }
        (rest, before, last) = (1.0 / rest.fract(), last, next);
    }
}
