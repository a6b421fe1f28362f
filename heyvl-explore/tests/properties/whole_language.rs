//! Every statement and operator, against the exact evaluator of `heyvl-semantics`.

use heyvl_explore::Explorer;
use heyvl_semantics::engine::{Dependencies, Obligations};
use heyvl_semantics::rules::Approximation::{Over, Under};
use heyvl_semantics::{Budget, Context};
use heyvl_test_support::generate::{Program, Style};
use heyvl_test_support::runner::check;
use proptest::prop_assert;

/// Without loops and calls, vp is the true value. With them, it lies on the side that their rules say.
#[test]
fn the_bounds_allow_for_the_value_of_the_proof() {
    check(150, &[("exact", 60), ("apart", 3), ("a loop or a call", 10)], |case| {
        let style = case.pick(&[Style::EVERYTHING, Style::WHOLE_LANGUAGE]);
        let subject = Program::new(case, style).subject();
        let (text, context) = (&subject.text, Context::load(&subject.text).unwrap());
        let (id, proc) = context.procs().next().unwrap();
        let explorer = Explorer::new(&context, id).unwrap().with_states(40);
        let (program, budget, body) = (&subject.program, Budget::default(), subject.core.without_pres());
        let obligations = Obligations::new(program, subject.id, &budget).unwrap();
        let is_plain = !case.meets("a loop or a call", body.nodes().any(|(_, node)| node.is_site()));
        let [is_under, is_over] = [Under, Over].map(|side| {
            let conditions =
                obligations.approximates(side, program, &Dependencies::new(program), &budget).unwrap();
            is_plain || conditions.is_ok_and(|conditions| conditions.is_empty())
        });
        let states = subject.states();
        let picks: Vec<_> = (0..12).map(|_| case.below(16) * states.len() / 16 + case.below(3)).collect();
        for state in picks.into_iter().filter_map(|pick| states.get(pick)) {
            let value = explorer
                .value(proc.inputs().iter().chain(proc.outputs()).zip(state.iter().cloned()))
                .unwrap();
            let vp = subject.exact(&body, state);
            case.meets(if value.exact().is_some() { "exact" } else { "apart" }, true);
            prop_assert!(
                (!is_under || vp <= *value.upper()) && (!is_over || *value.lower() <= vp),
                "{value:?} for {vp} at {state:?}\n{text}"
            );
        }
        Ok(())
    });
}
