//! The search for a depth, for k-induction and for unrolling.

use heyvl_semantics::ir::{Calculus, Expr};
use heyvl_syntax::{Diagnostic, ast};

use super::{Lane, Subject, given};
use crate::program::Site;
use crate::template::aliases;
use crate::{Check, Proposal, codes, terms};

/// The depth up to which k-induction goes before the elaborate invariants are tried, and the one where it ends.
pub(super) const FIRST: u64 = 3;
pub(super) const LAST: u64 = 32;
/// The part of the time that one depth gets while there is more to try.
pub(super) const GLANCE: u32 = 60;
/// Unrolling doubles its depth up to this, unless it is all that is tried.
const UNROLLED: u64 = 256;

/// How far the search for a depth has come.
pub(crate) struct Depths {
    /// One for each loop. Without them, the loops are unrolled.
    invariants: Option<Vec<ast::Expr>>,
    next: u64,
    doubles: bool,
    /// The answer that ends the search.
    sought: Check,
    /// The greatest depth that is known to give no answer.
    ruled_out: Option<u64>,
}

impl Depths {
    /// With the invariants that the loops have. One loop alone can take the pre, in its own variables.
    pub(crate) fn of_induction(subject: &Subject, first: u64) -> Option<Self> {
        let invariant = |(index, site): (usize, &Site)| {
            let pre = || {
                terms::variants(&site.scope, &subject.proc.pre(), &|part| aliases(site, part))
                    .into_iter()
                    .next()
            };
            subject.unparsed(
                index,
                &given(&site.written).cloned().or_else(|| pre().filter(|_| subject.sites.len() == 1))?,
            )
        };
        let invariants = Some(subject.sites.iter().enumerate().map(invariant).collect::<Option<_>>()?);
        Some(Self { invariants, next: first.max(1), doubles: false, sought: Check::Proved, ruled_out: None })
    }

    /// Without a `first` depth, only a few are tried.
    pub(crate) fn of_unrolling(first: Option<u64>, sought: Check) -> Self {
        Self {
            invariants: None,
            next: first.unwrap_or(1).max(1),
            doubles: first.is_none(),
            sought,
            ruled_out: None,
        }
    }

    fn proposal(&self, subject: &Subject) -> Option<Proposal> {
        let depth = || ast::Expr::integer(self.next.into());
        subject.propose(|site| match &self.invariants {
            Some(invariants) if self.next == 1 => Some(("invariant", vec![invariants[site].clone()])),
            Some(invariants) => Some(("k_induction", vec![depth(), invariants[site].clone()])),
            None => {
                let terminator = match subject.calculus {
                    Calculus::Wlp => Expr::number(1),
                    Calculus::Uwlp => Expr::infinity(),
                    _ => Expr::number(0),
                };
                Some(("unroll", vec![depth(), subject.unparsed(site, &terminator)?]))
            }
        })
    }
}

impl Lane<'_> {
    /// Goes on up to the depth `last`, while each takes at most one of so many `parts` of the time.
    pub(crate) fn deepen(&mut self, depths: &mut Depths, last: u64, parts: u32) -> Option<Proposal> {
        let name = if depths.invariants.is_some() { "k-induction" } else { "unrolling" };
        let span = self.subject.sites.first()?.written.rule_span();
        let mut found = None;
        while found.is_none() && depths.next <= last && self.begins(name) {
            let proposal = depths.proposal(self.subject)?;
            match self.ask(&proposal, parts) {
                answer if answer == depths.sought => found = Some(proposal),
                Check::Failed => depths.ruled_out = Some(depths.next),
                // A solver that gives up at once may still decide a greater depth.
                Check::Undecided => {}
                _ => break,
            }
            if found.is_none() {
                depths.next = if depths.doubles {
                    depths.next.saturating_mul(2)
                } else {
                    depths.next.saturating_add(1)
                };
            }
        }
        let (k, proves) = (depths.next, depths.sought == Check::Proved);
        let message = match (&found, depths.ruled_out) {
            (Some(_), _) if depths.invariants.is_some() => format!("proved by {k}-induction"),
            (Some(_), _) => {
                format!("{} by unrolling with k = {k}", if proves { "proved" } else { "refuted" })
            }
            (None, Some(k)) => {
                format!("{name} gives no {} up to k = {k}", if proves { "proof" } else { "counterexample" })
            }
            (None, None) => return None,
        };
        self.notes.retain(|note| note.code() != codes::DEPTH);
        self.notes.push(Diagnostic::note(codes::DEPTH, span, message));
        found
    }

    /// A proof by unrolling, for loops whose runs end soon enough.
    pub(super) fn unrolling(&mut self) -> Option<Proposal> {
        let keeps_rule = |site: &Site| matches!(site.written.rule_name(), "ast" | "past" | "ost");
        (!self.subject.is_open && !self.subject.sites.iter().any(keeps_rule)).then_some(())?;
        self.deepen(&mut Depths::of_unrolling(None, Check::Proved), UNROLLED, 10)
    }

    /// A counterexample by unrolling.
    pub(crate) fn bounded_model_checking(&mut self) -> Option<Proposal> {
        self.deepen(&mut Depths::of_unrolling(None, Check::Refuted), UNROLLED / 4, GLANCE)
    }
}
