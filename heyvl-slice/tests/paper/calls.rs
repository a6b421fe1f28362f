//! What a slice says about calls and the specification statement.

use heyvl::ast::{Binding, Clause, Direction, Expr, File, Proc, Stmt, Type};
use heyvl::slicing::First;
use heyvl::{Guarantee, Loader, Sources, Verdict};

use crate::{Explained, refuted, smallest, verified};

const HALVE: &str = "proc halve(n: UInt) -> (h: UInt) pre ?(n < 100) pre ?(n % 2 == 0) post ?(h + h == n)\n";

#[test]
fn the_pre_of_the_callee_that_fails_is_named() {
    let explained = refuted(&format!("{HALVE} proc p() -> (r: UInt) {{ r = halve(7) }}"));
    assert_eq!(explained.messages(), ["pre #1 of halve might not hold"]);
    assert_eq!((explained.places(), explained.size()), (vec!["r = halve(7)"], (1, 2)));
    let upper = refuted("coproc cost(n: UInt) -> () pre n post 0 coproc p() -> () pre 4 { cost(5) }");
    assert_eq!(upper.messages(), ["pre #0 of cost might not hold"]);
}

#[test]
fn a_guarantee_that_is_too_weak_is_the_broken_bound() {
    let explained = refuted(&format!("{HALVE} proc p() -> (r: UInt) post ?(r == 3) {{ r = halve(8) }}"));
    assert_eq!(explained.messages(), ["post #0 is part of the error"]);
    assert_eq!(
        explained.notes(),
        ["the post of halve might not entail what follows", "`r == 3` is false at r = 4"]
    );
    assert!(!explained.proc.counterexample().unwrap().is_real());
}

#[test]
fn a_call_whose_post_is_not_needed_could_be_removed() {
    let caller = |body| format!("{HALVE} proc p() -> (r: UInt, s: UInt) post ?(r == 4) {{ {body} }}");
    let explained = verified(&caller("r = halve(8) s = halve(2)"));
    assert_eq!(explained.messages(), ["the call could be removed: its post is not needed"]);
    assert_eq!(explained.places(), ["s = halve(2)"]);
    assert!(verified(&caller("r = halve(8)")).messages().is_empty());
}

#[test]
fn a_slice_that_may_not_be_minimal_is_worded_more_weakly() {
    let text = format!("{HALVE} proc p() -> (r: UInt) {{ r = halve(7) }}");
    let explained = Explained::new(&text, smallest().with_error_slicer(First), Verdict::Refuted);
    assert_eq!(explained.slice().guarantee(), Guarantee::None);
    assert!(explained.messages().contains(&"possibly part of the error: pre #1 of halve might not hold"));
}

/// A proc with the pre 2 and this post, whose body is `x : [required, x]`.
#[track_caller]
fn with_specification(required: u128, post: Expr, expected: Verdict) -> Explained {
    let proc = Proc::new(Direction::Down, "p")
        .with_output(Binding::new("x", Type::named("UInt")))
        .with_clause(Clause::pre(Expr::integer(2)))
        .with_clause(Clause::post(post))
        .with_body(vec![Stmt::spec(["x".into()], Expr::integer(required), Expr::var("x"))]);
    let program = Loader::default().build(Sources::new(), &[File::new([proc.into()])]).unwrap();
    Explained::of(program, smallest(), expected)
}

#[test]
fn the_specification_statement_has_the_messages_of_a_call() {
    let unmet = with_specification(1, Expr::var("x"), Verdict::Refuted);
    assert_eq!(unmet.messages(), ["the pre of the specification might not hold"]);
    let weak = with_specification(2, Expr::integer(5), Verdict::Refuted);
    assert_eq!(weak.notes(), ["the post of the specification might not entail what follows"]);
    let unused = with_specification(2, Expr::infinity(), Verdict::Verified);
    assert_eq!(unused.messages(), ["the specification could be removed: its post is not needed"]);
    assert!(with_specification(2, Expr::var("x"), Verdict::Verified).messages().is_empty());
}
