//! Classifying the statements of a core program, and picking the candidates of a search.

use heyvl_semantics::engine::Origin;
use heyvl_semantics::engine::core::{Core, Node, Op, Role, StmtId};
use heyvl_semantics::ir::{Choice, Direction, ExprKind};
use heyvl_syntax::{Diagnostic, deep};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::{Candidate, Class, Goal, Selection, SliceOptions, SliceProblem, StatementKind};

/// What one switch stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Granularity {
    /// One copy of a statement, generated ones included.
    Copies,
    /// All copies of a written statement, so that a slice is an edit of the text. The clauses of a
    /// proc that is called must stay.
    Text {
        /// Whether clauses are candidates.
        clauses: bool,
    },
}

/// The same for all copies of a statement, and for no other.
pub(crate) type Identity = (Origin, Role, Option<Diagnostic>, Option<StatementKind>);

pub(crate) fn identity(node: &Node) -> Identity {
    (node.origin, node.role, node.message().map(|message| message.at(node.span)), kind(node))
}

/// A search problem, and the statements that its candidates stand for.
#[derive(Clone)]
pub(crate) struct Candidates {
    pub(crate) problem: SliceProblem,
    pub(crate) stmts: Vec<Vec<StmtId>>,
}

impl Candidates {
    pub(crate) fn select(core: &Core, goal: Goal, options: &SliceOptions, granularity: Granularity) -> Self {
        let mut directions = vec![Directions::default(); core.nodes().len()];
        spread(core, core.root(), Directions::only(core.direction()), &mut directions);
        let mut groups: IndexMap<_, Vec<_>> = IndexMap::new();
        for (id, node) in core.nodes().filter(|(_, node)| kind(node).is_some()) {
            let key = match (granularity, node.role) {
                (Granularity::Copies, _) if options.copies_together => Err(identity(node)),
                (Granularity::Copies, _) => Ok(id),
                (_, Role::Generated)
                | (Granularity::Text { clauses: false }, Role::Pre(_) | Role::Post(_)) => continue,
                (Granularity::Text { .. }, _) => Err(identity(node)),
            };
            groups
                .entry(key)
                .or_default()
                .push((id, candidate(core, node, directions[id.index()], goal, options)));
        }
        let agreed = groups.into_values().filter_map(|copies| {
            let found = copies[0]
                .1
                .clone()
                .filter(|found| copies.iter().all(|(_, copy)| copy.as_ref() == Some(found)))?;
            Some((found, copies.into_iter().map(|(id, _)| id).collect()))
        });
        let (found, stmts): (Vec<_>, Vec<Vec<_>>) = agreed.unzip();
        let indices: FxHashMap<_, _> = stmts
            .iter()
            .enumerate()
            .flat_map(|(index, copies)| copies.iter().map(move |&id| (id, index)))
            .collect();
        let mut enclosing = Enclosing::default();
        let place = |(found, copies): (Candidate, &Vec<StmtId>)| {
            let first = &core[copies[0]];
            // A statement goes with a branch only if all its copies stand in that one.
            let branch = enclosing.of(core, copies[0], &indices);
            let branch =
                branch.filter(|_| copies.iter().all(|&copy| enclosing.of(core, copy, &indices) == branch));
            let rival = match first.parent.map(|parent| &core[parent].op) {
                Some(Op::Choice(_, rival, _)) if first.role == Role::Branch(1) => indices.get(rival).copied(),
                _ => None,
            };
            rival.into_iter().fold(branch.into_iter().fold(found, Candidate::inside), Candidate::rival_of)
        };
        let candidates = found.into_iter().zip(&stmts).map(place).collect();
        Self { problem: SliceProblem::new(goal, candidates), stmts }
    }

    /// The statements to delete from the program to get a slice.
    pub(crate) fn removed(&self, selection: &Selection) -> Vec<StmtId> {
        self.problem
            .outermost_removed(selection)
            .flat_map(|index| self.stmts[index].iter().copied())
            .collect()
    }

    /// Whether all that a slice removes is of the class that keeps it a witness.
    pub(crate) fn is_witness(&self, selection: &Selection) -> bool {
        let problem = &self.problem;
        problem
            .outermost_removed(selection)
            .all(|index| problem.candidates()[index].class() == problem.sought())
    }
}

/// The innermost candidate around each statement, remembered so that deep nesting stays linear.
#[derive(Default)]
struct Enclosing(FxHashMap<StmtId, Option<usize>>);

impl Enclosing {
    fn of(&mut self, core: &Core, id: StmtId, indices: &FxHashMap<StmtId, usize>) -> Option<usize> {
        let parent = core[id].parent?;
        if let Some(&known) = self.0.get(&parent) {
            return known;
        }
        let found = indices.get(&parent).copied().or_else(|| deep(|| self.of(core, parent, indices)));
        self.0.insert(parent, found);
        found
    }
}

/// The directions in which a statement can be reached.
#[derive(Clone, Copy, Default)]
struct Directions {
    down: bool,
    up: bool,
}

impl Directions {
    fn only(direction: Direction) -> Self {
        Self { down: direction == Direction::Down, up: direction == Direction::Up }
    }
}

/// Records the directions at each statement, and returns those after it.
fn spread(core: &Core, id: StmtId, before: Directions, all: &mut [Directions]) -> Directions {
    all[id.index()] = before;
    deep(|| match core[id].op {
        Op::Negate(_) => Directions { down: before.up, up: before.down },
        Op::Block(ref stmts) => {
            stmts.iter().fold(before, |directions, &stmt| spread(core, stmt, directions, all))
        }
        Op::If(_, a, b) | Op::Choice(_, a, b) => {
            let (a, b) = (spread(core, a, before, all), spread(core, b, before, all));
            Directions { down: a.down || b.down, up: a.up || b.up }
        }
        _ => before,
    })
}

pub(crate) fn kind(node: &Node) -> Option<StatementKind> {
    Some(match (node.role, &node.op) {
        (Role::Declaration, _) => return None,
        (Role::Generated, _) if node.message().is_none() => return None,
        (Role::Pre(_) | Role::Post(_), _) => StatementKind::Clause,
        (Role::Branch(_), _) => StatementKind::Branch,
        (_, Op::Assert(..)) => StatementKind::Assertion,
        (_, Op::Assume(..)) => StatementKind::Assumption,
        (_, Op::Assign(..)) => StatementKind::Assignment,
        (_, Op::Sample(..)) => StatementKind::Sampling,
        (_, Op::Reward(_)) => StatementKind::Reward,
        (_, Op::Weigh(_)) => StatementKind::Weigh,
        (_, Op::Havoc(..)) => StatementKind::Havoc,
        (_, Op::Validate(_)) => StatementKind::Validate,
        (_, Op::Block(_) | Op::Compare(..) | Op::Negate(_) | Op::If(..) | Op::Choice(..)) => return None,
    })
}

/// The way in which a statement moves every value: down if it is reductive, up if extensive.
fn pull(core: &Core, node: &Node) -> Option<Direction> {
    if let Role::Branch(_) = node.role {
        return Some(match core[node.parent?].op {
            Op::Choice(Choice::Min, ..) => Direction::Down,
            _ => Direction::Up,
        });
    }
    match &node.op {
        Op::Assert(direction, _) | Op::Havoc(direction, _) | Op::Validate(direction) => Some(*direction),
        Op::Assume(direction, _) => Some(direction.dual()),
        Op::Reward(_) => Some(Direction::Up),
        Op::Weigh(factor) if matches!(factor.kind(), ExprKind::Infinity) => Some(Direction::Up),
        _ => None,
    }
}

fn candidate(
    core: &Core,
    node: &Node,
    reached: Directions,
    goal: Goal,
    options: &SliceOptions,
) -> Option<Candidate> {
    use StatementKind::*;
    let kind = kind(node).filter(|_| reached.down != reached.up && !node.marks.slice_never)?;
    let class = match pull(core, node) {
        Some(pull) if (pull == Direction::Down) == reached.down => Class::AssertLike,
        Some(_) => Class::AssumeLike,
        None => Class::Neutral,
    };
    let allowed =
        !matches!(kind, Sampling | Reward | Weigh | Havoc | Validate) || options.optional.contains(&kind);
    let by_default = allowed
        && match goal {
            Goal::Error => class == Class::AssertLike || node.marks.slice_error,
            Goal::Verify => class == Class::AssumeLike || node.marks.slice_verify,
        };
    let candidate = Candidate::new(kind, class, node.span);
    options
        .filter
        .as_ref()
        .map_or(by_default, |select| select(goal, &candidate, by_default))
        .then_some(candidate)
}
