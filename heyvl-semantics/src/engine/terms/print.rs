//! Terms as HeyVL expressions.

use std::fmt::{self, Write};

use heyvl_syntax::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binder, Term, TermId, Terms};
use crate::Rational;
use crate::ir::Direction;

/// A term with more nodes gets a name if it occurs twice.
const REPEATED: usize = 12;

impl Terms {
    /// A term in the notation of HeyVL, where `-` is true subtraction and `∸` truncates. Large
    /// parts that occur more than once are written once, in lines `where e7 = …` after it.
    pub fn print(&self, root: TermId) -> String {
        let all = self.reachable([root], |_| true);
        let mut uses: FxHashMap<TermId, usize> = FxHashMap::default();
        all.iter().for_each(|&term| self[term].for_each_child(|child| *uses.entry(child).or_default() += 1));
        let mut printer = Printer { terms: self, names: FxHashMap::default(), text: String::new() };
        let (mut sizes, mut taken, mut named) = (FxHashMap::default(), FxHashSet::default(), Vec::new());
        for &term in &all {
            let mut size = 1;
            self[term].for_each_child(|child| size += sizes[&child]);
            if let Term::Symbol(symbol) = &self[term] {
                let name = if taken.insert(&symbol.name) {
                    symbol.name.to_string()
                } else {
                    format!("{}'{}", symbol.name, term.0)
                };
                printer.names.insert(term, name);
            } else if size > REPEATED && uses.get(&term) > Some(&1) {
                printer.names.insert(term, format!("e{}", term.0));
                named.push(term);
                size = 1;
            }
            sizes.insert(term, size);
        }
        // Writing to a string cannot fail.
        let _ = printer.term(root, Tightness::Loose);
        for &term in named.iter().rev() {
            let _ = write!(printer.text, "\nwhere e{} = ", term.0).and_then(|()| printer.form(term));
        }
        printer.text
    }
}

/// What may stand in a place without parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Loose,
    Lattice,
    Sum,
    Product,
    Operand,
}

struct Printer<'a> {
    terms: &'a Terms,
    names: FxHashMap<TermId, String>,
    text: String,
}

impl Printer<'_> {
    fn tightness(&self, term: TermId) -> Tightness {
        match &self.terms[term] {
            Term::Number(value) if value.is_negative() => Tightness::Sum,
            Term::Number(value) if !value.is_integer() => Tightness::Product,
            Term::Mul(..) | Term::Div(..) | Term::Rem(..) => Tightness::Product,
            Term::Sum(..) | Term::Monus(..) => Tightness::Sum,
            Term::Meet(..) => Tightness::Lattice,
            Term::Not(inner) if matches!(self.terms[*inner], Term::Symbol(_)) => Tightness::Operand,
            Term::Not(_) | Term::And(_) | Term::Eq(..) | Term::Le(..) | Term::IsInfinite(_) => {
                Tightness::Loose
            }
            Term::Implies(..) | Term::Compare(..) | Term::Extremum(..) | Term::Forall(_) => Tightness::Loose,
            _ => Tightness::Operand,
        }
    }

    fn term(&mut self, term: TermId, place: Tightness) -> fmt::Result {
        if let Some(name) = self.names.get(&term) {
            return self.text.write_str(name);
        }
        let (open, close) = if self.tightness(term) < place { ("(", ")") } else { ("", "") };
        self.text.write_str(open)?;
        deep(|| self.form(term))?;
        self.text.write_str(close)
    }

    fn infix(&mut self, operands: &[TermId], operator: &str, place: Tightness) -> fmt::Result {
        for (index, &operand) in operands.iter().enumerate() {
            self.text.write_str(if index > 0 { operator } else { "" })?;
            self.term(operand, place)?;
        }
        Ok(())
    }

    fn around(&mut self, open: &str, arguments: &[TermId], close: &str) -> fmt::Result {
        self.text.write_str(open)?;
        self.infix(arguments, ", ", Tightness::Loose)?;
        self.text.write_str(close)
    }

    fn form(&mut self, term: TermId) -> fmt::Result {
        use Tightness::{Lattice, Operand, Product, Sum};
        let terms = self.terms;
        let pick = |direction: Direction, down, up| direction.pick(down, up);
        match terms[term] {
            Term::Bool(value) => write!(self.text, "{value}"),
            Term::Number(ref value) => write!(self.text, "{value}"),
            Term::Infinity => self.text.write_str("∞"),
            Term::Symbol(ref symbol) => self.text.write_str(&symbol.name),
            Term::Not(a) => match terms[a] {
                Term::Le(a, b) => self.infix(&[a, b], " > ", Lattice),
                Term::Eq(a, b) => self.infix(&[a, b], " != ", Lattice),
                _ => self.text.write_str("!").and_then(|()| self.term(a, Operand)),
            },
            Term::And(ref all) => self.infix(all, " && ", Lattice),
            Term::Ite(condition, TermId::INFINITY, TermId::ZERO) => self.around("?(", &[condition], ")"),
            Term::Ite(condition, TermId::ZERO, TermId::INFINITY) => self.around("!?(", &[condition], ")"),
            Term::Ite(condition, TermId::ONE, TermId::ZERO) => self.around("[", &[condition], "]"),
            Term::Ite(condition, a, b) => self.around("ite(", &[condition, a, b], ")"),
            Term::Eq(a, b) => self.infix(&[a, b], " == ", Lattice),
            Term::Le(a, b) => self.infix(&[a, b], " <= ", Lattice),
            Term::Sum(ref constant, ref parts) => self.sum(constant, parts),
            Term::Mul(a, b) => self.infix(&[a, b], " * ", Operand),
            Term::Div(_, a, b) => self.infix(&[a, b], " / ", Operand),
            Term::Rem(_, a, b) => self.infix(&[a, b], " % ", Operand),
            Term::Monus(a, b) => self.infix(&[a, b], " ∸ ", Product),
            Term::Meet(direction, a, b) => self.infix(&[b, a], pick(direction, " ⊓ ", " ⊔ "), Sum),
            Term::Implies(direction, a, b) => self.infix(&[a, b], pick(direction, " → ", " ← "), Sum),
            Term::Compare(direction, a, b) => self.infix(&[a, b], pick(direction, " ↘ ", " ↖ "), Sum),
            Term::Extremum(direction, ref binder) => self.binder(pick(direction, "inf", "sup"), binder),
            Term::Forall(ref binder) => self.binder("forall", binder),
            Term::Call(ref function, ref arguments) => {
                self.around(&format!("{}(", function.name), arguments, ")")
            }
            Term::Floor(a) => self.around("floor(", &[a], ")"),
            Term::Len(list) => self.around("len(", &[list], ")"),
            Term::Select(list, index) => self.around("select(", &[list, index], ")"),
            Term::Store(list, index, value) => self.around("store(", &[list, index, value], ")"),
            Term::IsInfinite(a) => self.infix(&[a, TermId::INFINITY], " == ", Lattice),
            Term::FinitePart(a) => self.around("finite(", &[a], ")"),
        }
    }

    fn sum(&mut self, constant: &Rational, parts: &[(TermId, Rational)]) -> fmt::Result {
        let summands = parts.iter().map(|(part, weight)| (Some(*part), weight));
        for (index, (part, weight)) in
            summands.chain((!constant.is_zero()).then_some((None, constant))).enumerate()
        {
            self.text.write_str(match (index, weight.is_negative()) {
                (0, false) => "",
                (0, true) => "-",
                (_, false) => " + ",
                (_, true) => " - ",
            })?;
            match part {
                None => write!(self.text, "{}", weight.abs())?,
                Some(part) if weight.abs() == Rational::ONE => self.term(part, Tightness::Product)?,
                Some(part) => write!(self.text, "{} * ", weight.abs())
                    .and_then(|()| self.term(part, Tightness::Operand))?,
            }
        }
        Ok(())
    }

    fn binder(&mut self, keyword: &str, binder: &Binder) -> fmt::Result {
        self.text.write_str(keyword)?;
        for (index, &symbol) in binder.symbols.iter().enumerate() {
            self.text.write_str(if index > 0 { ", " } else { " " })?;
            self.term(symbol, Tightness::Operand)?;
            if let Term::Symbol(symbol) = &self.terms[symbol] {
                write!(self.text, ": {}", symbol.ty)?;
            }
        }
        self.text.write_str(". ")?;
        self.term(binder.body, Tightness::Loose)
    }
}
