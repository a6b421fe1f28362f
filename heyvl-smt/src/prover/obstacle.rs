//! What in an undecided formula is likely to blame.

use heyvl_semantics::engine::terms::{Features, Term, TermId};
use heyvl_semantics::ir::FuncId;

use super::Prover;

/// A term with more nodes would not help a reader.
const READABLE: usize = 12;

/// Something that takes a formula out of what Z3 is sure to decide.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// A func whose definition is not inlined.
    Func(FuncId),
    /// A product of unknowns, or a quotient or remainder by one, as text.
    Nonlinear(String),
}

impl Prover<'_> {
    /// The defined funcs in a formula, and its largest nonlinear term that is still easy to read.
    pub fn obstacles(&self, formula: TermId) -> Vec<Obstacle> {
        let terms = &self.terms;
        let func =
            |call: TermId| if let Term::Call(function, _) = &terms[call] { function.func } else { None };
        let mut funcs: Vec<_> =
            self.theory.defined_calls(terms, [formula]).into_iter().filter_map(func).collect();
        funcs.sort();
        funcs.dedup();
        let size = |term: TermId| {
            let mut count = 0;
            terms.reachable([term], |_| {
                count += 1;
                count <= READABLE
            });
            count
        };
        let is_plain = |term: TermId| !terms.has(term, Features::EXTENDED) && size(term) <= READABLE;
        let mut nonlinear = terms.reachable([formula], |term| terms.has(term, Features::NONLINEAR));
        nonlinear.retain(|&term| {
            matches!(terms[term], Term::Mul(..) | Term::Div(..) | Term::Rem(..)) && is_plain(term)
        });
        let largest =
            nonlinear.into_iter().max_by_key(|&term| (!terms.has(term, Features::BRANCH), size(term)));
        funcs
            .into_iter()
            .map(Obstacle::Func)
            .chain(largest.map(|term| Obstacle::Nonlinear(terms.print(term))))
            .collect()
    }
}
