//! Least and greatest fixed points with choices, by strategy iteration.
//!
//! Values move from 0 up to the least fixed point, or from above down to the greatest, and never pass it. In
//! each round the player who wants them to move fixes a best choice everywhere. How far they then move is the
//! least solution of a system in which only the other player chooses, and always the smaller. Once nothing
//! moves, the values are a fixed point, and so the one that is sought.

use heyvl_semantics::Stopped;
use heyvl_semantics::ir::Direction::{self, Down, Up};

use super::Scalar;
use super::linear::{self, Row, admit};
use super::system::{Equation, from_infinity, spread};
use crate::meter::Meter;

/// The least fixed point if the values `move` up, and else the greatest. Choices must add nothing to their
/// options. Differences below the relative `noise` are ignored.
pub(super) fn fixed_point<T: Scalar>(
    system: &[Equation<T>],
    moves: Direction,
    noise: f64,
    meter: &mut Meter,
) -> Result<Vec<T>, Stopped> {
    let mut values =
        if moves == Up { vec![T::ZERO; system.len()] } else { from_infinity(system, Equation::at) };
    while let Some(residual) = residual(system, &values, moves, noise, meter)? {
        for (value, step) in values.iter_mut().zip(minimise(&residual, noise, meter)?) {
            *value = if moves == Up { value.plus(&step) } else { value.above(&step, 0.0) };
        }
        // Another round would only chase rounding errors.
        if noise > 0.0 && system.iter().all(|equation| equation.choice != Some(moves)) {
            break;
        }
    }
    Ok(values)
}

/// The equations for how far each value can move, with those that cannot move made 0. There are none if that
/// is all of them.
fn residual<T: Scalar>(
    system: &[Equation<T>],
    values: &[T],
    moves: Direction,
    noise: f64,
    meter: &mut Meter,
) -> Result<Option<Vec<Equation<T>>>, Stopped> {
    let gap = |from: &T, to: &T| if moves == Up { to.above(from, noise) } else { from.above(to, noise) };
    let (mut residual, mut successors, mut needs) = (Vec::new(), Vec::new(), Vec::new());
    for (equation, value) in system.iter().zip(values) {
        meter.spend(equation.edges.len() as u64)?;
        admit(value, meter)?;
        let (target, edges) = (equation.at(values), equation.edges.iter());
        let slack = Equation::constant(gap(value, &target));
        let own = match equation.choice {
            _ if *value == T::INFINITY => Equation::constant(T::ZERO),
            None => Equation { edges: equation.edges.clone(), ..slack },
            // All best options are kept until it is known which of them can move.
            Some(way) if way == moves => {
                let best = edges.filter(|(next, _)| gap(&values[*next], &target) == T::ZERO);
                Equation { edges: best.map(|(next, _)| (*next, T::ONE)).collect(), ..slack }
            }
            Some(_) => {
                let options = edges.map(|(next, _)| (*next, gap(value, &values[*next])));
                let edges = options.filter(|(_, head_start)| *head_start != T::INFINITY).collect();
                Equation { choice: Some(Down), constant: gap(value, &equation.constant), edges }
            }
        };
        let is_tight = |(_, number): &&(usize, T)| own.choice.is_none() || *number == T::ZERO;
        let (tight, is_zero) =
            (Vec::from_iter(own.edges.iter().filter(is_tight).map(|edge| edge.0)), own.constant == T::ZERO);
        needs.push(if own.choice.is_none() { 0 } else { tight.len() } + usize::from(is_zero));
        successors.push(tight);
        residual.push(own);
    }
    let mut can_move = vec![false; system.len()];
    spread(&successors, needs, |own, cause| {
        can_move[own] = true;
        if system[own].choice == Some(moves) {
            residual[own].edges.retain(|edge| cause.is_none_or(|cause| edge.0 == cause));
            residual[own].edges.truncate(1);
        }
    });
    let stuck = residual.iter_mut().zip(&can_move).filter(|(_, can_move)| !**can_move);
    stuck.for_each(|(equation, _)| *equation = Equation::constant(T::ZERO));
    Ok(can_move.contains(&true).then_some(residual))
}

/// What a minimum takes.
#[derive(Clone, Copy)]
enum Pick {
    Constant,
    Edge(usize),
    /// A finite number Ω that is larger than any other. It leads out of cycles that are stuck at ∞.
    Omega,
}

/// The least solution of sums and minima. Only an equation that is just 0 may have 0 in it, which leaves one
/// finite solution at most, so improving the picks from above finds it.
fn minimise<T: Scalar>(system: &[Equation<T>], noise: f64, meter: &mut Meter) -> Result<Vec<T>, Stopped> {
    // The constants of a row, and so the values, are a multiple of Ω and the rest.
    let row = |equation: &Equation<T>, pick: Pick| match (equation.choice, pick) {
        (None, _) => Row { constants: [T::ZERO, equation.constant.clone()], edges: equation.edges.clone() },
        (_, Pick::Constant) => Row { constants: [T::ZERO, equation.constant.clone()], edges: Vec::new() },
        (_, Pick::Omega) => Row { constants: [T::ONE, T::ZERO], edges: Vec::new() },
        (_, Pick::Edge(at)) => Row {
            constants: [T::ZERO, equation.edges[at].1.clone()],
            edges: vec![(equation.edges[at].0, T::ONE)],
        },
    };
    let normal = |value: [T; 2]| if value.contains(&T::INFINITY) { [T::INFINITY; 2] } else { value };
    let exceeds = |a: &T, b: &T| a.above(b, noise) != T::ZERO;
    let is_better =
        |a: &[T; 2], b: &[T; 2]| exceeds(&b[0], &a[0]) || (!exceeds(&a[0], &b[0]) && exceeds(&b[1], &a[1]));
    let mut picks = Vec::from_iter(
        system.iter().map(|own| if own.edges.is_empty() { Pick::Constant } else { Pick::Edge(0) }),
    );
    loop {
        meter.spend(4 * system.len() as u64)?;
        let values = linear::solve(
            system.iter().zip(&picks).map(|(equation, &pick)| row(equation, pick)).collect(),
            meter,
        )?;
        let (values, mut has_improved) = (Vec::from_iter(values.into_iter().map(normal)), false);
        for (own, equation) in system.iter().enumerate().filter(|(_, equation)| equation.choice.is_some()) {
            let along = |(at, (next, extra)): (usize, &(usize, T))| {
                (Pick::Edge(at), [values[*next][0].clone(), values[*next][1].plus(extra)])
            };
            let ends = [
                (Pick::Constant, normal([T::ZERO, equation.constant.clone()])),
                (Pick::Omega, [T::ONE, T::ZERO]),
            ];
            let mut best = values[own].clone();
            for (pick, value) in ends.into_iter().chain(equation.edges.iter().enumerate().map(along)) {
                if is_better(&value, &best) {
                    (picks[own], best, has_improved) = (pick, value, true);
                }
            }
        }
        if !has_improved {
            return Ok(values
                .into_iter()
                .map(|[omegas, rest]| if omegas == T::ZERO { rest } else { T::INFINITY })
                .collect());
        }
    }
}
