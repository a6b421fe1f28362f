//! Compiling statements, each after the one that follows it.

use heyvl_semantics::Stopped;
use heyvl_semantics::ir::{
    Calculus, Choice, Direction, Distribution, Expr, ProcId, Stmt, StmtKind, Type, Var,
};
use heyvl_syntax::deep;

use super::{Callee, Compiler, Draw, Instr, Pc, table};
use crate::model::Test;
use crate::range::support;

impl Compiler<'_> {
    pub(super) fn root(&mut self, id: ProcId, body: &Stmt, post: &Expr) -> Result<(), Stopped> {
        let (proc, pre) = (self.proc, self.proc.pre());
        self.code.pre = self.typed(&pre, &Type::EUReal)?;
        self.code.inputs = self.ranges(proc.inputs(), &support(&pre, proc.direction()))?;
        let end = Instr::End(self.typed(post, &Type::EUReal)?);
        let end = self.push(end)?;
        let mut next = self.stmt(body, end)?;
        if self.callees.contains_key(&(id, self.calculus)) {
            next = self.push(self.recursion(next))?;
        }
        for var in proc.outputs() {
            self.span = var.span().unwrap_or(proc.name_span());
            let given = Instr::Given(
                self.slot(var),
                self.havoc(proc.direction(), std::slice::from_ref(var), &[], next)?,
                next,
            );
            next = self.push(given)?;
        }
        self.code.entry = next;
        Ok(())
    }

    fn push(&mut self, instr: Instr) -> Result<Pc, Stopped> {
        self.meter.spend(1)?;
        let limit = self.meter.budget.limits().statements();
        if self.code.instrs.len() >= limit {
            return Err(Stopped::Statements(limit));
        }
        self.code.instrs.push(instr);
        self.code.instr_spans.push(self.span);
        Ok(self.code.instrs.len() - 1)
    }

    fn stmt(&mut self, stmt: &Stmt, next: Pc) -> Result<Pc, Stopped> {
        let outer = self.span;
        self.span = stmt.span().unwrap_or(outer);
        let entry = deep(|| self.entry(stmt, next));
        self.span = outer;
        entry
    }

    fn entry(&mut self, stmt: &Stmt, next: Pc) -> Result<Pc, Stopped> {
        let number = &Type::EUReal;
        let instr = match stmt.kind() {
            StmtKind::Block(stmts) => return self.block(stmts, next),
            StmtKind::Declare(_, Some(inner)) | StmtKind::Marked(_, inner) | StmtKind::Rewritten(inner) => {
                return self.stmt(inner, next);
            }
            StmtKind::Declare(_, None) => {
                return self.havoc(self.proc.direction(), stmt.targets(), &[], next);
            }
            StmtKind::Havoc(direction, vars) => return self.havoc(*direction, vars, &[], next),
            StmtKind::While(repeated) => {
                self.span = repeated.rule_span();
                let calculus = self.calculus.or_else(|| self.context.calculus(self.proc, repeated));
                let head = self.push(Instr::Opaque)?;
                let test = Instr::If(
                    self.typed(repeated.guard(), &Type::Bool)?,
                    self.stmt(repeated.body(), head)?,
                    next,
                );
                self.code.instrs[head] = Instr::Head(calculus, self.push(test)?);
                return Ok(head);
            }
            StmtKind::Assign(var, value) => Instr::Assign(self.slot(var), self.typed(value, var.ty())?, next),
            StmtKind::Sample(var, distribution) => {
                Instr::Sample(self.slot(var), self.draw(distribution)?, next)
            }
            StmtKind::Call(targets, callee, arguments) => self.call(targets, *callee, arguments, next)?,
            StmtKind::Specification(..) => Instr::Opaque,
            StmtKind::Assert(way, e) => Instr::Assert(*way, self.typed(e, number)?, next),
            StmtKind::Assume(way, e) => Instr::Test(Test::Assume(*way), self.typed(e, number)?, next),
            StmtKind::Compare(way, e) => Instr::Test(Test::Compare(*way), self.typed(e, number)?, next),
            StmtKind::Validate(way) => {
                Instr::Test(Test::Compare(*way), self.typed(&Expr::top(*way), number)?, next)
            }
            StmtKind::Negate(way) => {
                Instr::Test(Test::Negate(*way), self.typed(&Expr::number(1), number)?, next)
            }
            StmtKind::Reward(e) => Instr::Reward(self.typed(e, number)?, next),
            StmtKind::Weigh(e) => Instr::Weigh(self.typed(e, number)?, next),
            StmtKind::If(guard, a, b) => {
                Instr::If(self.typed(guard, &Type::Bool)?, self.stmt(a, next)?, self.stmt(b, next)?)
            }
            StmtKind::Choice(choice @ (Choice::Min | Choice::Max | Choice::Add), a, b) => {
                Instr::Choice(*choice, self.stmt(a, next)?, self.stmt(b, next)?)
            }
            _ => return Err(Stopped::IllFormed),
        };
        self.push(instr)
    }

    /// Havocs that an assumption follows need to try only the values that it lets pass.
    fn block(&mut self, mut stmts: &[Stmt], mut next: Pc) -> Result<Pc, Stopped> {
        while let Some((last, earlier)) = stmts.split_last() {
            (next, stmts) = (self.stmt(last, next)?, earlier);
            let StmtKind::Assume(way, assumed) = last.kind() else { continue };
            let is_havoc = |stmt: &&Stmt| match stmt.kind() {
                StmtKind::Havoc(own, _) => own == way,
                kind => matches!(kind, StmtKind::Declare(_, None)) && self.proc.direction() == *way,
            };
            let (rest, havocs) =
                stmts.split_at(stmts.len() - stmts.iter().rev().take_while(is_havoc).count());
            if let Some(first) = havocs.first() {
                let vars = Vec::from_iter(havocs.iter().flat_map(Stmt::targets).cloned());
                self.span = first.span().unwrap_or(self.span);
                (next, stmts) = (self.havoc(*way, &vars, &support(assumed, *way), next)?, rest);
            }
        }
        Ok(next)
    }

    fn havoc(
        &mut self,
        direction: Direction,
        vars: &[Var],
        premises: &[Expr],
        next: Pc,
    ) -> Result<Pc, Stopped> {
        let ranges = self.ranges(vars, premises)?;
        ranges.into_iter().try_rfold(next, |next, range| self.push(Instr::Havoc(direction, range, next)))
    }

    fn draw(&mut self, distribution: &Distribution) -> Result<Draw, Stopped> {
        let mut between =
            |low, high| Ok(Draw::Between(self.typed(low, &Type::Int)?, self.typed(high, &Type::Int)?));
        match distribution {
            Distribution::Between(low, high) => between(low, high),
            Distribution::Uniform(low, high) => {
                between(&Expr::number(low.clone()), &Expr::number(high.clone()))
            }
            Distribution::Flip(p) => Ok(Draw::Flip(self.typed(p, &Type::UReal)?)),
            _ => table::of(distribution, self.meter).map(Draw::Table),
        }
    }

    fn call(&mut self, targets: &[Var], id: ProcId, arguments: &[Expr], next: Pc) -> Result<Instr, Stopped> {
        let proc = self
            .context
            .proc(id)
            .filter(|proc| proc.outputs().len() == targets.len())
            .ok_or(Stopped::IllFormed)?;
        let Some(body) = proc.body() else { return Ok(Instr::Opaque) };
        let (arguments, targets) = (self.arguments(arguments, proc.inputs())?, self.slots(targets));
        let calculus = proc.calculus().or(self.calculus);
        let outer =
            (std::mem::replace(&mut self.proc, proc), std::mem::replace(&mut self.calculus, calculus));
        let callee = self.callee(id, body);
        (self.proc, self.calculus) = outer;
        Ok(Instr::Call { callee: callee?, arguments, targets, next })
    }

    /// The number of the current proc, which is compiled if it is new.
    fn callee(&mut self, id: ProcId, body: &Stmt) -> Result<usize, Stopped> {
        if let Some(&known) = self.callees.get(&(id, self.calculus)) {
            let Callee { entry, is_finished, .. } = self.code.callees[known];
            if !is_finished {
                self.code.instrs[entry] = self.recursion(entry);
            }
            return Ok(known);
        }
        let (proc, number, entry) = (self.proc, self.code.callees.len(), self.push(Instr::Opaque)?);
        let (inputs, outputs) = (self.slots(proc.inputs()), self.slots(proc.outputs()));
        self.callees.insert((id, self.calculus), number);
        self.code.callees.push(Callee { entry, inputs, outputs, is_finished: false });
        let end = self.push(Instr::Return(number))?;
        let start = self.stmt(body, end)?;
        let start = self.havoc(proc.direction(), proc.outputs(), &[], start)?;
        let is_recursive = matches!(self.code.instrs[entry], Instr::Head(..));
        self.code.instrs[entry] = if is_recursive { self.recursion(start) } else { Instr::Jump(start) };
        self.code.callees[number].is_finished = true;
        Ok(number)
    }

    fn recursion(&self, start: Pc) -> Instr {
        Instr::Head(self.calculus.or(Some(self.proc.direction().pick(Calculus::Uwlp, Calculus::Wp))), start)
    }
}
