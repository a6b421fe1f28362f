//! The reference route, as the library offers it.

use heyvl::{Limits, ProcReport, Program, Verdict, Verifier};
use z3::{Params, SatResult, Solver};

fn verify(verifier: Verifier, text: &str) -> ProcReport {
    let program = Program::from_source("test", text).unwrap_or_else(|why| panic!("{why}"));
    verifier.with_confirmation(true).with_obligations(true).verify(&program).procs()[0].clone()
}

/// Z3's answer to each obligation, read as it is written.
fn answers(report: &ProcReport) -> Vec<SatResult> {
    let answer = |script: &String| {
        let (solver, mut params) = (Solver::new(), Params::new());
        params.set_bool("ctrl_c", false);
        solver.set_params(&params);
        solver.from_string(script.replace("(check-sat)", ""));
        assert_eq!(solver.get_assertions().len(), script.matches("\n(assert").count(), "{script}");
        solver.check()
    };
    report.obligations().iter().map(answer).collect()
}

#[test]
fn true_claims_are_confirmed_and_false_ones_have_a_satisfiable_obligation() {
    // Each has a `#`, where the first text makes it true and the second false.
    for (text, [right, wrong]) in [
        ("proc p(n: UInt) -> (r: UInt) pre n + # post r { r = unif(1, 3) r = r + n }", ["2", "2.1"]),
        ("coproc p(q: UReal) -> (b: Bool) pre q * # post [b] { b = flip(q) }", ["1", "0.9"]),
        ("proc p(i: Int) -> () { assert ?((i - 7) % 3 < # && i / 0 == i / 0) }", ["3", "2"]),
        ("proc p(e: EUReal) -> () { assume e assert (e - #) + (0 * e) }", ["0", "1"]),
        ("proc p() -> (b: Bool, x: UInt) pre # post 1 + x + [b] { b = flip(0.5) havoc x }", ["1.5", "1.6"]),
        ("proc p() -> (b: Bool) pre # post [b] { cohavoc b }", ["1", "2"]),
        (
            "domain D { func f(n: UInt): UInt = n + 2 } proc p(n: UInt) -> () { assert ?(f(n) > #) }",
            ["1", "2"],
        ),
        ("proc p(l: []Int) -> () { assert ?(select(store(l, 1, 5), #) == 5) }", ["1", "0"]),
        ("proc p() -> (n: UInt) { @past(n + 1, #, 1.5) while n > 0 { n = n - 1 } }", ["1", "1.25"]),
        ("@wlp proc p() -> () pre 1 post 1 { @invariant(#) while true {} }", ["1", "2"]),
        ("@wp coproc p() -> () pre 1 post 1 { @# while false {} }", ["invariant(1)", "unroll(1)"]),
    ] {
        let report = verify(Verifier::default(), &text.replace('#', right));
        assert_eq!(
            (report.verdict(), report.confirmed()),
            (Verdict::Verified, Some(true)),
            "{text}\n{report:?}"
        );
        let all = answers(&report);
        assert!(!all.is_empty() && all.iter().all(|answer| *answer == SatResult::Unsat), "{text}");
        let report = verify(Verifier::default(), &text.replace('#', wrong));
        assert!(report.verdict() != Verdict::Verified && report.confirmed().is_none(), "{text}");
        assert!(answers(&report).contains(&SatResult::Sat), "{text}");
    }
}

#[test]
fn an_infimum_that_is_not_attained_cannot_be_chosen() {
    let limited = || Verifier::default().with_limits(Limits::default().with_solver_resources(50_000));
    // Each is worth 0, though every instance is above 0.
    for body in [
        "coassume 1 havoc x assert 1 + 1/(x + 1)",
        "weigh ∞ havoc x assert 1/(x + 1)",
        "covalidate havoc x assert 1/(x + 1)",
    ] {
        let report = verify(limited(), &format!("proc p() -> (x: UInt) pre 1 {{ {body} }}"));
        assert!(report.obligations()[0].contains("(declare-fun inf"), "{}", report.obligations()[0]);
        assert_ne!(report.verdict(), Verdict::Verified);
    }
}

#[test]
fn the_verdict_stands_if_the_reference_route_gives_up() {
    let verifier = Verifier::default().with_limits(Limits::default().with_solver_resources(1));
    let report = verify(verifier, "proc p(n: UInt) -> () { assert ?(n + 1 > n) }");
    assert_eq!((report.verdict(), report.confirmed()), (Verdict::Verified, Some(false)));
    assert_eq!(report.notes()[0].code().as_str(), "unconfirmed");
}
