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
fn what_is_far_too_large_is_refused() {
    on_small_stack(|| {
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
