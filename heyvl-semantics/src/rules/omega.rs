//! `@omega_invariant(n, I, T)`: a sequence of invariants, the n-th of which bounds n + 1 rounds.

use heyvl_syntax::Diagnostic;

use super::site::{Terminator, stop};
use super::{Approximation, Loop, LoopRule, Parameter, Rewriting};
use crate::codes;
use crate::ir::{
    BinaryOp, Choice, Comparison, Direction, Expr, Message, Quantifier, Stmt, StmtKind, Type, Var,
};

pub(super) struct OmegaInvariant;

impl LoopRule for OmegaInvariant {
    fn name(&self) -> &str {
        "omega_invariant"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::binder("index", Type::UInt),
            Parameter::expr("invariant", Type::EUReal).under_binders(),
            Parameter::expr("terminator", Type::EUReal).optional(),
        ]
    }

    fn check(&self, site: &Loop<'_>) -> Vec<Diagnostic> {
        Terminator::check(site, 2).into_iter().collect()
    }

    fn copies(&self, _: &Loop<'_>) -> u64 {
        2
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        let index = site.binder(0).cloned().unwrap_or_else(|| Var::new("n", Type::UInt));
        let (invariant, terminator) = (site.argument(1), Terminator::of(site, 2));
        // Iterating from 0 climbs to the fixed point and from 1 or ∞ descends, whatever the proc is.
        let form = match terminator.approximation() {
            Approximation::Under => Direction::Down,
            Approximation::Over => Direction::Up,
            Approximation::Neither => site.direction(),
        };
        let message = |code, text| (form == site.direction()).then(|| Message::error(code, text));
        let step = |at: Expr, from: &Expr, message| {
            let assumed = Stmt::new(StmtKind::Assume(form, invariant.substitute(&index, &at)));
            Stmt::block([
                Stmt::new(StmtKind::Validate(form)),
                assumed.with_comparison(Comparison::Invariant(site.guard().clone())),
                site.round(stop(form, from, message)),
            ])
        };
        let base = step(
            Expr::number(0),
            &terminator.expr,
            message(codes::OMEGA_BASE, "the invariant for n = 0 might not follow from the terminator"),
        );
        let successor = step(
            Expr::var(&index).binary(BinaryOp::Add, &Expr::number(1)),
            &invariant,
            message(codes::OMEGA_STEP, "the invariant for n + 1 might not follow from that for n"),
        );
        let limit = invariant.quantify(form.pick(Quantifier::Sup, Quantifier::Inf), vec![index.clone()]);
        let on_entry = message(codes::OMEGA_LIMIT, "pre might not entail the limit of the invariants");
        let stmt = Stmt::block([
            on_entry.into_iter().fold(Stmt::new(StmtKind::Assert(form, limit)), Stmt::with_message),
            Stmt::new(StmtKind::Havoc(form, site.modified().into_iter().chain([index.clone()]).collect())),
            Stmt::new(StmtKind::Choice(form.pick(Choice::Min, Choice::Max), base, successor)),
        ]);
        terminator.rewriting(site, stmt)
    }
}
