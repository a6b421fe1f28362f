//! `@invariant(I)` and `@k_induction(k, I)`: Park induction, over one round or several.

use heyvl_syntax::Diagnostic;

use super::rewriting::Range;
use super::{Approximation, Loop, LoopRule, Parameter, Rewriting};
use crate::codes;
use crate::ir::{Calculus, Comparison, Direction, Expr, Message, Stmt, StmtKind, Type};

pub(super) struct Invariant;

impl LoopRule for Invariant {
    fn name(&self) -> &str {
        "invariant"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::expr("invariant", Type::EUReal)]
    }

    fn check(&self, site: &Loop<'_>) -> Vec<Diagnostic> {
        wrong_calculus(site).into_iter().collect()
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        induction(site, 1, &site.argument(0))
    }
}

pub(super) struct KInduction;

impl LoopRule for KInduction {
    fn name(&self) -> &str {
        "k_induction"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::integer("number of rounds"), Parameter::expr("invariant", Type::EUReal)]
    }

    fn check(&self, site: &Loop<'_>) -> Vec<Diagnostic> {
        let no_rounds = (site.rounds(0) == 0).then(|| {
            site.bad_argument(0, "k-induction needs at least one round").with_help("use a k of 1 or more")
        });
        wrong_calculus(site).into_iter().chain(no_rounds).collect()
    }

    fn copies(&self, site: &Loop<'_>) -> u64 {
        site.rounds(0)
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        induction(site, site.rounds(0), &site.argument(1))
    }
}

/// Induction bounds a least fixed point only from above, and a greatest one only from below.
fn wrong_calculus(site: &Loop<'_>) -> Option<Diagnostic> {
    let direction = site.direction();
    let calculus =
        site.calculus().filter(|calculus| calculus.is_least() == (direction == Direction::Down))?;
    let message =
        format!("induction gives no {} bounds under `{calculus}`", direction.pick("lower", "upper"));
    let help = direction.pick(
        "use `@unroll`, `@omega_invariant` or `@ost`, or delete the rule and let `heyvl infer` search; for a probability that counts endless runs as successes, use `@wlp`",
        "use `@unroll` or `@omega_invariant`, or read the loop as `@wp`",
    );
    Some(Diagnostic::error(codes::RULE_CALCULUS, site.span(), message).with_help(help))
}

fn induction(site: &Loop<'_>, k: u64, invariant: &Expr) -> Rewriting {
    let direction = site.direction();
    let (not_inductive, could_be_if) = match k {
        1 => ("invariant might not be inductive".into(), "while could be an if statement".into()),
        _ => (
            format!("invariant might not be {k}-inductive"),
            format!("while could be {k} nested if statements"),
        ),
    };
    let not_inductive = Message::error(codes::NOT_INDUCTIVE, &not_inductive);
    // While a run may still settle for the invariant, the loop may be worth more than k nested ifs.
    let could_be_if = Message::hint(codes::WHILE_COULD_BE_IF, &could_be_if)
        .with_help("the specification may be too weak to need a loop")
        .only_without(codes::UNUSED_ROUND);
    let mut rounds = site.round(Stmt::block([
        Stmt::new(StmtKind::Assert(direction, invariant.clone())).with_message(not_inductive),
        Stmt::new(StmtKind::Assume(direction, Expr::top(direction.dual()))).with_message(could_be_if),
    ]));
    for round in (1..k).rev() {
        let unused = format!("the proof does not use the invariant after round {round}");
        let settle = Stmt::new(StmtKind::Assert(direction.dual(), invariant.clone()));
        rounds = site
            .round(Stmt::block([settle.with_message(Message::hint(codes::UNUSED_ROUND, &unused)), rounds]));
    }
    let unused = Message::hint(codes::UNUSED_INVARIANT, "invariant not necessary for inductivity");
    let assumed = Stmt::new(StmtKind::Assume(direction, invariant.clone())).with_message(unused);
    let summary = site.summary(invariant, assumed, Comparison::Invariant(site.guard().clone()));
    let calculus = site.calculus().unwrap_or(direction.pick(Calculus::Uwlp, Calculus::Wp));
    let mut rewriting =
        Rewriting::new(Stmt::block([summary, rounds]), Approximation::proving(direction)).read_as(calculus);
    if calculus == Calculus::Wlp {
        rewriting.ranges.push(Range::Value(invariant.clone()));
        // A value above 1 between two rounds could make up for a loss in the earlier one.
        rewriting.ranges.extend((k > 1).then(|| Range::BodyAndRest(site.body().clone())));
    }
    rewriting
}
