//! From a checked program to a flat one: calls are inlined and constants are folded, so that
//! recursion on a constant counter ends early.

use heyvl::{Diagnostic, Rational, Span};

use crate::check::{Checked, Target};
use crate::codes;
use crate::flat::{Action, Atom, BlockId, Branching, Flat, Op, Step, Var, Variable};
use crate::limits::{self, deep};
use crate::tree::{Distribution, ExprId, ExprKind, Infix, Name, Prefix, Site};
use crate::types::{Sort, TypeId, Types};

/// The statements for one trial, or to tell two cases of a `discrete` apart: a flip and an `if`.
const TOSS: usize = 2;

/// The leaves of a value.
type Leaves = Vec<Atom>;
type Inlined<T> = Result<T, Diagnostic>;

/// With `has_options`, each `let` and sampling passes its value through [`Action::Optional`].
pub(crate) fn inline(program: &Checked, recursion_limit: usize, has_options: bool) -> Inlined<Flat<'_>> {
    let mut inliner = Inliner {
        program,
        types: &program.tree.types,
        recursion_limit,
        has_options,
        flat: Flat::default(),
        steps: Vec::new(),
        locals: Vec::new(),
        active: vec![0; program.tree.functions.len()],
        outermost_call: None,
        statements: 0,
        work: 0,
        height: 0,
    };
    let (_, result) = inliner.block(program.main)?;
    Ok(Flat { result, ..inliner.flat })
}

struct Inliner<'a> {
    program: &'a Checked,
    types: &'a Types,
    recursion_limit: usize,
    has_options: bool,
    flat: Flat<'a>,
    /// The block that is being filled.
    steps: Vec<Step<'a>>,
    /// The variables of the call that is being inlined.
    locals: Vec<Leaves>,
    /// For each function, how many of its calls are open.
    active: Vec<usize>,
    outermost_call: Option<Span>,
    statements: usize,
    work: usize,
    height: usize,
}

impl<'a> Inliner<'a> {
    fn afford(&self, span: Span) -> Inlined<()> {
        let limit = if self.statements > limits::STATEMENTS {
            format!("{} statements", limits::STATEMENTS)
        } else if self.work > limits::WORK {
            format!("{} expressions", limits::WORK)
        } else if self.height > limits::HEIGHT {
            format!("{} levels", limits::HEIGHT)
        } else {
            return Ok(());
        };
        let message = format!("once this is written out, the program exceeds the limit of {limit}");
        Err(Diagnostic::error(codes::INLINING_LIMIT, self.outermost_call.unwrap_or(span), message)
            .with_help("every call, iteration and trial is copied: use fewer, or lower --recursion-limit"))
    }

    fn fresh(&mut self, sort: Sort) -> Var {
        self.statements = self.statements.saturating_add(1);
        self.flat.variables.push(Variable { sort, name: None });
        self.flat.variables.len() - 1
    }

    fn define(&mut self, sort: Sort, span: Span, action: impl FnOnce(Var) -> Action<'a>) -> Atom {
        let var = self.fresh(sort);
        self.steps.push(Step { action: action(var), span });
        Atom::Var(var)
    }

    fn compute(&mut self, op: Op, left: Atom, right: Atom, span: Span) -> Atom {
        let sort = match op {
            Op::Add(width) | Op::Sub(width) | Op::Mul(width) | Op::ShiftRight { width, .. } => {
                Sort::Int(width)
            }
            Op::Grow => Sort::Int(self.types.length_width()),
            Op::And | Op::Or | Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Bit(_) => Sort::Bool,
        };
        op.fold(left, right).unwrap_or_else(|| {
            // A shift is written out bit by bit.
            if let Op::ShiftRight { width, by } = op {
                self.statements = self.statements.saturating_add((width - by) as usize);
            }
            self.define(sort, span, |var| Action::Compute(var, op, left, right))
        })
    }

    fn require(&mut self, condition: Atom, span: Span) {
        if condition != Atom::Bool(true) {
            self.statements += 1;
            self.steps.push(Step { action: Action::Require(condition), span });
        }
    }

    fn optional(&mut self, value: Leaves, ty: TypeId, span: Span) -> Leaves {
        let sorts = self.types.sorts(ty);
        // Where the value is zero already, a hint would propose no change.
        if !self.has_options || value.iter().zip(&sorts).all(|(&leaf, &sort)| leaf == Atom::zero(sort)) {
            return value;
        }
        let leaves = value.into_iter().zip(sorts);
        leaves.map(|(leaf, sort)| self.define(sort, span, |var| Action::Optional(var, leaf, ty))).collect()
    }

    fn sorts(&self, id: ExprId) -> Vec<Sort> {
        self.types.sorts(self.program.type_of(id))
    }

    /// The width of an integer. Nothing asks for that of another value.
    fn width(&self, id: ExprId) -> u32 {
        if let Sort::Int(width) = self.sorts(id)[0] { width } else { 1 }
    }

    /// `leaves`, with zeros after them up to the size of the expression's type.
    fn padded(&self, mut leaves: Leaves, id: ExprId) -> Leaves {
        let rest = self.sorts(id).into_iter().skip(leaves.len()).map(Atom::zero);
        leaves.extend(rest);
        leaves
    }

    fn block(&mut self, id: ExprId) -> Inlined<(BlockId, Leaves)> {
        let outer = std::mem::take(&mut self.steps);
        let value = self.expr(id)?;
        self.flat.blocks.push(std::mem::replace(&mut self.steps, outer));
        Ok((self.flat.root(), value))
    }

    fn leaf(&mut self, id: ExprId) -> Inlined<Atom> {
        Ok(self.expr(id)?[0])
    }

    fn expr(&mut self, id: ExprId) -> Inlined<Leaves> {
        let span = self.program.tree[id].span;
        self.height += 1;
        self.work += 1 + self.types.leaves(self.program.type_of(id)) / 8;
        self.afford(span)?;
        let value = deep(|| self.value(id, span))?;
        self.height -= 1;
        self.afford(span).map(|()| value)
    }

    fn value(&mut self, id: ExprId, span: Span) -> Inlined<Leaves> {
        let program = self.program;
        Ok(match (&program.tree[id].kind, program.target(id)) {
            (_, Target::Local(place)) => self.locals[place].clone(),
            (&ExprKind::Bool(value), _) => vec![Atom::Bool(value)],
            (&ExprKind::Int { value, .. }, _) => vec![Atom::Int(value)],
            (ExprKind::Sample(distribution), _) => self.sample(id, distribution, span),
            (&ExprKind::Pair(first, second), _) => [self.expr(first)?, self.expr(second)?].concat(),
            (ExprKind::List(elements), _) => {
                let mut leaves = vec![Atom::Int(elements.len() as u64)];
                for &element in elements {
                    leaves.extend(self.expr(element)?);
                }
                self.padded(leaves, id)
            }
            (ExprKind::EmptyList(_), _) => self.padded(Vec::new(), id),
            (ExprKind::Let(bindings, body), _) => self.bindings(bindings, *body)?,
            (&ExprKind::If(site, parts), _) => self.conditional(site, parts)?,
            (&ExprKind::Prefix(prefix, operand), _) => self.prefix(id, prefix, operand, span)?,
            (&ExprKind::Infix(infix, left, right), _) => self.infix(infix, left, right, span)?,
            (&ExprKind::ShiftLeft(operand, by) | &ExprKind::ShiftRight(operand, by), _)
                if by >= self.width(id).into() =>
            {
                self.expr(operand).map(|_| vec![Atom::Int(0)])?
            }
            (&ExprKind::ShiftLeft(operand, by), _) => {
                self.unary(Op::Mul(self.width(id)), operand, Atom::Int(1 << by), span)?
            }
            (&ExprKind::ShiftRight(operand, by), _) => self.unary(
                Op::ShiftRight { width: self.width(id), by: by as u32 },
                operand,
                Atom::Int(0),
                span,
            )?,
            (ExprKind::Call(_, arguments), Target::Bit(power)) => {
                self.unary(Op::Bit(power), arguments[1], Atom::Int(0), span)?
            }
            (ExprKind::Call(_, arguments), Target::Function(function)) => {
                let arguments =
                    arguments.iter().map(|&argument| self.expr(argument)).collect::<Inlined<_>>()?;
                self.call(function, arguments, span)?
            }
            (&ExprKind::Iterate(_, start, times), Target::Function(function)) => {
                let start = self.expr(start)?;
                (0..times).try_fold(start, |value, _| self.call(function, vec![value], span))?
            }
            (ExprKind::Var(_) | ExprKind::Call(..) | ExprKind::Iterate(..), _) => {
                unreachable!("the checker resolves every name")
            }
        })
    }

    fn unary(&mut self, op: Op, operand: ExprId, constant: Atom, span: Span) -> Inlined<Leaves> {
        let operand = self.leaf(operand)?;
        Ok(vec![self.compute(op, operand, constant, span)])
    }

    fn sample(&mut self, id: ExprId, distribution: &'a Distribution, span: Span) -> Leaves {
        let cost = |number: &Rational| limits::number_cost(number.bits());
        let statements = match *distribution {
            Distribution::Uniform { .. } => 0,
            Distribution::Flip(ref probability) => cost(probability),
            Distribution::Discrete(ref weights) => {
                TOSS * (weights.len() - 1) + weights.iter().map(cost).sum::<usize>()
            }
            Distribution::Binomial { trials, ref success, .. } => {
                usize::try_from(trials).unwrap_or(usize::MAX).saturating_mul(TOSS + cost(success))
            }
        };
        self.statements = self.statements.saturating_add(statements);
        let value = self.define(self.sorts(id)[0], span, |var| Action::Sample(var, distribution));
        self.optional(vec![value], self.program.type_of(id), span)
    }

    fn bindings(&mut self, bindings: &'a [(Name, ExprId)], body: ExprId) -> Inlined<Leaves> {
        for (name, id) in bindings {
            let mut value = self.expr(*id)?;
            // A sampling is optional by itself.
            if self.has_options && !matches!(self.program.tree[*id].kind, ExprKind::Sample(_)) {
                value = self.optional(value, self.program.type_of(*id), name.span);
            }
            for var in value.iter().filter_map(|leaf| leaf.var()) {
                self.flat.variables[var].name.get_or_insert(&name.text);
            }
            self.locals.push(value);
        }
        let value = self.expr(body)?;
        self.locals.truncate(self.locals.len() - bindings.len());
        Ok(value)
    }

    fn conditional(&mut self, site: Site, [condition, then, otherwise]: [ExprId; 3]) -> Inlined<Leaves> {
        let condition = self.leaf(condition)?;
        if let Atom::Bool(holds) = condition {
            self.flat.folded.insert(site);
            return self.expr(if holds { then } else { otherwise });
        }
        self.flat.branching.insert(site);
        self.statements += 1;
        let first_local = self.flat.variables.len();
        let ((first, mut value), (second, other)) = (self.block(then)?, self.block(otherwise)?);
        let (locals, mut outputs) = (first_local..self.flat.variables.len(), Vec::new());
        for ((leaf, other), sort) in value.iter_mut().zip(other).zip(self.sorts(then)) {
            if *leaf != other {
                let var = self.fresh(sort);
                outputs.push((var, [std::mem::replace(leaf, Atom::Var(var)), other]));
            }
        }
        let branching = Branching { site, condition, branches: [first, second], locals, outputs };
        self.steps.push(Step { action: Action::If(Box::new(branching)), span: site.whole });
        Ok(value)
    }

    fn prefix(&mut self, id: ExprId, prefix: Prefix, operand: ExprId, span: Span) -> Inlined<Leaves> {
        let value = self.expr(operand)?;
        let size = self.types.leaves(self.program.type_of(id));
        if matches!(prefix, Prefix::Head | Prefix::Tail) {
            let has_element = self.compute(Op::Ne, value[0], Atom::Int(0), span);
            self.require(has_element, span);
        }
        Ok(match prefix {
            Prefix::Not => vec![self.compute(Op::Eq, value[0], Atom::Bool(false), span)],
            Prefix::Observe => {
                self.require(value[0], span);
                vec![Atom::Bool(true)]
            }
            Prefix::First | Prefix::Length => value[..size].to_vec(),
            Prefix::Second => value[value.len() - size..].to_vec(),
            Prefix::Head => value[1..=size].to_vec(),
            Prefix::Tail => {
                let length = self.compute(Op::Sub(self.types.length_width()), value[0], Atom::Int(1), span);
                let slot = (size - 1) / self.types.capacity();
                self.padded([&[length], &value[1 + slot..]].concat(), id)
            }
        })
    }

    fn infix(&mut self, infix: Infix, left: ExprId, right: ExprId, span: Span) -> Inlined<Leaves> {
        let (a, b) = (self.expr(left)?, self.expr(right)?);
        let op = match infix {
            Infix::Or => Op::Or,
            Infix::And => Op::And,
            Infix::Iff | Infix::Eq => Op::Eq,
            Infix::Xor | Infix::Ne => Op::Ne,
            Infix::Lt | Infix::Gt => Op::Lt,
            Infix::Le | Infix::Ge => Op::Le,
            Infix::Add => Op::Add(self.width(left)),
            Infix::Sub => Op::Sub(self.width(left)),
            Infix::Mul => Op::Mul(self.width(left)),
            Infix::Cons => {
                let length = self.compute(Op::Grow, b[0], Atom::Int(self.types.capacity() as u64), span);
                return Ok([&[length], &a[..], &b[1..b.len() - a.len()]].concat());
            }
        };
        let (a, b) = if matches!(infix, Infix::Gt | Infix::Ge) { (b, a) } else { (a, b) };
        Ok(vec![self.compute(op, a[0], b[0], span)])
    }

    fn call(&mut self, function: usize, arguments: Vec<Leaves>, span: Span) -> Inlined<Leaves> {
        let body = self.program.tree.functions[function].body;
        if self.active[function] > self.recursion_limit {
            self.require(Atom::Bool(false), span);
            self.work += self.types.leaves(self.program.type_of(body));
            return self.afford(span).map(|()| self.padded(Vec::new(), body));
        }
        let (outer_call, outer_locals) =
            (self.outermost_call, std::mem::replace(&mut self.locals, arguments));
        self.outermost_call.get_or_insert(span);
        self.active[function] += 1;
        let value = self.expr(body)?;
        self.active[function] -= 1;
        (self.outermost_call, self.locals) = (outer_call, outer_locals);
        Ok(value)
    }
}
