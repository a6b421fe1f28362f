//! Small values of each type, for checks that try something at a few points.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use crate::ir::Type;
use crate::{List, Number, Rational, Value};

/// Fractions, the likeliest several times. A type takes those that lie in it.
const NUMBERS: [(i32, i32); 16] = [
    (0, 1),
    (1, 1),
    (2, 1),
    (-1, 1),
    (1, 2),
    (0, 1),
    (1, 1),
    (3, 1),
    (-2, 1),
    (3, 2),
    (2, 1),
    (5, 1),
    (-1, 3),
    (1, 4),
    (4, 1),
    (11, 1),
];

/// A value of `ty` that looks random, and is the same for the same `seed` on every machine.
pub fn sample(ty: &Type, seed: impl Hash) -> Value {
    // The last step of SplitMix64, since the low bits of this hash are poor.
    let mixed = FxBuildHasher.hash_one(seed).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let draw = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32;
    match ty {
        Type::Bool => (draw % 2 == 1).into(),
        Type::Domain(name) => Value::Opaque(format!("{name}#{}", draw % 2).into()),
        Type::List(element) => {
            // Nested lists stay small this way.
            let special = if matches!(**element, Type::List(_)) { 0 } else { 2 };
            let list = List::filled((draw % 3).into(), sample(element, draw));
            (0..special).fold(list, |list, at: u64| list.store(at.into(), sample(element, (draw, at)))).into()
        }
        Type::EUReal if draw.is_multiple_of(5) => Number::Infinity.into(),
        _ => {
            let fraction = |&(numerator, denominator): &(i32, i32)| {
                Rational::from(numerator).checked_div(&denominator.into()).map(Value::from)
            };
            let from_here = NUMBERS.iter().cycle().skip(draw as usize % NUMBERS.len());
            from_here.filter_map(fraction).find(|value| value.lies_in(ty)).unwrap_or(0.into())
        }
    }
}

/// The value of `ty` that is most like the whole number `size`.
pub fn uniform(ty: &Type, size: u32) -> Value {
    match ty {
        Type::Bool => (size % 2 == 1).into(),
        Type::Domain(name) => Value::Opaque(format!("{name}#{size}").into()),
        Type::List(element) => List::filled(size.into(), uniform(element, size)).into(),
        _ => size.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_lie_in_their_type_and_include_its_edges() {
        let all = |ty: Type| Vec::from_iter((0..64_u64).map(|seed| sample(&ty, seed)));
        for ty in [Type::Bool, Type::UInt, Type::Int, Type::UReal, Type::Real, Type::List(Type::Int.into())] {
            assert!(all(ty.clone()).iter().all(|value| value.lies_in(&ty)), "{ty}");
        }
        assert!(all(Type::Int).contains(&(-1).into()) && all(Type::Int).contains(&0.into()));
        assert!(all(Type::EUReal).contains(&Number::Infinity.into()));
    }
}
