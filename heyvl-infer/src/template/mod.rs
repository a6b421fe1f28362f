//! The shapes of invariants: how the states of a loop are split into cells, and which terms each cell adds up.

mod features;
mod partition;
mod written;

use std::collections::HashSet;

use heyvl_semantics::Budget;
use heyvl_semantics::ir::{Direction, Expr};

use self::features::{Features, Terms};
pub(crate) use self::features::{aliases, linear_terms, substitutes};
use self::partition::{Axes, Pieces};
pub(crate) use self::partition::{Key, Split};
pub(crate) use self::written::{Piecewise, Wording};
use crate::program::Problem;
use crate::sample::{Fact, Support};

/// Shapes with more cells than this are not tried.
const CELLS: usize = 1500;
/// Those with up to this many come before the terms of degree 2, unless the claim has such terms itself.
const FEW_CELLS: usize = 256;
/// Those with more than this many split each small variable by value.
const COARSE: usize = 16;

#[derive(Clone)]
pub(crate) struct Template {
    pub(crate) splits: Vec<Split>,
    /// None is ever negative. If one follows from those before it in some cell, it is left out there.
    pub(crate) terms: Vec<Expr>,
}

/// A template for each loop.
#[derive(Clone)]
pub(crate) struct Shape {
    pub(crate) templates: Vec<Template>,
    /// Whether the templates also hold where the guard is false. Otherwise the invariant is exact there.
    pub(crate) is_flat: bool,
    /// Whether the invariants give up on states that break a fact which the verifier does not know.
    uses_facts: bool,
    /// Whether the invariants say nothing but their facts.
    pub(crate) is_boolean: bool,
    /// Whether no term may be subtracted. A flat invariant with differences is no easier to read than an exact one.
    pub(crate) only_adds: bool,
    /// How many cells it may come to have.
    pub(crate) cells: usize,
    pub(crate) name: &'static str,
}

impl Shape {
    pub(crate) fn facts<'a>(
        &self,
        support: &'a Support,
        site: usize,
    ) -> impl Iterator<Item = &'a Fact> + use<'a> {
        let (uses_facts, is_flat) = (self.uses_facts, self.is_flat);
        support
            .facts(site)
            .iter()
            .filter(move |fact| fact.is_given || (uses_facts && (fact.is_lasting || !is_flat)))
    }

    /// One cell in which the facts hold, and no terms.
    pub(crate) fn boolean(loops: usize, is_flat: bool) -> Self {
        let templates = vec![Template { splits: Vec::new(), terms: Vec::new() }; loops];
        Shape {
            templates,
            is_flat,
            uses_facts: true,
            is_boolean: true,
            only_adds: true,
            cells: loops,
            name: "Boolean invariants",
        }
    }
}

/// What a shape is made from.
#[derive(Clone, Copy)]
struct Recipe {
    terms: Terms,
    pieces: Pieces,
    is_flat: bool,
    uses_facts: bool,
}

/// The shapes for a problem, the simplest first.
pub(crate) struct Shapes<'a> {
    problem: &'a Problem,
    support: &'a Support,
    features: Vec<Features>,
    axes: Vec<Axes>,
    seen: HashSet<String>,
}

impl<'a> Shapes<'a> {
    pub(crate) fn new(problem: &'a Problem, support: &'a Support, budget: &Budget) -> Self {
        let sites = || 0..problem.sites.len();
        let features = sites().map(|site| Features::new(problem, site)).collect();
        let axes =
            sites().map(|site| Axes::new(problem, site, &support.running(problem, site, budget))).collect();
        Self { problem, support, features, axes, seen: HashSet::new() }
    }

    /// Those that people would write.
    pub(crate) fn simple(&mut self) -> Vec<Shape> {
        let mut recipes = Vec::new();
        for terms in [Terms::Given, Terms::GivenAndLinear, Terms::Linear, Terms::Borrowed] {
            let is_given = matches!(terms, Terms::Given | Terms::GivenAndLinear);
            let whole = [(true, false), (false, false), (true, true), (false, true)];
            let whole =
                whole.map(|(is_flat, uses_facts)| Recipe { terms, pieces: Pieces::One, is_flat, uses_facts });
            recipes.extend(whole.into_iter().filter(|recipe| recipe.is_flat || !is_given));
            recipes.extend(
                [Pieces::Modes, Pieces::Conditions]
                    .map(|pieces| exact(terms, pieces))
                    .into_iter()
                    .filter(|_| !is_given),
            );
        }
        recipes.push(exact(Terms::Linear, Pieces::Table(32)));
        let boolean = [true, false].map(|is_flat| Shape::boolean(self.axes.len(), is_flat));
        let is_boolean = self.problem.claim.direction == Direction::Down
            || crate::terms::summands(&self.problem.claim.post).is_empty();
        boolean
            .into_iter()
            .filter(|_| is_boolean && !self.problem.claim.is_open)
            .chain(self.make(recipes))
            .collect()
    }

    /// Those with many cells or with curved terms, up to a number of cells.
    pub(crate) fn elaborate(&mut self, most: usize) -> Vec<Shape> {
        let cells = |pieces: Pieces| self.axes.iter().map(|axes| axes.count(pieces)).sum::<usize>();
        let mut grids = Pieces::grids(self.axes.iter().map(Axes::len).max().unwrap_or(0));
        grids.extend([Pieces::Table(FEW_CELLS), Pieces::Table(CELLS)]);
        // Fine grids rarely make up for mixing the values of a small variable, and cost much to rule out.
        let is_coarse = |pieces| cells(pieces) <= COARSE || cells(pieces) == cells(Pieces::by_value(pieces));
        grids.retain(|&pieces| cells(pieces) <= most.min(CELLS) && is_coarse(pieces));
        grids.sort_by_cached_key(|&pieces| cells(pieces) * pieces.weight());
        let is_curved = self.features.iter().any(Features::is_curved);
        let before =
            grids.partition_point(|&pieces| !is_curved && cells(pieces) * pieces.weight() <= FEW_CELLS);
        let mut recipes = Vec::from_iter(grids.into_iter().map(|pieces| exact(Terms::Linear, pieces)));
        let curved = [Terms::Parametric, Terms::Quadratic, Terms::QuadraticAndParametric]
            .into_iter()
            .flat_map(|terms| {
                let flat = Recipe { is_flat: true, ..exact(terms, Pieces::One) };
                [
                    flat,
                    exact(terms, Pieces::One),
                    exact(terms, Pieces::Modes),
                    exact(terms, Pieces::Conditions),
                ]
            });
        recipes.splice(before..before, curved);
        self.make(recipes)
    }

    /// The shapes of those recipes that give something new.
    fn make(&mut self, recipes: Vec<Recipe>) -> Vec<Shape> {
        let shape = |recipe: Recipe| {
            let (mut templates, mut signature) = (Vec::new(), format!("{}", recipe.is_flat));
            for (site, (features, axes)) in self.features.iter().zip(&self.axes).enumerate() {
                let template =
                    Template { splits: axes.splits(recipe.pieces), terms: features.terms(recipe.terms)? };
                let has_facts =
                    recipe.uses_facts && self.support.facts(site).iter().any(|fact| !fact.is_given);
                let terms = template.terms.iter().map(|term| self.problem.sites[site].scope.print(term));
                signature += &format!("{has_facts} {:?} {:?}", Vec::from_iter(terms), template.splits);
                templates.push(template);
            }
            let cells = if let Pieces::Table(cells) = recipe.pieces { cells } else { CELLS };
            let name = recipe.terms.name().unwrap_or(recipe.pieces.name());
            let Recipe { is_flat, uses_facts, .. } = recipe;
            let shape = Shape {
                templates,
                is_flat,
                uses_facts,
                is_boolean: false,
                only_adds: is_flat && matches!(recipe.terms, Terms::Linear | Terms::Borrowed),
                cells,
                name,
            };
            self.seen.insert(format!("{signature} {cells}")).then_some(shape)
        };
        recipes.into_iter().filter_map(shape).collect()
    }
}

fn exact(terms: Terms, pieces: Pieces) -> Recipe {
    Recipe { terms, pieces, is_flat: false, uses_facts: true }
}
