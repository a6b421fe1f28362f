//! Z3 solvers and their assertions.

use std::fmt::Write;
use std::sync::Arc;

use heyvl_semantics::terms::{Function, Term, TermId};
use rustc_hash::{FxHashMap, FxHashSet};
use z3::ast::{self, Bool};
use z3::{Params, SatResult, Tactic};

use super::encode::Encoder;
use super::extensionality;
use super::{Assertion, Engine, Fragment, Reply, SessionKey, Setting, values};

/// Z3 instantiates a quantifier while its weight plus the age of the matched terms is below this.
const EAGER_COST: u32 = 100;

#[derive(Default)]
pub(super) struct Sessions {
    encoder: Encoder,
    kept: FxHashMap<SessionKey, Session>,
}

struct Session {
    solver: z3::Solver,
    visited: FxHashSet<TermId>,
    /// The terms whose values make up a model.
    unknowns: Vec<TermId>,
    ranged: FxHashSet<usize>,
    resources: u32,
    quantified: bool,
    /// The functions that were called on a list.
    on_lists: Vec<Arc<Function>>,
}

impl Sessions {
    pub(super) fn clear(&mut self) {
        *self = Sessions { encoder: self.encoder.successor(), kept: FxHashMap::default() };
    }

    pub(super) fn forget(&mut self, query: usize) {
        self.kept.retain(|key, _| key.0 != query);
    }

    pub(super) fn check(
        &mut self,
        fragment: Fragment,
        key @ (.., setting): SessionKey,
        assertions: &[Assertion],
        assumptions: &[(TermId, bool)],
        resources: u32,
        dump: bool,
    ) -> (Reply, Option<String>) {
        let encoder = &mut self.encoder;
        for stale in encoder.add(fragment) {
            for session in self.kept.values_mut() {
                session.visited.remove(&stale);
            }
        }
        let mut session = self.kept.remove(&key).unwrap_or_else(|| Session::new(setting));
        assertions.iter().for_each(|assertion| session.assert(encoder, assertion, setting));
        session.visit(encoder, assumptions.iter().map(|&(symbol, _)| symbol).collect());
        let literal = |&(symbol, value): &(TermId, bool)| {
            if value { encoder.bool(symbol) } else { !encoder.bool(symbol) }
        };
        let literals: Vec<_> = assumptions.iter().map(literal).collect();
        let text = dump.then(|| session.dump(&literals, setting));
        session.limit(resources);
        let result = if setting.engine != Engine::Tactic {
            session.solver.check_assumptions(&literals)
        } else {
            literals.iter().for_each(|literal| session.solver.assert(literal));
            session.solver.check()
        };
        let reply = match result {
            SatResult::Unsat if setting.engine != Engine::Tactic => {
                let core: FxHashSet<_> = session.solver.get_unsat_core().into_iter().collect();
                let used: Vec<_> =
                    (0..literals.len()).filter(|&index| core.contains(&literals[index])).collect();
                // A member that is none of the assumptions could stand for any of them.
                Reply::Unsat(if used.len() < core.len() { (0..literals.len()).collect() } else { used })
            }
            SatResult::Unsat => Reply::Unsat((0..literals.len()).collect()),
            SatResult::Sat => match session.solver.get_model() {
                Some(model) => session
                    .objection(encoder, &literals, resources)
                    .unwrap_or_else(|| Reply::Sat(values::read(encoder, &model, &session.unknowns))),
                None => Reply::Unknown("Z3 gave no model".into()),
            },
            SatResult::Unknown => session.why_unknown(),
        };
        if setting.engine != Engine::Tactic {
            self.kept.insert(key, session);
        }
        (reply, text)
    }
}

/// Z3's reason without its brackets and the name of the tactic.
fn plain(reason: &str) -> String {
    reason.rsplit("sat/unsat ").next().unwrap_or(reason).replace(['(', ')'], "")
}

enum Value {
    Bool(bool),
    Number(u32),
    Real(f64),
}

/// The options of Z3's `smt` module for a setting.
fn options(setting: Setting) -> Vec<(&'static str, Value)> {
    let mut options = vec![("random_seed", Value::Number(setting.seed))];
    if setting.engine != Engine::Tactic {
        options.extend([
            ("mbqi", Value::Bool(setting.model_based)),
            ("arith.solver", Value::Number(if setting.old_arithmetic { 2 } else { 6 })),
        ]);
    }
    if setting.fuel > 0 {
        options.extend(
            ["qi.eager_threshold", "qi.lazy_threshold"].map(|name| (name, Value::Real(EAGER_COST.into()))),
        );
    }
    options
}

impl Session {
    fn new(setting: Setting) -> Session {
        let solver =
            if setting.engine == Engine::Core { Tactic::new("smt").solver() } else { z3::Solver::new() };
        let mut params = Params::new();
        // Z3 would otherwise install a handler for SIGINT during each check.
        params.set_bool("ctrl_c", false);
        params.set_bool("unsat_core", setting.engine != Engine::Tactic);
        if setting.engine == Engine::Incremental {
            params.set_bool("ignore_solver1", true);
            params.set_u32("solver2_unknown", 0);
        }
        for (name, value) in options(setting) {
            match value {
                Value::Bool(value) => params.set_bool(name, value),
                Value::Number(value) => params.set_u32(name, value),
                Value::Real(value) => params.set_f64(name, value),
            }
        }
        solver.set_params(&params);
        // Z3 checks its options on first use, and drops that call silently if one is unknown. This
        // call fails loudly instead of an assertion getting lost.
        solver.get_assertions();
        Session {
            solver,
            visited: FxHashSet::default(),
            unknowns: Vec::new(),
            ranged: FxHashSet::default(),
            resources: u32::MAX,
            quantified: false,
            on_lists: Vec::new(),
        }
    }

    /// Setting any option makes Z3 read all of them again, which can take longer than a check.
    fn limit(&mut self, resources: u32) {
        if std::mem::replace(&mut self.resources, resources) == resources {
            return;
        }
        let mut limit = Params::new();
        limit.set_u32("rlimit", if resources == u32::MAX { 0 } else { resources });
        self.solver.set_params(&limit);
    }

    fn why_unknown(&self) -> Reply {
        let reason = self.solver.get_reason_unknown().unwrap_or_default();
        if ["resource", "cancel", "interrupt", "timeout"].iter().any(|word| reason.contains(word)) {
            return Reply::Exhausted;
        }
        Reply::Unknown(plain(&reason))
    }

    /// The reply in place of a model that may rest on a function telling one list from itself. Only
    /// a quantifier can force two lists to agree everywhere.
    fn objection(&self, encoder: &mut Encoder, literals: &[Bool], resources: u32) -> Option<Reply> {
        if !self.quantified || self.on_lists.is_empty() {
            return None;
        }
        // Z3 seldom finds a model of these facts, so they stay out of the query and are only matched.
        let mut strict = Session::new(extensionality::MATCHING);
        let facts: Vec<_> =
            self.on_lists.iter().map(|function| extensionality::fact(&mut encoder.sorts, function)).collect();
        for assertion in self.solver.get_assertions().iter().chain(literals).chain(&facts) {
            strict.solver.assert(assertion);
        }
        strict.limit(resources);
        match strict.solver.check() {
            SatResult::Unsat => Some(Reply::Unsat((0..literals.len()).collect())),
            SatResult::Unknown => Some(strict.why_unknown()).filter(|why| matches!(why, Reply::Exhausted)),
            SatResult::Sat => None,
        }
    }

    fn assert(&mut self, encoder: &mut Encoder, assertion: &Assertion, setting: Setting) {
        self.visit(encoder, assertion.terms());
        self.solver.assert(match assertion {
            Assertion::Formula(term) => encoder.bool(*term),
            Assertion::Definition(term) => match encoder.nodes[term].term.clone() {
                Term::Forall(binder) => encoder.forall(&binder, EAGER_COST / (setting.fuel + 1) + 1),
                _ => encoder.bool(*term),
            },
            Assertion::AtMost(guard, counted, most) => {
                let counted: Vec<_> = counted.iter().map(|&term| encoder.bool(term)).collect();
                encoder.bool(*guard).implies(ast::atmost(&counted, u32::try_from(*most).unwrap_or(u32::MAX)))
            }
        });
    }

    /// Asserts that the values in these terms lie in their types.
    fn visit(&mut self, encoder: &mut Encoder, mut pending: Vec<TermId>) {
        while let Some(id) = pending.pop() {
            if !self.visited.insert(id) {
                continue;
            }
            let node = &encoder.nodes[&id];
            node.term.for_each_child(|child| pending.push(child));
            match &node.term {
                Term::Forall(_) => self.quantified = true,
                Term::Call(function, _)
                    if extensionality::takes_list(function) && !self.on_lists.contains(function) =>
                {
                    self.on_lists.push(function.clone());
                }
                _ => {}
            }
            let closed = !node.open || matches!(node.term, Term::Symbol(_));
            if closed
                && (node.atom.is_some()
                    || matches!(node.term, Term::Store(..) | Term::Div(..) | Term::Rem(..)))
            {
                self.unknowns.push(id);
            }
            let fact = match (node.term.clone(), node.atom.clone()) {
                (_, Some((ty, value))) if closed => encoder.sorts.in_type(&ty, &value),
                (Term::Call(function, _), _) if self.ranged.insert(function.serial) => {
                    encoder.range(&function)
                }
                _ => None,
            };
            fact.into_iter().for_each(|fact| self.solver.assert(fact));
        }
    }

    /// The query as a script for the `z3` program.
    fn dump(&self, assumptions: &[Bool], setting: Setting) -> String {
        let mut text = String::new();
        for (name, value) in options(setting) {
            // Writing to a string cannot fail.
            let _ = match value {
                Value::Bool(value) => writeln!(text, "(set-option :smt.{name} {value})"),
                Value::Number(value) => writeln!(text, "(set-option :smt.{name} {value})"),
                Value::Real(value) => writeln!(text, "(set-option :smt.{name} {value:.1})"),
            };
        }
        let copy = z3::Solver::new();
        self.solver.get_assertions().iter().chain(assumptions).for_each(|assertion| copy.assert(assertion));
        text + &copy.to_string()
            + match setting.engine {
                Engine::Core => "(check-sat-using smt)\n",
                Engine::Incremental => "(push)\n(check-sat)\n",
                Engine::Tactic => "(check-sat)\n",
            }
    }
}
