//! Sliced sources keep their verdicts.

use heyvl::{ProcReport, Program, Verifier};

use crate::load;

fn verdicts(program: &Program) -> Vec<heyvl::Verdict> {
    Verifier::default().verify(program).procs().iter().map(ProcReport::verdict).collect()
}

/// Slicing `marked` removes just what stands between each « and the next », and puts `put_back` back.
#[track_caller]
fn check(marked: &str, put_back: &[&str]) {
    let program = load(&marked.replace(['«', '»'], ""));
    let sliced = Verifier::default().slice_source(&program).unwrap();
    assert_eq!(sliced.text(), marked.split(['«', '»']).step_by(2).collect::<String>());
    assert_eq!(verdicts(&load(sliced.text())), verdicts(&program));
    let stayed = sliced.put_back().iter().map(|candidate| program.sources().text(candidate.span()).unwrap());
    assert_eq!(stayed.collect::<Vec<_>>(), put_back);
}

#[test]
fn a_failing_proc_keeps_its_error_and_another_its_assumptions() {
    check(
        "proc a(n: UInt) -> () «post ?(true) »{ «if ⊓ { assert ?(n >= 0) } else »{ assert ?(n > 0) } }
         proc b(n: UInt) -> () «pre ?(n < 9) »pre ?(n > 1) { assert ?(n > 0) }",
        &[],
    );
}

#[test]
fn statements_that_can_only_go_together_go() {
    check(
        "proc p(a: Int) -> (x: Int) post ?(x == a) { x = a «@slice_verify { x = x + 1; x = x - 1 } »}",
        &[],
    );
}

#[test]
fn the_clauses_of_a_called_proc_stay() {
    check(
        "proc callee(n: UInt) -> () pre ?(n > 0) { «assume ?(n > 1) »}
         proc caller(n: UInt) -> () «pre ?(n > 0) »{ callee(1) }",
        &[],
    );
}

#[test]
fn a_statement_stays_if_one_copy_is_needed() {
    check(
        "proc p(n: UInt) -> (i: UInt) { i = 0
           @unroll(3, ∞) while true { «assert ?(i < 9) »assert ?(i != 1) i = i + 1 } }",
        &[],
    );
}

#[test]
fn what_keeps_an_axiom_in_force_is_put_back() {
    check(
        "domain D { func f(): UInt func g(): UInt axiom both f() == 1 && g() == 1 && false }
         proc p(n: UInt) -> () { «assume ?(n > 0) »assume ?(f() > 0) assert ?(n == 7) }",
        &["assume ?(f() > 0)"],
    );
}

#[test]
fn what_only_a_caller_needs_is_put_back_even_if_that_is_not_sliced() {
    let text = "domain D { func f(): UInt axiom absurd f() == 1 && false }
        proc callee() -> () { assume ?(f() > 0) }
        proc caller(n: UInt) -> () { callee() assert ?(n == 7) }";
    let verifier = Verifier::default().with_filter(|name, _| name == "callee");
    let sliced = verifier.slice_source(&load(text)).unwrap();
    assert_eq!((sliced.text(), sliced.put_back().len()), (text, 1));
}

#[test]
fn what_makes_a_loop_forget_a_variable_is_put_back() {
    check(
        "proc p(c: Bool) -> (x: UInt) post ?(x == 0) { x = 0
           @invariant(∞) while c { @slice_error x = x } }",
        &["x = x"],
    );
}

#[test]
fn what_keeps_a_wlp_value_in_range_stays() {
    let text = "@wlp coproc p(c: Bool) -> () pre 5 post 2 { @unroll(1, 1) while c {} assert 1 }";
    let sliced = Verifier::default().slice_source(&load(text)).unwrap();
    assert_eq!((sliced.text(), sliced.report().verdict()), (text, Some(heyvl::Verdict::Verified)));
    assert_eq!(sliced.report().procs()[0].findings().count(), 0);
}
