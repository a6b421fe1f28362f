//! The equations of one strongly connected component.

use heyvl_semantics::ir::Direction;

use super::Scalar;

#[derive(Clone, Debug)]
pub(super) struct Equation<T> {
    /// The least (down) or the greatest (up) of the constant and each unknown plus its edge's number. Otherwise
    /// the sum of the constant and each unknown times that number.
    pub(super) choice: Option<Direction>,
    pub(super) constant: T,
    pub(super) edges: Vec<(usize, T)>,
}

pub(super) fn pick<T: PartialOrd>(direction: Direction, a: T, b: T) -> T {
    if direction.pick(b < a, b > a) { b } else { a }
}

impl<T: Scalar> Equation<T> {
    pub(super) fn constant(constant: T) -> Self {
        Self { choice: None, constant, edges: Vec::new() }
    }

    /// The right side at these values of the unknowns.
    pub(super) fn at(&self, values: &[T]) -> T {
        self.edges.iter().fold(self.constant.clone(), |all, (next, number)| match self.choice {
            None => all.plus(&number.times(&values[*next])),
            Some(direction) => pick(direction, all, number.plus(&values[*next])),
        })
    }
}

/// Visits each unknown once as many of its `successors` as it `needs` have been visited, with the last of those.
pub(super) fn spread(
    successors: &[Vec<usize>],
    mut needs: Vec<usize>,
    mut visit: impl FnMut(usize, Option<usize>),
) {
    let mut predecessors = vec![Vec::new(); needs.len()];
    for (own, all) in successors.iter().enumerate() {
        all.iter().for_each(|&next| predecessors[next].push(own));
    }
    let seeds = (0..needs.len()).filter(|&own| needs[own] == 0);
    let mut ready = std::collections::VecDeque::from_iter(seeds.map(|own| (own, None)));
    while let Some((own, cause)) = ready.pop_front() {
        visit(own, cause);
        for &earlier in &predecessors[own] {
            if needs[earlier] == 1 {
                ready.push_back((earlier, Some(own)));
            }
            needs[earlier] = needs[earlier].saturating_sub(1);
        }
    }
}

/// Values that bound every fixed point from above, and are ∞ only where the greatest one is. `at` must not
/// round down.
pub(super) fn from_infinity<T: Scalar>(
    system: &[Equation<T>],
    at: impl Fn(&Equation<T>, &[T]) -> T,
) -> Vec<T> {
    let needs = system.iter().map(|equation| match (equation.choice, equation.constant == T::INFINITY) {
        (Some(Direction::Down), is_infinite) => usize::from(is_infinite),
        (_, is_infinite) => equation.edges.len() + usize::from(is_infinite),
    });
    let successors =
        Vec::from_iter(system.iter().map(|equation| equation.edges.iter().map(|edge| edge.0).collect()));
    let mut values = vec![T::INFINITY; system.len()];
    spread(&successors, needs.collect(), |own, _| values[own] = at(&system[own], &values));
    values
}
