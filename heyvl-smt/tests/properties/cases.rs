//! The search by cases, with its products, reciprocals, solved equations and unfolded calls, never
//! closes a formula that some state makes true.

use std::cell::RefCell;
use std::sync::Arc;

use heyvl_semantics::engine::Program;
use heyvl_semantics::engine::Rules;
use heyvl_semantics::engine::eval::Evaluator;
use heyvl_semantics::engine::{Dependencies, check_types};
use heyvl_semantics::ir::{Direction, Expr, Stmt, StmtKind};
use heyvl_semantics::{Budget, Number, Rational, Value};
use heyvl_smt::engine::{Answer, Effort, Encoding, Prover, Solver};
use heyvl_syntax::{ParseOptions, Precedence, Sources, parse};
use proptest::prop_assert;

use heyvl_test_support::exact::budget;
use heyvl_test_support::runner::{Case, check_going};

const NAMES: [&str; 4] = ["n", "m", "i", "x"];

/// A program that assigns `text` to an output of type `ty`, and that expression.
fn typed(ty: &str, text: &str) -> (Arc<Program>, Expr) {
    let source = format!(
        "domain D {{ func triangle(k: UInt): UInt = ite(k == 0, 0, k + triangle(k - 1)) }}
         proc p(n: UInt, m: UInt, i: Int, x: Real) -> (r: {ty}) {{ r = {text} }}"
    );
    let mut sources = Sources::new();
    let id = sources.add("case", &source);
    let options = ParseOptions::default().with_precedence(Precedence::New);
    let (program, errors) =
        check_types(&[parse(sources.get(id).unwrap(), &options).unwrap()], &Rules::default());
    assert!(errors.is_empty(), "{errors:?}\n{source}");
    let body = program.procs().next().unwrap().1.body().unwrap();
    let assigned = |stmt: &Stmt| match stmt.kind() {
        StmtKind::Assign(_, value) => Some(value.clone()),
        _ => None,
    };
    let expr = body.descendants().find_map(assigned).unwrap();
    (Arc::new(program), expr)
}

/// The exact value of a numeric expression, unless it divides by 0.
fn exact(text: &str, state: &[Rational; 4]) -> Option<Rational> {
    let (program, expr) = typed("Real", text);
    let inputs = program.procs().next().unwrap().1.inputs().iter().cloned();
    let value =
        Evaluator::new(&program, &Budget::default()).value(&expr, inputs.zip(state.clone().map(Value::from)));
    value.ok()?.as_number().and_then(Number::finite).cloned()
}

/// A constant of type `Real`, since there is no unary minus.
fn constant(value: &Rational) -> String {
    format!("((x - x) {} {})", if value.is_negative() { "-" } else { "+" }, value.abs())
}

fn term(case: &mut Case, depth: usize) -> String {
    if depth == 0 || case.one_in(4) {
        return case
            .pick(&["n", "m", "i", "x", "1", "3", "(n - m)", "(n - 1)", "triangle(m)", "triangle(m + 1)"])
            .into();
    }
    let (a, b) = (term(case, depth - 1), term(case, depth - 1));
    match case.below(8) {
        0 | 1 => format!("({a} * {b})"),
        2 => format!("({a} + {b})"),
        3 => format!("({a} - {b})"),
        4 | 5 => format!("((x - x) + ({a} / {b}))"),
        6 => format!("({a} {} {b})", case.pick(&["⊓", "⊔"])),
        _ => format!("ite({} <= {b}, {a}, {b})", case.pick(&NAMES)),
    }
}

/// A comparison that is true in `state`, and only just.
fn tight(case: &mut Case, text: &str, state: &[Rational; 4]) -> Option<String> {
    let (operator, offset) =
        case.pick(&[("<=", "0"), (">=", "0"), ("==", "0"), ("<", "1/7"), (">", "-1/7"), ("!=", "1")]);
    Some(format!("{text} {operator} {}", constant(&(&exact(text, state)? + &offset.parse().unwrap()))))
}

fn by_cases(formula: &str, solver: &mut Solver) -> Answer {
    let (program, expr) = typed("Bool", formula);
    let (id, dependencies) = (program.procs().next().unwrap().0, Dependencies::new(&program));
    let mut prover = Prover::new(&program, &dependencies, id, &budget(), Encoding::Folded, solver).unwrap();
    let term = prover.terms.expr(&expr, &|_| None).unwrap();
    let lowered = prover.formula(term).unwrap();
    prover.solve(lowered, Effort::Instant)
}

#[test]
fn cases_never_close_a_formula_that_a_state_makes_true() {
    let solver = RefCell::new(Solver::default());
    let shares = [("no guess finds the state", 25), ("the opposite is closed", 50)];
    check_going(Direction::Down, 150, &shares, |case| {
        let state = [
            case.pick(&["23", "24", "0", "31"]),
            case.pick(&["23", "29", "1", "0"]),
            case.pick(&["-27", "23", "-1", "40"]),
            case.pick(&["-7/3", "23", "1/5", "51/2"]),
        ]
        .map(|value| value.parse::<Rational>().unwrap());
        let mut texts: Vec<_> = (0..2 + case.below(4)).map(|_| term(case, 2)).collect();
        texts.extend(NAMES.into_iter().flat_map(|name| vec![name.to_string(); case.below(3)]));
        let facts: Vec<_> = texts.iter().filter_map(|text| tight(case, text, &state)).collect();
        let Some(first) = facts.first() else { return Ok(()) };
        let formula = facts.join(" && ");
        let answer = by_cases(&formula, &mut solver.borrow_mut());
        prop_assert!(!matches!(answer, Answer::Unsat(_)), "{formula}\nis true at {state:?}");
        case.meets("no guess finds the state", matches!(answer, Answer::Unknown(_)));

        let pins = NAMES.iter().zip(&state).map(|(name, value)| format!("{name} == {}", constant(value)));
        let opposite = pins.chain([format!("!({first})")]).collect::<Vec<_>>().join(" && ");
        let answer = by_cases(&opposite, &mut solver.borrow_mut());
        prop_assert!(!matches!(answer, Answer::Sat(_)), "{opposite}\nis never true");
        case.meets("the opposite is closed", matches!(answer, Answer::Unsat(_)));
        Ok(())
    });
}
