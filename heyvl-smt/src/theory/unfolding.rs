//! Instances of definitions and lemmas for the calls in a query, one level at a time.

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::{Term, TermId, Terms};
use rustc_hash::FxHashSet;

use super::{Computation, Theory};
use crate::lower::Lowering;

/// No level is started once there are this many instances.
const INSTANCES: usize = 3000;

#[derive(Default)]
pub(crate) struct Unfolding {
    pub(crate) instances: Vec<TermId>,
    pub(crate) depth: usize,
    /// Terms whose calls are not unfolded yet.
    frontier: Vec<TermId>,
    unfolded: FxHashSet<TermId>,
}

impl Unfolding {
    /// Has the calls in `term` unfolded from the next level on.
    pub(crate) fn include(&mut self, term: TermId) {
        self.frontier.push(term);
    }

    /// Unfolds until `depth` levels are done, and instantiates the lemmas for those and `formula`.
    /// Returns whether that added an instance.
    pub(crate) fn deepen(
        &mut self,
        terms: &mut Terms,
        (theory, computation, lowering): (&Theory, &mut Computation, &mut Lowering),
        formula: TermId,
        depth: usize,
    ) -> Result<bool, Stopped> {
        let before = self.instances.len();
        while self.depth < depth && self.instances.len() < INSTANCES && !self.frontier.is_empty() {
            self.depth += 1;
            let roots = std::mem::take(&mut self.frontier);
            self.frontier = instances(terms, (theory, computation, lowering), roots, &mut self.unfolded)?;
            self.instances.extend(&self.frontier);
        }
        let roots = [&[formula], &self.instances[..]].concat();
        self.instances.extend(lemma_instances(
            terms,
            (theory, computation, lowering),
            &roots,
            &mut self.unfolded,
        )?);
        Ok(self.instances.len() > before)
    }
}

/// The definitions of the calls in `roots` that have no bound symbols and are not yet `unfolded`.
pub(crate) fn instances(
    terms: &mut Terms,
    (theory, computation, lowering): (&Theory, &mut Computation, &mut Lowering),
    roots: Vec<TermId>,
    unfolded: &mut FxHashSet<TermId>,
) -> Result<Vec<TermId>, Stopped> {
    let open = terms.under_binders(roots.iter().copied());
    let mut instances = Vec::new();
    for call in theory.defined_calls(terms, roots) {
        if let Term::Call(function, arguments) = terms[call].clone()
            && !open.contains(&call)
            && unfolded.insert(call)
            && let Some(body) = terms.unfold_call(&function, &arguments)?
        {
            let body = computation.simplify(terms, theory, body)?;
            let instance = terms.identical(call, body);
            instances.push(lowering.formula(terms, instance)?);
        }
    }
    Ok(instances)
}

/// The instances of lemmas for the calls in `roots` that have no bound symbols, except those `seen`.
pub(crate) fn lemma_instances(
    terms: &mut Terms,
    (theory, computation, lowering): (&Theory, &mut Computation, &mut Lowering),
    roots: &[TermId],
    seen: &mut FxHashSet<TermId>,
) -> Result<Vec<TermId>, Stopped> {
    let mut found = Vec::new();
    if theory.schemas.is_empty() {
        return Ok(found);
    }
    let open = terms.under_binders(roots.iter().copied());
    let calls: Vec<_> = super::calls(terms, roots.iter().copied())
        .map(|(call, _)| call)
        .filter(|call| !open.contains(call))
        .collect();
    for schema in &theory.schemas {
        for instance in schema.instances(terms, &calls)? {
            if instance != TermId::TRUE && seen.insert(instance) {
                let instance = computation.simplify(terms, theory, instance)?;
                found.push(lowering.formula(terms, instance)?);
            }
        }
    }
    Ok(found)
}
