//! The axioms and definitions in force for one proc.

mod compute;
mod unfolding;

use std::sync::Arc;

use heyvl_semantics::ir::FuncId;
use heyvl_semantics::terms::{Features, Function, Term, TermId, Terms};
use heyvl_semantics::{Dependencies, Stopped};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use compute::Computation;
pub(crate) use unfolding::{Unfolding, instances};

use crate::lower::Lowering;

/// A func with a body that is not inlined.
pub(crate) struct Definition {
    pub(crate) func: FuncId,
    pub(crate) parameters: Vec<TermId>,
    pub(crate) body: TermId,
    /// That every call equals the body, with the call as its trigger.
    pub(crate) axiom: TermId,
}

#[derive(Default)]
pub(crate) struct Theory {
    /// By the serial number of the function.
    pub(crate) definitions: FxHashMap<usize, Definition>,
    /// The axioms that mention none of the definitions. A solver can find a model of these.
    pub(crate) axioms: Vec<TermId>,
    /// The other axioms. No finite check shows that they hold.
    pub(crate) lemmas: Vec<TermId>,
    /// The uninterpreted functions that a lemma speaks of, directly or through a definition.
    pub(crate) constrained: FxHashSet<usize>,
}

impl Theory {
    pub(crate) fn new(
        terms: &mut Terms,
        lowering: &mut Lowering,
        dependencies: &Dependencies,
        in_force: &heyvl_semantics::Theory,
    ) -> Result<(Theory, Computation), Stopped> {
        let program = terms.program().clone();
        let defined = in_force.funcs.iter().copied().filter(|&func| program[func].body.is_some());
        let (kept, inlined): (Vec<_>, Vec<_>) =
            defined.partition(|&func| dependencies.is_recursive(func) || dependencies.is_matched(func));
        inlined.into_iter().for_each(|func| terms.inline(func));
        let mut theory = Theory::default();
        for func in kept {
            let function = terms.function(func);
            let parameters: Vec<_> = program[func]
                .parameters
                .iter()
                .map(|var| terms.fresh(var.name(), var.ty().clone()))
                .collect();
            let call = terms.call(&function, &parameters);
            let Some(body) = terms.unfold(func, &parameters)? else { continue };
            let equation = terms.identical(call, body);
            let axiom = terms.forall(parameters.clone(), vec![vec![call]], equation);
            let axiom = lowering.formula(terms, axiom)?;
            theory.definitions.insert(function.serial, Definition { func, parameters, body, axiom });
        }
        let axioms: Vec<_> = in_force.axioms.iter().map(|&index| &program.axioms()[index].expr).collect();
        for axiom in &axioms {
            let axiom = terms.expr(axiom, &|_| None)?;
            let axiom = lowering.formula(terms, axiom)?;
            if theory.defined_calls(terms, [axiom]).is_empty() {
                &mut theory.axioms
            } else {
                &mut theory.lemmas
            }
            .push(axiom);
        }
        if !theory.lemmas.is_empty() {
            let bodies = theory.definitions.values().map(|definition| definition.body);
            let mentioned = calls(terms, theory.lemmas.iter().copied().chain(bodies));
            theory.constrained = mentioned.map(|(_, function)| function.serial).collect();
            theory.constrained.retain(|serial| !theory.definitions.contains_key(serial));
        }
        let computation = Computation::new(terms, &axioms)?;
        Ok((theory, computation))
    }

    /// The calls of defined funcs in these terms, children first.
    pub(crate) fn defined_calls(
        &self,
        terms: &Terms,
        roots: impl IntoIterator<Item = TermId>,
    ) -> Vec<TermId> {
        calls(terms, roots)
            .filter(|(_, function)| self.definitions.contains_key(&function.serial))
            .map(|(call, _)| call)
            .collect()
    }

    /// The quantified definitions, in the order of their funcs.
    pub(crate) fn quantified_definitions(&self) -> Vec<TermId> {
        let mut all: Vec<_> = self.definitions.values().map(|definition| definition.axiom).collect();
        all.sort();
        all
    }
}

fn calls(
    terms: &Terms,
    roots: impl IntoIterator<Item = TermId>,
) -> impl Iterator<Item = (TermId, &Arc<Function>)> {
    terms.reachable(roots, |term| terms.has(term, Features::CALL)).into_iter().filter_map(|term| match &terms
        [term]
    {
        Term::Call(function, _) => Some((term, function)),
        _ => None,
    })
}
