//! Z3 solvers and their assertions.

use std::fmt::Write;

use heyvl_semantics::engine::terms::{Term, TermId};
use heyvl_semantics::ir::Direction;
use rustc_hash::{FxHashMap, FxHashSet};
use z3::ast::{self, Bool};
use z3::{Params, SatResult, Tactic};

use super::encode::Encoder;
use super::extensionality;
use super::sorts::Sorts;
use super::{Assertion, Engine, Fragment, Reply, SessionKey, Setting, values};
use crate::model::Choices;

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
    lists: extensionality::Arguments,
    formulas: Vec<TermId>,
}

impl Sessions {
    pub(super) fn clear(&mut self) {
        *self = Sessions { encoder: self.encoder.successor(), kept: FxHashMap::default() };
    }

    pub(super) fn forget(&mut self, query: usize) {
        self.kept.retain(|key, _| key.0 != query);
    }

    fn add(&mut self, fragment: Fragment) {
        for stale in self.encoder.add(fragment) {
            for session in self.kept.values_mut() {
                session.visited.remove(&stale);
            }
        }
    }

    pub(super) fn optimum(
        &mut self,
        fragment: Fragment,
        formula: TermId,
        (direction, objective): (Direction, TermId),
    ) -> Option<Choices> {
        self.add(fragment);
        let (encoder, mut session, optimiser) =
            (&mut self.encoder, Session::new(Setting::USUAL), z3::Optimize::new());
        session.assert(encoder, &Assertion::Formula(formula), Setting::USUAL);
        session.visit(encoder, vec![objective]);
        let mut params = Params::new();
        params.set_bool("ctrl_c", false);
        optimiser.set_params(&params);
        session.solver.get_assertions().iter().for_each(|fact| optimiser.assert(fact));
        match direction {
            Direction::Down => optimiser.minimize(&encoder.nodes[&objective].ast),
            Direction::Up => optimiser.maximize(&encoder.nodes[&objective].ast),
        }
        (optimiser.check(&[]) == SatResult::Sat).then_some(())?;
        Some(values::read(encoder, &optimiser.get_model()?, &session.unknowns))
    }

    pub(super) fn check(
        &mut self,
        fragment: Fragment,
        key @ (.., setting): SessionKey,
        assertions: &[Assertion],
        assumptions: &[(TermId, bool)],
        resources: u32,
        dump: bool,
    ) -> (Reply, Vec<String>) {
        self.add(fragment);
        let encoder = &mut self.encoder;
        let mut session = self.kept.remove(&key).unwrap_or_else(|| Session::new(setting));
        assertions.iter().for_each(|assertion| session.assert(encoder, assertion, setting));
        session.visit(encoder, assumptions.iter().map(|&(symbol, _)| symbol).collect());
        let literal = |&(symbol, value): &(TermId, bool)| {
            if value { encoder.bool(symbol) } else { !encoder.bool(symbol) }
        };
        let literals: Vec<_> = assumptions.iter().map(literal).collect();
        let mut check = Check { encoder, literals: &literals, resources, scripts: dump.then(Vec::new) };
        let mut reply = check.run(&mut session, setting, None);
        // Only a quantifier can force two lists to agree at every index.
        if matches!(reply, Reply::Sat(_)) && session.quantified {
            let comparisons = session.lists.new_comparisons(check.encoder);
            if !comparisons.is_empty() {
                comparisons.into_iter().for_each(|fact| session.solver.assert(fact));
                reply = check.run(&mut session, setting, None);
            }
            if matches!(reply, Reply::Sat(_))
                && !session.lists.are_told_apart(check.encoder, &session.formulas)
            {
                reply = check.with_canonical_lists(&session, setting);
            }
        }
        let scripts = check.scripts.unwrap_or_default();
        if setting.engine.is_kept() {
            self.kept.insert(key, session);
        }
        (reply, scripts)
    }
}

/// One question, which may take Z3 more than one run.
struct Check<'a> {
    encoder: &'a mut Encoder,
    literals: &'a [Bool],
    resources: u32,
    /// Each run as SMT-LIB after a comment with its answer, if they are wanted.
    scripts: Option<Vec<String>>,
}

impl Check<'_> {
    /// A model has the values of `unknowns`, or else of those of the session.
    fn run(&mut self, session: &mut Session, setting: Setting, unknowns: Option<&[TermId]>) -> Reply {
        let literals = self.literals;
        let script = self.scripts.is_some().then(|| session.dump(&self.encoder.sorts, literals, setting));
        session.limit(self.resources);
        let result = if setting.engine.is_kept() {
            session.solver.check_assumptions(literals)
        } else {
            literals.iter().for_each(|literal| session.solver.assert(literal));
            session.solver.check()
        };
        if let Some((scripts, script)) = self.scripts.as_mut().zip(script) {
            scripts.push(format!("; {}\n{script}", format!("{result:?}").to_lowercase()));
        }
        match result {
            SatResult::Unsat if setting.engine.is_kept() => {
                let core: FxHashSet<_> = session.solver.get_unsat_core().into_iter().collect();
                let used: Vec<_> =
                    (0..literals.len()).filter(|&index| core.contains(&literals[index])).collect();
                // A member that is none of the assumptions could stand for any of them.
                Reply::Unsat(if used.len() < core.len() { (0..literals.len()).collect() } else { used })
            }
            SatResult::Unsat if setting.engine == Engine::Eliminating => {
                Reply::Unknown("it found no model".into())
            }
            SatResult::Unsat => Reply::Unsat((0..literals.len()).collect()),
            SatResult::Sat => match session.solver.get_model() {
                Some(model) => Reply::Sat(
                    values::read(self.encoder, &model, unknowns.unwrap_or(&session.unknowns)).into(),
                ),
                None => Reply::Unknown("Z3 gave no model".into()),
            },
            SatResult::Unknown => why_unknown(&session.solver),
        }
    }

    /// Asks again, after a model that may rest on a function telling one list from itself. These facts
    /// slow Z3 down, so they stay out of the first question.
    fn with_canonical_lists(&mut self, session: &Session, Setting { seed, counted, .. }: Setting) -> Reply {
        let setting = Setting { seed, counted, ..Setting::USUAL };
        let mut strict = Session::new(setting);
        let facts = extensionality::facts(self.encoder, &session.visited);
        session.solver.get_assertions().iter().chain(&facts).for_each(|fact| strict.solver.assert(fact));
        match self.run(&mut strict, setting, Some(&session.unknowns)) {
            Reply::Sat(_) if extensionality::picks_a_list(self.encoder, &session.formulas) => {
                Reply::Unknown("it found a model, but a func in it may tell a list from itself".into())
            }
            reply => reply,
        }
    }
}

pub(super) fn why_unknown(solver: &z3::Solver) -> Reply {
    let reason = solver.get_reason_unknown().unwrap_or_default();
    if ["resource", "cancel", "interrupt", "timeout"].iter().any(|word| reason.contains(word)) {
        return Reply::Exhausted;
    }
    Reply::Unknown(plain(&reason))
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
    let mut options = Vec::from_iter(
        (setting.engine != Engine::Nlsat).then_some(("random_seed", Value::Number(setting.seed))),
    );
    options.extend(
        (setting.counted && setting.engine.is_kept()).then_some(("arith.nl.nra", Value::Bool(false))),
    );
    if setting.engine.is_kept() {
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

pub(super) fn configure(solver: &z3::Solver, setting: Setting, gives_cores: bool) {
    let mut params = Params::new();
    // Z3 would otherwise install a handler for SIGINT during each check.
    params.set_bool("ctrl_c", false);
    params.set_bool("unsat_core", gives_cores);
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
}

impl Session {
    fn new(setting: Setting) -> Session {
        let solver = match setting.engine {
            Engine::Core => Tactic::new("smt").solver(),
            Engine::Nlsat => Tactic::new("qfnra-nlsat").solver(),
            // The tactic `qe` of older versions of Z3 can crash when it is interrupted.
            Engine::Eliminating => Tactic::new("qe2").and_then(&Tactic::new("smt")).solver(),
            Engine::Incremental | Engine::Tactic => z3::Solver::new(),
        };
        configure(&solver, setting, setting.engine.is_kept());
        Session {
            solver,
            visited: FxHashSet::default(),
            unknowns: Vec::new(),
            ranged: FxHashSet::default(),
            resources: u32::MAX,
            quantified: false,
            lists: Default::default(),
            formulas: Vec::new(),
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

    fn assert(&mut self, encoder: &mut Encoder, assertion: &Assertion, setting: Setting) {
        self.visit(encoder, assertion.terms());
        self.formulas.extend(assertion.terms());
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
                Term::Call(_, arguments) => {
                    arguments.iter().for_each(|&argument| self.lists.note(encoder, argument))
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
    fn dump(&self, sorts: &Sorts, assumptions: &[Bool], setting: Setting) -> String {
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
        text += &sorts.declarations();
        let declares_sort =
            |line: &str| line.starts_with("(declare-sort") || line.starts_with("(declare-datatype");
        text.extend(copy.to_string().split_inclusive('\n').filter(|line| !declares_sort(line)));
        text + match setting.engine {
            Engine::Core => "(check-sat-using smt)\n",
            Engine::Incremental => "(push)\n(check-sat)\n",
            Engine::Tactic => "(check-sat)\n",
            Engine::Eliminating => "(check-sat-using (then qe2 smt))\n",
            Engine::Nlsat => "(check-sat-using qfnra-nlsat)\n",
        }
    }
}
