//! Long programs of many shapes are decided with a few terms for each statement, and without Z3.
//!
//! The limit on nodes stands in for a clock: work that is quadratic in their length exceeds it.

use std::time::Duration;

use heyvl::{Limits, ProcReport, Program, Report, Verdict, Verifier};

const N: usize = 3000;

fn each(form: impl Fn(usize) -> String, between: &str) -> String {
    Vec::from_iter((0..N).map(form)).join(between)
}

fn verify(text: String) -> Report {
    let limits = Limits::default().with_timeout(Duration::MAX).with_nodes(100 * N);
    Verifier::default().with_limits(limits).verify(&Program::from_source("test", text).unwrap())
}

fn proc(body: &str) -> ProcReport {
    let step = "proc step(a: UInt) -> (b: UInt) post ?(b > a)";
    verify(format!("{step} proc p(x: UInt) -> (y: UInt) {{ {body} }}")).procs()[0].clone()
}

/// `body` makes a true claim from a slack of 0, and one that is only just false from 1.
#[track_caller]
fn assert_decided(body: impl Fn(usize) -> String) {
    let holds = proc(&body(0));
    assert_eq!(
        (holds.verdict(), holds.timings().solver_checks()),
        (Verdict::Verified, 0),
        "{:?}",
        holds.reason()
    );
    assert_eq!(proc(&body(1)).verdict(), Verdict::Refuted);
}

/// `slack` for one statement in the middle.
fn once(i: usize, slack: usize) -> usize {
    if i == N / 2 { slack } else { 0 }
}

#[test]
fn assertions_that_do_not_fold() {
    assert_decided(|slack| each(|i| format!("assert ?(x != {i} || x < {})", i + 1 - once(i, slack)), " "));
}

#[test]
fn assumptions_and_assertions_in_turns() {
    assert_decided(|slack| each(|i| format!("assume ?(x > {i}) assert ?(x > {})", i + once(i, slack)), " "));
    assert_decided(|slack| {
        each(|i| format!("havoc y assume ?(y > x + {i}) assert ?(y > x + {})", i + once(i, slack)), " ")
    });
}

#[test]
fn calls_that_build_on_each_other() {
    assert_decided(|slack| format!("y = x {} assert ?(y >= x + {})", "y = step(y) ".repeat(N), N + slack));
}

#[test]
fn a_sum_of_different_variables() {
    let (declared, sum) = (each(|i| format!("var v{i}: UInt"), " "), each(|i| format!("v{i}"), " + "));
    assert_decided(|slack| format!("{declared} assert ?({sum} >= v7 + {slack})"));
}

#[test]
fn a_sum_whose_weight_is_a_long_fraction() {
    let sum = each(|i| format!("x / {}", i + 1), " + ");
    // The harmonic number of 3,000 is 8.58…
    assert_decided(|slack| format!("assert ?({sum} >= 8.{} * x)", 5 + slack));
}

#[test]
fn branches_while_many_variables_are_live() {
    let declared = each(|i| format!("var v{i}: UInt = x"), " ");
    let (branches, sum) =
        (each(|i| format!("if x > {i} {{ v{i} = 0 }}"), " "), each(|i| format!("v{i}"), " + "));
    assert_decided(|slack| {
        format!("assume ?(x == 9) {declared} {branches} assert ?({sum} >= {})", 9 * (N - 9) + slack)
    });
}

#[test]
fn just_the_doubtful_one_of_many_divisors_gets_a_warning() {
    let quotient = |i| format!("{i} / {} >= 0", if i == N / 2 { "(x - 1)" } else { "x" });
    for body in [
        format!("assert ?(x > 0 ==> {})", each(quotient, " && ")),
        format!("if x > 0 {{ {} }}", each(|i| format!("assert ?({})", quotient(i)), " ")),
    ] {
        let report = proc(&body);
        let lengths: Vec<_> = report.warnings().iter().map(|warning| warning.span().range().len()).collect();
        assert_eq!((report.verdict(), lengths), (Verdict::Verified, vec!["(x - 1)".len()]));
    }
}

#[test]
fn the_axioms_of_the_last_callee_are_in_force_all_along_a_chain() {
    for funcs in [1, 100] {
        let domain: String =
            (0..funcs).map(|i| format!("func f{i}(): UInt axiom a{i} f{i}() == 1 ")).collect();
        let body = |i: usize| if i < funcs { format!("assert ?(f{i}() == 1)") } else { String::new() };
        let procs: String =
            (0..200).map(|i| format!("proc p{}() -> () {{ p{i}() {} }}", i + 1, body(i))).collect();
        let report = verify(format!("domain D {{ {domain} }} proc p0() -> () {{}} {procs}"));
        let axioms = |proc: &ProcReport| {
            proc.notes().iter().filter(|note| note.code().as_str() == "trusted-axiom").count()
        };
        assert!(report.is_verified());
        assert!(report.procs().iter().enumerate().all(|(i, proc)| axioms(proc) == i.min(funcs)));
    }
}
