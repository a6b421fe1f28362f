//! What a proof rule makes of a loop.

use crate::ir::{Calculus, Comparison, Direction, Expr, Message, Stmt, StmtKind};

/// How the vp of a rewritten loop relates to the true value of the loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Approximation {
    /// At most the true value: it proves lower bounds and refutes upper bounds.
    Under,
    /// At least the true value: it proves upper bounds and refutes lower bounds.
    Over,
    /// It neither proves nor refutes.
    Neither,
}

impl Approximation {
    /// The one that proves the claim of a proc in this direction.
    pub fn proving(direction: Direction) -> Self {
        direction.pick(Approximation::Under, Approximation::Over)
    }
}

/// Something that a rule needs in all states. Nothing known at the loop carries over to it, unless
/// it [asks for that](Self::with_entry_facts).
#[derive(Clone, Debug)]
pub struct SideCondition {
    pub(crate) message: Message,
    pub(crate) direction: Direction,
    pub(crate) program: Stmt,
    pub(crate) uses_entry_facts: bool,
}

impl SideCondition {
    /// Wherever the Boolean `premise` holds, so does the Boolean `claim`.
    pub fn holds(premise: &Expr, claim: &Expr, message: Message) -> Self {
        let down = Direction::Down;
        Self::bound(premise, down, &Expr::top(down), Stmt::block([]), &claim.embed(down), message)
    }

    /// Wherever the Boolean `premise` holds, `pre` is a lower bound (going up: an upper bound) on
    /// vp(`body`, `post`).
    pub fn bound(
        premise: &Expr,
        direction: Direction,
        pre: &Expr,
        body: Stmt,
        post: &Expr,
        message: Message,
    ) -> Self {
        let program = Stmt::block([
            Stmt::new(StmtKind::Assume(direction, premise.embed(direction)))
                .with_comparison(Comparison::Premise(["the bound", "the value"])),
            Stmt::new(StmtKind::Assume(direction, pre.clone())),
            body,
            Stmt::new(StmtKind::Assert(direction, post.clone())),
        ]);
        Self { message, direction, program, uses_entry_facts: false }
    }

    /// Says what a report calls its bound and its value.
    pub(super) fn between(self, bound: &'static str, value: &'static str) -> Self {
        let program = self.program.map_children(|part| match part.comparison() {
            Some(Comparison::Premise(_)) => part.clone().with_comparison(Comparison::Premise([bound, value])),
            _ => part.clone(),
        });
        Self { program, ..self }
    }

    /// Lets it assume what is known, at every entry of the loop, about the variables that the loop does
    /// not modify. The rule must then be sound for each fixed value of those variables on its own.
    #[must_use]
    pub fn with_entry_facts(self) -> Self {
        Self { uses_entry_facts: true, ..self }
    }
}

/// What must be at most 1 for a rewriting to say anything under `@wlp`.
#[derive(Clone, Debug)]
pub(crate) enum Range {
    /// This expectation, in all states.
    Value(Expr),
    /// vp of this body for the post 1, and the value of whatever follows the loop.
    BodyAndRest(Stmt),
}

/// The loop-free statement that replaces a loop, and what an answer about it is worth.
#[derive(Clone, Debug)]
pub struct Rewriting {
    pub(crate) stmt: Stmt,
    pub(crate) approximation: Approximation,
    pub(crate) calculus: Option<Calculus>,
    pub(crate) side_conditions: Vec<SideCondition>,
    pub(crate) ranges: Vec<Range>,
    pub(crate) if_inconclusive: Option<String>,
}

impl Rewriting {
    /// `stmt` replaces the loop, and relates to it as `approximation` says whenever the side
    /// conditions hold.
    pub fn new(stmt: Stmt, approximation: Approximation) -> Self {
        Self {
            stmt,
            approximation,
            calculus: None,
            side_conditions: Vec::new(),
            ranges: Vec::new(),
            if_inconclusive: None,
        }
    }

    /// The calculus that the loop is read in. A report names it if the proc has no annotation.
    ///
    /// This checks nothing. If the rule needs values up to 1 under `@wlp`, add a side condition.
    #[must_use]
    pub fn read_as(self, calculus: Calculus) -> Self {
        Self { calculus: Some(calculus), ..self }
    }

    /// Adds a side condition.
    #[must_use]
    pub fn with_side_condition(mut self, condition: SideCondition) -> Self {
        self.side_conditions.push(condition);
        self
    }

    /// What to say if the check holds and this loop is why that proves nothing.
    #[must_use]
    pub fn if_inconclusive(self, reason: impl Into<String>) -> Self {
        Self { if_inconclusive: Some(reason.into()), ..self }
    }
}
