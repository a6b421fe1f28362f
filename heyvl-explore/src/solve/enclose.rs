//! Certain bounds on a fixed point in floating point: guess, then check with outward rounding.
//!
//! Φ is the right side of the equations. Values with Φ(x) ≤ x lie above its least fixed point, and values with
//! x ≤ Φ(x) below its greatest. The other two bounds need the inequality to be strict at every sum, and weights
//! that add up to at most 1. Then the greatest distance by which a guess passes a finite fixed point cannot be
//! at a sum, and from a choice it leads on to one.
//!
//! A guess solves the equations with all sums scaled a little towards its side, which leaves that margin.

use heyvl_semantics::Stopped;
use heyvl_semantics::ir::Direction::{self, Down, Up};

use super::rounding::{add, multiply};
use super::strategy::fixed_point;
use super::system::{Equation, from_infinity, pick};
use crate::meter::Meter;

/// The margins to try after elimination, and that for iteration.
const MARGINS: [f64; 3] = [2e-15, 1e-13, 1e-10];
const COARSE: f64 = 1e-9;
/// A margin is lost near underflow and overflow, so guesses keep clear of both.
const TINY: f64 = 1e-290;
const HUGE: f64 = 1e290;
/// The steps of elimination or iteration for each edge.
const EFFORT: u64 = 5000;

/// One side of one fixed point.
pub(super) struct Goal<'a> {
    /// Its numbers are rounded towards `side`, and its choices add nothing to their options.
    pub(super) system: &'a [Equation<f64>],
    /// Down for a lower bound.
    pub(super) side: Direction,
    pub(super) is_least: bool,
    pub(super) is_substochastic: bool,
}

impl Goal<'_> {
    pub(super) fn bound(&self, meter: &mut Meter) -> Result<Vec<f64>, Stopped> {
        // Iterating from 0 or from ∞ never passes any fixed point.
        let mut plain = match self.side {
            Down => vec![0.0; self.system.len()],
            Up => from_infinity(self.system, |equation, values| self.at(equation, values)),
        };
        let effort = EFFORT * self.system.iter().map(|equation| 1 + equation.edges.len() as u64).sum::<u64>();
        match self.checked_guess(&plain, effort, meter) {
            Some(guess) => plain
                .iter_mut()
                .zip(guess)
                .for_each(|(own, guess)| *own = pick(self.side.dual(), *own, guess)),
            None => meter.share(effort, |meter| {
                iterate(self.system, &mut plain, 1e-15, meter, |equation, values| self.at(equation, values))
            }),
        }
        meter.budget.check().map(|()| plain)
    }

    fn is_strict(&self) -> bool {
        self.is_least == (self.side == Down)
    }

    fn at(&self, equation: &Equation<f64>, values: &[f64]) -> f64 {
        equation.edges.iter().fold(equation.constant, |all, &(next, weight)| match equation.choice {
            None => add(self.side, all, multiply(self.side, weight, values[next])),
            Some(direction) => pick(direction, all, values[next]),
        })
    }

    /// Whether `guess` is a bound. An upper one on a greatest fixed point must be ∞ wherever `plain` is.
    fn holds(&self, guess: &[f64], plain: &[f64]) -> bool {
        let holds_at = |(own, (equation, &value)): (usize, (&Equation<f64>, &f64))| {
            let (next, is_strict) = (self.at(equation, guess), self.is_strict() && equation.choice.is_none());
            match self.side {
                Down => value == 0.0 || (0.0 < value && value < next) || (value == next && !is_strict),
                Up if !self.is_least && plain[own].is_infinite() => value.is_infinite(),
                Up => value == f64::INFINITY || value > next || (value == next && !is_strict),
            }
        };
        (self.is_substochastic || !self.is_strict())
            && self.system.iter().zip(guess).enumerate().all(holds_at)
    }

    fn checked_guess(&self, plain: &[f64], effort: u64, meter: &mut Meter) -> Option<Vec<f64>> {
        let checked = |guess| Some(self.repaired(guess)).filter(|guess| self.holds(guess, plain));
        // With a margin, a cycle that is never left drifts all the way up, so the least fixed point will do
        // except for a lower bound on the greatest.
        let starts = if self.is_least || self.side == Up { &[Up][..] } else { &[Down, Up] };
        for (&moves, margin) in starts.iter().flat_map(|moves| MARGINS.map(|margin| (moves, margin))) {
            match meter
                .share(effort, |meter| fixed_point(&self.scaled(margin, plain), moves, margin / 4.0, meter))
                .map(checked)
            {
                Ok(None) => {}
                Ok(found) => return found,
                Err(_) => break,
            }
        }
        let (scaled, mut guess) = (self.scaled(COARSE, plain), vec![0.0; plain.len()]);
        meter.share(effort, |meter| iterate(&scaled, &mut guess, COARSE / 4.0, meter, Equation::at));
        checked(guess)
    }

    /// Whether an equation is computed without rounding, and needs no margin.
    fn is_exact(&self, equation: &Equation<f64>) -> bool {
        let is_copy = equation.constant == 0.0 && matches!(equation.edges[..], [(_, 1.0)]);
        equation.choice.is_some() || (is_copy && !self.is_strict())
    }

    fn scaled(&self, margin: f64, plain: &[f64]) -> Vec<Equation<f64>> {
        let scaled = |(equation, plain): (&Equation<f64>, &f64)| match self.side {
            Up if !self.is_least && plain.is_infinite() => Equation::constant(f64::INFINITY),
            _ if self.is_exact(equation) => equation.clone(),
            side => {
                let factor = 1.0 + side.pick(-margin, margin) * (1 + equation.edges.len() / 2) as f64;
                let constant = side.pick(equation.constant.min(HUGE), equation.constant + TINY) * factor;
                Equation {
                    choice: None,
                    constant,
                    edges: equation.edges.iter().map(|&(next, weight)| (next, weight * factor)).collect(),
                }
            }
        };
        self.system.iter().zip(plain).map(scaled).collect()
    }

    /// A guess without the rounding errors at equations that have no margin.
    fn repaired(&self, mut guess: Vec<f64>) -> Vec<f64> {
        if self.side == Down {
            guess.iter_mut().for_each(|value| *value = (*value - TINY).max(0.0));
        }
        for _ in 0..4 {
            for (own, equation) in
                self.system.iter().enumerate().filter(|(_, equation)| self.is_exact(equation))
            {
                guess[own] = pick(self.side, guess[own], self.at(equation, &guess));
            }
        }
        guess
    }
}

/// Gauss–Seidel sweeps, until no value changes by more than a relative `tolerance` or the meter runs out.
fn iterate(
    system: &[Equation<f64>],
    values: &mut [f64],
    tolerance: f64,
    meter: &mut Meter,
    at: impl Fn(&Equation<f64>, &[f64]) -> f64,
) {
    let mut has_moved = true;
    while std::mem::take(&mut has_moved) {
        for (own, equation) in system.iter().enumerate() {
            if meter.spend(1 + equation.edges.len() as u64 / 2).is_err() {
                return;
            }
            let (old, new) = (values[own], at(equation, values));
            has_moved |= old.max(new) > old.min(new) * (1.0 + tolerance);
            values[own] = new;
        }
    }
}
