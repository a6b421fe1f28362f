//! `@past(I, eps, K)`: finitely many rounds on average, after Chakarov and Sankaranarayanan (2013).

use heyvl_syntax::Diagnostic;

use super::round::{Rewards, check_body, extreme, first_reward, is_finite};
use super::{Approximation, Loop, LoopRule, Parameter, Rewriting, SideCondition};
use crate::codes;
use crate::ir::BinaryOp::{Add, Le};
use crate::ir::{Calculus, Direction, Expr, Message, Stmt, StmtKind, Type, UnaryOp};

pub(super) struct Past;

impl LoopRule for Past {
    fn name(&self) -> &str {
        "past"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::expr("ranking function", Type::EUReal),
            Parameter::literal("decrease eps"),
            Parameter::literal("threshold K"),
        ]
    }

    fn check(&self, site: &Loop<'_>) -> Vec<Diagnostic> {
        let mut errors = check_body(site, self.name(), false);
        match site.literal(1).zip(site.literal(2)) {
            Some((eps, _)) if !eps.is_positive() => errors.push(
                site.bad_argument(1, "the decrease eps must be above 0")
                    .with_help("a ranking function that need not fall shows nothing"),
            ),
            Some((eps, threshold)) if eps >= threshold => errors.push(
                site.bad_argument(1, "the decrease eps must be below the threshold K")
                    .with_help("any smaller eps above 0 will do"),
            ),
            _ => {}
        }
        errors
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        let (ranking, eps, threshold) = (site.argument(0), site.argument(1), site.argument(2));
        let (guard, always) = (site.guard(), Expr::bool(true));
        // Leaving rewards out is sound only for a lower bound.
        let pays = site.direction() == Direction::Up && first_reward(site.body()).is_some();
        let hi = extreme(site.body(), Direction::Up, if pays { Rewards::Kept } else { Rewards::LeftOut });
        let conditions = [
            SideCondition::holds(
                &always,
                &is_finite(&ranking),
                Message::error(codes::PAST_FINITE, "the ranking function might be infinite"),
            ),
            SideCondition::holds(
                &guard.unary(UnaryOp::Not),
                &ranking.binary(Le, &threshold),
                Message::error(codes::PAST_EXIT, "the ranking function might be above K on exit"),
            ),
            SideCondition::holds(
                guard,
                &threshold.binary(Le, &ranking),
                Message::error(
                    codes::PAST_RUNNING,
                    "the ranking function might be below K while the loop runs",
                ),
            ),
            SideCondition::bound(
                guard,
                Direction::Up,
                &ranking,
                hi,
                &ranking.binary(Add, &eps),
                Message::error(
                    codes::PAST_DECREASE,
                    "the ranking function might not fall by eps (and the rewards) on average",
                ),
            )
            .between("the ranking function", "eps plus its average after a round (and the rewards)"),
        ];
        let payment = Stmt::block(pays.then(|| Stmt::new(StmtKind::Reward(ranking.clone()))));
        let rewriting = Rewriting::new(site.exit(payment, &always), Approximation::proving(site.direction()))
            .read_as(Calculus::Wp);
        conditions
            .into_iter()
            .map(SideCondition::with_entry_facts)
            .fold(rewriting, Rewriting::with_side_condition)
    }
}
