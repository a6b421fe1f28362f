//! Finite loops with choices, under each calculus.

use heyvl_explore::Explorer;
use heyvl_semantics::Context;
use heyvl_semantics::ir::Direction;
use heyvl_test_support::exact::{all_meet, verify};
use heyvl_test_support::generate::{co, stricter, table};
use heyvl_test_support::model::Calculus::{self, Uwlp, Wlp, Wp};
use heyvl_test_support::model::Model;
use heyvl_test_support::runner::{Case, check};
use proptest::prop_assert;

/// A loop, its values, a claim about them that is often spoilt, and its text with `rule` of that claim.
fn draw(
    case: &mut Case,
    calculus: Calculus,
    rule: impl Fn(&str) -> String,
) -> (Vec<heyvl::Number>, bool, String) {
    let (direction, model) = (case.direction, Model::new(case, calculus != Wlp));
    let (truth, mut pre) = (model.solve(calculus), model.solve(calculus));
    if case.one_in(2) {
        let state = case.below(pre.len());
        let claim = stricter(direction, &pre[state]);
        // Under `@wlp`, a claim above 1 is out of range, and so not called false.
        pre[state] = if calculus == Wlp { claim.min(1.into()) } else { claim };
    }
    let over = |name| {
        table(pre.iter().cloned().enumerate().map(|(state, value)| (format!("{name} == {state}"), value)))
    };
    let text = format!(
        "@{} {}proc main(start: UInt) -> (n: UInt)\npre {}?(start < {})\npre {}\npost ite(n == {}, {}, {})\n{{\nn = start\n{}\n{}\n}}",
        [(Wp, "wp"), (Wlp, "wlp"), (Uwlp, "uwlp")].into_iter().find(|(own, _)| *own == calculus).unwrap().1,
        co(direction),
        direction.pick("", "!"),
        truth.len(),
        over("start"),
        model.running(),
        model.exits()[0],
        model.exits()[1],
        rule(&over("n")),
        model.text()
    );
    let is_true = all_meet(direction, &pre, &truth);
    (truth, is_true, text)
}

fn explorer(text: &str) -> Explorer {
    let context = Context::load(text).unwrap();
    Explorer::new(&context, context.procs().next().unwrap().0).unwrap()
}

#[test]
fn the_value_is_the_fixed_point_and_lies_in_the_bounds_of_any_part() {
    check(300, &[("apart", 30), ("true", 30), ("false", 20)], |case| {
        let calculus = case.pick(&[Wp, Wlp, Uwlp]);
        let (truth, is_true, text) = draw(case, calculus, |_| String::new());
        let whole = explorer(&text);
        let parts = [
            whole.clone().with_states(1 + case.below(4)),
            whole.clone().with_steps(4 * case.below(100) as u64),
        ];
        for (start, truth) in (0u64..).zip(&truth) {
            let value =
                |explorer: &Explorer| explorer.value(whole.inputs().map(|var| (var, start.into()))).unwrap();
            prop_assert!(
                value(&whole).exact() == Some(truth),
                "{:?} at {start}, not {truth}\n{text}",
                value(&whole)
            );
            for part in parts.iter().map(value) {
                case.meets("apart", part.exact().is_none());
                prop_assert!(
                    part.lower() <= truth && truth <= part.upper(),
                    "{part:?} at {start}, for {truth}\n{text}"
                );
                prop_assert!(part.exact().is_some() == part.notes().is_empty(), "{part:?}\n{text}");
            }
        }
        let trial = whole.test([]);
        case.meets(&is_true.to_string(), true);
        prop_assert!(
            trial.proves_claim() == is_true && trial.counterexample().is_none() == is_true,
            "{trial:?}\n{text}"
        );
        Ok(())
    });
}

#[test]
fn no_verified_claim_is_contradicted_and_every_false_one_is_called_so() {
    check(100, &[("verified", 20), ("real", 15)], |case| {
        let calculus = if case.direction == Direction::Up { Wp } else { case.pick(&[Wlp, Uwlp]) };
        let (_, is_true, text) = draw(case, calculus, |pre| format!("@invariant({pre})"));
        let report = verify(&text);
        if case.meets("verified", report.verdict() == heyvl::Verdict::Verified) {
            prop_assert!(explorer(&text).test([]).proves_claim(), "{text}");
        } else if let Some(found) = report.counterexample() {
            prop_assert!(case.meets("real", found.is_real()) != is_true, "{report:?}\n{text}");
        }
        Ok(())
    });
}
