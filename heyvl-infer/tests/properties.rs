//! What is found for generated finite loops, against their exact fixed points.

use heyvl::infer::Options;
use heyvl::{Loader, Program, SliceOptions, Sources, Verdict, Verifier};
use heyvl_semantics::ir::Direction;
use heyvl_test_support::exact::all_meet;
use heyvl_test_support::generate::{co, stricter, table};
use heyvl_test_support::model::Calculus::{self, Uwlp, Wlp, Wp};
use heyvl_test_support::model::Model;
use heyvl_test_support::runner::{Case, check};
use proptest::prop_assert;

fn calculus(case: &mut Case) -> Calculus {
    if case.direction == Direction::Up { Wp } else { case.pick(&[Wp, Wlp, Uwlp]) }
}

fn text(direction: Direction, calculus: Calculus, model: &Model, pre: &str) -> String {
    format!(
        "@{} {}proc main(start: UInt) -> (n: UInt)\npre {}?(start < {})\n{pre}\npost ite(n == {}, {}, {})\n{{\nn = start\n{}\n}}",
        [(Wp, "wp"), (Wlp, "wlp"), (Uwlp, "uwlp")].into_iter().find(|(own, _)| *own == calculus).unwrap().1,
        co(direction),
        direction.pick("", "!"),
        model.solve(calculus).len(),
        model.running(),
        model.exits()[0],
        model.exits()[1],
        model.text()
    )
}

fn search(text: &str, options: Options) -> (Program, heyvl::ProcReport) {
    let mut sources = Sources::new();
    sources.add("", text);
    let program = Loader::default().with_optional_rules(true).load(sources).unwrap();
    let verifier = Verifier::default().with_slicing(SliceOptions::default().without_error_slices());
    let report = verifier.with_inference(options).verify(&program).procs()[0].clone();
    (program, report)
}

#[test]
fn a_bound_that_is_found_is_never_beyond_the_true_value() {
    check(25, &[("found", 10), ("exact", 5)], |case| {
        let calculus = calculus(case);
        let (direction, model) = (case.direction, Model::new(case, calculus != Wlp));
        let (text, truth) = (text(direction, calculus, &model, ""), model.solve(calculus));
        let (program, report) = search(&text, Options::default().with_bound(true));
        let Some(pre) = report.inferred().and_then(|found| found.pre()) else { return Ok(()) };
        case.meets("found", true);
        let context = program.context().with_variables("start: UInt").unwrap();
        let bound = context.parse(&pre.to_string()).unwrap();
        let at = |start: u64| context.evaluate(&bound, [(&context.variables()[0], start.into())]).unwrap();
        let bounds =
            Vec::from_iter((0..truth.len() as u64).map(|start| at(start).as_number().unwrap().clone()));
        case.meets("exact", bounds == truth);
        prop_assert!(all_meet(direction, &bounds, &truth), "{bounds:?} for {truth:?}\n{text}");
        Ok(())
    });
}

#[test]
fn a_claim_gets_a_proof_only_if_it_is_true_and_that_proof_holds_as_text() {
    check(25, &[("verified", 6), ("refuted", 4)], |case| {
        let calculus = calculus(case);
        let (direction, model) = (case.direction, Model::new(case, calculus != Wlp));
        let (truth, mut pre) = (model.solve(calculus), model.solve(calculus));
        if case.one_in(2) {
            let state = case.below(pre.len());
            let claim = stricter(direction, &pre[state]);
            // Under `@wlp`, a claim above 1 is out of range, and so not called false.
            pre[state] = if calculus == Wlp { claim.min(1.into()) } else { claim };
        }
        let bound =
            table(pre.iter().cloned().enumerate().map(|(state, value)| (format!("start == {state}"), value)));
        let mut text = text(direction, calculus, &model, &format!("pre {bound}"));
        let (program, report) = search(&text, Options::default());
        let is_refuted = case.meets("refuted", report.verdict() == Verdict::Refuted);
        prop_assert!(is_refuted != all_meet(direction, &pre, &truth), "{report:?}\n{text}");
        if case.meets("verified", report.verdict() == Verdict::Verified) {
            let edits = program.insertion(report.inferred().unwrap()).unwrap();
            edits.iter().rev().for_each(|edit| text.replace_range(edit.span().range(), edit.replacement()));
            prop_assert!(heyvl_test_support::exact::verify(&text).verdict() == Verdict::Verified, "{text}");
        }
        Ok(())
    });
}
