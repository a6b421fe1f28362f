//! Instances of definitions for the calls in a query, one level at a time.

use heyvl_semantics::Stopped;
use heyvl_semantics::terms::{Features, Term, TermId, Terms};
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

    /// Unfolds until `depth` levels are done. Returns whether that added an instance.
    pub(crate) fn deepen(
        &mut self,
        terms: &mut Terms,
        (theory, computation, lowering): (&Theory, &mut Computation, &mut Lowering),
        depth: usize,
    ) -> Result<bool, Stopped> {
        let before = self.instances.len();
        while self.depth < depth && self.instances.len() < INSTANCES && !self.frontier.is_empty() {
            self.depth += 1;
            let roots = std::mem::take(&mut self.frontier);
            let open = terms.under_binders(roots.iter().copied());
            for call in theory.defined_calls(terms, roots) {
                let Term::Call(function, arguments) = terms[call].clone() else { continue };
                if open.contains(&call) || !self.unfolded.insert(call) {
                    continue;
                }
                let Some(body) = terms.unfold(theory.definitions[&function.serial].func, &arguments)? else {
                    continue;
                };
                let body = computation.simplify(terms, theory, body)?;
                let instance = terms.identical(call, body);
                let instance = lowering.formula(terms, instance)?;
                self.instances.push(instance);
                self.frontier.extend(terms.has(instance, Features::CALL).then_some(instance));
            }
        }
        Ok(self.instances.len() > before)
    }
}
