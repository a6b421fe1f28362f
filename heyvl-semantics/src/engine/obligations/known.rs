//! What is known when a loop starts, about the variables that it leaves alone.
//!
//! A fact is anything without which the rest of the program cannot matter: that the argument of an
//! assertion, an assumption or a pre is above 0 (going up: below ∞). The statements on the way to the
//! loop are run with every choice open, so the facts hold at each entry and in each copy.

use heyvl_syntax::deep;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::calls;
use crate::ir::BinaryOp::{And, Eq, Le, Max, Ne};
use crate::ir::{
    Choice, Direction, Distribution, Expr, Proc, Program, Stmt, StmtKind, Type, UnaryOp, Var, While,
};
use crate::rules::modified;

/// Only so many statements before a loop are looked at, so that many loops cost linear time.
const REACH: usize = 400;

/// One step on the way from the start of a proc to the present statement.
pub(crate) enum Passed<'a> {
    Stmt(&'a Stmt),
    /// The guard of the branch that was entered.
    Guard(Expr),
    /// A round of this loop has begun.
    Round(&'a While),
}

/// A statement that leaves each variable that `site` mentions as it was, but stops every run in which
/// those that it does not modify cannot have these values there. It is empty if nothing is known.
pub(crate) fn on_entry(
    program: &Program,
    proc: &Proc,
    way: &[Passed<'_>],
    site: &While,
    direction: Direction,
) -> Stmt {
    let writer = Writer { program, direction };
    let mut steps: Vec<_> =
        proc.pres.iter().map(|pre| writer.fact(proc.direction, &pre.expr).at(pre.origin)).collect();
    // Leaving out the start of the way is sound, since the pres speak of inputs, which never change.
    let mut room = REACH;
    let fits = |passed: &&Passed<'_>| {
        let size = match passed {
            Passed::Stmt(stmt) => stmt.descendants().take(room + 1).count(),
            Passed::Guard(_) | Passed::Round(_) => 1,
        };
        room.checked_sub(size).map(|left| room = left).is_some()
    };
    let near = way.len() - way.iter().rev().take_while(fits).count();
    steps.extend(way[near..].iter().map(|passed| match passed {
        Passed::Stmt(stmt) => writer.stmt(stmt),
        Passed::Guard(guard) => writer.holds(guard),
        Passed::Round(outer) => {
            Stmt::block([writer.havoc(modified(&outer.body)), writer.holds(&outer.guard)])
        }
    }));

    let changing = modified(&site.body);
    let (mut mentioned, calls_funcs) = mentions(&Stmt::new(StmtKind::While(site.clone())));
    mentioned.retain(|var| !changing.contains(var));
    let steps = related(steps, &mentioned, calls_funcs);
    let written: FxHashSet<_> =
        steps.iter().flat_map(Stmt::descendants).flat_map(Stmt::targets).cloned().collect();
    let read: FxHashSet<_> = steps.iter().flat_map(|step| mentions(step).0).collect();
    // The steps run on other values, so that a report can show those in which a condition fails.
    let is_list = |var: &Var| matches!(var.ty(), Type::List(_));
    let kept = mentioned.into_iter().filter(|var| written.contains(var) && !is_list(var));
    let saved = kept.chain(changing.iter().filter(|var| read.contains(var)).cloned());
    let saved: Vec<_> = saved.map(|var| (Var::new(var.name(), var.ty().clone()), var)).collect();
    let assign = |var: &Var, value: &Var| Stmt::new(StmtKind::Assign(var.clone(), Expr::var(value)));
    let before = saved.iter().flat_map(|(copy, var)| [assign(copy, var), writer.havoc(vec![var.clone()])]);
    let after = saved.iter().map(|(copy, var)| match changing.contains(var) {
        true => assign(var, copy),
        false => writer.holds(&Expr::var(var).binary(Eq, &Expr::var(copy))),
    });
    Stmt::block(before.chain(steps).chain(after))
}

/// The variables in a statement, and whether it calls a func.
fn mentions(stmt: &Stmt) -> (IndexSet<Var>, bool) {
    let exprs = || stmt.descendants().flat_map(Stmt::exprs);
    let targets = stmt.descendants().flat_map(Stmt::targets).cloned();
    (
        exprs().flat_map(Expr::free_vars).chain(targets).collect(),
        exprs().flat_map(Expr::calls).next().is_some(),
    )
}

/// The steps that share a variable or funcs with `wanted`, directly or through each other.
fn related(steps: Vec<Stmt>, wanted: &IndexSet<Var>, mut has_funcs: bool) -> Vec<Stmt> {
    let (all, mut wanted): (Vec<_>, _) = (steps.iter().map(mentions).collect(), wanted.clone());
    let (mut is_kept, mut has_grown) = (vec![false; steps.len()], true);
    while std::mem::take(&mut has_grown) {
        for ((vars, calls_funcs), is_kept) in all.iter().zip(&mut is_kept).rev() {
            if !*is_kept && ((has_funcs && *calls_funcs) || !vars.is_disjoint(&wanted)) {
                wanted.extend(vars.iter().cloned());
                (*is_kept, has_grown, has_funcs) = (true, true, has_funcs || *calls_funcs);
            }
        }
    }
    steps.into_iter().zip(is_kept).filter_map(|(step, is_kept)| is_kept.then_some(step)).collect()
}

/// Writes statements under which a goal in this direction must hold however they turn out.
struct Writer<'a> {
    program: &'a Program,
    direction: Direction,
}

impl Writer<'_> {
    fn holds(&self, condition: &Expr) -> Stmt {
        Stmt::new(StmtKind::Assume(self.direction, condition.embed(self.direction)))
    }

    fn fact(&self, way: Direction, argument: &Expr) -> Stmt {
        self.holds(&argument.binary(Ne, &Expr::top(way.dual())))
    }

    fn havoc(&self, vars: Vec<Var>) -> Stmt {
        Stmt::new(StmtKind::Havoc(self.direction, vars))
    }

    /// What a statement tells of the state after it. That has its origin, so that a slice keeps it.
    fn stmt(&self, stmt: &Stmt) -> Stmt {
        let own = |made: Stmt| stmt.origin().into_iter().fold(made, Stmt::at);
        let inner = |child: &Stmt| deep(|| self.stmt(child));
        match stmt.kind() {
            StmtKind::Assign(..) => stmt.clone(),
            StmtKind::Assert(way, e) | StmtKind::Assume(way, e) | StmtKind::Compare(way, e) => {
                own(self.fact(*way, e))
            }
            StmtKind::Sample(var, Distribution::Between(low, high)) => {
                // The bounds may speak of the target.
                let whole = Var::new(var.name(), low.ty().cloned().unwrap_or(Type::Int));
                let value = Expr::var(&whole);
                let inside = low.binary(Le, &value).binary(And, &value.binary(Le, &high.binary(Max, low)));
                let steps = [
                    self.havoc(vec![whole]),
                    self.holds(&inside),
                    Stmt::new(StmtKind::Assign(var.clone(), value)),
                ];
                Stmt::block(steps.map(own))
            }
            StmtKind::Sample(var, distribution) => {
                let value = Expr::var(var);
                let between = |low: &_, high: &_| {
                    let [low, high] = [low, high].map(|end| Expr::number(crate::Rational::clone(end)));
                    own(self.holds(&low.binary(Le, &value).binary(And, &value.binary(Le, &high))))
                };
                let range = match distribution {
                    Distribution::Uniform(low, high) => Some(between(low, high)),
                    Distribution::Binomial(n, ..) | Distribution::Hypergeometric(.., n) => {
                        Some(between(&0.into(), n))
                    }
                    _ => None,
                };
                Stmt::block([own(self.havoc(vec![var.clone()]))].into_iter().chain(range))
            }
            StmtKind::Declare(_, None) | StmtKind::Havoc(..) => own(self.havoc(stmt.targets().to_vec())),
            StmtKind::If(guard, a, b) => Stmt::new(StmtKind::If(guard.clone(), inner(a), inner(b))),
            StmtKind::Choice(_, a, b) => {
                Stmt::new(StmtKind::Choice(self.direction.pick(Choice::Min, Choice::Max), inner(a), inner(b)))
            }
            // Its rule may have looked at only some rounds, so all that is certain is how it ends.
            StmtKind::While(earlier) => Stmt::block([
                self.havoc(modified(&earlier.body)),
                own(self.holds(&earlier.guard.unary(UnaryOp::Not))),
            ]),
            StmtKind::Call(targets, callee, arguments) => {
                own(inner(&calls::call(targets, &self.program[*callee], arguments)))
            }
            StmtKind::Specification(vars, ..) => own(self.havoc(vars.clone())),
            _ => Stmt::block(stmt.children().into_iter().map(inner)),
        }
    }
}
