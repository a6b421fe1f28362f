//! The reference route against the exact evaluator, on claims that just hold or just fail.

use std::cell::RefCell;
use std::time::Duration;

use heyvl::Limits;
use heyvl_semantics::Budget;
use heyvl_semantics::engine::Dependencies;
use heyvl_smt::engine::Solver;
use heyvl_smt::engine::reference::{Confirmation, script, solve};
use proptest::prop_assert;

use heyvl_test_support::generate::{Program, Style};
use heyvl_test_support::runner::check;

#[test]
fn the_reference_route_agrees_with_the_exact_evaluator() {
    let solver = RefCell::new(Solver::default());
    let limits = Limits::default().with_solver_resources(80_000).with_timeout(Duration::from_secs(2));
    check(40, &[("Holds", 25), ("Fails", 10)], |case| {
        let subject = Program::with_claim(case, Style::WHOLE_LANGUAGE, 2).subject();
        let (dependencies, budget) =
            (Dependencies::new(&subject.program), Budget::start(&limits, &Default::default()));
        let theory = dependencies.theory(subject.id);
        let script =
            script(&subject.program, &dependencies, &theory, &[], &subject.core, &Budget::default()).unwrap();
        let answer = solve(&script, &mut solver.borrow_mut(), &budget);
        let said = format!("{answer:?}");
        case.meets(&said, true);
        let wrong = if subject.holds() { Confirmation::Fails } else { Confirmation::Holds };
        prop_assert!(
            answer != wrong && !said.contains("could not read"),
            "{said}\n{}\n{script}",
            subject.text
        );
        Ok(())
    });
}
