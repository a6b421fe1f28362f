//! A loop as its proof rule sees it, and the pieces that rewritings share.

use heyvl_syntax::{Diagnostic, Span};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::rewriting::Range;
use super::{Approximation, Rewriting};
use crate::ir::{
    BinaryOp, Calculus, Comparison, Direction, Expr, ExprKind, Message, Proc, Program, Stmt, StmtKind,
    UnaryOp, Var, While,
};
use crate::{Number, Rational, codes};

/// No budget is at hand when one rule calls another, so the copies of the body are capped.
const DELEGATED_COPIES: u64 = 100_000;

/// One annotated loop in one proc.
#[derive(Clone, Debug)]
pub struct Loop<'a> {
    program: &'a Program,
    proc: &'a Proc,
    written: &'a While,
    body: &'a Stmt,
}

impl<'a> Loop<'a> {
    pub(crate) fn new(program: &'a Program, proc: &'a Proc, written: &'a While, body: &'a Stmt) -> Self {
        Self { program, proc, written, body }
    }

    /// A call of the program's func with this name, if there is one that takes these arguments. The proc
    /// must reach that func, or else nothing is known of it there.
    pub fn call(&self, name: &str, arguments: Vec<Expr>) -> Option<Expr> {
        self.program.call(name, arguments)
    }

    /// What the built-in rule with this name makes of the loop, given these arguments. There is nothing if
    /// they do not fit its parameters, or it would report an error, as for a calculus that it is unsound in.
    pub fn delegate(&self, rule: &str, arguments: Vec<Expr>) -> Option<super::Rewriting> {
        let rule = super::Rules::default().get(rule)?.clone();
        let parameters = rule.parameters();
        let are_given = parameters.iter().skip(arguments.len()).all(|parameter| parameter.optional);
        let fit = arguments.iter().zip(&parameters).all(|(argument, parameter)| parameter.takes(argument));
        (are_given && fit && arguments.len() <= parameters.len()).then_some(())?;
        let written = While { rule: rule.clone(), arguments, ..self.written.clone() };
        let site = Loop { written: &written, ..self.clone() };
        let is_sound = !rule.check(&site).iter().any(Diagnostic::is_error);
        (is_sound && rule.copies(&site) <= DELEGATED_COPIES).then(|| rule.rewrite(&site))
    }

    /// The direction of the proc.
    pub fn direction(&self) -> Direction {
        self.proc.direction
    }

    /// The calculus annotation of the proc.
    pub fn calculus(&self) -> Option<Calculus> {
        self.proc.calculus
    }

    /// Where the rule's annotation stands.
    pub fn span(&self) -> Span {
        self.written.annotation
    }

    /// The guard G.
    pub fn guard(&self) -> &'a Expr {
        &self.written.guard
    }

    /// The body B.
    pub fn body(&self) -> &'a Stmt {
        self.body
    }

    /// The arguments that were given. A binder is a variable expression.
    pub fn arguments(&self) -> &'a [Expr] {
        &self.written.arguments
    }

    /// The argument at `index`, or an ill-typed expression if there is none.
    pub fn argument(&self, index: usize) -> Expr {
        self.arguments().get(index).cloned().unwrap_or_else(Expr::invalid)
    }

    /// The value of the argument at `index`, if that is a literal.
    pub fn literal(&self, index: usize) -> Option<&'a Rational> {
        match self.arguments().get(index)?.kind() {
            ExprKind::Number(value) => Some(value),
            _ => None,
        }
    }

    /// The variable of the argument at `index`, if that is a binder.
    pub fn binder(&self, index: usize) -> Option<&'a Var> {
        match self.arguments().get(index)?.kind() {
            ExprKind::Var(var) => Some(var),
            _ => None,
        }
    }

    /// M: the variables declared outside the body that it may change.
    pub fn modified(&self) -> Vec<Var> {
        modified(&self.written.body)
    }

    /// `if G { B; then }`
    pub fn round(&self, then: Stmt) -> Stmt {
        Stmt::new(StmtKind::If(self.guard().clone(), Stmt::block([self.body.clone(), then]), Stmt::block([])))
    }

    /// The literal at `index` as a number of rounds; one too large for any limit is `u64::MAX`.
    pub(super) fn rounds(&self, index: usize) -> u64 {
        self.literal(index).and_then(Rational::to_u64).unwrap_or(u64::MAX)
    }

    /// `if G { first; havoc M; assume ?(holds && !G) }`
    pub(super) fn exit(&self, first: Stmt, holds: &Expr) -> Stmt {
        let direction = self.direction();
        let on_exit = holds.binary(BinaryOp::And, &self.guard().unary(UnaryOp::Not));
        let leave = Stmt::block([
            first,
            Stmt::new(StmtKind::Havoc(direction, self.modified())),
            Stmt::new(StmtKind::Assume(direction, on_exit.embed(direction))),
        ]);
        Stmt::new(StmtKind::If(self.guard().clone(), leave, Stmt::block([])))
    }

    /// `assert value; havoc M; validate; then`, the frame of a specification statement.
    pub(super) fn summary(&self, value: &Expr, bound: Stmt, comparison: Comparison) -> Stmt {
        let direction = self.direction();
        let help = direction.pick(
            "the invariant must be at least the bound when the loop starts",
            "the invariant must be at most the bound when the loop starts",
        );
        let message = Message::error(codes::INVARIANT_ON_ENTRY, "pre might not entail the invariant");
        Stmt::block([
            Stmt::new(StmtKind::Assert(direction, value.clone())).with_message(message.with_help(help)),
            Stmt::new(StmtKind::Havoc(direction, self.modified())),
            Stmt::new(StmtKind::Validate(direction)),
            bound.with_comparison(comparison),
        ])
    }

    /// An error at the argument at `index`.
    pub(super) fn bad_argument(&self, index: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(codes::RULE_ARGUMENT, self.argument(index).span().unwrap_or(self.span()), message)
    }

    /// The error, if any, of using a rule about the least fixed point here.
    pub(super) fn needs_least_fixed_point(&self) -> Option<Diagnostic> {
        let calculus = self.calculus().filter(|calculus| !calculus.is_least())?;
        let message = format!("`@{}` cannot be used under `{calculus}`", self.written.rule_name());
        let help = "this rule is about the least fixed point: annotate the proc with `@wp` or `@ert`";
        Some(Diagnostic::error(codes::RULE_CALCULUS, self.span(), message).with_help(help))
    }
}

/// The variables declared outside `body` that it may change.
pub(crate) fn modified(body: &Stmt) -> Vec<Var> {
    let mut local = FxHashSet::default();
    let mut modified = IndexSet::new();
    for stmt in body.descendants() {
        match stmt.kind() {
            StmtKind::Declare(var, _) => local.extend([var]),
            _ => modified.extend(stmt.targets().iter().filter(|var| !local.contains(var)).cloned()),
        }
    }
    modified.into_iter().collect()
}

/// `assert value; assume 0` or its dual, which has that value whatever follows.
pub(super) fn stop(direction: Direction, value: &Expr, message: Option<Message>) -> Stmt {
    let assertion = Stmt::new(StmtKind::Assert(direction, value.clone()));
    Stmt::block([
        message.into_iter().fold(assertion, Stmt::with_message),
        Stmt::new(StmtKind::Assume(direction, Expr::top(direction.dual()))),
    ])
}

/// The value that a rule gives to the runs that it cuts off.
pub(super) struct Terminator {
    pub(super) expr: Expr,
    /// The calculus whose default it is, if it is 0, 1 or ∞.
    reading: Option<Calculus>,
}

impl Terminator {
    /// The argument at `index`, or the default of the proc.
    pub(super) fn of(site: &Loop<'_>, index: usize) -> Self {
        let expr = site.arguments().get(index).cloned().unwrap_or_else(|| match site.calculus() {
            Some(Calculus::Wp | Calculus::Ert) => Expr::number(0),
            Some(Calculus::Wlp) => Expr::number(1),
            Some(Calculus::Uwlp) => Expr::infinity(),
            None => Expr::top(site.direction().dual()),
        });
        let reading = match crate::constant(&expr) {
            Some(Number::Infinity) => Some(Calculus::Uwlp),
            Some(Number::Finite(value)) if value.is_zero() => Some(Calculus::Wp),
            Some(Number::Finite(value)) if value == Rational::ONE => Some(Calculus::Wlp),
            _ => None,
        };
        Self { expr, reading }
    }

    pub(super) fn approximation(&self) -> Approximation {
        match self.reading {
            Some(calculus) if calculus.is_least() => Approximation::Under,
            Some(_) => Approximation::Over,
            None => Approximation::Neither,
        }
    }

    /// The error, if the calculus of the proc does not allow the argument at `index`.
    pub(super) fn check(site: &Loop<'_>, index: usize) -> Option<Diagnostic> {
        let calculus = site.calculus()?;
        let (allowed, words): (&[Calculus], _) = match calculus {
            Calculus::Wp | Calculus::Ert => (&[Calculus::Wp], "0"),
            Calculus::Wlp => (&[Calculus::Wlp, Calculus::Uwlp], "1 or ∞"),
            Calculus::Uwlp => (&[Calculus::Uwlp], "∞"),
        };
        let terminator = Self::of(site, index);
        if terminator.reading.is_some_and(|reading| allowed.contains(&reading)) {
            return None;
        }
        let message = format!("under `{calculus}` the terminator must be {words}");
        let span = terminator.expr.span().unwrap_or(site.span());
        Some(
            Diagnostic::error(codes::RULE_TERMINATOR, span, message)
                .with_help("leave it out to get the default"),
        )
    }

    /// `stmt` as the rewriting of a rule that starts from this terminator.
    pub(super) fn rewriting(&self, site: &Loop<'_>, stmt: Stmt) -> Rewriting {
        let mut rewriting = Rewriting::new(stmt, self.approximation());
        rewriting.calculus = self.reading;
        match self.reading {
            Some(Calculus::Wlp) => rewriting.ranges.push(Range::BodyAndRest(site.body().clone())),
            Some(_) => {}
            None => return rewriting.if_inconclusive("a terminator other than 0, 1 or ∞ proves nothing"),
        }
        rewriting
    }
}
