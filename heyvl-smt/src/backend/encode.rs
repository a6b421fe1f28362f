//! From terms to Z3's.
//!
//! Z3 has no unsigned sorts. A symbol, call or list element without bound symbols in it gets a fact
//! that it lies in its type. Under a quantifier a call gets that fact for all arguments, and a list
//! element is clamped, because a fact about all arrays would be false.

use heyvl_semantics::Rational;
use heyvl_semantics::engine::terms::{Binder, Function, Head, Sort, Term, TermId};
use heyvl_semantics::ir::{Direction, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use z3::Pattern;
use z3::ast::{self, Ast, Bool, Dynamic, Int, Real};

use super::Fragment;
use super::sorts::{Sorts, int, name, real};

pub(super) struct Node {
    pub(super) term: Term,
    pub(super) sort: Sort,
    pub(super) ast: Dynamic,
    /// For a symbol, call, length or list element: its type, and its value before clamping.
    pub(super) atom: Option<(Type, Dynamic)>,
    /// It mentions a symbol that some quantifier binds.
    pub(super) open: bool,
    /// Z3 accepts it in a pattern.
    matchable: bool,
}

#[derive(Default)]
pub(super) struct Encoder {
    pub(super) sorts: Sorts,
    pub(super) nodes: FxHashMap<TermId, Node>,
    bound: FxHashSet<TermId>,
}

impl Encoder {
    pub(super) fn successor(&self) -> Encoder {
        Encoder { sorts: self.sorts.successor(), ..Encoder::default() }
    }

    /// Encodes new terms. Returns the earlier ones that it had to encode again.
    pub(super) fn add(&mut self, fragment: Fragment) -> Vec<TermId> {
        let binders = fragment.iter().filter_map(|(_, term, _)| term.binder());
        let mut newly_bound: FxHashSet<_> = binders.flat_map(|binder| binder.symbols.clone()).collect();
        newly_bound.retain(|&symbol| self.bound.insert(symbol) && self.nodes.contains_key(&symbol));
        // An extremum that one query dropped may stay in the next, where its scope needs clamping.
        let stale = self.mentioning(newly_bound);
        let again: Fragment =
            stale.iter().map(|id| (*id, self.nodes[id].term.clone(), self.nodes[id].sort.clone())).collect();
        for (id, term, sort) in again.into_iter().chain(fragment) {
            let (mut open, mut matchable) = (self.bound.contains(&id), true);
            term.for_each_child(|child| {
                open |= self.nodes[&child].open;
                matchable &= self.nodes[&child].matchable;
            });
            let atom = self.atom(id, &term);
            let ast = match (&term, &atom) {
                (Term::Len(_) | Term::Select(..), Some((ty, raw))) if open => {
                    self.sorts.clamped(ty, raw.clone())
                }
                (_, Some((_, raw))) => raw.clone(),
                (_, None) => self.compound(&term, &sort),
            };
            matchable &= match &term {
                Term::Sum(..) | Term::Mul(..) => sort != Sort::Extended,
                Term::Bool(_) | Term::Number(_) | Term::Infinity | Term::Store(..) => true,
                _ => atom.as_ref().is_some_and(|(_, raw)| *raw == ast),
            };
            self.nodes.insert(id, Node { term, sort, ast, atom, open, matchable });
        }
        stale
    }

    /// The encoded terms that mention one of `symbols`, children first.
    fn mentioning(&self, symbols: FxHashSet<TermId>) -> Vec<TermId> {
        let Some(&oldest) = symbols.iter().min() else { return Vec::new() };
        let mut later: Vec<_> = self.nodes.keys().copied().filter(|&id| id >= oldest).collect();
        later.sort_unstable();
        let mut found = symbols;
        later.retain(|&id| {
            let mut mentions = found.contains(&id);
            self.nodes[&id].term.for_each_child(|child| mentions |= found.contains(&child));
            found.extend(mentions.then_some(id));
            mentions
        });
        later
    }

    pub(super) fn bool(&self, term: TermId) -> Bool {
        self.nodes[&term].ast.as_bool().expect("the term is Boolean")
    }

    fn int(&self, term: TermId) -> Int {
        let ast = &self.nodes[&term].ast;
        ast.as_int().unwrap_or_else(|| self.real(term).to_int())
    }

    /// A finite term as a real. Constants are converted here, so that a problem over the reals gets
    /// no integers from them.
    fn real(&self, term: TermId) -> Real {
        let node = &self.nodes[&term];
        let constant = |term| matches!(self.nodes[term].term, Term::Number(_));
        match (&node.term, node.ast.as_int()) {
            (Term::Number(value), _) => real(value),
            (Term::Ite(condition, a, b), Some(_)) if constant(a) && constant(b) => {
                self.bool(*condition).ite(&self.real(*a), &self.real(*b))
            }
            (_, Some(whole)) => whole.to_real(),
            (_, None) => node.ast.as_real().expect("the term is a finite number"),
        }
    }

    fn converted(&mut self, term: TermId, sort: &Sort) -> Dynamic {
        match sort {
            own if *own == self.nodes[&term].sort => self.nodes[&term].ast.clone(),
            Sort::Int => self.int(term).into(),
            Sort::Real => self.parts(term).1.into(),
            _ => self.sorts.extended().finite(&self.real(term)),
        }
    }

    /// Whether a number is ∞, and its value otherwise.
    fn parts(&mut self, term: TermId) -> (Bool, Real) {
        if self.nodes[&term].sort != Sort::Extended {
            return (Bool::from_bool(false), self.real(term));
        }
        let (extended, ast) = (self.sorts.extended(), &self.nodes[&term].ast);
        (extended.is_infinite(ast), extended.finite_part(ast))
    }

    fn element_type(&self, list: TermId) -> Type {
        match &self.nodes[&list].sort {
            Sort::Other(Type::List(element)) => Type::clone(element),
            _ => unreachable!("only lists have elements"),
        }
    }

    fn atom(&mut self, id: TermId, term: &Term) -> Option<(Type, Dynamic)> {
        Some(match *term {
            Term::Symbol(ref symbol) => {
                let sort = self.sorts.sort(&symbol.ty);
                (symbol.ty.clone(), Dynamic::new_const(name(&symbol.name, 'v', id.index()), &sort))
            }
            Term::Call(ref function, ref arguments) => {
                let typed = arguments.iter().zip(&function.parameters);
                let arguments: Vec<_> =
                    typed.map(|(&argument, ty)| self.converted(argument, &Sort::of(ty))).collect();
                (function.result.clone(), self.sorts.function(function).apply(&references(&arguments)))
            }
            Term::Len(list) => {
                (Type::UInt, self.sorts.list(&self.element_type(list)).length(&self.nodes[&list].ast).into())
            }
            Term::Select(list, index) => {
                let element = self.element_type(list);
                let value =
                    self.sorts.list(&element).elements(&self.nodes[&list].ast).select(&self.int(index));
                (element, value)
            }
            _ => return None,
        })
    }

    fn compound(&mut self, term: &Term, sort: &Sort) -> Dynamic {
        let mut extended = *sort == Sort::Extended;
        term.for_each_child(|child| extended |= self.nodes[&child].sort == Sort::Extended);
        match *term {
            Term::Bool(value) => Bool::from_bool(value).into(),
            Term::Number(ref value) if value.is_integer() => int(value).into(),
            Term::Number(ref value) => real(value).into(),
            Term::Infinity => self.sorts.extended().infinity(),
            Term::Not(a) => self.bool(a).not().into(),
            Term::And(ref all) => Bool::and(&all.iter().map(|&a| self.bool(a)).collect::<Vec<_>>()).into(),
            Term::Ite(condition, a, b) => {
                self.bool(condition).ite(&self.converted(a, sort), &self.converted(b, sort))
            }
            Term::Forall(ref binder) => self.forall(binder, 1).into(),
            Term::IsInfinite(a) => self.parts(a).0.into(),
            Term::FinitePart(a) => {
                let (infinite, finite) = self.parts(a);
                infinite.ite(&real(&Rational::ZERO), &finite).into()
            }
            Term::Store(list, index, value) => {
                let element = self.element_type(list);
                let (sort, value) = (self.sorts.list(&element), self.converted(value, &Sort::of(&element)));
                let list = &self.nodes[&list].ast;
                sort.make(&sort.length(list), &sort.elements(list).store(&self.int(index), &value))
            }
            Term::Eq(a, b) if matches!(self.nodes[&a].sort, Sort::Other(_)) => {
                self.nodes[&a].ast.eq(&self.nodes[&b].ast).into()
            }
            _ if extended => self.with_infinity(term, sort),
            Term::Eq(a, b) => self.equation(a, b).into(),
            Term::Le(a, b) => self.le(a, b).into(),
            Term::Sum(ref constant, ref parts) => self.sum(sort, constant, parts.iter().cloned()),
            Term::Mul(a, b) if *sort == Sort::Int => Int::mul(&[self.int(a), self.int(b)]).into(),
            Term::Mul(a, b) => Real::mul(&[self.real(a), self.real(b)]).into(),
            Term::Meet(direction, a, b) => {
                let (low, high) = direction.pick((a, b), (b, a));
                self.le(low, high).ite(&self.converted(a, sort), &self.converted(b, sort))
            }
            Term::Div(signed, a, b) => {
                let (a, b) = (self.real(a), self.real(b));
                let unknown = self.sorts.by_zero(Head::DivByZero(signed), &a);
                let unknown = self.sorts.clamped(if signed { &Type::Real } else { &Type::UReal }, unknown);
                b.eq(real(&Rational::ZERO)).ite(&unknown, &a.div(&b).into())
            }
            Term::Floor(quotient) => match self.nodes[&quotient].term {
                // Z3 knows far more of a whole-number quotient than of a rounded one.
                Term::Div(_, a, b) if [a, b].iter().all(|part| self.nodes[part].sort == Sort::Int) => self
                    .int(b)
                    .gt(Int::from_i64(0))
                    .ite(&self.int(a).div(self.int(b)), &self.int(quotient))
                    .into(),
                _ => self.int(quotient).into(),
            },
            Term::Rem(signed, a, b) => {
                let (a, b) = (self.int(a), self.int(b));
                let unknown = self.sorts.by_zero(Head::RemByZero(signed), &a);
                let unknown = self.sorts.clamped(if signed { &Type::Int } else { &Type::UInt }, unknown);
                b.eq(Int::from_i64(0)).ite(&unknown, &a.modulo(&b).into())
            }
            _ => unreachable!("atoms are encoded before, and the other forms may be ∞"),
        }
    }

    fn le(&self, a: TermId, b: TermId) -> Bool {
        match (&self.nodes[&a].sort, &self.nodes[&b].sort) {
            (Sort::Int, Sort::Int) => self.int(a).le(self.int(b)),
            _ => self.real(a).le(self.real(b)),
        }
    }

    /// `x - y == 0` is given as `x == y`, which congruence closure can use.
    fn equation(&mut self, a: TermId, b: TermId) -> Bool {
        let sort = self.nodes[&a].sort.join(&self.nodes[&b].sort);
        if let (Term::Sum(constant, parts), Term::Number(value)) =
            (&self.nodes[&a].term, &self.nodes[&b].term)
        {
            let side = |negative| {
                parts
                    .iter()
                    .filter(move |(_, weight)| weight.is_negative() == negative)
                    .map(|(part, weight)| (*part, weight.abs()))
            };
            return self.sum(&sort, constant, side(false)).eq(self.sum(&sort, value, side(true)));
        }
        self.converted(a, &sort).eq(self.converted(b, &sort))
    }

    fn sum(
        &self,
        sort: &Sort,
        constant: &Rational,
        parts: impl Iterator<Item = (TermId, Rational)>,
    ) -> Dynamic {
        macro_rules! sum_of {
            ($ast:ident, $number:ident) => {{
                let weighted = |(part, weight): (TermId, Rational)| match weight == Rational::ONE {
                    true => self.$number(part),
                    false => $ast::mul(&[$number(&weight), self.$number(part)]),
                };
                let mut summands: Vec<_> = parts.map(weighted).collect();
                summands.extend((summands.is_empty() || !constant.is_zero()).then(|| $number(constant)));
                if summands.len() == 1 { summands.remove(0).into() } else { $ast::add(&summands).into() }
            }};
        }
        if *sort == Sort::Int { sum_of!(Int, int) } else { sum_of!(Real, real) }
    }

    /// The operators on the datatype, case by case as they are defined.
    fn with_infinity(&mut self, term: &Term, sort: &Sort) -> Dynamic {
        let (extended, zero) = (self.sorts.extended(), real(&Rational::ZERO));
        let value =
            |infinite: Bool, finite: Real| infinite.ite(&extended.infinity(), &extended.finite(&finite));
        let top = |direction: Direction| direction.pick(extended.infinity(), extended.finite(&zero));
        let bounds = |encoder: &mut Self, direction: Direction, a, b| {
            let (low, high) = direction.pick((a, b), (b, a));
            let (low, high) = (encoder.parts(low), encoder.parts(high));
            high.0 | (!low.0 & low.1.le(high.1))
        };
        match *term {
            Term::Le(a, b) => bounds(self, Direction::Down, a, b).into(),
            Term::Sum(ref constant, ref parts) => {
                let (mut infinite, mut summands) = (Vec::new(), vec![real(constant)]);
                for (part, weight) in parts.iter() {
                    let part = self.parts(*part);
                    infinite.push(part.0);
                    summands.push(real(weight) * part.1);
                }
                value(Bool::or(&infinite), Real::add(&summands))
            }
            Term::Mul(a, b) => {
                let (a, b) = (self.parts(a), self.parts(b));
                let is_zero = (!&a.0 & a.1.eq(&zero)) | (!&b.0 & b.1.eq(&zero));
                is_zero.ite(&extended.finite(&zero), &value(a.0 | b.0, a.1 * b.1))
            }
            Term::Monus(a, b) => {
                let (at_most, a, b) = (bounds(self, Direction::Down, a, b), self.parts(a), self.parts(b));
                at_most.ite(&extended.finite(&zero), &value(a.0, a.1 - b.1))
            }
            Term::Meet(direction, a, b) => {
                bounds(self, direction, a, b).ite(&self.converted(a, sort), &self.converted(b, sort))
            }
            Term::Implies(direction, a, b) => {
                bounds(self, direction, a, b).ite(&top(direction), &self.converted(b, sort))
            }
            Term::Compare(direction, a, b) => {
                bounds(self, direction, a, b).ite(&top(direction), &top(direction.dual()))
            }
            _ => unreachable!("extrema are lowered before, and no other form meets ∞"),
        }
    }

    /// Z3 instantiates a quantifier with a larger weight fewer levels deep.
    pub(super) fn forall(&mut self, binder: &Binder, weight: u32) -> Bool {
        // A symbol that the scope does not mention was never sent, and need not be bound.
        let used: Vec<_> = binder
            .symbols
            .iter()
            .filter_map(|symbol| Some((*symbol, self.nodes.get(symbol)?.atom.clone()?)))
            .collect();
        let guards: Vec<_> =
            used.iter().filter_map(|(_, (ty, symbol))| self.sorts.in_type(ty, symbol)).collect();
        let body = if guards.is_empty() {
            self.bool(binder.body)
        } else {
            Bool::and(&guards).implies(self.bool(binder.body))
        };
        if used.is_empty() {
            return body;
        }
        let symbols: Vec<_> = used.iter().map(|(symbol, _)| *symbol).collect();
        let patterns: Vec<_> =
            binder.triggers.iter().filter_map(|trigger| self.pattern(trigger, &symbols)).collect();
        let bound: Vec<_> = used.into_iter().map(|(_, (_, symbol))| symbol).collect();
        ast::quantifier_const(
            true,
            weight,
            "q",
            "sk",
            &references(&bound),
            &patterns.iter().collect::<Vec<_>>(),
            &[],
            &body,
        )
    }

    /// A trigger as a pattern, unless normalising has made it one that Z3 would complain about.
    fn pattern(&self, trigger: &[TermId], symbols: &[TermId]) -> Option<Pattern> {
        let (mut seen, mut pending, mut heads) = (FxHashSet::default(), Vec::new(), Vec::new());
        for term in trigger {
            let node = &self.nodes[term];
            heads.push(
                node.atom.as_ref().filter(|_| node.open && !matches!(node.term, Term::Symbol(_)))?.1.clone(),
            );
            node.term.for_each_child(|child| pending.push(child));
        }
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                self.nodes[&term].matchable.then_some(())?;
                self.nodes[&term].term.for_each_child(|child| pending.push(child));
            }
        }
        symbols.iter().all(|symbol| seen.contains(symbol)).then(|| Pattern::new(&references(&heads)))
    }

    /// That every result of a function lies in its type, unless every value of the sort does.
    pub(super) fn range(&mut self, function: &Function) -> Option<Bool> {
        let (arguments, call) = self.sorts.generic_call(function);
        let fits = self.sorts.in_type(&function.result, &call)?;
        Some(ast::quantifier_const(
            true,
            0,
            "range",
            "sk",
            &references(&arguments),
            &[&Pattern::new(&[&call])],
            &[],
            &fits,
        ))
    }
}

pub(super) fn references(asts: &[Dynamic]) -> Vec<&dyn Ast> {
    asts.iter().map(|ast| ast as &dyn Ast).collect()
}
