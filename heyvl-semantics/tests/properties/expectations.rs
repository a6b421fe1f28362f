//! The expectations that a `Context` gives out, against the exact evaluator.

use heyvl::Value;
use heyvl_semantics::ir::{Expr, Type};
use heyvl_semantics::{Context, Error};
use proptest::prop_assert;
use proptest::test_runner::TestCaseResult;

use crate::semantics::some_states;
use heyvl_test_support::exact::{Subject, limits};
use heyvl_test_support::generate::{Program, Style, Variable, Writer};
use heyvl_test_support::runner::{Case, check};

fn context_of(subject: &Subject) -> Context {
    let variables = Vec::from_iter(subject.vars.iter().map(|var| format!("{}: {}", var.name(), var.ty())));
    Context::new(&variables.join(", ")).unwrap().with_limits(limits())
}

/// `found`, and what its text parses to, have the value that `exact` gives for each state.
fn agrees(
    case: &mut Case,
    subject: &Subject,
    context: &Context,
    found: Result<Expr, Error>,
    exact: impl Fn(&[Value]) -> Value,
) -> TestCaseResult {
    // A few values have no form in HeyVL, which is said and not guessed.
    if !case.meets("written", !matches!(found, Err(Error::NoValue(_)))) {
        return Ok(());
    }
    let found = found.unwrap_or_else(|error| panic!("{error}\n{}", subject.text));
    let text = context.print(&found).unwrap();
    let again = context.parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    for (state, expr) in
        some_states(case, subject).iter().flat_map(|state| [(state, &found), (state, &again)])
    {
        let named = context.variables().iter().cloned().zip(state.iter().cloned());
        let value = subject.evaluate(state, |evaluator| evaluator.value(expr, named));
        prop_assert!(
            value == Ok(exact(state)),
            "{text} is {value:?}, not {}, at {state:?}\n{}",
            exact(state),
            subject.text
        );
    }
    Ok(())
}

#[test]
fn a_simplified_expression_keeps_its_value_and_parses_back() {
    check(300, &[("written", 95)], |case| {
        let types = [
            ("n", Type::UInt),
            ("i", Type::Int),
            ("u", Type::UReal),
            ("r", Type::Real),
            ("e", Type::EUReal),
            ("b", Type::Bool),
        ];
        let inputs = Vec::from_iter(types.iter().map(|(name, ty)| format!("{name}: {ty}"))).join(", ");
        let ty = case.pick(&types).1;
        let text =
            Writer::new(case, Style::EVERYTHING, types.map(|(name, ty)| Variable::input(name, ty)).into())
                .expr(&ty, 3);
        let subject = Subject::new(format!("proc main({inputs}) -> () {{}} // {text}"));
        let context = context_of(&subject);
        let written = context.parse(&text).unwrap();
        let exact = |state: &[Value]| {
            subject
                .evaluate(state, |evaluator| {
                    evaluator.value(&written, context.variables().iter().cloned().zip(state.iter().cloned()))
                })
                .unwrap()
        };
        agrees(case, &subject, &context, context.simplify(&written), exact)
    });
}

#[test]
fn the_vp_of_a_statement_has_the_exact_value_and_parses_back() {
    check(100, &[("written", 90)], |case| {
        let subject = Program::new(case, Style::EVERYTHING).subject();
        let (context, core) = (context_of(&subject), subject.core.without_pres());
        let pairs = subject.vars.iter().zip(context.variables());
        let vp = context.vp(case.direction, &core.statement(core.root()), core.post());
        let renamed = vp.map(|vp| pairs.fold(vp, |vp, (old, new)| vp.substitute(old, &Expr::var(new))));
        agrees(case, &subject, &context, renamed, |state| subject.exact(&core, state).into())
    });
}
