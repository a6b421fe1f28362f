//! Convex polyhedra by their vertices and rays, cut by the double description method.

use heyvl_semantics::Rational;

use crate::linear::{Linear, content, dot};

/// A vertex or a ray.
#[derive(Clone)]
struct Generator {
    coordinates: Vec<Rational>,
    is_ray: bool,
    /// The facets that it lies on. The first is the one at infinity.
    facets: u128,
}

impl Generator {
    fn height(&self, side: &Linear) -> Rational {
        if self.is_ray { dot(&side.coefficients, &self.coordinates) } else { side.at(&self.coordinates) }
    }
}

/// A polyhedron that lies in one orthant, and so holds no line.
#[derive(Clone)]
pub(super) struct Polyhedron {
    generators: Vec<Generator>,
    /// Each is at least 0 in it.
    sides: Vec<Linear>,
}

impl Polyhedron {
    /// The largest number of dimensions, which leaves room for the facets of cuts.
    pub(super) const DIMENSIONS: usize = 32;

    /// All points whose coordinates have these signs, or are 0.
    pub(super) fn orthant(signs: &[i64]) -> Self {
        let unit = |axis| {
            Vec::from_iter(
                (0..signs.len()).map(|own| Rational::from(if own == axis { signs[own] } else { 0 })),
            )
        };
        let all = (2u128 << signs.len()) - 1;
        let rays = (0..signs.len()).map(|axis| Generator {
            coordinates: unit(axis),
            is_ray: true,
            facets: all ^ (2 << axis),
        });
        let origin =
            Generator { coordinates: vec![Rational::ZERO; signs.len()], is_ray: false, facets: all ^ 1 };
        let sides =
            (0..signs.len()).map(|axis| Linear { coefficients: unit(axis), constant: Rational::ZERO });
        Self { generators: [origin].into_iter().chain(rays).collect(), sides: sides.collect() }
    }

    pub(super) fn vertices(&self) -> impl Iterator<Item = &[Rational]> {
        self.generators.iter().filter(|own| !own.is_ray).map(|own| &own.coordinates[..])
    }

    /// Their coordinates are whole numbers.
    pub(super) fn rays(&self) -> impl Iterator<Item = &[Rational]> {
        self.generators.iter().filter(|own| own.is_ray).map(|own| &own.coordinates[..])
    }

    pub(super) fn contains(&self, point: &[Rational]) -> bool {
        self.sides.iter().all(|side| !side.at(point).is_negative())
    }

    /// Whether `side` is at least 0 in all of it.
    pub(super) fn implies(&self, side: &Linear) -> bool {
        self.generators.iter().all(|own| !own.height(side).is_negative())
    }

    /// The part in which `side` is at least 0, unless that is empty or has too many facets.
    pub(super) fn cut(&self, side: &Linear) -> Option<Self> {
        let heights = Vec::from_iter(self.generators.iter().map(|own| (own, own.height(side))));
        let (above, below) = (
            heights.iter().filter(|(_, h)| h.is_positive()),
            heights.iter().filter(|(_, h)| h.is_negative()),
        );
        if below.clone().next().is_none() {
            return Some(self.clone());
        }
        let facet = 2u128.checked_shl(self.sides.len() as u32).filter(|&facet| facet != 0)?;
        let kept = heights.iter().filter(|(_, height)| !height.is_negative());
        let mut generators = Vec::from_iter(kept.map(|(own, height)| Generator {
            facets: own.facets | if height.is_zero() { facet } else { 0 },
            ..(*own).clone()
        }));
        for ((a, high), (b, low)) in above.flat_map(|a| below.clone().map(move |b| (a, b))) {
            // Two generators share an edge if no third one lies on all facets that both do.
            let shared = a.facets & b.facets;
            if self.generators.iter().filter(|own| own.facets & shared == shared).count() > 2 {
                continue;
            }
            let sum =
                Vec::from_iter(a.coordinates.iter().zip(&b.coordinates).map(|(a, b)| b * high - a * low));
            let is_ray = a.is_ray && b.is_ray;
            let weight = |own: &Generator, weight: Rational| if own.is_ray { Rational::ZERO } else { weight };
            let scale = if is_ray { content(&sum) } else { weight(a, -low) + weight(b, high.clone()) };
            generators.push(Generator {
                coordinates: sum.iter().map(|own| own / &scale).collect(),
                is_ray,
                facets: shared | facet,
            });
        }
        let sides = self.sides.iter().chain([side]).cloned().collect();
        generators.iter().any(|own| !own.is_ray).then_some(Self { generators, sides })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cuts_leave_the_right_vertices_and_rays() {
        let side = |x: i64, y: i64, constant: i64| Linear {
            coefficients: vec![x.into(), y.into()],
            constant: constant.into(),
        };
        let shown = |points: Vec<&[Rational]>| {
            let mut texts = Vec::from_iter(points.iter().map(|point| format!("{} {}", point[0], point[1])));
            texts.sort();
            texts
        };
        let wedge = Polyhedron::orthant(&[1, 1]).cut(&side(-2, 1, -1)).unwrap();
        assert_eq!(shown(wedge.vertices().collect()), ["0 1"]);
        assert_eq!(shown(wedge.rays().collect()), ["0 1", "1 2"]);
        let triangle = wedge.cut(&side(0, -1, 4)).unwrap();
        assert_eq!(shown(triangle.vertices().collect()), ["0 1", "0 4", "3/2 4"]);
        assert_eq!(triangle.rays().count(), 0);
        assert!(triangle.implies(&side(-1, 0, 2)) && !triangle.implies(&side(-1, 0, 1)));
        assert!(triangle.cut(&side(1, 0, -2)).is_none());
    }
}
