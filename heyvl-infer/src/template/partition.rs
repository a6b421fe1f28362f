//! Splitting the states of a loop into cells, along the axes that its comparisons suggest.

use std::collections::BTreeSet;

use heyvl_semantics::Rational;
use heyvl_semantics::ir::{BinaryOp, Expr, ExprKind, Type};

use super::features::conditions;
use crate::linear::{Linear, numbers};
use crate::program::{Machine, Problem, Undefined, Val};
use crate::sample::Region;
use crate::terms;

/// A variable with at most this many values may be split by value.
const VALUES: u64 = 16;
/// An axis is cut into at most 2 to the power of this many cells of one size.
const DOUBLINGS: u32 = 9;
const TESTS: usize = 8;

/// Names a cell, by a number for each split.
pub(crate) type Key = Vec<Rational>;

#[derive(Clone, Debug)]
pub(crate) enum Split {
    /// 0 where it holds, and 1 elsewhere.
    Test(Expr),
    /// How many of these ascending borders are at most a whole number.
    Borders(Linear, Vec<Rational>),
    /// A whole number itself.
    Value(Linear),
}

impl Split {
    pub(crate) fn key(&self, site: usize, machine: &mut Machine<'_>) -> Result<Rational, Undefined> {
        let axis = match self {
            Split::Test(condition) => return Ok(u64::from(!machine.test(condition)?).into()),
            Split::Borders(axis, _) | Split::Value(axis) => machine.linear(site, axis)?,
        };
        let Val::Finite(value, _) = &axis else { return Err(Undefined) };
        let key = match self {
            Split::Borders(_, borders) => (borders.partition_point(|border| border <= value) as u64).into(),
            _ => value.clone(),
        };
        // These comparisons tell the machine where the cell ends.
        for end in self.ends(&key).into_iter().flatten() {
            machine.is_below(&axis, &Val::number(end), true)?;
        }
        Ok(key)
    }

    /// The first value of its axis in a cell, and the first that is past it.
    pub(crate) fn ends(&self, key: &Rational) -> [Option<Rational>; 2] {
        match (self, key.to_u64().and_then(|index| usize::try_from(index).ok())) {
            (Split::Borders(_, borders), Some(index)) => {
                [index.checked_sub(1), Some(index)].map(|at| borders.get(at?).cloned())
            }
            (Split::Value(_), _) => [Some(key.clone()), Some(key + &Rational::ONE)],
            _ => [None, None],
        }
    }

    /// What is at least 0 in a cell, or above 0 if it is marked.
    pub(crate) fn sides(&self, key: &Rational) -> Vec<(Linear, bool)> {
        let (Split::Borders(axis, _) | Split::Value(axis)) = self else { return Vec::new() };
        let [first, past] = self.ends(key);
        first
            .map(|first| (axis.plus(-first), false))
            .into_iter()
            .chain(past.map(|past| (axis.negated().plus(past), true)))
            .collect()
    }
}

#[derive(Clone, Copy)]
pub(super) enum Pieces {
    One,
    /// By the Booleans, and by the values that the loop tests a variable for.
    Modes,
    /// By all conditions of the loop and the post.
    Conditions,
    /// By the value of all that the loop changes, for up to this many states.
    Table(usize),
    /// By the conditions, and along one axis or all: into `even` cells, and `single` states at each end.
    Grid {
        axis: Option<usize>,
        even: u64,
        single: u64,
        by_value: bool,
    },
}

impl Pieces {
    pub(super) fn grids(axes: usize) -> Vec<Pieces> {
        let mut grids = Vec::new();
        for by_value in [false, true] {
            for axis in (0..axes).map(Some).chain([None]) {
                for size in (0..=DOUBLINGS).map(|doublings| 1 << doublings) {
                    let sizes = [(size, 0), (1, size), (size, size)];
                    grids.extend(sizes.map(|(even, single)| Pieces::Grid { axis, even, single, by_value }));
                }
            }
        }
        grids
    }

    pub(super) fn by_value(self) -> Pieces {
        match self {
            Pieces::Grid { axis, even, single, .. } => Pieces::Grid { axis, even, single, by_value: true },
            _ => self,
        }
    }

    /// What a cell costs. A single state has fewer unknowns and shorter numbers than a long stretch.
    pub(super) fn weight(self) -> usize {
        if matches!(self, Pieces::Grid { even: 2.., .. }) { 2 } else { 1 }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Pieces::One => "linear invariants",
            Pieces::Table(_) => "tables of states",
            _ => "piecewise linear invariants",
        }
    }
}

/// A linear function with whole values.
struct Axis {
    form: Linear,
    /// Its least and its greatest value while the loop runs.
    range: [Option<Rational>; 2],
    is_variable: bool,
    is_modified: bool,
    /// The borders that equations ask for, and those that all comparisons do.
    modes: BTreeSet<Rational>,
    borders: BTreeSet<Rational>,
}

impl Axis {
    fn width(&self) -> Option<Rational> {
        self.range[0].as_ref().zip(self.range[1].as_ref()).map(|(low, high)| high - low + Rational::ONE)
    }

    fn grid(&self, even: u64, single: u64) -> impl Iterator<Item = Rational> {
        let steps = move || (0..single).map(Rational::from);
        let low =
            self.range[0].iter().flat_map(move |low| steps().map(move |step| low + &step + Rational::ONE));
        let high = self.range[1].iter().flat_map(move |high| steps().map(move |step| high - &step));
        let whole = self.range[0].clone().zip(self.width()).into_iter();
        low.chain(high).chain(whole.flat_map(move |(low, width)| {
            (1..even).map(move |part| &low + &(&width * &part.into() / even.into()).floor())
        }))
    }

    fn split(&self, mut borders: BTreeSet<Rational>) -> Option<Split> {
        let [low, high] = &self.range;
        borders.retain(|border| {
            low.as_ref().is_none_or(|low| low < border) && high.as_ref().is_none_or(|high| border <= high)
        });
        (!borders.is_empty()).then(|| Split::Borders(self.form.clone(), borders.into_iter().collect()))
    }
}

/// The ways to split the states of one loop.
pub(super) struct Axes {
    flags: Vec<Expr>,
    /// The conditions that lie along no axis.
    tests: Vec<Expr>,
    axes: Vec<Axis>,
}

impl Axes {
    /// `running` has the states in which a round starts.
    pub(super) fn new(problem: &Problem, index: usize, running: &[Region]) -> Self {
        let (site, vars) = (&problem.sites[index], problem.live(Some(index)));
        let axis = |form: Linear| {
            let least = |form: &Linear| running.iter().map(|region| region.least(form)).min().flatten();
            let (is_variable, is_modified) =
                (form.vars(vars).count() == 1, form.vars(vars).any(|var| site.modified.contains(var)));
            Axis {
                range: [
                    least(&form).map(|low| -(-low).floor()),
                    least(&form.negated()).map(|low| (-low).floor()),
                ],
                is_variable,
                is_modified,
                modes: BTreeSet::new(),
                borders: BTreeSet::new(),
                form,
            }
        };
        let variables = numbers(vars).filter_map(|var| Linear::of(&Expr::var(var), vars));
        let mut axes = Vec::from_iter(variables.filter(|form| form.is_whole(vars)).map(axis));
        let mut tests = Vec::new();
        let ending = site
            .rest
            .iter()
            .flat_map(conditions)
            .chain([&problem.claim.post])
            .chain(crate::rules::given(&site.written));
        let written = [site.written.guard()].into_iter().chain(conditions(site.written.body())).chain(ending);
        for atom in written.flat_map(terms::atoms).filter(|atom| problem.sees(index, atom)) {
            let ExprKind::Binary(op, a, b) = atom.kind() else { continue };
            let gap = Linear::of(&a.binary(BinaryOp::Sub, b), vars)
                .filter(|gap| gap.is_whole(vars) && !gap.is_constant());
            let Some(gap) = gap.as_ref().map(Linear::primitive) else {
                tests.push(atom.clone());
                continue;
            };
            let is_turned =
                gap.coefficients.iter().find(|own| !own.is_zero()).is_some_and(Rational::is_negative);
            let gap = if is_turned { gap.negated() } else { gap };
            let (form, level) = (gap.plus(-&gap.constant), -gap.constant);
            let at = axes.iter().position(|own| own.form == form).unwrap_or_else(|| {
                axes.push(axis(form));
                axes.len() - 1
            });
            let (from, above) = (-(-&level).floor(), level.floor() + Rational::ONE);
            match op {
                BinaryOp::Eq | BinaryOp::Ne => axes[at].modes.extend([from, above]),
                _ if matches!(op, BinaryOp::Lt | BinaryOp::Ge) != is_turned => {
                    axes[at].borders.extend([from])
                }
                _ => axes[at].borders.extend([above]),
            }
        }
        let states = Vec::from_iter(running.iter().filter_map(|region| region.vertices().next()));
        let varies = |index: usize| states.iter().any(|state| state[index] != states[0][index]);
        let flags = (0..vars.len()).filter(|&index| *vars[index].ty() == Type::Bool && varies(index));
        let flags = flags.map(|index| Expr::var(&vars[index])).collect();
        Self { flags, tests: terms::distinct(&site.scope, tests).into_iter().take(TESTS).collect(), axes }
    }

    pub(super) fn len(&self) -> usize {
        self.axes.len()
    }

    pub(super) fn splits(&self, pieces: Pieces) -> Vec<Split> {
        let split = |(index, own): (usize, &Axis)| {
            let mut borders = &own.modes | &own.borders;
            match pieces {
                Pieces::One => return None,
                Pieces::Modes => borders.retain(|border| own.is_variable && own.modes.contains(border)),
                Pieces::Table(_) if own.is_variable && own.is_modified => {
                    return Some(Split::Value(own.form.clone()));
                }
                Pieces::Table(_) | Pieces::Conditions => {}
                Pieces::Grid { axis, even, single, by_value } => {
                    if by_value && own.is_variable && own.width().is_some_and(|width| width <= VALUES.into())
                    {
                        borders.extend(own.grid(1, VALUES));
                    } else if own.is_modified && axis.is_none_or(|axis| axis == index) {
                        borders.extend(own.grid(even, single));
                    }
                }
            }
            own.split(borders)
        };
        let flags = self.flags.iter().filter(|_| !matches!(pieces, Pieces::One));
        let tests = self.tests.iter().filter(|_| !matches!(pieces, Pieces::One | Pieces::Modes));
        let mut axes = Vec::from_iter(self.axes.iter().enumerate().filter_map(split));
        // A mode reads best on the outside.
        axes.sort_by_key(
            |split| if let Split::Borders(_, borders) = split { borders.len() } else { usize::MAX },
        );
        flags.chain(tests).cloned().map(Split::Test).chain(axes).collect()
    }

    /// At most how many cells there are.
    pub(super) fn count(&self, pieces: Pieces) -> usize {
        if let Pieces::Table(cells) = pieces {
            return cells;
        }
        let parts =
            |split: &Split| if let Split::Borders(_, borders) = split { borders.len() + 1 } else { 2 };
        self.splits(pieces).iter().map(parts).fold(1, usize::saturating_mul)
    }
}
