//! Each state in a report is whole: put into the exact evaluator, it alone gives the values printed beside it.

use std::fs;
use std::path::Path;

use heyvl::{Diagnostic, Evidence, Number, Program, Slice, Value, Verifier, codes};
use heyvl_semantics::engine::core::{Core, Op, Role};
use heyvl_semantics::engine::eval::{EvalError, Evaluator, Unknown};
use heyvl_semantics::engine::{declarations, text};
use heyvl_semantics::ir::{Expr, Stmt, Var};
use heyvl_semantics::{Budget, List, Rational};

const FOLDERS: [&str; 3] = ["examples/programs", "tests/cases/reports", "tests/cases/tasks"];

/// The value, unless it takes a havoc or a quantifier over numbers, or something that the program leaves open. A
/// variable that the state lacks is a failure.
fn known<T>(result: Result<T, EvalError>, note: &Diagnostic) -> Option<T> {
    assert!(!matches!(result, Err(EvalError::Unknown(Unknown::NoValue(_)))), "{note} omits a variable");
    result.ok()
}

fn variables(core: &Core) -> Vec<Var> {
    let whole = core.statement(core.root());
    whole.descendants().flat_map(Stmt::exprs).flat_map(Expr::free_vars).collect()
}

/// Whether both sides could be computed. Each copy of a comparison has the same place, and one must fit.
fn check_bound(evaluator: &Evaluator<'_>, slice: &Slice, broken: &Evidence) -> bool {
    let (core, note) = (heyvl_slice::engine::core(slice), &slice.notes()[0]);
    let Some(printed) = broken.bound().cloned().zip(broken.value().cloned()) else { return false };
    let value = |var: &Var| {
        let named = |name: &str| broken.exact_state().find(|(own, _)| *own == name).map(|(_, value)| value);
        named(&format!("callee.{}", var.name()))
            .filter(|_| var.span().is_none())
            .or_else(|| named(var.name()))
    };
    let state =
        Vec::from_iter(variables(&core).into_iter().filter_map(|var| Some((var.clone(), value(&var)?))));
    let number = |expr| known(evaluator.value(expr, state.clone()), note)?.as_number().cloned();
    let assumed = core
        .reachable()
        .filter_map(|id| if let Op::Assume(_, bound) = &core[id].op { Some((id, bound)) } else { None });
    let sides = if note.code() == codes::BOUND_EXCEEDED {
        let pres =
            assumed.filter(|(id, _)| matches!(core[*id].role, Role::Pre(_))).map(|(_, pre)| number(pre));
        let (top, meet) = core
            .direction()
            .pick((Number::Infinity, Number::min as fn(_, _) -> _), (Number::ZERO, Number::max));
        let bound = pres.collect::<Option<Vec<_>>>().map(|pres| pres.into_iter().fold(top, meet));
        Vec::from_iter(bound.zip(known(evaluator.vp(&core.without_pres(), state.clone()), note)))
    } else {
        let copies =
            assumed.filter(|(id, _)| core[*id].span == note.span() && core[*id].comparison().is_some());
        copies
            .filter_map(|(id, bound)| {
                number(bound).zip(known(evaluator.vp(&core.after(id), state.clone()), note))
            })
            .collect()
    };
    assert!(sides.is_empty() || sides.contains(&printed), "{note}, but the evaluator gives {sides:?}");
    !sides.is_empty()
}

fn parsed(text: &str) -> Option<Value> {
    let Some(elements) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) else {
        return text.parse().map(Value::Bool).ok().or(text.parse::<Rational>().ok().map(Value::from));
    };
    let elements = elements.split_terminator(", ").map(parsed).collect::<Option<Vec<_>>>()?;
    let empty = List::filled((elements.len() as u64).into(), 0.into());
    Some(
        (0u64..).zip(elements).fold(empty, |list, (index, element)| list.store(index.into(), element)).into(),
    )
}

/// Reads "`a < b + 1` is false at a = 2, b = 0, where `b + 1` is 1". Returns whether it could be computed.
fn check_condition(
    evaluator: &Evaluator<'_>,
    slice: &Slice,
    note: &Diagnostic,
    quote: &dyn Fn(&Expr) -> String,
) -> bool {
    let (core, message) = (heyvl_slice::engine::core(slice), note.message());
    let whole = core.statement(core.root());
    let mut exprs = whole.descendants().flat_map(Stmt::exprs).flat_map(Expr::descendants);
    let Some(conjunct) = exprs.find(|expr| message.contains(&format!("`{}` is false", quote(expr)))) else {
        return false;
    };
    let told = message
        .split_once("` is false")
        .unwrap()
        .1
        .split(", where ")
        .next()
        .unwrap()
        .replacen(" at ", ", ", 1);
    let value = |var: &Var| {
        let rest = told.split_once(&format!(", {} = ", var.name()))?.1;
        parsed(if rest.starts_with('[') {
            rest.split_inclusive(']').next()?
        } else {
            rest.split([',', ' ']).next()?
        })
    };
    let state =
        Vec::from_iter(conjunct.free_vars().into_iter().filter_map(|var| Some((var.clone(), value(&var)?))));
    let Some(holds) = known(evaluator.value(conjunct, state.clone()), note) else { return false };
    assert_eq!(holds, false.into(), "{note}");
    for part in conjunct.children() {
        if let Some((_, rest)) = message
            .split_once(", where ")
            .and_then(|(_, parts)| parts.split_once(&format!("`{}` is ", quote(part))))
        {
            assert_eq!(
                parsed(rest.split(' ').next().unwrap()),
                evaluator.value(part, state.clone()).ok(),
                "{note}"
            );
        }
    }
    true
}

#[test]
fn each_state_gives_the_values_beside_it() {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let files = FOLDERS.iter().flat_map(|folder| fs::read_dir(workspace.join(folder)).unwrap());
    let texts = files.map(|entry| fs::read_to_string(entry.unwrap().path()).unwrap());
    let (mut bounds, mut conditions) = (0, 0);
    for source in texts.filter(|text| text.starts_with("// expect: refuted") && !text.contains("--raw")) {
        let program = Program::from_source("case", source).unwrap();
        let (context, budget) = (program.context(), Budget::default());
        let typed = declarations(&context).0;
        let (evaluator, quote) =
            (Evaluator::new(typed, &budget), |expr: &Expr| text(typed, expr, &budget).unwrap());
        for proc in Verifier::default().verify(&program).procs() {
            for (slice, broken) in
                proc.slices().iter().filter_map(|slice| Some((slice, slice.broken_bound()?)))
            {
                bounds += usize::from(check_bound(&evaluator, slice, broken));
                let notes = slice.notes().iter().filter(|note| note.code() == codes::FAILED_CONDITION);
                conditions += notes.filter(|note| check_condition(&evaluator, slice, note, &quote)).count();
            }
            if let Some((found, first)) =
                proc.counterexample().zip(proc.slices().first().and_then(Slice::evidence))
            {
                let agrees =
                    first.state().all(|(name, value)| found.get(name).is_none_or(|own| own == value));
                assert!(agrees || found.true_value().is_some(), "{found:?} is not {first:?}");
            }
        }
    }
    assert!(bounds >= 20 && conditions >= 8, "only {bounds} bounds and {conditions} conditions were checked");
}

#[test]
fn a_variable_that_nothing_writes_has_one_value_in_a_slice() {
    // Running the proc finds `b = true`, and the second error does not depend on `b`.
    let text = "coproc main(k: UInt) -> (b: Bool, n: UInt) pre ite(k == 1, 3, ∞) post 9 * [b] {
        @slice_never coassume !?(n <= 2)
        @invariant(!?(n <= 2) ⊔ 9) while n >= 1 {
            n = unif(1, 3)
            @invariant(!?(n <= 2) ⊔ 1.5) while k > 1 { n = [!b] }
            n = ite(n <= 2, n, 0)
        }
    }";
    let report = Verifier::default().verify(&Program::from_source("case", text).unwrap());
    let values = Vec::from_iter(
        report.procs()[0]
            .slices()
            .iter()
            .filter_map(|slice| slice.evidence()?.get("b").zip(slice.broken_bound()?.get("b"))),
    );
    assert!(values.len() >= 2 && values.iter().all(|(start, later)| start == later), "{values:?}");
}
