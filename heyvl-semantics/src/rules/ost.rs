//! `@ost(I, J, c, f)`: lower bounds by optional stopping, after Hark, Kaminski, Giesl and Katoen
//! (2020).

use heyvl_syntax::Diagnostic;

use super::round::{Rewards, check_body, extreme, is_finite, remembering};
use super::{Approximation, Loop, LoopRule, Parameter, Rewriting, SideCondition};
use crate::codes;
use crate::ir::BinaryOp::{Add, And, Le, Max, Sub};
use crate::ir::Direction::{Down, Up};
use crate::ir::{Calculus, Comparison, Expr, Message, Stmt, StmtKind, Type, UnaryOp};

pub(super) struct Ost;

impl LoopRule for Ost {
    fn name(&self) -> &str {
        "ost"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::expr("invariant", Type::EUReal),
            Parameter::expr("bound on the rounds", Type::EUReal),
            Parameter::literal("bound on the change c"),
            Parameter::expr("post", Type::EUReal),
        ]
    }

    fn check(&self, site: &Loop<'_>) -> Vec<Diagnostic> {
        let mut errors = check_body(site, self.name(), false);
        if site.direction() == Up {
            let message = "`@ost` gives lower bounds, so it cannot stand in a coproc";
            let error = Diagnostic::error(codes::RULE_CALCULUS, site.span(), message);
            errors.push(error.with_help("use `@invariant` for an upper bound"));
        }
        errors
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        let [invariant, rounds, change, post] = [0, 1, 2, 3].map(|index| site.argument(index));
        let guard = site.guard();
        let hi = extreme(site.body(), Up, Rewards::LeftOut);
        let (changing, before) = remembering(&invariant, hi.clone());
        let distance = invariant.binary(Sub, &before).binary(Max, &before.binary(Sub, &invariant));
        let conditions = [
            SideCondition::holds(
                &Expr::bool(true),
                &is_finite(&invariant).binary(And, &is_finite(&rounds)),
                Message::error(
                    codes::OST_FINITE,
                    "the invariant or the bound on the rounds might be infinite",
                ),
            ),
            SideCondition::holds(
                &guard.unary(UnaryOp::Not),
                &invariant.binary(Le, &post),
                Message::error(codes::OST_EXIT, "the invariant might exceed the rule's post on exit"),
            ),
            SideCondition::bound(
                guard,
                Down,
                &invariant,
                extreme(site.body(), Down, Rewards::Kept),
                &invariant,
                Message::error(codes::OST_INVARIANT, "the invariant might fall on average"),
            )
            .between("the invariant", "its average after a round"),
            SideCondition::bound(
                guard,
                Up,
                &rounds,
                hi,
                &rounds.binary(Add, &Expr::number(1)),
                Message::error(codes::OST_ROUNDS, "the bound on the rounds might not fall by 1 on average"),
            )
            .between("the bound on the rounds", "1 plus its average after a round"),
            SideCondition::bound(
                guard,
                Up,
                &change,
                changing,
                &distance,
                Message::error(codes::OST_CHANGE, "the invariant might change by more than c on average"),
            )
            .between("c", "the average change"),
        ];
        let guarantee = Comparison::Guarantee("the post of `@ost`".into());
        let summary = site.summary(&invariant, Stmt::new(StmtKind::Assume(Down, post)), guarantee);
        let rewriting = Rewriting::new(summary, Approximation::Under).read_as(Calculus::Wp);
        conditions
            .into_iter()
            .map(SideCondition::with_entry_facts)
            .fold(rewriting, Rewriting::with_side_condition)
    }
}
