//! What each declaration mentions: cycles of calls, recursive funcs, and the axioms in force.

use std::sync::Arc;

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Expr, ExprKind, FuncId, Origin, Proc, ProcId, Program, Stmt, StmtKind, Type, Var};

/// A proc that reaches more funcs, domains and list functions than this gets no shortcut to them.
const SHORTCUT: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Item {
    Proc(ProcId),
    Func(FuncId),
    Axiom(usize),
    Domain(Arc<str>),
    Len,
    Select,
    Store,
}

/// What a proc may assume about funcs.
#[derive(Clone, Debug, Default)]
pub struct Theory {
    /// The funcs that it reaches, in source order.
    pub funcs: Vec<FuncId>,
    /// The axioms and lemmas that it reaches, as indices into [`Program::axioms`], in source order.
    pub axioms: Vec<usize>,
}

/// The graph of mentions of one program.
#[derive(Clone, Debug)]
pub struct Dependencies {
    mentions: FxHashMap<Item, IndexSet<Item>>,
    axioms_about: FxHashMap<Item, Vec<Item>>,
    /// The procs and funcs that lie on a cycle, each with all that share a cycle with it.
    cycles: FxHashMap<Item, Arc<[Item]>>,
    /// What a proc mentions, with each callee replaced by its own shortcut. Without these, each proc
    /// in a chain of calls would walk all the rest.
    shortcuts: FxHashMap<Item, Arc<[Item]>>,
    /// The funcs in a trigger or in an axiom with a quantifier.
    matched: FxHashSet<FuncId>,
    /// Each lemma as an axiom and as a proc, in source order.
    lemmas: Vec<(usize, ProcId)>,
}

impl Dependencies {
    /// Reads the whole program once.
    pub fn new(program: &Program) -> Self {
        let mut mentions = Vec::new();
        for (id, proc) in program.procs() {
            mentions.push((Item::Proc(id), Mentions::of_proc(proc, &FxHashSet::default())));
        }
        for (id, func) in program.funcs() {
            let mut found = Mentions::default();
            found.vars(&func.parameters);
            found.ty(&func.result);
            func.body.iter().for_each(|body| found.expr(body));
            mentions.push((Item::Func(id), found.0));
        }
        let components = components(&mentions);
        let mut axioms_about: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (index, axiom) in program.axioms().iter().enumerate() {
            let mut found = Mentions::default();
            found.expr(&axiom.expr);
            found
                .0
                .iter()
                .for_each(|item| axioms_about.entry(item.clone()).or_default().push(Item::Axiom(index)));
            mentions.push((Item::Axiom(index), found.0));
        }
        let mut found = Self {
            mentions: mentions.into_iter().collect(),
            axioms_about,
            cycles: FxHashMap::default(),
            shortcuts: FxHashMap::default(),
            matched: matched(program),
            lemmas: program
                .axioms
                .iter()
                .enumerate()
                .filter_map(|(index, axiom)| Some((index, axiom.proof?)))
                .collect(),
        };
        components.iter().for_each(|component| found.add_component(component));
        found
    }

    /// Records items that all lead to each other, once all else that they lead to is recorded.
    fn add_component(&mut self, members: &Arc<[Item]>) {
        if members.len() > 1 || self.mentions[&members[0]].contains(&members[0]) {
            self.cycles.extend(members.iter().map(|item| (item.clone(), members.clone())));
        }
        if as_proc(&members[0]).is_none() {
            return;
        }
        let mut reached = IndexSet::new();
        for item in members.iter().flat_map(|member| &self.mentions[member]) {
            match self.shortcuts.get(item) {
                Some(shortcut) => reached.extend(shortcut.iter().cloned()),
                None if self.cycles.get(item).is_some_and(|cycle| Arc::ptr_eq(cycle, members)) => {}
                None => reached.extend([item.clone()]),
            }
        }
        if reached.len() <= SHORTCUT {
            let shortcut: Arc<[Item]> = reached.into_iter().collect();
            self.shortcuts.extend(members.iter().map(|member| (member.clone(), shortcut.clone())));
        }
    }

    /// The funcs and axioms in force for a proc.
    pub fn theory(&self, proc: ProcId) -> Theory {
        let mut theory = Theory::default();
        for item in self.reach([Item::Proc(proc)], None) {
            match item {
                Item::Func(func) => theory.funcs.push(func),
                Item::Axiom(axiom) if self.may_assume(proc, axiom) => theory.axioms.push(axiom),
                _ => {}
            }
        }
        theory.funcs.sort();
        theory.axioms.sort();
        theory
    }

    /// The funcs and axioms in force for these expressions.
    pub fn theory_of<'a>(&self, exprs: impl IntoIterator<Item = &'a Expr>) -> Theory {
        let (mut mentions, mut theory) = (Mentions::default(), Theory::default());
        for expr in exprs {
            mentions.expr(expr);
            mentions.vars(&expr.free_vars());
        }
        for item in self.reach(mentions.0, None) {
            match item {
                Item::Func(func) => theory.funcs.push(func),
                Item::Axiom(axiom) => theory.axioms.push(axiom),
                _ => {}
            }
        }
        theory.funcs.sort();
        theory.axioms.sort();
        theory
    }

    /// A lemma may rest only on earlier ones.
    fn may_assume(&self, proc: ProcId, axiom: usize) -> bool {
        let is_lemma = self.lemmas.binary_search_by_key(&proc, |&(_, proof)| proof).is_ok();
        let proof = self.lemmas.binary_search_by_key(&axiom, |&(index, _)| index).map(|at| self.lemmas[at].1);
        !is_lemma || !proof.is_ok_and(|proof| proof >= proc)
    }

    /// All that `start` leads to, perhaps with other mentions for one proc.
    fn reach(
        &self,
        start: impl IntoIterator<Item = Item>,
        edited: Option<(ProcId, &IndexSet<Item>)>,
    ) -> IndexSet<Item> {
        let mut reached = IndexSet::from_iter(start);
        for next in 0.. {
            let Some(item) = reached.get_index(next).cloned() else { break };
            match (edited, self.shortcuts.get(&item)) {
                (Some((proc, mentions)), _) if item == Item::Proc(proc) => {
                    reached.extend(mentions.iter().cloned())
                }
                (None, Some(shortcut)) => reached.extend(shortcut.iter().cloned()),
                _ => reached.extend(self.mentions.get(&item).into_iter().flatten().cloned()),
            }
            reached.extend(self.axioms_about.get(&item).into_iter().flatten().cloned());
        }
        reached
    }

    /// The axioms that go out of force for `user` once the statements and clauses `gone` are deleted
    /// from `edited`, and whether they lead to anything that it still reaches.
    pub fn lost_axioms(
        &self,
        program: &Program,
        user: ProcId,
        edited: ProcId,
        gone: &FxHashSet<Origin>,
    ) -> (Vec<usize>, bool) {
        let left = self.reach([Item::Proc(user)], Some((edited, &Mentions::of_proc(&program[edited], gone))));
        let mut lost = self.theory(user).axioms;
        lost.retain(|&axiom| !left.contains(&Item::Axiom(axiom)));
        let is_related = !self.reach(lost.iter().copied().map(Item::Axiom), None).is_disjoint(&left);
        (lost, is_related)
    }

    /// The procs that a proc calls directly, in the order of their first calls.
    pub fn callees(&self, proc: ProcId) -> impl Iterator<Item = ProcId> {
        self.mentions.get(&Item::Proc(proc)).into_iter().flatten().filter_map(as_proc)
    }

    /// The procs that share a cycle of calls with a proc, itself included; none if it is on none.
    pub fn cycle(&self, proc: ProcId) -> impl Iterator<Item = ProcId> {
        self.cycles.get(&Item::Proc(proc)).into_iter().flat_map(|cycle| cycle.iter()).filter_map(as_proc)
    }

    /// Whether two procs lie on one cycle of calls.
    pub fn share_a_cycle(&self, a: ProcId, b: ProcId) -> bool {
        let [a, b] = [a, b].map(|proc| self.cycles.get(&Item::Proc(proc)));
        a.zip(b).is_some_and(|(a, b)| Arc::ptr_eq(a, b))
    }

    /// Whether the definition of a func leads back to it.
    pub fn is_recursive(&self, func: FuncId) -> bool {
        self.cycles.contains_key(&Item::Func(func))
    }

    /// The funcs that share a cycle of calls with a func, itself included; none if it is on none.
    pub fn func_cycle(&self, func: FuncId) -> Vec<FuncId> {
        let cycle = self.cycles.get(&Item::Func(func)).into_iter().flat_map(|cycle| cycle.iter());
        cycle.filter_map(|item| if let Item::Func(func) = item { Some(*func) } else { None }).collect()
    }

    /// Whether a solver may need to see calls of a func in order to instantiate a quantifier.
    pub fn is_matched(&self, func: FuncId) -> bool {
        self.matched.contains(&func)
    }
}

fn matched(program: &Program) -> FxHashSet<FuncId> {
    let triggers = (program.exprs()).flat_map(Expr::descendants).flat_map(|expr| match expr.kind() {
        ExprKind::Quantified(_, _, triggers, _) => &triggers[..],
        _ => &[],
    });
    let is_quantified =
        |expr: &&Expr| expr.descendants().any(|part| matches!(part.kind(), ExprKind::Quantified(..)));
    let axioms = program.axioms.iter().map(|axiom| &axiom.expr).filter(is_quantified);
    triggers.flatten().chain(axioms).flat_map(Expr::calls).map(|(func, _)| func).collect()
}

fn as_proc(item: &Item) -> Option<ProcId> {
    match item {
        Item::Proc(proc) => Some(*proc),
        _ => None,
    }
}

/// The strongly connected components, each after all that it leads to.
fn components(mentions: &[(Item, IndexSet<Item>)]) -> Vec<Arc<[Item]>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<&Item, NodeIndex> =
        mentions.iter().map(|(item, _)| (item, graph.add_node(()))).collect();
    for (item, mentioned) in mentions {
        graph.extend_with_edges(mentioned.iter().filter_map(|other| Some((nodes[item], *nodes.get(other)?))));
    }
    let items = |mut component: Vec<NodeIndex>| {
        component.sort();
        component.iter().map(|node| mentions[node.index()].0.clone()).collect()
    };
    kosaraju_scc(&graph).into_iter().map(items).collect()
}

/// Whether a statement is among `gone`, or is an `if` that they leave empty.
fn is_gone(stmt: &Stmt, gone: &FxHashSet<Origin>) -> bool {
    let is_listed = |stmt: &Stmt| stmt.origin().is_some_and(|origin| gone.contains(&origin));
    let is_emptied = || {
        let (mut pending, mut loses_something) = (vec![stmt], false);
        while let Some(next) = pending.pop() {
            match next.kind() {
                StmtKind::While(_) => return false,
                _ if is_listed(next) => loses_something = true,
                StmtKind::Block(_) | StmtKind::If(..) | StmtKind::Choice(..) | StmtKind::Marked(..) => {
                    pending.extend(next.children());
                }
                _ => return false,
            }
        }
        loses_something
    };
    !gone.is_empty() && (is_listed(stmt) || (matches!(stmt.kind(), StmtKind::If(..)) && is_emptied()))
}

#[derive(Default)]
struct Mentions(IndexSet<Item>);

impl Mentions {
    fn of_proc(proc: &Proc, gone: &FxHashSet<Origin>) -> IndexSet<Item> {
        let mut found = Self::default();
        found.vars(&proc.inputs);
        found.vars(&proc.outputs);
        let clauses = proc.pres.iter().chain(&proc.posts).filter(|clause| !gone.contains(&clause.origin));
        clauses.for_each(|clause| found.expr(&clause.expr));
        let mut pending = Vec::from_iter(&proc.body);
        while let Some(stmt) = pending.pop() {
            match stmt.kind() {
                // A hint on a loop is about its rule.
                StmtKind::While(repeated) if is_gone(stmt, gone) => found.expr(repeated.guard()),
                _ if is_gone(stmt, gone) => continue,
                _ => stmt.exprs().into_iter().for_each(|expr| found.expr(expr)),
            }
            found.vars(stmt.targets());
            if let StmtKind::Call(_, callee, _) = stmt.kind() {
                found.0.insert(Item::Proc(*callee));
            }
            pending.extend(stmt.children().into_iter().rev());
        }
        found.0
    }

    fn expr(&mut self, expr: &Expr) {
        for part in expr.descendants() {
            match part.kind() {
                ExprKind::Quantified(_, vars, ..) => self.vars(vars),
                ExprKind::Call(func, _) => self.0.extend([Item::Func(*func)]),
                ExprKind::Len(_) => self.0.extend([Item::Len]),
                ExprKind::Select(..) => self.0.extend([Item::Select]),
                ExprKind::Store(..) => self.0.extend([Item::Store]),
                _ => {}
            }
        }
    }

    fn vars(&mut self, vars: &[Var]) {
        vars.iter().for_each(|var| self.ty(var.ty()));
    }

    fn ty(&mut self, mut ty: &Type) {
        while let Type::List(element) = ty {
            ty = element;
        }
        if let Type::Domain(name) = ty {
            self.0.insert(Item::Domain(name.clone()));
        }
    }
}
