//! That a function cannot tell apart two of Z3's lists which stand for the same list.
//!
//! Z3's arrays also have negative indices, and hold values outside the type of the elements, so one
//! list has many forms. Just one of them is *canonical*, and `store` keeps it so. A model in which
//! all lists are canonical is therefore a real one, and every real one can be written so.
//!
//! Z3 seldom finds such a model. Less will do if each list that a function gets has no bound symbol
//! in it, or is one: that any two of the former are one form or really differ.

use heyvl_semantics::engine::terms::{Function, Sort, Term, TermId};
use heyvl_semantics::ir::Type;
use rustc_hash::FxHashSet;
use z3::Pattern;
use z3::ast::{self, Bool, Dynamic, Int};

use super::encode::{Encoder, references};
use super::sorts::{Sorts, name};

/// More lists than this are not compared in pairs.
const PAIRED: usize = 24;

fn is_list(ty: &Type) -> bool {
    matches!(ty, Type::List(_))
}

/// The lists that functions get in a query.
#[derive(Default)]
pub(super) struct Arguments {
    /// Those without bound symbols, and how many of them were compared.
    closed: Vec<TermId>,
    compared: usize,
    is_any_bound: bool,
    /// Whether one is computed from bound symbols.
    is_any_computed: bool,
}

impl Arguments {
    pub(super) fn note(&mut self, encoder: &Encoder, argument: TermId) {
        let node = &encoder.nodes[&argument];
        if !matches!(&node.sort, Sort::Other(ty) if is_list(ty)) {
            return;
        }
        // A symbol may be bound in one place and free in another.
        let is_symbol = matches!(node.term, Term::Symbol(_));
        if (is_symbol || !node.open) && self.closed.len() <= PAIRED && !self.closed.contains(&argument) {
            self.closed.push(argument);
        }
        self.is_any_bound |= node.open;
        self.is_any_computed |= node.open && !is_symbol;
    }

    /// For each new pair, that it is one form or has an index or a length to tell it apart.
    pub(super) fn new_comparisons(&mut self, encoder: &mut Encoder) -> Vec<Bool> {
        let mut facts = Vec::new();
        for second in std::mem::replace(&mut self.compared, self.closed.len())..self.closed.len() {
            for first in 0..second {
                let [a, b] = [first, second].map(|index| &encoder.nodes[&self.closed[index]]);
                if let (Sort::Other(ty), true) = (&a.sort, a.sort == b.sort) {
                    let differ = differ(
                        &mut encoder.sorts,
                        ty,
                        [a.ast.clone(), b.ast.clone()],
                        &format!("{first}_{second}"),
                    );
                    facts.push(a.ast.eq(&b.ast) | differ);
                }
            }
        }
        facts
    }

    /// Whether a model of `formulas` and of those comparisons is a real one.
    pub(super) fn are_told_apart(&self, encoder: &Encoder, formulas: &[TermId]) -> bool {
        self.closed.len() <= PAIRED
            && !self.is_any_computed
            && !(self.is_any_bound && picks_a_list(encoder, formulas))
    }
}

/// That two values of the sort for `ty` stand for different values, at an index named after `pair`.
fn differ(sorts: &mut Sorts, ty: &Type, values: [Dynamic; 2], pair: &str) -> Bool {
    let Type::List(element) = ty else {
        let [a, b] = values.map(|value| sorts.clamped(ty, value));
        return !a.eq(b);
    };
    let (list, index) = (sorts.list(element), Int::new_const(name(pair, 'w', pair.len())));
    let lengths = differ(sorts, &Type::UInt, values.each_ref().map(|value| list.length(value).into()), pair);
    let elements = values.map(|value| list.elements(&value).select(&index));
    let elements = heyvl_syntax::deep(|| differ(sorts, element, elements, &format!("{pair}_")));
    lengths | (index.ge(Int::from_i64(0)) & elements)
}

/// That all lists among `terms` are canonical, as far as no quantifier picks them.
pub(super) fn facts(encoder: &mut Encoder, terms: &FxHashSet<TermId>) -> Vec<Bool> {
    let mut terms = Vec::from_iter(terms.iter().copied());
    terms.sort_unstable();
    let (mut facts, mut functions) = (Vec::new(), FxHashSet::default());
    for id in terms {
        let (node, sorts) = (&encoder.nodes[&id], &mut encoder.sorts);
        let Sort::Other(ty @ Type::List(_)) = &node.sort else { continue };
        match &node.term {
            Term::Call(function, _) if node.open && functions.insert(function.serial) => {
                facts.push(keeps_canonical(sorts, function));
            }
            Term::Call(..) if !node.open => facts.extend(canonical(sorts, ty, &node.ast, 0)),
            Term::Symbol(_) => facts.extend(canonical(sorts, ty, &node.ast, 0)),
            _ => {}
        }
    }
    facts
}

/// Whether some quantifier in `formulas` may be met by picking a list, which need not be canonical.
pub(super) fn picks_a_list(encoder: &Encoder, formulas: &[TermId]) -> bool {
    let is_a_list = |symbol| {
        encoder.nodes.get(symbol).is_some_and(|node| matches!(&node.sort, Sort::Other(ty) if is_list(ty)))
    };
    // Each term with whether it is to be made true.
    let mut pending: Vec<_> = formulas.iter().map(|&formula| (formula, true)).collect();
    let mut seen = FxHashSet::default();
    while let Some(next @ (id, holds)) = pending.pop() {
        match &encoder.nodes[&id].term {
            _ if !seen.insert(next) => {}
            Term::Forall(binder) if !holds && binder.symbols.iter().any(is_a_list) => return true,
            Term::Not(inner) => pending.push((*inner, !holds)),
            term @ (Term::And(_) | Term::Forall(_)) => {
                term.for_each_child(|child| pending.push((child, holds)))
            }
            term => term.for_each_child(|child| pending.extend([(child, true), (child, false)])),
        }
    }
    false
}

/// That a value of the sort for `ty` is the canonical form of a value of `ty`, unless all are.
fn canonical(sorts: &mut Sorts, ty: &Type, value: &Dynamic, depth: usize) -> Option<Bool> {
    let Type::List(element) = ty else { return sorts.in_type(ty, value) };
    let (list, index, zero) = (sorts.list(element), Int::new_const(name("", 'i', depth)), Int::from_i64(0));
    let there = list.elements(value).select(&index);
    // Any one value will do before the start, and the solver has less to find if it may pick it.
    let unused = index.lt(&zero).implies(there.eq(sorts.filler(element)));
    let inner = heyvl_syntax::deep(|| canonical(sorts, element, &there, depth + 1));
    let everywhere = inner.into_iter().fold(unused, |unused, inner| unused & inner);
    Some(
        list.length(value).ge(&zero) & ast::forall_const(&[&index], &[&Pattern::new(&[&there])], &everywhere),
    )
}

/// That `function` gives a canonical result for canonical arguments.
fn keeps_canonical(sorts: &mut Sorts, function: &Function) -> Bool {
    let (arguments, call) = sorts.generic_call(function);
    let typed = function.parameters.iter().zip(&arguments);
    let given: Vec<_> = typed.filter_map(|(ty, argument)| canonical(sorts, ty, argument, 0)).collect();
    let result = Vec::from_iter(canonical(sorts, &function.result, &call, 0));
    let body = Bool::and(&given).implies(Bool::and(&result));
    ast::forall_const(&references(&arguments), &[&Pattern::new(&[&call])], &body)
}
