//! A program text, loaded so that its values can be computed exactly and symbolically.

use std::sync::Arc;

use heyvl::{Limits, Number, ProcReport, Rational, Slice, SliceOptions, Sources, Value, Verifier};
use heyvl_semantics::engine::Rules;
use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::eval::{Evaluator, Operation, World};
use heyvl_semantics::engine::terms::{Evaluation, Features, Head, Interpretation, Term, TermId, Terms};
use heyvl_semantics::engine::vp::{Switches, vp};
use heyvl_semantics::engine::{Obligations, check_types};
use heyvl_semantics::ir::{self, Direction, ProcId, Type, Var};
use heyvl_semantics::{Budget, List, Stopped};
use rustc_hash::FxHashMap;

/// A value for each input and then for each output. If there is a func without a body, its results at
/// 0 and 1 follow.
pub type State = Vec<Value>;

pub fn fraction(numerator: i32, denominator: i32) -> Rational {
    Rational::from(numerator).checked_div(&denominator.into()).unwrap()
}

pub fn list_type() -> Type {
    Type::List(Type::UInt.into())
}

/// The values to which generated programs confine their inputs, havocs and quantifiers.
pub fn range(ty: &Type) -> Vec<Value> {
    let mut values = match ty {
        Type::Bool => return vec![false.into(), true.into()],
        Type::List(_) => {
            let list =
                |bits: i32| List::filled(1.into(), (bits % 2).into()).store(1.into(), (bits / 2).into());
            return (0..4).map(|bits| list(bits).into()).collect();
        }
        _ => vec![0.into(), 1.into(), 2.into()],
    };
    values.extend((!ty.fits(&Type::Int)).then(|| fraction(1, 2).into()));
    values.extend((!ty.is_unsigned()).then(|| (-1).into()));
    values.extend((*ty == Type::EUReal).then(|| Number::Infinity.into()));
    values
}

/// The value that meets every bound.
pub fn top(direction: Direction) -> Number {
    direction.pick(Number::Infinity, Number::ZERO)
}

/// Whether `value` meets `bound`: a lower bound going down, an upper one going up.
pub fn meets(direction: Direction, bound: &Number, value: &Number) -> bool {
    direction.pick(bound <= value, bound >= value)
}

pub fn all_meet(direction: Direction, bounds: &[Number], values: &[Number]) -> bool {
    bounds.iter().zip(values).all(|(bound, value)| meets(direction, bound, value))
}

/// The default limits, with each rewrite checked where it fires.
pub fn limits() -> Limits {
    Limits::default().with_rewrite_checks()
}

pub fn budget() -> Budget {
    Budget::start(&limits(), &Default::default())
}

/// What the library's front door says about the first proc of `text`.
pub fn report_of(verifier: &Verifier, text: &str) -> ProcReport {
    let program = heyvl::Program::from_source("case", text).unwrap_or_else(|why| panic!("{why}\n{text}"));
    verifier.verify(&program).procs()[0].clone()
}

/// The same, with the Z3 context of this thread.
pub fn report(text: &str, slicing: SliceOptions) -> ProcReport {
    thread_local!(static VERIFIER: Verifier = Verifier::default().with_limits(limits()));
    VERIFIER.with(|verifier| report_of(&verifier.clone().with_slicing(slicing), text))
}

/// The same, without slices.
pub fn verify(text: &str) -> ProcReport {
    report(text, SliceOptions::default().without_error_slices())
}

/// The first proc of a text.
pub struct Subject {
    pub text: String,
    pub program: Arc<heyvl_semantics::engine::Program>,
    pub id: ProcId,
    pub core: Arc<Core>,
    pub vars: Vec<Var>,
}

impl Subject {
    pub fn new(text: String) -> Self {
        let mut sources = Sources::new();
        let source = sources.add("case", text.clone());
        let file = heyvl_syntax::parse(sources.get(source).unwrap(), &Default::default())
            .unwrap_or_else(|errors| panic!("{errors:?}\n{text}"));
        let (program, diagnostics) = check_types(&[file], &Rules::default());
        assert!(!diagnostics.iter().any(heyvl::Diagnostic::is_error), "{diagnostics:?}\n{text}");
        let (id, proc) = program.procs().next().unwrap();
        let vars = [proc.inputs(), proc.outputs()].concat();
        let core = Obligations::new(&program, id, &Budget::default()).unwrap().goal;
        Self { text, program: Arc::new(program), id, core, vars }
    }

    /// The proc of a slice. That was loaded on its own, so it has other variables.
    pub fn sliced(&self, slice: &Slice) -> Self {
        let core = heyvl_slice::engine::core(slice);
        let (text, program, vars) =
            (self.text.clone(), self.program.clone(), core.parameters().cloned().collect());
        Self { text, program, id: self.id, core: Arc::new(core), vars }
    }

    /// All states in range that satisfy the axioms. Those with the same first input are adjacent.
    pub fn states(&self) -> Vec<State> {
        let open = self.program.funcs().filter(|(_, func)| func.body().is_none());
        let results = open.flat_map(|_| [0, 1].map(|_| vec![Value::from(0), Value::from(1)]));
        let ranges = self.vars.iter().map(|var| range(var.ty())).chain(results);
        let mut states = ranges.fold(vec![Vec::new()], |states: Vec<State>, range| {
            let extend = |state: &State| {
                Vec::from_iter(range.iter().map(|v| [&state[..], std::slice::from_ref(v)].concat()))
            };
            states.iter().flat_map(extend).collect()
        });
        let axioms = self.program.axioms();
        states.retain(|state| axioms.iter().all(|axiom| self.value_of(&axiom.expr, state) == true.into()));
        states
    }

    /// The states in range that agree with what a report shows, which omits variables that are not read.
    pub fn states_of<'a>(&self, shown: impl Iterator<Item = (&'a str, &'a Value)>) -> Vec<State> {
        let shown: FxHashMap<_, _> = shown.collect();
        let agrees = |(var, value): (&Var, &Value)| {
            shown.get(var.name()).is_none_or(|shown| is_shown_as(value, shown))
        };
        self.states().into_iter().filter(|state| self.vars.iter().zip(state).all(agrees)).collect()
    }

    /// Runs `work` with the func of `state`.
    pub fn evaluate<R>(&self, state: &[Value], work: impl FnOnce(Evaluator) -> R) -> R {
        let world = Confined { results: state.get(self.vars.len()..).unwrap_or_default() };
        work(Evaluator::new(&self.program, &Budget::default()).with_world(&world))
    }

    pub fn named(&self, state: &[Value]) -> impl Iterator<Item = (Var, Value)> {
        self.vars.iter().cloned().zip(state.iter().cloned())
    }

    pub fn value_of(&self, expr: &ir::Expr, state: &[Value]) -> Value {
        self.evaluate(state, |evaluator| evaluator.value(expr, self.named(state)))
            .unwrap_or_else(|why| panic!("{why}\n{}", self.text))
    }

    /// vp of `core`, which is this proc or a part of it, by the exact evaluator.
    pub fn exact(&self, core: &Core, state: &[Value]) -> Number {
        self.evaluate(state, |evaluator| evaluator.vp(core, self.named(state)))
            .unwrap_or_else(|why| panic!("{why}\n{}", self.text))
    }

    /// The exact vp of the body for the posts, in each state.
    pub fn values(&self) -> Vec<Number> {
        let body = self.core.without_pres();
        self.states().iter().map(|state| self.exact(&body, state)).collect()
    }

    pub fn holds_at(&self, state: &[Value]) -> bool {
        self.exact(&self.core, state) == top(self.core.direction())
    }

    pub fn holds(&self) -> bool {
        self.states().iter().all(|state| self.holds_at(state))
    }

    pub fn terms(&self) -> Terms {
        Terms::new(self.program.clone(), budget())
    }

    /// The symbols of `terms` for the initial values, each with its value in `state`.
    pub fn symbols(&self, terms: &mut Terms, state: &[Value]) -> FxHashMap<TermId, Value> {
        self.named(state).map(|(var, value)| (terms.initial(&var), value)).collect()
    }

    /// The symbolic vp of `core`, evaluated in each state.
    pub fn symbolic(&self, core: &Core) -> Vec<Number> {
        let mut terms = self.terms();
        let term = vp(&mut terms, core, &Switches::default()).unwrap().vp();
        let term = without_quantifiers(&mut terms, term);
        let at = |state: &State| {
            let symbols = self.symbols(&mut terms, state);
            value_at(&terms, term, symbols).as_number().unwrap().clone()
        };
        self.states().iter().map(at).collect()
    }
}

/// Whether a report may show `value` so. It shows a list as a text, and may not know one at all.
pub fn is_shown_as(value: &Value, shown: &Value) -> bool {
    value == shown || matches!(shown, Value::Opaque(text) if **text == *"any" || **text == value.to_string())
}

struct Confined<'a> {
    results: &'a [Value],
}

impl World for Confined<'_> {
    fn range(&self, var: &Var, _: Option<Direction>) -> Vec<Option<Value>> {
        range(var.ty()).into_iter().map(Some).collect()
    }

    fn apply(&self, operation: Operation, arguments: &[Value]) -> Option<Value> {
        let index = usize::from(*arguments.first()? != 0.into());
        self.results.get(index).filter(|_| matches!(operation, Operation::Call(_))).cloned()
    }
}

/// The value of a term without quantifiers.
pub fn value_at(terms: &Terms, term: TermId, symbols: FxHashMap<TermId, Value>) -> Value {
    struct Total(FxHashMap<TermId, Value>);
    impl Interpretation for Total {
        fn symbol(&self, _: &Terms, symbol: TermId) -> Option<Value> {
            self.0.get(&symbol).cloned()
        }

        /// Generated programs guard their divisors, so no result may depend on this.
        fn apply(&self, _: &Terms, _: Head, _: &[Value]) -> Option<Value> {
            Some(77.into())
        }
    }
    Evaluation::new(terms, &Total(symbols)).value(term).expect("a term has a symbol that nothing binds")
}

/// `term` with each quantifier written out for the values in range.
pub fn without_quantifiers(terms: &mut Terms, term: TermId) -> TermId {
    expand(terms, term, &mut FxHashMap::default()).unwrap()
}

fn expand(terms: &mut Terms, term: TermId, done: &mut FxHashMap<TermId, TermId>) -> Result<TermId, Stopped> {
    if !terms.has(term, Features::EXTREMUM | Features::FORALL) {
        return Ok(term);
    } else if let Some(&known) = done.get(&term) {
        return Ok(known);
    }
    let form = terms[term].clone();
    let Some(binder) = form.binder() else {
        let result = terms.map_children(term, |terms, child| expand(terms, child, done))?;
        done.insert(term, result);
        return Ok(result);
    };
    let mut result = expand(terms, binder.body, done)?;
    for &symbol in &binder.symbols {
        let mut instances = Vec::new();
        for value in range(terms.declared_type(&terms[symbol]).unwrap()) {
            let replacement = FxHashMap::from_iter([(symbol, terms.constant(&value).unwrap())]);
            instances.push(terms.substitute(result, &replacement)?);
        }
        result = match form {
            Term::Extremum(way, _) => instances.into_iter().reduce(|a, b| terms.meet(way, a, b)).unwrap(),
            _ => terms.all(instances),
        };
    }
    done.insert(term, result);
    Ok(result)
}
