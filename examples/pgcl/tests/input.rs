//! What is refused, and how much is not.

use heyvl::{Program, Rejected, Sources};
use heyvl_pgcl::{ClaimFlags, Problem};

const START: &str = "// ARGS: --pre 1 --post 1\nnat x; bool b;";

fn load(text: &str) -> Result<Program, Rejected> {
    let mut sources = Sources::new();
    sources.add("test.pgcl", text);
    Problem::read(sources, &ClaimFlags::default())?.program()
}

#[track_caller]
fn assert_refused(text: &str, code: &str, place: &str, words: &str) {
    let rejected = load(text).unwrap_err();
    let error = &rejected.diagnostics()[0];
    assert_eq!(
        (error.code().as_str(), rejected.sources().text(error.span())),
        (code, Some(place)),
        "{rejected}"
    );
    assert!(error.message().contains(words), "{rejected}");
}

#[test]
fn a_bad_program_is_refused_at_its_place() {
    for (text, code, place, words) in [
        ("abort", "unsupported", "abort", "`abort`"),
        ("fun f := {}", "unsupported", "fun", "`fun`"),
        ("x := iid(x / 2, 3)", "unsupported", "x / 2", "generating function"),
        ("x := poisson(2)", "unsupported", "poisson", "`poisson`"),
        ("nat y [0 5]", "syntax", "5", "`,`"),
        ("skip ?Opt[x]", "unsupported", "?Opt", "`?Opt`"),
        ("?Ex[x] skip", "syntax", "skip", "a query"),
        ("b := x ≤ 1", "look-alike", "≤", "write `<=`"),
        ("b := x == 1", "look-alike", "==", "write `=`"),
        ("x := x ＋ 1", "look-alike", "＋", "write `+`"),
        ("x := x²", "look-alike", "²", "write `^2`"),
        ("# next\u{2028}x := 1", "look-alike", "\u{2028}", "line separator"),
        ("if (b) {} skip", "syntax", "skip", "`else`"),
        ("b := not x = 0", "type-mismatch", "x", "`bool`"),
        ("b := b = b", "type-mismatch", "b", "a number"),
        ("x := 4 / 2", "type-mismatch", "4 / 2", "`nat`"),
        ("real r; r := ∞", "type-mismatch", "∞", "finite"),
        ("x := y", "unknown-name", "y", "`y`"),
        ("real x", "duplicate-name", "x", "twice"),
        ("nparam n; n := 1", "read-only", "n", "parameter"),
        ("const c := d; const d := c + 1", "constant-cycle", "c", "itself"),
        ("x := x % (1 - 2)", "zero-divisor", "(1 - 2)", "0"),
        ("x := 2 ^ x", "literal-expected", "x", "constant"),
        ("{} [3/2] {}", "distribution-range", "3/2", "above 1"),
        ("x := unif(2, 1)", "distribution-range", "x := unif(2, 1)", "above"),
        ("x := 0 : 0.5 + 1 : 0.4", "distribution-range", "x := 0 : 0.5 + 1 : 0.4", "9/10"),
        ("skip while (b) {}", "missing-option", "while (b)", "--invariant"),
        ("loop (2000000000) {}", "size-limit", "2000000000", "size limit"),
        ("loop (1001) { loop (1000) { loop (1000) {} } }", "size-limit", "1001", "size limit"),
        ("loop (600000) { {} [0.5] {} }", "size-limit", "600000", "size limit"),
        ("loop (1000) { {} [1e-9000] {} }", "size-limit", "1000", "size limit"),
        ("rparam p; x := binomial(900000, p)", "size-limit", "x := binomial(900000, p)", "size limit"),
        ("x := x ^ 5000", "size-limit", "5000", "exponent"),
        ("x := (x ^ 4000) ^ 4001", "size-limit", "4001", "size limit"),
        ("x := 1e999999999", "size-limit", "1e999999999", "digits"),
    ] {
        assert_refused(&format!("{START} {text}"), code, place, words);
    }
    assert_refused("// ARGS: --pre 1 --post 1\n# nat x;", "syntax", "", "no program");
}

#[test]
fn a_bad_header_is_refused_at_its_place() {
    for (options, code, place, words) in [
        ("--pre 1", "missing-option", "", "--post"),
        ("--pre x + 1 --post 1", "bad-option", "+", "expected an option"),
        ("--pre --post 1", "bad-option", "--pre", "needs a value"),
        ("--pree 1", "bad-option", "--pree", "no option"),
        ("--calculus wq", "bad-option", "wq", "wlp"),
        ("--pre 1 --post 1 --k 0", "bad-option", "0", "from 1"),
        ("--pre 1 --post 1 --invariant 2", "bad-option", "2", "no loop is left"),
        ("--pre \"1", "syntax", "\"", "never closed"),
        ("--pre 1//2 --post 1", "syntax", "/", "an expression"),
        ("--pre “1”", "look-alike", "“", "write `\"`"),
        (r#"--post 1 --pre "\\infty + "'y'"#, "unknown-name", "y", "`y`"),
        ("--encoding encode-omega-invariant --post 0 --invariant n", "duplicate-name", "n", "reserves"),
        ("--encoding encode-past-rule --invariant 1 --k 1 --eps 2", "bad-option", "2", "below"),
        ("--encoding encode-past-rule --invariant 1 --k 1 --eps 1/3", "literal-expected", "1/3", "decimal"),
    ] {
        assert_refused(&format!("// ARGS: {options}\nnat x; nat n; while (0 < x) {{}}"), code, place, words);
    }
    let twice = "// ARGS: --encoding encode-past-rule\nbool b; loop (2) { while (b) {} }";
    assert_refused(twice, "unsupported", "loop", "exactly one");
}

fn nested(depth: usize) -> [String; 5] {
    [
        format!("{START} x := {}x{}", "(1 + ".repeat(depth), ")".repeat(depth)),
        format!("{START} {}{}", "loop (1) {".repeat(depth), "}".repeat(depth)),
        format!("{START} b := {}b", "not ".repeat(depth)),
        format!("{START} {}{}", "if (b) {} else {".repeat(depth), "}".repeat(depth)),
        format!("{START} {}{}", "{".repeat(depth), "} [0.5] {}".repeat(depth)),
    ]
}

#[test]
fn deep_and_long_programs_fit_a_small_stack() {
    let work = || {
        let sum = format!("{START} x := x{}", " + 1".repeat(20_000));
        for text in nested(1_000).into_iter().chain([sum]) {
            assert!(heyvl::Verifier::default().verify(&load(&text).unwrap()).is_verified());
        }
        for text in nested(100_000) {
            assert_eq!(load(&text).unwrap_err().diagnostics()[0].code().as_str(), "nesting-limit");
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn constants_that_double_are_refused() {
    let doubled: String = (1..80).map(|n| format!("const c{n} := c{0} * c{0};", n - 1)).collect();
    for first in ["x", "3"] {
        let rejected = load(&format!("{START} const c0 := {first}; {doubled} x := c79")).unwrap_err();
        assert_eq!(rejected.diagnostics()[0].code().as_str(), "size-limit");
    }
}

#[test]
fn long_names_and_numbers_count_by_their_length() {
    let name = "y".repeat(100_000);
    assert_refused(
        &format!("{START} nat {name}; loop (9999) {{ {name} := 1 }}"),
        "size-limit",
        "9999",
        "limit",
    );
    assert_refused(
        &format!("{START} {}", "x := 1e9000;".repeat(1_000)),
        "size-limit",
        "1e9000",
        "size limit",
    );
    assert_refused(&format!("{START}{}", " ".repeat(32 << 20)), "size-limit", "", "32 MB");
}

#[test]
fn constants_are_checked_once_however_often_they_are_used() {
    let chain = |count: usize, next: fn(String) -> String| -> String {
        (0..count).map(|n| format!("const c{} := {};", n + 1, next(format!("c{n}")))).collect()
    };
    for (count, constants, rest) in [
        (5_000, chain(5_000, |last| format!("{last} + 1")), "const c0 := 0; const bound := 5000;"),
        (1_900, chain(1_900, |last| format!("{last} + 1")), "const c0 := x; const bound := x + 1900;"),
        (200, chain(200, |last| format!("{last} + {last}")), "const c0 := 1; const bound := 2^200;"),
    ] {
        for (pre, holds) in [("bound", true), ("bound-1", false)] {
            let text = format!("// ARGS: --pre {pre} --post x\nnat x; {constants} {rest} x := c{count}");
            assert_eq!(
                heyvl::Verifier::default().verify(&load(&text).unwrap()).is_verified(),
                holds,
                "{rest}"
            );
        }
    }
}

#[test]
fn a_truncated_file_is_read_or_refused_at_a_place_inside_it() {
    let text = include_str!("../programs/reservoir.pgcl");
    for (end, _) in text.char_indices() {
        if let Err(rejected) = load(&text[..end]) {
            assert!(rejected.sources().text(rejected.diagnostics()[0].span()).is_some(), "{rejected}");
        }
    }
}
