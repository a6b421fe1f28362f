//! What a search chooses among.

use std::fmt;

use heyvl_syntax::Span;

/// What a slice is to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Goal {
    /// That the program fails: an error slice.
    Error,
    /// That it verifies: a verifying slice.
    Verify,
}

/// What removing a statement does to a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// It can only help: a reductive statement in a proc, an extensive one in a coproc.
    AssertLike,
    /// It can only hurt: an extensive statement in a proc, a reductive one in a coproc.
    AssumeLike,
    /// It can do either.
    Neutral,
}

/// The kinds of statement that can be sliced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StatementKind {
    /// A `pre` or a `post`.
    Clause,
    /// `assert` or `coassert`
    Assertion,
    /// `assume` or `coassume`
    Assumption,
    /// A branch of `if ⊓` or `if ⊔`.
    Branch,
    /// `x = e`
    Assignment,
    /// `x = flip(p)` and the like.
    Sampling,
    /// `reward` or `tick`
    Reward,
    /// `weigh`
    Weigh,
    /// `havoc` or `cohavoc`
    Havoc,
    /// `validate` or `covalidate`
    Validate,
}

/// A statement that a slice may keep or remove. Each copy that a loop rule makes is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Candidate {
    kind: StatementKind,
    class: Class,
    span: Span,
    enclosing: Option<usize>,
    rival: Option<usize>,
}

impl Candidate {
    /// A candidate that stands in no branch.
    pub fn new(kind: StatementKind, class: Class, span: Span) -> Self {
        Self { kind, class, span, enclosing: None, rival: None }
    }

    /// Places it in the branch that is the candidate with this index, which must be an earlier one.
    #[must_use]
    pub fn inside(self, branch: usize) -> Self {
        Self { enclosing: Some(branch), ..self }
    }

    /// Makes it the second branch of the choice whose first is the candidate with this index, which
    /// must be an earlier one in the same place.
    #[must_use]
    pub fn rival_of(self, branch: usize) -> Self {
        Self { rival: Some(branch), ..self }
    }

    /// What kind of statement it is.
    pub fn kind(&self) -> StatementKind {
        self.kind
    }

    /// What removing it does to a proof.
    pub fn class(&self) -> Class {
        self.class
    }

    /// Where it is written, or where the loop or call that it comes from is.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The index of the innermost branch around it that is a candidate.
    pub fn enclosing(&self) -> Option<usize> {
        self.enclosing
    }

    /// The index of the other branch of its choice, if that is a candidate.
    pub fn rival(&self) -> Option<usize> {
        self.rival
    }
}

/// A set of candidates, by their indices: those that a slice keeps.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Selection(Vec<usize>);

impl Selection {
    /// How many it holds.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether it holds none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it holds the candidate with this index.
    pub fn contains(&self, index: usize) -> bool {
        self.0.binary_search(&index).is_ok()
    }

    /// Whether `other` holds all that it holds.
    pub fn is_subset(&self, other: &Selection) -> bool {
        self.iter().all(|index| other.contains(index))
    }

    /// The indices, in rising order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator {
        self.0.iter().copied()
    }
}

impl FromIterator<usize> for Selection {
    fn from_iter<I: IntoIterator<Item = usize>>(indices: I) -> Self {
        let mut indices = Vec::from_iter(indices);
        indices.sort_unstable();
        indices.dedup();
        Self(indices)
    }
}

impl fmt::Debug for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

/// The candidates of one search.
///
/// A selection is *valid* if it keeps nothing inside a removed branch, and at least one branch of
/// every other choice. Only valid selections are slices.
#[derive(Clone, Debug)]
pub struct SliceProblem {
    goal: Goal,
    candidates: Vec<Candidate>,
    whole: Selection,
}

impl SliceProblem {
    /// A problem with these candidates. A reference to a branch that is not as its method asks for
    /// is ignored.
    pub fn new(goal: Goal, mut candidates: Vec<Candidate>) -> Self {
        for index in 0..candidates.len() {
            let enclosing = candidates[index].enclosing.filter(|&branch| branch < index);
            let is_free = |other: &Candidate| other.rival.is_none() && other.enclosing == enclosing;
            let rival = candidates[index].rival.filter(|&rival| rival < index && is_free(&candidates[rival]));
            (candidates[index].enclosing, candidates[index].rival) = (enclosing, rival);
            if let Some(rival) = rival {
                candidates[rival].rival = Some(index);
            }
        }
        Self { goal, whole: (0..candidates.len()).collect(), candidates }
    }

    /// The same problem, in which only subsets of the valid `whole` are slices.
    pub(crate) fn within(&self, whole: Selection) -> Self {
        Self { whole, ..self.clone() }
    }

    /// What a slice is to show.
    pub fn goal(&self) -> Goal {
        self.goal
    }

    /// The candidates, in program order.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// The largest slice. It is known to meet the goal, and every other is a subset of it.
    pub fn whole(&self) -> &Selection {
        &self.whole
    }

    /// Whether every superset of a slice that meets the goal meets it too.
    pub fn is_monotone(&self) -> bool {
        self.whole.iter().all(|index| self.candidates[index].class == self.sought())
    }

    /// The class whose removal keeps a slice a witness for the whole program.
    pub(crate) fn sought(&self) -> Class {
        match self.goal {
            Goal::Error => Class::AssertLike,
            Goal::Verify => Class::AssumeLike,
        }
    }

    /// Whether a selection is a slice.
    pub fn is_valid(&self, selection: &Selection) -> bool {
        selection.is_subset(&self.whole) && self.complete(selection, &self.whole).len() == selection.len()
    }

    /// A valid `selection` less some candidates and all inside them. Of a choice that would lose
    /// both branches, the one that comes last in `removed` stays.
    pub fn without(&self, selection: &Selection, removed: impl IntoIterator<Item = usize>) -> Selection {
        let mut kept = self.flags(selection);
        for index in removed {
            if self
                .candidates
                .get(index)
                .is_some_and(|candidate| candidate.rival.is_none_or(|rival| kept[rival]))
            {
                kept[index] = false;
            }
        }
        for (index, candidate) in self.candidates.iter().enumerate() {
            kept[index] &= candidate.enclosing.is_none_or(|branch| kept[branch]);
        }
        Self::selection(&kept)
    }

    /// A small valid selection that holds `needed`, and besides only members of the valid `within`.
    pub fn complete(&self, needed: &Selection, within: &Selection) -> Selection {
        let mut kept = self.flags(needed);
        for (index, candidate) in self.candidates.iter().enumerate().rev() {
            if let Some(branch) = candidate.enclosing {
                kept[branch] |= kept[index];
            }
        }
        for (index, candidate) in self.candidates.iter().enumerate() {
            let reached = candidate.enclosing.is_none_or(|branch| kept[branch]);
            kept[index] |=
                reached && candidate.rival.is_some_and(|rival| !kept[rival]) && within.contains(index);
        }
        Self::selection(&kept)
    }

    /// The candidates that `selection` removes, but for those inside a removed branch.
    pub(crate) fn outermost_removed(&self, selection: &Selection) -> impl Iterator<Item = usize> {
        let is_reached =
            |index: usize| self.candidates[index].enclosing.is_none_or(|branch| selection.contains(branch));
        (0..self.candidates.len()).filter(move |&index| !selection.contains(index) && is_reached(index))
    }

    fn flags(&self, selection: &Selection) -> Vec<bool> {
        let mut flags = vec![false; self.candidates.len()];
        selection
            .iter()
            .take_while(|&index| index < self.candidates.len())
            .for_each(|index| flags[index] = true);
        flags
    }

    fn selection(flags: &[bool]) -> Selection {
        Selection((0..flags.len()).filter(|&index| flags[index]).collect())
    }
}
