//! Statements that a frontend builds with one span are no copies of each other, unless it says so.

use heyvl::ast::{BinaryOp, Binding, Direction, Expr, File, Proc, Stmt, Type};
use heyvl::slicing::Sus;
use heyvl::{Guarantee, Loader, ProcReport, SliceOptions, Sources, Span, Verifier};

/// `?(name)`, asserted or assumed.
fn condition(make: fn(Direction, Expr) -> Stmt, name: &str) -> Stmt {
    make(Direction::Down, Expr::embed(Expr::var(name)))
}

fn verify(loader: Loader, together: bool, body: impl IntoIterator<Item = Stmt>) -> ProcReport {
    let mut sources = Sources::new();
    let span = Span::new(sources.add("main.toy", "one line"), 0..8);
    let inputs = ["a", "b", "c"].map(|name| Binding::new(name, Type::named("Bool")));
    let main = inputs.into_iter().fold(Proc::new(Direction::Down, "main"), Proc::with_input);
    let main = main.with_body(Vec::from_iter(body.into_iter().map(|stmt| stmt.with_span(span))));
    let slicing = SliceOptions::default().with_verify_slicer(Sus).with_copies_together(together);
    let program = loader.build(sources, &[File::new([main.into()])]).unwrap();
    Verifier::default().with_slicing(slicing).verify(&program).procs()[0].clone()
}

#[test]
fn independent_errors_at_one_span_are_both_found() {
    let body = || ["a", "b"].map(|name| condition(Stmt::assert, name));
    assert_eq!(verify(Loader::default(), false, body()).slices().len(), 2);
    assert_eq!(verify(Loader::default().with_copies_by_span(true), false, body()).slices().len(), 1);
}

#[test]
fn a_statement_gets_its_hint_though_another_at_its_span_is_needed() {
    let body = || [condition(Stmt::assume, "a"), condition(Stmt::assume, "b"), condition(Stmt::assert, "a")];
    assert_eq!(verify(Loader::default(), false, body()).findings().count(), 1);
    assert_eq!(verify(Loader::default().with_copies_by_span(true), false, body()).findings().count(), 0);
}

#[test]
fn a_smallest_slice_counts_each_statement() {
    let either = Expr::embed(Expr::binary(BinaryOp::Or, Expr::var("a"), Expr::var("b")));
    let assumptions = ["a", "b", "c"].map(|name| condition(Stmt::assume, name));
    let report = verify(
        Loader::default(),
        true,
        assumptions.into_iter().chain([Stmt::assert(Direction::Down, either)]),
    );
    let slice = &report.slices()[0];
    assert_eq!((slice.candidate_count(), slice.kept().len(), slice.guarantee()), (3, 1, Guarantee::Smallest));
}
