//! From Z3's models to exact values.
//!
//! A list, an element of a domain or an irrational number becomes an opaque value with a name of its
//! own, so two are the same only if Z3's are. How one is shown is a separate matter.

use heyvl_semantics::engine::terms::{Head, Sort, Term, TermId};
use heyvl_semantics::ir::Type;
use heyvl_semantics::{List, Number, Rational, Value};
use rustc_hash::FxHashMap;
use z3::Model;
use z3::ast::{Algebraic, Dynamic, Int};

use super::encode::Encoder;
use super::numerals::{irrational, rational};
use crate::model::Choices;

/// The elements of a list that are shown.
const SHOWN: u64 = 12;
/// So many lists that are no symbols get a form to show.
const COMPUTED_LISTS: usize = 64;
/// A list gets a form to compute with unless it is longer than this.
const EXACT: u64 = 256;

/// The values of `unknowns`. One that Z3 cannot evaluate is left out.
pub(super) fn read(encoder: &mut Encoder, model: &Model, unknowns: &[TermId]) -> Choices {
    let (names, counts, choices) = Default::default();
    let mut reader = Reader { encoder, model, names, counts, choices };
    let mut computed_lists = 0..COMPUTED_LISTS;
    for &id in unknowns {
        let node = &reader.encoder.nodes[&id];
        let (term, sort, ast) = (node.term.clone(), node.sort.clone(), node.ast.clone());
        if let Term::Div(_, _, divisor) | Term::Rem(_, _, divisor) = term
            && reader.term(divisor) != Some(0.into())
        {
            continue;
        }
        let Some(value) = reader.term(id) else { continue };
        if let Sort::Other(ty @ Type::List(_)) = &sort
            && (matches!(term, Term::Symbol(_)) || computed_lists.next().is_some())
            && let Some(text) = reader.show(ty, &ast, 2)
        {
            reader.choices.shown.insert(value.clone(), Value::Opaque(text.into()));
        }
        let Some((head, arguments)) = Head::of(&term) else {
            reader.choices.symbols.insert(id, value);
            continue;
        };
        let arguments: Option<Vec<_>> = arguments.into_iter().map(|argument| reader.term(argument)).collect();
        reader.choices.table.extend(arguments.map(|arguments| ((head, arguments), value)));
    }
    reader.add_exact_lists(unknowns);
    reader.choices
}

struct Reader<'a> {
    encoder: &'a mut Encoder,
    model: &'a Model,
    /// The opaque values so far, and how many there are of each kind.
    names: FxHashMap<Dynamic, Value>,
    counts: FxHashMap<String, usize>,
    choices: Choices,
}

impl Reader<'_> {
    fn term(&mut self, id: TermId) -> Option<Value> {
        let node = &self.encoder.nodes[&id];
        // A symbol that is only ever bound gets no fact, so its value may lie outside its type.
        let chosen = matches!((&node.term, &node.sort), (Term::Symbol(_), Sort::Bool | Sort::Int))
            .then(|| self.model.get_const_interp(&node.ast))
            .flatten()
            .and_then(|value| match value.as_bool() {
                Some(truth) => truth.as_bool().map(Value::from),
                None => rational(&value).map(Value::from),
            });
        let value = match chosen {
            Some(value) => value,
            None => self.value(&node.sort.clone(), &node.ast.clone())?,
        };
        let unsigned = self.encoder.nodes[&id].atom.as_ref().is_some_and(|(ty, _)| ty.is_unsigned());
        (!unsigned || value.as_number().is_none_or(|number| *number >= Number::ZERO)).then_some(value)
    }

    fn value(&mut self, sort: &Sort, ast: &Dynamic) -> Option<Value> {
        // Completion gives a value also to what the model left free.
        let value = self.model.eval(ast, true)?;
        match sort {
            Sort::Bool => value.as_bool()?.as_bool().map(Value::from),
            Sort::Int | Sort::Real => rational(&value).map(Value::from).or_else(|| self.irrational(value)),
            Sort::Extended => {
                let extended = self.encoder.sorts.extended();
                match self.model.eval(&extended.is_infinite(&value), true)?.as_bool()? {
                    true => Some(Number::Infinity.into()),
                    false => self.value(&Sort::Real, &extended.finite_part(&value).into()),
                }
            }
            Sort::Other(ty) => Some(self.name(ty.to_string(), value)),
        }
    }

    fn irrational(&mut self, value: Dynamic) -> Option<Value> {
        let decimals = value.as_real().filter(Algebraic::is_value)?.approx(12);
        let (exact, name) = (irrational(&value), self.name(Type::Real.to_string(), value));
        self.choices.exact.extend(exact.map(|exact| (name.clone(), exact.into())));
        self.choices.shown.insert(name.clone(), Value::Opaque(format!("about {decimals}").into()));
        Some(name)
    }

    fn name(&mut self, kind: String, value: Dynamic) -> Value {
        let fresh = || {
            let count = self.counts.entry(kind.clone()).or_default();
            *count += 1;
            Value::Opaque(format!("{kind}#{}", *count - 1).into())
        };
        self.names.entry(value).or_insert_with(fresh).clone()
    }

    /// Reads each list that is a symbol below its length, and wherever else the formula selects from a list.
    fn add_exact_lists(&mut self, unknowns: &[TermId]) {
        let selected = self.choices.table.keys().filter(|(head, _)| *head == Head::Select);
        let indices: Vec<_> =
            selected.filter_map(|(_, arguments)| arguments.last()?.as_number()?.finite()?.to_u64()).collect();
        for id in unknowns {
            let node = &self.encoder.nodes[id];
            if let (Sort::Other(ty @ Type::List(_)), Some(name)) =
                (node.sort.clone(), self.choices.symbols.get(id).cloned())
                && let Some(list) = self.exact(&ty, &node.ast.clone(), &indices, &mut (4 * EXACT))
            {
                self.choices.exact.insert(name, list);
            }
        }
    }

    /// `room` bounds the elements of nested lists together.
    fn exact(&mut self, ty: &Type, ast: &Dynamic, indices: &[u64], room: &mut u64) -> Option<Value> {
        *room = room.checked_sub(1)?;
        let Type::List(element) = ty else {
            let value = self.element(ty, ast)?;
            return Some(self.choices.exact.get(&value).cloned().unwrap_or(value));
        };
        let (list, length) = (self.encoder.sorts.list(element), self.length(element, ast)?);
        let below = 0..length.to_u64().filter(|&length| length <= EXACT)?;
        let mut at =
            |index| self.exact(element, &list.elements(ast).select(&Int::from_u64(index)), indices, room);
        let filled = List::filled(length, at(u64::MAX)?);
        let stored = below
            .chain(indices.iter().copied())
            .try_fold(filled, |list, index| Some(list.store(index.into(), at(index)?)));
        stored.map(Value::from)
    }

    fn element(&mut self, ty: &Type, ast: &Dynamic) -> Option<Value> {
        let clamped = self.encoder.sorts.clamped(ty, ast.clone());
        self.value(&Sort::of(ty), &clamped)
    }

    fn length(&mut self, element: &Type, ast: &Dynamic) -> Option<Rational> {
        let length = self.encoder.sorts.list(element).length(ast).into();
        Some(self.value(&Sort::Int, &length)?.as_number()?.finite()?.clone().max(Rational::ZERO))
    }

    fn show(&mut self, ty: &Type, ast: &Dynamic, depth: u32) -> Option<String> {
        let Type::List(element) = ty else {
            let value = self.element(ty, ast)?;
            return Some(self.choices.shown.get(&value).unwrap_or(&value).to_string());
        };
        let (list, length) = (self.encoder.sorts.list(element), self.length(element, ast)?);
        let shown = if depth == 0 { 0 } else { length.to_u64().unwrap_or(SHOWN).min(SHOWN) };
        let at = |index| self.show(element, &list.elements(ast).select(&Int::from_u64(index)), depth - 1);
        let mut elements: Vec<_> = (0..shown).map(at).collect::<Option<_>>()?;
        elements.extend((length > shown.into()).then(|| format!("… of length {length}")));
        Some(format!("[{}]", elements.join(", ")))
    }
}
