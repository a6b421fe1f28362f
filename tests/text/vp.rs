//! Printing and evaluating vp.

use heyvl::{InspectError, Number, Program, Rational, Value, Verifier, Vp};

use crate::{load, span_of};

const STEP: &str = "proc step(n: UInt) -> (r: UInt) pre 2 post r {
    r = n
    var heads: Bool = flip(1/3)
    if heads { r = r + 1 } else { r = r - 1 }
    r = 2 * r
}";

fn at(vp: &Vp, name: &str, value: i32) -> Result<Number, InspectError> {
    vp.at([(name, Value::from(value))])
}

#[test]
fn vp_of_a_body_is_exact() {
    let vp = Verifier::default().vp(&load(STEP), "step").unwrap();
    assert_eq!(vp.variables().collect::<Vec<_>>(), ["n"]);
    assert_eq!(at(&vp, "n", 0), Ok("2/3".parse::<Rational>().unwrap().into()));
    assert_eq!(at(&vp, "n", 5), Ok("28/3".parse::<Rational>().unwrap().into()));
}

#[test]
fn the_theorem_is_infinite_where_the_claim_holds() {
    let theorem = Verifier::default().theorem(&load(STEP), "step").unwrap();
    assert_eq!(at(&theorem, "n", 2), Ok(Number::Infinity));
    assert_ne!(at(&theorem, "n", 1).unwrap(), Number::Infinity);
}

#[test]
fn vp_after_a_statement_is_over_the_values_there() {
    let program = load(STEP);
    let after = |part| Verifier::default().vp_after(&program, span_of(&program, part));
    let inside = after("+ 1").unwrap();
    assert_eq!(inside.span(), span_of(&program, "r = r + 1"));
    assert_eq!((inside.to_string().as_str(), at(&inside, "r", 4)), ("2 * r", Ok(8.into())));
    let sampled = after("flip").unwrap();
    assert_eq!(sampled.at([("heads", true.into()), ("r", 4.into())]), Ok(10.into()));
    assert!(matches!(after("step"), Err(InspectError::NoStatement(_))));
}

#[test]
fn defined_funcs_are_unfolded() {
    let text = "domain D { func pow(n: UInt): UInt = ite(n == 0, 1, 2 * pow(n - 1)) }
        proc p(n: UInt) -> () post pow(n) {}";
    assert_eq!(at(&Verifier::default().vp(&load(text), "p").unwrap(), "n", 10), Ok(1024.into()));
}

#[test]
fn a_state_that_does_not_fit_is_explained() {
    let vp = Verifier::default().vp(&load(STEP), "step").unwrap();
    assert_eq!(at(&vp, "m", 1).unwrap_err().to_string(), "the state gives `n` no value");
    assert_eq!(
        at(&vp, "n", -1).unwrap_err().to_string(),
        "the state gives `n` a value outside its type `UInt`"
    );
    let program = load("proc p(n: UInt) -> () post n { { var n: UInt = 1 tick n } }");
    let after = Verifier::default().vp_after(&program, span_of(&program, "= 1")).unwrap();
    assert_eq!(at(&after, "n", 1).unwrap_err().to_string(), "`n` names several variables: rename one");
}

#[test]
fn a_counterexample_with_lists_and_irrational_numbers_can_be_put_into_vp() {
    for claim in
        ["x * x != 2", "len(l) < 20 || select(l, 17) != select(l, 400) + 3", "x * x * x != x + len(l) + 3"]
    {
        let text = format!("proc p(x: Real, l: []UInt) -> () {{ assert ?({claim}) }}");
        let (program, verifier) = (Program::from_source("p.heyvl", text).unwrap(), Verifier::default());
        let report = verifier.verify(&program);
        let state = report.procs()[0].counterexample().unwrap().exact_state();
        assert_eq!(verifier.vp(&program, "p").unwrap().at(state), Ok(0.into()), "{claim}");
    }
}
