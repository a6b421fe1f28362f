//! The words of the notes that explain an error slice.

use heyvl_semantics::Number;
use heyvl_semantics::engine::Comparison;
use heyvl_semantics::engine::core::{Core, Node, Op, Role, StmtId};
use heyvl_semantics::engine::vp::Switches;
use heyvl_semantics::ir::{Direction, ExprKind};
use heyvl_smt::engine::{Answer, Effort, Prover};
use heyvl_syntax::{Diagnostic, Span};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::condition::Falsity;
use crate::{Evidence, Slice, StatementKind, codes};

/// " at x = 1", unless the state is empty.
pub(crate) fn at(evidence: &Evidence) -> String {
    if evidence.state().len() > 0 { format!(" at {evidence:#}") } else { String::new() }
}

/// A bound that a counterexample breaks.
pub(crate) struct Broken<'a> {
    pub(crate) core: &'a Core,
    pub(crate) evidence: &'a Evidence,
    /// Whether a condition fails, so that the numbers are only the 0 and ∞ that encode it.
    pub(crate) is_boolean: bool,
    /// The value of the guard, if the bound is a loop's.
    pub(crate) running: Option<bool>,
    /// Whether a run gets to this state.
    pub(crate) is_reached: bool,
}

impl Broken<'_> {
    /// A note for each run, at its last sampling.
    pub(crate) fn runs(&self) -> impl Iterator<Item = Diagnostic> {
        let count = self.evidence.runs().len();
        self.evidence.runs().iter().enumerate().filter_map(move |(index, run)| {
            let told = if self.is_boolean { format!("{} fails", run.outcomes()) } else { run.to_string() };
            let message = match count {
                1 => format!("one run breaks the bound: {told}"),
                _ => format!("run {} of {count} that together break the bound: {told}", index + 1),
            };
            Some(Diagnostic::note(codes::RUN, run.samples().next_back()?.0, message))
        })
    }

    pub(crate) fn pre(&self) -> Diagnostic {
        let (core, direction) = (self.core, self.core.direction());
        let pres = core.nodes().filter(|(_, node)| matches!(node.role, Role::Pre(_)));
        let span = pres.map(|(_, node)| node.span).reduce(Span::to);
        let message = match self.is_boolean {
            true if self.evidence.state().len() == 0 => "a condition fails".into(),
            true => format!("a condition fails when the proc starts{}", at(self.evidence)),
            false => format!(
                "the expected value might be {} the pre{}",
                direction.pick("below", "above"),
                self.sides("the pre")
            ),
        };
        let note = Diagnostic::note(codes::BOUND_EXCEEDED, span.unwrap_or(core[core.root()].span), message);
        let advice = match self.evidence.value() {
            // All or nothing: what fails is a condition and not a quantity.
            Some(value) if *value == direction.pick(Number::ZERO, Number::Infinity) => {
                (self.evidence.state().len() > 0)
                    .then_some("if this state is not meant to occur, let the pre exclude it")
            }
            Some(_) if span.is_none() => Some(direction.pick(
                "a proc without a pre claims ∞: add one, or write `?(b)` for `[b]`",
                "a coproc without a pre claims 0: add one",
            )),
            Some(_) => Some(direction.pick(
                "if all else is as meant, claim a smaller bound",
                "if all else is as meant, claim a greater bound",
            )),
            None => None,
        };
        advice.into_iter().fold(note, Diagnostic::with_help)
    }

    pub(crate) fn comparison(&self, stmt: StmtId) -> Diagnostic {
        let core = self.core;
        let note = |code, message: String, noun| {
            Diagnostic::note(code, core[stmt].span, message + &self.sides(noun))
        };
        if let Some(Comparison::Guarantee(what)) = core[stmt].comparison() {
            let is_cost = core.direction() == Direction::Up
                && self.evidence.value().is_some_and(|value| value.finite().is_some());
            let help = match &core[stmt].op {
                Op::Assume(_, post)
                    if is_cost && matches!(post.kind(), ExprKind::Number(zero) if zero.is_zero()) =>
                {
                    "the cost of a call is not added to what follows it; give the callee an input `rest: UReal` for \
                    that later cost, add `rest` to its pre and to its post, and pass the cost that is still to come"
                }
                _ if is_cost => {
                    "the callee's post must be at least the value of all that follows the call; if an input stands \
                    for that, pass at least this value"
                }
                _ => {
                    "after the call only its post is known, and that is neither scaled nor added to; strengthen it"
                }
            };
            return note(
                codes::GUARANTEE_TOO_WEAK,
                format!("{what} might not entail what follows"),
                "that post",
            )
            .with_help(help);
        }
        let rest = if is_last(core, stmt) { "the post" } else { "what follows the loop" };
        let (code, message) = match self.running {
            Some(true) => (codes::INVARIANT_IN_BODY, "the loop body might not keep to the invariant".into()),
            Some(false) => (codes::INVARIANT_AT_EXIT, format!("invariant might not entail {rest}")),
            None => (
                codes::INVARIANT_IN_BODY,
                format!("the invariant might not be kept by the loop body, or not entail {rest}"),
            ),
        };
        note(code, message, "the invariant").with_help(match self.is_reached {
            true => "the loop can start in this state, so correct the invariant there",
            false => "correct the invariant in this state, or let it exclude the state if no run gets there",
        })
    }

    /// ": at x = 1, the pre is 2 but the value is 3", or as much of that as is known and means something.
    fn sides(&self, noun: &str) -> String {
        let evidence = self.evidence;
        let other = match self.running {
            Some(true) => "a round gives",
            Some(false) => "what follows gives",
            None => "the value is",
        };
        let state = (evidence.state().len() > 0).then(|| format!("at {evidence:#}"));
        let values = (evidence.bound().zip(evidence.value()).filter(|_| !self.is_boolean))
            .map(|(bound, value)| format!("{noun} is {bound:#} but {other} {value:#}"));
        let parts: Vec<_> = state.into_iter().chain(values).collect();
        if parts.is_empty() { String::new() } else { format!(": {}", parts.join(", ")) }
    }
}

/// `node` is the assertion.
pub(crate) fn failed_condition(node: &Node, found: &Falsity) -> Diagnostic {
    let when = match node.message().map(|message| message.at(node.span).code()) {
        Some(heyvl_semantics::codes::NOT_INDUCTIVE) => "after the round, ",
        Some(heyvl_semantics::codes::INVARIANT_ON_ENTRY) => "when the loop starts, ",
        Some(heyvl_semantics::codes::CALLEE_PRE) => "in the callee, ",
        _ => "",
    };
    let message = format!("{when}{} is false{}{}", found.quoted, at(&found.state), found.parts);
    Diagnostic::note(codes::FAILED_CONDITION, found.conjunct.span().unwrap_or(node.span), message)
}

/// Whether only the posts follow the loop that a statement was generated for.
fn is_last(core: &Core, generated: StmtId) -> bool {
    let mut at = core[generated].site;
    while let Some((child, parent)) = at.and_then(|child| Some((child, core[child].parent?))) {
        if let Op::Block(siblings) = &core[parent].op
            && siblings.iter().any(|&later| later > child && !matches!(core[later].role, Role::Post(_)))
        {
            return false;
        }
        at = Some(parent);
    }
    true
}

/// The further notes on a slice. They would only distract where it `has_cause`: a loop, a call or a false condition.
pub(crate) fn causes(
    prover: &mut Prover<'_>,
    slice: &Slice,
    has_cause: bool,
    post_is_only_a_check: bool,
) -> Vec<Diagnostic> {
    let (core, removed) = (&*slice.core, &slice.deleted[..]);
    let is_empty = slice.kept.iter().all(|candidate| candidate.kind() == StatementKind::Branch);
    let mut gone: FxHashSet<_> = removed.iter().copied().collect();
    let mut kept = Vec::new();
    for (id, node) in core.nodes() {
        if node.parent.is_some_and(|parent| gone.contains(&parent)) {
            gone.insert(id);
        } else if !gone.contains(&id) {
            kept.push((id, node));
        }
    }
    let spans = |wanted: &dyn Fn(&Node) -> bool| {
        kept.iter().filter(|(_, node)| wanted(node)).map(|(_, node)| node.span).collect::<IndexSet<_>>()
    };
    let pointing = |code, spans: IndexSet<Span>, message: &str| {
        let note = Diagnostic::note(code, *spans.first()?, message);
        Some(spans.iter().skip(1).fold(note, |note, &span| note.with_label(span, "and this")))
    };
    let is_post = |node: &Node| matches!(node.role, Role::Post(_));
    let is_reward = |node: &Node| matches!(node.op, Op::Reward(_));
    let rewards: Vec<_> = kept.iter().filter(|(_, node)| is_reward(node)).map(|(id, _)| *id).collect();
    let may_be_rewards = core.direction() == Direction::Up && !rewards.is_empty() && (is_empty || !has_cause);
    if may_be_rewards && verifies(prover, &core.without([removed, &rewards].concat())) {
        let message =
            if is_empty { "the rewards alone exceed the bound" } else { "the rewards exceed the bound" };
        return Vec::from_iter(pointing(codes::REWARDS, spans(&is_reward), message));
    }
    let post = core
        .nodes()
        .find(|(_, node)| is_post(node))
        .filter(|_| post_is_only_a_check && !has_cause && spans(&is_post).is_empty());
    let any_post = post.map(|(_, post)| {
        Diagnostic::note(codes::ANY_POST, post.span, "fails with any post: changing the post cannot help")
    });
    let can_fail = |node: &Node| match node.op {
        Op::Weigh(_) | Op::Compare(..) | Op::Negate(_) => is_empty,
        Op::Assume(direction, _) => is_empty && node.role == Role::Generated && direction != core.direction(),
        _ => false,
    };
    let unsliced = pointing(
        codes::UNSLICED_CAUSE,
        spans(&can_fail),
        "this can make the proof fail, and is never sliced",
    );
    any_post.into_iter().chain(unsliced).collect()
}

fn verifies(prover: &mut Prover<'_>, core: &Core) -> bool {
    matches!(answer(prover, core, Effort::Brief), Answer::Unsat(_))
}

/// Whether a program without switches can fail.
pub(crate) fn answer(prover: &mut Prover<'_>, core: &Core, effort: Effort) -> Answer {
    match prover.failure_of(core, &Switches::default()) {
        Ok((_, failure)) => prover.solve(failure, effort),
        Err(stopped) => Answer::Unknown(stopped.into()),
    }
}
