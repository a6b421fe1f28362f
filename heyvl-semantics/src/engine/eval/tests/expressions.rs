use heyvl_syntax::Span;

use super::*;
use crate::ir::BinaryOp::*;
use crate::ir::{ExprKind, Func, FuncId, Quantifier, UnaryOp};
use crate::{Stopped, constant};

fn shown(expr: &Expr) -> String {
    value(expr).unwrap().to_string()
}

#[test]
fn binary_operators_on_expectations() {
    let operands =
        [("0", "∞"), ("∞", "0"), ("∞", "∞"), ("2", "∞"), ("∞", "2"), ("1/2", "3"), ("3", "1/2"), ("3", "3")];
    for (op, expected) in [
        (Add, "∞ ∞ ∞ ∞ ∞ 7/2 7/2 6"),
        (Sub, "0 ∞ 0 0 ∞ 0 5/2 0"),
        (Mul, "0 0 ∞ ∞ ∞ 3/2 3/2 9"),
        (Min, "0 0 ∞ 2 2 1/2 1/2 3"),
        (Max, "∞ ∞ ∞ ∞ ∞ 3 3 3"),
        (Implies, "∞ 0 ∞ ∞ 2 ∞ 1/2 ∞"),
        (CoImplies, "∞ 0 0 ∞ 0 3 0 0"),
        (Compare, "∞ 0 ∞ ∞ 0 ∞ 0 ∞"),
        (CoCompare, "∞ 0 0 ∞ 0 ∞ 0 0"),
        (Lt, "true false false true false true false false"),
        (Le, "true false true true false true false true"),
        (Gt, "false true false false true false true false"),
        (Ge, "false true true false true false true true"),
        (Eq, "false false true false false false false true"),
        (Ne, "true true false true true true true false"),
    ] {
        assert_eq!(operands.map(|(a, b)| shown(&lit(a).binary(op, &lit(b)))).join(" "), expected, "{op:?}");
    }
}

#[test]
fn binary_operators_on_truth_values() {
    for (ops, expected) in [
        (&[And, Min][..], "0001"),
        (&[Or, Max], "0111"),
        (&[Implies, Compare], "1101"),
        (&[CoImplies, CoCompare], "0100"),
        (&[Eq], "1001"),
        (&[Ne], "0110"),
    ] {
        for &op in ops {
            let table = [(false, false), (false, true), (true, false), (true, true)]
                .map(|(a, b)| shown(&Expr::bool(a).binary(op, &Expr::bool(b)).unary(UnaryOp::Iverson)));
            assert_eq!(table.concat(), expected, "{op:?}");
        }
    }
}

#[test]
fn unary_operators() {
    let apply = |op| ["0", "1/2", "∞", "true"].map(|a| shown(&lit(a).unary(op)));
    assert_eq!(apply(UnaryOp::Not), ["∞", "0", "0", "false"]);
    assert_eq!(apply(UnaryOp::CoNot), ["∞", "∞", "0", "false"]);
    assert_eq!(["true", "false"].map(|b| shown(&lit(b).unary(UnaryOp::Embed))), ["∞", "0"]);
}

#[test]
fn signed_arithmetic() {
    for (a, op, b, expected) in
        [("-7", Mod, "3", "2"), ("8", Mod, "-7", "1"), ("7", Div, "-2", "-7/2"), ("0", Min, "-1", "-1")]
    {
        assert_eq!(shown(&lit(a).binary(op, &lit(b))), expected);
    }
    // The type decides whether `-` truncates, not the values.
    let (i, read_i) = variable("i", Type::Int);
    assert_eq!(shown(&lit("0").binary(Sub, &read_i).substitute(&i, &lit("3"))), "-3");
}

#[test]
fn an_unknown_operand_is_an_error_exactly_when_it_matters() {
    let (unsigned, truth) = (["0", "1", "2", "∞"], ["false", "true"]);
    let ops = [Add, Sub, Mul, Min, Max, And, Or, Implies, CoImplies, Compare, CoCompare];
    for (ty, values) in [(Type::EUReal, &unsigned[..]), (Type::Bool, &truth), (Type::Int, &["-1", "0", "1"])]
    {
        let ((x, read_x), (y, read_y)) = (variable("x", ty.clone()), variable("y", ty));
        let both_sides = ops.iter().flat_map(|&op| [read_x.binary(op, &read_y), read_y.binary(op, &read_x)]);
        for expr in both_sides.filter(|expr| expr.ty().is_some()) {
            for known in values {
                let open = expr.substitute(&x, &lit(known));
                let results: Vec<_> = values.iter().map(|v| value(&open.substitute(&y, &lit(v)))).collect();
                if results.iter().any(|result| *result != results[0]) {
                    assert_eq!(value(&open), Err(Unknown::NoValue(y.clone()).into()), "{open:?}");
                } else if *x.ty() != Type::Int {
                    assert_eq!(value(&open), results[0], "{open:?}");
                }
            }
        }
    }
}

#[test]
fn errors_say_why() {
    let place = Span::new(Default::default(), 3..8);
    assert_eq!(value(&by_zero().at(place)), Err(Unknown::ZeroDivisor(Some(place)).into()));
    assert_eq!(value(&lit("0").binary(Mod, &lit("0"))), Err(Unknown::ZeroDivisor(None).into()));
    assert_eq!(value(&lit("0").binary(Mul, &lit("true"))), Err(Unknown::IllTyped.into()));
    let (_, list) = variable("l", Type::List(Type::Bool.into()));
    assert_eq!(value(&Expr::typed(ExprKind::Len(list), Some(Type::UInt))), Err(Unknown::List.into()));

    let (x, read_x) = variable("x", Type::UInt);
    let at =
        |given| Evaluator::new(&Program::default(), &Budget::default()).value(&read_x, [(x.clone(), given)]);
    for outside in [number("-1").into(), number("1/2").into(), number("∞").into(), true.into()] {
        assert_eq!(at(outside), Err(Unknown::OutsideType(x.clone()).into()));
    }
    assert_eq!(at(Value::Opaque("root".into())), Err(Unknown::Opaque(x.clone()).into()));
    assert_eq!(value(&read_x).unwrap_err().to_string(), "the state gives `x` no value");
}

#[test]
fn a_binder_hides_a_variable_only_in_its_body() {
    let (x, read_x) = variable("x", Type::UInt);
    let inner = read_x.substitute(&x, &read_x.binary(Add, &lit("1")));
    assert_eq!(shown(&inner.binary(Mul, &read_x).substitute(&x, &lit("3"))), "12");
}

#[test]
fn quantifiers() {
    let ((a, read_a), (b, read_b)) = (variable("a", Type::Bool), variable("b", Type::Bool));
    let nest = |outer, inner| {
        shown(&read_a.binary(Eq, &read_b).quantify(inner, vec![b.clone()]).quantify(outer, vec![a.clone()]))
    };
    assert_eq!(nest(Quantifier::Forall, Quantifier::Exists), "true");
    assert_eq!(nest(Quantifier::Exists, Quantifier::Forall), "false");
    let sum = Expr::ite(&read_a, &lit("1"), &lit("2")).binary(Add, &read_b.unary(UnaryOp::Iverson));
    assert_eq!(shown(&sum.quantify(Quantifier::Inf, vec![a.clone(), b.clone()])), "1");
    assert_eq!(shown(&sum.quantify(Quantifier::Sup, vec![a, b])), "3");

    let (n, read_n) = variable("n", Type::UInt);
    let largest = read_n.quantify(Quantifier::Sup, vec![n.clone()]);
    assert_eq!(value(&largest), Err(Unknown::InfiniteType(n).into()));
    let (program, budget) = (Program::default(), Budget::default());
    let range = Vec::from(["-1", "2", "7/2", "∞"].map(|text| Value::from(number(text))));
    let confined = Evaluator::new(&program, &budget).with_world(&range);
    assert_eq!(confined.value(&largest, []), Ok(2.into()));
}

#[test]
fn funcs() {
    let (n, read_n) = variable("n", Type::UInt);
    let call = |id, argument| Expr::typed(ExprKind::Call(FuncId(id), vec![argument]), Some(Type::UInt));
    let func = |name: &str, body| Func {
        name: name.into(),
        name_span: Span::default(),
        parameters: vec![n.clone()],
        result: Type::UInt,
        body,
        computable: false,
        is_built_in: false,
    };
    let earlier = |k| call(0, read_n.binary(Sub, &lit(k)));
    let fib = Expr::ite(&read_n.binary(Lt, &lit("2")), &read_n, &earlier("1").binary(Add, &earlier("2")));
    let endless = call(1, read_n.clone()).binary(Add, &call(1, read_n.binary(Add, &lit("1"))));
    let funcs = vec![func("fib", Some(fib)), func("endless", Some(endless)), func("g", None)];
    let (program, budget) = (Program { funcs, ..Program::default() }, Budget::default());
    let run = |expr| Evaluator::new(&program, &budget).value(&expr, []);
    assert_eq!(run(call(0, lit("50"))), Ok(12_586_269_025_u64.into()));
    assert_eq!(run(call(1, lit("0"))), Err(Unknown::Unfoldings("endless".into()).into()));
    assert_eq!(run(call(2, lit("0"))), Err(Unknown::Uninterpreted("g".into()).into()));
    let wasted = call(1, lit("0")).binary(Mul, &lit("0"));
    assert_eq!(run(wasted.binary(Add, &call(0, lit("10")))), Ok(55.into()));
    assert_eq!(constant(&call(0, lit("1"))), None);
}

#[test]
fn constants() {
    let (x, read_x) = variable("x", Type::UInt);
    assert_eq!(constant(&lit("1").binary(Div, &lit("4")).binary(Add, &lit("1"))), Some(number("5/4")));
    assert_eq!(constant(&lit("true").unary(UnaryOp::Embed)), Some(Number::Infinity));
    assert_eq!(constant(&Expr::ite(&lit("false"), &lit("1"), &lit("2"))), Some(number("2")));
    assert_eq!(constant(&lit("true")), None);
    let quantified = lit("1").quantify(Quantifier::Inf, vec![x.clone()]);
    for part in [by_zero(), read_x.substitute(&x, &lit("1")), read_x, quantified] {
        assert_eq!(constant(&lit("0").binary(Mul, &part)), None);
        assert_eq!(constant(&Expr::ite(&lit("true"), &lit("1"), &part)), None);
    }
    let squared = |base| (0..200).fold(lit(base), |e, _| e.binary(Mul, &e));
    assert_eq!(constant(&squared("1")), Some(number("1")));
    assert_eq!(constant(&squared("3")), None);
}

#[test]
fn huge_numbers_are_refused() {
    let (x, read_x) = variable("x", Type::UInt);
    let square = read_x.binary(Mul, &read_x);
    let tower = (0..100).fold(lit("2"), |e, _| square.substitute(&x, &e));
    assert!(matches!(value(&tower), Err(EvalError::Stopped(Stopped::NumberBits(_)))));
}

#[test]
fn deep_expressions() {
    on_a_small_stack(|| {
        let sum = (0..50_000).fold(lit("0"), |e, _| e.binary(Add, &Expr::number(1)));
        assert_eq!(value(&sum), Ok(50_000.into()));
        assert_eq!(constant(&sum), Some(50_000.into()));
    });
}
