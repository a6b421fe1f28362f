//! Expectations and formulas as one hash-consed, normalised graph.
//!
//! Invariants: equal terms have one id, and a term's id is above those of its children. Every
//! constructor keeps the value of the term it is asked for, in every state whose values lie in
//! their types. Numbers range over the reals and ∞; a cast is no term.
//!
//! # Signs
//!
//! Normalising moves summands about, so a finite term may be negative even if the user's expression
//! is not: `1 - [b]` has the part `-[b]`. These never are, wherever their value is used:
//! - a term that may be ∞, which is one of [`Sort::Extended`];
//! - the operands of `∸`, `→`, `←`, `↘` and `↖`, and the scope of `inf` and `sup`;
//! - both factors of a product, if one may be ∞;
//! - the operands of an unsigned quotient or remainder;
//! - an index, and an argument or a stored value whose declared type is unsigned.
//!
//! Any other operand may be negative, such as either side of `≤`, or a finite operand of `⊓` or `⊔`.
//! A rewrite that needs its sign must ask its [`Interval`]. In tests, `audit.rs` enforces all this.

mod arithmetic;
mod audit;
mod boolean;
mod comparison;
mod construct;
mod evaluate;
mod interval;
mod lattice;
mod node;
mod print;
mod read_back;
mod translate;
mod walk;

use std::ops::Index;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use evaluate::{Evaluation, Head, Interpretation};
pub use interval::Interval;
pub use node::{Binder, Defined, Features, Function, Sort, Symbol, Term, TermId};

use crate::ir::{Direction, FuncId, Program, Type, Var};
use crate::{Budget, Number, Rational, Stopped, Value};

#[derive(Clone, Debug)]
struct Info {
    sort: Sort,
    interval: Interval,
    features: Features,
}

/// The arena of the terms of one proc.
///
/// Constructors do not fail. When one passes a limit, the next [`check`](Self::check) does.
#[derive(Debug)]
pub struct Terms {
    nodes: IndexSet<Term, FxBuildHasher>,
    info: Vec<Info>,
    size: usize,
    program: Arc<Program>,
    budget: Budget,
    exceeded: Option<Stopped>,
    initial: IndexMap<Var, TermId, FxBuildHasher>,
    funcs: FxHashMap<FuncId, Arc<Function>>,
    functions: usize,
    defined: Vec<Defined>,
    inlined: FxHashSet<FuncId>,
    translated: translate::Memo,
    audit: Option<audit::Audit>,
}

impl Terms {
    /// An arena for expressions of `program`.
    pub fn new(program: Arc<Program>, budget: Budget) -> Self {
        let mut terms = Terms {
            nodes: IndexSet::default(),
            info: Vec::new(),
            size: 0,
            audit: budget.limits.checks_rewrites.then(audit::Audit::default),
            program,
            budget,
            exceeded: None,
            initial: IndexMap::default(),
            funcs: FxHashMap::default(),
            functions: 0,
            defined: Vec::new(),
            inlined: FxHashSet::default(),
            translated: translate::Memo::default(),
        };
        let [zero, one] = [Rational::ZERO, Rational::ONE].map(Term::Number);
        for constant in [Term::Bool(false), Term::Bool(true), zero, one, Term::Infinity] {
            terms.intern(constant);
        }
        terms
    }

    /// The program that the terms speak of.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// The budget that the arena works under.
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Works under another budget from now on, and returns the old one.
    pub fn replace_budget(&mut self, budget: Budget) -> Budget {
        std::mem::replace(&mut self.budget, budget)
    }

    /// Whether work may go on.
    ///
    /// # Errors
    /// If the budget has run out.
    pub fn check(&self) -> Result<(), Stopped> {
        self.exceeded.clone().map_or_else(|| self.budget.check(), Err)
    }

    /// How many terms there are.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// What the terms count as towards the limit on nodes.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The sort of a term.
    pub fn sort(&self, term: TermId) -> &Sort {
        &self.info[term.index()].sort
    }

    /// Whether a term may be ∞.
    pub fn is_extended(&self, term: TermId) -> bool {
        *self.sort(term) == Sort::Extended
    }

    /// Bounds on a numeric term.
    pub fn interval(&self, term: TermId) -> &Interval {
        &self.info[term.index()].interval
    }

    /// Whether any of `features` occurs in a term.
    pub fn has(&self, term: TermId, features: Features) -> bool {
        self.info[term.index()].features.0 & features.0 != 0
    }

    /// A finite number.
    pub fn number(&mut self, value: Rational) -> TermId {
        self.intern(Term::Number(value))
    }

    /// The term for a value, unless that is opaque.
    pub fn constant(&mut self, value: &Value) -> Option<TermId> {
        match value {
            Value::Bool(value) => Some(TermId::of_bool(*value)),
            Value::Number(Number::Finite(value)) => Some(self.number(value.clone())),
            Value::Number(Number::Infinity) => Some(TermId::INFINITY),
            Value::Opaque(_) | Value::List(_) | Value::Irrational(_) => None,
        }
    }

    /// The value of a term that is a constant.
    pub fn value(&self, term: TermId) -> Option<Value> {
        match &self[term] {
            Term::Bool(value) => Some((*value).into()),
            Term::Number(value) => Some(value.clone().into()),
            Term::Infinity => Some(Number::Infinity.into()),
            _ => None,
        }
    }

    /// A new unknown.
    pub fn fresh(&mut self, name: &str, ty: Type) -> TermId {
        self.intern(Term::Symbol(Arc::new(Symbol { name: name.into(), ty, serial: self.count() })))
    }

    /// A new unknown with the name and the type of `symbol`.
    pub fn fresh_like(&mut self, symbol: TermId) -> TermId {
        let Term::Symbol(old) = self[symbol].clone() else { return symbol };
        self.fresh(&old.name, old.ty.clone())
    }

    /// The unknown for the value that a variable starts with.
    pub fn initial(&mut self, var: &Var) -> TermId {
        if let Some(&symbol) = self.initial.get(var) {
            return symbol;
        }
        let symbol = self.fresh(var.name(), var.ty().clone());
        self.initial.insert(var.clone(), symbol);
        symbol
    }

    /// The variables whose initial values were asked for, with their unknowns.
    pub fn initials(&self) -> impl Iterator<Item = (&Var, TermId)> {
        self.initial.iter().map(|(var, &symbol)| (var, symbol))
    }

    /// A new uninterpreted function.
    pub fn fresh_function(
        &mut self,
        name: &str,
        parameters: Vec<Type>,
        result: Type,
        func: Option<FuncId>,
    ) -> Arc<Function> {
        self.functions += 1;
        Arc::new(Function {
            name: name.into(),
            parameters,
            result,
            func,
            serial: self.functions,
            range: None,
            is_enclosure: false,
        })
    }

    /// A new unknown within a range. It is a call and no symbol, so that no model gives it a value.
    pub(crate) fn unknown_between(
        &mut self,
        name: &str,
        ty: Type,
        range: Option<(Rational, Rational)>,
        is_enclosure: bool,
    ) -> TermId {
        self.functions += 1;
        let function = Function {
            name: name.into(),
            parameters: Vec::new(),
            result: ty,
            func: None,
            serial: self.functions,
            range,
            is_enclosure,
        };
        self.call(&Arc::new(function), &[])
    }

    pub(crate) fn define(&mut self, function: Arc<Function>, parameters: Vec<TermId>, body: TermId) {
        self.defined.push(Defined { function, parameters, body });
    }

    /// The functions that summing out has defined, oldest first.
    pub fn defined(&self) -> &[Defined] {
        &self.defined
    }

    /// The terms with these [indices](TermId::index).
    pub(crate) fn ids(&self, indices: std::ops::Range<usize>) -> impl Iterator<Item = TermId> + use<> {
        indices.map(|index| TermId(index as u32))
    }

    /// The function for a func of the program.
    pub fn function(&mut self, id: FuncId) -> Arc<Function> {
        if let Some(function) = self.funcs.get(&id) {
            return function.clone();
        }
        let func = self.program[id].clone();
        let parameters = func.parameters.iter().map(|parameter| parameter.ty().clone()).collect();
        let function = self.fresh_function(&func.name, parameters, func.result, Some(id));
        self.funcs.insert(id, function.clone());
        function
    }

    /// The same, if any term calls it.
    pub fn known_function(&self, id: FuncId) -> Option<&Arc<Function>> {
        self.funcs.get(&id)
    }

    /// `function(arguments)`
    pub fn call(&mut self, function: &Arc<Function>, arguments: &[TermId]) -> TermId {
        self.intern(Term::Call(function.clone(), arguments.into()))
    }

    fn normal_len(&mut self, mut list: TermId) -> TermId {
        while let Term::Store(inner, ..) = self[list] {
            list = inner;
        }
        self.intern(Term::Len(list))
    }

    fn normal_select(&mut self, mut list: TermId, index: TermId) -> TermId {
        while let Term::Store(inner, stored_at, value) = self[list] {
            let are_constants = [stored_at, index].iter().all(|&at| matches!(self[at], Term::Number(_)));
            match if are_constants { TermId::of_bool(stored_at == index) } else { self.eq(stored_at, index) }
            {
                TermId::TRUE => return value,
                TermId::FALSE => list = inner,
                _ => break,
            }
        }
        self.intern(Term::Select(list, index))
    }

    /// `store(list, index, value)`
    pub fn store(&mut self, list: TermId, index: TermId, value: TermId) -> TermId {
        self.intern(Term::Store(list, index, value))
    }

    fn intern(&mut self, term: Term) -> TermId {
        if let Some(index) = self.nodes.get_index_of(&term) {
            return TermId(index as u32);
        }
        let info = self.describe(&term);
        if !matches!(term, Term::Number(_) | Term::Infinity) {
            match info.interval.point() {
                Some(Number::Finite(value)) => return self.number(value),
                Some(Number::Infinity) => return TermId::INFINITY,
                None => {}
            }
        }
        let bits = match &term {
            Term::Number(value) => value.bits(),
            Term::Sum(constant, parts) => {
                parts.iter().fold(constant.bits(), |most, (_, weight)| most.max(weight.bits()))
            }
            _ => 0,
        };
        self.size += term.size();
        let limits = &self.budget.limits;
        if bits > limits.number_bits {
            self.exceeded.get_or_insert(Stopped::NumberBits(limits.number_bits));
        } else if self.size > limits.nodes {
            self.exceeded.get_or_insert(Stopped::Nodes(limits.nodes));
        }
        self.info.push(info);
        let id = TermId(self.nodes.insert_full(term).0 as u32);
        self.record_samples(id);
        id
    }

    fn describe(&self, term: &Term) -> Info {
        let sort = self.sort_of(term);
        let own = match term {
            Term::Symbol(_) => Features::SYMBOL,
            Term::Ite(..) | Term::Meet(..) => Features::BRANCH,
            Term::Extremum(..) => Features::EXTREMUM,
            Term::Forall(_) => Features::FORALL,
            Term::Call(function, _) if function.is_enclosure => Features::CALL | Features::ENCLOSURE,
            Term::Call(..) => Features::CALL,
            Term::Len(_) | Term::Select(..) | Term::Store(..) => Features::LIST,
            Term::Rem(_, _, divisor) if self.value(*divisor).is_some() => Features::default(),
            Term::Mul(..) | Term::Div(..) | Term::Rem(..) => Features::NONLINEAR,
            _ => Features::default(),
        };
        let mut features = if sort == Sort::Extended { own | Features::EXTENDED } else { own };
        term.for_each_child(|child| features = features | self.info[child.index()].features);
        Info { interval: self.interval_of(term), sort, features }
    }

    fn sort_of(&self, term: &Term) -> Sort {
        match term {
            Term::Bool(_) | Term::Not(_) | Term::And(_) | Term::Eq(..) | Term::Le(..) => Sort::Bool,
            Term::Forall(_) | Term::IsInfinite(_) => Sort::Bool,
            Term::Number(value) if value.is_integer() => Sort::Int,
            Term::Len(_) | Term::Rem(..) | Term::Floor(_) => Sort::Int,
            Term::Number(_) | Term::Div(..) | Term::FinitePart(_) => Sort::Real,
            Term::Infinity | Term::Implies(..) | Term::Compare(..) | Term::Extremum(..) | Term::Monus(..) => {
                Sort::Extended
            }
            Term::Symbol(_) | Term::Call(..) | Term::Select(..) => {
                self.declared_type(term).map_or(Sort::Int, Sort::of)
            }
            Term::Store(list, ..) => self.sort(*list).clone(),
            Term::Meet(Direction::Down, a, b) if self.is_extended(*a) != self.is_extended(*b) => Sort::Real,
            Term::Ite(_, a, b) | Term::Mul(a, b) | Term::Meet(_, a, b) => self.sort(*a).join(self.sort(*b)),
            Term::Sum(constant, parts) => {
                let whole = constant.is_integer() && parts.iter().all(|(_, weight)| weight.is_integer());
                parts.iter().fold(if whole { Sort::Int } else { Sort::Real }, |sort, (part, _)| {
                    sort.join(self.sort(*part))
                })
            }
        }
    }

    /// The type of a symbol, a call or a list element.
    pub fn declared_type<'a>(&'a self, term: &'a Term) -> Option<&'a Type> {
        match term {
            Term::Symbol(symbol) => Some(&symbol.ty),
            Term::Call(function, _) => Some(&function.result),
            Term::Select(list, _) => match self.sort(*list) {
                Sort::Other(Type::List(element)) => Some(element),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.nodes[id.index()]
    }
}
