//! The core program: a proc with its clauses, loops and calls rewritten, and every copy of a
//! statement numbered.

use std::ops::Index;
use std::sync::Arc;

use heyvl_syntax::{Span, deep};

use crate::ir::{
    Choice, Comparison, Direction, Distribution, Expr, Mark, Message, Origin, Stmt, StmtKind, Type, UnaryOp,
    Var,
};
use crate::{Budget, Stopped};

/// Names one statement of one [`Core`]. A statement's id is below those of all that it holds, and
/// of all that follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StmtId(u32);

impl StmtId {
    /// Its place in a table with one row for each statement.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a core statement does. The forms are those of [`StmtKind`] with the same names.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Op {
    Block(Vec<StmtId>),
    Assign(Var, Expr),
    Sample(Var, Distribution),
    Havoc(Direction, Vec<Var>),
    Assert(Direction, Expr),
    Assume(Direction, Expr),
    Compare(Direction, Expr),
    Validate(Direction),
    Negate(Direction),
    Reward(Expr),
    Weigh(Expr),
    If(Expr, StmtId, StmtId),
    Choice(Choice, StmtId, StmtId),
}

/// Why a core statement is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// It is the `pre` with this number.
    Pre(usize),
    /// It is the `post` with this number.
    Post(usize),
    /// It is written in the body.
    Written,
    /// It is a `var`, with or without a value.
    Declaration,
    /// It is the first (0) or the second (1) branch of a written `if ⊓` or `if ⊔`.
    Branch(usize),
    /// A loop or a call was rewritten to it.
    Generated,
    /// It only tells what is known where a condition starts, and is checked elsewhere.
    Known,
}

/// The slicing annotations that a statement stands under.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    /// `@slice_verify`
    pub slice_verify: bool,
    /// `@slice_error`
    pub slice_error: bool,
    /// `@slice_never`
    pub slice_never: bool,
    /// The innermost `@error_msg`.
    pub error_message: Option<Arc<str>>,
    /// The innermost `@success_msg`.
    pub success_message: Option<Arc<str>>,
}

/// A core statement and where it comes from.
#[derive(Clone, Debug)]
pub struct Node {
    /// What it does.
    pub op: Op,
    /// Why it is there.
    pub role: Role,
    /// Where to report it. All copies of a statement have the same.
    pub span: Span,
    /// The written statement or clause that it is a copy of, or the loop or call that it comes from.
    pub origin: Origin,
    /// The annotations over it.
    pub marks: Arc<Marks>,
    /// The statement that directly holds it.
    pub parent: Option<StmtId>,
    /// The block that the innermost loop or call around it was rewritten to.
    pub site: Option<StmtId>,
    pub(crate) source: Stmt,
}

impl Node {
    /// The message that a rule or a call gave it.
    pub fn message(&self) -> Option<&Message> {
        self.source.message()
    }

    /// The bound that it compares with, if it is the `assume` after a generated `validate`.
    pub fn comparison(&self) -> Option<&Comparison> {
        self.source.comparison()
    }

    /// Whether it is the block that a loop or a call was rewritten to.
    pub fn is_site(&self) -> bool {
        matches!(self.source.kind(), StmtKind::Rewritten(_))
    }
}

/// A loop-free, call-free program with a goal: going down, vp(root, post) = ∞ in all states, and
/// going up, vp(root, post) = 0. Variables that it reads before it writes them have any value.
#[derive(Clone, Debug)]
pub struct Core {
    direction: Direction,
    nodes: Vec<Node>,
    root: StmtId,
    post: Expr,
    /// The inputs and the outputs, if it is the goal of a proc.
    pub(crate) parameters: Arc<[Vec<Var>; 2]>,
}

impl Core {
    /// Flattens `parts` into one sequence. A valueless `var` becomes a `havoc` in `direction`.
    pub(crate) fn new(
        direction: Direction,
        span: Span,
        parts: impl IntoIterator<Item = (Role, Stmt)>,
        budget: &Budget,
    ) -> Result<Core, Stopped> {
        Self::build(direction, span, parts, false, budget)
    }

    /// The same goal with each written `if b` as a choice between two branches that assume `b` and `!b`, so that
    /// a slice can remove either. Its statements have new ids.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn with_guards_as_choices(&self, budget: &Budget) -> Result<Core, Stopped> {
        let parts = self.nodes.iter().filter(|node| node.parent == Some(self.root));
        let parts = parts.map(|node| (node.role, node.source.clone()));
        match self.root {
            StmtId(0) => {
                let core = Self::build(self.direction, self[self.root].span, parts, true, budget)?;
                Ok(Core { parameters: self.parameters.clone(), ..core })
            }
            _ => Ok(self.clone()),
        }
    }

    fn build(
        direction: Direction,
        span: Span,
        parts: impl IntoIterator<Item = (Role, Stmt)>,
        splits_guards: bool,
        budget: &Budget,
    ) -> Result<Core, Stopped> {
        let (post, parameters) = (Expr::top(direction), Arc::default());
        let mut core = Core { direction, nodes: Vec::new(), root: StmtId(0), post, parameters };
        let top = Context {
            role: Role::Generated,
            origin: span.into(),
            marks: Arc::default(),
            parent: None,
            site: None,
            splits_guards,
        };
        let root = core.push(&Stmt::block([]), Role::Generated, &top);
        let parts = parts.into_iter().map(|(role, stmt)| {
            core.flatten(&stmt, &Context { role, parent: Some(root), ..top.clone() }, budget)
        });
        core.nodes[0].op = Op::Block(parts.collect::<Result<_, _>>()?);
        Ok(core)
    }

    /// The direction of the goal.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// The block that holds everything. For a proc: each `pre`, the body, and each `post`.
    pub fn root(&self) -> StmtId {
        self.root
    }

    /// The inputs and then the outputs, if it is the goal of a proc.
    pub fn parameters(&self) -> impl Iterator<Item = &Var> {
        self.parameters.iter().flatten()
    }

    /// The value after the root.
    pub fn post(&self) -> &Expr {
        &self.post
    }

    /// All statements, in the order of their ids.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (StmtId, &Node)> + ExactSizeIterator {
        self.nodes.iter().enumerate().map(|(index, node)| (StmtId(index as u32), node))
    }

    /// The statements that the root holds, at any depth and in order.
    pub fn reachable(&self) -> impl Iterator<Item = StmtId> {
        let mut pending = vec![self.root];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match self[next].op {
                Op::Block(ref stmts) => pending.extend(stmts.iter().rev()),
                Op::If(_, a, b) | Op::Choice(_, a, b) => pending.extend([b, a]),
                _ => {}
            }
            Some(next)
        })
    }

    /// The statement with this id as a tree.
    pub fn statement(&self, id: StmtId) -> Stmt {
        let inner = |id: &StmtId| deep(|| self.statement(*id));
        let made = Stmt::new(match self[id].op.clone() {
            Op::Block(stmts) => StmtKind::Block(stmts.iter().map(inner).collect()),
            Op::Assign(var, value) => StmtKind::Assign(var, value),
            Op::Sample(var, distribution) => StmtKind::Sample(var, distribution),
            Op::Havoc(way, vars) => StmtKind::Havoc(way, vars),
            Op::Assert(way, e) => StmtKind::Assert(way, e),
            Op::Assume(way, e) => StmtKind::Assume(way, e),
            Op::Compare(way, e) => StmtKind::Compare(way, e),
            Op::Validate(way) => StmtKind::Validate(way),
            Op::Negate(way) => StmtKind::Negate(way),
            Op::Reward(e) => StmtKind::Reward(e),
            Op::Weigh(e) => StmtKind::Weigh(e),
            Op::If(guard, a, b) => StmtKind::If(guard, inner(&a), inner(&b)),
            Op::Choice(choice, a, b) => StmtKind::Choice(choice, inner(&a), inner(&b)),
        });
        made.at(self[id].origin)
    }

    /// The program with these statements deleted, and a choice that loses a branch replaced by its
    /// other branch. All ids stay valid.
    #[must_use]
    pub fn without(&self, removed: impl IntoIterator<Item = StmtId>) -> Core {
        let mut sliced = self.clone();
        for id in removed {
            let parent = self[id].parent.map(|parent| (parent, &self[parent].op));
            let Some((parent, &Op::Choice(choice @ (Choice::Min | Choice::Max), first, second))) = parent
            else {
                sliced.nodes[id.index()].op = Op::Block(Vec::new());
                continue;
            };
            let other = if id == first { second } else { first };
            let slot = &mut sliced.nodes[parent.index()].op;
            *slot = match (&*slot, choice) {
                (Op::Choice(..), _) => Op::Block(vec![other]),
                (Op::Block(kept), _) if *kept != [id] => continue,
                // A choice among nothing is the unit of its operator.
                (_, Choice::Min) => Op::Assume(Direction::Down, Expr::number(0)),
                _ => Op::Assert(Direction::Down, Expr::number(0)),
            };
        }
        sliced
    }

    /// The program whose vp is that of the body for the posts, with no `pre` before it.
    #[must_use]
    pub fn without_pres(&self) -> Core {
        self.without(self.nodes().filter(|(_, node)| matches!(node.role, Role::Pre(_))).map(|(id, _)| id))
    }

    /// The program that runs once the statement `id` is done. All ids stay valid.
    #[must_use]
    pub fn after(&self, id: StmtId) -> Core {
        let (mut rest, mut child) = (Vec::new(), id);
        while let Some(parent) = self[child].parent {
            if let Op::Block(siblings) = &self[parent].op {
                rest.extend(siblings.iter().filter(|&&sibling| sibling > child));
            }
            child = parent;
        }
        let mut after = self.clone();
        after.root = after.add(Op::Block(rest));
        after
    }

    /// The claim that, in all states, this program's value is at most 1: all of it, or what
    /// follows the statement `after`.
    pub(crate) fn at_most_one(&self, after: Option<StmtId>) -> Core {
        let mut claim =
            Core { direction: Direction::Up, ..after.map_or_else(|| self.clone(), |id| self.after(id)) };
        let bound = claim.add(Op::Assume(Direction::Up, Expr::number(1)));
        claim.root = claim.add(Op::Block(vec![bound, claim.root]));
        claim
    }

    /// The same goal, wherever a run of `known` can lead.
    pub(crate) fn knowing(mut self, known: &Stmt, budget: &Budget) -> Result<Core, Stopped> {
        if !known.children().is_empty() {
            let origin = self[self.root].origin;
            let context = Context {
                role: Role::Known,
                origin,
                marks: Arc::default(),
                parent: None,
                site: None,
                splits_guards: false,
            };
            let known = self.flatten(known, &context, budget)?;
            self.root = self.add(Op::Block(vec![known, self.root]));
        }
        Ok(self)
    }

    /// The goal that a Boolean expression holds for all values of its variables.
    ///
    /// # Errors
    /// If it is ill-typed.
    pub fn claiming(claim: &Expr, budget: &Budget) -> Result<Core, Stopped> {
        let assertion = Stmt::new(StmtKind::Assert(Direction::Down, claim.embed(Direction::Down)));
        Core::new(Direction::Down, Span::default(), [(Role::Generated, assertion)], budget)
    }

    fn add(&mut self, op: Op) -> StmtId {
        self.nodes.push(Node { op, ..self[self.root].clone() });
        StmtId(self.nodes.len() as u32 - 1)
    }

    fn push(&mut self, source: &Stmt, role: Role, context: &Context) -> StmtId {
        let Context { origin, marks, parent, site, .. } = context.clone();
        self.nodes.push(Node {
            op: Op::Block(Vec::new()),
            role,
            span: origin.span,
            origin,
            marks,
            parent,
            site,
            source: source.clone(),
        });
        StmtId(self.nodes.len() as u32 - 1)
    }

    fn flatten(&mut self, stmt: &Stmt, outer: &Context, budget: &Budget) -> Result<StmtId, Stopped> {
        if self.nodes.len() > budget.limits.statements {
            return Err(Stopped::Statements(budget.limits.statements));
        }
        if self.nodes.len().is_multiple_of(1024) {
            budget.check()?;
        }
        let mut here = outer.clone();
        match stmt.kind() {
            StmtKind::Marked(mark, inner) => {
                mark_with(Arc::make_mut(&mut here.marks), mark);
                return deep(|| self.flatten(inner, &here, budget));
            }
            StmtKind::Declare(_, Some(init)) => {
                return deep(|| self.flatten(init, &Context { role: Role::Declaration, ..here }, budget));
            }
            StmtKind::Declare(_, None) => here.role = Role::Declaration,
            StmtKind::If(guard, a, b) if outer.splits_guards && stmt.span().is_some() => {
                let branch = |condition: &Expr, body: &Stmt| {
                    let assumed =
                        Stmt::new(StmtKind::Assume(self.direction, condition.embed(self.direction)));
                    // An `else` that is left out has the place of its `if`, and is no candidate.
                    let is_written =
                        |origin: &Origin| Some(origin.span.start()) != stmt.span().map(Span::start);
                    body.origin()
                        .filter(is_written)
                        .into_iter()
                        .fold(Stmt::block([assumed, body.clone()]), Stmt::at)
                };
                let (a, b) = (branch(guard, a), branch(&guard.unary(UnaryOp::Not), b));
                let choice = StmtKind::Choice(self.direction.pick(Choice::Min, Choice::Max), a, b);
                return self.flatten(&stmt.with_kind(choice), outer, budget);
            }
            _ => {}
        }
        let role = match outer.role {
            Role::Known => Role::Known,
            _ if stmt.span().is_some() => here.role,
            _ => Role::Generated,
        };
        here.origin = stmt.origin().or(outer.site.map(|site| self[site].origin)).unwrap_or(outer.origin);
        let id = self.push(stmt, role, &here);
        let site = if self[id].is_site() { Some(id) } else { outer.site };
        let inner = Context { role: Role::Written, parent: Some(id), site, ..here };
        let mut child = |stmt, own| {
            let role = if role == Role::Known { role } else { own };
            deep(|| self.flatten(stmt, &Context { role, ..inner.clone() }, budget))
        };
        let typed = |expr: &Expr, ty: &Type| expr.fits(ty).then(|| expr.clone()).ok_or(Stopped::IllFormed);
        let expectation = |expr| typed(expr, &Type::EUReal);
        self.nodes[id.index()].op = match stmt.kind() {
            StmtKind::Block(stmts) => {
                Op::Block(stmts.iter().map(|stmt| child(stmt, Role::Written)).collect::<Result<_, _>>()?)
            }
            StmtKind::Rewritten(stmt) => Op::Block(vec![child(stmt, Role::Written)?]),
            StmtKind::If(guard, a, b) => {
                Op::If(typed(guard, &Type::Bool)?, child(a, Role::Written)?, child(b, Role::Written)?)
            }
            StmtKind::Choice(Choice::Add, a, b) => {
                Op::Choice(Choice::Add, child(a, Role::Written)?, child(b, Role::Written)?)
            }
            StmtKind::Choice(choice, a, b) => {
                Op::Choice(*choice, child(a, Role::Branch(0))?, child(b, Role::Branch(1))?)
            }
            StmtKind::Declare(var, _) => Op::Havoc(self.direction, vec![var.clone()]),
            StmtKind::Assign(var, value) => Op::Assign(var.clone(), typed(value, var.ty())?),
            StmtKind::Sample(var, distribution) if distribution.is_valid_for(var.ty()) => {
                Op::Sample(var.clone(), distribution.clone())
            }
            StmtKind::Havoc(direction, vars) => Op::Havoc(*direction, vars.clone()),
            StmtKind::Assert(direction, e) => Op::Assert(*direction, expectation(e)?),
            StmtKind::Assume(direction, e) => Op::Assume(*direction, expectation(e)?),
            StmtKind::Compare(direction, e) => Op::Compare(*direction, expectation(e)?),
            StmtKind::Validate(direction) => Op::Validate(*direction),
            StmtKind::Negate(direction) => Op::Negate(*direction),
            StmtKind::Reward(e) => Op::Reward(expectation(e)?),
            StmtKind::Weigh(e) => Op::Weigh(expectation(e)?),
            StmtKind::Sample(..) | StmtKind::Call(..) | StmtKind::Specification(..) => {
                return Err(Stopped::IllFormed);
            }
            StmtKind::While(_) | StmtKind::Marked(..) => return Err(Stopped::IllFormed),
        };
        Ok(id)
    }
}

impl Index<StmtId> for Core {
    type Output = Node;

    fn index(&self, id: StmtId) -> &Node {
        &self.nodes[id.index()]
    }
}

/// What a statement inherits from those around it.
#[derive(Clone)]
struct Context {
    role: Role,
    origin: Origin,
    marks: Arc<Marks>,
    parent: Option<StmtId>,
    site: Option<StmtId>,
    splits_guards: bool,
}

fn mark_with(marks: &mut Marks, mark: &Mark) {
    match mark {
        Mark::SliceVerify => marks.slice_verify = true,
        Mark::SliceError => marks.slice_error = true,
        Mark::SliceNever => marks.slice_never = true,
        Mark::ErrorMessage(text) => marks.error_message = Some(text.clone()),
        Mark::SuccessMessage(text) => marks.success_message = Some(text.clone()),
    }
}
