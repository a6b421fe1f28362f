//! `geometric` and `iid`, as the loops that they are.
//!
//! `x := iid(D, n)` adds up `n` samples in `x_sum` while `x_left` counts down, and only then changes `x`, on which
//! `D` and `n` may depend. `geometric(p)` is the number of failures before a success, and so `iid(geometric(p), 1)`.

use heyvl::ast::{BinaryOp, Name};
use heyvl::{Diagnostic, Rational, Span};

use super::Parser;
use crate::tree::{Body, Decl, DeclKind, ExprId, ExprKind, Source, StmtId, StmtKind, Tree, Type};
use crate::{Fallible, codes};

/// What one sampler adds to the size of a program.
const SIZE: u64 = 30;

/// One of the samples that are added up.
enum Summand {
    Geometric(ExprId),
    Finite(Source),
}

impl Parser<'_> {
    /// The right side of `target := geometric(…)` or `target := iid(…)`.
    pub(super) fn sum_of_samples(&mut self, target: Name) -> Fallible<StmtKind> {
        let start = self.next.span;
        let (summand, count) = if self.eat("iid")? {
            self.expect("(")?;
            let summand = self.summand()?;
            (summand, Some(self.bracketed(",", ")")?))
        } else {
            (self.summand()?, None)
        };
        let span = start.to(self.last);
        self.tree.size.add(SIZE + self.tree.decls.len() as u64 / 16, span)?;
        Ok(Writer { tree: self.tree, span }.sum(target, summand, count))
    }

    fn summand(&mut self) -> Fallible<Summand> {
        let start = self.next.span;
        if self.next.text == "geometric" && self.is_followed_by("(") {
            return self.argument().map(Summand::Geometric);
        }
        match self.source()? {
            Source::Value(_) => {
                let error = Diagnostic::error(
                    codes::UNSUPPORTED,
                    start.to(self.last),
                    "`iid` of a generating function is not supported",
                );
                Err(error.with_help("give it a sampler, as in `iid(bernoulli(1/2), n)`").into())
            }
            source => Ok(Summand::Finite(source)),
        }
    }
}

/// Adds nodes that all stand at the sampler.
struct Writer<'a> {
    tree: &'a mut Tree,
    span: Span,
}

impl Writer<'_> {
    fn sum(&mut self, target: Name, summand: Summand, count: Option<ExprId>) -> StmtKind {
        let (sum, left) = (self.helper(&target, "sum"), self.helper(&target, "left"));
        let (zero, one) = (self.number(Rational::ZERO), self.number(Rational::ONE));
        let counted = self.update(&left, BinaryOp::Sub, one);
        let round = match summand {
            Summand::Geometric(p) => {
                let failed = self.update(&sum, BinaryOp::Add, one);
                vec![self.stmt(StmtKind::Choice(self.body([counted]), p, self.body([failed])))]
            }
            Summand::Finite(source) => {
                let sample = self.helper(&target, "sample");
                let read = self.read(&sample);
                vec![
                    self.stmt(StmtKind::Assign(sample, source)),
                    self.update(&sum, BinaryOp::Add, read),
                    counted,
                ]
            }
        };
        let (remaining, total) = (self.read(&left), self.read(&sum));
        let guard = self.tree.add_expr(ExprKind::Chain(zero, vec![(BinaryOp::Lt, remaining)]), self.span);
        let repeat = StmtKind::While(self.tree.loops.len(), guard, self.body(round));
        self.tree.loops.push(self.span);
        let set = |name, value| StmtKind::Assign(name, Source::Value(value));
        let steps = [set(sum, zero), set(left, count.unwrap_or(one)), repeat, set(target, total)]
            .map(|kind| self.stmt(kind));
        StmtKind::Sequence(self.body(steps))
    }

    /// The variable `target_role`, with as many `_` after it as it takes to be none of the program's.
    fn helper(&mut self, target: &Name, role: &str) -> Name {
        let mut text = format!("{}_{role}", target.text);
        loop {
            match self.tree.decls.iter().find(|decl| decl.name.text == text).map(|decl| decl.kind) {
                Some(DeclKind::Helper) => return Name::new(text, self.span),
                Some(_) => text.push('_'),
                None => {
                    self.tree.decls.push(Decl { name: Name::new(&text, self.span), kind: DeclKind::Helper })
                }
            }
        }
    }

    fn number(&mut self, value: Rational) -> ExprId {
        self.tree.add_expr(ExprKind::Number(value, Type::Nat), self.span)
    }

    fn read(&mut self, name: &Name) -> ExprId {
        self.tree.add_expr(ExprKind::Name(name.text.clone()), self.span)
    }

    fn update(&mut self, name: &Name, op: BinaryOp, operand: ExprId) -> StmtId {
        let old = self.read(name);
        let new = self.tree.add_expr(ExprKind::Chain(old, vec![(op, operand)]), self.span);
        self.stmt(StmtKind::Assign(name.clone(), Source::Value(new)))
    }

    fn stmt(&mut self, kind: StmtKind) -> StmtId {
        self.tree.add_stmt(kind, self.span)
    }

    fn body(&self, stmts: impl Into<Vec<StmtId>>) -> Body {
        Body { stmts: stmts.into(), span: self.span }
    }
}
