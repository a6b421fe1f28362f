//! Faulty rules, slicers and trees get an answer: no panic, and no proof.

use std::sync::{Arc, OnceLock};

use heyvl::rules::{
    Approximation, BinaryOp, Direction, Distribution, Expr, Loop, LoopRule, Message, Parameter, Quantifier,
    Rewriting, SideCondition, Stmt, StmtKind, Type, Var,
};
use heyvl::slicing::{Bounds, Found, Oracle, Selection, SliceProblem, Slicer, Wanted};
use heyvl::{
    Code, Guarantee, InspectError, Loader, Program, SliceOptions, Sources, Span, Stopped, UnknownReason,
    Verdict, Verifier, ast,
};

struct Rule<F>(F);

impl<F: Fn(&Loop<'_>) -> Rewriting + Send + Sync> LoopRule for Rule<F> {
    fn name(&self) -> &str {
        "rule"
    }

    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        self.0(site)
    }
}

const LOOP: &str = "proc p(n: UInt) -> () { @rule while n > 0 {} }";

/// Why `p` is unknown under a rule, if it is.
fn stopped(text: &str, rule: impl Fn(&Loop<'_>) -> Rewriting + Send + Sync + 'static) -> Option<Stopped> {
    let mut sources = Sources::new();
    sources.add("p.heyvl", text);
    let program = Loader::default().with_rule(Rule(rule)).load(sources).unwrap();
    let verifier = Verifier::default();
    let stopped = match verifier.verify(&program).procs()[0].reason() {
        Some(UnknownReason::Stopped(stopped)) => Some(stopped.clone()),
        _ => None,
    };
    assert_eq!(verifier.core_text(&program, "p").err(), stopped.clone().map(InspectError::Stopped));
    stopped
}

fn replace_by(kind: StmtKind) -> Rewriting {
    Rewriting::new(Stmt::new(kind), Approximation::Under)
}

fn assume(condition: &Expr) -> StmtKind {
    StmtKind::Assume(Direction::Down, condition.embed(Direction::Down))
}

#[test]
fn an_ill_formed_rewriting_is_unknown() {
    let (n, yes, one) = (Var::new("n", Type::UInt), Expr::bool(true), Expr::number(1));
    let undeclared = Var::new("d", Type::List(Type::Domain("Missing".into()).into()));
    let faulty = [
        StmtKind::Assume(Direction::Down, yes.clone()),
        StmtKind::Reward(Expr::number(-1)),
        StmtKind::Assign(n.clone(), Expr::infinity()),
        StmtKind::If(one.clone(), Stmt::block([]), Stmt::block([])),
        StmtKind::Sample(n.clone(), Distribution::Uniform(2.into(), 1.into())),
        StmtKind::Specification(Vec::new(), one.clone(), one.clone()),
        StmtKind::Havoc(Direction::Down, vec![undeclared.clone()]),
        assume(&Expr::var(&undeclared).binary(BinaryOp::Ne, &Expr::var(&undeclared))),
        assume(&yes.binary(BinaryOp::Lt, &one)),
        assume(&yes.substitute(&n, &yes)),
        assume(&yes.quantify(Quantifier::Forall, Vec::new())),
        assume(&yes.quantify(Quantifier::Forall, vec![n.clone(), n])),
    ];
    for kind in faulty {
        let shown = format!("{kind:?}");
        assert_eq!(stopped(LOOP, move |_| replace_by(kind.clone())), Some(Stopped::IllFormed), "{shown}");
    }
    assert_eq!(stopped(LOOP, |site| replace_by(assume(site.guard()))), None);
}

#[test]
fn an_ill_typed_side_condition_is_unknown() {
    let rule = |site: &Loop<'_>| {
        let message = Message::error(Code::new("own"), "fails");
        let condition = SideCondition::holds(&Expr::number(0), site.guard(), message);
        replace_by(assume(site.guard())).with_side_condition(condition)
    };
    assert_eq!(stopped(LOOP, rule), Some(Stopped::IllFormed));
}

#[test]
fn an_expression_of_exponential_size_is_refused() {
    let doubled = |site: &Loop<'_>| {
        replace_by(assume(&(0..100).fold(site.guard().clone(), |e, _| e.binary(BinaryOp::And, &e))))
    };
    assert!(matches!(stopped(LOOP, doubled), Some(Stopped::Nodes(_))));
}

#[test]
fn a_call_kept_from_another_program_is_unknown() {
    let first_guard = Arc::new(OnceLock::new());
    let rule = move |site: &Loop<'_>| replace_by(assume(first_guard.get_or_init(|| site.guard().clone())));
    let with_func = "domain D { func f(n: UInt): Bool } proc p() -> () { @rule while f(1) {} }";
    assert_eq!(stopped(with_func, rule.clone()), None);
    assert_eq!(stopped(LOOP, rule.clone()), Some(Stopped::IllFormed));
    let other_func = format!("domain D {{ func f(): UInt }} {LOOP}");
    assert_eq!(stopped(&other_func, rule), Some(Stopped::IllFormed));
}

#[test]
fn a_slice_is_refused_for_a_proc_that_lacks_its_funcs() {
    let text = "domain D { func f(): Bool } proc p() -> () { assert ?(f()) } proc q() -> () {}";
    let (program, verifier) = (Program::from_source("a.heyvl", text).unwrap(), Verifier::default());
    let other = Program::from_source("b.heyvl", "proc p() -> () {}").unwrap();
    let report = verifier.verify(&program);
    let slice = &report.procs()[0].slices()[0];
    assert_eq!(verifier.recheck(&program.clone(), "p", slice), Some(Verdict::Refuted));
    for (program, proc) in [(&program, "q"), (&other, "p")] {
        assert_eq!(verifier.recheck(program, proc, slice), None);
        assert_eq!(verifier.slice_text(program, proc, slice), Err(InspectError::ForeignSlice));
    }
}

/// Asks about this selection in every way, and returns it whatever the answers.
struct Stubborn(Selection);

impl Slicer for Stubborn {
    fn name(&self) -> &str {
        "stubborn"
    }

    fn slice(&self, _: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        oracle.check(&self.0);
        for wanted in [Wanted::Failing, Wanted::Surviving, Wanted::Holding] {
            oracle.propose(wanted, &Bounds::default().with_within(self.0.clone()).with_at_most(usize::MAX));
        }
        Found::new(self.0.clone(), Guarantee::Smallest)
    }
}

#[test]
fn a_selection_that_is_no_slice_removes_nothing() {
    let text = "proc holds(n: UInt) -> () { assume ?(n > 1); assert ?(n > 0) }
        proc fails(n: UInt) -> () { assert ?(n > 0) }";
    let program = Program::from_source("p.heyvl", text).unwrap();
    for selection in [Selection::default(), Selection::from_iter([0, 99, usize::MAX])] {
        let slicing = SliceOptions::default()
            .with_error_slicer(Stubborn(selection.clone()))
            .with_verify_slicer(Stubborn(selection));
        let report = Verifier::default().with_slicing(slicing).verify(&program);
        for (proc, verdict) in report.procs().iter().zip([Verdict::Verified, Verdict::Refuted]) {
            let slice = &proc.slices()[0];
            assert_eq!(
                (proc.verdict(), slice.guarantee(), slice.removed().len()),
                (verdict, Guarantee::None, 0)
            );
        }
    }
}

fn file(body: Vec<ast::Stmt>) -> ast::File {
    ast::File::new([ast::Proc::new(Direction::Down, "p").with_body(body).into()])
}

#[test]
fn an_ill_formed_tree_is_rejected() {
    use ast::{Annotation, Binding, Expr, Stmt, Type};
    let mut endless_list = Type::named("UInt");
    endless_list.list_depth = usize::MAX;
    let repeat = || Stmt::while_loop(Expr::bool(true), Vec::new());
    let declare = |ty, value| Stmt::var(Binding::new("x", ty), value);
    let faulty = [
        repeat(),
        repeat().annotated(Annotation::new("invariant", [])),
        repeat().annotated(Annotation::new("unroll", [Expr::string("3")])),
        Stmt::skip().annotated(Annotation::new("", [])),
        Stmt::assign_all([], Expr::integer(0)),
        Stmt::call("", []),
        Stmt::spec(["missing".into()], Expr::integer(0), Expr::integer(0)),
        Stmt::spec([], Expr::bool(true), Expr::integer(0)),
        Stmt::reward(Expr::quantified(ast::Quantifier::Inf, [], [], Expr::integer(0))),
        declare(endless_list, None),
        declare(Type::named("Bool"), Some(Expr::call("flip", []))),
    ];
    for stmt in faulty {
        let shown = format!("{stmt:?}");
        let rejected = Loader::default().build(Sources::new(), &[file(vec![stmt])]).expect_err(&shown);
        assert!(rejected.to_string().starts_with("error["), "{shown}: {rejected}");
    }
}

#[test]
fn spans_that_fit_no_source_do_no_harm() {
    let (mut sources, mut others) = (Sources::new(), Sources::new());
    let own = sources.add("own", "a ⊓ b");
    let unknown = ["one", "two"].map(|name| others.add(name, ""))[1];
    for span in [Span::new(own, 3..4), Span::new(own, 50..usize::MAX), Span::new(unknown, 0..1)] {
        let fails = ast::Stmt::assert(Direction::Down, ast::Expr::integer(0)).with_span(span);
        let program = Loader::default().build(sources.clone(), &[file(vec![fails])]).unwrap();
        let report = Verifier::default().verify(&program);
        assert_eq!(report.procs()[0].findings().map(|error| error.span()).collect::<Vec<_>>(), [span]);
        #[cfg(feature = "render")]
        assert!(heyvl::render::Renderer::new().report(&report).contains("refuted"));
        #[cfg(feature = "json")]
        {
            let mut document = heyvl::json::Document::new();
            document.add_report(&report);
            assert!(document.to_string().contains("refuted"));
        }
    }
}
