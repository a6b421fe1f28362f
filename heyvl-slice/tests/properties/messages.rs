//! The theorems behind the messages on specifications, calls and Park induction: whenever a message
//! is reported, what the theorem says of it holds by the exact evaluator.
//!
//! Loops and calls havoc with no regard for a range, so their programs have Boolean variables only.

use heyvl::{Diagnostic, Number, ProcReport, SliceOptions};
use heyvl_semantics::engine::core::Role;
use heyvl_semantics::ir::{Direction, Type};
use proptest::prop_assert;

use crate::slices::any_verify_slicer;
use heyvl_test_support::exact::{Subject, fraction, report, top};
use heyvl_test_support::generate::{
    Lines, Program, Style, Variable, Writer, co, embed, line_at, stricter, table,
};
use heyvl_test_support::runner::{Case, check};

fn explain(case: &mut Case, text: &str) -> ProcReport {
    report(text, SliceOptions::default().with_verify_slicer(any_verify_slicer(case)))
}

/// Whether a slice has a finding or a note with this code. The case then counts towards it.
fn says(case: &mut Case, report: &ProcReport, code: &str) -> bool {
    let mut all = report.slices().iter().flat_map(|slice| slice.findings().iter().chain(slice.notes()));
    case.meets(code, all.any(|said| said.code().as_str() == code))
}

#[test]
fn theorem_slicing_the_specification() {
    let statements = &["=", "coin", "assert", "coassert", "assume", "coassume"];
    check(60, &[("any-post", 5), ("any pre", 5)], |case| {
        let program = Program::with_claim(case, Style { marks: false, ..Style::SLICEABLE.of(statements) }, 2);
        let text = program.subject().text;
        let report = explain(case, &text);
        let (pres, posts) = (program.clauses(true), program.clauses(false));
        if says(case, &report, "any-post") {
            let [weakest, other] = [program.without(&posts), program.with_post(case).without(&posts)];
            prop_assert!(!weakest.holds() && !other.holds(), "{text}");
        }
        let unused = report.findings().filter(|hint| hint.code().as_str() == "unused-pre");
        let unused: Vec<_> = unused.filter_map(|hint| line_at(&text, hint.span())).collect();
        if case.meets("any pre", unused == pres) {
            prop_assert!(program.without(&pres).holds(), "{text}");
        }
        Ok(())
    });
}

/// An expectation over the Booleans `a` and `b`, by its four values.
#[derive(Clone)]
struct Table(Vec<Number>);

impl Table {
    fn new(case: &mut Case) -> Self {
        let values = [0.into(), 1.into(), fraction(1, 2).into(), Number::Infinity, 1.into()];
        let usual = case.pick(&values);
        Self((0..4).map(|_| if case.one_in(2) { usual.clone() } else { case.pick(&values) }).collect())
    }

    fn top(direction: Direction) -> Self {
        Self(vec![top(direction); 4])
    }

    /// Mostly the same table, or else one that is stricter in one state, or an unrelated one.
    fn near(&self, case: &mut Case, direction: Direction) -> Self {
        let (mut values, index) = (self.0.clone(), case.below(4));
        match case.below(8) {
            5 | 6 => values[index] = stricter(direction, &values[index]),
            7 => return Self::new(case),
            _ => {}
        }
        Self(values)
    }

    /// Its text, over the variables with this suffix.
    fn over(&self, suffix: &str) -> String {
        let conditions = ["!a_ && !b_", "!a_", "!b_", "true"].map(|condition| condition.replace('_', suffix));
        table(conditions.into_iter().zip(self.0.iter().cloned()))
    }
}

/// A proc that starts with its inputs `a0` and `b0` in `a` and `b`.
fn triple_text(direction: Direction, pre: &Table, body: &str, post: &Table) -> String {
    let (co, pre, post) = (co(direction), pre.over("0"), post.over(""));
    format!(
        "{co}proc main(a0: Bool, b0: Bool) -> (a: Bool, b: Bool)\npre {pre}\npost {post}\n\
         {{\na = a0; b = b0\n{body}\n}}\n"
    )
}

fn triple(direction: Direction, pre: &Table, body: &str, post: &Table) -> Subject {
    Subject::new(triple_text(direction, pre, body, post))
}

#[test]
fn theorem_messages_of_specification_statements() {
    check(50, &[("callee-pre", 8), ("unused-call", 4), ("guarantee-too-weak", 8)], |case| {
        let direction = case.direction;
        let (callee_pre, post) = (Table::new(case), Table::new(case));
        let callee_pre = if case.one_in(2) { Table(vec![post.0[0].clone(); 4]) } else { callee_pre };
        let post = if case.one_in(4) { Table::top(direction) } else { post };
        let (pre, guarantee) = (callee_pre.near(case, direction), post.near(case, direction));
        let callee = format!(
            "{}proc g(a0: Bool, b0: Bool) -> (a: Bool, b: Bool) pre {} post {}",
            co(direction),
            callee_pre.over("0"),
            guarantee.over("")
        );
        let text = triple_text(direction, &pre, "a, b = g(a, b)", &post) + &callee;
        let report = explain(case, &text);
        let entails = |stronger, weaker| triple(direction, stronger, "", weaker).holds();
        prop_assert!(!says(case, &report, "callee-pre") || !entails(&pre, &callee_pre), "{text}");
        prop_assert!(!says(case, &report, "unused-call") || entails(&pre, &post), "{text}");
        prop_assert!(!says(case, &report, "guarantee-too-weak") || !entails(&guarantee, &post), "{text}");
        Ok(())
    });
}

/// A claim about one loop.
struct Park {
    direction: Direction,
    pre: Table,
    invariant: Table,
    guard: &'static str,
    body: Lines,
    post: Table,
}

impl Park {
    fn new(case: &mut Case, statements: &'static [&'static str]) -> Self {
        let direction = case.direction;
        let invariant = Table::new(case);
        let (pre, mut post) = (invariant.near(case, direction), invariant.near(case, direction.dual()));
        let (guard, running) = case.pick(&[("a", [2, 3]), ("!b", [0, 2]), ("a != b", [1, 2])]);
        // Where the loop goes on, the post matters only to a program that stops early.
        if case.one_in(2) {
            running.into_iter().for_each(|state| post.0[state] = top(direction.dual()));
        }
        let (count, mut body) = (1 + case.below(3), Lines::default());
        let scope = ["a", "b"].map(|name| Variable::output(name, Type::Bool));
        Writer::new(case, Style::SLICEABLE.of(statements), scope.into()).statements(&mut body, count, 1);
        Self { direction, pre, invariant, guard, body, post }
    }

    fn claim(&self, program: &str) -> Subject {
        triple(self.direction, &self.pre, program, &self.post)
    }

    /// The loop under k-induction. It changes both variables, so that both are havocked.
    fn looping(&self, k: usize, invariant: &str, body: &str) -> String {
        let rule = if k == 1 {
            format!("@invariant({invariant})")
        } else {
            format!("@k_induction({k}, {invariant})")
        };
        format!("{rule} while {} {{ @slice_never {{ a = a; b = b }}\n{body}}}", self.guard)
    }

    /// Whether `program` leads from the invariant to `post`, in the states where `condition` holds.
    fn keeps(&self, condition: &str, program: &str, post: &Table) -> bool {
        let confined =
            format!("{}assume {}\n{program}", co(self.direction), embed(self.direction, condition));
        triple(self.direction, &self.invariant, &confined, post).holds()
    }
}

const WITHOUT_CHECKS: &[&str] = &["=", "=", "sample", "coin", "if", "⊓", "⊔", "havoc", "cohavoc"];
const WITH_CHECKS: &[&str] =
    &["=", "=", "sample", "coin", "if", "⊓", "⊔", "assert", "coassert", "assume", "coassume", "reward"];

#[test]
fn lemma_park_induction_error_components() {
    check(40, &[("entry matters", 20), ("the round matters", 8)], |case| {
        let park = Park::new(case, WITH_CHECKS);
        let (direction, guard, body) = (park.direction, park.guard, park.body.text(&[]));
        let (co, invariant) = (co(direction), park.invariant.over(""));
        let subject = park.claim(&park.looping(1, &invariant, &body));
        let weakest = Table::top(direction);
        let mut seen = Vec::new();
        for kept in [[true, true], [false, true], [true, false], [false, false]] {
            let gone =
                ["invariant-on-entry", "not-inductive"].into_iter().zip(kept).filter(|(_, kept)| !kept);
            let gone: Vec<_> = gone.map(|(code, _)| code).collect();
            let removed = subject.core.nodes().filter(|(_, node)| {
                let code = node.message().map(|message| message.at(node.span).code());
                matches!(node.role, Role::Pre(_)) || code.is_some_and(|code| gone.contains(&code.as_str()))
            });
            let found = subject.symbolic(&subject.core.without(removed.map(|(id, _)| id)));
            let [on_entry, after_round] = kept.map(|kept| if kept { &park.invariant } else { &weakest });
            // Each of these two components is the same in all states, and is either top or bottom.
            let both_hold =
                park.keeps(guard, &body, after_round) && park.keeps(&format!("!({guard})"), "", &park.post);
            let rest = top(if both_hold { direction } else { direction.dual() });
            let expected = triple(direction, &weakest, &format!("{co}assert {rest}"), on_entry).values();
            prop_assert!(found == expected, "without {gone:?}\n{}", subject.text);
            seen.push(found);
        }
        case.meets("entry matters", seen[0] != seen[1]);
        case.meets("the round matters", seen[0] != seen[2]);
        Ok(())
    });
}

#[test]
fn theorem_park_error_messages() {
    let shares = [("invariant-on-entry", 8), ("not-inductive", 8), ("neither", 2), ("invariant-at-exit", 4)];
    check(80, &shares, |case| {
        let has_checks = case.one_in(3);
        let park = Park::new(case, if has_checks { WITH_CHECKS } else { WITHOUT_CHECKS });
        let body = park.body.text(&[]).replace("@slice_error ", "");
        let text = park.claim(&park.looping(1, &park.invariant.over(""), &body)).text;
        let report = report(&text, SliceOptions::default());
        let is_entailed = triple(park.direction, &park.pre, "", &park.invariant).holds();
        let is_inductive = park.keeps(park.guard, &body, &park.invariant);
        let entails_post = park.keeps(&format!("!({})", park.guard), "", &park.post);
        prop_assert!(!says(case, &report, "invariant-on-entry") || !is_entailed, "{text}");
        prop_assert!(!says(case, &report, "not-inductive") || !is_inductive, "{text}");
        prop_assert!(!says(case, &report, "invariant-in-body") || !is_inductive, "{text}");
        prop_assert!(!says(case, &report, "invariant-at-exit") || !entails_post, "{text}");
        let is_of_loop =
            |error: &Diagnostic| ["invariant-on-entry", "not-inductive"].contains(&error.code().as_str());
        let blames_neither = report.slices().iter().any(|slice| !slice.findings().iter().any(is_of_loop));
        prop_assert!(!case.meets("neither", blames_neither && !has_checks) || !entails_post, "{text}");
        Ok(())
    });
}

#[test]
fn theorem_park_verification_messages_also_for_k_induction() {
    let shares = [("unused-invariant", 3), ("while-could-be-if", 10), ("the loop is needed", 3)];
    check(80, &shares, |case| {
        let k = 1 + case.below(3);
        let has_checks = case.one_in(2);
        let mut park = Park::new(case, if has_checks { WITH_CHECKS } else { WITHOUT_CHECKS });
        let top = Table::top(park.direction);
        match case.below(6) {
            4 => park.post = top.clone(),
            5 => (park.post, park.invariant) = (top.clone(), top.clone()),
            _ => {}
        }
        let marks = if case.one_in(4) { "@slice_verify " } else { "" };
        let written = park.looping(k, &park.invariant.over(""), &park.body.text(&[]));
        let text = park.claim(&format!("{marks}{written}")).text;
        let report = explain(case, &text);
        if report.verdict() != heyvl::Verdict::Verified {
            return Ok(());
        }
        // Each hint of the loop must hold together with those of the pre and of the body.
        let hinted: Vec<_> = report.findings().filter_map(|hint| line_at(&text, hint.span())).collect();
        if says(case, &report, "unused-pre") {
            park.pre = top.clone();
        }
        let body = park.body.text(&hinted);
        if says(case, &report, "unused-invariant") {
            prop_assert!(park.claim(&park.looping(k, &top.over(""), &body)).holds(), "{hinted:?}\n{text}");
        }
        let ifs = (0..k).fold(String::new(), |rest, _| format!("if {} {{\n{body}{rest}}}\n", park.guard));
        let is_needed = case.meets("the loop is needed", !park.claim(&ifs).holds());
        prop_assert!(!says(case, &report, "while-could-be-if") || !is_needed, "{hinted:?}\n{text}");
        Ok(())
    });
}
