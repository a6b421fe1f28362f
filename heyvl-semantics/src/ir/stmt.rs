//! Typed statements.

use std::fmt;
use std::sync::Arc;

use heyvl_syntax::{Code, Diagnostic, Severity, Span, deep};

use super::{Direction, Expr, ProcId, Type, Var};
use crate::Rational;
use crate::rules::LoopRule;

/// How the two branches of an unguarded `if` combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Choice {
    /// `if ⊓`, the demonic choice.
    Min,
    /// `if ⊔`, the angelic choice.
    Max,
    /// `if +`
    Add,
}

/// A distribution to sample from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Distribution {
    /// `flip(p)`
    Flip(Expr),
    /// `ber(a, b)`
    Bernoulli(Rational, Rational),
    /// `unif(a, b)`
    Uniform(Rational, Rational),
    /// `unif(a, b)` over any whole numbers. If `b` is below `a`, it gives `a`.
    Between(Expr, Expr),
    /// `binom(n, a, b)`
    Binomial(Rational, Rational, Rational),
    /// `hyper(N, K, n)`
    Hypergeometric(Rational, Rational, Rational),
}

impl Distribution {
    /// The arguments that may depend on the state.
    pub(crate) fn exprs(&self) -> Vec<&Expr> {
        match self {
            Distribution::Flip(p) => vec![p],
            Distribution::Between(low, high) => vec![low, high],
            _ => Vec::new(),
        }
    }

    /// Whether its arguments are in range and its samples fit `target`.
    pub(crate) fn is_valid_for(&self, target: &Type) -> bool {
        let (counts, in_range) = match self {
            Distribution::Flip(p) => return p.fits(&Type::UReal) && *target == Type::Bool,
            Distribution::Between(low, high) => {
                return low.fits(&Type::Int) && high.fits(&Type::Int) && low.fits(target);
            }
            Distribution::Bernoulli(a, b) => (vec![a, b], (a + b).is_positive()),
            Distribution::Uniform(a, b) => (vec![a, b], a <= b),
            Distribution::Binomial(n, a, b) => (vec![n, a, b], (a + b).is_positive()),
            Distribution::Hypergeometric(total, good, n) => {
                (vec![total, good, n], good <= total && n <= total)
            }
        };
        let sample = if matches!(self, Distribution::Bernoulli(..)) { Type::Bool } else { Type::UInt };
        in_range
            && sample.fits(target)
            && counts.iter().all(|count| count.is_integer() && !count.is_negative())
    }
}

/// A slicing annotation. It applies to a statement and all that is nested in it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// `@slice_verify`
    SliceVerify,
    /// `@slice_error`
    SliceError,
    /// `@slice_never`
    SliceNever,
    /// `@error_msg("…")`
    ErrorMessage(Arc<str>),
    /// `@success_msg("…")`
    SuccessMessage(Arc<str>),
}

/// What to tell the user about a generated statement. Only one with a message can be sliced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    code: Code,
    text: Arc<str>,
    is_hint: bool,
    help: Option<Arc<str>>,
    pub(crate) needs_removed: Option<Code>,
}

impl Message {
    /// A message for when the statement is kept in a minimal error slice, or when a side condition
    /// fails.
    pub fn error(code: Code, text: &str) -> Self {
        Self { code, text: text.into(), is_hint: false, help: None, needs_removed: None }
    }

    /// A message for when the statement is removed from a verifying slice.
    pub fn hint(code: Code, text: &str) -> Self {
        Self { is_hint: true, ..Self::error(code, text) }
    }

    /// Says what to try.
    #[must_use]
    pub fn with_help(self, help: &str) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Holds the hint back unless all statements of the same loop with a message of this `code`
    /// are removed too.
    #[must_use]
    pub(crate) fn only_without(self, code: Code) -> Self {
        Self { needs_removed: Some(code), ..self }
    }

    /// The message as an error or a hint at `span`.
    pub fn at(&self, span: Span) -> Diagnostic {
        let severity = if self.is_hint { Severity::Hint } else { Severity::Error };
        self.help
            .iter()
            .fold(Diagnostic::new(severity, self.code, span, &*self.text), |d, help| d.with_help(&**help))
    }
}

/// Marks a generated `assume` whose state a report may show, and says what is compared there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Comparison {
    /// The invariant of a loop with this guard.
    Invariant(Expr),
    /// What a call or a summary guarantees, as a noun: "the post of g".
    Guarantee(Arc<str>),
    /// The premise of a side condition, which its bound follows. The nouns name that bound and the value.
    Premise([&'static str; 2]),
}

/// A loop with its proof rule.
#[derive(Clone)]
pub struct While {
    pub(crate) guard: Expr,
    pub(crate) body: Stmt,
    pub(crate) rule: Arc<dyn LoopRule>,
    /// One for each parameter of the rule that was given; a binder is a variable expression.
    pub(crate) arguments: Vec<Expr>,
    /// From the `@` to the end of the arguments.
    pub(crate) annotation: Span,
}

impl While {
    /// The condition under which another round starts.
    pub fn guard(&self) -> &Expr {
        &self.guard
    }

    /// One round.
    pub fn body(&self) -> &Stmt {
        &self.body
    }

    /// The name of its proof rule, without the `@`. It is empty if the loop has none.
    pub fn rule_name(&self) -> &str {
        self.rule.name()
    }

    /// The arguments of its rule. A binder is a variable expression.
    pub fn arguments(&self) -> &[Expr] {
        &self.arguments
    }

    /// From the `@` of its rule to the end of the arguments. Without a rule, from `while` to the end of the guard.
    pub fn rule_span(&self) -> Span {
        self.annotation
    }
}

impl fmt::Debug for While {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}{:?} while {:?} {:?}", self.rule.name(), self.arguments, self.guard, self.body)
    }
}

/// The forms of a [`Stmt`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum StmtKind {
    /// A sequence. `skip` and labels are empty ones.
    Block(Vec<Stmt>),
    /// `var x: T`, and the assignment, sampling or call that gives it its value. Without one it is
    /// a `havoc` in the direction of the proc.
    Declare(Var, Option<Stmt>),
    /// `x = e`
    Assign(Var, Expr),
    /// `x = flip(p)` and the like.
    Sample(Var, Distribution),
    /// The targets, the callee and the arguments.
    Call(Vec<Var>, ProcId, Vec<Expr>),
    /// The specification statement: the variables that may change, the pre and the post.
    Specification(Vec<Var>, Expr, Expr),
    /// `havoc` or `cohavoc`
    Havoc(Direction, Vec<Var>),
    /// `assert` or `coassert`
    Assert(Direction, Expr),
    /// `assume` or `coassume`
    Assume(Direction, Expr),
    /// `compare` or `cocompare`
    Compare(Direction, Expr),
    /// `validate` or `covalidate`
    Validate(Direction),
    /// `negate` or `conegate`
    Negate(Direction),
    /// `reward` or `tick`
    Reward(Expr),
    /// `weigh`
    Weigh(Expr),
    /// A guarded `if` and its two branches.
    If(Expr, Stmt, Stmt),
    /// An unguarded `if` and its two branches. A written branch is a block whose span runs from
    /// `{` to `}`. A missing one is an empty block with the span of the keyword `if`, and an
    /// `else if` a block with the span of the inner statement.
    Choice(Choice, Stmt, Stmt),
    /// `while`
    While(While),
    /// A statement under a slicing annotation.
    Marked(Mark, Stmt),
    /// What a loop or a call was rewritten to. The span is that of the annotation or the call.
    Rewritten(Stmt),
}

/// Names a written statement or clause. All its copies have the same, and nothing else has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin {
    /// Where it is reported.
    pub span: Span,
    /// Tells apart what a frontend builds with one span.
    pub(crate) serial: u32,
}

impl From<Span> for Origin {
    fn from(span: Span) -> Self {
        Self { span, serial: 0 }
    }
}

/// A typed statement. One without a span is *generated*: it is reported at the loop or call that
/// it comes from.
#[derive(Clone)]
pub struct Stmt(Arc<StmtData>);

#[derive(Clone)]
struct StmtData {
    kind: StmtKind,
    origin: Option<Origin>,
    message: Option<Message>,
    comparison: Option<Comparison>,
}

impl Stmt {
    /// A generated statement.
    pub fn new(kind: StmtKind) -> Self {
        Self(Arc::new(StmtData { kind, origin: None, message: None, comparison: None }))
    }

    /// A generated sequence.
    pub fn block(stmts: impl IntoIterator<Item = Stmt>) -> Self {
        Self::new(StmtKind::Block(stmts.into_iter().collect()))
    }

    /// The same statement, written at `origin`. That covers all of it, but no annotation before it.
    pub(crate) fn at(mut self, origin: impl Into<Origin>) -> Self {
        Arc::make_mut(&mut self.0).origin = Some(origin.into());
        self
    }

    /// Makes a generated statement a candidate for slicing, with this message.
    #[must_use]
    pub fn with_message(mut self, message: Message) -> Self {
        Arc::make_mut(&mut self.0).message = Some(message);
        self
    }

    /// Says which bound this generated `assume`, which follows a `validate`, compares with.
    #[must_use]
    pub(crate) fn with_comparison(mut self, comparison: Comparison) -> Self {
        Arc::make_mut(&mut self.0).comparison = Some(comparison);
        self
    }

    /// A statement of another form, with the place and the messages of this one.
    #[must_use]
    pub fn with_kind(&self, kind: StmtKind) -> Self {
        let StmtData { origin, message, comparison, .. } = &*self.0;
        Self(Arc::new(StmtData {
            kind,
            origin: *origin,
            message: message.clone(),
            comparison: comparison.clone(),
        }))
    }

    /// Its form.
    pub fn kind(&self) -> &StmtKind {
        &self.0.kind
    }

    /// Where it is written, unless it is generated.
    pub fn span(&self) -> Option<Span> {
        self.0.origin.map(|origin| origin.span)
    }

    /// That of a loop has the span of its rule, where all that the loop becomes is reported.
    pub(crate) fn origin(&self) -> Option<Origin> {
        match self.kind() {
            StmtKind::While(repeated) => {
                Some(Origin { span: repeated.annotation, ..self.0.origin.unwrap_or_default() })
            }
            _ => self.0.origin,
        }
    }

    /// The same for all clones of this statement, and for no other while it lives.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub(crate) fn message(&self) -> Option<&Message> {
        self.0.message.as_ref()
    }

    pub(crate) fn comparison(&self) -> Option<&Comparison> {
        self.0.comparison.as_ref()
    }

    /// The statements directly below it.
    pub fn children(&self) -> Vec<&Stmt> {
        use StmtKind::*;
        match self.kind() {
            Block(stmts) => stmts.iter().collect(),
            Declare(_, Some(a)) | Marked(_, a) | Rewritten(a) => vec![a],
            If(_, a, b) | Choice(_, a, b) => vec![a, b],
            While(repeated) => vec![&repeated.body],
            _ => Vec::new(),
        }
    }

    /// It and all statements below it, in the order they are written.
    pub fn descendants(&self) -> impl Iterator<Item = &Stmt> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev());
            Some(next)
        })
    }

    /// The same statement with `change` applied to each statement directly below it.
    #[must_use]
    pub fn map_children(&self, mut change: impl FnMut(&Stmt) -> Stmt) -> Stmt {
        use StmtKind::*;
        let mut change = |stmt: &Stmt| deep(|| change(stmt));
        self.with_kind(match self.kind() {
            Block(stmts) => Block(stmts.iter().map(change).collect()),
            Declare(var, Some(init)) => Declare(var.clone(), Some(change(init))),
            Marked(mark, stmt) => Marked(mark.clone(), change(stmt)),
            Rewritten(stmt) => Rewritten(change(stmt)),
            If(guard, a, b) => If(guard.clone(), change(a), change(b)),
            Choice(choice, a, b) => Choice(*choice, change(a), change(b)),
            While(repeated) => While(self::While { body: change(&repeated.body), ..repeated.clone() }),
            _ => return self.clone(),
        })
    }

    /// The expressions that stand in it, and not in a statement below it.
    pub fn exprs(&self) -> Vec<&Expr> {
        use StmtKind::*;
        match self.kind() {
            Sample(_, distribution) => distribution.exprs(),
            Assign(_, e) | If(e, ..) | Reward(e) | Weigh(e) => vec![e],
            Assert(_, e) | Assume(_, e) | Compare(_, e) => vec![e],
            Call(_, _, arguments) => arguments.iter().collect(),
            Specification(_, pre, post) => vec![pre, post],
            While(repeated) => repeated.arguments.iter().chain([&repeated.guard]).collect(),
            _ => Vec::new(),
        }
    }

    /// The variables that it declares or changes itself, and not in a statement below it.
    pub fn targets(&self) -> &[Var] {
        use StmtKind::*;
        match self.kind() {
            Declare(var, _) | Assign(var, _) | Sample(var, _) => std::slice::from_ref(var),
            Call(vars, ..) | Specification(vars, ..) | Havoc(_, vars) => vars,
            _ => &[],
        }
    }
}

impl fmt::Debug for Stmt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| self.kind().fmt(f))
    }
}

impl Drop for StmtData {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, StmtKind::Block(Vec::new()));
        deep(|| drop(kind));
    }
}
