//! Finding the bound along with its proof.

use heyvl_semantics::ir::{Clause, Direction, Expr, ExprKind, Proc, Type, UnaryOp, Var};
use heyvl_semantics::{Number, Rational, Value};
use heyvl_syntax::ast;

use super::{Lane, Subject, Writer};
use crate::Proposal;
use crate::program::Problem;
use crate::sample::{Support, simplest};
use crate::solve::Candidate;
use crate::template::Shapes;
use crate::terms::tidy;

/// People must read a bound, so it has at most this many cells.
const CELLS: usize = 16;
/// Bounds are compared where each input is one of these.
const NUMBERS: [u64; 7] = [0, 1, 2, 3, 7, 20, 300];

/// Whether a proc measures a quantity, and each of its pres only says which inputs it is about.
pub(crate) fn is_open(proc: &Proc) -> bool {
    let is_condition = |clause: &Clause| {
        let embedded = match (proc.direction(), clause.expr().kind()) {
            (Direction::Up, ExprKind::Unary(UnaryOp::Not | UnaryOp::CoNot, inner)) => inner,
            _ => clause.expr(),
        };
        matches!(embedded.kind(), ExprKind::Unary(UnaryOp::Embed, _))
    };
    // A proc whose posts are all conditions claims that they hold. A coproc may still count its rewards.
    let is_boolean = proc.direction() == Direction::Down && proc.posts().iter().all(is_condition);
    proc.pres().iter().all(is_condition) && !is_boolean
}

impl Subject {
    /// A bound as a pre, which cannot mention an output.
    fn as_pre(&self, bound: &Expr) -> Option<ast::Expr> {
        bound
            .free_vars()
            .iter()
            .all(|var| self.proc.inputs().contains(var))
            .then(|| self.scope.unparse(bound).ok())?
    }
}

impl Lane<'_> {
    pub(super) fn bound_without_loops(&mut self) -> Option<Proposal> {
        let (subject, proc) = (self.subject, &self.subject.proc);
        let bound = subject
            .scope
            .vp(proc.direction(), proc.body()?, &proc.post())
            .ok()
            .filter(|_| subject.is_open)?;
        let proposal = Proposal { pre: Some(subject.as_pre(&bound)?), ..subject.propose(|_| None)? };
        self.proves(&proposal).then_some(proposal)
    }

    /// A later shape wins only if its bound is nowhere worse, and somewhere better by a twentieth.
    pub(super) fn best_bound(
        &mut self,
        problem: &Problem,
        support: &Support,
        shapes: &mut Shapes<'_>,
        bounds_change: bool,
        write: &Writer<'_>,
    ) -> Option<Proposal> {
        let (subject, claim) = (self.subject, &problem.claim);
        let bound = |candidate: &Candidate| {
            let body = problem.cut(std::slice::from_ref(&claim.body), &candidate.invariants);
            Some(tidy(&claim.scope, &claim.scope.vp(claim.direction, &body, &claim.post).ok()?))
        };
        let inputs =
            Vec::from_iter((0..64).map(|round| inputs(subject.proc.inputs(), round)).filter(|state| {
                claim
                    .scope
                    .evaluate(&claim.pre, state.clone())
                    .is_ok_and(|pre| pre == claim.direction.pick(Number::Infinity, Number::ZERO).into())
            }));
        let values = |bound: &Expr| {
            Vec::from_iter(
                inputs
                    .iter()
                    .map(|state| claim.scope.evaluate(bound, state.clone()).ok()?.as_number().cloned()),
            )
        };
        let mut best: Option<(Vec<Option<Number>>, Proposal)> = None;
        for shape in [shapes.simple(), shapes.elaborate(CELLS)].concat() {
            let known = best.as_ref().map(|(values, _)| values.clone());
            let write = |candidate: &Candidate| {
                let bound = bound(candidate)?;
                let is_better =
                    known.as_ref().is_none_or(|known| improves(claim.direction, &values(&bound), known));
                let is_trivial = values(&bound)
                    .iter()
                    .all(|value| *value == Some(claim.direction.pick(Number::ZERO, Number::Infinity)));
                (is_better && (inputs.is_empty() || !is_trivial)).then_some(())?;
                Some(Proposal { pre: Some(subject.as_pre(&bound)?), ..write(candidate)? })
            };
            if let Some(candidate) = self.fit(problem, support, &shape, bounds_change, &write) {
                best = bound(&candidate).map(|bound| values(&bound)).zip(write(&candidate)).or(best);
            }
        }
        best.map(|(_, proposal)| proposal)
    }
}

/// Some values for `vars`, others in each round.
fn inputs(vars: &[Var], round: usize) -> Vec<(&Var, Value)> {
    let value = |(index, var): (usize, &Var)| {
        let number = Rational::from(
            NUMBERS[(round / NUMBERS.len().pow(index as u32 % 2) + index / 2 * round / 3) % NUMBERS.len()],
        );
        match var.ty() {
            Type::Bool => (round >> (index % 6) & 1 == 1).into(),
            Type::UReal | Type::Real => (number / 8.into()).into(),
            Type::Int if round % 5 == 4 => (-number).into(),
            ty if ty.is_number() => number.into(),
            ty => simplest(ty),
        }
    };
    vars.iter().zip(vars.iter().enumerate().map(value)).collect()
}

fn improves(direction: Direction, new: &[Option<Number>], old: &[Option<Number>]) -> bool {
    let pairs = new.iter().zip(old).filter_map(|(new, old)| new.as_ref().zip(old.as_ref()));
    let pairs = Vec::from_iter(pairs.map(|(new, old)| direction.pick((old, new), (new, old))));
    let is_clear = |&(low, high): &(&Number, &Number)| {
        low.finite().is_some_and(|low| high.finite().is_none_or(|high| low * &21.into() < high * &20.into()))
    };
    pairs.iter().all(|(low, high)| low <= high) && pairs.iter().any(is_clear)
}
