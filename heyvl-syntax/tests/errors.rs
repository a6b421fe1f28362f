//! What the parser says about text that it refuses.

use heyvl_syntax::{Diagnostic, ParseOptions, Precedence, Sources, parse};

/// Each error as `code at "text": message; help`.
fn errors(text: &str, options: &ParseOptions) -> Vec<String> {
    let mut sources = Sources::new();
    let id = sources.add("test", text);
    let show = |error: &Diagnostic| {
        let help = error.help().map(|help| format!("; {help}")).unwrap_or_default();
        format!("{} at {:?}: {}{help}", error.code(), sources.text(error.span()).unwrap(), error.message())
    };
    parse(sources.get(id).unwrap(), options).err().unwrap_or_default().iter().map(show).collect()
}

fn check(options: &ParseOptions, cases: &[(&str, &str)]) {
    let wrong: Vec<_> = cases
        .iter()
        .map(|(text, expected)| (text, expected, errors(text, options).join("\n")))
        .filter(|(_, expected, found)| !found.contains(*expected))
        .map(|(text, expected, found)| format!("{text}\n  expected: {expected}\n  found: {found}"))
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn raw() -> ParseOptions {
    ParseOptions::default().with_raw(true)
}

#[test]
fn statements_say_what_was_expected_in_words() {
    check(
        &raw(),
        &[
            ("x = ", r#"syntax at "": expected an expression, found the end of the file"#),
            ("x = 1 + }", r#"at "}": expected an expression, found `}`"#),
            ("x = (a }", "expected `)` or an operator, found `}`"),
            ("x = f(1 2)", "expected `)`, `,` or an operator, found `2`"),
            ("x = [a)", "expected `]` or an operator"),
            ("x = ite(a, b)", "expected `,` or an operator, found `)`"),
            ("x = forall y: T y", "expected `,`, `.` or `@trigger`, found `y`"),
            ("{ 5 }", "expected `}` or a statement, found `5`"),
            ("5", "expected a statement, found `5`"),
            ("@invariant(1) }", "expected a statement, found `}`"),
            ("if b x = 1", "expected `{` or an operator, found `x`"),
            ("if b {} else x = 1", "expected `if` or `{`, found `x`"),
            ("if {}", "expected a choice (`⊓`, `⊔` or `+`) or an expression"),
            ("var x: 3", "expected a type, found `3`"),
            ("var x: [ ]UInt", "expected a type, found `[`"),
            ("havoc x, y = 1", r#"at "=""#),
            ("x = a ⊕ b", r#"at "⊕""#),
            ("x = \u{1b}[0m", "found the character U+001B"),
        ],
    );
}

#[test]
fn declarations_say_what_was_expected_in_words() {
    check(
        &ParseOptions::default(),
        &[
            (
                "procedure p() -> ()",
                "expected a declaration (`proc`, `coproc` or `domain`), found `procedure`",
            ),
            ("proc p() {}", "expected `->`, found `{`; a proc lists its outputs after `->`"),
            ("proc p(x) -> ()", "expected `:`, found `)`"),
            ("proc p() -> () requires x", "expected `{`, a `pre` or `post` clause or a declaration"),
            ("proc p() -> () pre x ensures y", "the clauses are `pre` and `post`"),
            ("proc p() -> () {", "expected `}` or a statement, found the end of the file"),
            ("domain D { var }", "expected `axiom`, `func`, `lemma` or `}`, found the keyword `var`"),
            ("@wp @wlp proc p() -> ()", "at most one calculus annotation"),
            ("func f(): Bool", "inside a `domain`"),
            ("var x: UInt", "needs `--raw`"),
            ("x = 1", "needs `--raw`"),
        ],
    );
}

#[test]
fn habits_from_other_languages_get_advice() {
    check(
        &raw(),
        &[
            ("x := 1", "assign with `=`"),
            ("x == 1", "assign with `=`"),
            ("if x = 1 {}", "compare with `==`"),
            ("if a => b {}", "implication is `==>`"),
            ("if x =< 1 {}", "write `<=`"),
            ("x = .5", "digits on both sides"),
            ("x = 5.", "digits on both sides"),
            ("x = a[0]", "select(list, index)"),
            ("x = a -> b", "implication is `==>`"),
            ("x = a & b", "`&&`"),
            ("return x", "there is no `return`"),
            ("for i in l {}", "the only loop is `while`"),
            ("if a {} elif b {}", "write `else if`"),
            ("skip y += 1", "as in `x = x + 1`"),
            ("y++", "as in `x = x + 1`"),
            ("y = x^2", "no power operator"),
            ("y = x ** 2", "no power operator"),
            ("y = b ? 1 : 2", "`ite(condition, a, b)`"),
            ("while b invariant i {}", "`@invariant(I) while b"),
            ("if b then skip", "there is no `then`"),
            ("if a and b {}", "write `&&` and `||`"),
            ("var x = 1", "needs a type"),
            ("var inf: UInt", "found the keyword `inf`; a keyword cannot be a name"),
        ],
    );
}

#[test]
fn look_alikes_get_their_spelling() {
    check(
        &raw(),
        &[
            ("x = a ≤ b", "look-alike at \"≤\": `≤` (U+2264) is not HeyVL; write `<=`"),
            ("x = a − b", "write `-`"),
            ("x = a ∧ b", "write `&&`"),
            ("x = a ⇐ b", "as in `b ==> a`"),
            ("x = ¬a", "write `!`"),
            ("@error_msg(“a”) skip", "write `\"`"),
            ("var x: ℕ", "write `UInt`"),
            ("// a\u{2028}assert 0", "line separator does not end the comment"),
            ("// a\u{85}assert 0", "line separator does not end the comment"),
        ],
    );
    assert_eq!(errors("// a ≤ b\u{2029}\n@error_msg(\"a − “b”\") skip", &raw()), [""; 0]);
}

#[test]
fn what_never_ends_is_shown_where_it_starts() {
    check(
        &raw(),
        &[
            ("skip /* a /* b */", r#"unclosed at "/*": this comment never ends"#),
            ("/*/", "this comment never ends"),
            ("@error_msg(\"a) skip", "this string never ends"),
            ("s\0k\0i\0p\0", "not-text"),
        ],
    );
}

#[test]
fn every_chained_comparison_is_reported() {
    let found = errors("x = p && 1 < y <= 3  x = a == b != c  x = a < b == c  x = (a == b) == c", &raw());
    assert_eq!(found.len(), 2, "{found:?}");
    assert!(found[0].starts_with(r#"chained-comparison at "1 < y <= 3""#));
    assert!(found[1].contains("--parser old"));
    assert_eq!(errors("x = a == b == c", &raw().with_precedence(Precedence::Old)), [""; 0]);
}

#[test]
fn both_tables_must_agree_if_asked() {
    let both = raw().with_precedence(Precedence::Both);
    check(
        &both,
        &[
            ("x = a - b - c", "this is `(a - b) - c` since version 4, but was `a - (b - c)` before"),
            ("x = a * b / 2", "ambiguous-precedence"),
            ("x = a < b ==> c", "ambiguous-precedence"),
            ("x = a ⊓ b ⊔ c", "ambiguous-precedence"),
            ("@invariant(a + b - c) while g {}", r#"at "a + b - c""#),
            ("x = forall y: T @trigger(f(a - b + y)). p", r#"at "a - b + y""#),
        ],
    );
    let agreed = "x = a + b * c * d + e  x = p && q && r || s || t  x = p ==> q ==> r  x = (a - b) - c";
    assert_eq!(errors(agreed, &both), [""; 0]);
}
