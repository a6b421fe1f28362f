//! Z3 gives each SMT-LIB script the answer that the verifier got.

use heyvl::slicing::Sus;
use heyvl::{ProcReport, Program, SliceOptions, Verdict, Verifier};
use z3::{Params, SatResult, Solver, Tactic};

/// Reads a script afresh, and returns the answer in its first line once Z3 has given it again.
///
/// Options and checks are carried out here, since Z3 would set the options for the whole process.
pub(crate) fn replay(script: &str) -> &str {
    let (first, rest) = script.split_once('\n').unwrap();
    let ends = ["(check-sat-using smt)\n", "(push)\n(check-sat)\n", "(check-sat)\n"];
    let (end, rest) = ends.iter().find_map(|end| Some((*end, rest.strip_suffix(end)?))).expect(script);
    let solver = if end == ends[0] { Tactic::new("smt").solver() } else { Solver::new() };
    let (mut params, mut facts) = (Params::new(), String::new());
    params.set_bool("ctrl_c", false);
    for line in rest.lines() {
        let option =
            line.strip_prefix("(set-option :smt.").and_then(|it| it.strip_suffix(')')?.split_once(' '));
        match option {
            Some((name, value @ ("true" | "false"))) => params.set_bool(name, value == "true"),
            Some((name, value)) if value.contains('.') => params.set_f64(name, value.parse().unwrap()),
            Some((name, value)) => params.set_u32(name, value.parse().unwrap()),
            None => facts.extend([line, "\n"]),
        }
    }
    solver.set_params(&params);
    solver.from_string(facts);
    // A script with an error adds nothing, and would pass as satisfiable.
    assert_eq!(solver.get_assertions().len(), script.matches("\n(assert").count(), "{script}");
    if end == ends[1] {
        solver.push();
    }
    let answer = first.strip_prefix("; ").unwrap();
    match answer {
        "sat" => assert_eq!(solver.check(), SatResult::Sat, "{script}"),
        "unsat" => assert_eq!(solver.check(), SatResult::Unsat, "{script}"),
        // That check ran out of the resources for its round, which a script does not state.
        _ => assert_eq!(answer, "unknown"),
    }
    answer
}

/// Checks the only proc of `program`, with slices and scripts.
pub(crate) fn verify(program: &Program) -> ProcReport {
    let slicing = SliceOptions::default().with_verify_slicer(Sus);
    Verifier::default().with_smt_scripts(true).with_slicing(slicing).verify(program).procs()[0].clone()
}

#[test]
fn scripts_replay_with_the_same_answer() {
    let sum = "domain D { func sum(n: UInt): UInt = ite(n == 0, 0, n + sum(n - 1)) }";
    let bounded = "domain D { func f(n: UInt): UInt axiom bounded forall n: UInt. f(n) >= 2 }";
    // Each has a `#`, where the first number makes it true and the second false.
    for (domain, inputs, body, numbers) in [
        ("", "a: Int, b: Int", "assume ?(a + b == 7 && b < 3) assert ?(a > #)", ["4", "5"]),
        ("", "a: UReal, b: UReal", "assume ?(a >= 2 && b >= a) assert ?(a * b >= #)", ["4", "5"]),
        (
            "",
            "l: []UInt, i: UInt",
            "assume ?(select(l, 0) > 2) assert ?(select(store(l, i, 3), 0) > #)",
            ["2", "3"],
        ),
        ("", "e: EUReal, f: EUReal", "assume e ⊓ f assert # * (e + f)", ["0.5", "0.25"]),
        ("", "a: Int", "assume ?(forall n: UInt. a < n + 2) assert ?(a < #)", ["2", "1"]),
        (bounded, "a: UInt", "assert ?(f(a + 2) >= #)", ["2", "3"]),
        (sum, "a: UInt", "assume ?(a == 2) assert ?(sum(a) == #)", ["3", "4"]),
        ("", "a: UInt", "assume ?(a < 9) assume ?(a < 5) assert ?(a < 20) assert ?(a < #)", ["5", "4"]),
    ] {
        for (number, verdict, answer) in
            [(numbers[0], Verdict::Verified, "unsat"), (numbers[1], Verdict::Refuted, "sat")]
        {
            let text = format!("{domain} proc p({inputs}) -> () {{ {} }}", body.replace('#', number));
            let report = verify(&Program::from_source("test", &text).unwrap());
            assert_eq!(report.verdict(), verdict, "{text}");
            let answers: Vec<_> = report.smt_scripts().iter().map(|script| replay(script)).collect();
            assert!(answers.contains(&answer), "{answers:?}\n{text}");
        }
    }
}

#[test]
fn scripts_hold_every_fact_and_declare_every_sort() {
    let lists = "domain D { func f(l: []UInt): UInt }";
    let agree = "len(a) == len(b) && (forall i: UInt. select(a, i) == select(b, i))";
    for text in [
        format!("{lists} proc p(a: []UInt, b: []UInt) -> () pre ?({agree}) post ?(f(a) == f(b)) {{}}"),
        "domain D {} proc p(a: [][]D, b: []D) -> () { assume ?(len(a) > len(b)) assert ?(len(a) > 0) }"
            .into(),
        "proc p(a: [][]EUReal) -> () { assume ?(len(a) > 1) assert ?(len(a) > 0) }".into(),
    ] {
        let report = verify(&Program::from_source("test", &text).unwrap());
        assert_eq!(report.verdict(), Verdict::Verified, "{text}");
        // Whether Z3 finds a model under a quantifier depends on what its context did before.
        let proofs = report.smt_scripts().iter().filter(|script| script.starts_with("; unsat"));
        assert!(!Vec::from_iter(proofs.map(|script| replay(script))).is_empty(), "{text}");
    }
}
