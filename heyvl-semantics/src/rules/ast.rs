//! `@ast(I, V, v, p, d)`: almost-sure termination, after McIver, Morgan, Kaminski and Katoen (2018).

use heyvl_syntax::Diagnostic;

use super::round::{Rewards, check_body, extreme, first_reward, remembering};
use super::{Approximation, Loop, LoopRule, Parameter, Rewriting, SideCondition};
use crate::codes;
use crate::ir::BinaryOp::{Add, And, Ge, Gt, Implies, Le, Mul, Or};
use crate::ir::Direction::{Down, Up};
use crate::ir::UnaryOp::{Iverson, Not};
use crate::ir::{Calculus, Expr, Message, Stmt, StmtKind, Type, Var};

pub(super) struct Ast;

impl LoopRule for Ast {
    fn name(&self) -> &str {
        "ast"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::expr("invariant", Type::Bool),
            Parameter::expr("variant", Type::UReal),
            Parameter::binder("name for the variant's value", Type::UReal),
            Parameter::expr("probability", Type::UReal).under_binders(),
            Parameter::expr("decrease", Type::UReal).under_binders(),
        ]
    }

    fn check(&self, site: &Loop<'_>) -> Vec<Diagnostic> {
        let mut errors = check_body(site, self.name(), site.direction() == Down);
        let modified = site.modified();
        for (index, what) in [(3, "probability"), (4, "decrease")] {
            if let Some(var) = site.argument(index).free_vars().iter().find(|var| modified.contains(var)) {
                let message = format!("the {what} cannot mention `{}`, which the loop changes", var.name());
                errors.push(
                    site.bad_argument(index, message).with_help("state it in terms of the variant's value"),
                );
            }
        }
        if let (Up, Some(reward)) = (site.direction(), first_reward(site.body())) {
            let message = "in a coproc, the body of a loop under `@ast` cannot hold a reward";
            let error = Diagnostic::error(codes::RULE_BODY, reward.span().unwrap_or(site.span()), message);
            errors.push(error.with_help("`@past` also bounds the rewards of the loop"));
        }
        errors
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        let (direction, guard) = (site.direction(), site.guard());
        let (invariant, variant) = (site.argument(0), site.argument(1));
        let at = |index, value: &Expr| match site.binder(2) {
            Some(v) => site.argument(index).substitute(v, value),
            None => site.argument(index),
        };
        let (p, d) = (|value: &Expr| at(3, value), |value: &Expr| at(4, value));
        let [a, b] = ["low", "high"].map(|end| {
            let name = format!("{}_{end}", site.binder(2).map_or("v", Var::name));
            Expr::var(&Var::new(&name, Type::UReal))
        });
        let (zero, one) = (Expr::number(0), Expr::number(1));
        let running = invariant.binary(And, guard);
        let [lo, hi] = [Down, Up].map(|way| extreme(site.body(), way, Rewards::LeftOut));

        let in_range = p(&a)
            .binary(Gt, &zero)
            .binary(And, &p(&a).binary(Le, &one))
            .binary(And, &d(&a).binary(Gt, &zero));
        let ordered = a.binary(Gt, &zero).binary(And, &a.binary(Le, &b));
        let antitone = p(&a).binary(Ge, &p(&b)).binary(And, &d(&a).binary(Ge, &d(&b)));
        let (progressing, before) = remembering(&variant, lo.clone());
        let progress = guard.unary(Not).binary(Or, &variant.binary(Add, &d(&before)).binary(Le, &before));
        let conditions = [
            SideCondition::holds(
                &invariant,
                &in_range,
                Message::error(codes::AST_RANGE, "the probability might be 0 or above 1, or the decrease 0"),
            ),
            SideCondition::holds(
                &invariant,
                &ordered.binary(Implies, &antitone),
                Message::error(
                    codes::AST_ANTITONE,
                    "the probability or the decrease might grow with the variant",
                ),
            ),
            SideCondition::bound(
                &running,
                Down,
                &one,
                lo,
                &invariant.unary(Iverson),
                Message::error(codes::AST_INVARIANT, "a round might break the invariant or an assertion"),
            )
            .between("the probability that is needed", "that of keeping the invariant"),
            SideCondition::bound(
                &running,
                Up,
                &variant,
                hi,
                &guard.unary(Iverson).binary(Mul, &variant),
                Message::error(codes::AST_VARIANT, "the variant might grow on average"),
            )
            .between("the variant", "its average after a round"),
            SideCondition::bound(
                &running,
                Down,
                &p(&variant),
                progressing,
                &progress.unary(Iverson),
                Message::error(
                    codes::AST_PROGRESS,
                    "a round might be too unlikely to end the loop or lower the variant enough",
                ),
            )
            .between("the probability that is claimed", "that of progress"),
        ];

        let on_entry =
            Message::error(codes::INVARIANT_ON_ENTRY, "the invariant might not hold when the loop starts");
        let summary = Stmt::block([
            Stmt::new(StmtKind::Assert(direction, invariant.embed(direction))).with_message(on_entry),
            site.exit(Stmt::block([]), &invariant),
        ]);
        let rewriting = Rewriting::new(summary, Approximation::proving(direction)).read_as(Calculus::Wp);
        conditions
            .into_iter()
            .map(SideCondition::with_entry_facts)
            .fold(rewriting, Rewriting::with_side_condition)
    }
}
