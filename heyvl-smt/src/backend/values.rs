//! From Z3's models to exact values.

use heyvl_semantics::ir::Type;
use heyvl_semantics::terms::{Head, Sort, Term, TermId};
use heyvl_semantics::{Number, Rational, Value};
use z3::Model;
use z3::ast::{Dynamic, Int};

use super::encode::Encoder;
use crate::model::Choices;

/// The elements of a list that are shown.
const SHOWN: u64 = 12;

/// The values of `unknowns`. One that Z3 cannot evaluate is left out.
pub(super) fn read(encoder: &mut Encoder, model: &Model, unknowns: &[TermId]) -> Choices {
    let mut reader = Reader { encoder, model };
    let mut choices = Choices::default();
    for &id in unknowns {
        let term = reader.encoder.nodes[&id].term.clone();
        if let Term::Div(_, _, divisor) | Term::Rem(_, _, divisor) = term
            && reader.term(divisor) != Some(0.into())
        {
            continue;
        }
        let Some(value) = reader.term(id) else { continue };
        if let Some((head, arguments)) = Head::of(&term) {
            let arguments: Option<Vec<_>> =
                arguments.into_iter().map(|argument| reader.term(argument)).collect();
            choices.table.extend(arguments.map(|arguments| ((head, arguments), value)));
            continue;
        }
        if let Some((ty @ (Type::List(_) | Type::Domain(_)), ast)) = reader.encoder.nodes[&id].atom.clone() {
            choices.shown.extend(reader.show(&ty, &ast, 2).map(|text| (id, Value::Opaque(text.into()))));
        }
        choices.symbols.insert(id, value);
    }
    choices
}

struct Reader<'a> {
    encoder: &'a mut Encoder,
    model: &'a Model,
}

impl Reader<'_> {
    fn term(&mut self, id: TermId) -> Option<Value> {
        let node = &self.encoder.nodes[&id];
        // A symbol that is only ever bound gets no fact, so its value may lie outside its type.
        let chosen = matches!((&node.term, &node.sort), (Term::Symbol(_), Sort::Bool | Sort::Int))
            .then(|| self.model.get_const_interp(&node.ast))
            .flatten()
            .and_then(|value| {
                value.as_bool().map_or_else(|| number(&value), |truth| truth.as_bool().map(Value::from))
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
            Sort::Int | Sort::Real => number(&value),
            Sort::Extended => {
                let extended = self.encoder.sorts.extended();
                match self.model.eval(&extended.is_infinite(&value), true)?.as_bool()? {
                    true => Some(Number::Infinity.into()),
                    false => self.value(&Sort::Real, &extended.finite_part(&value).into()),
                }
            }
            Sort::Other(_) => Some(Value::Opaque(value.to_string().into())),
        }
    }

    fn show(&mut self, ty: &Type, ast: &Dynamic, depth: u32) -> Option<String> {
        let Type::List(element) = ty else {
            let clamped = self.encoder.sorts.clamped(ty, ast.clone());
            let text = self.value(&Sort::of(ty), &clamped)?.to_string();
            return Some(
                text.rsplit_once("!val!").map_or(text.clone(), |(_, number)| format!("{ty}#{number}")),
            );
        };
        let list = self.encoder.sorts.list(element);
        let length = self
            .value(&Sort::Int, &list.length(ast).into())?
            .as_number()?
            .finite()?
            .clone()
            .max(Rational::ZERO);
        let shown = if depth == 0 { 0 } else { length.to_u64().unwrap_or(SHOWN).min(SHOWN) };
        let at = |index| self.show(element, &list.elements(ast).select(&Int::from_u64(index)), depth - 1);
        let mut elements: Vec<_> = (0..shown).map(at).collect::<Option<_>>()?;
        elements.extend((length > shown.into()).then(|| format!("… of length {length}")));
        Some(format!("[{}]", elements.join(", ")))
    }
}

/// A numeral, read from its text because that is the only form of any size.
fn number(value: &Dynamic) -> Option<Value> {
    if let Some(small) = value.as_int().and_then(|whole| whole.as_i64()) {
        return Some(small.into());
    }
    let text = value.to_string();
    if text.contains("root-obj") {
        return Some(Value::Opaque(format!("about {}", value.as_real()?.approx(12)).into()));
    }
    let words: Vec<_> = text
        .split(|c: char| c.is_whitespace() || c == '(' || c == ')')
        .filter(|word| !word.is_empty())
        .collect();
    let size: Rational = match words.strip_prefix(&["-"]).unwrap_or(&words) {
        [whole] => whole.parse().ok()?,
        ["/", numerator, denominator] => format!("{numerator}/{denominator}").parse().ok()?,
        _ => return None,
    };
    Some(if words[0] == "-" { -&size } else { size }.into())
}
