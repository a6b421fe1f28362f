//! Long and deep texts, on a thread with a small stack.

use heyvl_syntax::ast::File;
use heyvl_syntax::{Diagnostic, ParseOptions, Sources, codes, parse};

/// What opens a level, what stands innermost, and what closes a level, after a start.
const NESTINGS: [(&str, &str, &str, &str); 12] = [
    ("x = ", "(", "1", ")"),
    ("x = ", "[", "b", "]"),
    ("x = ", "f(1, ", "1", ")"),
    ("x = ", "ite(b, 1, 1 + ", "1", ")"),
    ("x = ", "!", "b", ""),
    ("x = ", "b && forall y: T. ", "b", ""),
    ("var x: ", "[]", "T", ""),
    ("", "{", "skip", "}"),
    ("", "if b {} else { ", "skip", "}"),
    ("", "if b {} else ", "{}", ""),
    ("", "@slice_error ", "skip", ""),
    ("skip ", "/*", "", "*/"),
];

fn read(text: &str, options: ParseOptions) -> Result<File, Vec<Diagnostic>> {
    let mut sources = Sources::new();
    let id = sources.add("test", text);
    parse(sources.get(id).unwrap(), &options.with_raw(true))
}

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

fn nested((start, open, inner, close): (&str, &str, &str, &str), depth: usize) -> String {
    format!("{start}{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

/// Does all that walks a tree.
fn exercise(text: &str) {
    let file = read(text, ParseOptions::default()).unwrap();
    assert!(file.clone() == file);
    assert!(format!("{file:#?}").starts_with("File"));
    let printed = file.to_string();
    assert!(read(&printed, ParseOptions::default()).unwrap().to_string() == printed);
}

#[test]
fn a_thousand_levels_work() {
    on_small_stack(|| NESTINGS.into_iter().for_each(|nesting| exercise(&nested(nesting, 1000))));
}

#[test]
fn the_costliest_nesting_works_up_to_the_limit() {
    on_small_stack(|| {
        let depth = ParseOptions::default().max_nesting();
        let triggers = nested(("x = ", "1 + !forall y: T @trigger(1, ", "y", "). b"), depth);
        // The grammar gets through all brackets, and only then the other levels are counted.
        assert_eq!(read(&triggers, ParseOptions::default()).unwrap_err()[0].code(), codes::NESTING_LIMIT);
        assert!(read(&nested(NESTINGS[8], depth), ParseOptions::default()).is_ok());
    });
}

#[test]
fn long_flat_texts_work() {
    on_small_stack(|| {
        exercise(&format!("x = x{}", " + x".repeat(20_000)));
        exercise(&format!("x = b{}", " ==> b".repeat(20_000)));
        let file = read(&"x = 1\n".repeat(100_000), ParseOptions::default()).unwrap();
        assert_eq!(file.to_string().lines().count(), 100_000);
    });
}

#[test]
fn deeper_texts_are_refused_with_the_limit() {
    for nesting in NESTINGS {
        let options = ParseOptions::default().with_max_nesting(50);
        assert!(read(&nested(nesting, 48), options.clone()).is_ok(), "{nesting:?}");
        let errors = read(&nested(nesting, 52), options).unwrap_err();
        assert_eq!(errors[0].code(), codes::NESTING_LIMIT, "{nesting:?}");
        assert!(errors[0].message().contains("50"));
    }
    assert_eq!(
        read(&"(".repeat(1_000_000), ParseOptions::default()).unwrap_err()[0].code(),
        codes::NESTING_LIMIT
    );
}

/// With backtracking, these would never end.
#[test]
fn an_error_deep_inside_is_found_once() {
    on_small_stack(|| {
        let opens = ["f(", "(1 + ", "forall y: T. b && (", "let(y, 1, ", "forall y: T @trigger("];
        let stmts = ["{ @a ", "if b {} else if b { ", "while b { skip "];
        let texts = opens.map(|open| format!("x = {}", open.repeat(500))).into_iter();
        for text in texts.chain(stmts.map(|open| open.repeat(500))) {
            let errors = read(&format!("{text}$"), ParseOptions::default()).unwrap_err();
            assert_eq!((errors[0].code(), errors[0].span().start()), (codes::SYNTAX, text.len()));
        }
        assert_eq!(read(&"/* ".repeat(500), ParseOptions::default()).unwrap_err()[0].code(), codes::UNCLOSED);
    });
}
