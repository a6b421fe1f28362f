//! The numbers in a counterexample, in the notes of its slices and in their runs.

use heyvl::{Evidence, Number, ProcReport, Rational, Run, Slice, Span, Value};
use heyvl_semantics::Budget;
use heyvl_semantics::engine::core::{Core, Op, Role, StmtId};
use heyvl_semantics::engine::eval::outcomes;
use heyvl_semantics::ir::{Distribution, Expr, ExprKind, Var};
use proptest::prop_assert;
use proptest::test_runner::TestCaseResult;
use rustc_hash::FxHashMap;

use heyvl_test_support::exact::{State, Subject, is_shown_as, meets, range, top};
use heyvl_test_support::runner::Case;

pub(crate) fn check(case: &mut Case, subject: &Subject, report: &ProcReport) -> TestCaseResult {
    let Some(found) = report.counterexample() else { return Ok(()) };
    let text = &subject.text;
    // A true value is not that of the proof, and `whole_language` judges it.
    if found.true_value().is_none() {
        let states = failing(subject, subject.states_of(found.state()), found.bound(), found.value());
        prop_assert!(!states.is_empty(), "{found:?} is no counterexample with these values\n{text}");
    }
    for slice in report.slices() {
        let (Some(start), Some(broken)) = (slice.evidence(), slice.broken_bound()) else { continue };
        let sliced = subject.sliced(slice);
        let states = failing(&sliced, sliced.states_of(start.state()), start.bound(), start.value());
        prop_assert!(!states.is_empty(), "{start:?} is no counterexample of {slice:?}\n{text}");
        check_notes(slice, broken)?;
        let place = slice.notes().iter().find(|note| note.code().as_str() != "search").unwrap();
        let is_at_pre = !case.meets("a broken invariant", place.code().as_str() != "bound-exceeded");
        case.meets("runs", !broken.runs().is_empty());
        // Such a comparison is only suspected, and its state may lie outside the range.
        if broken.value().is_none() && broken.runs().is_empty() {
            continue;
        }
        let is_right = |state: &State| {
            let walk = Walk { subject: &sliced, state };
            let start = walk.start();
            let points = if is_at_pre { vec![start] } else { walk.comparisons(start, place.span(), broken) };
            points.iter().any(|point| broken.runs().iter().all(|run| walk.has_run(point, run)))
        };
        // The walk tries only the range at a havoc, and a comparison may also fail outside it.
        let is_walked = |(name, shown): (&str, &Value)| {
            let mut vars = sliced.core.parameters().filter(|var| var.name() == name).peekable();
            vars.peek().is_none()
                || vars.any(|var| range(var.ty()).iter().any(|value| is_shown_as(value, shown)))
        };
        if !is_at_pre && !broken.state().all(is_walked) {
            continue;
        }
        prop_assert!(states.iter().any(is_right), "{broken:?} is wrong in {slice:?}\n{text}");
    }
    Ok(())
}

/// Those of `states` in which the goal fails with this bound and this value.
fn failing(
    subject: &Subject,
    mut states: Vec<State>,
    bound: Option<&Number>,
    value: Option<&Number>,
) -> Vec<State> {
    let (core, body) = (&subject.core, subject.core.without_pres());
    let claimed = |state: &State| {
        let pres = core.nodes().filter_map(|(_, node)| match (&node.op, node.role) {
            (Op::Assume(_, pre), Role::Pre(_)) => subject.value_of(pre, state).as_number().cloned(),
            _ => None,
        });
        pres.fold(top(core.direction()), core.direction().pick(Number::min as fn(_, _) -> _, Number::max))
    };
    states.retain(|state| {
        !subject.holds_at(state)
            && bound.is_none_or(|bound| *bound == claimed(state))
            && value.is_none_or(|value| *value == subject.exact(&body, state))
    });
    states
}

/// The words say what the data does.
fn check_notes(slice: &Slice, broken: &Evidence) -> TestCaseResult {
    let says = |wanted: &dyn Fn(&str) -> bool| slice.notes().iter().any(|note| wanted(note.message()));
    // A condition that fails is told without the 0 or ∞ that encodes it.
    let is_extreme = broken.value().is_some_and(|value| [Number::ZERO, Number::Infinity].contains(value));
    if is_extreme && !says(&|note| note.contains(" but ")) {
        let has_condition = slice.notes().iter().any(|note| note.code() == heyvl::codes::FAILED_CONDITION);
        prop_assert!(
            has_condition || broken.bound().is_none_or(|bound| *bound == Number::Infinity),
            "{slice:?}"
        );
        return Ok(());
    }
    if let Some((bound, value)) = broken.bound().zip(broken.value()) {
        let (bound, value) = (format!(" is {bound:#} but "), format!(" {value:#}"));
        prop_assert!(
            says(&|note| note.contains(&bound) && note.ends_with(&value)),
            "{bound}{value}: {slice:?}"
        );
    }
    for run in broken.runs().iter().map(Run::to_string) {
        prop_assert!(says(&|note| note.ends_with(&run)), "{run}: {slice:?}");
    }
    Ok(())
}

/// A place in a run.
#[derive(Clone)]
struct Point {
    /// The statements still to come, the next one last.
    rest: Vec<StmtId>,
    values: FxHashMap<Var, Value>,
}

/// Runs a core program one step at a time, trying every way that it can go.
struct Walk<'a> {
    subject: &'a Subject,
    state: &'a State,
}

impl Walk<'_> {
    fn core(&self) -> &Core {
        &self.subject.core
    }

    fn start(&self) -> Point {
        Point { rest: vec![self.core().root()], values: self.subject.named(self.state).collect() }
    }

    fn value(&self, point: &Point, expr: &Expr) -> Option<Value> {
        self.subject.evaluate(self.state, |evaluator| evaluator.value(expr, point.values.clone()).ok())
    }

    fn number(&self, point: &Point, expr: &Expr) -> Option<Number> {
        self.value(point, expr)?.as_number().cloned()
    }

    /// vp of what follows `stmt`, from the values at `point`.
    fn after(&self, point: &Point, stmt: StmtId) -> Option<Number> {
        self.subject.evaluate(self.state, |evaluator| {
            evaluator.vp(&self.core().after(stmt), point.values.clone()).ok()
        })
    }

    /// Where the next statement leads, with the probability if it is a sampling.
    fn step(&self, point: &Point) -> Vec<(Point, Rational)> {
        let mut next = point.clone();
        let Some(stmt) = next.rest.pop() else { return Vec::new() };
        let then = |stmts: &[StmtId]| Point {
            rest: next.rest.iter().chain(stmts.iter().rev()).copied().collect(),
            ..next.clone()
        };
        let set = |point: &Point, var: &Var, value: Option<Value>| {
            let mut changed = point.clone();
            changed.values.remove(var);
            changed.values.extend(value.map(|value| (var.clone(), value)));
            changed
        };
        let certain = match &self.core()[stmt].op {
            Op::Block(stmts) => vec![then(stmts)],
            Op::Assign(var, value) => vec![set(&next, var, self.value(point, value))],
            Op::If(guard, a, b) => match self.value(point, guard).and_then(|value| value.as_bool()) {
                Some(holds) => vec![then(&[if holds { *a } else { *b }])],
                None => vec![then(&[*a]), then(&[*b])],
            },
            Op::Choice(_, a, b) => vec![then(&[*a]), then(&[*b])],
            Op::Havoc(_, vars) => vars.iter().fold(vec![next.clone()], |points, var| {
                let each = |point| range(var.ty()).into_iter().map(move |value| set(point, var, Some(value)));
                points.iter().flat_map(each).collect()
            }),
            Op::Sample(var, distribution) => {
                let mut samples = match distribution {
                    Distribution::Flip(p) => {
                        let p = self
                            .number(point, p)
                            .and_then(|p| p.finite().cloned())
                            .unwrap_or_default()
                            .min(Rational::ONE);
                        vec![(false.into(), &Rational::ONE - &p), (true.into(), p)]
                    }
                    _ => outcomes(distribution, &Budget::default()).unwrap(),
                };
                samples.retain(|(_, p)| p.is_positive());
                return samples.into_iter().map(|(value, p)| (set(&next, var, Some(value)), p)).collect();
            }
            _ => vec![next.clone()],
        };
        certain.into_iter().map(|point| (point, Rational::ONE)).collect()
    }

    /// The points just after a comparison at `place` that fit `broken`.
    fn comparisons(&self, start: Point, place: Span, broken: &Evidence) -> Vec<Point> {
        let (mut pending, mut found, mut seen) = (vec![start], Vec::new(), std::collections::HashSet::new());
        let is_there = |id: StmtId| self.core()[id].span == place && self.core()[id].comparison().is_some();
        let last = self.core().nodes().map(|(id, _)| id).rfind(|&id| is_there(id));
        let is_quantified =
            |guard: &Expr| guard.descendants().any(|part| matches!(part.kind(), ExprKind::Quantified(..)));
        let has_quantified_guard = self
            .core()
            .nodes()
            .any(|(_, node)| matches!(&node.op, Op::If(guard, ..) if is_quantified(guard)));
        while let Some(point) = pending.pop() {
            let Some(&stmt) = point.rest.last().filter(|&&stmt| Some(stmt) <= last) else { continue };
            let mut values: Vec<_> =
                point.values.iter().map(|(var, value)| format!("{var:?}{value:?}")).collect();
            values.sort();
            if !seen.insert((stmt, values)) {
                continue;
            }
            let next = self.step(&point).into_iter().map(|(next, _)| next);
            let next = Vec::from_iter(next);
            let has = |(name, shown): (&str, &Value)| {
                point.values.iter().any(|(var, value)| var.name() == name && is_shown_as(value, shown))
            };
            if let Op::Assume(direction, bound) = &self.core()[stmt].op
                && is_there(stmt)
                && broken.state().all(has)
                && let (Some(bound), Some(value)) = (self.number(&point, bound), self.after(&point, stmt))
                && broken.bound().is_none_or(|shown| *shown == bound)
                && broken.value().is_none_or(|shown| *shown == value && !meets(*direction, &bound, &value))
            {
                found.extend(next.iter().cloned());
            }
            pending.extend(next);
            // A model gives a quantified guard no value, so a comparison in either branch may be named.
            if let (Op::If(_, a, b), true) = (&self.core()[stmt].op, has_quantified_guard) {
                let rest = &point.rest[..point.rest.len() - 1];
                pending.extend(
                    [a, b].map(|&branch| Point { rest: [rest, &[branch]].concat(), ..point.clone() }),
                );
            }
        }
        found
    }

    /// Whether some way from `point` has the samples, the probability and the value of `run`. A sampling
    /// that it does not list may go any way.
    fn has_run(&self, point: &Point, run: &Run) -> bool {
        let samples: Vec<_> = run.samples().collect();
        let mut pending = vec![(point.clone(), 0, Rational::ONE, Number::ZERO)];
        while let Some((point, taken, probability, mut rewards)) = pending.pop() {
            let Some(&stmt) = point.rest.last() else { continue };
            let node = &self.core()[stmt];
            if let Op::Reward(amount) = &node.op {
                rewards = plus(&rewards, &self.number(&point, amount).unwrap_or(Number::ZERO));
            }
            for (next, p) in self.step(&point) {
                let (span, _, sample) = samples[taken];
                if matches!(&node.op, Op::Sample(var, _) if node.span == span && next.values[var] == *sample)
                {
                    let probability = &probability * &p;
                    if taken + 1 < samples.len() {
                        pending.push((next.clone(), taken + 1, probability, rewards.clone()));
                    } else if probability == *run.probability()
                        && self.after(&next, stmt).is_some_and(|value| plus(&rewards, &value) == *run.value())
                    {
                        return true;
                    }
                }
                pending.push((next, taken, probability.clone(), rewards.clone()));
            }
        }
        false
    }
}

fn plus(a: &Number, b: &Number) -> Number {
    a.finite().zip(b.finite()).map_or(Number::Infinity, |(a, b)| (a + b).into())
}
