//! Deciding a formula by cases.
//!
//! The conditions in a formula are fixed one at a time, and the formula is normalised again under
//! each. Conditionals vanish, sums cancel and bounds tighten, so most cases fold to `false`. That
//! settles small queries before Z3 has started, and leaves of hard ones only conjunctions, on which
//! its nonlinear arithmetic does far better.
//!
//! Invariant: the formula can be made true exactly if one of the cases that are left can.

mod cube;
mod linear;
mod polynomial;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::{Features, Sort, Term, TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Choices;
pub(crate) use cube::limits;
use cube::{Cube, as_bound};
pub(crate) use polynomial::degree;

/// Terms are never freed, so a search ends once there are this many, and a few more for each that
/// its formula has.
const ROOM: usize = 1_000_000;

/// A formula with more terms is too long to be rewritten for each literal.
const LONG: usize = 2000;

/// What is assumed, and what is still to be made true.
#[derive(Clone)]
pub(crate) struct Case {
    cube: Cube,
    rest: TermId,
    /// Facts that are never split on, since most of them do not matter.
    known: TermId,
    /// The calls whose definitions were added, and how many levels of them.
    pub(crate) unfolded: FxHashSet<TermId>,
    pub(crate) depth: usize,
    /// The depth and the number of lemmas when those were last instantiated.
    pub(crate) instantiated: (usize, usize),
}

impl Case {
    /// The whole case as one formula.
    pub(crate) fn formula(&self, terms: &mut Terms) -> TermId {
        terms.all(self.cube.facts().chain([self.rest, self.known]))
    }

    /// Adds facts that may help to refute the case.
    pub(crate) fn know(&mut self, terms: &mut Terms, facts: Vec<TermId>) {
        self.known = terms.all(facts.into_iter().chain([self.known]));
    }

    /// Adds formulas that follow from the case.
    pub(crate) fn extend(&mut self, terms: &mut Terms, consequences: Vec<TermId>) {
        self.rest = terms.all(consequences.into_iter().chain([self.rest]));
    }
}

pub(crate) enum Next {
    /// A case with no condition left to fix, and values that may make it true.
    Leaf(Box<Case>, Choices),
    /// No case is left.
    Done,
    /// The work is used up.
    Paused,
    /// The terms made so far take so much room that the search must not go on.
    Abandoned,
}

/// Cases that differ only in their rest. There is at least one, and the next is the last.
struct Branches {
    shared: Case,
    rests: Vec<TermId>,
}

/// The cases that are still to be looked at, the next one last.
pub(crate) struct Cases {
    open: Vec<Branches>,
    room: usize,
    /// The nodes that may still be visited.
    pub(crate) work: usize,
}

impl Cases {
    /// A search on a formula of about `size` terms.
    pub(crate) fn new(terms: &Terms, formula: TermId, size: usize) -> Self {
        let room = ROOM + 6 * size;
        let (mut cases, cube) =
            (Self { open: Vec::new(), room, work: 0 }, Cube::new(terms, formula, size > LONG));
        cases.push(Case {
            cube,
            rest: formula,
            known: TermId::TRUE,
            unfolded: FxHashSet::default(),
            depth: 0,
            instantiated: (0, 0),
        });
        cases
    }

    pub(crate) fn push(&mut self, case: Case) {
        self.open.push(Branches { rests: vec![case.rest], shared: case });
    }

    fn pop(&mut self) -> Option<Case> {
        let rest = self.open.last_mut()?.rests.pop()?;
        let shared = match self.open.pop_if(|last| last.rests.is_empty()) {
            Some(last) => last.shared,
            None => self.open.last()?.shared.clone(),
        };
        Some(Case { rest, ..shared })
    }

    pub(crate) fn next(&mut self, terms: &mut Terms) -> Result<Next, Stopped> {
        while let Some(mut case) = self.pop() {
            terms.check()?;
            if terms.count() > self.room || terms.size() > terms.budget().limits().nodes() / 2 {
                return Ok(Next::Abandoned);
            } else if self.work == 0 {
                self.push(case);
                return Ok(Next::Paused);
            }
            let mut spent = 8 + case.cube.facts().count();
            let before = terms.is_audited().then(|| case.formula(terms));
            if case.known != TermId::TRUE {
                case.known = case.cube.absorb(terms, case.known, &mut spent)?;
            }
            let rest = if case.known == TermId::FALSE {
                case.known
            } else {
                case.cube.absorb(terms, case.rest, &mut spent)?
            };
            let solution = (rest != TermId::FALSE)
                .then(|| linear::solve(terms, case.cube.literals(), &mut spent))
                .flatten();
            let mut rests =
                if solution.is_some() { branches(terms, &case.cube, rest, &mut spent) } else { Vec::new() };
            self.work = self.work.saturating_sub(spent);
            if let Some(before) = before {
                let left =
                    if solution.is_some() && rests.is_empty() { rest } else { terms.any(rests.clone()) };
                let after = Case { rest: left, ..case.clone() }.formula(terms);
                terms.audited_as(before, after);
            }
            match solution {
                None => {}
                Some(solution) if rests.is_empty() => {
                    let choices = case.cube.choices(terms, solution);
                    return Ok(Next::Leaf(Box::new(Case { rest, ..case }), choices));
                }
                Some(_) => {
                    rests.reverse();
                    self.open.push(Branches { shared: case, rests });
                }
            }
        }
        Ok(Next::Done)
    }
}

/// The disjuncts of a disjunction, each negated. A long one is a chain of shorter ones.
fn denied(terms: &Terms, term: TermId) -> Option<Vec<TermId>> {
    let Term::Not(none) = terms[term] else { return None };
    let Term::And(_) = terms[none] else { return None };
    let mut found = Vec::new();
    terms.reachable([none], |part| {
        let is_link = matches!(terms[part], Term::And(_));
        found.extend((!is_link).then_some(part));
        is_link
    });
    found.sort_unstable();
    Some(found)
}

/// Formulas whose disjunction is `rest`, each nearer to a conjunction of literals.
fn branches(terms: &mut Terms, cube: &Cube, rest: TermId, spent: &mut usize) -> Vec<TermId> {
    if let Some(denied) = denied(terms, rest) {
        return denied.into_iter().map(|denied| terms.not(denied)).collect();
    }
    let Some(condition) = best_condition(terms, cube, rest, spent) else { return Vec::new() };
    vec![terms.and(rest, condition), terms.and_not(rest, condition)]
}

/// A condition on the quantity that is tested most often, with as many tests on either side of it.
fn best_condition(terms: &mut Terms, cube: &Cube, rest: TermId, spent: &mut usize) -> Option<TermId> {
    let mut conditions = vec![rest];
    for term in terms.reachable([rest], |term| terms[term].binder().is_none()) {
        *spent += 1;
        match terms[term] {
            Term::Meet(_, a, b) if !terms.has(a, Features::BRANCH) && !terms.has(b, Features::BRANCH) => {
                conditions.push(terms.le(a, b))
            }
            ref form => form.for_each_child(|child| {
                conditions.extend((*terms.sort(child) == Sort::Bool).then_some(child))
            }),
        }
    }
    let mut tests: FxHashMap<TermId, Vec<TermId>> = FxHashMap::default();
    for condition in conditions {
        let atom = if let Term::Not(atom) = terms[condition] { atom } else { condition };
        if cube::is_atom(terms, atom) {
            tests.entry(as_bound(terms, atom).map_or(atom, |(quantity, _)| quantity)).or_default().push(atom);
        }
    }
    let (_, mut atoms) =
        tests.into_iter().max_by_key(|(quantity, atoms)| (atoms.len(), std::cmp::Reverse(*quantity)))?;
    atoms.sort_by_cached_key(|&atom| (as_bound(terms, atom).map(|(_, threshold)| threshold.clone()), atom));
    atoms.dedup();
    let atom = atoms[atoms.len() / 2];
    if let divisor @ Some(_) = cube.open_divisor(terms, atom) {
        return divisor;
    }
    // Inequalities on both sides settle an equation, and keep each case convex.
    let sides = match terms[atom] {
        Term::Eq(a, b) if as_bound(terms, atom).is_some() => vec![terms.le(a, b), terms.le(b, a)],
        _ => vec![atom],
    };
    sides.into_iter().find(|&side| cube.decides(terms, side).is_none())
}
