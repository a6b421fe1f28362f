//! What the verifier works on: rewritten procs as text, and their vp.

use std::collections::{HashMap, HashSet};
use std::fmt;

use heyvl_semantics::engine::core::{Core, Op, Role};
use heyvl_semantics::engine::eval::{EvalError, Evaluator};
use heyvl_semantics::engine::terms::{Evaluation, Interpretation, TermId, Terms};
use heyvl_semantics::engine::vp::{Switches, vp};
use heyvl_semantics::engine::{Obligations, unparse};
use heyvl_semantics::ir::{Expr, ProcId, Var};
use heyvl_semantics::{Budget, Cancel, Limits, Number, Stopped, Value};
use heyvl_slice::Slice;
use heyvl_syntax::Span;

use crate::program::Checked;
use crate::{Program, Verifier};

/// Why a text, a vp or a value cannot be given.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InspectError {
    /// No proc with a body has this name.
    NoProc(String),
    /// The slice was cut from another proc, and mentions a func or a domain that this one lacks.
    ForeignSlice,
    /// No statement of a rewritten proc stands there.
    NoStatement(Span),
    /// The value depends on something that has no exact value, as this text explains.
    NoValue(String),
    /// A limit was reached, or the work was cancelled.
    Stopped(Stopped),
}

impl fmt::Display for InspectError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            InspectError::NoProc(name) => write!(f, "there is no proc `{name}` with a body"),
            InspectError::ForeignSlice => f.write_str("this is no slice of that proc"),
            InspectError::NoStatement(_) => f.write_str("there is no statement here"),
            InspectError::NoValue(reason) => f.write_str(reason),
            InspectError::Stopped(stopped) => stopped.fmt(f),
        }
    }
}

impl std::error::Error for InspectError {}

impl From<Stopped> for InspectError {
    fn from(stopped: Stopped) -> Self {
        InspectError::Stopped(stopped)
    }
}

impl From<heyvl_semantics::Error> for InspectError {
    fn from(error: heyvl_semantics::Error) -> Self {
        match error {
            heyvl_semantics::Error::Stopped(stopped) => stopped.into(),
            other => InspectError::NoValue(other.to_string()),
        }
    }
}

impl Verifier {
    /// A proc with its loops and calls rewritten, as a HeyVL file with the domains that it needs.
    /// Each side condition is a further proc.
    ///
    /// # Errors
    /// If there is no such proc, or a limit is reached.
    pub fn core_text(&self, program: &Program, proc: &str) -> Result<String, InspectError> {
        let id = find(program, proc)?;
        self.inspect(program, move |Checked { typed, dependencies, .. }, budget| {
            let Obligations { goal, side_conditions, .. } = Obligations::new(typed, id, budget)?;
            let conditions = side_conditions.iter().map(|condition| &condition.core);
            Ok(unparse(typed, dependencies, id, &goal, conditions, budget)?.to_string())
        })
    }

    /// A slice of a proc, as a HeyVL file with the domains that it needs. Loops and calls are
    /// rewritten in it, since a slice may keep only some copies of a statement.
    ///
    /// It gets the verdict of [`recheck`](Self::recheck), except that a negation makes a proof
    /// inconclusive. To keep the original text, use [`slice_source`](Self::slice_source).
    ///
    /// # Errors
    /// If there is no such proc, the slice mentions a func or a domain that it lacks, or a limit is
    /// reached.
    pub fn slice_text(&self, program: &Program, proc: &str, slice: &Slice) -> Result<String, InspectError> {
        let (id, core) = sliced(program, proc, slice)?;
        self.inspect(program, move |Checked { typed, dependencies, .. }, budget| {
            Ok(unparse(typed, dependencies, id, &core, [], budget)?.to_string())
        })
    }

    /// vp of the rewritten body of a proc for its posts: what its pres are compared with.
    ///
    /// ```
    /// use heyvl::{Number, Program, Value, Verifier};
    ///
    /// let text = "proc p(n: UInt) -> (r: UInt) post r { var c: Bool = flip(0.5) r = n + 2 * [c] }";
    /// let vp = Verifier::default().vp(&Program::from_source("p.heyvl", text)?, "p")?;
    /// assert_eq!(vp.at([("n", Value::from(4))])?, Number::from(5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such proc, or a limit is reached.
    pub fn vp(&self, program: &Program, proc: &str) -> Result<Vp, InspectError> {
        self.vp_of(program, find(program, proc)?, |goal| Ok((goal.without_pres(), goal[goal.root()].span)))
    }

    /// vp of a whole proc, its pres included. The goal is that this is ∞ in all states, or 0 for
    /// a coproc.
    ///
    /// # Errors
    /// If there is no such proc, or a limit is reached.
    pub fn theorem(&self, program: &Program, proc: &str) -> Result<Vp, InspectError> {
        self.vp_of(program, find(program, proc)?, |goal| Ok((goal.clone(), goal[goal.root()].span)))
    }

    /// vp of what follows the innermost statement around `place`, over the values that variables
    /// have there. A loop stands at its rule, and of a statement inside it the first copy counts.
    ///
    /// # Errors
    /// If there is no statement, or a limit is reached.
    pub fn vp_after(&self, program: &Program, place: Span) -> Result<Vp, InspectError> {
        let missing = InspectError::NoStatement(place);
        let (id, _) =
            program.checked_procs().find(|(_, proc)| proc.span().contains(place)).ok_or(missing.clone())?;
        self.vp_of(program, id, move |goal| {
            let around = goal.nodes().filter(|(_, node)| {
                matches!(node.role, Role::Written | Role::Declaration)
                    && (node.is_site() || !matches!(node.op, Op::Block(_)))
                    && node.span.contains(place)
            });
            let (stmt, node) = around.min_by_key(|(_, node)| node.span.range().len()).ok_or(missing)?;
            Ok((goal.after(stmt), node.span))
        })
    }

    /// vp of the `part` of a proc's goal, which also says where that stands.
    fn vp_of(
        &self,
        program: &Program,
        id: ProcId,
        part: impl FnOnce(&Core) -> Result<(Core, Span), InspectError> + Send + 'static,
    ) -> Result<Vp, InspectError> {
        let (limits, cancel) = (self.settings.limits.clone(), self.settings.cancel.clone());
        self.inspect(program, move |program, budget| {
            let (core, span) = part(&Obligations::new(&program.typed, id, budget)?.goal)?;
            let mut terms = Terms::new(program.typed.clone(), budget.clone());
            let root = vp(&mut terms, &core, &Switches::default())?.vp();
            let reached = terms.reachable([root], |_| true);
            let read = terms.initials().filter(|(_, symbol)| reached.binary_search(symbol).is_ok());
            let variables = read.map(|(var, symbol)| (var.clone(), symbol)).collect();
            Ok(Vp { terms, root, variables, core, span, limits, cancel })
        })
    }

    fn inspect<R: Send + 'static>(
        &self,
        program: &Program,
        work: impl FnOnce(&Checked, &Budget) -> Result<R, InspectError> + Send + 'static,
    ) -> Result<R, InspectError> {
        self.on_worker(program, |program, budget, _| work(&program.0, budget))?
    }
}

/// The proc with this name, and the statements that `slice` keeps.
pub(crate) fn sliced(program: &Program, name: &str, slice: &Slice) -> Result<(ProcId, Core), InspectError> {
    let (id, core) = (find(program, name)?, heyvl_slice::engine::core(slice));
    let fits = core.fits(&program.0.typed, &program.0.dependencies.theory(id));
    if fits { Ok((id, core)) } else { Err(InspectError::ForeignSlice) }
}

pub(crate) fn find(program: &Program, name: &str) -> Result<ProcId, InspectError> {
    let found = program.checked_procs().find(|(_, proc)| *proc.name() == *name);
    found.map(|(id, _)| id).ok_or_else(|| InspectError::NoProc(name.into()))
}

/// A verification pre-expectation, in normal form.
///
/// It prints in the notation of HeyVL, where `-` is true subtraction and `∸` truncates. A large part
/// that occurs twice is written once, in a line `where e7 = …`.
pub struct Vp {
    terms: Terms,
    root: TermId,
    variables: Vec<(Var, TermId)>,
    core: Core,
    span: Span,
    limits: Limits,
    cancel: Cancel,
}

impl Vp {
    /// The name of the proc that it belongs to, or the statement that it comes after.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The names of the variables that it mentions.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> {
        self.variables.iter().map(|(var, _)| var.name())
    }

    /// Its exact value at a state. Names that it does not mention are ignored. No solver is
    /// involved, and axioms are not used.
    ///
    /// # Errors
    /// If a value lies outside the type of its variable, or two variables have its name. If the
    /// result depends on a variable without a value, a func without a body, an opaque value, a division
    /// by 0, or an `inf` or `sup` over infinitely many values. If it is irrational, or a limit is reached.
    pub fn at<'a>(&self, state: impl IntoIterator<Item = (&'a str, Value)>) -> Result<Number, InspectError> {
        let budget = Budget::start(&self.limits, &self.cancel);
        let evaluator = Evaluator::new(self.terms.program(), &budget);
        let (given, mut symbols): (HashMap<_, _>, _) = (state.into_iter().collect(), Symbols::default());
        let mut seen = HashSet::new();
        for (var, symbol) in &self.variables {
            let name = var.name();
            let Some(value) = given.get(name) else { continue };
            if !seen.insert(name) {
                return Err(InspectError::NoValue(format!("`{name}` names several variables: rename one")));
            }
            let checked = evaluator.value(&Expr::var(var), [(var.clone(), value.clone())]);
            // Terms are evaluated on fractions only, so an irrational number is left to the program.
            let value =
                Some(checked.map_err(explained)?).filter(|value| !matches!(value, Value::Irrational(_)));
            symbols.0.extend(value.map(|value| (*symbol, value)));
        }
        if let Some(value) = Evaluation::new(&self.terms, &symbols).within(&budget).number(self.root) {
            return Ok(value);
        }
        // Running the program unfolds funcs too, and can say what is in the way.
        let state =
            self.terms.initials().filter_map(|(var, _)| Some((var.clone(), given.get(var.name())?.clone())));
        evaluator.vp(&self.core, state).map_err(explained)
    }
}

impl fmt::Display for Vp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.terms.print(self.root))
    }
}

impl fmt::Debug for Vp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Vp({self})")
    }
}

#[derive(Default)]
struct Symbols(HashMap<TermId, Value>);

impl Interpretation for Symbols {
    fn symbol(&self, _: &Terms, symbol: TermId) -> Option<Value> {
        self.0.get(&symbol).cloned()
    }
}

fn explained(error: EvalError) -> InspectError {
    match error {
        EvalError::Stopped(stopped) => stopped.into(),
        unknown => InspectError::NoValue(unknown.to_string()),
    }
}
