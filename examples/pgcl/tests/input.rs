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
        ("observe(b)", "unsupported", "observe", "`observe`"),
        ("x := poisson(2)", "unsupported", "poisson", "`poisson`"),
        ("nat y [0, 5]", "unsupported", "[", "range"),
        ("skip ?Ex[x]", "unsupported", "?Ex", "`?Ex`"),
        ("b := x ≤ 1", "look-alike", "≤", "write `<=`"),
        ("b := x == 1", "look-alike", "==", "write `=`"),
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
        ("x := x ^ 5000", "size-limit", "5000", "exponent"),
        ("x := (x ^ 4000) ^ 4001", "size-limit", "4001", "size limit"),
        ("x := 1e999999999", "size-limit", "1e999999999", "digits"),
    ] {
        assert_refused(&format!("{START} {text}"), code, place, words);
    }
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

fn nested(depth: usize) -> [String; 4] {
    [
        format!("{START} x := {}x{}", "(1 + ".repeat(depth), ")".repeat(depth)),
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
    let rejected = load(&format!("{START} const c0 := x; {doubled}")).unwrap_err();
    assert_eq!(rejected.diagnostics()[0].code().as_str(), "size-limit");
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
