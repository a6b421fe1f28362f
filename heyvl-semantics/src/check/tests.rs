//! Most tests are the files in `cases/`. There `// => code at TEXT` after a line expects a diagnostic
//! whose place starts on that line and is `TEXT`, and ` with WORDS` expects words in its message or
//! help. A line may have several of these, and there must be no other diagnostic.

use heyvl_syntax::{ParseOptions, Precedence, Severity, Sources, parse};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::ir::{ExprKind, Mark, StmtKind, Type};

fn check_texts(texts: &[&str], options: &ParseOptions) -> (Sources, Program, Vec<Diagnostic>) {
    let mut sources = Sources::new();
    for text in texts {
        sources.add("test", *text);
    }
    let files: Vec<_> = sources.iter().map(|source| parse(source, options).unwrap()).collect();
    let (program, diagnostics) = check_types(&files, &Rules::default());
    (sources, program, diagnostics)
}

fn accepted(text: &str, options: &ParseOptions) -> Program {
    let (_, program, diagnostics) = check_texts(&[text], options);
    assert_eq!(diagnostics, []);
    program
}

fn raw() -> ParseOptions {
    ParseOptions::default().with_raw(true)
}

fn check_case(text: &str) {
    let (sources, _, mut diagnostics) = check_texts(&[text], &ParseOptions::default());
    let source = sources.iter().next().unwrap();
    let line_of = |diagnostic: &Diagnostic| source.position(diagnostic.span().start()).line();
    let place = |diagnostic: &Diagnostic| sources.text(diagnostic.span()).unwrap();
    let words = |diagnostic: &Diagnostic| format!("{diagnostic}; {}", diagnostic.help().unwrap_or_default());
    let mut wrong = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        for expectation in line.split("// => ").skip(1).map(str::trim) {
            let (code, rest) = expectation.split_once(" at ").unwrap();
            let (at, with) = rest.split_once(" with ").unwrap_or((rest, ""));
            let matches = |d: &Diagnostic| {
                (line_of(d), d.code().as_str(), place(d)) == (number, code, at) && words(d).contains(with)
            };
            match diagnostics.iter().position(matches) {
                Some(index) => drop(diagnostics.remove(index)),
                None => wrong.push(format!("line {number}: missing {expectation}")),
            }
        }
    }
    wrong.extend(diagnostics.iter().map(|d| format!("line {}: at {}: {}", line_of(d), place(d), words(d))));
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

macro_rules! cases {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            check_case(include_str!(concat!("cases/", stringify!($name), ".heyvl")));
        }
    )*};
}
cases!(annotations, calls, domains, names, precedence, types);

#[test]
fn types_flow_bottom_up() {
    let declarations =
        "var n: UInt var i: Int var u: UReal var r: Real var e: EUReal var b: Bool var l: []Int";
    let cases = [
        ("0 - 1", "UInt"),
        ("0 - i", "Int"),
        ("1.0", "UReal"),
        ("4 / 2", "UReal"),
        ("i / u", "Real"),
        ("n % i", "Int"),
        ("u + e", "EUReal"),
        ("i ⊔ r", "Real"),
        ("b ⊓ b", "Bool"),
        ("[b]", "UInt"),
        ("![b]", "EUReal"),
        ("n ==> n", "EUReal"),
        ("b ↖ b", "Bool"),
        ("ite(b, n, u)", "UReal"),
        ("let(n, b, n)", "Bool"),
        ("sup x: Int. 1", "EUReal"),
        ("select(l, 0)", "Int"),
        ("store(l, 0, n)", "[]Int"),
        ("len(l)", "UInt"),
    ];
    for (expr, ty) in cases {
        let program = accepted(&format!("{declarations} b = let(it, {expr}, true)"), &raw());
        let last = *program.procs[0].body.as_ref().unwrap().children().last().unwrap();
        let ExprKind::Let(var, ..) = last.exprs()[0].kind() else { panic!("{last:?}") };
        assert_eq!(var.ty().to_string(), ty, "{expr}");
    }
}

#[test]
fn a_value_is_resolved_before_its_variable_exists() {
    let program = accepted("proc p(x: UInt) -> () { { var x: Int = x } }", &ParseOptions::default());
    let proc = &program.procs[0];
    let assign = proc.body.as_ref().unwrap().descendants().last().unwrap();
    assert_eq!(assign.exprs()[0].free_vars(), proc.inputs);
    assert_eq!(assign.targets()[0].ty(), &Type::Int);
}

#[test]
fn marks_wrap_a_loop_from_the_outside_in() {
    let text = "@error_msg(\"m\") @slice_never @omega_invariant(n, n) while true {}";
    let program = accepted(text, &raw());
    let stmts: Vec<_> = program.procs[0].body.as_ref().unwrap().descendants().skip(1).collect();
    assert!(matches!(stmts[0].kind(), StmtKind::Marked(Mark::ErrorMessage(text), _) if &**text == "m"));
    assert!(matches!(stmts[1].kind(), StmtKind::Marked(Mark::SliceNever, _)));
    let StmtKind::While(repeated) = stmts[2].kind() else { panic!("{stmts:?}") };
    assert_eq!(&text[stmts[2].span().unwrap().range()], "while true {}");
    assert_eq!(&text[repeated.annotation.range()], "@omega_invariant(n, n)");
    assert_eq!(repeated.arguments[0].free_vars(), repeated.arguments[1].free_vars());
}

#[test]
fn files_share_one_scope() {
    let texts = ["proc a() -> () { b() }", "proc b() -> () proc a() -> ()"];
    let (sources, program, diagnostics) = check_texts(&texts, &ParseOptions::default());
    assert_eq!(diagnostics.iter().map(Diagnostic::code).collect::<Vec<_>>(), [codes::DUPLICATE_NAME]);
    assert_eq!(diagnostics[0].span().source(), sources.iter().last().unwrap().id());
    assert_eq!(program.procs.len(), 3);
}

#[test]
fn only_the_default_precedence_warns() {
    let text = "reward 3 - 2 - 1";
    let (_, _, diagnostics) = check_texts(&[text], &raw());
    assert_eq!(diagnostics.iter().map(Diagnostic::severity).collect::<Vec<_>>(), [Severity::Warning]);
    accepted(text, &raw().with_precedence(Precedence::New));
    accepted(text, &raw().with_precedence(Precedence::Old));
}

fn check_built(stmt: ast::Stmt) -> (Program, Vec<Diagnostic>) {
    let proc = ast::Proc::new(ast::Direction::Up, "")
        .with_input(ast::Binding::new("if", ast::Type::named("UInt")))
        .with_output(ast::Binding::new("a b", ast::Type::named("UReal")))
        .with_body(vec![stmt]);
    check_types(&[ast::File::new([proc.into()])], &Rules::default())
}

#[test]
fn built_trees_may_use_any_name_and_fraction() {
    let third = ast::Expr::number(ast::Number::fraction(2, 6).unwrap());
    let (program, diagnostics) = check_built(ast::Stmt::spec(["a b".into()], ast::Expr::var("if"), third));
    assert_eq!(diagnostics, []);
    let proc = &program.procs[0];
    let spec = proc.body.as_ref().unwrap().children()[0];
    let StmtKind::Specification(modified, _, post) = spec.kind() else { panic!("{spec:?}") };
    assert_eq!((modified, crate::constant(post).unwrap().to_string()), (&proc.outputs, "1/3".to_owned()));
}

#[test]
fn ill_formed_trees_get_errors_at_the_nearest_place() {
    use ast::{Binding, Expr, Quantifier, Stmt};
    let one = || Expr::integer(1);
    let deep_list = (0..100_000).fold(ast::Type::named("UInt"), |ty, _| ast::Type::list(ty));
    let cases = [
        (Stmt::assign_all([], one()), codes::NAME_EXPECTED),
        (Stmt::havoc(ast::Direction::Down, []), codes::NAME_EXPECTED),
        (Stmt::reward(Expr::quantified(Quantifier::Sup, [], [], one())), codes::NAME_EXPECTED),
        (Stmt::spec(["if".into()], one(), one()), codes::INPUT_CHANGED),
        (Stmt::spec([], one(), Expr::bool(true)), codes::TYPE_MISMATCH),
        (Stmt::while_loop(Expr::bool(true), vec![]), codes::LOOP_WITHOUT_RULE),
        (Stmt::var(Binding::new("l", deep_list), None), heyvl_syntax::codes::NESTING_LIMIT),
    ];
    let span = Span::new(Default::default(), 7..9);
    for (stmt, code) in cases {
        let (_, diagnostics) = check_built(stmt.with_span(span));
        assert_eq!(diagnostics.iter().map(|d| (d.code(), d.span())).collect::<Vec<_>>(), [(code, span)]);
    }
}

#[test]
fn long_and_deep_programs_fit_a_small_stack() {
    let texts = [
        format!("reward 1{}", " + 1".repeat(20_000)),
        format!("reward {}1{}", "ite(true, 1, ".repeat(1000), ")".repeat(1000)),
        format!("{}{{}}", "if true {} else ".repeat(1000)),
        format!("{}{}", "@slice_error @unroll(1) while true { var x: UInt ".repeat(1000), "}".repeat(1000)),
    ];
    let check = move || texts.iter().for_each(|text| drop(accepted(text, &raw())));
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
}

const WELL_TYPED: &str =
    "domain D { func f ( x : UInt ) : D axiom a forall x : UInt @trigger ( f ( x ) ) . f ( x ) == f ( 1 ) }
    @wp proc p ( n : UInt , l : [] Int ) -> ( x : UInt , b : Bool ) pre n + 1 * 2 post [ b ] {
        var i : Int = select ( store ( l , n , x ) , len ( l ) ) b = flip ( 0.5 ) x , b = p ( x , l )
        @slice_error @omega_invariant ( k , k + x ) while b && i < 1 { x = unif ( 1 , 2 ) havoc x }
        if b { assert ite ( b , 1 , let ( y , x , y ) ) } else { reward sup y : UInt . ? b } }";

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// A fault that left no error would let a part of the program go unverified.
    #[test]
    fn without_errors_nothing_is_untyped_or_left_out(
        at: Index,
        token in select(vec!["x", "b", "l", "n", "i", "p", "f", "D", "k", "flip", "len", "Bool", "0.5", "∞", "-", "==>", ""]),
    ) {
        let mut tokens: Vec<_> = WELL_TYPED.split_whitespace().collect();
        *at.get_mut(&mut tokens) = token;
        let mut sources = Sources::new();
        let id = sources.add("test", tokens.join(" "));
        let Ok(file) = parse(sources.get(id).unwrap(), &ParseOptions::default()) else { return Ok(()) };
        let (program, diagnostics) = check_types(&[file], &Rules::default());
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let stmts = |program: &Program| program.procs[0].body.as_ref().unwrap().descendants().count();
            let original = accepted(WELL_TYPED, &ParseOptions::default());
            // Without `else` its block is one statement more, and without the annotation there is one less.
            let lacks = |token| usize::from(!tokens.contains(&token));
            prop_assert_eq!(stmts(&program) + lacks("@slice_error"), stmts(&original) + lacks("else"));
            let proc = &program.procs[0];
            let in_body = proc.body.iter().flat_map(|body| body.descendants()).flat_map(|stmt| stmt.exprs());
            let clauses = proc.pres.iter().chain(&proc.posts).map(|clause| &clause.expr);
            let roots = in_body.chain(clauses).chain(program.axioms.iter().map(|axiom| &axiom.expr));
            prop_assert!(roots.flat_map(|root| root.descendants()).all(|expr| expr.ty().is_some()));
        }
    }
}
