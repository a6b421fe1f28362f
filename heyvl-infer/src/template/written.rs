//! From the terms of each cell to an invariant that people can read.

use heyvl_semantics::Rational;
use heyvl_semantics::ir::{BinaryOp, Expr, ExprKind, Type, UnaryOp};
use heyvl_syntax::deep;

use super::{Key, Shape, Split};
use crate::program::Problem;
use crate::terms::{self, combination, constant, product, summands, tidy};

type Terms = Vec<(Expr, Rational)>;

/// For each loop, its cells in order, each with its terms.
pub(crate) struct Piecewise(pub(crate) Vec<Vec<(Key, Terms)>>);

/// What is spelt out. Less makes for a shorter invariant, which may no longer hold.
#[derive(Clone)]
pub(crate) struct Wording {
    /// Each with its loop. Where one fails, the invariant claims nothing.
    pub(crate) facts: Vec<(usize, Expr)>,
    /// Whether it also claims nothing in the cells that no run reaches. Otherwise those go with a neighbour.
    pub(crate) has_gaps: bool,
}

impl Piecewise {
    pub(crate) fn invariants(
        &self,
        problem: &Problem,
        shape: &Shape,
        wording: &Wording,
    ) -> Option<Vec<Expr>> {
        let direction = problem.claim.direction;
        let mut invariants = vec![Expr::number(0); self.0.len()];
        for site in problem.backwards() {
            let writer =
                Writer { problem, site, has_gaps: wording.has_gaps, nothing: Expr::top(direction.dual()) };
            let facts = Vec::from_iter(
                wording.facts.iter().filter(|(own, _)| *own == site).map(|(_, fact)| fact.clone()),
            );
            let (cells, has_facts, facts) = (&self.0[site], !facts.is_empty(), terms::all(facts));
            let running = match writer.tree(&shape.templates[site].splits, cells) {
                _ if shape.is_boolean && !cells.is_empty() => {
                    if has_facts {
                        facts.embed(direction)
                    } else {
                        Expr::top(direction)
                    }
                }
                tree if has_facts => choice(&facts, &tree, &writer.nothing),
                tree => tree,
            };
            invariants[site] = if shape.is_flat {
                running
            } else {
                let (guard, after) = (problem.sites[site].written.guard(), problem.after(site, &invariants)?);
                let after = tidy(&problem.sites[site].scope, &after);
                let rest = match &cells[..] {
                    [(_, terms)]
                        if !has_facts && !shape.is_boolean && shape.templates[site].splits.is_empty() =>
                    {
                        writer.beyond(terms, &after)
                    }
                    _ => None,
                };
                match rest {
                    Some(rest) if rest.is_empty() => after,
                    Some(rest) => {
                        after.binary(BinaryOp::Add, &choice(guard, &combination(&rest), &Expr::number(0)))
                    }
                    None => choice(guard, &running, &after),
                }
            };
        }
        Some(invariants)
    }
}

/// `ite(condition, then, otherwise)`, as a product if it can be one.
fn choice(condition: &Expr, then: &Expr, otherwise: &Expr) -> Expr {
    let is_zero = |expr: &Expr| constant(expr) == Some(Rational::ZERO);
    match (is_zero(then), is_zero(otherwise)) {
        (true, true) => then.clone(),
        _ if matches!(condition.kind(), ExprKind::Bool(true)) => then.clone(),
        (false, true) if !matches!(then.kind(), ExprKind::Ite(..) | ExprKind::Infinity) => {
            product(&condition.unary(UnaryOp::Iverson), then)
        }
        _ => match condition.kind() {
            ExprKind::Unary(UnaryOp::Not, inner) if !matches!(then.kind(), ExprKind::Ite(..)) => {
                Expr::ite(inner, otherwise, then)
            }
            _ => Expr::ite(condition, then, otherwise),
        },
    }
}

struct Writer<'a> {
    problem: &'a Problem,
    site: usize,
    has_gaps: bool,
    /// The value that claims nothing.
    nothing: Expr,
}

impl Writer<'_> {
    fn text(&self, expr: &Expr) -> Option<String> {
        self.problem.sites[self.site].scope.print(expr).ok()
    }

    /// What `terms` has beyond those of `after`, if it has them all and nothing negative.
    fn beyond(&self, terms: &Terms, after: &Expr) -> Option<Terms> {
        let is_finite = after.descendants().all(|part| part.fits(&Type::Real) || part.fits(&Type::Bool));
        let (mut rest, shared) = (terms.clone(), summands(after));
        for (term, factor) in &shared {
            let own = rest.iter_mut().find(|(own, _)| self.text(own) == self.text(term))?;
            own.1 = &own.1 - factor;
        }
        rest.retain(|(_, factor)| !factor.is_zero());
        (is_finite && !shared.is_empty() && rest.iter().all(|(_, factor)| factor.is_positive()))
            .then_some(rest)
    }

    /// The value in `cells`, whose keys agree before those of `splits`.
    fn tree(&self, splits: &[Split], cells: &[(Key, Terms)]) -> Expr {
        let (Some((key, _)), Some((split, others))) = (cells.first(), splits.split_first()) else {
            return cells.first().map_or_else(|| self.nothing.clone(), |(_, terms)| combination(terms));
        };
        let at = key.len() - splits.len();
        let groups = cells.chunk_by(|a, b| a.0[at] == b.0[at]);
        let groups = Vec::from_iter(groups.map(|group| (&group[0].0[at], deep(|| self.tree(others, group)))));
        let axis = match split {
            Split::Borders(axis, _) | Split::Value(axis) => axis,
            Split::Test(condition) => {
                return match &groups[..] {
                    [(_, then), (_, otherwise)] if self.text(then) != self.text(otherwise) => {
                        choice(condition, then, otherwise)
                    }
                    [(key, only)] if self.has_gaps => choice(
                        &if key.is_zero() { condition.clone() } else { terms::not(condition) },
                        only,
                        &self.nothing,
                    ),
                    _ => groups[0].1.clone(),
                };
            }
        };
        // Each stretch with its first value, and the first that is past it.
        let mut stretches: Vec<([Option<Rational>; 2], Expr)> = Vec::new();
        let vars = self.problem.live(Some(self.site));
        let is_unsigned = axis.vars(vars).all(|var| var.ty().is_unsigned())
            && axis.coefficients.iter().all(|own| !own.is_negative());
        let mut reached = is_unsigned.then_some(Rational::ZERO);
        let last = groups.last().and_then(|(key, _)| split.ends(key)[1].clone()).filter(|_| self.has_gaps);
        let groups = groups.into_iter().map(|(key, value)| (split.ends(key), value));
        for ([first, past], value) in
            groups.chain(last.map(|last| ([Some(last), None], self.nothing.clone())))
        {
            let gap =
                (self.has_gaps && first.is_some() && first != reached).then(|| (first, self.nothing.clone()));
            for (past, value) in gap.into_iter().chain([(past, value)]) {
                let first = std::mem::replace(&mut reached, past.clone());
                match stretches.last_mut().filter(|(_, own)| self.text(own) == self.text(&value)) {
                    Some((ends, _)) => ends[1] = past,
                    None => stretches.push(([first, past], value)),
                }
            }
        }
        let compared = |op, level: &Rational| {
            let [left, right] = axis.plus(-level).sides(vars);
            left.binary(op, &right)
        };
        let chain = stretches.into_iter().rev().reduce(|(_, later), (ends, value)| {
            let condition = match &ends {
                [Some(first), Some(past)] if past - first == Rational::ONE => compared(BinaryOp::Eq, first),
                [_, past] => past.as_ref().map_or(Expr::bool(true), |past| compared(BinaryOp::Lt, past)),
            };
            (ends, choice(&condition, &value, &later))
        });
        chain.map_or_else(|| self.nothing.clone(), |(_, value)| value)
    }
}
