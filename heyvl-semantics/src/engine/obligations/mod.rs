//! From a typed proc to the core programs that decide its verdict, and what their answers are worth.

mod calculus;
mod calls;
mod entailment;
mod known;

use std::cell::LazyCell;
use std::sync::Arc;

use heyvl_syntax::{Diagnostic, Span};
use indexmap::{IndexMap, IndexSet};

pub use self::calculus::check_rules;
pub use self::entailment::entailments;
use self::known::Passed;
use crate::engine::core::{Core, Role};
use crate::engine::dependencies::Dependencies;
use crate::ir::{
    Calculus, Direction, Expr, FuncId, Message, Origin, Proc, ProcId, Program, Stmt, StmtKind, UnaryOp, While,
};
use crate::rules::{Approximation, Loop, Range};
use crate::{Budget, Stopped, codes};

/// Something to prove besides the goal.
#[derive(Clone, Debug)]
pub struct Condition {
    /// What to report if it fails.
    pub failure: Diagnostic,
    /// Its goal is the condition.
    pub core: Core,
}

/// A construct whose vp is not its true value.
#[derive(Clone, Debug)]
struct Inexact {
    span: Span,
    approximation: Approximation,
    /// Why a check that holds proves nothing, if this construct is to blame.
    reason: String,
}

/// All that decides the verdict of one proc.
#[derive(Clone, Debug)]
pub struct Obligations {
    /// The clauses and the rewritten body.
    pub goal: Arc<Core>,
    /// The side conditions of its loops, inner loops first.
    pub side_conditions: Vec<Condition>,
    proc: ProcId,
    inexact: Vec<Inexact>,
    /// Each with its loop, and what is known there.
    ranges: Vec<(Origin, Range, Stmt)>,
    readings: IndexMap<Calculus, Span>,
}

impl Obligations {
    /// Rewrites a proc of an accepted program. One without a body counts as having an empty one.
    ///
    /// # Errors
    /// If the budget runs out, or a proof rule misbehaves.
    pub fn new(program: &Program, id: ProcId, budget: &Budget) -> Result<Self, Stopped> {
        Self::rewrite(program, id, &program[id], budget)
    }

    /// Those of a proc that has just this body. Only the goal and the side conditions mean anything.
    pub(crate) fn of_statement(
        program: &Program,
        direction: Direction,
        body: Stmt,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        Self::rewrite(program, ProcId(program.procs.len()), &Proc::unnamed(direction, body), budget)
    }

    /// The same for a lemma, whose goal may now assume an induction hypothesis.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn assuming(&self, hypothesis: &Expr, budget: &Budget) -> Result<Self, Stopped> {
        let assumed = Stmt::new(StmtKind::Assume(Direction::Down, hypothesis.embed(Direction::Down)));
        Ok(Self {
            goal: Core::clone(&self.goal).knowing(&Stmt::block([assumed]), budget)?.into(),
            ..self.clone()
        })
    }

    fn rewrite(program: &Program, id: ProcId, proc: &Proc, budget: &Budget) -> Result<Self, Stopped> {
        let direction = proc.direction;
        let goal = Core::new(direction, proc.name_span, [], budget)?.into();
        let found = Self {
            goal,
            side_conditions: Vec::new(),
            proc: id,
            inexact: Vec::new(),
            ranges: Vec::new(),
            readings: IndexMap::new(),
        };
        let mut rewriter =
            Rewriter { program, proc, budget, copies: 0, way: Vec::new(), found, stopped: None };
        let body = proc.body.as_ref().map(|body| (Role::Written, rewriter.stmt(body)));
        if let Some(stopped) = rewriter.stopped {
            return Err(stopped);
        }
        let pres = proc.pres.iter().enumerate().map(|(index, pre)| {
            let unused = Message::hint(codes::UNUSED_PRE, &format!("pre #{index} is not necessary"));
            let stmt = Stmt::new(StmtKind::Assume(direction, pre.expr.clone()));
            (Role::Pre(index), stmt.at(pre.origin).with_message(unused))
        });
        let posts = proc.posts.iter().enumerate().map(|(index, post)| {
            let blamed = match proc.is_lemma {
                true => Message::error(codes::LEMMA_IN_ERROR, "this does not hold for all values"),
                false => Message::error(codes::POST_IN_ERROR, &format!("post #{index} is part of the error")),
            };
            let stmt = Stmt::new(StmtKind::Assert(direction, post.expr.clone()));
            (Role::Post(index), stmt.at(post.origin).with_message(blamed))
        });
        let mut goal = Core::new(direction, proc.name_span, pres.chain(body).chain(posts), budget)?;
        goal.parameters = [proc.inputs.clone(), proc.outputs.clone()].into();
        Ok(Self { goal: goal.into(), ..rewriter.found })
    }

    /// What it takes for the goal's vp to relate to the true value as `wanted`: either a note on
    /// the construct that rules this out, or conditions that must all hold, each with such a note.
    ///
    /// # Errors
    /// If the budget runs out, or a proof rule misbehaves.
    pub fn approximates(
        &self,
        wanted: Approximation,
        program: &Program,
        dependencies: &Dependencies,
        budget: &Budget,
    ) -> Result<Result<Vec<Condition>, Diagnostic>, Stopped> {
        let proc = &program[self.proc];
        if let Some(blamed) = self.inexact.iter().find(|construct| construct.approximation != wanted) {
            return Ok(Err(Diagnostic::note(codes::INCONCLUSIVE, blamed.span, &blamed.reason)));
        }
        let mut conditions = self.range_conditions(proc, program, dependencies, budget)?;
        let Some(own) = proc.calculus else { return Ok(Ok(conditions)) };
        // The claims of unannotated callees were proved in a calculus that need not be the caller's.
        let unannotated = |id| dependencies.callees(id).filter(|&callee| program[callee].calculus.is_none());
        let mut reached: IndexSet<ProcId> = unannotated(self.proc).collect();
        for next in 0.. {
            let Some(&id) = reached.get_index(next) else { break };
            budget.check()?;
            reached.extend(unannotated(id));
            let callee = Proc { calculus: Some(own), ..program[id].clone() };
            let blame = |cause: Span| {
                let message =
                    format!("this proc relies on `{}`, whose proof says nothing under `{own}`", callee.name);
                let help = format!("annotate `{}` with `{own}`", callee.name);
                Diagnostic::note(codes::INCONCLUSIVE, proc.name_span, message)
                    .with_label(cause, "because of this")
                    .with_help(help)
            };
            if let Some(error) = calculus::errors(program, dependencies, id, &callee).first() {
                return Ok(Err(blame(error.span())));
            }
            let theirs = Self::rewrite(program, id, &callee, budget)?;
            if let Some(blamed) = theirs.inexact.iter().find(|construct| construct.approximation != wanted) {
                return Ok(Err(blame(blamed.span)));
            }
            conditions.extend(theirs.range_conditions(&callee, program, dependencies, budget)?);
        }
        Ok(Ok(conditions))
    }

    /// That all which is read as `@wlp` stays at most 1.
    fn range_conditions(
        &self,
        proc: &Proc,
        program: &Program,
        dependencies: &Dependencies,
        budget: &Budget,
    ) -> Result<Vec<Condition>, Stopped> {
        let direction = proc.direction;
        let condition = |span, what: &str, core| {
            let message = format!("`@wlp` needs values up to 1, but {what} might be larger");
            let help = "use `@uwlp`, with the terminator ∞ where one is written";
            Condition { failure: Diagnostic::note(codes::INCONCLUSIVE, span, message).with_help(help), core }
        };
        let assert = |value: &Expr| Stmt::new(StmtKind::Assert(direction, value.clone()));
        let bounded = |span, parts: Vec<Stmt>| {
            let parts = parts.into_iter().map(|stmt| (Role::Written, stmt));
            Ok(Core::new(direction, span, parts, budget)?.at_most_one(None))
        };
        let mut conditions = Vec::new();
        for &(origin @ Origin { span, .. }, ref range, ref known) in &self.ranges {
            let condition = |what, core: Core| Ok(condition(span, what, core.knowing(known, budget)?));
            match range {
                Range::Value(value) => {
                    conditions.push(condition("the invariant", bounded(span, vec![assert(value)])?)?);
                }
                Range::BodyAndRest(body) => {
                    let round = bounded(span, vec![body.clone(), assert(&Expr::number(1))])?;
                    conditions.push(condition("the value of a round", round)?);
                    for (copy, _) in
                        self.goal.nodes().filter(|(_, node)| node.is_site() && node.origin == origin)
                    {
                        budget.check()?;
                        conditions
                            .push(condition("the value after the loop", self.goal.at_most_one(Some(copy)))?);
                    }
                }
            }
        }
        if proc.calculus == Some(Calculus::Wlp) {
            for member in dependencies.cycle(self.proc).map(|member| &program[member]) {
                budget.check()?;
                let pres = member.pres.iter().map(|pre| assert(&pre.expr).at(pre.origin)).collect();
                let what = format!("the pre of the recursive `{}`", member.name);
                conditions.push(condition(member.name_span, &what, bounded(member.name_span, pres)?));
            }
        }
        Ok(conditions)
    }

    /// Notes on what a proof takes on trust: calculi, procs without a body, axioms and recursive
    /// definitions that are not known to terminate.
    pub fn trusted(
        &self,
        program: &Program,
        dependencies: &Dependencies,
        mut terminates: impl FnMut(FuncId) -> bool,
    ) -> Vec<Diagnostic> {
        let proc = &program[self.proc];
        let mut notes = Vec::new();
        let mut note = |code, span, message: String| notes.push(Diagnostic::note(code, span, message));
        if proc.calculus.is_none() {
            for (calculus, span) in &self.readings {
                note(codes::ASSUMED_CALCULUS, *span, format!("this loop is read as `{calculus}`"));
            }
            if dependencies.cycle(self.proc).next().is_some() {
                let calculus = proc.direction.pick(Calculus::Uwlp, Calculus::Wp);
                note(
                    codes::ASSUMED_CALCULUS,
                    proc.name_span,
                    format!("the recursion is read as `{calculus}`"),
                );
            }
        }
        for callee in
            dependencies.callees(self.proc).map(|id| &program[id]).filter(|callee| callee.body.is_none())
        {
            note(
                codes::TRUSTED_PROC,
                callee.name_span,
                format!("`{}` has no body, so its clauses are trusted", callee.name),
            );
        }
        let theory = dependencies.theory(self.proc);
        for axiom in
            theory.axioms.iter().map(|&index| &program.axioms()[index]).filter(|axiom| axiom.proof.is_none())
        {
            note(codes::TRUSTED_AXIOM, axiom.name_span, format!("the axiom `{}` is trusted", axiom.name));
        }
        for func in theory
            .funcs
            .iter()
            .filter(|&&id| dependencies.is_recursive(id) && !terminates(id))
            .map(|&id| &program[id])
        {
            let message =
                format!("the recursive definition of `{}` is trusted to have a solution", func.name);
            note(codes::TRUSTED_DEFINITION, func.name_span, message);
        }
        notes
    }
}

/// Replaces loops and calls, innermost first. Copies of a body share it, so this stays small.
struct Rewriter<'a> {
    program: &'a Program,
    proc: &'a Proc,
    budget: &'a Budget,
    copies: u64,
    way: Vec<Passed<'a>>,
    found: Obligations,
    stopped: Option<Stopped>,
}

impl<'a> Rewriter<'a> {
    /// The statements directly below `written`, each rewritten with the way to it at hand.
    fn children(&mut self, written: &'a Stmt) -> Stmt {
        let (outer, mut children) = (self.way.len(), written.children().into_iter().enumerate());
        let stmt = written.map_children(|same| {
            let Some((index, child)) = children.next() else { return same.clone() };
            if !matches!(written.kind(), StmtKind::Block(_)) {
                self.way.truncate(outer);
            }
            self.way.extend(match written.kind() {
                StmtKind::If(guard, ..) if index == 0 => Some(Passed::Guard(guard.clone())),
                StmtKind::If(guard, ..) => Some(Passed::Guard(guard.unary(UnaryOp::Not))),
                StmtKind::While(repeated) => Some(Passed::Round(repeated)),
                _ => None,
            });
            let rewritten = self.stmt(child);
            self.way.push(Passed::Stmt(child));
            rewritten
        });
        self.way.truncate(outer);
        stmt
    }

    fn stmt(&mut self, written: &'a Stmt) -> Stmt {
        let stmt = self.children(written);
        let direction = self.proc.direction;
        let origin @ Origin { span, .. } = stmt.origin().unwrap_or(self.proc.name_span.into());
        let replacement = match (stmt.kind(), written.kind()) {
            (StmtKind::While(rewritten), StmtKind::While(written)) => {
                return self.repeated(written, origin, &rewritten.body).unwrap_or_else(|stopped| {
                    self.stopped.get_or_insert(stopped);
                    Stmt::block([])
                });
            }
            (StmtKind::Call(targets, callee, arguments), _) => {
                calls::call(targets, &self.program[*callee], arguments)
            }
            (StmtKind::Specification(modified, pre, post), _) => {
                calls::specification(direction, modified, pre, post)
            }
            (StmtKind::Negate(_), _) => {
                self.inexact(
                    span,
                    Approximation::Neither,
                    "a negation is not monotone, so the check proves nothing",
                );
                return stmt;
            }
            _ => return stmt,
        };
        self.inexact(span, Approximation::proving(direction), "a call stands for its specification");
        Stmt::new(StmtKind::Rewritten(replacement)).at(origin)
    }

    fn repeated(&mut self, written: &While, origin: Origin, body: &Stmt) -> Result<Stmt, Stopped> {
        self.budget.check()?;
        if written.rule_name().is_empty() {
            return Err(Stopped::NoRule);
        }
        let (site, span) = (Loop::new(self.program, self.proc, written, body), written.annotation);
        // A round is at least four statements: its `if`, two branches and the body.
        self.copies = self.copies.saturating_add(written.rule.copies(&site));
        if self.copies > self.budget.limits.statements as u64 / 4 {
            return Err(Stopped::Statements(self.budget.limits.statements));
        }
        let rewriting = written.rule.rewrite(&site);
        rewriting.check(self.program, body, self.budget)?;
        let bounds = self.proc.direction.pick("lower", "upper");
        let otherwise = format!("here `@{}` gives no {bounds} bounds", written.rule_name());
        self.inexact(span, rewriting.approximation, &rewriting.if_inconclusive.unwrap_or(otherwise));
        let (program, proc, way) = (self.program, self.proc, &self.way);
        let [down, up] = [Direction::Down, Direction::Up]
            .map(|direction| LazyCell::new(move || known::on_entry(program, proc, way, written, direction)));
        self.found.ranges.extend(rewriting.ranges.into_iter().map(|range| (origin, range, up.clone())));
        if let Some(calculus) = rewriting.calculus {
            self.found.readings.entry(calculus).or_insert(span);
        }
        for condition in rewriting.side_conditions {
            let mut core =
                Core::new(condition.direction, span, [(Role::Written, condition.program)], self.budget)?;
            if condition.uses_entry_facts {
                core = core.knowing(condition.direction.pick(&down, &up), self.budget)?;
            }
            self.found.side_conditions.push(Condition { failure: condition.message.at(span), core });
        }
        Ok(Stmt::new(StmtKind::Rewritten(rewriting.stmt)).at(origin))
    }

    fn inexact(&mut self, span: Span, approximation: Approximation, reason: &str) {
        self.found.inexact.push(Inexact { span, approximation, reason: reason.into() });
    }
}
