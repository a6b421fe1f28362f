//! The warnings that need a solver.

use std::collections::HashSet;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::Obligations;
use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::lints::{Hazards, completion};
use heyvl_semantics::engine::terms::TermId;
use heyvl_semantics::engine::vp::Switches;
use heyvl_semantics::ir::{Proc, ProcId, Type};
use heyvl_smt::engine::{Answer, Effort, Prover};
use heyvl_syntax::{Diagnostic, Span};

use crate::program::Checked;
use crate::{Verdict, codes};

/// Up to this many places are asked about one by one.
const FEW_PLACES: usize = 8;

/// The warnings about one proc, as far as its budget allows.
pub(crate) fn of_proc(
    prover: &mut Prover<'_>,
    program: &Checked,
    id: ProcId,
    obligations: &Obligations,
    verdict: Verdict,
) -> Vec<Diagnostic> {
    let mut warnings = HashSet::new();
    let mut collect = || {
        if verdict == Verdict::Verified {
            warnings.extend(vacuity(prover, program, id, &obligations.goal)?);
        }
        let conditions = obligations.side_conditions.iter().map(|condition| &condition.core);
        for core in [&*obligations.goal].into_iter().chain(conditions) {
            if let Some(hazards) = Hazards::of(&program.typed, core, prover.terms.budget())? {
                unexcluded(prover, &hazards, &mut warnings)?;
            }
        }
        let mut declared = program.hazards.get(&id).into_iter().flatten();
        declared.try_for_each(|hazards| unexcluded(prover, hazards, &mut warnings))
    };
    // A proc that has run out of time keeps the warnings found so far.
    if collect().is_err() && verdict != Verdict::Unknown {
        warnings.extend(incomplete(program, id));
    }
    let mut warnings: Vec<_> =
        warnings.into_iter().filter(|warning| !program.silence.covers(warning)).collect();
    warnings.sort_by_key(|warning| (warning.span(), warning.code().as_str()));
    warnings
}

/// The warning that stands in for those that were not looked for, so that `--werr` cannot pass by haste.
pub(crate) fn incomplete(program: &Checked, id: ProcId) -> Option<Diagnostic> {
    let message = "the search for warnings was cut short, so some may be missing";
    let warning = Diagnostic::warning(codes::INCOMPLETE_WARNINGS, program.typed[id].name_span(), message);
    Some(warning.with_help("allow more time, or split the proc"))
        .filter(|warning| !program.silence.covers(warning))
}

fn is_impossible(prover: &mut Prover<'_>, formula: TermId, effort: Effort) -> Result<bool, Stopped> {
    let answer = prover.solve(formula, effort);
    prover.terms.check()?;
    Ok(matches!(answer, Answer::Unsat(_)))
}

/// Adds the warning for each place that is not shown to be safe.
fn unexcluded(
    prover: &mut Prover<'_>,
    hazards: &Hazards,
    warnings: &mut HashSet<Diagnostic>,
) -> Result<(), Stopped> {
    let switches: Vec<_> = hazards.places.iter().map(|_| prover.terms.fresh("checked", Type::Bool)).collect();
    let each = hazards
        .places
        .iter()
        .zip(&switches)
        .flat_map(|((_, stmts), &on)| stmts.iter().map(move |&stmt| (stmt, on)));
    let (_, failure) = prover.failure_of(&hazards.core, &Switches::from_iter(each))?;
    let mentioned = prover.terms.reachable([failure], |_| true);
    let (open, settled): (Vec<_>, Vec<_>) = (switches.into_iter().zip(&hazards.places))
        .map(|(on, (warning, _))| (on, warning))
        .partition(|(on, warning)| mentioned.binary_search(on).is_ok() && !warnings.contains(*warning));
    let failure = switched(prover, failure, &settled, false)?;
    among(prover, failure, &open, warnings)
}

/// The switch of a place, and its warning.
type Place<'a> = (TermId, &'a Diagnostic);

fn switched(
    prover: &mut Prover<'_>,
    formula: TermId,
    places: &[Place<'_>],
    on: bool,
) -> Result<TermId, Stopped> {
    prover
        .terms
        .substitute(formula, &places.iter().map(|&(switch, _)| (switch, TermId::of_bool(on))).collect())
}

/// Adds the warnings of `places`, whose switches are all that `failure` has. Halving them keeps the
/// formulas small, and clears many safe places with one question.
fn among(
    prover: &mut Prover<'_>,
    failure: TermId,
    places: &[Place<'_>],
    warnings: &mut HashSet<Diagnostic>,
) -> Result<(), Stopped> {
    let mut are_safe = |effort| {
        let together = switched(prover, failure, places, true)?;
        is_impossible(prover, together, effort)
    };
    match places {
        [] => {}
        [(_, warning)] => warnings.extend((!are_safe(Effort::Brief)?).then(|| (*warning).clone())),
        _ if places.len() > FEW_PLACES && are_safe(Effort::Instant)? => {}
        _ => {
            let (first, second) = places.split_at(places.len() / 2);
            for (own, others) in [(first, second), (second, first)] {
                let failure = switched(prover, failure, others, false)?;
                among(prover, failure, own, warnings)?;
            }
        }
    }
    Ok(())
}

/// Why a goal that holds would hold for any program, if that can be shown in one short attempt.
fn vacuity(
    prover: &mut Prover<'_>,
    program: &Checked,
    id: ProcId,
    goal: &Core,
) -> Result<Option<Diagnostic>, Stopped> {
    let proc = &program.typed[id];
    if prover.has_axioms() && is_impossible(prover, TermId::TRUE, Effort::OneAttempt)? {
        let axioms = program
            .dependencies
            .theory(id)
            .axioms
            .into_iter()
            .map(|index| program.typed.axioms()[index].name_span);
        let message = "the axioms in force contradict each other, so they prove anything";
        return Ok(Some(pointing(
            Diagnostic::warning(codes::CONTRADICTORY_AXIOMS, proc.name_span(), message)
                .with_help("remove or weaken axioms until the funcs can satisfy them all"),
            axioms,
            "in force",
        )));
    }
    if let trivial @ Some(_) = trivial_pre(prover, proc)? {
        return Ok(trivial);
    }
    let Some((core, assumptions)) = completion(goal, prover.terms.budget())? else { return Ok(None) };
    let (_, reached) = prover.failure_of(&core, &Switches::default())?;
    let message = "no run gets past the assumptions, so nothing after them is checked";
    let warning = Diagnostic::warning(codes::CONTRADICTORY_ASSUMPTIONS, assumptions[0], message)
        .with_help("they contradict each other, the pres or the assignments; weaken one");
    Ok(is_impossible(prover, reached, Effort::OneAttempt)?
        .then(|| pointing(warning, assumptions[1..].iter().copied(), "and this")))
}

fn trivial_pre(prover: &mut Prover<'_>, proc: &Proc) -> Result<Option<Diagnostic>, Stopped> {
    let (direction, terms) = (proc.direction(), &mut prover.terms);
    let Some(first) = proc.pres().first() else { return Ok(None) };
    let mut bound = TermId::top(direction);
    for pre in proc.pres() {
        let pre = terms.expr(pre.expr(), &|_| None)?;
        bound = terms.meet(direction, bound, pre);
    }
    let trivial = terms.bounds(direction, bound, TermId::top(direction.dual()));
    let claims = terms.not(trivial);
    let claims = prover.formula(claims)?;
    let subject = if proc.pres().len() == 1 { "the pre is" } else { "together the pres are" };
    let message =
        format!("{subject} {} in every state, so any program meets this bound", direction.pick("0", "∞"));
    let warning =
        Diagnostic::warning(codes::TRIVIAL_PRE, first.expr().span().unwrap_or(first.span()), message)
            .with_help(direction.pick(
                "a proc claims a lower bound, so it says something only where that is above 0",
                "a coproc claims an upper bound, so it says something only where that is below ∞",
            ));
    let others = proc.pres()[1..].iter().map(|pre| pre.expr().span().unwrap_or(pre.span()));
    Ok(is_impossible(prover, claims, Effort::OneAttempt)?.then(|| pointing(warning, others, "and this")))
}

fn pointing(warning: Diagnostic, spans: impl Iterator<Item = Span>, label: &str) -> Diagnostic {
    spans.fold(warning, |warning, span| warning.with_label(span, label))
}
