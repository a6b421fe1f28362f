//! A loop rule that calls a func and leaves the rest to a built-in rule.

use heyvl::rules::{Approximation, Loop, LoopRule, Parameter, Rewriting, Stmt, Type};
use heyvl::{Loader, Sources, Verdict, Verifier};

/// `@potential(x)` is `@invariant(potential(x))`.
struct Potential;

impl LoopRule for Potential {
    fn name(&self) -> &str {
        "potential"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::expr("argument", Type::UInt)]
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        let invariant = site.call("potential", vec![site.argument(0)]);
        let delegated = invariant.and_then(|invariant| site.delegate("invariant", vec![invariant]));
        delegated.unwrap_or_else(|| Rewriting::new(Stmt::block([]), Approximation::Neither))
    }
}

fn verdict(potential: &str, header: &str) -> Verdict {
    let mut sources = Sources::new();
    let body = "n = start; @potential(n) while n > 0 { n = n - 1; reward 2 }";
    sources.add(
        "p",
        format!("domain D {{ func potential(n: UInt): UInt = {potential} }} {header} {{ {body} }}"),
    );
    Verifier::default().verify(&Loader::default().with_rule(Potential).load(sources).unwrap()).procs()[0]
        .verdict()
}

#[test]
fn a_rule_can_delegate_only_where_the_built_in_one_is_sound() {
    let upper = "@ert coproc p(start: UInt) -> (n: UInt) pre potential(start)";
    assert_eq!((verdict("2 * n", upper), verdict("n", upper)), (Verdict::Verified, Verdict::Refuted));
    assert_eq!(
        verdict("2 * n", "@ert proc p(start: UInt) -> (n: UInt) pre potential(start) post ∞"),
        Verdict::Inconclusive
    );
}
