//! The warnings that need a solver.

use heyvl_semantics::core::Core;
use heyvl_semantics::ir::{Direction, Proc, ProcId, Type};
use heyvl_semantics::lints::{Hazards, completion};
use heyvl_semantics::terms::TermId;
use heyvl_semantics::vp::{Switches, vp};
use heyvl_semantics::{Obligations, Stopped};
use heyvl_smt::{Answer, Effort, Prover};
use heyvl_syntax::{Diagnostic, Span};

use crate::codes;
use crate::program::Checked;

/// The warnings about one proc, as far as its budget allows.
pub(crate) fn of_proc(
    prover: &mut Prover<'_>,
    program: &Checked,
    id: ProcId,
    obligations: &Obligations,
    holds: bool,
) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut collect = || {
        if holds {
            warnings.extend(vacuity(prover, program, id, &obligations.goal)?);
        }
        let conditions = obligations.side_conditions.iter().map(|condition| &condition.core);
        for core in [&*obligations.goal].into_iter().chain(conditions) {
            if let Some(hazards) = Hazards::of(&program.typed, core, prover.terms.budget())? {
                unexcluded(prover, &hazards, &mut warnings)?;
            }
        }
        let mut declared = program.hazards.iter().filter(|(user, _)| *user == id);
        declared.try_for_each(|(_, hazards)| unexcluded(prover, hazards, &mut warnings))
    };
    // A proc that has run out of time keeps the warnings found so far.
    let _: Result<(), Stopped> = collect();
    warnings.retain(|warning| !program.is_silenced(warning));
    warnings.sort_by_key(Diagnostic::span);
    warnings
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
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Stopped> {
    let switches: Vec<_> = hazards.places.iter().map(|_| prover.terms.fresh("checked", Type::Bool)).collect();
    let each = hazards
        .places
        .iter()
        .zip(&switches)
        .flat_map(|((_, stmts), &on)| stmts.iter().map(move |&stmt| (stmt, on)));
    let trace = vp(&mut prover.terms, &hazards.core, &Switches::from_iter(each))?;
    let failure = prover.failure(Direction::Up, trace.vp())?;
    let mentioned = prover.terms.reachable([failure], |_| true);
    for ((warning, _), own) in hazards.places.iter().zip(&switches) {
        if mentioned.binary_search(own).is_ok() && !warnings.contains(warning) {
            let alone = prover.terms.substitute(
                failure,
                &switches.iter().map(|on| (*on, TermId::of_bool(on == own))).collect(),
            )?;
            if !is_impossible(prover, alone, Effort::Brief)? {
                warnings.push(warning.clone());
            }
        }
    }
    Ok(())
}

/// Why a goal that holds would hold for any program, if that can be shown at a glance.
fn vacuity(
    prover: &mut Prover<'_>,
    program: &Checked,
    id: ProcId,
    goal: &Core,
) -> Result<Option<Diagnostic>, Stopped> {
    let proc = &program.typed[id];
    if prover.has_axioms() && is_impossible(prover, TermId::TRUE, Effort::Glance)? {
        let axioms = program
            .dependencies
            .theory(id)
            .axioms
            .into_iter()
            .map(|index| program.typed.axioms()[index].name_span);
        let message = "the axioms in force contradict each other, so they prove anything";
        return Ok(Some(pointing(
            Diagnostic::warning(codes::CONTRADICTORY_AXIOMS, proc.name_span, message)
                .with_help("remove or weaken axioms until the funcs can satisfy them all"),
            axioms,
            "in force",
        )));
    }
    if let trivial @ Some(_) = trivial_pre(prover, proc)? {
        return Ok(trivial);
    }
    let Some((core, assumptions)) = completion(goal, prover.terms.budget())? else { return Ok(None) };
    let trace = vp(&mut prover.terms, &core, &Switches::default())?;
    let reached = prover.failure(Direction::Up, trace.vp())?;
    let message = "no run gets past the assumptions, so nothing after them is checked";
    let warning = Diagnostic::warning(codes::CONTRADICTORY_ASSUMPTIONS, assumptions[0], message)
        .with_help("they contradict each other, the pres or the assignments; weaken one");
    Ok(is_impossible(prover, reached, Effort::Glance)?
        .then(|| pointing(warning, assumptions[1..].iter().copied(), "and this")))
}

fn trivial_pre(prover: &mut Prover<'_>, proc: &Proc) -> Result<Option<Diagnostic>, Stopped> {
    let (direction, terms) = (proc.direction, &mut prover.terms);
    let Some(first) = proc.pres.first() else { return Ok(None) };
    let mut bound = TermId::top(direction);
    for pre in &proc.pres {
        let pre = terms.expr(&pre.expr, &|_| None)?;
        bound = terms.meet(direction, bound, pre);
    }
    let trivial = terms.bounds(direction, bound, TermId::top(direction.dual()));
    let claims = terms.not(trivial);
    let claims = prover.formula(claims)?;
    let subject = if proc.pres.len() == 1 { "the pre is" } else { "together the pres are" };
    let message =
        format!("{subject} {} in every state, so any program meets this bound", direction.pick("0", "∞"));
    let warning = Diagnostic::warning(codes::TRIVIAL_PRE, first.expr.span().unwrap_or(first.span), message)
        .with_help(direction.pick(
            "a proc claims a lower bound, so it says something only where that is above 0",
            "a coproc claims an upper bound, so it says something only where that is below ∞",
        ));
    let others = proc.pres[1..].iter().map(|pre| pre.expr.span().unwrap_or(pre.span));
    Ok(is_impossible(prover, claims, Effort::Glance)?.then(|| pointing(warning, others, "and this")))
}

fn pointing(warning: Diagnostic, spans: impl Iterator<Item = Span>, label: &str) -> Diagnostic {
    spans.fold(warning, |warning, span| warning.with_label(span, label))
}
