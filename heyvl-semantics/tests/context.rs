//! A `Context` through its public API.

use heyvl_semantics::ir::Direction::{Down, Up};
use heyvl_semantics::ir::{Expr, Type, Var};
use heyvl_semantics::{Context, Error, Irrational, List, Rational, Stopped, Value};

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

fn root(coefficients: &[i32], low: i32, high: i32) -> Option<Value> {
    let coefficients = Vec::from_iter(coefficients.iter().copied().map(Rational::from));
    Irrational::root(&coefficients, low.into(), high.into()).map(Value::from)
}

#[test]
fn irrational_numbers_are_computed_with_exactly() {
    let context = Context::new("x: UReal, y: UReal, z: Real").unwrap();
    let values = [root(&[-2, 0, 1], 1, 2), root(&[-3, 0, 1], 0, 9), root(&[2, 0, 0, 1], -2, 0)];
    let value = |text| {
        let state = context.variables().iter().zip(values.iter().flatten().cloned());
        context.evaluate(&context.parse(text).unwrap(), state).unwrap().to_string()
    };
    for (text, expected) in [
        ("(x + y) * (y - x)", "1"),
        ("x - y", "0"),
        ("(x * y) * (x * y) + 1 / x - x / 2", "6"),
        ("z * z * z", "-2"),
        ("z", "about -1.259921049894"),
        ("x ⊔ y ⊓ ∞", "about 1.732050807568"),
        ("floor(100 * z) + floor(x)", "-125"),
        ("x < 1.41421356237309504881 && x > 1.41421356237309504880 && 2 / x == x", "true"),
        ("(y → x) * ?(x < y)", "∞"),
        ("(y ← x) + (x ↖ x)", "0"),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn a_root_must_be_irrational_alone_and_of_its_type() {
    for (coefficients, low, high) in [
        (&[-4, 0, 9][..], 0, 1),
        (&[-2, 0, 1], -2, 2),
        (&[-2, 0, 1], 2, 1),
        (&[-2, 0, 1], 2, 3),
        (&[0], 0, 1),
    ] {
        assert_eq!(root(coefficients, low, high), None);
    }
    let negative = root(&[4, 0, -4, 0, 1], -2, 0).unwrap();
    assert_eq!([Type::Real, Type::UReal, Type::Int].map(|ty| negative.lies_in(&ty)), [true, false, false]);
}

#[test]
fn procs_can_be_taken_apart_and_their_loops_need_no_rule() {
    let context =
        Context::load("coproc p(n: UInt) -> (m: UInt) pre n pre 2 post m { while m < n { m = m + 1 } }")
            .unwrap();
    let (_, p) = context.procs().next().unwrap();
    let inside = context.clone().including([p.inputs(), p.outputs()].concat());
    assert_eq!(inside.print(&p.pre()).unwrap(), "n ⊔ 2");
    assert_eq!(inside.parse("m").unwrap().free_vars(), p.outputs());
    assert_eq!(inside.vp(Up, p.body().unwrap(), &p.post()).unwrap_err(), Stopped::NoRule.into());
}
