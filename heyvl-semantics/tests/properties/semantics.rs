//! The symbolic vp, with all its normalisations and switches, against the exact evaluator.

use heyvl::Value;
use heyvl::slicing::StatementKind;
use heyvl_semantics::engine::core::{Op, Role};
use heyvl_semantics::engine::terms::{Term, TermId, Terms};
use heyvl_semantics::engine::vp::{Sampling, Switches, vp, vp_where};
use heyvl_semantics::ir::Type;
use proptest::prop_assert;
use proptest::test_runner::TestCaseResult;

use heyvl_test_support::exact::{State, Subject, all_meet, fraction, range, value_at, without_quantifiers};
use heyvl_test_support::generate::{Program, Style, Variable, Writer, line_at};
use heyvl_test_support::runner::{Case, Share, check};

/// Each must be written in some of the cases.
const OPERATORS: &str = "+ - * / % ⊓ ⊔ → ← ↘ ↖ ! ~ ? [ < <= > >= == != && || ∞ ite let forall exists inf sup";
const STATEMENTS: &str = "assert coassert assume coassume compare cocompare havoc cohavoc validate \
    covalidate negate conegate reward tick weigh var if flip ber unif binom hyper";

/// Each must be left in some of the terms after normalising.
const FORMS: &str = "And Ite Eq Le Sum Mul Div Rem Monus Meet Implies Extremum Forall LongSum LongAnd";

fn at_least_one_percent<'a>(lists: &[&'a str]) -> Vec<Share<'a>> {
    lists.iter().flat_map(|list| list.split(' ')).map(|premise| (premise, 1)).collect()
}

fn count_forms(case: &mut Case, text: &str, terms: &Terms, root: TermId) {
    for word in text.split([' ', '\n', '(', ')']) {
        case.meets(word, true);
        case.meets(word.get(..1).filter(|first| "!~[".contains(first)).unwrap_or(word), true);
    }
    for term in terms.reachable([root], |_| true) {
        case.meets(format!("{:?}", terms[term]).split('(').next().unwrap(), true);
        case.meets("LongSum", matches!(&terms[term], Term::Sum(_, parts) if parts.len() > 24));
        case.meets("LongAnd", matches!(&terms[term], Term::And(parts) if parts.len() > 24));
    }
}

/// Compares `term` with `exact`, by evaluating it and by putting the state in and normalising.
pub(crate) fn agrees(
    subject: &Subject,
    terms: &mut Terms,
    term: TermId,
    state: &State,
    exact: Value,
) -> TestCaseResult {
    let symbols = subject.symbols(terms, state);
    let constants = symbols.iter().map(|(&symbol, value)| (symbol, terms.constant(value).unwrap())).collect();
    let closed = terms.substitute(term, &constants).unwrap();
    let found = [value_at(terms, term, symbols), value_at(terms, closed, Default::default())];
    prop_assert!(found.iter().all(|v| *v == exact), "{found:?}, not {exact}, at {state:?}\n{}", subject.text);
    Ok(())
}

#[test]
fn the_term_of_an_expression_has_its_exact_value() {
    let types = [Type::Bool, Type::UInt, Type::Int, Type::UReal, Type::Real, Type::EUReal];
    let names = |ty: &Type| [1, 2].map(|copy| format!("{}{copy}", ty.to_string().to_lowercase()));
    let mut shares = at_least_one_percent(&[OPERATORS, FORMS]);
    shares.push(("varies", 50));
    check(400, &shares, |case| {
        let inputs: Vec<_> = types.iter().flat_map(|ty| names(ty).map(|name| (name, ty.clone()))).collect();
        let mut draw = |ty: &Type| {
            let mut values = range(ty);
            values.extend(ty.is_number().then(|| 7.into()));
            values.extend((*ty == Type::Int).then(|| (-5).into()));
            values.extend((*ty == Type::Real).then(|| fraction(-7, 3).into()));
            case.pick(&values)
        };
        let states: Vec<State> = (0..10).map(|_| inputs.iter().map(|(_, ty)| draw(ty)).collect()).collect();
        let scope = inputs.iter().map(|(name, ty)| Variable::input(name, ty.clone())).collect();
        let mut writer = Writer::new(case, Style::EVERYTHING, scope);
        let ty = writer.case.pick(&[&types[..], &[Type::Bool, Type::EUReal]].concat());
        let expr = writer.expr(&ty, 4);
        let inputs = Vec::from_iter(inputs.iter().map(|(name, ty)| format!("{name}: {ty}"))).join(", ");
        let subject = Subject::new(format!("proc main({inputs}) -> (r: {ty}) {{ r = {expr} }}"));
        let assigned = subject.core.nodes().find_map(|(_, node)| match &node.op {
            Op::Assign(_, value) => Some(value),
            _ => None,
        });
        let (assigned, mut terms) = (assigned.unwrap(), subject.terms());
        let term = terms.expr(assigned, &|_| None).unwrap();
        count_forms(case, &expr, &terms, term);
        let term = without_quantifiers(&mut terms, term);
        let first = subject.value_of(assigned, &states[0]);
        for state in &states {
            let exact = subject.value_of(assigned, state);
            case.meets("varies", exact != first);
            agrees(&subject, &mut terms, term, state, exact)?;
        }
        Ok(())
    });
}

pub(crate) fn some_states(case: &mut Case, subject: &Subject) -> Vec<State> {
    let states = subject.states();
    // 13 shares no factor with the size of a range, so every variable takes all its values.
    let first = case.below(states.len());
    (0..12).map(|step| states[(first + 13 * step) % states.len()].clone()).collect()
}

#[test]
fn symbolic_vp_has_the_exact_value() {
    let mut shares = at_least_one_percent(&[OPERATORS, STATEMENTS, FORMS, "Compare"]);
    shares.push(("varies", 50));
    check(300, &shares, |case| {
        let subject = Program::new(case, Style::EVERYTHING).subject();
        let mut terms = subject.terms();
        let term = vp(&mut terms, &subject.core, &Switches::default()).unwrap().vp();
        count_forms(case, &subject.text, &terms, term);
        let term = without_quantifiers(&mut terms, term);
        let states = some_states(case, &subject);
        let first = subject.exact(&subject.core, &states[0]);
        for state in &states {
            let exact = subject.exact(&subject.core, state);
            case.meets("varies", exact != first);
            agrees(&subject, &mut terms, term, state, exact.into())?;
        }
        Ok(())
    });
}

#[test]
fn vp_is_monotone() {
    check(40, &[("strictly", 30)], |case| {
        let program = Program::new(case, Style::MONOTONE);
        let (weak, strong) = (program.subject(), program.with_post(case).subject());
        let [of_weak, of_strong] = [&weak, &strong].map(|subject| subject.symbolic(&subject.core));
        case.meets("strictly", of_weak != of_strong);
        prop_assert!(all_meet(case.direction, &of_strong, &of_weak), "{}", strong.text);
        Ok(())
    });
}

/// Gives the parts that `is_switched` accepts a switch, and compares with `if on { S }` and with
/// plain deletion.
fn switches_agree(case: &mut Case, style: Style, is_switched: fn(StatementKind) -> bool) -> TestCaseResult {
    let program = Program::new(case, style);
    let (subject, reference) = (program.subject(), program.switched());
    let mut terms = subject.terms();
    let mut switches = Switches::default();
    let mut parts = Vec::new();
    for (number, part) in program.lines.parts() {
        let (id, _) = (subject.core.nodes())
            .filter(|(_, node)| line_at(&subject.text, node.span) == Some(number))
            .find(|(_, node)| matches!(node.role, Role::Branch(_)) == (part.kind == StatementKind::Branch))
            .unwrap();
        switches.extend(is_switched(part.kind).then(|| (id, terms.fresh("on", Type::Bool))));
        parts.push(id);
    }
    let sampling = case.pick(&[Sampling::Forks, Sampling::IsSummed]);
    let term = vp_where(sampling, &mut terms, &subject.core, &switches).unwrap().vp();
    let term = without_quantifiers(&mut terms, term);
    for state in some_states(case, &subject) {
        let off: Vec<_> =
            parts.iter().copied().filter(|id| switches.contains_key(id) && case.one_in(3)).collect();
        let mut symbols = subject.symbols(&mut terms, &state);
        symbols.extend(switches.iter().map(|(id, &on)| (on, (!off.contains(id)).into())));
        let settings: State = parts.iter().map(|id| (!off.contains(id)).into()).collect();
        let expected = reference.exact(&reference.core, &[&state[..], &settings].concat());
        let deleted = subject.exact(&subject.core.without(off), &state);
        let found = value_at(&terms, term, symbols);
        case.meets("a switch matters", expected != subject.exact(&subject.core, &state));
        prop_assert!(
            found == expected.clone().into() && deleted == expected,
            "{found} by switches and {deleted} by deletion, not {expected}, at {state:?} {settings:?}\n{}",
            reference.text
        );
    }
    Ok(())
}

#[test]
fn theorem_soundness_of_atomic_transformations() {
    check(80, &[("a switch matters", 60)], |case| {
        switches_agree(case, Style::EVERYTHING, |kind| kind != StatementKind::Branch)
    });
}

#[test]
fn theorem_soundness_of_choice_transformations() {
    let style = Style::SLICEABLE.of(&["=", "⊓", "⊔", "⊓", "⊔", "if", "coin", "assert", "assume", "reward"]);
    check(60, &[("a switch matters", 40)], |case| {
        switches_agree(case, style, |kind| kind == StatementKind::Branch)
    });
}

#[test]
fn all_switches_work_together() {
    check(60, &[("a switch matters", 60)], |case| switches_agree(case, Style::SLICEABLE, |_| true));
}
