//! The axioms and definitions in force for one proc.

mod compute;
mod schema;
mod unfolding;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::Dependencies;
use heyvl_semantics::engine::terms::{Defined, Features, Function, Term, TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use compute::Computation;
pub(crate) use schema::Schema;
pub(crate) use unfolding::{Unfolding, instances, lemma_instances};

use crate::lower::Lowering;
use crate::schedule::Shape;

/// A func with a body that is not inlined, or a recursive sum.
#[derive(Clone)]
pub(crate) struct Definition {
    pub(crate) parameters: Vec<TermId>,
    pub(crate) body: TermId,
    /// That every call equals the body, with the call as its trigger.
    pub(crate) axiom: TermId,
}

#[derive(Clone, Default)]
pub(crate) struct Theory {
    /// By the serial number of the function.
    pub(crate) definitions: FxHashMap<usize, Definition>,
    /// The axioms that mention none of the definitions. A solver can find a model of these.
    pub(crate) axioms: Vec<TermId>,
    /// The other axioms, and the written lemmas that are proved. A solver finds no model of these.
    pub(crate) lemmas: Vec<TermId>,
    /// Those axioms by their index, unless they are shown to follow from the rest.
    pub(crate) constraints: Vec<usize>,
    /// The lemmas that are instantiated for the calls in a query, found ones too.
    pub(crate) schemas: Vec<Schema>,
    /// The uninterpreted functions that a constraint speaks of, directly or through a definition.
    pub(crate) constrained: FxHashSet<usize>,
    /// How many models ran out of fuel.
    pub(crate) exhausted: Arc<AtomicUsize>,
}

impl Theory {
    pub(crate) fn new(
        terms: &mut Terms,
        lowering: &mut Lowering,
        dependencies: &Dependencies,
        in_force: &heyvl_semantics::engine::Theory,
    ) -> Result<(Theory, Computation), Stopped> {
        let program = terms.program().clone();
        let defined = in_force.funcs.iter().copied().filter(|&func| program[func].body().is_some());
        let (kept, inlined): (Vec<_>, Vec<_>) =
            defined.partition(|&func| dependencies.is_recursive(func) || dependencies.is_matched(func));
        inlined.into_iter().for_each(|func| terms.inline(func));
        let mut theory = Theory::default();
        for func in kept {
            let function = terms.function(func);
            let parameters: Vec<_> = program[func]
                .parameters()
                .iter()
                .map(|var| terms.fresh(var.name(), var.ty().clone()))
                .collect();
            let Some(body) = terms.unfold(func, &parameters)? else { continue };
            theory.define(terms, lowering, Defined { function, parameters, body })?;
        }
        let mut plain = Vec::new();
        for &index in in_force.axioms.iter().filter(|&&index| program.axioms()[index].proof.is_none()) {
            let expr = &program.axioms()[index].expr;
            let axiom = terms.expr(expr, &|_| None)?;
            let lowered = lowering.formula(terms, axiom)?;
            if !theory.defined_calls(terms, [axiom]).is_empty() {
                theory.add_lemma(terms, axiom, lowered);
                theory.constraints.push(index);
            } else if lowered != TermId::TRUE {
                theory.axioms.push(lowered);
                plain.push(expr);
            }
        }
        if !theory.constraints.is_empty() {
            let bodies = theory.definitions.values().map(|definition| definition.body);
            let mentioned = calls(terms, theory.lemmas.iter().copied().chain(bodies));
            theory.constrained = mentioned.map(|(_, function)| function.serial).collect();
            theory.constrained.retain(|serial| !theory.definitions.contains_key(serial));
        }
        let computation = Computation::new(terms, &plain)?;
        Ok((theory, computation))
    }

    pub(crate) fn define(
        &mut self,
        terms: &mut Terms,
        lowering: &mut Lowering,
        defined: Defined,
    ) -> Result<(), Stopped> {
        let Defined { function, parameters, body } = defined;
        let call = terms.call(&function, &parameters);
        let equation = terms.identical(call, body);
        let axiom = terms.forall(parameters.clone(), vec![vec![call]], equation);
        let axiom = lowering.formula(terms, axiom)?;
        self.definitions.insert(function.serial, Definition { parameters, body, axiom });
        Ok(())
    }

    pub(crate) fn add_lemma(&mut self, terms: &Terms, lemma: TermId, lowered: TermId) {
        self.lemmas.push(lowered);
        self.schemas.extend(Schema::of(terms, lemma));
    }

    /// Without the constraints and all that may rest on them.
    pub(crate) fn unconstrained(&self) -> Theory {
        Theory {
            definitions: self.definitions.clone(),
            axioms: self.axioms.clone(),
            exhausted: self.exhausted.clone(),
            ..Theory::default()
        }
    }

    pub(crate) fn has_axioms(&self) -> bool {
        !(self.axioms.is_empty() && self.constraints.is_empty())
    }

    /// What a query about `formula` holds under this theory.
    pub(crate) fn shape(&self, terms: &Terms, formula: TermId) -> Shape {
        let bodies = || self.definitions.values().map(|definition| definition.body);
        let roots = || self.axioms.iter().chain(&self.lemmas).copied().chain(bodies()).chain([formula]);
        let has = |features| roots().any(|root| terms.has(root, features));
        Shape {
            quantifiers: has(Features::FORALL | Features::EXTREMUM),
            nonlinear: has(Features::NONLINEAR),
            functions: has(Features::CALL | Features::LIST),
            definitions: !(self.definitions.is_empty() && self.lemmas.is_empty()),
        }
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
