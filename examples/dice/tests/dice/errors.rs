//! Bad programs are refused at their place.

use heyvl_dice::{Probability, Program, Slicing, Value};

use crate::{at_least, placed, program};

#[test]
fn each_mistake_has_a_place_a_code_and_advice() {
    for (text, place, words) in [
        ("int(2, 1) / int(2, 1)", "1:11 unsupported", "division"),
        ("let x = sample flip 0.5 in x", "1:9 unsupported", "`sample`"),
        ("nth_bit(uniform(2, 0, 2), int(2, 1))", "1:9 unsupported", "`nth_bit`"),
        ("int(2, 1) ≤ int(2, 2)", "1:11 look-alike", "write `<=`"),
        ("true ∧ false", "1:6 look-alike", "write `&&`"),
        ("ﬂip 0.5", "1:1 look-alike", "write `fl`"),
        ("// one\r// two\r\n// three\n3", "4:1 syntax", "states its width"),
        ("if true then true // nothing follows\n", "1:18 syntax", "every `if` has an `else`"),
        ("(true, true, true)", "1:12 syntax", "nest them"),
        ("let head = true in head", "1:5 syntax", "reserved"),
        ("[]", "1:3 syntax", "states its type"),
        ("true \u{1b}", "1:6 syntax", "U+001B"),
        ("flip 3/2", "1:6 bad-literal", "at most 1"),
        ("flip 1/0", "1:8 bad-literal", "denominator"),
        ("int(2, 4)", "1:8 bad-literal", "largest value is 3"),
        ("discrete(1)", "1:1 bad-literal", "two probabilities"),
        ("discrete(0.5, 0.4)", "1:1 bad-literal", "add up to 0.9"),
        ("uniform(2, 1, 1)", "1:15 bad-literal", "above 1"),
        ("uniform(2, 0, 5)", "1:15 bad-literal", "at most 4"),
        ("binomial(2, 4, 0.5)", "1:13 bad-literal", "largest value is 3"),
        ("true == true", "1:1 type-mismatch", "`<=>`"),
        ("int(2, 1) + int(3, 1)", "1:13 type-mismatch", "`int(2)`"),
        ("let a = int(1, 0) in a == a + a", "1:22 type-mismatch", "`c == (a + b)`"),
        ("let p = (true, true) in fst p && true", "1:29 type-mismatch", "`(fst p) && q`"),
        ("if true then true else [true]", "1:24 type-mismatch", "other branch"),
        ("fun f(x: bool) { (x, x) } iterate(f, true, 2)", "1:35 type-mismatch", "`iterate`"),
        ("(let x = true in x) && x", "1:24 unknown-name", "`x`"),
        ("fun f() { g() } fun g() { true } f()", "1:11 unknown-name", "those before it"),
        ("fun f() { f() } f()", "1:11 missing-result-type", "result type"),
        ("fun f(x: bool) { x } f()", "1:22 argument-count", "takes 1 argument"),
        ("fun f(x: bool, x: bool) { x } true", "1:16 duplicate-name", "twice"),
    ] {
        let rejected = Program::from_source("test.dice", text).expect_err(text);
        let [error] = rejected.diagnostics() else { panic!("{text}: {rejected}") };
        assert_eq!(placed(rejected.sources(), error), place, "{text}");
        let said = format!("{} {}", error.message(), error.help().unwrap_or_default());
        assert!(said.contains(words), "{text}: {said}");
    }
}

#[test]
fn the_claimed_value_has_the_type_of_the_result() {
    for (text, value) in [
        ("flip 0.5", "int(1, 1)"),
        ("int(2, 1)", "int(3, 1)"),
        ("[true]", "[] : list(int(1))"),
        ("[true]", "[true, true, true, true, true, true, true, true, true, true, true]"),
    ] {
        let rejected = program(text).to_heyvl(&at_least(value, "0"), Slicing::None).expect_err(text);
        assert_eq!(placed(rejected.sources(), &rejected.diagnostics()[0]), "1:1 type-mismatch");
    }
    assert!(["flip 0.5", "x", "3", ""].iter().all(|text| text.parse::<Value>().is_err()));
    assert!(["1.5", "-1", "1/0", "0.5 0.5", ""].iter().all(|text| text.parse::<Probability>().is_err()));
}
