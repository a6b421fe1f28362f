//! A `Context` through its public API.

use heyvl_semantics::ir::Direction::{Down, Up};
use heyvl_semantics::ir::{Expr, Type, Var};
use heyvl_semantics::{Context, Error, List, Stopped};

/// The part of `text` at which its first error stands.
fn blamed<T: std::fmt::Debug>(text: &str, read: impl Fn(&str) -> Result<T, Error>) -> &str {
    let Err(Error::Rejected(errors)) = read(text) else { panic!("{:?}", read(text)) };
    &text[errors[0].span().range()]
}

#[test]
fn errors_have_their_place_in_the_text() {
    let context = Context::new("n: UInt").unwrap();
    assert_eq!(blamed("n: UInt, x: Unknown", Context::new), "Unknown");
    assert_eq!(blamed("n + m", |text| context.parse(text)), "m");
    assert_eq!(blamed("n + ) 1", |text| context.parse(text)), ")");
    assert_eq!(blamed("n = 1; n = 0.5", |text| context.parse_statements(Down, text)), "0.5");
    assert_eq!(blamed("proc p() -> () { q() }", Context::load), "q");
    assert!(Context::new("n: UInt) -> () proc other(m: UInt").is_err());
}

#[test]
fn loops_and_calls_stand_for_their_encodings() {
    let context =
        Context::load("coproc pay(k: UInt) -> () pre k").unwrap().with_variables("n: UInt").unwrap();
    let vp = |direction, text| {
        context.vp(direction, &context.parse_statements(direction, text)?, &Expr::number(0))
    };
    assert_eq!(context.print(&vp(Up, "pay(2 * n)").unwrap()).unwrap(), "2 * n");
    let unrolled = vp(Down, "@unroll(3, 0) while n > 0 { n = n - 1; reward 1 }").unwrap();
    assert_eq!(context.evaluate(&unrolled, [(&context.variables()[0], 2.into())]), Ok(2.into()));
    assert!(matches!(vp(Down, "n = unif(0, n); reward pow(2, n)"), Err(Error::NoValue(_))));
}

#[test]
fn what_belongs_to_another_context_is_refused() {
    let (plain, other) = (Context::new("").unwrap(), Context::load("domain D { func f(): Bool }").unwrap());
    assert_eq!(plain.simplify(&other.parse("f()").unwrap()).unwrap_err(), Stopped::IllFormed.into());
    assert!(matches!(plain.print(&Expr::var(&Var::new("x", Type::UInt))), Err(Error::NoValue(_))));
}

#[test]
fn lists_are_values() {
    let context = Context::new("l: []UInt").unwrap();
    let (l, list) = (&context.variables()[0], List::filled(2.into(), 5.into()));
    let element = Expr::var(l).store(&Expr::number(0), &Expr::var(l).len()).select(&Expr::number(0));
    assert_eq!(context.evaluate(&element, [(l, list.into())]), Ok(2.into()));
}

#[test]
fn typed_trees_can_be_shown() {
    let context = Context::new("n: UInt").unwrap();
    let stmt = context.parse_statements(Down, "@invariant(n) while n > 0 { n = unif(0, n - 1) }").unwrap();
    let words: Vec<_> = stmt.to_string().split_whitespace().map(String::from).collect();
    assert_eq!(words.join(" "), "{ @invariant(n) while n > 0 { n = unif(0, n - 1) } }");
}
