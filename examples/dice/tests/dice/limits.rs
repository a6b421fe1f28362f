//! Large programs work on a small stack, and far larger ones are refused by a named limit.

use heyvl_dice::{Program, Slicing};

use crate::{at_least, probability};

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

fn nest(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn nesting_a_thousand_deep_works() {
    on_small_stack(|| {
        for text in [
            nest("(", "x", ")", 1000),
            nest("!", "x", "", 1000),
            nest("let x = ", "x", " in x", 1000),
            nest("let x = !x in ", "x", "", 1000),
            nest("if x then x else ", "false", "", 1000),
            nest("snd ", &nest("(true, ", "x", ")", 1000), "", 1000),
            nest("", "x", " || x", 20_000),
        ] {
            assert_eq!(probability(&format!("let x = flip 0.25 in {text}"), "true"), "1/4", "{text:.40}");
        }
    });
}

#[test]
fn coins_are_drawn_when_they_are_needed() {
    let draws: String = (0..60).map(|i| format!("let a{i} = flip 0.5 in ")).collect();
    let parity = (0..60).rev().fold("false".to_owned(), |rest, i| format!("a{i} ^ ({rest})"));
    assert_eq!(probability(&format!("{draws}{parity}"), "true"), "1/2");
    let observed: String = (1..60).map(|i| format!("let _ = observe a{} <=> a{i} in ", i - 1)).collect();
    assert_eq!(probability(&format!("{draws}{observed} a0 && a59"), "true"), "1/2");
}

#[test]
fn a_coin_is_drawn_in_the_only_branch_that_reads_it() {
    let draws: String = (0..60).map(|i| format!("let a{i} = flip 0.25 in ")).collect();
    let picks: String = (0..59).map(|i| format!("if flip 0.5 then a{i} else ")).collect();
    assert_eq!(probability(&format!("{draws}{picks}a59"), "true"), "1/4");
    for (rest, expected) in [
        ("(if flip 0.5 then a else false) && a", "1/8"),
        ("if a then a else false", "1/4"),
        ("(if flip 0.5 then a else false) && (if flip 0.5 then a else false)", "1/16"),
        ("if flip 0.5 then a && (if flip 0.5 then a else false) else false", "1/16"),
        ("if flip 0.5 then observe a else false", "1/5"),
    ] {
        assert_eq!(probability(&format!("let a = flip 0.25 in {rest}"), "true"), expected, "{rest}");
    }
}

#[test]
fn errors_are_few_and_short_however_large_the_program() {
    let body = "let x = (x, x) in ".repeat(14);
    let functions: String = (0..1000).map(|i| format!("fun f{i}(x: bool) {{ {body} !x }}")).collect();
    let rejected = Program::from_source("test.dice", functions + "true").unwrap_err();
    assert_eq!(rejected.diagnostics().len(), 100);
    assert!(rejected.diagnostics().iter().all(|error| error.message().contains("(((bool…`, but a `bool`")));
}

#[test]
fn what_is_far_too_large_is_refused() {
    on_small_stack(|| {
        let long = format!("0.{}", "3".repeat(2_000));
        let doubling: String = (0..60).map(|i| format!("fun f{}() {{ f{i}() ^ f{i}() }} ", i + 1)).collect();
        for (text, code) in [
            (nest("(", "true", ")", 1_000_000), "nesting-limit"),
            (nest("!", "true", "", 1_000_000), "nesting-limit"),
            (nest("", "true", " || true", 1_000_000), "nesting-limit"),
            (format!("[] : {}", nest("list(", "bool", ")", 100_000)), "nesting-limit"),
            (format!("let x = true in {}", nest("let x = (x, x) in ", "true", "", 200)), "size-limit"),
            ("flip 1e-999999999".into(), "size-limit"),
            (format!("flip 0.{}", "3".repeat(1_000_000)), "size-limit"),
            ("int(65, 0) == int(65, 0)".into(), "size-limit"),
            ("binomial(40, 4000000000, 0.5) == int(40, 0)".into(), "inlining-limit"),
            ("let x = flip 1e-1000 in ".repeat(10_000) + "x", "size-limit"),
            (format!("binomial(40, 100000, {long}) == int(40, 0)"), "inlining-limit"),
            (format!("fun f(x: bool) {{ x ^ flip {long} }} iterate(f, true, 100000)"), "inlining-limit"),
            (
                "fun f(x: int(64)) { x >> 1 } iterate(f, uniform(64, 0, 2), 100000) == int(64, 0)".into(),
                "inlining-limit",
            ),
            ("fun f(x: bool) { x } iterate(f, true, 4000000000)".into(), "inlining-limit"),
            (format!("fun f0() {{ flip 0.5 }} {doubling} f60()"), "inlining-limit"),
        ] {
            let rejected = Program::from_source("test.dice", &*text)
                .and_then(|program| program.to_heyvl(&at_least("true", "0"), Slicing::None))
                .expect_err(code);
            let error = &rejected.diagnostics()[0];
            assert_eq!(error.code().as_str(), code, "{text:.40}");
            assert!(error.message().contains("the limit of"), "{error}");
        }
    });
}
