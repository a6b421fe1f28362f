//! Computation on constants: calls without unknowns are replaced by their values.
//!
//! Besides definitions it uses the axioms that take a constructed value apart, such as
//! `head(cons(x, l)) == x`, so that it also computes with the elements of a domain.

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::{Features, Sort, Term, TermId, Terms};
use heyvl_semantics::ir::{BinaryOp, Expr, ExprKind, Quantifier, UnaryOp, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Theory;

/// The unfoldings that one proc may spend, since a definition need not come to an end.
const FUEL: usize = 30_000;
/// A call whose value has more bits is left as it is.
const BITS: u64 = 1 << 14;

/// `pattern` equals `result` for all values of the symbols in it.
struct Rule {
    pattern: TermId,
    result: TermId,
}

pub(crate) struct Computation {
    rules: Vec<Rule>,
    fuel: usize,
    /// The value of each term without unknowns that was tried, or `None` while and if it has none.
    values: FxHashMap<TermId, Option<TermId>>,
    simplified: FxHashMap<TermId, TermId>,
    /// The outermost calls that were replaced, each with its value.
    pub(crate) replaced: Vec<(TermId, TermId)>,
}

impl Computation {
    pub(super) fn new(terms: &mut Terms, axioms: &[&Expr]) -> Result<Self, Stopped> {
        let mut rules = Vec::new();
        for axiom in axioms {
            rules.extend(rule(terms, axiom)?);
        }
        Ok(Self {
            rules,
            fuel: FUEL,
            values: FxHashMap::default(),
            simplified: FxHashMap::default(),
            replaced: Vec::new(),
        })
    }

    /// An equal term, in all interpretations that satisfy the axioms and definitions.
    pub(crate) fn simplify(
        &mut self,
        terms: &mut Terms,
        theory: &Theory,
        term: TermId,
    ) -> Result<TermId, Stopped> {
        if theory.definitions.is_empty() || !terms.has(term, Features::CALL) {
            return Ok(term);
        }
        if let Some(&known) = self.simplified.get(&term) {
            return Ok(known);
        }
        let mut result = terms.map_children(term, |terms, child| self.simplify(terms, theory, child))?;
        let is_defined = matches!(&terms[result], Term::Call(function, _) if theory.definitions.contains_key(&function.serial));
        if is_defined
            && !terms.has(result, Features::SYMBOL)
            && let Some(value) = self.value(terms, theory, result)?
        {
            self.replaced.push((result, value));
            result = value;
        }
        self.simplified.insert(term, result);
        Ok(result)
    }

    /// A term without defined calls that equals this one, if every condition on the way is settled.
    fn value(&mut self, terms: &mut Terms, theory: &Theory, term: TermId) -> Result<Option<TermId>, Stopped> {
        if !terms.has(term, Features::CALL) {
            return Ok(Some(term));
        }
        if let Some(&known) = self.values.get(&term) {
            return Ok(known);
        }
        self.values.insert(term, None);
        let value = heyvl_syntax::deep(|| self.compute(terms, theory, term))?;
        let value =
            value.filter(|&value| !matches!(&terms[value], Term::Number(number) if number.bits() > BITS));
        self.values.insert(term, value);
        Ok(value)
    }

    fn compute(
        &mut self,
        terms: &mut Terms,
        theory: &Theory,
        term: TermId,
    ) -> Result<Option<TermId>, Stopped> {
        if let Term::Ite(condition, a, b) = terms[term] {
            return match self.value(terms, theory, condition)? {
                Some(TermId::TRUE) => self.value(terms, theory, a),
                Some(TermId::FALSE) => self.value(terms, theory, b),
                _ => Ok(None),
            };
        }
        if terms.has(term, Features::SYMBOL) {
            return Ok(None);
        }
        let mut children = Vec::new();
        terms[term].for_each_child(|child| children.push(child));
        for child in &mut children {
            match self.value(terms, theory, *child)? {
                Some(TermId::FALSE) if matches!(terms[term], Term::And(_)) => return Ok(Some(TermId::FALSE)),
                Some(value) => *child = value,
                None => return Ok(None),
            }
        }
        let term = terms.rebuild(term, &children);
        let step = match terms[term].clone() {
            Term::Call(function, arguments) if theory.definitions.contains_key(&function.serial) => {
                terms.unfold_call(&function, &arguments)?
            }
            _ => self.rewritten(terms, term)?,
        };
        match step {
            None => Ok(Some(term)),
            Some(_) if self.fuel == 0 => Ok(None),
            Some(next) => {
                self.fuel -= 1;
                self.value(terms, theory, next)
            }
        }
    }

    fn rewritten(&self, terms: &mut Terms, term: TermId) -> Result<Option<TermId>, Stopped> {
        for rule in &self.rules {
            let pairs = match (&terms[rule.pattern], &terms[term]) {
                (&Term::Eq(p, q), &Term::Eq(a, b)) => vec![vec![(p, a), (q, b)], vec![(p, b), (q, a)]],
                _ => vec![vec![(rule.pattern, term)]],
            };
            if let Some(values) = pairs.into_iter().find_map(|pairs| matching(terms, pairs)) {
                return terms.substitute(rule.result, &values).map(Some);
            }
        }
        Ok(None)
    }
}

/// Values for the symbols that make each pattern its term. They lie in the symbols' types.
fn matching(terms: &Terms, mut pairs: Vec<(TermId, TermId)>) -> Option<FxHashMap<TermId, TermId>> {
    let mut values = FxHashMap::default();
    while let Some((pattern, term)) = pairs.pop() {
        match (&terms[pattern], &terms[term]) {
            (Term::Symbol(symbol), _) => {
                let sort = Sort::of(&symbol.ty);
                let same_kind = if symbol.ty.is_number() {
                    matches!(terms.sort(term), Sort::Int | Sort::Real | Sort::Extended)
                        && sort.join(terms.sort(term)) == sort
                } else {
                    sort == *terms.sort(term)
                };
                let fits = same_kind && (!symbol.ty.is_unsigned() || terms.interval(term).is_unsigned());
                (fits && *values.entry(pattern).or_insert(term) == term).then_some(())?;
            }
            (Term::Call(f, patterns), Term::Call(g, arguments)) if f == g => {
                pairs.extend(patterns.iter().copied().zip(arguments.iter().copied()));
            }
            _ => (pattern == term && !terms.has(pattern, Features::SYMBOL)).then_some(())?,
        }
    }
    Some(values)
}

/// The rule that an axiom states, if it is an equation whose right side is simpler than its left.
fn rule(terms: &mut Terms, axiom: &Expr) -> Result<Option<Rule>, Stopped> {
    let (vars, body): (&[Var], _) = match axiom.kind() {
        ExprKind::Quantified(Quantifier::Forall, vars, _, body) => (vars, body),
        _ => (&[], axiom),
    };
    let (pattern, result) = match body.kind() {
        // Equal lists need not be the same list.
        ExprKind::Binary(BinaryOp::Eq, a, _)
            if matches!(a.ty().map(Sort::of), Some(Sort::Other(heyvl_semantics::ir::Type::List(_)))) =>
        {
            return Ok(None);
        }
        ExprKind::Binary(BinaryOp::Eq, a, b) => (a.clone(), b.clone()),
        ExprKind::Binary(BinaryOp::Ne, a, b) => (a.binary(BinaryOp::Eq, b), Expr::bool(false)),
        ExprKind::Unary(UnaryOp::Not, a) => (a.clone(), Expr::bool(false)),
        _ => (body.clone(), Expr::bool(true)),
    };
    let symbols: FxHashMap<_, _> =
        vars.iter().map(|var| (var.clone(), terms.fresh(var.name(), var.ty().clone()))).collect();
    let pattern = terms.expr(&pattern, &|var| symbols.get(var).copied())?;
    let result = terms.expr(&result, &|var| symbols.get(var).copied())?;
    let matched: FxHashSet<_> = terms.free_symbols([pattern]).into_iter().collect();
    let is_simple = |&part: &TermId| match &terms[part] {
        Term::Symbol(_) => matched.contains(&part),
        Term::Call(_, arguments) => arguments.is_empty(),
        _ => true,
    };
    let usable = matches!(terms[pattern], Term::Call(..) | Term::Eq(..))
        && terms.reachable([result], |_| true).iter().all(is_simple);
    Ok(usable.then_some(Rule { pattern, result }))
}
