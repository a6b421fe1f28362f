//! A slice as a value.

use std::fmt;
use std::sync::Arc;

use heyvl_semantics::engine::core::{Core, StmtId};
use heyvl_syntax::{Diagnostic, Span};

use crate::findings::in_source_order;
use crate::{Candidate, Evidence, Guarantee};

/// What a slice tells about the program that it was cut from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SliceKind {
    /// It fails, and each of its counterexamples is one of the original.
    ErrorWitnessing,
    /// It fails in some state where the original does. Its other counterexamples may not transfer.
    Failing,
    /// It verifies, and its proof proves the original: a certificate.
    VerificationWitnessing,
    /// It is a smaller program that meets the same specification.
    VerificationPreserving,
    /// It stands for the failed side conditions of loop rules, and keeps nothing.
    SideConditions,
}

impl fmt::Display for SliceKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            SliceKind::ErrorWitnessing => "error-witnessing",
            SliceKind::Failing => "failing",
            SliceKind::VerificationWitnessing => "verification-witnessing",
            SliceKind::VerificationPreserving => "verification-preserving",
            SliceKind::SideConditions => "side-conditions",
        })
    }
}

/// A part of a proc that fails or verifies like the whole, and what that tells the user.
#[derive(Clone)]
pub struct Slice {
    pub(crate) kind: SliceKind,
    pub(crate) strategy: String,
    pub(crate) guarantee: Guarantee,
    pub(crate) kept: Vec<Candidate>,
    pub(crate) removed: Vec<Candidate>,
    pub(crate) findings: Vec<Diagnostic>,
    pub(crate) notes: Vec<Diagnostic>,
    pub(crate) evidence: Option<Evidence>,
    pub(crate) broken_bound: Option<Evidence>,
    pub(crate) dropped_assignments: Vec<Span>,
    pub(crate) core: Arc<Core>,
    pub(crate) deleted: Vec<StmtId>,
}

impl Slice {
    /// What it tells about the original. That follows from what was really removed.
    pub fn kind(&self) -> SliceKind {
        self.kind
    }

    /// The name of the strategy that found it.
    pub fn strategy(&self) -> &str {
        &self.strategy
    }

    /// What is proved about its size.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// How many candidates there were, each copy counted on its own.
    pub fn candidate_count(&self) -> usize {
        self.kept.len() + self.removed.len()
    }

    /// The candidates that it keeps, in program order.
    pub fn kept(&self) -> &[Candidate] {
        &self.kept
    }

    /// The candidates that it removes, those inside a removed branch included.
    pub fn removed(&self) -> &[Candidate] {
        &self.removed
    }

    /// In source order: an error for each statement that an error slice keeps and for each failed
    /// side condition, or a hint for each statement that a verifying slice removes.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }

    /// What else there is to say. The first note of an error slice names the broken bound.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.notes
    }

    /// For an error slice, a state in which both it and the original fail, and the slice's value.
    pub fn evidence(&self) -> Option<&Evidence> {
        self.evidence.as_ref()
    }

    /// For an error slice, the bound that its first note names: the state there, both sides, and the
    /// runs that break it. At an invariant or after a call, that state may be unreachable.
    pub fn broken_bound(&self) -> Option<&Evidence> {
        self.broken_bound.as_ref()
    }

    /// The assignments and samplings that an error slice drops besides its candidates, in source
    /// order. There are none unless [asked for](crate::SliceOptions::with_assignments_dropped).
    pub fn dropped_assignments(&self) -> &[Span] {
        &self.dropped_assignments
    }

    /// The sliced program, made by plain deletion from the proc with its loops and calls rewritten.
    pub(crate) fn core(&self) -> Core {
        self.core.without(self.deleted.iter().copied())
    }
}

/// The first of `slices` with the failed side conditions among its findings, or else a slice
/// for them alone.
pub fn add_side_conditions(
    slices: &mut Vec<Slice>,
    core: &Arc<Core>,
    failed: Vec<Diagnostic>,
    notes: Vec<Diagnostic>,
) {
    if failed.is_empty() {
        return;
    }
    if slices.is_empty() {
        slices.push(Slice {
            kind: SliceKind::SideConditions,
            strategy: "none".into(),
            guarantee: Guarantee::Smallest,
            kept: Vec::new(),
            removed: Vec::new(),
            findings: Vec::new(),
            notes: Vec::new(),
            evidence: None,
            broken_bound: None,
            dropped_assignments: Vec::new(),
            core: core.clone(),
            deleted: Vec::new(),
        });
    }
    slices[0].findings = in_source_order([std::mem::take(&mut slices[0].findings), failed].concat());
    slices[0].notes.extend(notes);
}

impl fmt::Debug for Slice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Slice")
            .field("kind", &self.kind)
            .field("strategy", &self.strategy)
            .field("guarantee", &self.guarantee)
            .field("candidates", &self.candidate_count())
            .field("kept", &self.kept.len())
            .field("findings", &self.findings)
            .field("notes", &self.notes)
            .finish_non_exhaustive()
    }
}
