//! That a function cannot tell apart two of Z3's lists which stand for the same list.
//!
//! Z3's arrays also have negative indices, and hold values outside the type of the elements. Two of
//! them can differ only there.

use heyvl_semantics::ir::Type;
use heyvl_semantics::terms::Function;
use z3::Pattern;
use z3::ast::{self, Bool, Dynamic, Int};

use super::encode::references;
use super::sorts::{Sorts, name};
use super::{Engine, Setting};

/// Instantiates the facts for each pair of calls, and then gives up.
pub(super) const MATCHING: Setting =
    Setting { engine: Engine::Core, model_based: false, old_arithmetic: false, seed: 0, fuel: 0 };

pub(super) fn takes_list(function: &Function) -> bool {
    function.parameters.iter().any(|ty| matches!(ty, Type::List(_)))
}

/// That two calls of `function` with the same arguments have the same result.
pub(super) fn fact(sorts: &mut Sorts, function: &Function) -> Bool {
    let [left, right] = ['a', 'b'].map(|side| -> Vec<_> {
        let parameters = function.parameters.iter().enumerate();
        parameters.map(|(index, ty)| Dynamic::new_const(name("", side, index), &sorts.sort(ty))).collect()
    });
    let pairs = function.parameters.iter().zip(left.iter().zip(&right));
    let agree: Vec<_> = pairs.map(|(ty, (a, b))| same(sorts, ty, [a.clone(), b.clone()], 0)).collect();
    let declared = sorts.function(function);
    let calls = [&left, &right].map(|arguments| declared.apply(&references(arguments)));
    let pattern = Pattern::new(&references(&calls));
    let body = Bool::and(&agree).implies(same(sorts, &function.result, calls, 0));
    ast::forall_const(&references(&[left, right].concat()), &[&pattern], &body)
}

/// That two values of the sort for `ty` stand for the same value of `ty`.
fn same(sorts: &mut Sorts, ty: &Type, values: [Dynamic; 2], depth: usize) -> Bool {
    let Type::List(element) = ty else {
        let [a, b] = values.map(|value| sorts.clamped(ty, value));
        return a.eq(b);
    };
    let (list, index) = (sorts.list(element), Int::new_const(name("", 'i', depth)));
    let lengths = same(sorts, &Type::UInt, values.each_ref().map(|value| list.length(value).into()), depth);
    let elements = values.map(|value| list.elements(&value).select(&index));
    let elements = heyvl_syntax::deep(|| same(sorts, element, elements, depth + 1));
    lengths & ast::forall_const(&[&index], &[], &index.ge(Int::from_i64(0)).implies(elements))
}
