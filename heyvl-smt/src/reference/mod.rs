//! The reference route: a second way from a core program to a query, as plain as it can be.
//!
//! It shares the parser, the checker and the proof rules with the main route, and nothing after them.
//! Nothing is simplified. Each statement becomes one SMT function from the variables to `EUReal`,
//! defined by that of the next statement, so the text is linear in the program and the solver does
//! the sharing. The query is unsatisfiable exactly if the goal holds under the axioms.

mod expression;
mod extremum;
mod solve;
mod statement;
mod types;

use std::collections::BTreeSet;

use heyvl_semantics::engine::Program;
use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::{Dependencies, Theory};
use heyvl_semantics::ir::{Expr, FuncId, Type, Var};
use heyvl_semantics::{Budget, Stopped};
use rustc_hash::{FxHashMap, FxHashSet};

pub use solve::{Confirmation, solve};

/// The operators of HeyLo on `EUReal`.
const PRELUDE: &str = include_str!("prelude.smt2");

/// A script in standard SMT-LIB that is unsatisfiable exactly if the goal of `core` holds under `theory`
/// and `lemmas`. A written lemma is assumed only if it is among those.
///
/// # Errors
/// If the budget runs out.
pub fn script(
    program: &Program,
    dependencies: &Dependencies,
    theory: &Theory,
    lemmas: &[Expr],
    core: &Core,
    budget: &Budget,
) -> Result<String, Stopped> {
    let mut writer = Writer::under(program, dependencies, theory, lemmas, budget)?;
    let vp = writer.program(core)?;
    for &var in &vp.reads {
        let (name, ty) = (writer.name(var), writer.variables[var].ty().clone());
        let sort = writer.sort(&ty)?;
        writer.command(format!("(declare-const {name} {sort})"))?;
        if let Some(fact) = writer.in_type(&ty, &name) {
            writer.command(format!("(assert {fact})"))?;
        }
    }
    let top = core.direction().pick("infinity", "e.zero");
    writer.command(format!("(assert (not (= {} {top})))", vp.text))?;
    Ok(writer.commands + "(check-sat)\n")
}

/// Commands that define the function `expectation` from `parameters` to the value of `expr`.
pub(crate) fn definition(
    program: &Program,
    dependencies: &Dependencies,
    theory: &Theory,
    parameters: &[Var],
    expr: &Expr,
    budget: &Budget,
) -> Result<String, Stopped> {
    let mut writer = Writer::under(program, dependencies, theory, &[], budget)?;
    let parameters: Vec<_> = parameters.iter().map(|var| writer.number(var)).collect();
    let (bindings, value) = (writer.bindings(parameters)?, writer.expr(expr, &Type::EUReal, None)?);
    writer.command(format!("(define-fun expectation ({bindings}) EUReal {value})"))?;
    Ok(writer.commands)
}

/// Variables by their numbers.
type Variables = BTreeSet<usize>;

/// An expectation as an SMT term, and the variables in it.
#[derive(Clone)]
struct Expectation {
    text: String,
    reads: Variables,
}

struct Writer<'a> {
    program: &'a Program,
    dependencies: &'a Dependencies,
    budget: &'a Budget,
    commands: String,
    variables: Vec<Var>,
    numbers: FxHashMap<Var, usize>,
    /// The names of the funcs that are declared.
    funcs: FxHashMap<FuncId, String>,
    /// The names of the sorts and helpers that are.
    declared: FxHashSet<String>,
    /// How many names were made up.
    names: usize,
}

impl<'a> Writer<'a> {
    /// A script that declares the funcs of `theory`, and asserts its axioms and `lemmas`.
    fn under(
        program: &'a Program,
        dependencies: &'a Dependencies,
        theory: &Theory,
        lemmas: &[Expr],
        budget: &'a Budget,
    ) -> Result<Self, Stopped> {
        let (variables, numbers, funcs, declared) = Default::default();
        let commands = PRELUDE.into();
        let mut writer =
            Writer { program, dependencies, budget, commands, variables, numbers, funcs, declared, names: 0 };
        for &func in &theory.funcs {
            writer.func(func)?;
        }
        let axioms =
            theory.axioms.iter().map(|&index| &program.axioms()[index]).filter(|axiom| axiom.proof.is_none());
        for axiom in axioms.map(|axiom| &axiom.expr).chain(lemmas) {
            let axiom = writer.expr(axiom, &Type::Bool, None)?;
            writer.command(format!("(assert {axiom})"))?;
        }
        Ok(writer)
    }

    fn command(&mut self, command: String) -> Result<(), Stopped> {
        self.commands.extend([&command, "\n"]);
        self.afford(self.commands.len())
    }

    /// Fails if a text of this length is past the limits.
    fn afford(&self, bytes: usize) -> Result<(), Stopped> {
        let limit = self.budget.limits().nodes();
        if bytes / 16 > limit { Err(Stopped::Nodes(limit)) } else { self.budget.check() }
    }

    /// A name that nothing else has, and that is plain SMT-LIB whatever `hint` holds.
    fn fresh(&mut self, kind: &str, hint: &str) -> String {
        self.names += 1;
        format!("{kind}{}_{}", self.names, plain(hint))
    }

    fn number(&mut self, var: &Var) -> usize {
        *self.numbers.entry(var.clone()).or_insert_with(|| {
            self.variables.push(var.clone());
            self.variables.len() - 1
        })
    }

    fn name(&self, var: usize) -> String {
        format!("v{var}_{}", plain(self.variables[var].name()))
    }

    fn name_of(&mut self, var: &Var) -> String {
        let number = self.number(var);
        self.name(number)
    }

    fn reads(&mut self, expr: &Expr) -> Variables {
        expr.free_vars().iter().map(|var| self.number(var)).collect()
    }

    /// `function` applied to these variables.
    fn applied(&self, function: &str, vars: impl IntoIterator<Item = usize>) -> String {
        apply(function, &Vec::from_iter(vars.into_iter().map(|var| self.name(var))))
    }
}

fn apply(function: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { function.into() } else { format!("({function} {})", arguments.join(" ")) }
}

fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').take(24).collect()
}
