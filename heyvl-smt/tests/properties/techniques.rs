//! The techniques that reason about all values, against evaluation at many.
//!
//! A claim that is verified must hold at each value that is tried, and one that fails at none must not
//! get a counterexample among them.

use std::time::Duration;

use heyvl::{Number, ProcReport, Rational, SliceOptions, UnknownReason, Value, Verdict, Verifier};
use proptest::prop_assert;
use proptest::test_runner::{TestCaseError, TestCaseResult};

use heyvl_test_support::exact::{Subject, limits};
use heyvl_test_support::generate::co;
use heyvl_test_support::runner::{Case, check};

const TIME: Duration = Duration::from_millis(if cfg!(debug_assertions) { 1000 } else { 300 });

/// The report of the proc `main`, which neither the evaluator nor the reference route contradicts.
fn report(text: &str, confirms: bool) -> Result<ProcReport, TestCaseError> {
    let verifier = Verifier::default().with_limits(limits().with_timeout(TIME)).with_confirmation(confirms);
    let program = heyvl::Program::from_source("case", text).unwrap_or_else(|why| panic!("{why}\n{text}"));
    let report = verifier.with_slicing(SliceOptions::default().without_error_slices()).verify(&program);
    for proc in report.procs() {
        prop_assert!(proc.reason() != Some(&UnknownReason::InternalError), "{:?}\n{text}", proc.notes());
    }
    Ok(report.procs().iter().find(|proc| proc.name() == "main").unwrap().clone())
}

fn fraction(numerator: i64, denominator: i64) -> Value {
    Rational::from(numerator).checked_div(&denominator.into()).unwrap().into()
}

/// Each way to take one value from every range.
fn grid(ranges: &[Vec<Value>]) -> Vec<Vec<Value>> {
    ranges.iter().fold(vec![Vec::new()], |states, range| {
        states
            .iter()
            .flat_map(|state| range.iter().map(|value| [&state[..], std::slice::from_ref(value)].concat()))
            .collect()
    })
}

fn whole(values: impl IntoIterator<Item = i64>) -> Vec<Value> {
    values.into_iter().map(|value| fraction(value, 1)).collect()
}

fn bases() -> Vec<Value> {
    [0, 1, 2, 3, 4, 6, 8, 12].map(|quarters| fraction(quarters, 4)).into()
}

/// Holds a verdict against whether the claim of `oracle` holds in all of `states`.
fn judge(
    case: &mut Case,
    report: &ProcReport,
    text: &str,
    oracle: &Subject,
    states: &[Vec<Value>],
) -> TestCaseResult {
    let holds = states.iter().all(|state| oracle.holds_at(state));
    case.meets(&report.verdict().to_string(), true);
    case.meets("confirmed", report.confirmed() == Some(true));
    prop_assert!(holds || report.verdict() != Verdict::Verified, "a false claim is verified\n{text}");
    if let Some(found) = report.counterexample() {
        let state: Vec<_> = found.state().take(oracle.vars.len()).map(|(_, value)| value.clone()).collect();
        prop_assert!(
            !states.contains(&state) || !oracle.holds_at(&state),
            "{found:?} is no counterexample\n{text}"
        );
    }
    Ok(())
}

fn claim(case: &Case, inputs: &str, condition: &str) -> String {
    format!(
        "{}proc main({inputs}) -> () post {}?({condition}) {{}}\n",
        co(case.direction),
        case.direction.pick("", "!")
    )
}

#[test]
fn what_induction_proves_holds() {
    let shares = [("verified", 15), ("refuted", 15), ("confirmed", 10), ("axioms", 10), ("lemma", 10)];
    check(40, &shares, |case| {
        let base = case.pick(&["1", "0", "0.5", "b", "2"]);
        let step = case.pick(&[
            "b * #",
            "0.5 * #",
            "# + b",
            "# + 1 / (n + 1)",
            "0.5 + 0.5 * #",
            "b * # + (1 - b)",
            "# - 0.25",
            "2 * #",
        ]);
        let side = |case: &mut Case| {
            case.pick(&["1", "0", "f(b, n)", "f(b, n)", "f(b, m + n)", "m", "f(b, m) * f(b, n)"])
        };
        let conclusion =
            format!("f(b, m) {} {}", case.pick(&["<=", ">=", "<=", ">=", ">", "=="]), side(case));
        let premises =
            [&["true", "b <= 1", "b >= 1", "0 < b && b < 1"], &["true", "m <= n", "n < m", "n <= m"]]
                .map(|some| case.pick(some));
        let condition = format!("({} && {}) ==> ({conclusion})", premises[0], premises[1]);
        let earlier = step.replace('n', "(n - 1)").replace('#', "f(b, n - 1)");
        let defined = format!("func f(b: UReal, n: UInt): UReal = ite(n == 0, {base}, {earlier})");
        let inputs = "b: UReal, m: UInt, n: UInt";
        let main = claim(case, inputs, &condition);
        let members = match case.below(3) {
            0 if case.meets("axioms", true) => format!(
                "func f(b: UReal, n: UInt): UReal axiom base forall b: UReal. f(b, 0) == {base}\n\
                 axiom step forall b: UReal, n: UInt. f(b, n + 1) == {}",
                step.replace('#', "f(b, n)")
            ),
            1 if case.meets("lemma", true) => format!("{defined}\nlemma same forall {inputs}. {condition}"),
            _ => defined.clone(),
        };
        let (text, oracle) = (
            format!("{main}domain D {{ {members} }}"),
            Subject::new(format!("{main}domain D {{ {defined} }}")),
        );
        let states = grid(&[bases(), whole([0, 1, 2, 3, 9]), whole([0, 1, 2, 3, 9])]);
        judge(case, &report(&text, true)?, &text, &oracle, &states)
    });
}

#[test]
fn reduced_remainders_and_built_ins_keep_their_values() {
    fn number(case: &mut Case, depth: usize) -> String {
        if depth == 0 {
            return case.pick(&["x", "y", "m", "1", "2"]).into();
        }
        let form = case.pick(&[
            "(A + B)",
            "(A * B)",
            "(A - B)",
            "(A % M)",
            "(A + B * M)",
            "abs(A)",
            "(-A)",
            "div(A, M)",
            "floor(A / 2)",
            "min(A, B)",
        ]);
        form.replace('A', &number(case, depth - 1)).replace('B', &number(case, depth - 1))
    }
    check(40, &[("verified", 15), ("refuted", 15)], |case| {
        let (a, b) = (number(case, 2), number(case, 1));
        let other = case
            .pick(&["B", "A + M", "A % M", "A + B * M", "A + M + 1", "A * A"])
            .replace('A', &a)
            .replace('B', &b);
        let condition = format!("m > 0 ==> (({a}) % M == ({other}) % M)")
            .replace('M', case.pick(&["m", "(m + 1)", "2", "3"]));
        let text = claim(case, "x: Int, y: UInt, m: UInt", &condition);
        let (states, confirms) = (grid(&[whole(-4..5), whole(0..5), whole(0..5)]), case.one_in(3));
        judge(case, &report(&text, confirms)?, &text, &Subject::new(text.clone()), &states)
    });
}

#[test]
fn a_guarded_quantifier_is_the_meet_over_its_range() {
    check(40, &[("verified", 15), ("refuted", 15)], |case| {
        let ty = case.pick(&["UInt", "Int"]);
        let guard = case.pick(&[
            "# == x",
            "# + 1 == x",
            "# == 0",
            "2 * # == x",
            "-1 <= # && # < 3",
            "1 < # && # <= 1",
            "# == -x && # > 1",
        ]);
        let scope = case.pick(&["abs(#)", "[# < x]", "abs(# - x) + 1", "ite(# == 1, ∞, 0.5)"]);
        let (quantifier, meet, neutral) = case.pick(&[("inf", " ⊓ ", "∞"), ("sup", " ⊔ ", "0")]);
        let guarded = format!("ite({guard}, {scope}, {neutral})");
        let each =
            (if ty == "Int" { -4 } else { 0 }..5).map(|k| guarded.replace('#', &format!("({k} + 0 * x)")));
        let (bound, direction) =
            (case.pick(&["1", "2", "0.25", "0.25 * abs(x)", "[x > 0] * 0.5", "[x == 2]"]), case.direction);
        // Under a sum, a quantifier that a counterexample may choose is replaced too.
        let proc = |value: &str| {
            let range = direction.pick("?(abs(x) <= 3)", "!?(abs(x) <= 3)");
            format!(
                "{}proc main(x: Int) -> () pre {range} pre {bound} post 0.5 * ({value}) + 0.25 * ({value}) {{}}",
                co(direction)
            )
        };
        let text = proc(&format!("{quantifier} k: {ty}. {}", guarded.replace('#', "k")));
        let (oracle, states) = (Subject::new(proc(&Vec::from_iter(each).join(meet))), grid(&[whole(-3..4)]));
        judge(case, &report(&text, false)?, &text, &oracle, &states)
    });
}

#[test]
fn a_proved_limit_is_approached() {
    check(30, &[("verified", 15)], |case| {
        let part = |case: &mut Case| {
            case.pick(&[
                "pow(0.5, n)",
                "pow(b, n)",
                "n / (n + 1)",
                "1",
                "(b * n) / (2 * n + 1)",
                "1 / pow(b + 1, n)",
                "[n > 3]",
                "n * pow(0.5, n)",
                "(n ⊓ 2)",
            ])
        };
        let sequence =
            format!("({} {} {}) ⊓ 9", part(case), case.pick(&["+", "-", "*", "⊓", "⊔"]), part(case));
        let (direction, bound) = (case.direction, case.pick(&["1", "0.5", "0.25", "2"]));
        let (premise, quantifier) =
            (case.pick(&["true", "b < 1", "b > 0", "0 < b && b < 1"]), direction.pick("sup", "inf"));
        let proc = |inputs, post: &str| {
            format!(
                "{}proc main({inputs}) -> () pre {}?({premise}) pre {bound} post {post} {{}}",
                co(direction),
                direction.pick("", "!")
            )
        };
        let text = proc("b: UReal", &format!("{quantifier} n: UInt. {sequence}"));
        if !case.meets("verified", report(&text, false)?.verdict() == Verdict::Verified) {
            return Ok(());
        }
        let close = Subject::new(proc(
            "b: UReal, n: UInt",
            &format!("({sequence}) {} 0.05", direction.pick("+", "-")),
        ));
        for base in bases() {
            let is_close =
                whole([0, 1, 2, 3, 4, 5, 200]).into_iter().any(|n| close.holds_at(&[base.clone(), n]));
            prop_assert!(is_close, "no member comes close at b = {base}\n{text}");
        }
        Ok(())
    });
}

#[test]
fn a_fact_that_a_loop_assumes_holds_at_every_entry() {
    fn statements(case: &mut Case) -> String {
        let all = [
            "q = p",
            "q = q / 2",
            "q = q + 0.5",
            "q = q ⊓ 1",
            "assume ?(q <= 1)",
            "havoc q",
            "q = unif(0, 1)",
            "if c { q = 1 } else {}",
            "r = q",
            "q = r",
        ];
        Vec::from_iter((0..case.below(4)).map(|_| case.pick(&all))).join("\n")
    }
    check(60, &[("verified", 10), ("inconclusive", 10)], |case| {
        let (pre, before, first, after) = (
            case.pick(&["?(p <= 1)", "[p <= 1]", "p"]),
            statements(case),
            statements(case),
            statements(case),
        );
        let is_nested = case.one_in(2);
        let proc = |head: &str, rule: &str, site: &str| {
            let body = if is_nested {
                format!("{rule} while c {{ {first} {site} {after} }}")
            } else {
                format!("{site} {after}")
            };
            format!("{head} post 1 {{ {before} {body} }}")
                .replace("INPUTS", "(p: UReal, c: Bool) -> (q: UReal, r: UReal)")
        };
        let text = proc(
            &format!("@wlp proc mainINPUTS pre {pre} pre 0"),
            "@invariant(0)",
            "@invariant(q) while false {}",
        );
        let verdict = report(&text, false)?.verdict();
        if case.meets(&verdict.to_string(), true) && verdict == Verdict::Verified {
            let entries = proc(
                &format!("proc mainINPUTS pre ?(({pre}) > 0) pre 1"),
                "@unroll(3, ∞)",
                "assert ?(q <= 1)",
            );
            let found = report(&entries, false)?;
            prop_assert!(
                found.counterexample().is_none(),
                "{:?}\n{text}",
                found.counterexample().and_then(|found| found.value().map(Number::to_string))
            );
        }
        Ok(())
    });
}
