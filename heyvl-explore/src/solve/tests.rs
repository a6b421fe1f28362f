//! The solvers on random games, whose weights may add up to more than 1, against plain iteration.

use heyvl_semantics::ir::Direction::{self, Down, Up};
use heyvl_semantics::{Budget, Number};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::enclose::Goal;
use super::rounding::{exact, float};
use super::strategy::fixed_point;
use super::system::Equation;
use super::{Scalar, recover};
use crate::meter::Meter;

const SUMS: usize = 4;
const CHOICES: usize = 3;

fn number(text: &str) -> Number {
    text.parse().map_or(Number::Infinity, Number::Finite)
}

/// Choices lead only to sums, so each cycle has one.
fn game(weights: &'static [&'static [&'static str]]) -> impl Strategy<Value = Vec<Equation<Number>>> {
    let targets = |below| prop::collection::vec(0..below, 3);
    let sum = (
        prop::sample::select(&["0", "0", "0", "0", "1/4", "1", "3"][..]),
        prop::sample::select(weights),
        targets(SUMS + CHOICES),
    );
    let sum = sum.prop_map(|(constant, weights, next)| Equation {
        choice: None,
        constant: number(constant),
        edges: next.into_iter().zip(weights.iter().copied().map(number)).collect(),
    });
    let choice = (
        prop::sample::select(&[Down, Up][..]),
        prop::sample::select(&["0", "1/2", "1", "7", "inf"][..]),
        any::<bool>(),
        targets(SUMS),
    );
    let choice = choice.prop_map(|(way, constant, is_unit, next)| Equation {
        choice: Some(way),
        constant: number(if is_unit { way.pick("inf", "0") } else { constant }),
        edges: next[1..].iter().map(|&next| (next, Number::ZERO)).collect(),
    });
    (prop::collection::vec(sum, SUMS), prop::collection::vec(choice, CHOICES))
        .prop_map(|(sums, choices)| [sums, choices].concat())
}

const SUBSTOCHASTIC: &[&[&str]] =
    &[&[], &["1"], &["1/2"], &["1/2", "1/2"], &["1/3", "2/3"], &["1/4", "1/4", "1/2"], &["1/3", "1/3"]];
const ANY: &[&[&str]] = &[&[], &["1"], &["1/2"], &["1/2", "1/2"], &["2"], &["1", "1"], &["1/4", "2"]];

fn rounded(system: &[Equation<Number>], side: Direction) -> Vec<Equation<f64>> {
    let each = |Equation { choice, constant, edges }: &Equation<Number>| Equation {
        choice: *choice,
        constant: float(side, constant),
        edges: edges.iter().map(|(next, weight)| (*next, float(side, weight))).collect(),
    };
    system.iter().map(each).collect()
}

fn meter() -> Meter {
    Meter::new(Budget::default(), u64::MAX)
}

/// Checks both fixed points and their enclosures, and returns whether those are all tight.
fn check(system: &[Equation<Number>], is_substochastic: bool) -> Result<bool, TestCaseError> {
    let (near, mut is_tight) = (rounded(system, Up), true);
    for moves in [Up, Down] {
        let solution = fixed_point(system, moves, 0.0, &mut meter()).unwrap();
        let sweep = |values: Vec<f64>, _| near.iter().map(|equation| equation.at(&values)).collect();
        let early = (0..2000).fold(vec![moves.pick(f64::INFINITY, 0.0); system.len()], sweep);
        let late = (0..2000).fold(early.clone(), sweep);
        let bounds = [Down, Up].map(|side| {
            Goal { system: &rounded(system, side), side, is_least: moves == Up, is_substochastic }
                .bound(&mut meter())
                .unwrap()
        });
        for (own, value) in solution.iter().enumerate() {
            prop_assert_eq!(&system[own].at(&solution), value);
            let (value_near, is_growing) =
                (float(Up, value), late[own] > early[own] * 1.2 || late[own].is_infinite());
            prop_assert!(
                if value_near.is_infinite() { is_growing } else { (late[own] - value_near).abs() < 1e-3 },
                "{value} is not {}",
                late[own]
            );
            prop_assert!(
                exact(bounds[0][own]) <= *value && *value <= exact(bounds[1][own]),
                "{value} is outside {bounds:?}"
            );
            is_tight &= *value == Number::INFINITY || bounds[1][own] - bounds[0][own] < 1e-6;
        }
    }
    Ok(is_tight)
}

#[test]
fn fixed_points_are_the_limits_of_iteration_and_lie_in_their_enclosures() {
    let config = ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    for (weights, is_substochastic) in [(SUBSTOCHASTIC, true), (ANY, false)] {
        let tight = std::cell::Cell::new(0);
        let result = proptest::test_runner::TestRunner::new(config.clone()).run(&game(weights), |system| {
            check(&system, is_substochastic).map(|is_tight| tight.set(tight.get() + usize::from(is_tight)))
        });
        result.unwrap();
        // Bounds of 0 and ∞ would pass the checks too.
        assert!(tight.get() > 300, "only {} of 400 enclosures are tight", tight.get());
    }
}

#[test]
fn a_recovered_solution_is_the_least() {
    let dense = |constant: &str, weight: &str| {
        let edges = Vec::from_iter((0..4).map(|next| (next, number(weight))));
        recover::least(&vec![Equation { choice: None, constant: number(constant), edges }; 4], &mut meter())
    };
    assert_eq!(dense("1/3", "1/7"), Some(vec![number("7/9"); 4]));
    assert_eq!(dense("0", "1/4"), Some(vec![Number::ZERO; 4]));
    assert_eq!(dense("1", "1/4"), None);
    assert_eq!(dense("100000000000000000001/300000000000000000000", "1/7"), None);
}
