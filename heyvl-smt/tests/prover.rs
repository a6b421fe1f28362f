//! A `Prover` through its public API.

use heyvl_semantics::Context;
use heyvl_semantics::ir::Direction::{Down, Up};
use heyvl_smt::{Answer, Prover, Solution};

#[test]
fn assumptions_come_and_go_and_axioms_stay() {
    let context =
        Context::load("domain D { func f(n: UInt): UInt axiom above forall n: UInt. f(n) > n }").unwrap();
    let context = context.with_variables("n: UInt").unwrap();
    let (mut prover, parse) = (Prover::new(context.clone()), |text| context.parse(text).unwrap());
    assert_eq!(prover.at_most(&parse("n + 1"), &parse("f(n)")), Answer::Holds(vec![]));
    let large = prover.assume(parse("n > 9"));
    assert_eq!(prover.holds(&parse("f(n) > 10")), Answer::Holds(vec![large]));
    prover.retract(large);
    assert!(matches!(prover.holds(&parse("n > 5")), Answer::Fails(_)));
    assert!(matches!(prover.holds(&parse("n")), Answer::Unknown(_)));
    prover.assume(parse("n"));
    assert!(matches!(prover.holds(&parse("true")), Answer::Unknown(_)));
}

#[test]
fn coefficients_are_the_best_that_hold_in_all_states() {
    let context = Context::new("n: UInt, a: UReal, b: UReal").unwrap();
    let (mut prover, parse) = (Prover::new(context.clone()), |text| context.parse(text).unwrap());
    let mut solve = |claim, direction, objective| match prover.solve(
        &context.variables()[1..],
        &parse(claim),
        Some((direction, &parse(objective))),
    ) {
        Solution::Found(values) => {
            Vec::from_iter(values.iter().map(|(_, value)| value.to_string())).join(" ")
        }
        other => format!("{other:?}"),
    };
    assert_eq!(solve("2 * n + 3 <= a * n + b", Down, "a + b"), "2 3");
    // No state forces the slope 2, but each smaller one fails somewhere.
    assert_eq!(solve("b == 0 && 2 * n - 5 <= a * n", Down, "a"), "2 0");
    assert_eq!(solve("b == 1 && a * n <= n / 3 + b", Up, "a"), "1/3 1");
    assert_eq!(solve("a <= 1 && b <= 7 && 2 * n <= a * n + b", Down, "a"), "Impossible");
}

#[test]
fn a_script_is_unsatisfiable_exactly_if_the_claim_holds() {
    let context = Context::new("e: EUReal").unwrap();
    let mut prover = Prover::new(context.clone());
    let check = |prover: &Prover| {
        let solver = z3::Solver::new();
        solver.from_string(
            prover.smt_lib(&context.parse("e < e + 1").unwrap()).unwrap().replace("(check-sat)", ""),
        );
        solver.check()
    };
    assert_eq!(check(&prover), z3::SatResult::Sat);
    prover.assume(context.parse("e < ∞").unwrap());
    assert_eq!(check(&prover), z3::SatResult::Unsat);
}
