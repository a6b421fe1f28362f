//! How accepted text is read.

use heyvl_syntax::ast::{Decl, File, StmtKind};
use heyvl_syntax::{ParseOptions, Precedence, Sources, parse};

fn read(text: &str, options: &ParseOptions) -> File {
    let mut sources = Sources::new();
    let id = sources.add("test", text);
    parse(sources.get(id).unwrap(), options).unwrap_or_else(|errors| panic!("{text}: {errors:?}"))
}

/// Compares the printed form, with `;` for each line break.
fn check(options: &ParseOptions, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let printed = read(text, options).to_string();
        let lines: Vec<_> = printed.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        assert_eq!(lines.join("; "), *expected, "{text}");
    }
}

fn raw() -> ParseOptions {
    ParseOptions::default().with_raw(true)
}

#[test]
fn tokens() {
    check(
        &raw(),
        &[
            ("\u{feff}x\u{a0}=\u{2003}007.50 // a\rskip", "x = 7.50; skip"),
            ("/* a /* b */ // */ skip /**/ // /*", "skip"),
            ("@error_msg(\"a // b /* (\") skip", "@error_msg(\"a // b /* (\"); skip"),
            ("iffy = proc' + inf_ + _1 + cocompared", "iffy = proc' + inf_ + _1 + cocompared"),
            (r"x = \infty \cap a  x = a \cup b", "x = ∞ ⊓ a; x = a ⊔ b"),
            (
                "x = a→b  x = a←b  x = a<==b  x = a<=b  x=!b",
                "x = a ==> b; x = a <== b; x = a <== b; x = a <= b; x = !b",
            ),
            (
                "x = 123456789012345678901234567890123456789012",
                "x = 123456789012345678901234567890123456789012",
            ),
        ],
    );
}

#[test]
fn statements() {
    check(
        &raw(),
        &[
            (";; havoc x y = 1 ;", "havoc x; y = 1"),
            ("skip skip = 1 skip() skip, a = f(1,) skip", "skip; skip = 1; skip(); skip, a = f(1); skip"),
            ("x = f\n(1) tick 1", "x = f(1); reward 1"),
            ("@a() @b (1) var x: [][]T", "@a; @b(1); var x: [][]T"),
            ("if a {} else if b {} else { skip }", "if a {} else if b {} else {; skip; }"),
            (
                r"if \oplus {} if ⊕ {} if \cap {} if \cup {}",
                "if + {} else {}; if + {} else {}; if ⊓ {} else {}; if ⊔ {} else {}",
            ),
            ("conegate covalidate cocompare 1 compare 1", "conegate; covalidate; cocompare 1; compare 1"),
        ],
    );
}

#[test]
fn declarations() {
    check(
        &ParseOptions::default(),
        &[
            ("", ""),
            ("@wp() coproc p(a: T,) -> ();post 1;pre a;{};", "@wp coproc p(a: T) -> (); post 1; pre a; {}"),
            ("proc p() -> () @wp proc q() -> ()", "proc p() -> (); @wp proc q() -> ()"),
            (
                "domain D { ;func c(): D @computable func f(x: D): D = x axiom a true; }",
                "domain D {; func c(): D @computable; func f(x: D): D = x; axiom a true; }",
            ),
        ],
    );
}

#[test]
fn grouping_follows_the_table() {
    let cases = [
        ("a - b - c", "(a - b) - c", "a - (b - c)"),
        ("a / b * c + d", "(a / b) * c + d", "a / (b * c) + d"),
        ("p && q ==> r", "(p && q) ==> r", "p && (q ==> r)"),
        ("a ⊓ b ↘ c ↖ d", "(a ⊓ b) ↘ c ↖ d", "a ⊓ (b ↘ c ↖ d)"),
        ("a < b == c", "(a < b) == c", "a < (b == c)"),
        ("p || q || r && s && t", "p || q || r && s && t", "p || q || r && (s && t)"),
        ("!x == y", "!x == y", "!x == y"),
        ("b ==> !forall x: T. p && q", "b ==> !(forall x: T. p && q)", "b ==> !(forall x: T. p && q)"),
    ];
    for (text, new, old) in cases {
        for (precedence, expected) in
            [(Precedence::Default, new), (Precedence::New, new), (Precedence::Old, old)]
        {
            check(
                &raw().with_precedence(precedence),
                &[(&format!("x = {text}"), &format!("x = {expected}"))],
            );
        }
    }
}

#[test]
fn spans_cover_their_tokens_and_nothing_after() {
    let stmts =
        ["var x: T", "x = a + f(1)", "havoc a, b", "@m skip", "if b {}", "assert sup x: T. ?x", "g(1)"];
    let text = format!("proc p() -> () pre a /**/ {{ {} }} ", stmts.join(" /* gap */ "));
    let file = read(&text, &ParseOptions::default());
    let Decl::Proc(proc) = &file.decls[0] else { panic!("not a proc") };
    assert_eq!(&text[proc.span.range()], text.trim_end());
    assert_eq!(&text[proc.clauses[0].span.range()], "pre a");
    let body = &proc.body.as_ref().unwrap().stmts;
    assert_eq!(body.iter().map(|stmt| &text[stmt.span().range()]).collect::<Vec<_>>(), stmts);
    let (StmtKind::Annotated(annotation, _), StmtKind::If(_, _, missing)) = (body[3].kind(), body[4].kind())
    else {
        panic!("not the statements that were written")
    };
    assert_eq!((&text[annotation.span.range()], &text[missing.span.range()]), ("@m", "if"));
}
