//! A claim about a statement, cut at its loops into pieces that can be run from one state.

mod code;
mod eval;
mod run;

use heyvl_semantics::Context;
use heyvl_semantics::ir::{Direction, Expr, Stmt, StmtKind, Var, While};
use heyvl_syntax::{Span, deep};

use self::code::{Code, Pc};
pub(crate) use self::eval::{Machine, Undefined, Val};
pub(crate) use self::run::{Leaf, Target};

/// Where a piece starts: at the entry, or at the head of the loop with this index.
pub(crate) type Start = Option<usize>;

/// A loop, and what lies around it.
#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) stmt: Stmt,
    pub(crate) written: While,
    /// Has the variables that its rule can name.
    pub(crate) scope: Context,
    /// What follows it, up to the end of the body of `outer`, or else of the proc.
    pub(crate) rest: Vec<Stmt>,
    pub(crate) outer: Option<usize>,
    /// The assignments on the way to it.
    pub(crate) assigned: Vec<(Var, Expr)>,
    pub(crate) modified: Vec<Var>,
}

/// The loops of `body`, in the order they are written.
pub(crate) fn sites(scope: &Context, body: &Stmt) -> Vec<Site> {
    let mut finder = Finder { scope, declared: Vec::new(), assigned: Vec::new(), sites: Vec::new() };
    finder.visit(body, &mut Vec::new(), None);
    finder.sites
}

struct Finder<'a> {
    scope: &'a Context,
    declared: Vec<Var>,
    assigned: Vec<(Var, Expr)>,
    sites: Vec<Site>,
}

impl Finder<'_> {
    /// `rests` has what is left of each block around `stmt`, the outermost first.
    fn visit<'s>(&mut self, stmt: &'s Stmt, rests: &mut Vec<&'s [Stmt]>, outer: Option<usize>) {
        match stmt.kind() {
            StmtKind::Block(stmts) => {
                let declared = self.declared.len();
                for (index, inner) in stmts.iter().enumerate() {
                    rests.push(&stmts[index + 1..]);
                    deep(|| self.visit(inner, rests, outer));
                    rests.pop();
                }
                self.declared.truncate(declared);
            }
            StmtKind::While(written) => {
                self.sites.push(Site {
                    stmt: stmt.clone(),
                    written: written.clone(),
                    scope: self.scope.clone().including(self.declared.iter().cloned()),
                    rest: rests.iter().rev().flat_map(|rest| rest.iter().cloned()).collect(),
                    outer,
                    assigned: self.assigned.clone(),
                    modified: written.body().descendants().flat_map(Stmt::targets).cloned().collect(),
                });
                let own = Some(self.sites.len() - 1);
                deep(|| self.visit(written.body(), &mut Vec::new(), own));
            }
            kind => {
                match kind {
                    StmtKind::Declare(var, _) => self.declared.push(var.clone()),
                    StmtKind::Assign(var, value) => self.assigned.push((var.clone(), value.clone())),
                    _ => {}
                }
                stmt.children().into_iter().for_each(|inner| deep(|| self.visit(inner, rests, outer)));
            }
        }
    }
}

/// That the value of `body` and `post` is at least (down) or at most (up) `pre`.
pub(crate) struct Claim {
    pub(crate) scope: Context,
    pub(crate) direction: Direction,
    pub(crate) pre: Expr,
    pub(crate) body: Stmt,
    pub(crate) post: Expr,
    /// Whether the best bound is sought, in the states of which `pre` claims anything.
    pub(crate) is_open: bool,
}

/// A claim that is ready to be run.
pub(crate) struct Problem {
    pub(crate) claim: Claim,
    pub(crate) sites: Vec<Site>,
    code: Code,
    entry: Pc,
}

impl Problem {
    /// # Errors
    /// With the place of a statement that cannot be run.
    pub(crate) fn new(claim: Claim) -> Result<Self, Option<Span>> {
        let sites = sites(&claim.scope, &claim.body);
        let (code, entry) = Code::new(&claim, &sites)?;
        Ok(Self { claim, sites, code, entry })
    }

    /// The variables that matter from here on. A state gives a value for each.
    pub(crate) fn live(&self, start: Start) -> &[Var] {
        start.map_or(&self.code.inputs, |site| &self.code.heads[site].live)
    }

    /// Whether the state at a loop gives `expr` a value.
    pub(crate) fn sees(&self, site: usize, expr: &Expr) -> bool {
        expr.ty().is_some() && expr.free_vars().iter().all(|var| self.live(Some(site)).contains(var))
    }

    /// How many choices are resolved in favour of the claim.
    pub(crate) fn angelic_choices(&self) -> u32 {
        self.code.angelic_choices
    }

    /// `stmts`, in which each loop ends the run with the value of its invariant.
    pub(crate) fn cut(&self, stmts: &[Stmt], invariants: &[Expr]) -> Stmt {
        fn cut(problem: &Problem, stmt: &Stmt, invariants: &[Expr]) -> Stmt {
            let direction = problem.claim.direction;
            match index_of(&problem.sites, stmt) {
                Some(site) => Stmt::block(
                    [
                        StmtKind::Assert(direction, invariants[site].clone()),
                        StmtKind::Assume(direction, Expr::top(direction.dual())),
                    ]
                    .map(Stmt::new),
                ),
                None => stmt.map_children(|inner| cut(problem, inner, invariants)),
            }
        }
        Stmt::block(stmts.iter().map(|stmt| cut(self, stmt, invariants)))
    }

    /// The value of what follows a loop. It takes the invariants of the loop around it and of later ones.
    pub(crate) fn after(&self, site: usize, invariants: &[Expr]) -> Option<Expr> {
        let Site { rest, outer, scope, .. } = &self.sites[site];
        let end = outer.map_or(&self.claim.post, |outer| &invariants[outer]);
        if rest.is_empty() {
            return Some(end.clone());
        }
        scope.vp(self.claim.direction, &self.cut(rest, invariants), end).ok()
    }

    /// The loops, each after those that [`after`](Self::after) takes for it.
    pub(crate) fn backwards(&self) -> Vec<usize> {
        let depth = |&site: &usize| std::iter::successors(Some(site), |&own| self.sites[own].outer).count();
        let mut order = Vec::from_iter((0..self.sites.len()).rev());
        order.sort_by_key(depth);
        order
    }
}

fn index_of(sites: &[Site], stmt: &Stmt) -> Option<usize> {
    let StmtKind::While(_) = stmt.kind() else { return None };
    sites.iter().position(|site| std::ptr::eq(site.stmt.kind(), stmt.kind()))
}
