//! From core programs back to a syntax tree.

pub(crate) mod display;
mod expr;

use std::sync::Arc;

use heyvl_syntax::{ast, deep};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Dependencies;
use crate::engine::core::{Core, Op, Role, StmtId};
use crate::ir::{Choice, Distribution, Expr, ExprKind, FuncId, ProcId, Program, Type, Var};
use crate::{Budget, Stopped};

/// A declaration with one of these names could hide what the tree needs, or be hidden by it.
const BUILT_IN: &str = "flip ber unif binom hyper len select store max floor pow harmonic \
    skip Bool UInt Uint Int UReal Real EUReal Realplus";

/// A file with one proc for `goal` and one for each of `conditions`, under the axioms in force for
/// the proc `id`. The goal of each proc holds exactly if that of its core program does.
///
/// # Errors
/// If a core program is not one of that proc, or the budget runs out.
pub fn unparse<'a>(
    program: &Program,
    dependencies: &Dependencies,
    id: ProcId,
    goal: &Core,
    conditions: impl IntoIterator<Item = &'a Core>,
    budget: &Budget,
) -> Result<ast::File, Stopped> {
    let (proc, theory) = (&program[id], dependencies.theory(id));
    let mut writer = Writer { budget: budget.clone(), ..Writer::default() };
    writer.taken.extend(BUILT_IN.split(' ').map(String::from));
    let name = writer.fresh(&proc.name);
    for &id in &theory.funcs {
        let func = &program[id];
        let name = if func.is_built_in { func.name.to_string() } else { writer.fresh(&func.name) };
        writer.funcs.insert(id, name);
    }
    let axioms: Vec<_> = theory.axioms.iter().map(|&index| &program.axioms()[index]).collect();
    let claims: Vec<_> = axioms.iter().map(|axiom| &axiom.expr).collect();

    let mut procs = vec![writer.proc(name, goal, &claims)?];
    for (index, condition) in conditions.into_iter().enumerate() {
        let name = writer.fresh(&format!("{}_condition_{index}", proc.name));
        procs.push(writer.proc(name, condition, &claims)?);
    }
    let mut members = Vec::new();
    for &func in theory.funcs.iter().filter(|&&func| !program[func].is_built_in) {
        members.push((program[func].name_span, writer.func(program, func)?.into()));
    }
    for axiom in axioms {
        let claim = writer.expr(&axiom.expr)?;
        let member = if axiom.proof.is_some() { ast::Member::Lemma } else { ast::Member::Axiom };
        members.push((axiom.name_span, member(ast::Axiom::new(writer.fresh(&axiom.name), claim))));
    }
    let mut domains: Vec<Vec<ast::Member>> = vec![Vec::new(); program.domains().len()];
    for (span, member) in members {
        let home = program.domains().partition_point(|(_, start)| *start <= span).saturating_sub(1);
        domains.get_mut(home).ok_or(Stopped::IllFormed)?.push(member);
    }
    let mut decls = Vec::new();
    for ((name, _), members) in program.domains().iter().zip(domains) {
        if !members.is_empty() || writer.domains.contains_key(name) {
            decls.push(ast::Domain::new(writer.domain(name), members).into());
        }
    }
    decls.extend(writer.cast_domain().map(ast::Decl::from));
    Ok(ast::File::new(decls.into_iter().chain(procs.into_iter().map(ast::Decl::from))))
}

/// An expression in which `variables` and the funcs of `program` keep their names. Without a program,
/// funcs are numbered.
pub(crate) fn expression(
    program: Option<&Program>,
    variables: &[Var],
    expr: &Expr,
    budget: &Budget,
) -> Result<ast::Expr, Stopped> {
    Writer::in_place(program, variables, budget).expr(expr)
}

/// Gives everything a name of its own, so that scopes do not matter.
#[derive(Default)]
struct Writer {
    budget: Budget,
    /// What the tree counts as towards the limit on nodes. Unlike a core program, it shares nothing.
    size: usize,
    taken: FxHashSet<String>,
    copies: FxHashMap<String, usize>,
    vars: FxHashMap<Var, String>,
    funcs: FxHashMap<FuncId, String>,
    domains: FxHashMap<Arc<str>, String>,
    /// Whether it writes for a scope that exists, and so can declare nothing.
    is_in_place: bool,
    casts: IndexMap<Type, String>,
    /// What the statements of the current proc mention.
    locals: IndexSet<Var>,
    called: FxHashSet<FuncId>,
}

impl Writer {
    fn in_place(program: Option<&Program>, variables: &[Var], budget: &Budget) -> Self {
        let mut writer = Writer { budget: budget.clone(), is_in_place: true, ..Writer::default() };
        writer.funcs.extend(
            program.iter().flat_map(|program| program.funcs()).map(|(id, func)| (id, func.name.to_string())),
        );
        writer.domains.extend(
            program
                .iter()
                .flat_map(|program| program.domains())
                .map(|(name, _)| (name.clone(), name.to_string())),
        );
        variables.iter().for_each(|var| drop(writer.var(var)));
        let others = writer.funcs.values().chain(writer.domains.values()).cloned();
        writer.taken.extend(Vec::from_iter(others.chain(BUILT_IN.split(' ').map(String::from))));
        writer
    }

    fn grow(&mut self, nodes: usize) -> Result<(), Stopped> {
        self.size += nodes;
        let limit = self.budget.limits.nodes;
        if self.size > limit { Err(Stopped::Nodes(limit)) } else { self.budget.check() }
    }

    fn fresh(&mut self, wanted: &str) -> String {
        let (copies, mut name) = (self.copies.entry(wanted.into()).or_insert(1), wanted.to_owned());
        while !self.taken.insert(name.clone()) {
            *copies += 1;
            name = format!("{wanted}_{copies}");
        }
        name
    }

    fn var(&mut self, var: &Var) -> ast::Name {
        if !self.vars.contains_key(var) {
            let name = self.fresh(var.name());
            self.vars.insert(var.clone(), name);
        }
        self.size += var.name().len() / 128;
        self.vars[var].as_str().into()
    }

    fn domain(&mut self, domain: &Arc<str>) -> String {
        if !self.domains.contains_key(domain) {
            let name = self.fresh(domain);
            self.domains.insert(domain.clone(), name);
        }
        self.domains[domain].clone()
    }

    fn ty(&mut self, ty: &Type) -> ast::Type {
        match ty {
            Type::List(element) => ast::Type::list(deep(|| self.ty(element))),
            Type::Domain(name) => ast::Type::named(self.domain(name)),
            _ => ast::Type::named(ty.to_string()),
        }
    }

    fn bindings(&mut self, vars: &[Var]) -> Vec<ast::Binding> {
        vars.iter().map(|var| ast::Binding::new(self.var(var), self.ty(var.ty()))).collect()
    }

    fn func(&mut self, program: &Program, id: FuncId) -> Result<ast::Func, Stopped> {
        let func = &program[id];
        let parameters = self.bindings(&func.parameters);
        let body = match &func.body {
            Some(body) => ast::FuncBody::Defined(self.expr(body)?),
            None if func.computable => ast::FuncBody::Computable,
            None => ast::FuncBody::Uninterpreted,
        };
        Ok(ast::Func::new(self.funcs[&id].clone(), parameters, self.ty(&func.result)).with_body(body))
    }

    fn proc(&mut self, name: String, core: &Core, axioms: &[&Expr]) -> Result<ast::Proc, Stopped> {
        // A slice may come from another parse, whose variables are not those of this program.
        let [inputs, outputs] = &*core.parameters;
        let mut proc = ast::Proc::new(core.direction(), name);
        (proc.inputs, proc.outputs) = (self.bindings(inputs), self.bindings(outputs));
        (self.locals, self.called) = (inputs.iter().chain(outputs).cloned().collect(), FxHashSet::default());
        let parameters = self.locals.len();
        let Op::Block(parts) = &core[core.root()].op else { return Err(Stopped::IllFormed) };
        let mut body = Vec::new();
        for &part in parts {
            match (core[part].role, &core[part].op) {
                (Role::Pre(_), Op::Assume(_, pre)) => proc.clauses.push(ast::Clause::pre(self.read(pre)?)),
                (Role::Post(_), Op::Assert(_, post)) => {
                    proc.clauses.push(ast::Clause::post(self.read(post)?))
                }
                _ => self.stmt(core, part, &mut body)?,
            }
        }
        // The goal is about all initial values, which is what a `var` without a value gives.
        let locals = Vec::from_iter(self.locals.drain(parameters..));
        let declarations = self.bindings(&locals).into_iter().map(|local| ast::Stmt::var(local, None));
        Ok(proc.with_body(ast::Block::new(declarations.chain(self.anchor(axioms)?).chain(body))))
    }

    /// Dead code that keeps axioms in force, in case all that led to them was sliced or rewritten away.
    fn anchor(&mut self, axioms: &[&Expr]) -> Result<Option<ast::Stmt>, Stopped> {
        let mut mentions = Vec::new();
        for axiom in axioms {
            let is_called =
                |part: &Expr| matches!(part.kind(), ExprKind::Call(func, _) if self.called.contains(func));
            if !axiom.descendants().any(is_called) {
                mentions.push(ast::Stmt::assume(ast::Direction::Down, ast::Expr::embed(self.expr(axiom)?)));
            }
        }
        Ok((!mentions.is_empty()).then(|| ast::Stmt::if_then(ast::Expr::bool(false), mentions)))
    }

    fn read(&mut self, expr: &Expr) -> Result<ast::Expr, Stopped> {
        self.locals.extend(expr.free_vars());
        self.expr(expr)
    }

    fn target(&mut self, var: &Var) -> ast::Name {
        self.locals.insert(var.clone());
        self.var(var)
    }

    fn branch(&mut self, core: &Core, id: StmtId) -> Result<Vec<ast::Stmt>, Stopped> {
        let mut stmts = Vec::new();
        deep(|| self.stmt(core, id, &mut stmts))?;
        Ok(stmts)
    }

    fn stmt(&mut self, core: &Core, id: StmtId, into: &mut Vec<ast::Stmt>) -> Result<(), Stopped> {
        use ast::Stmt;
        self.grow(1)?;
        let stmt = match &core[id].op {
            Op::Block(stmts) => {
                return stmts.iter().try_for_each(|&stmt| deep(|| self.stmt(core, stmt, into)));
            }
            Op::Assign(var, value) => Stmt::assign(self.target(var), self.read(value)?),
            Op::Sample(var, distribution) => Stmt::assign(self.target(var), self.distribution(distribution)?),
            Op::Havoc(_, vars) if vars.is_empty() => return Ok(()),
            Op::Havoc(way, vars) => Stmt::havoc(*way, vars.iter().map(|var| self.target(var))),
            Op::Assert(way, e) => Stmt::assert(*way, self.read(e)?),
            Op::Assume(way, e) => Stmt::assume(*way, self.read(e)?),
            Op::Compare(way, e) => Stmt::compare(*way, self.read(e)?),
            Op::Validate(way) => Stmt::validate(*way),
            Op::Negate(way) => Stmt::negate(*way),
            Op::Reward(e) => Stmt::reward(self.read(e)?),
            Op::Weigh(e) => Stmt::weigh(self.read(e)?),
            Op::If(guard, a, b) => {
                Stmt::if_else(self.read(guard)?, self.branch(core, *a)?, self.branch(core, *b)?)
            }
            Op::Choice(choice, a, b) => {
                Stmt::if_else(written_choice(*choice), self.branch(core, *a)?, self.branch(core, *b)?)
            }
        };
        into.push(stmt);
        Ok(())
    }

    fn distribution(&mut self, distribution: &Distribution) -> Result<ast::Expr, Stopped> {
        let (name, counts) = match distribution {
            Distribution::Flip(p) => return Ok(ast::Expr::call("flip", [self.read(p)?])),
            Distribution::Between(low, high) => {
                return Ok(ast::Expr::call("unif", [self.read(low)?, self.read(high)?]));
            }
            Distribution::Bernoulli(a, b) => ("ber", vec![a, b]),
            Distribution::Uniform(a, b) => ("unif", vec![a, b]),
            Distribution::Binomial(n, a, b) => ("binom", vec![n, a, b]),
            Distribution::Hypergeometric(total, good, n) => ("hyper", vec![total, good, n]),
        };
        let counts = counts.into_iter().map(|count| self.number(count, &Type::UInt));
        Ok(ast::Expr::call(name, counts.collect::<Result<Vec<_>, _>>()?))
    }
}

fn written_choice(choice: Choice) -> ast::Choice {
    match choice {
        Choice::Min => ast::Choice::Min,
        Choice::Max => ast::Choice::Max,
        Choice::Add => ast::Choice::Add,
    }
}
