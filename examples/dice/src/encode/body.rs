//! The steps of a flat program as HeyVL statements.

use std::collections::BTreeSet;

use heyvl::Span;
use heyvl::ast::{Annotation, BinaryOp, Binding, Block, Choice, Direction, Expr, Stmt, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::values::{balanced, discrete, flip, not, operation, toss};
use super::{Form, WIN};
use crate::flat::{Action, Atom, BlockId, Branching, Flat, Op, Range, Step, Var};
use crate::limits::deep;
use crate::tree::Distribution;
use crate::types::{Sort, TypeId};

/// How many operations deep one expression gets by substitution.
const MAX_DEPTH: usize = 12;

/// Every variable starts as zero, and only the step that defines it writes it.
pub(super) struct Body<'a> {
    flat: &'a Flat<'a>,
    direction: Direction,
    form: Form<'a>,
    /// What a discarded run earns.
    discarded: Expr,
    /// The variables that a branch computes right into an output of its `if`.
    merged: FxHashMap<Var, Var>,
    /// For each variable, how often it is read.
    reads: Vec<usize>,
    /// The variables whose expression stands where they are read.
    substituted: FxHashMap<Var, Expr>,
    zeros: FxHashMap<TypeId, String>,
}

impl<'a> Body<'a> {
    pub(super) fn new(flat: &'a Flat<'a>, direction: Direction, form: Form<'a>, discarded: Expr) -> Self {
        let mut reads = vec![0; flat.variables.len()];
        let in_result = flat.result.iter().filter_map(|leaf| leaf.var());
        flat.steps().flat_map(|step| step.action.reads()).chain(in_result).for_each(|var| reads[var] += 1);
        let (merged, substituted, zeros) = Default::default();
        Self { flat, direction, form, discarded, merged, reads, substituted, zeros }
    }

    pub(super) fn whole(&mut self) -> Vec<Stmt> {
        let mut stmts = if matches!(self.form, Form::Plain) { Vec::new() } else { self.pruned_conditions() };
        stmts.extend(self.block(self.flat.root()));
        stmts
    }

    pub(super) fn result_is(&self, wanted: &[Atom]) -> Expr {
        let leaves = self.flat.result.iter().zip(wanted).filter(|(leaf, wanted)| leaf != wanted);
        let equal = leaves.map(|(&leaf, &wanted)| operation(Op::Eq, self.atom(leaf), self.atom(wanted)));
        balanced(equal.collect(), |a, b| Expr::binary(BinaryOp::And, a, b)).unwrap_or(Expr::bool(true))
    }

    pub(super) fn result_lies_in(&self, ranges: &[Range]) -> Expr {
        let tests = self.flat.result.iter().zip(ranges).flat_map(|(&leaf, &[low, high])| match low {
            _ if low == high => vec![(Op::Eq, leaf, low)],
            Atom::Int(_) => vec![(Op::Le, low, leaf), (Op::Le, leaf, high)],
            _ => Vec::new(),
        });
        let tests = tests.map(|(op, a, b)| operation(op, self.atom(a), self.atom(b)));
        balanced(tests.collect(), |a, b| Expr::binary(BinaryOp::And, a, b)).unwrap_or(Expr::bool(true))
    }

    /// An `if` that pruning dropped leaves an assumption of nothing, for a slice to point out.
    fn pruned_conditions(&self) -> Vec<Stmt> {
        let kept: BTreeSet<_> = (self.flat.steps())
            .filter_map(
                |step| if let Action::If(branching) = &step.action { Some(branching.site) } else { None },
            )
            .collect();
        let (mut stmts, mut covered) = (Vec::new(), 0);
        for site in self.flat.branching.difference(&kept).filter(|site| !self.flat.folded.contains(site)) {
            if site.whole.start() >= covered {
                covered = site.whole.end();
                let message = Annotation::success_msg(
                    "this condition does not matter: the result does not depend on it",
                );
                stmts.push(self.assume(Expr::bool(true), site.condition).annotated(message));
            }
        }
        stmts
    }

    fn home(&self, var: Var) -> Var {
        self.merged.get(&var).copied().unwrap_or(var)
    }

    /// The number keeps it apart from every other name.
    fn name(&self, var: Var) -> String {
        let var = self.home(var);
        format!("{:.32}_{var}", self.flat.variables[var].name.unwrap_or("t"))
    }

    fn atom(&self, atom: Atom) -> Expr {
        match atom {
            Atom::Bool(value) => Expr::bool(value),
            Atom::Int(value) => Expr::integer(value.into()),
            Atom::Var(var) => {
                self.substituted.get(&var).cloned().unwrap_or_else(|| Expr::var(self.name(var)))
            }
        }
    }

    fn define(&self, var: Var, value: Expr) -> Stmt {
        if self.merged.contains_key(&var) {
            return Stmt::assign(self.name(var), value);
        }
        let ty = if self.flat.variables[var].sort == Sort::Bool { "Bool" } else { "UInt" };
        Stmt::var(Binding::new(self.name(var), Type::named(ty)), Some(value))
    }

    /// Declares a variable that is assigned later, unless it is merged into one that is declared.
    fn declare(&self, var: Var) -> Option<Stmt> {
        let zero = Atom::zero(self.flat.variables[var].sort);
        (!self.merged.contains_key(&var)).then(|| self.define(var, self.atom(zero)))
    }

    fn block(&mut self, id: BlockId) -> Vec<Stmt> {
        let (steps, mut stmts) = (&self.flat.blocks[id], Vec::new());
        let operands = self.operands(steps);
        for step in steps {
            match step.action {
                Action::Compute(var, op, left, right) if operands.contains(&var) => {
                    self.substituted.insert(var, operation(op, self.atom(left), self.atom(right)));
                }
                _ => stmts.extend(deep(|| self.step(step)).into_iter().map(|stmt| stmt.with_span(step.span))),
            }
        }
        stmts
    }

    /// The variables that need no statement, which the verifier would run on every state: they are
    /// read once, and only computations come between.
    fn operands(&self, steps: &[Step<'_>]) -> FxHashSet<Var> {
        let (mut operands, mut depths) = (FxHashSet::default(), FxHashMap::default());
        for step in steps.iter().rev() {
            let (read, depth) = match step.action {
                Action::Compute(var, op, left, right) => {
                    let depth =
                        depths.remove(&var).filter(|&depth| depth < MAX_DEPTH && self.reads[var] == 1);
                    operands.extend(depth.map(|_| var));
                    // A shift repeats its operand.
                    let read = if matches!(op, Op::ShiftRight { .. }) {
                        [None; 2]
                    } else {
                        [left.var(), right.var()]
                    };
                    (read, depth.map_or(0, |depth| depth + 1))
                }
                ref other => {
                    depths = FxHashMap::default();
                    match other {
                        Action::Require(condition) => ([condition.var(), None], 0),
                        Action::If(branching) => ([branching.condition.var(), None], 0),
                        _ => continue,
                    }
                }
            };
            depths.extend(read.into_iter().flatten().map(|var| (var, depth)));
        }
        operands
    }

    fn step(&mut self, step: &Step<'_>) -> Vec<Stmt> {
        match step.action {
            Action::Compute(var, op, left, right) => {
                vec![self.define(var, operation(op, self.atom(left), self.atom(right)))]
            }
            Action::Sample(var, distribution) => self.sample(var, distribution),
            Action::Optional(var, value, ty) => self.optional(var, value, ty, step.span),
            Action::Require(condition) => {
                let top = if self.direction == Direction::Down { Expr::integer(0) } else { Expr::infinity() };
                let end = vec![
                    Stmt::assert(self.direction, self.discarded.clone()),
                    Stmt::assume(self.direction, top),
                ];
                vec![Stmt::if_then(not(self.atom(condition)), end).annotated(Annotation::slice_never())]
            }
            Action::If(ref branching) => self.conditional(branching),
        }
    }

    fn sample(&self, var: Var, distribution: &Distribution) -> Vec<Stmt> {
        let name = self.name(var);
        match *distribution {
            Distribution::Flip(ref probability) => vec![self.define(var, flip(probability))],
            Distribution::Uniform { first, last, .. } => {
                vec![self.define(var, Expr::call("unif", [first, last].map(|end| Expr::integer(end.into()))))]
            }
            Distribution::Discrete(ref weights) => {
                self.declare(var).into_iter().chain(discrete(&name, weights)).collect()
            }
            // HeyVL's `binom` takes odds, which other verifiers misread.
            Distribution::Binomial { trials, ref success, .. } => {
                let count =
                    Stmt::assign(&*name, Expr::binary(BinaryOp::Add, Expr::var(&*name), Expr::integer(1)));
                let trial = toss(success, vec![count], Vec::new());
                self.declare(var).into_iter().chain((0..trials).map(|_| trial.clone())).collect()
            }
        }
    }

    fn optional(&mut self, var: Var, value: Atom, ty: TypeId, span: Span) -> Vec<Stmt> {
        match self.form {
            Form::Sliceable { types, fixed } if !fixed.contains(&span) => {
                let zero = self.zeros.entry(ty).or_insert_with(|| types.spell_zero(ty));
                let message =
                    Annotation::success_msg(format!("the bound also holds if this is always {zero}"));
                let copy = Stmt::assign(self.name(var), self.atom(value)).with_span(span);
                let copy = copy.annotated(message).annotated(Annotation::slice_verify());
                self.declare(var).into_iter().chain([copy]).collect()
            }
            _ => vec![self.define(var, self.atom(value))],
        }
    }

    /// Leaves the value as it is where `condition` holds, and makes it the best one elsewhere.
    fn assume(&self, condition: Expr, span: Span) -> Stmt {
        let argument = if self.direction == Direction::Down { condition } else { not(condition) };
        Stmt::assume(self.direction, Expr::embed(argument)).with_span(span)
    }

    fn conditional(&mut self, branching: &Branching) -> Vec<Stmt> {
        let mut stmts: Vec<_> = branching.outputs.iter().filter_map(|&(var, _)| self.declare(var)).collect();
        let [then, otherwise] = [0, 1].map(|side| self.branch(branching, side));
        let condition = self.atom(branching.condition);
        if matches!(self.form, Form::Plain) {
            stmts.push(Stmt::if_else(condition, then, otherwise));
            return stmts;
        }
        let guarded = |condition, keyword, rest: Vec<Stmt>| {
            let mut guard = self.assume(condition, keyword);
            // A hint must hold for all copies, and a folded one cannot be asked about.
            if self.flat.folded.contains(&branching.site) {
                guard = guard.annotated(Annotation::slice_never());
            }
            Block::new([guard].into_iter().chain(rest)).with_span(keyword)
        };
        let then = guarded(condition.clone(), branching.site.keywords[0], then);
        let otherwise = guarded(not(condition), branching.site.keywords[1], otherwise);
        if self.direction == Direction::Up {
            stmts.push(Stmt::if_else(Choice::Max, then, otherwise));
        } else {
            // A removed branch is worth ∞, which would make up for any other however unlikely it is.
            // No run earns more than a win.
            stmts.push(Stmt::assert(Direction::Down, Expr::var(WIN)).annotated(Annotation::slice_never()));
            stmts.push(Stmt::if_else(Choice::Min, then, otherwise));
        }
        stmts
    }

    fn branch(&mut self, branching: &Branching, side: usize) -> Vec<Stmt> {
        for &(output, values) in &branching.outputs {
            if let Some(local) = values[side].var().filter(|var| branching.locals.contains(var)) {
                let home = self.home(output);
                self.merged.entry(local).or_insert(home);
            }
        }
        let mut stmts = self.block(branching.branches[side]);
        for &(output, values) in &branching.outputs {
            if values[side].var().is_none_or(|var| self.home(var) != self.home(output)) {
                stmts.push(Stmt::assign(self.name(output), self.atom(values[side])));
            }
        }
        stmts
    }
}
