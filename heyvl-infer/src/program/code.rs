//! From statements to a graph of instructions, without those that cannot matter to the value.

use std::collections::BTreeSet;

use heyvl_semantics::Rational;
use heyvl_semantics::ir::{
    BinaryOp, Choice, Direction, Distribution, Expr, Stmt, StmtKind, Type, UnaryOp, Var,
};
use heyvl_syntax::{Span, deep};
use indexmap::IndexSet;

use super::{Claim, Site, index_of};

pub(super) type Pc = usize;
/// A sampling has at most this many outcomes.
pub(super) const OUTCOMES: u64 = 256;
/// Each loop is compiled until its live variables are known, so nested ones multiply the work.
const WORK: usize = 200_000;

/// Variables are given by their slots.
pub(super) enum Instr {
    Assign(usize, Expr, Pc),
    Flip(usize, Expr, Pc),
    /// The probabilities of 0, 1, 2 and so on.
    Draw(usize, Vec<Rational>, Pc),
    Between(usize, Expr, Expr, Pc),
    If(Expr, Pc, Pc),
    /// The claim must hold for both.
    Demonic(Pc, Pc),
    /// It need hold only for one. These are numbered.
    Angelic(u32, Pc, Pc),
    Sum(Pc, Pc),
    Assert(Direction, Expr, Pc),
    Assume(Direction, Expr, Pc),
    Reward(Expr, Pc),
    Weigh(Expr, Pc),
    Head(usize),
    End,
}

#[derive(Clone, Default)]
pub(super) struct Head {
    pub(super) body: Pc,
    pub(super) exit: Pc,
    pub(super) live: Vec<Var>,
}

#[derive(Default)]
pub(super) struct Code {
    pub(super) instrs: Vec<Instr>,
    pub(super) vars: IndexSet<Var>,
    pub(super) heads: Vec<Head>,
    pub(super) inputs: Vec<Var>,
    pub(super) angelic_choices: u32,
}

/// An instruction, and the slots that are read from there on.
type Next = (Pc, BTreeSet<usize>);

impl Code {
    pub(super) fn new(claim: &Claim, sites: &[Site]) -> Result<(Self, Pc), Option<Span>> {
        let vars = claim.scope.variables().iter().chain(claim.body.descendants().flat_map(Stmt::targets));
        let heads = vec![Head::default(); sites.len()];
        let code = Code { vars: vars.cloned().collect(), heads, ..Code::default() };
        let mut compiler = Compiler { claim, sites, code, work: 0 };
        let end = compiler.emit(Instr::End, BTreeSet::new(), [&claim.post]);
        let (entry, mut live) = compiler.stmt(&claim.body, end)?;
        live.extend(compiler.slots(&claim.pre));
        compiler.code.inputs = compiler.named(&live);
        Ok((compiler.code, entry))
    }
}

struct Compiler<'a> {
    claim: &'a Claim,
    sites: &'a [Site],
    code: Code,
    work: usize,
}

impl Compiler<'_> {
    fn slot(&mut self, var: &Var) -> usize {
        self.code.vars.insert_full(var.clone()).0
    }

    fn slots(&mut self, expr: &Expr) -> Vec<usize> {
        expr.free_vars().iter().map(|var| self.slot(var)).collect()
    }

    fn named(&self, slots: &BTreeSet<usize>) -> Vec<Var> {
        slots.iter().map(|&slot| self.code.vars[slot].clone()).collect()
    }

    fn emit<'e>(
        &mut self,
        instr: Instr,
        mut live: BTreeSet<usize>,
        read: impl IntoIterator<Item = &'e Expr>,
    ) -> Next {
        read.into_iter().for_each(|expr| live.extend(self.slots(expr)));
        self.code.instrs.push(instr);
        (self.code.instrs.len() - 1, live)
    }

    fn stmt(&mut self, stmt: &Stmt, next: Next) -> Result<Next, Option<Span>> {
        self.work += 1;
        if self.work > WORK {
            return Err(None);
        }
        let (direction, (pc, mut live)) = (self.claim.direction, next);
        let instr = match stmt.kind() {
            StmtKind::Declare(var, None) => return self.havoc(direction, var, (pc, live)).ok_or(stmt.span()),
            StmtKind::Block(_) | StmtKind::Declare(..) | StmtKind::Marked(..) => {
                let mut inner = stmt.children().into_iter().rev();
                return inner.try_fold((pc, live), |next, inner| deep(|| self.stmt(inner, next)));
            }
            StmtKind::Havoc(way, vars) => {
                return vars
                    .iter()
                    .try_fold((pc, live), |next, var| self.havoc(*way, var, next))
                    .ok_or(stmt.span());
            }
            StmtKind::Assign(var, _) | StmtKind::Sample(var, _) if !live.remove(&self.slot(var)) => {
                return Ok((pc, live));
            }
            StmtKind::Assign(var, value) => Instr::Assign(self.slot(var), value.clone(), pc),
            StmtKind::Sample(var, distribution) => {
                self.sample(stmt, var, distribution, pc).ok_or(stmt.span())?
            }
            StmtKind::If(_, left, right) | StmtKind::Choice(_, left, right) => {
                let (left, others) = deep(|| self.stmt(left, (pc, live.clone())))?;
                let right = deep(|| self.stmt(right, (pc, live)))?;
                live = &others | &right.1;
                match stmt.kind() {
                    StmtKind::Choice(Choice::Add, ..) => Instr::Sum(left, right.0),
                    _ if left == right.0 => return Ok((left, live)),
                    StmtKind::If(guard, ..) => Instr::If(guard.clone(), left, right.0),
                    kind => {
                        let is_min = matches!(kind, StmtKind::Choice(Choice::Min, ..));
                        self.choice(is_min == (direction == Direction::Down), left, right.0)
                    }
                }
            }
            StmtKind::Assert(way, bound) => Instr::Assert(*way, bound.clone(), pc),
            StmtKind::Assume(way, bound) => Instr::Assume(*way, bound.clone(), pc),
            StmtKind::Reward(amount) => Instr::Reward(amount.clone(), pc),
            StmtKind::Weigh(factor) => Instr::Weigh(factor.clone(), pc),
            StmtKind::While(_) => return self.repeat(index_of(self.sites, stmt).ok_or(None)?, (pc, live)),
            _ => return Err(stmt.span()),
        };
        Ok(self.emit(instr, live, stmt.exprs()))
    }

    fn choice(&mut self, is_demonic: bool, left: Pc, right: Pc) -> Instr {
        if is_demonic {
            return Instr::Demonic(left, right);
        }
        self.code.angelic_choices += 1;
        Instr::Angelic(self.code.angelic_choices - 1, left, right)
    }

    fn repeat(&mut self, site: usize, (exit, live): Next) -> Result<Next, Option<Span>> {
        let (written, choices) = (&self.sites[site].written, self.code.angelic_choices);
        let (head, mut live) = self.emit(Instr::Head(site), live, [written.guard()]);
        // What a given invariant mentions may be needed again.
        let given = written.arguments().iter().flat_map(Expr::free_vars);
        live.extend(
            given.filter(|var| self.sites[site].scope.variables().contains(var)).map(|var| self.slot(&var)),
        );
        loop {
            self.code.angelic_choices = choices;
            let (body, read) = deep(|| self.stmt(written.body(), (head, live.clone())))?;
            if read.is_subset(&live) {
                self.code.heads[site] = Head { body, exit, live: self.named(&live) };
                return Ok((head, live));
            }
            live.extend(read);
        }
    }

    /// A number gets only a few values, so what is proposed may fail for others.
    fn havoc(&mut self, way: Direction, var: &Var, (pc, mut live): Next) -> Option<Next> {
        let slot = self.slot(var);
        if !live.remove(&slot) {
            return Some((pc, live));
        }
        let values = match var.ty() {
            Type::Bool => vec![Expr::bool(false), Expr::bool(true)],
            ty if ty.is_number() => [0, 1, 2, -1, 1000].map(Expr::number).into(),
            _ => return None,
        };
        let mut all = None;
        for value in values.into_iter().filter(|value| value.fits(var.ty())) {
            let own = self.emit(Instr::Assign(slot, value, pc), BTreeSet::new(), []).0;
            all = Some(all.map_or(own, |others| {
                let choice = self.choice(way == self.claim.direction, others, own);
                self.emit(choice, BTreeSet::new(), []).0
            }));
        }
        Some((all?, live))
    }

    fn sample(&mut self, stmt: &Stmt, var: &Var, distribution: &Distribution, next: Pc) -> Option<Instr> {
        let slot = self.slot(var);
        let number = |value: &Rational| Expr::number(value.clone());
        Some(match distribution {
            Distribution::Flip(p) => Instr::Flip(slot, p.clone(), next),
            Distribution::Bernoulli(a, b) => Instr::Flip(slot, number(&a.checked_div(&(a + b))?), next),
            Distribution::Uniform(low, high) => Instr::Between(slot, number(low), number(high), next),
            Distribution::Between(low, high) => Instr::Between(slot, low.clone(), high.clone(), next),
            Distribution::Binomial(draws, ..) | Distribution::Hypergeometric(_, _, draws) => {
                let outcome = |value: u64| {
                    let hit =
                        Expr::var(var).binary(BinaryOp::Eq, &Expr::number(value)).unary(UnaryOp::Iverson);
                    let chance = self.claim.scope.vp(Direction::Down, stmt, &hit).ok()?;
                    let chance = self.claim.scope.evaluate(&chance, []).ok()?;
                    chance.as_number()?.finite().cloned()
                };
                let values = 0..=draws.to_u64().filter(|&draws| draws < OUTCOMES)?;
                Instr::Draw(slot, values.map(outcome).collect::<Option<_>>()?, next)
            }
            _ => return None,
        })
    }
}
