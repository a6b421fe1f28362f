//! The two precedence tables, and how each groups a chain of operators. The checker uses this to
//! compare the tables.

use std::ops::Range;

use crate::Diagnostic;
use crate::ast::{BinaryOp, Expr, ExprKind};

/// A precedence table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// That of version 4.
    New,
    /// That of earlier versions.
    Old,
}

impl Table {
    /// How tightly `op` binds; higher is tighter.
    pub fn level(self, op: BinaryOp) -> u8 {
        use BinaryOp::*;
        match (op, self) {
            (Mul | Div | Mod, _) => 7,
            (Add | Sub, _) => 6,
            (Min | Max, _) | (Implies | CoImplies | Compare | CoCompare, Table::Old) => 5,
            (Lt | Le | Gt | Ge, _) | (Eq | Ne, Table::Old) => 4,
            (Eq | Ne, Table::New) => 3,
            (And, _) => 2,
            (Or, _) => 1,
            (Implies | CoImplies | Compare | CoCompare, Table::New) => 0,
        }
    }

    pub(crate) fn groups_right(self, op: BinaryOp) -> bool {
        match self {
            Table::New => self.level(op) == 0,
            Table::Old => op != BinaryOp::Or,
        }
    }

    /// Groups a chain in which `ops[i]` stands between the operands `i` and `i + 1`.
    pub fn group(self, ops: &[BinaryOp]) -> Grouping {
        let mut groups = Vec::with_capacity(ops.len());
        let mut open: Vec<usize> = Vec::new();
        for next in 0..=ops.len() {
            while let Some(&op) = open.last()
                && ops.get(next).is_none_or(|&next| self.binds_first(ops[op], next))
            {
                open.pop();
                groups.push(Group { op, operands: open.last().map_or(0, |outer| outer + 1)..next + 1 });
            }
            open.push(next);
        }
        Grouping(groups)
    }

    fn binds_first(self, left: BinaryOp, right: BinaryOp) -> bool {
        self.level(left) > self.level(right)
            || self.level(left) == self.level(right) && !self.groups_right(left)
    }
}

/// One operator of a chain with all that it applies to.
#[derive(Clone, Debug)]
pub struct Group {
    /// The index of the operator.
    pub op: usize,
    /// The indices of the operands under it.
    pub operands: Range<usize>,
}

/// A reading of a chain: one group for each operator, inner groups first.
#[derive(Clone, Debug)]
pub struct Grouping(Vec<Group>);

impl Grouping {
    /// Combines the operands, of which there must be one more than operators, from the inside out.
    pub fn fold<T>(&self, operands: Vec<T>, mut combine: impl FnMut(&Group, T, T) -> T) -> T {
        let mut operands = operands.into_iter();
        let mut stack: Vec<T> = operands.next().into_iter().collect();
        let mut taken = 1;
        for group in &self.0 {
            stack.extend(operands.by_ref().take(group.operands.end - taken));
            taken = group.operands.end;
            let (right, left) = stack.pop().zip(stack.pop()).expect("each operator has two operands");
            stack.push(combine(group, left, right));
        }
        stack.pop().expect("a chain has an operand")
    }

    /// For each operator, the operands under the whole run of that associative operator.
    fn flattened(&self, ops: &[BinaryOp]) -> Vec<Range<usize>> {
        let mut ranges = vec![0..0; ops.len()];
        let mut enclosing: Vec<&Group> = Vec::new();
        for group in self.0.iter().rev() {
            while enclosing.pop_if(|outer| !outer.operands.contains(&group.op)).is_some() {}
            ranges[group.op] = match enclosing.last() {
                Some(outer) if ops[outer.op] == ops[group.op] && is_associative(ops[group.op]) => {
                    ranges[outer.op].clone()
                }
                _ => group.operands.clone(),
            };
            enclosing.push(group);
        }
        ranges
    }
}

pub(crate) fn is_associative(op: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(op, Add | Mul | And | Or | Min | Max)
}

/// Whether both tables give the same tree, once runs of one associative operator are flattened.
pub fn tables_agree(ops: &[BinaryOp]) -> bool {
    ops.len() < 2 || Table::New.group(ops).flattened(ops) == Table::Old.group(ops).flattened(ops)
}

/// Operands and the operators between them, with no parentheses in between.
#[derive(Debug)]
pub struct Chain<'a> {
    /// The operands, from left to right.
    pub operands: Vec<&'a Expr>,
    /// The operators, one fewer.
    pub ops: Vec<BinaryOp>,
}

impl<'a> Chain<'a> {
    /// The chain that `root` was grouped from.
    pub fn of(root: &'a Expr) -> Self {
        let mut chain = Chain { operands: Vec::new(), ops: Vec::new() };
        let mut pending = Vec::new();
        let mut expr = root;
        loop {
            while let ExprKind::Binary(op, left, right) = expr.kind() {
                pending.push((*op, right));
                expr = left;
            }
            chain.operands.push(expr);
            let Some((op, right)) = pending.pop() else { return chain };
            chain.ops.push(op);
            expr = right;
        }
    }

    /// The chain with the parentheses that `table` implies. Long parts are left out.
    pub fn show(&self, table: Table) -> String {
        const OPERATORS: usize = 12;
        let shown = self.ops.len().min(OPERATORS);
        let operands = self.operands[..=shown].iter().map(|operand| crate::print::abridged(operand));
        let text = table.group(&self.ops[..shown]).fold(operands.collect(), |group, left, right| {
            let text = format!("{left} {} {right}", self.ops[group.op].symbol());
            if group.operands.len() > shown { text } else { format!("({text})") }
        });
        if shown < self.ops.len() { text + " …" } else { text }
    }

    /// The smallest subexpression that holds all that the tables group differently.
    fn disputed(&self) -> Self {
        let grouping = Table::New.group(&self.ops);
        let (new, old) = (grouping.flattened(&self.ops), Table::Old.group(&self.ops).flattened(&self.ops));
        let differing = new.into_iter().zip(old).filter(|(new, old)| new != old).flat_map(<[_; 2]>::from);
        let all = 0..self.operands.len();
        let hull = differing.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(all.clone());
        let mut groups = grouping.0.into_iter().map(|group| group.operands);
        let part = groups.find(|part| part.start <= hull.start && hull.end <= part.end).unwrap_or(all);
        Chain { ops: self.ops[part.start..part.end - 1].to_vec(), operands: self.operands[part].to_vec() }
    }

    /// Says, as an error, where the tables disagree on this chain.
    pub fn ambiguity(&self) -> Diagnostic {
        let part = self.disputed();
        let span = part.operands[0].span().to(part.operands[part.ops.len()].span());
        let (new, old) = (part.show(Table::New), part.show(Table::Old));
        let message = format!("this is `{new}` since version 4, but was `{old}` before");
        Diagnostic::error(crate::codes::AMBIGUOUS_PRECEDENCE, span, message)
            .with_help("add parentheses, or pick a table with `--parser new` or `--parser old`")
    }
}
