//! Picking the states at which a claim is tried.
//!
//! The states of a cut fall into regions in which a run takes one way. Where all is linear in a region, what
//! holds at its vertices and along its rays holds in all of it. Elsewhere it gets some more states, and the
//! prover has the last word.

mod polyhedron;
mod support;

use heyvl_semantics::ir::{Type, Var};
use heyvl_semantics::{Budget, List, Rational, Value};

use self::polyhedron::Polyhedron;
pub(crate) use self::support::{Fact, Support, claimed};
use crate::linear::{Linear, numbers};
use crate::program::{Machine, Problem, Start, Undefined};

/// The values of the variables that are live at a cut.
pub(crate) type State = Vec<Value>;

/// How many settings of the Booleans and the signs a cut may have.
const ROOTS: usize = 1 << 10;
/// A strict bound on real numbers is kept by a margin of 1 in this many.
const MARGIN: u64 = 1024;
/// How many steps along a ray count as far.
const FAR: u64 = 1 << 16;

/// An attempt is over: it has no solution, or has reached a limit.
#[derive(Debug)]
pub(crate) struct GivenUp;

/// A convex set of states that agree on all but their numbers.
pub(crate) struct Region {
    /// One of its states.
    state: State,
    is_whole: Vec<bool>,
    polyhedron: Polyhedron,
    pub(crate) is_curved: bool,
    has_calls: bool,
}

impl Region {
    fn at(&self, point: &[Rational]) -> State {
        let mut point = point.iter();
        let mut value = |own: &Value| {
            own.as_number()
                .and_then(|_| point.next())
                .map_or_else(|| own.clone(), |number| number.clone().into())
        };
        self.state.iter().map(&mut value).collect()
    }

    /// The points near `point` whose coordinates are whole where they must be.
    fn rounded(&self, point: &[Rational]) -> Vec<Vec<Rational>> {
        let mut points = vec![point.to_vec()];
        for axis in (0..point.len()).filter(|&axis| self.is_whole[axis] && !point[axis].is_integer()) {
            points.iter_mut().for_each(|own| own[axis] = point[axis].floor());
            let above = points.iter().take(4).cloned().map(|mut own| {
                own[axis] = &own[axis] + &Rational::ONE;
                own
            });
            points.extend(Vec::from_iter(above));
        }
        points
    }

    fn corners(&self) -> impl Iterator<Item = Vec<Rational>> {
        self.polyhedron
            .vertices()
            .flat_map(|vertex| self.rounded(vertex))
            .filter(|point| self.polyhedron.contains(point))
    }

    /// Its vertices, or states close to them.
    pub(crate) fn vertices(&self) -> impl Iterator<Item = State> {
        self.corners().map(|point| self.at(&point))
    }

    /// A state, and for each ray the state that is `steps` further.
    pub(crate) fn along_rays(&self, steps: u64) -> Option<(State, Vec<State>)> {
        let first = self.corners().next()?;
        let moved = |ray: &[Rational]| {
            Vec::from_iter(first.iter().zip(ray).map(|(own, step)| own + &(step * &steps.into())))
        };
        Some((self.at(&first), self.polyhedron.rays().map(|ray| self.at(&moved(ray))).collect()))
    }

    /// States far out on its rays, unless funcs would take too long there.
    pub(crate) fn far(&self) -> Vec<State> {
        self.along_rays(if self.has_calls { 24 } else { FAR }).map(|(_, far)| far).unwrap_or_default()
    }

    /// States that are spread over it, the same on every call.
    pub(crate) fn inner(&self, count: usize) -> Vec<State> {
        let (vertices, mut seed) = (Vec::from_iter(self.polyhedron.vertices()), 1u64);
        let mut below = |limit: usize| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (seed >> 33) as usize % limit
        };
        let mut states = Vec::new();
        for _ in 0..count {
            let mut point = vertices[below(vertices.len())].to_vec();
            for other in [(); 2].map(|()| vertices[below(vertices.len())]) {
                let share = Rational::from(below(8) as u64) / 8.into();
                point
                    .iter_mut()
                    .zip(other)
                    .for_each(|(own, other)| *own = &*own + &(&(other - own) * &share));
            }
            // Points near a margin have long fractions.
            let coarse = Vec::from_iter(point.iter().map(|own| (own * &16.into()).floor() / 16.into()));
            point = if self.polyhedron.contains(&coarse) { coarse } else { point };
            for ray in self.polyhedron.rays() {
                let steps = Rational::from(below(9) as u64);
                point.iter_mut().zip(ray).for_each(|(own, step)| *own = &*own + &(step * &steps));
            }
            let state = self
                .rounded(&point)
                .into_iter()
                .find(|point| self.polyhedron.contains(point))
                .map(|point| self.at(&point));
            states.extend(state.filter(|state| !states.contains(state)));
        }
        states
    }

    /// Enough of its states to tell whether a linear condition holds in all.
    pub(crate) fn states(&self) -> Vec<State> {
        self.vertices().chain(self.far()).chain(self.inner(if self.is_curved { 12 } else { 0 })).collect()
    }

    /// The least value of `form` in it, if it has one.
    pub(crate) fn least(&self, form: &Linear) -> Option<Rational> {
        let falls = |ray| crate::linear::dot(&form.coefficients, ray).is_negative();
        self.polyhedron
            .vertices()
            .map(|vertex| form.at(vertex))
            .min()
            .filter(|_| !self.polyhedron.rays().any(falls))
    }
}

/// Finds regions, up to a limit on their number.
#[derive(Clone)]
pub(crate) struct Regions<'a> {
    problem: &'a Problem,
    budget: &'a Budget,
    left: usize,
    /// Whether the regions so far cover all states, are all linear, and have states as their vertices.
    pub(crate) is_exact: bool,
}

impl<'a> Regions<'a> {
    pub(crate) fn new(problem: &'a Problem, budget: &'a Budget, limit: usize) -> Self {
        Self { problem, budget, left: limit, is_exact: true }
    }

    /// Splits the states of `start` that meet the conditions `within` by the way that `probe` takes, and gives
    /// the regions that it does not reject.
    pub(crate) fn find(
        &mut self,
        start: Start,
        within: &[(Linear, bool)],
        mut probe: impl FnMut(&mut Machine<'_>) -> Result<bool, Undefined>,
    ) -> Result<Vec<Region>, GivenUp> {
        let (vars, mut found) = (self.problem.live(start), Vec::new());
        self.is_exact &= vars.iter().all(|var| var.ty().fits(&Type::Int) || *var.ty() == Type::Bool);
        let mut pending = roots(vars)?;
        for (side, is_strict) in within {
            let side = closed(side, *is_strict, vars);
            pending.retain_mut(|region| {
                region.polyhedron.cut(&side).map(|part| region.polyhedron = part).is_some()
            });
        }
        while let Some(mut region) = pending.pop() {
            self.left = self.left.checked_sub(1).filter(|_| self.budget.check().is_ok()).ok_or(GivenUp)?;
            let Some(state) = region.vertices().next().or_else(|| region.inner(8).pop()) else {
                self.is_exact = false;
                continue;
            };
            let mut machine = Machine::new(self.problem, start, &state, true);
            let is_wanted = probe(&mut machine);
            for (side, is_strict) in &machine.conditions {
                let inside = closed(side, *is_strict, vars);
                if region.polyhedron.implies(&inside) {
                    continue;
                }
                let outside = region.polyhedron.cut(&closed(&side.negated(), !is_strict, vars));
                pending.extend(outside.map(|polyhedron| Region {
                    polyhedron,
                    state: state.clone(),
                    is_whole: region.is_whole.clone(),
                    ..region
                }));
                // The state may lie within the margin of a strict bound.
                region.polyhedron =
                    region.polyhedron.cut(&inside).or_else(|| region.polyhedron.cut(side)).ok_or(GivenUp)?;
            }
            let is_curved = machine.is_curved || is_wanted.is_err();
            self.is_exact &= !is_curved && region.polyhedron.vertices().flatten().all(Rational::is_integer);
            if is_curved || is_wanted.is_ok_and(|is_wanted| is_wanted) {
                found.push(Region { is_curved, has_calls: machine.has_calls, ..region });
            }
        }
        Ok(found)
    }
}

/// A function that is at least 0 in nearly the states in which `side` is at least 0, or above 0.
fn closed(side: &Linear, is_strict: bool, vars: &[Var]) -> Linear {
    let side = side.primitive();
    if !side.is_whole(vars) {
        return side.plus(if is_strict { -Rational::ONE / MARGIN.into() } else { Rational::ZERO });
    }
    let step = u64::from(is_strict && side.constant.is_integer());
    Linear { constant: side.constant.floor() - step.into(), ..side }
}

/// A region for each setting of the Booleans and the signs.
fn roots(vars: &[Var]) -> Result<Vec<Region>, GivenUp> {
    let mut roots = vec![(State::new(), Vec::new())];
    for ty in vars.iter().map(Var::ty) {
        let options = match ty {
            Type::Bool => vec![(false.into(), None), (true.into(), None)],
            _ if ty.is_unsigned() => vec![(simplest(ty), Some(1))],
            _ if ty.is_number() => vec![(simplest(ty), Some(-1)), (simplest(ty), Some(1))],
            _ => vec![(simplest(ty), None)],
        };
        let longer = roots.iter().flat_map(|(state, signs)| {
            options.iter().map(move |(value, sign)| {
                ([state, std::slice::from_ref(value)].concat(), [signs, sign.as_slice()].concat())
            })
        });
        roots = longer.collect();
        if roots.len() > ROOTS || roots[0].1.len() > Polyhedron::DIMENSIONS {
            return Err(GivenUp);
        }
    }
    let is_whole = Vec::from_iter(numbers(vars).map(|var| var.ty().fits(&Type::Int)));
    let region = |(state, signs): (State, Vec<i64>)| Region {
        state,
        is_whole: is_whole.clone(),
        polyhedron: Polyhedron::orthant(&signs),
        is_curved: false,
        has_calls: false,
    };
    Ok(roots.into_iter().map(region).collect())
}

/// Some value of a type.
pub(crate) fn simplest(ty: &Type) -> Value {
    match ty {
        Type::Bool => false.into(),
        Type::List(element) => List::filled(5.into(), simplest(element)).into(),
        _ if ty.is_number() => 0.into(),
        _ => Value::Opaque("any".into()),
    }
}
