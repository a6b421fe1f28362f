//! Summing out, against the forward run and the exact evaluator.

use heyvl::{Number, SliceOptions, Verdict, Verifier};
use heyvl_semantics::engine::vp::{Sampling, Switches, vp_where};
use proptest::prop_assert;
use proptest::test_runner::TestCaseResult;

use crate::semantics::{agrees, some_states};
use heyvl_test_support::exact::{Subject, limits, report_of, without_quantifiers};
use heyvl_test_support::generate::{Program, Style, co, embed, stricter};
use heyvl_test_support::runner::{Case, check};

fn both_ways_agree(case: &mut Case, subject: &Subject) -> TestCaseResult {
    let (core, states) = (subject.core.without_pres(), some_states(case, subject));
    let exact: Vec<_> = states.iter().map(|state| subject.exact(&core, state)).collect();
    case.meets("∞", exact.contains(&Number::Infinity));
    case.meets(
        "a fraction",
        exact.iter().any(|value| value.finite().is_some_and(|value| !value.is_integer())),
    );
    for sampling in [Sampling::IsSummed, Sampling::Forks] {
        let mut terms = subject.terms();
        let trace = vp_where(sampling, &mut terms, &core, &Switches::default()).unwrap();
        case.meets("summed", trace.has_sums());
        let term = without_quantifiers(&mut terms, trace.vp());
        for (state, exact) in states.iter().zip(&exact) {
            agrees(subject, &mut terms, term, state, exact.clone().into())?;
        }
    }
    Ok(())
}

#[test]
fn on_any_program() {
    let statements = &[
        "sample", "sample", "coin", "coin", "=", "=", "if", "⊓", "⊔", "+", "havoc", "cohavoc", "assert",
        "coassume", "assume", "reward", "weigh",
    ];
    check(120, &[("summed", 40), ("∞", 10), ("a fraction", 20)], |case| {
        let style = if case.one_in(3) { Style::EVERYTHING } else { Style::EVERYTHING.of(statements) };
        let subject = Program::new(case, style).subject();
        both_ways_agree(case, &subject)
    });
}

#[test]
fn on_networks_with_observations() {
    check(40, &[("a fraction", 60)], |case| {
        let mut body = String::from("var v0: UInt = unif(0, 2)\n");
        let nodes = 3 + case.below(4);
        let test = |case: &mut Case, below| {
            format!("v{} {} {}", case.below(below), case.pick(&["==", "<=", "!="]), case.below(2))
        };
        for node in 1..nodes {
            let [a, b, c] = [(); 3].map(|()| {
                let forms = [
                    "# = unif(0, 2)",
                    "# = binom(2, 1, 3)",
                    "# = 1",
                    "# = v0",
                    "var c: Bool = flip(ite(TEST, 0.1, 0.7)) # = [c]",
                ];
                case.pick(&forms).replace('#', &format!("v{node}")).replace("TEST", &test(case, node))
            });
            let (first, second) = (test(case, node), test(case, node));
            body += &format!(
                "var v{node}: UInt = 0 if {first} {{ {a} }} else if {second} {{ {b} }} else {{ {c} }}\n"
            );
            if case.one_in(3) {
                body += &format!("if {} {{ assert 0.25 assume 0 }}\n", test(case, node + 1));
            }
        }
        let (first, second) = (test(case, nodes), test(case, nodes));
        let post = case
            .pick(&["[A && B]", "[A || B]", "[A] + 2 * [B]", "[A] * v1 * v2", "v1 - v2"])
            .replace('A', &first)
            .replace('B', &second);
        let text = format!(
            "{}proc main(k: Bool) -> (r: EUReal) post r {{\n{body}r = {post}\n}}",
            co(case.direction)
        );
        both_ways_agree(case, &Subject::new(text))
    });
}

#[test]
fn over_ranges_that_depend_on_the_state() {
    let verifier = Verifier::default()
        .with_limits(limits().with_solver_resources(20_000))
        .with_slicing(SliceOptions::default().without_error_slices());
    check(40, &[("decided", 80), ("a fraction", 30)], |case| {
        let range = |case: &mut Case, other| {
            format!(
                "unif({}, {})",
                case.pick(&["0", "k", "-k", other]),
                case.pick(&["k + 2", "2 * k", "3 - k", other])
            )
        };
        let body = format!("a = {} b = {}", range(case, "k + 1"), range(case, "a"));
        let part = |case: &mut Case| {
            case.pick(&[
                "abs(a)",
                "abs(a * a * b)",
                "[a < b]",
                "[2 * a == k + b]",
                "[a != 1 || b > k]",
                "abs(a - 2 * b)",
                "abs(b) % 2",
                "?(b > 2)",
                "1 / (abs(a) + 1)",
            ])
        };
        let post = format!("({}) {} ({})", part(case), case.pick(&["+", "*", "-", "⊔"]), part(case));
        let (direction, k) = (case.direction, case.below(3) as i32);
        let proc = |bound: &Number| {
            let fixed = embed(direction, &format!("k == {k}"));
            format!(
                "{}proc main(k: UInt) -> (a: Int, b: Int) pre {fixed} pre {bound} post {post} {{ {body} }}",
                co(direction)
            )
        };
        let subject = Subject::new(proc(&Number::ZERO));
        let exact = subject.exact(&subject.core.without_pres(), &[k.into(), 0.into(), 0.into()]);
        case.meets("a fraction", exact.finite().is_some_and(|value| !value.is_integer()));
        let beyond = stricter(direction, &exact);
        for (bound, wrong) in [(&exact, Verdict::Refuted), (&beyond, Verdict::Verified)]
            .into_iter()
            .take(1 + usize::from(beyond != exact))
        {
            let report = report_of(&verifier, &proc(bound));
            case.meets("decided", report.verdict() != Verdict::Unknown);
            prop_assert!(
                report.verdict() != wrong && report.reason() != Some(&heyvl::UnknownReason::InternalError),
                "{}",
                proc(bound)
            );
        }
        Ok(())
    });
}
