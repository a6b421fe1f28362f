//! The notes that explain an error slice.

use heyvl_semantics::Number;
use heyvl_semantics::engine::Comparison;
use heyvl_semantics::engine::core::{Core, Node, Op, Role, StmtId};
use heyvl_semantics::engine::terms::Evaluation;
use heyvl_semantics::engine::vp::{Switches, Trace};
use heyvl_semantics::ir::Direction;
use heyvl_smt::engine::{Answer, Effort, Model, Prover};
use heyvl_syntax::{Diagnostic, Span};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::explain::{Evidence, Suspect, claim, suspects};
use crate::{codes, runs};

/// A failing slice, and one of its counterexamples.
pub(crate) struct Witness<'a> {
    pub(crate) core: &'a Core,
    /// The instrumented program, whose switches the model sets to the slice.
    pub(crate) trace: &'a Trace,
    pub(crate) model: &'a Model,
    /// The same counterexample at the start of the program.
    pub(crate) start: &'a Evidence,
}

/// Names the bound that the counterexample breaks, which is the last comparison that fails or else
/// the pre. Returns that note, and the state, the values and the runs at that bound.
pub(crate) fn broken_bound(prover: &mut Prover<'_>, witness: &Witness<'_>) -> (Diagnostic, Evidence) {
    let Witness { core, trace, model, start } = *witness;
    let suspects = suspects(&prover.terms, core, trace, model);
    let mut unsettled = None;
    let shown = suspects.iter().find(|suspect| {
        let verdict = if suspect.certain { Some(true) } else { fails(prover, trace, model, suspect) };
        unsettled = unsettled.or(verdict.is_none().then_some(*suspect));
        verdict == Some(true)
    });
    let broken = shown.map(|suspect| (suspect, true)).or(unsettled.map(|suspect| (suspect, false)));
    let terms = &mut prover.terms;
    let (note, mut evidence, step, direction) = match broken {
        Some((broken, is_shown)) => {
            let mut evidence =
                Evidence::at_comparison(terms, trace, model, broken.step, broken.bound, broken.next);
            if !is_shown {
                evidence = evidence.without_numbers();
            }
            let guard = trace.snapshot(broken.step).and_then(|snapshot| snapshot.guard);
            let running = guard.and_then(|guard| Evaluation::new(terms, model).holds(guard));
            (
                broken_comparison(core, broken.stmt, running, &evidence),
                evidence,
                broken.next,
                broken.direction,
            )
        }
        None => (broken_pre(core, start), start.clone(), claim(terms, core, trace).1, core.direction()),
    };
    if let Some(bound) = evidence.bound() {
        evidence.runs = runs::breaking(prover, core, trace, model, step, direction, bound);
    }
    (note, evidence)
}

/// A note for each run, at its last sampling.
pub(crate) fn runs(evidence: &Evidence) -> impl Iterator<Item = Diagnostic> {
    let count = evidence.runs().len();
    evidence.runs().iter().enumerate().filter_map(move |(index, run)| {
        let message = match count {
            1 => format!("one run breaks the bound: {run}"),
            _ => format!("run {} of {count} that together break the bound: {run}", index + 1),
        };
        Some(Diagnostic::note(codes::RUN, run.samples().next_back()?.0, message))
    })
}

fn broken_pre(core: &Core, start: &Evidence) -> Diagnostic {
    let pres = core.nodes().filter(|(_, node)| matches!(node.role, Role::Pre(_)));
    let span = pres.map(|(_, node)| node.span).reduce(Span::to);
    let side = core.direction().pick("below", "above");
    let message = format!("the expected value might be {side} the pre{}", sides(start, "the pre"));
    let note = Diagnostic::note(codes::BOUND_EXCEEDED, span.unwrap_or(core[core.root()].span), message);
    let direction = core.direction();
    let advice = match start.value() {
        // All or nothing: what fails is a condition and not a quantity.
        Some(value) if *value == direction.pick(Number::ZERO, Number::Infinity) => {
            (start.state().len() > 0).then_some("if this state is not meant to occur, let the pre exclude it")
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

/// `running` is the value of the guard, if the comparison is a loop's.
fn broken_comparison(core: &Core, stmt: StmtId, running: Option<bool>, evidence: &Evidence) -> Diagnostic {
    let note = |code, message: String, noun| {
        Diagnostic::note(code, core[stmt].span, message + &sides(evidence, noun))
    };
    if let Some(Comparison::Guarantee(what)) = core[stmt].comparison() {
        return note(codes::GUARANTEE_TOO_WEAK, format!("{what} might not entail what follows"), "that post")
            .with_help("only that post is known here, and it is neither scaled nor added to; strengthen it");
    }
    let rest = if is_last(core, stmt) { "the post" } else { "what follows the loop" };
    let (code, message) = match running {
        Some(true) => (codes::INVARIANT_IN_BODY, "the loop body might not keep to the invariant".into()),
        Some(false) => (codes::INVARIANT_AT_EXIT, format!("invariant might not entail {rest}")),
        None => (
            codes::INVARIANT_IN_BODY,
            format!("the invariant might not be kept by the loop body, or not entail {rest}"),
        ),
    };
    note(code, message, "the invariant").with_help(
        "this state may be unreachable; if it is, let the invariant exclude it, and else correct it there",
    )
}

/// ": at x = 1, the pre is 2 but the value is 3", or as much of that as is known.
fn sides(evidence: &Evidence, noun: &str) -> String {
    let state = (evidence.state().len() > 0).then(|| format!("at {evidence}"));
    let values = evidence
        .bound()
        .zip(evidence.value())
        .map(|(bound, value)| format!("{noun} is {bound} but the value is {value}"));
    let parts: Vec<_> = state.into_iter().chain(values).collect();
    if parts.is_empty() { String::new() } else { format!(": {}", parts.join(", ")) }
}

/// Asks the solver about a comparison that evaluation could not settle. `None` if that cannot tell either.
fn fails(prover: &mut Prover<'_>, trace: &Trace, model: &Model, suspect: &Suspect) -> Option<bool> {
    let terms = &mut prover.terms;
    let comparison = terms.compare(suspect.direction, suspect.bound, trace.value(suspect.next));
    let failure = model
        .put_into(terms, comparison, |_| true)
        .and_then(|there| prover.failure(suspect.direction, there));
    match prover.solve(failure.ok()?, Effort::Brief) {
        Answer::Sat(_) => Some(true),
        Answer::Unsat(_) => Some(false),
        Answer::Unknown(_) => None,
    }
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

/// The further notes that apply to the slice without the statements `removed`.
pub(crate) fn causes(
    prover: &mut Prover<'_>,
    core: &Core,
    removed: &[StmtId],
    is_empty: bool,
    post_is_only_a_check: bool,
) -> Vec<Diagnostic> {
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
    let mut notes = Vec::new();
    let is_post = |node: &Node| matches!(node.role, Role::Post(_));
    if let Some((_, post)) = core.nodes().find(|(_, node)| is_post(node))
        && post_is_only_a_check
        && spans(&is_post).is_empty()
    {
        notes.push(Diagnostic::note(
            codes::ANY_POST,
            post.span,
            "fails with any post: changing the post cannot help",
        ));
    }
    let is_reward = |node: &Node| matches!(node.op, Op::Reward(_));
    let rewards: Vec<_> = kept.iter().filter(|(_, node)| is_reward(node)).map(|(id, _)| *id).collect();
    if core.direction() == Direction::Up
        && !rewards.is_empty()
        && verifies(prover, &core.without([removed, &rewards].concat()))
    {
        let message =
            if is_empty { "the rewards alone exceed the bound" } else { "the rewards exceed the bound" };
        notes.extend(pointing(codes::REWARDS, spans(&is_reward), message));
    } else if is_empty {
        let can_fail = |node: &Node| match node.op {
            Op::Weigh(_) | Op::Compare(..) | Op::Negate(_) => true,
            Op::Assume(direction, _) => node.role == Role::Generated && direction != core.direction(),
            _ => false,
        };
        notes.extend(pointing(
            codes::UNSLICED_CAUSE,
            spans(&can_fail),
            "this can make the proof fail, and is never sliced",
        ));
    }
    notes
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
