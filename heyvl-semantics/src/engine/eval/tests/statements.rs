use std::time::Duration;

use heyvl_syntax::Span;

use super::*;
use crate::engine::core::{Core, Role};
use crate::ir::BinaryOp::{Add, Eq, Gt};
use crate::ir::Direction::{Down, Up};
use crate::ir::StmtKind::{self, *};
use crate::ir::{self, Distribution, Stmt, UnaryOp};
use crate::{Cancel, Limits, Stopped};

fn block(stmts: impl IntoIterator<Item = StmtKind>) -> Stmt {
    Stmt::block(stmts.into_iter().map(Stmt::new))
}

/// A program whose vp is that of `body` for `post`.
fn core(body: impl IntoIterator<Item = StmtKind>, post: &Expr) -> Core {
    let parts = [(Role::Written, block(body)), (Role::Post(0), Stmt::new(Assert(Down, post.clone())))];
    Core::new(Down, Span::default(), parts, &Budget::default()).unwrap()
}

fn vp(body: impl IntoIterator<Item = StmtKind>, post: &Expr) -> Result<Number, EvalError> {
    let budget = Budget::start(&Limits::default().with_timeout(Duration::MAX), &Cancel::new());
    Evaluator::new(&Program::default(), &budget).vp(&core(body, post), [])
}

fn flip(var: &Var, p: &str) -> StmtKind {
    Sample(var.clone(), Distribution::Flip(lit(p)))
}

/// The number of heads in `n` fair flips, each into a variable of its own.
fn coins(n: usize) -> (Vec<StmtKind>, Expr) {
    let (x, read_x) = variable("x", Type::UInt);
    let mut body = vec![Assign(x.clone(), lit("0"))];
    for _ in 0..n {
        let (c, read_c) = variable("c", Type::Bool);
        let count = Assign(x.clone(), read_x.binary(Add, &lit("1")));
        body.extend([flip(&c, "1/2"), If(read_c, block([count]), block([]))]);
    }
    (body, read_x)
}

#[test]
fn each_statement_on_constant_posts() {
    let choice = |choice| Choice(choice, block([Reward(lit("1"))]), block([Weigh(lit("2"))]));
    for (stmt, expected) in [
        (Block(Vec::new()), "0 1 2 3 ∞"),
        (Assert(Down, lit("2")), "0 1 2 2 2"),
        (Assert(Up, lit("2")), "2 2 2 3 ∞"),
        (Assume(Down, lit("2")), "0 1 ∞ ∞ ∞"),
        (Assume(Up, lit("2")), "0 0 0 3 ∞"),
        (Compare(Down, lit("2")), "0 0 ∞ ∞ ∞"),
        (Compare(Up, lit("2")), "0 0 0 ∞ ∞"),
        (Validate(Down), "0 0 0 0 ∞"),
        (Validate(Up), "0 ∞ ∞ ∞ ∞"),
        (Negate(Down), "∞ 0 0 0 0"),
        (Negate(Up), "∞ ∞ ∞ ∞ 0"),
        (Reward(lit("2")), "2 3 4 5 ∞"),
        (Weigh(lit("1/2")), "0 1/2 1 3/2 ∞"),
        (Weigh(lit("0")), "0 0 0 0 0"),
        (Weigh(lit("∞")), "0 ∞ ∞ ∞ ∞"),
        (choice(ir::Choice::Min), "0 2 3 4 ∞"),
        (choice(ir::Choice::Max), "1 2 4 6 ∞"),
        (choice(ir::Choice::Add), "1 4 7 10 ∞"),
        (Choice(ir::Choice::Add, block([]), block([])), "0 2 4 6 ∞"),
        (Block(vec![block([Weigh(lit("2")), Reward(lit("1"))])]), "2 4 6 8 ∞"),
    ] {
        let values =
            ["0", "1", "2", "3", "∞"].map(|post| vp([stmt.clone()], &lit(post)).unwrap().to_string());
        assert_eq!(values.join(" "), expected, "{stmt:?}");
    }
}

#[test]
fn weights_of_counts() {
    let (x, read_x) = variable("x", Type::UInt);
    let n = Rational::from;
    for (distribution, expected) in [
        (Distribution::Uniform(n(1), n(3)), "0 1/3 1/3 1/3 0"),
        (Distribution::Uniform(n(2), n(2)), "0 0 1 0 0"),
        (Distribution::Binomial(n(3), n(1), n(3)), "27/64 27/64 9/64 1/64 0"),
        (Distribution::Binomial(n(2), n(5), n(0)), "0 0 1 0 0"),
        (Distribution::Binomial(n(0), n(0), n(1)), "1 0 0 0 0"),
        (Distribution::Hypergeometric(n(5), n(3), n(3)), "0 3/10 3/5 1/10 0"),
        (Distribution::Hypergeometric(n(6), n(2), n(3)), "1/5 3/5 1/5 0 0"),
        (Distribution::Hypergeometric(n(0), n(0), n(0)), "1 0 0 0 0"),
    ] {
        let weights = [0, 1, 2, 3, 4].map(|k| {
            let post = read_x.binary(Eq, &Expr::number(k)).unary(UnaryOp::Iverson);
            vp([Sample(x.clone(), distribution.clone())], &post).unwrap().to_string()
        });
        assert_eq!(weights.join(" "), expected, "{distribution:?}");
    }
}

#[test]
fn weights_of_coins() {
    let (c, read_c) = variable("c", Type::Bool);
    let heads = read_c.unary(UnaryOp::Iverson);
    assert_eq!(vp([flip(&c, "1/3")], &heads), Ok(number("1/3")));
    assert_eq!(vp([flip(&c, "2")], &heads), Ok(number("1")));
    assert_eq!(vp([flip(&c, "0")], &read_c.unary(UnaryOp::Embed)), Ok(number("0")));
    assert_eq!(
        vp([Sample(c.clone(), Distribution::Bernoulli(1.into(), 3.into()))], &heads),
        Ok(number("1/4"))
    );
    // The probability is read before the assignment: 1/2 · 1/4 + 1/2 · 1.
    let again = Sample(c.clone(), Distribution::Flip(Expr::ite(&read_c, &lit("1/4"), &lit("1"))));
    assert_eq!(vp([flip(&c, "1/2"), again], &heads), Ok(number("5/8")));
    let unknown = Sample(c, Distribution::Flip(by_zero()));
    assert_eq!(vp([unknown], &heads), Err(Unknown::ZeroDivisor(None).into()));
}

#[test]
fn a_havoc_sees_only_earlier_samples() {
    let ((c, read_c), (u, read_u)) = (variable("c", Type::Bool), variable("u", Type::Bool));
    let same = read_c.binary(Eq, &read_u).unary(UnaryOp::Iverson);
    assert_eq!(vp([flip(&c, "1/3"), Havoc(Down, vec![u.clone()])], &same), Ok(number("0")));
    assert_eq!(vp([flip(&c, "1/3"), Havoc(Up, vec![u.clone()])], &same), Ok(number("1")));
    assert_eq!(vp([Havoc(Down, vec![u.clone()]), flip(&c, "1/3")], &same), Ok(number("1/3")));
    assert_eq!(vp([Havoc(Up, vec![u]), flip(&c, "1/3")], &same), Ok(number("2/3")));
}

#[test]
fn a_numeric_havoc_needs_a_range_only_if_it_is_read() {
    let ((x, read_x), (c, read_c)) = (variable("x", Type::UInt), variable("c", Type::Bool));
    let (havoc, set) = (Havoc(Up, vec![x.clone()]), Assign(x.clone(), lit("4")));
    assert_eq!(vp([havoc.clone(), set.clone()], &read_x), Ok(number("4")));
    let maybe_set = |p| [havoc.clone(), flip(&c, p), If(read_c.clone(), block([set.clone()]), block([]))];
    assert_eq!(vp(maybe_set("1"), &read_x), Ok(number("4")));
    assert_eq!(vp(maybe_set("1/2"), &read_x), Err(Unknown::InfiniteType(x.clone()).into()));
    let (program, budget) = (Program::default(), Budget::default());
    let range = Vec::from([0, 1, 2].map(Value::from));
    let confined = Evaluator::new(&program, &budget).with_world(&range);
    assert_eq!(confined.vp(&core(maybe_set("1/2"), &read_x), []), Ok(number("3")));
}

#[test]
fn a_variable_read_in_one_branch_survives_a_fork() {
    let ((x, read_x), (c, read_c)) = (variable("x", Type::UInt), variable("c", Type::Bool));
    let (reset, keep) = (block([Assign(x.clone(), lit("0"))]), block([]));
    let (program, budget) = (Program::default(), Budget::default());
    for (a, b, expected) in [(&reset, &keep, 6), (&keep, &reset, 2)] {
        let core = core([flip(&c, "1/4"), If(read_c.clone(), a.clone(), b.clone())], &read_x);
        assert_eq!(Evaluator::new(&program, &budget).vp(&core, [(x.clone(), 8.into())]), Ok(expected.into()));
    }
}

#[test]
fn a_zero_divisor_is_an_error_only_if_it_matters() {
    let (x, read_x) = variable("x", Type::UReal);
    let divide = Assign(x, by_zero());
    assert_eq!(vp([divide.clone()], &lit("1")), Ok(number("1")));
    assert_eq!(vp([divide.clone(), Assume(Down, lit("0"))], &read_x), Ok(number("∞")));
    assert_eq!(vp([divide], &read_x), Err(Unknown::ZeroDivisor(None).into()));
    let branch = If(by_zero().binary(Gt, &lit("0")), block([Reward(lit("1"))]), block([]));
    assert_eq!(vp([branch], &lit("1")), Err(Unknown::ZeroDivisor(None).into()));
}

#[test]
fn slices_and_pres() {
    let choice = Choice(ir::Choice::Min, block([Assert(Down, lit("1"))]), block([Assert(Down, lit("2"))]));
    let parts = [(Role::Pre(0), Assume(Down, lit("1"))), (Role::Written, choice)]
        .map(|(role, kind)| (role, Stmt::new(kind).at(Span::default())));
    let (program, budget) = (Program::default(), Budget::default());
    let whole = Core::new(Down, Span::default(), parts, &budget).unwrap();
    let at = |core: &Core| Evaluator::new(&program, &budget).vp(core, []).unwrap();
    assert_eq!(at(&whole), number("∞"));
    assert_eq!(at(&whole.without_pres()), number("1"));
    let first = whole
        .nodes()
        .find(|(_, node)| matches!(node.op, crate::engine::core::Op::Choice(..)))
        .map(|(_, node)| &node.op);
    let Some(&crate::engine::core::Op::Choice(_, first, _)) = first else { panic!("the choice is missing") };
    assert_eq!(at(&whole.without_pres().without([first])), number("2"));
}

#[test]
fn paths_that_meet_are_computed_once() {
    let (body, heads) = coins(100);
    assert_eq!(vp(body, &heads), Ok(number("50")));
}

#[test]
fn the_budget_is_honoured() {
    let (body, heads) = coins(100);
    let (program, flips) = (Program::default(), core(body, &heads));
    let stopped = |core, limits: Limits, cancel: &Cancel| match Evaluator::new(
        &program,
        &Budget::start(&limits, cancel),
    )
    .vp(core, [])
    {
        Err(EvalError::Stopped(why)) => why,
        other => panic!("not stopped: {other:?}"),
    };
    let (limits, cancel) = (Limits::default, Cancel::new());
    assert_eq!(stopped(&flips, limits().with_nodes(1000), &cancel), Stopped::Nodes(1000));
    assert_eq!(stopped(&flips, limits().with_number_bits(4), &cancel), Stopped::NumberBits(4));
    let (x, read_x) = variable("x", Type::UInt);
    let wide = core([Sample(x, Distribution::Uniform(0.into(), u64::MAX.into()))], &read_x);
    assert_eq!(stopped(&wide, limits().with_nodes(1000), &cancel), Stopped::Nodes(1000));
    // 2¹⁰⁰ cases that store nothing: only the clock can end this.
    let bits = (0..100).map(|_| Var::new("b", Type::Bool)).collect();
    let endless = core([], &lit("1").quantify(ir::Quantifier::Inf, bits));
    assert_eq!(stopped(&endless, limits().with_timeout(Duration::from_millis(10)), &cancel), Stopped::Time);
    cancel.cancel();
    assert_eq!(stopped(&flips, limits(), &cancel), Stopped::Cancelled);
}

#[test]
fn long_and_deep_programs() {
    on_a_small_stack(|| {
        let ((x, read_x), (c, read_c)) = (variable("x", Type::UInt), variable("c", Type::Bool));
        let (zero, count) = (Assign(x.clone(), lit("0")), Assign(x, read_x.binary(Add, &lit("1"))));
        let repeat = |pair: [StmtKind; 2], times| (0..times).flat_map(move |_| pair.clone());
        let long = [zero.clone()].into_iter().chain(repeat([count.clone(), Reward(lit("1"))], 50_000));
        assert_eq!(vp(long, &read_x), Ok(number("100000")));
        let forks = repeat([flip(&c, "1/2"), Reward(read_c.unary(UnaryOp::Iverson))], 50_000);
        assert_eq!(vp(forks, &lit("0")), Ok(number("25000")));
        let nested = (0..20_000).fold(Block(Vec::new()), |inner, _| {
            let guarded = If(lit("true"), block([count.clone(), inner]), block([]));
            Choice(ir::Choice::Max, block([guarded]), block([]))
        });
        assert_eq!(vp([zero, nested], &read_x), Ok(number("20000")));
    });
}
