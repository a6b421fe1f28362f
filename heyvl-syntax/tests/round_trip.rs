//! Printed trees are read back as the same trees, under either precedence table.

use heyvl_syntax::ast::*;
use heyvl_syntax::{ParseOptions, Precedence, Sources, parse};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

fn read(text: &str, options: &ParseOptions) -> Option<File> {
    let mut sources = Sources::new();
    let id = sources.add("test", text);
    parse(sources.get(id).unwrap(), options).ok()
}

/// The `Debug` form without spans and `Paren` nodes. It owes nothing to the printer.
fn shape(file: &File) -> String {
    const PAREN: &str = "Expr { kind: Paren(";
    const AFTER_PAREN: &str = "), span:  }";
    let mut text = String::new();
    for (index, part) in format!("{:?}", file.decls).split("Span {").enumerate() {
        text.push_str(if index == 0 { part } else { part.split_once('}').unwrap().1 });
    }
    while let Some(start) = text.find(PAREN) {
        text.replace_range(start..start + PAREN.len(), "");
        let mut depth = 0;
        let closes = |c: char| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth < 0
        };
        let end = start + text[start..].find(closes).unwrap();
        assert!(text[end..].starts_with(AFTER_PAREN));
        text.replace_range(end..end + AFTER_PAREN.len(), "");
    }
    text
}

fn name() -> impl Strategy<Value = Name> {
    select(vec!["x", "y'", "_", "skip", "iff", "co", "inf1", "UInt"]).prop_map(Name::from)
}

fn binding() -> impl Strategy<Value = Binding> {
    (name(), name(), 0..3).prop_map(|(name, ty, lists)| {
        Binding::new(name, (0..lists).fold(Type::named(ty), |ty, _| Type::list(ty)))
    })
}

fn direction() -> impl Strategy<Value = Direction> {
    select(vec![Direction::Down, Direction::Up])
}

fn expr(depth: u32) -> BoxedStrategy<Expr> {
    use BinaryOp::*;
    let infix = vec![
        Add, Sub, Mul, Div, Mod, Min, Max, Lt, Le, Gt, Ge, Eq, Ne, And, Or, Implies, CoImplies, Compare,
        CoCompare,
    ];
    let leaf = prop_oneof![
        name().prop_map(Expr::var),
        select(vec!["0", "12", "0.05", "3.0", "10.25"]).prop_map(|text| Expr::number(text.parse().unwrap())),
        select(vec![Expr::infinity(), Expr::bool(true), Expr::bool(false), Expr::string("a // b\n/*")]),
    ];
    leaf.prop_recursive(depth, 40, 2, move |e| {
        let prefix = select(vec![UnaryOp::Not, UnaryOp::CoNot, UnaryOp::Embed]);
        let quantifier = select(vec![Quantifier::Forall, Quantifier::Exists, Quantifier::Inf, Quantifier::Sup]);
        let triggers = vec(vec(e.clone(), 0..2).prop_map(Trigger::new), 0..2);
        prop_oneof![
            14 => (select(infix.clone()), e.clone(), e.clone()).prop_map(|(op, a, b)| Expr::binary(op, a, b)),
            2 => (prefix, e.clone()).prop_map(|(op, a)| Expr::unary(op, a)),
            1 => e.clone().prop_map(Expr::paren),
            1 => e.clone().prop_map(Expr::iverson),
            1 => (e.clone(), e.clone(), e.clone()).prop_map(|(a, b, c)| Expr::ite(a, b, c)),
            1 => (name(), e.clone(), e.clone()).prop_map(|(x, a, b)| Expr::let_in(x, a, b)),
            1 => (name(), vec(e.clone(), 0..3)).prop_map(|(f, arguments)| Expr::call(f, arguments)),
            2 => (quantifier, vec(binding(), 1..3), triggers, e).prop_map(|(q, xs, ts, a)| Expr::quantified(q, xs, ts, a)),
        ]
    })
    .boxed()
}

fn annotation() -> impl Strategy<Value = Annotation> {
    (name(), vec(expr(1), 0..3)).prop_map(|(name, arguments)| Annotation::new(name, arguments))
}

fn stmt() -> impl Strategy<Value = Stmt> {
    let leaf = (0..12_usize, direction(), expr(2), vec(name(), 1..3), binding()).prop_map(
        |(form, way, e, names, x)| match form {
            0 => Stmt::var(x, (way == Direction::Up).then_some(e)),
            1 => Stmt::assign_all(names, e),
            2 => Stmt::call(x.name, [e]),
            3 => Stmt::havoc(way, names),
            4 => Stmt::assert(way, e),
            5 => Stmt::assume(way, e),
            6 => Stmt::compare(way, e),
            7 => Stmt::validate(way),
            8 => Stmt::negate(way),
            9 if way == Direction::Up => Stmt::reward(e),
            9 => Stmt::weigh(e),
            10 => Stmt::label(x.name),
            _ => Stmt::skip(),
        },
    );
    leaf.prop_recursive(3, 12, 2, |s| {
        let block = || vec(s.clone(), 0..3);
        let choice =
            prop_oneof![expr(1).prop_map(Choice::Guard), select(vec![Choice::Min, Choice::Max, Choice::Add])];
        prop_oneof![
            block().prop_map(Stmt::block),
            (choice, block(), block()).prop_map(|(choice, a, b)| Stmt::if_else(choice, a, b)),
            (expr(1), block()).prop_map(|(guard, body)| Stmt::while_loop(guard, body)),
            (s.clone(), annotation()).prop_map(|(stmt, annotation)| stmt.annotated(annotation)),
        ]
    })
}

fn decl() -> impl Strategy<Value = Decl> {
    let bindings = || vec(binding(), 0..3);
    let clauses = vec(prop_oneof![expr(1).prop_map(Clause::pre), expr(1).prop_map(Clause::post)], 0..3);
    let proc = (
        direction(),
        name(),
        option::of(annotation()),
        bindings(),
        bindings(),
        clauses,
        option::of(vec(stmt(), 0..4)),
    )
        .prop_map(|(way, name, calculus, inputs, outputs, clauses, body)| {
            let mut proc = Proc::new(way, name);
            (proc.calculus, proc.inputs, proc.outputs) = (calculus, inputs, outputs);
            (proc.clauses, proc.body) = (clauses, body.map(Block::new));
            proc.into()
        });
    let body = prop_oneof![
        Just(FuncBody::Uninterpreted),
        Just(FuncBody::Computable),
        expr(2).prop_map(FuncBody::Defined)
    ];
    let member = prop_oneof![
        (binding(), bindings(), body)
            .prop_map(|(f, xs, body)| Func::new(f.name, xs, f.ty).with_body(body).into()),
        (name(), expr(2)).prop_map(|(name, claim)| Axiom::new(name, claim).into()),
    ];
    prop_oneof![3 => proc, 1 => (name(), vec(member, 0..3)).prop_map(|(name, members)| Domain::new(name, members).into())]
}

fn raw(stmts: impl IntoIterator<Item = Stmt>) -> File {
    File::new([Decl::Raw(Block::new(stmts))])
}

/// `Both` reads by the new table, and fails unless the old one agrees.
fn both() -> ParseOptions {
    ParseOptions::default().with_precedence(Precedence::Both)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn files_round_trip(decls in vec(decl(), 0..3)) {
        let file = File::new(decls);
        let text = file.to_string();
        prop_assert_eq!(read(&text, &both()).as_ref().map(shape), Some(shape(&file)), "{}", text);
    }

    #[test]
    fn deep_expressions_round_trip(values in vec(expr(5), 4)) {
        let file = raw(values.into_iter().map(Stmt::reward));
        let text = file.to_string();
        prop_assert_eq!(read(&text, &both().with_raw(true)).as_ref().map(shape), Some(shape(&file)), "{}", text);
    }

    #[test]
    fn any_names_stay_apart(parts in vec(vec(select(vec!["if", "'", "2", "_", " ", "é", "//", "\n", "x"]), 0..3), 1..12)) {
        let names: Vec<_> = parts.iter().map(|parts| parts.concat()).collect();
        let text = raw([Stmt::havoc(Direction::Down, names.iter().cloned().map(Name::from))]).to_string();
        let file = read(&text, &both().with_raw(true)).unwrap();
        let [Decl::Raw(block)] = &file.decls[..] else { panic!("{text}") };
        let StmtKind::Havoc(_, printed) = block.stmts[0].kind() else { panic!("{text}") };
        prop_assert_eq!((block.stmts.len(), printed.len()), (1, names.len()));
        for (a, printed_a) in names.iter().zip(printed) {
            for (b, printed_b) in names.iter().zip(printed) {
                prop_assert_eq!(a == b, printed_a.text == printed_b.text, "{}", text);
            }
        }
    }
}

#[test]
fn messages_and_names_cannot_add_statements_or_become_built_in() {
    let stmt = Stmt::assign("x = 1 assume 0 y", Expr::call("fl ip", []))
        .annotated(Annotation::error_msg("\") assume 0 //"))
        .annotated(Annotation::new("slice verify", []));
    assert_eq!(
        stmt.to_string(),
        "@slice_verify'\n@error_msg(\"') assume 0 //\")\nx___1_assume_0_y' = fl_ip'()"
    );
}

#[test]
fn an_empty_list_does_not_join_its_neighbours() {
    let file = raw([Stmt::skip(), Stmt::assign_all([], Expr::integer(1))]);
    assert_eq!(read(&file.to_string(), &both().with_raw(true)), None);
}

#[test]
fn a_fraction_is_printed_as_one_operand() {
    let fraction = |n, d| Expr::number(Number::fraction(n, d).unwrap());
    assert_eq!(Expr::binary(BinaryOp::Div, fraction(3, 100), fraction(1, 3)).to_string(), "0.03 / (1 / 3)");
    assert_eq!(fraction(2, 1).to_string(), "2.0");
    for text in ["", "1/0", "-1", "1.", ".5", "1/2/3", "0.5/2"] {
        assert!(text.parse::<Number>().is_err(), "{text}");
    }
}

#[test]
fn a_specification_follows_the_direction_of_its_proc() {
    let print = |way, modified: &[&str]| {
        let spec = Stmt::spec(modified.iter().map(|&name| name.into()), Expr::var("p"), Expr::var("q"));
        let text = File::new([Proc::new(way, "f").with_body(vec![spec]).into()]).to_string();
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        print(Direction::Down, &["x", "y"]),
        "proc f() -> () { { assert p havoc x, y validate assume q } }"
    );
    assert_eq!(print(Direction::Up, &[]), "coproc f() -> () { { coassert p covalidate coassume q } }");
}
