//! The text of a slice or of a rewritten proc loads, and means the same.

use heyvl::rules::{Approximation, BinaryOp, Direction, Expr, Loop, LoopRule, Parameter, Rewriting};
use heyvl::rules::{Stmt, StmtKind, Type, Var};
use heyvl::slicing::Sus;
use heyvl::{InspectError, Loader, Program, SliceOptions, Sources, Verdict, Verifier};

use crate::load;

/// The last proc has this verdict, and so have the text of its slice and its rewritten text.
#[track_caller]
fn check(program: &Program, expected: Verdict) {
    let verifier = Verifier::default().with_slicing(SliceOptions::default().with_verify_slicer(Sus));
    let report = verifier.verify(program);
    let proc = report.procs().last().unwrap();
    assert_eq!(proc.verdict(), expected);
    let text = verifier.core_text(program, proc.name()).unwrap();
    assert_eq!(verifier.verify(&load(&text)).verdict(), Some(expected), "{text}");
    assert!(!proc.slices().is_empty());
    for slice in proc.slices() {
        let text = verifier.slice_text(program, proc.name(), slice).unwrap();
        assert_eq!(
            verifier.verify(&load(&text)).verdict(),
            verifier.recheck(program, proc.name(), slice),
            "{text}"
        );
    }
}

/// `template` verifies with `holds` for `#`, and is refuted with `fails`.
#[track_caller]
fn check_both(template: &str, holds: &str, fails: &str) {
    check(&load(&template.replace('#', holds)), Verdict::Verified);
    check(&load(&template.replace('#', fails)), Verdict::Refuted);
}

#[test]
fn variables_with_one_name_stay_apart() {
    let shadowing = "proc p(x: UInt) -> (x_2: UInt) post ?(x_2 == x + #) {
        x_2 = x { var x: UInt = 5 { var len: UInt = x var x: UInt = len + 1 x_2 = x_2 + x } } }";
    check_both(shadowing, "6", "5");
    let recursion = "proc sum(n: UInt) -> (r: UInt) post ?(r == # * n) {
        if n == 0 { r = 0 } else { r = sum(n - 1) r = r + 2 } }";
    check_both(recursion, "2", "3");
}

#[test]
fn subtraction_truncates_where_it_did() {
    let template =
        "proc p(i: Int) -> (a: Int, b: Int, c: Real) pre ?(i == 1) post ?(a == 0 && b + # == 0 && c == 0) {
        a = 0 - 1 b = 0 - i c = 1.0 - 2 - (3 - 1) / 4 }";
    check_both(template, "1", "0");
}

#[test]
fn distributions_choices_and_rewards_are_kept() {
    let template = "coproc p() -> (r: UInt) pre # post r {
        var a: UInt = unif(1, 3) var b: UInt = binom(2, 1, 1) var h: UInt = hyper(4, 2, 2) var c: Bool = ber(1, 3)
        if ⊔ { r = a + b + h + 4 * [c] } else { r = 0 } weigh 0.5 reward 2 if + {} else {} }";
    check_both(template, "6", "5.9");
}

#[test]
fn loop_rules_are_written_out() {
    let geometric = |rule: &str| {
        format!(
            "coproc p() -> (x: UInt) pre # post x {{ x = 0 var go: Bool = true
            {rule} while go {{ go = flip(0.5) x = x + 1 }} }}"
        )
    };
    check_both(&geometric("@k_induction(2, x + 2 * [go])"), "2", "1.9");
    let countdown = "proc p(n: UInt) -> (x: UInt) pre 1 post 1 { x = n
        @ast(true, x, v, 1, #) while x > 0 { x = x - 1 } }";
    check_both(countdown, "1", "2");
}

#[test]
fn domains_come_along() {
    let text = "domain Key { func key(n: UInt): Key func id(k: Key): UInt func unused(): Bool
          axiom inverse forall n: UInt @trigger(key(n)). id(key(n)) == n }
        domain Math { func flip(n: UInt): UInt = 2 * n }
        proc p(l: []Key) -> () { assert ?(flip(id(select(store(l, 0, key(2)), 0))) == 4 + 0 * len(l)) }";
    check(&load(text), Verdict::Verified);
    let text = Verifier::default().core_text(&load(text), "p").unwrap();
    assert!(text.contains("@trigger(key(n") && !text.contains("unused"), "{text}");
}

#[test]
fn an_axiom_stays_in_force_when_its_last_mention_is_sliced_away() {
    let text = "domain D { func f(): UInt axiom absurd f() == 1 && false }
        proc p(n: UInt) -> () { assume ?(f() > 0) assert ?(n == 7) }";
    check(&load(text), Verdict::Verified);
}

/// Asserts `i - 1 == -1` with 0 for the signed `i`, neither of which HeyVL has a literal for.
struct Signed;

impl LoopRule for Signed {
    fn name(&self) -> &str {
        "signed"
    }

    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    fn rewrite(&self, _: &Loop<'_>) -> Rewriting {
        let i = Var::new("i", Type::Int);
        let difference =
            Expr::var(&i).binary(BinaryOp::Sub, &Expr::number(1)).substitute(&i, &Expr::number(0));
        let claim = difference.binary(BinaryOp::Eq, &Expr::number(-1)).embed(Direction::Down);
        Rewriting::new(Stmt::new(StmtKind::Assert(Direction::Down, claim)), Approximation::Under)
    }
}

#[test]
fn generated_signed_numbers_keep_their_type() {
    let mut sources = Sources::new();
    sources.add("test.heyvl", "proc p() -> () { @signed while false {} }");
    check(&Loader::default().with_rule(Signed).load(sources).unwrap(), Verdict::Verified);
}

#[test]
fn a_proc_without_a_body_has_no_text() {
    let text = Verifier::default().core_text(&load("proc p() -> ()"), "p");
    assert_eq!(text, Err(InspectError::NoProc("p".into())));
}

#[test]
fn a_slice_from_another_parse_of_the_text_is_valid_heyvl() {
    let text = "proc p(n: UInt) -> (r: UInt) pre ?(n > 1) post ?(r > 3) { r = n + 1 }";
    let [first, second] = [(); 2].map(|()| heyvl::Program::from_source("p", text).unwrap());
    let verifier = heyvl::Verifier::default();
    let report = verifier.verify(&first);
    let [own, other] =
        [&first, &second].map(|program| verifier.slice_text(program, "p", &report.procs()[0].slices()[0]));
    assert_eq!(own, other);
    let sliced = heyvl::Program::from_source("slice", other.unwrap()).unwrap();
    assert_eq!(verifier.verify(&sliced).verdict(), Some(heyvl::Verdict::Refuted));
}
