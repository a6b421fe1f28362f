//! The whole front door, used as a downstream program would.
//!
//! This file may be added to, but what is in it must never be edited or removed. A change that
//! needs an edit here breaks someone's program. It asserts only what `docs/stability.md` promises.

use std::error::Error;
use std::fmt::Debug;
use std::time::Duration;

use heyvl::slicing::{
    Bounds, Candidate, Class, Core, Enumeration, ExistsForall, First, Found, Goal, Mus, Opt, Oracle, Outcome,
    Proposal, Selection, SliceProblem, Slicer, StatementKind, Sus, Wanted,
};
use heyvl::{
    Cancel, Code, Counterexample, Diagnostic, Edit, Event, Evidence, Guarantee, InspectError, Label, Limits,
    Loader, NoText, Number, ParseOptions, ParseRationalError, Position, Precedence, ProcReport, Program,
    Rational, Rejected, Report, Run, Severity, Slice, SliceKind, SliceOptions, SlicedSource, Source,
    SourceId, Sources, Span, Stopped, Timings, UnknownReason, Value, Verdict, Verifier, Vp, ast, rules,
};

type Test = Result<(), Box<dyn Error>>;

const FAILS: &str = "proc fails(n: UInt) -> () {\n    assert ?(n >= 0)\n    assert ?(n != 7)\n}";
const HOLDS: &str = "proc holds(n: UInt) -> () { assume ?(n > 1); assume ?(n < 9); assert ?(n > 0) }";

fn sources(text: &str) -> Sources {
    let mut sources = Sources::new();
    sources.add("input", text);
    sources
}

fn load(text: &str) -> Result<Program, Rejected> {
    Program::from_source("input", text)
}

fn texts<'a>(text: &'a str, candidates: &[Candidate]) -> Vec<&'a str> {
    candidates.iter().map(|candidate| &text[candidate.span().range()]).collect()
}

fn slicing(options: SliceOptions) -> Verifier {
    Verifier::default().with_slicing(options)
}

#[test]
fn values_cross_threads() {
    fn shared<T: Clone + Debug + Send + Sync + 'static>() {}
    fn sent<T: Debug + Send + Sync + 'static>() {}
    fn error<T: Error + Clone + Send + Sync + 'static>() {}
    shared::<(Program, Loader, Verifier, Limits, Cancel, SliceOptions, ParseOptions, SlicedSource, Edit)>();
    shared::<(Report, ProcReport, Verdict, UnknownReason, Counterexample, Timings, Event<'static>)>();
    shared::<(Slice, SliceKind, Guarantee, Evidence, Run, Value, Number, Rational)>();
    shared::<(Sources, Source, SourceId, Span, Position, Diagnostic, Label, Code, Severity, ast::File)>();
    shared::<(SliceProblem, Candidate, Selection, Bounds, Found, Outcome, Proposal, Wanted)>();
    shared::<(rules::Expr, rules::Stmt, rules::Rewriting, rules::Parameter, rules::Loop<'static>)>();
    sent::<Vp>();
    error::<Rejected>();
    error::<InspectError>();
    error::<NoText>();
    error::<Stopped>();
    error::<ParseRationalError>();
    error::<ast::ParseNumberError>();
}

#[test]
fn a_mistake_has_a_code_and_a_place() {
    let rejected = load("proc p() -> () {\n  assert true }").unwrap_err();
    let error = &rejected.diagnostics()[0];
    assert_eq!((error.severity(), error.code()), (Severity::Error, Code::new("type-mismatch")));
    let source = rejected.sources().get(error.span().source()).unwrap();
    let position = source.position(error.span().start());
    assert_eq!((source.name(), position.line(), position.column()), ("input", 2, 10));
    assert_eq!(rejected.sources().text(error.span()), Some("true"));
}

#[test]
fn a_loader_takes_options() -> Test {
    let raw = ParseOptions::default().with_raw(true).with_precedence(Precedence::New).with_max_nesting(50);
    let program = Loader::default().with_parsing(raw).load(sources("assert ?(3 - 2 - 1 == 0)"))?;
    assert!(Verifier::default().verify(&program).is_verified());

    let (bodiless, strict) = ("proc p() -> ()", Loader::default().with_warnings_as_errors(true));
    let program = load(bodiless)?;
    assert_eq!(program.warnings()[0].code().as_str(), "nothing-to-check");
    assert_eq!(Verifier::default().verify(&program).verdict(), None);
    assert!(strict.load(sources(bodiless)).is_err());
    strict.allowing("nothing-to-check").load(sources(bodiless))?;
    Ok(())
}

#[test]
fn a_refutation_is_localised() -> Test {
    let (program, verifier) = (load(FAILS)?, Verifier::default());
    let report = verifier.verify(&program);
    let proc = &report.procs()[0];
    assert_eq!((proc.name(), proc.verdict(), proc.reason()), ("fails", Verdict::Refuted, None));
    let counterexample = proc.counterexample().unwrap();
    assert!(counterexample.is_real());
    assert_eq!(counterexample.state().collect::<Vec<_>>(), [("n", &Value::from(7))]);

    let slice = &proc.slices()[0];
    assert_eq!((slice.kind(), slice.guarantee()), (SliceKind::ErrorWitnessing, Guarantee::Smallest));
    assert_eq!((slice.strategy(), slice.candidate_count()), (Opt.name(), 2));
    assert_eq!(texts(FAILS, slice.kept()), ["assert ?(n != 7)"]);
    assert_eq!(slice.evidence().unwrap().get("n"), Some(&Value::from(7)));
    assert_eq!(proc.findings().map(Diagnostic::span).collect::<Vec<_>>(), [slice.kept()[0].span()]);
    assert_eq!(verifier.recheck(&program, "fails", slice), Some(Verdict::Refuted));
    let sliced = load(&verifier.slice_text(&program, "fails", slice)?)?;
    assert_eq!(verifier.verify(&sliced).verdict(), Some(Verdict::Refuted));

    let options = SliceOptions::default().with_max_errors(1).with_assignments_dropped(true);
    let first = slicing(options.clone().with_error_slicer(First)).verify(&program);
    assert_eq!(first.procs()[0].slices()[0].strategy(), "first");
    assert!(slicing(options.without_error_slices()).verify(&program).procs()[0].slices().is_empty());
    Ok(())
}

#[test]
fn a_counterexample_has_exact_numbers() -> Test {
    let program = load("proc p() -> (b: Bool) pre 0.5 post [b] { b = flip(1/3) }")?;
    let report = Verifier::default().verify(&program);
    let (counterexample, third) = (report.procs()[0].counterexample().unwrap(), "1/3".parse::<Rational>()?);
    assert_eq!(counterexample.value().and_then(Number::finite), Some(&third));
    assert_eq!(counterexample.bound().unwrap().to_string(), "1/2");
    assert_eq!(&(&third * &Rational::from(3)) - &Rational::ONE, Rational::ZERO);
    assert!(Number::from(third) < Number::Infinity);
    Ok(())
}

#[test]
fn a_proof_gets_a_certificate() -> Test {
    let program = load(HOLDS)?;
    let strategies: [(Box<dyn Slicer>, _); 4] = [
        (Box::new(Core), Guarantee::None),
        (Box::new(Mus), Guarantee::Minimal),
        (Box::new(ExistsForall), Guarantee::Minimal),
        (Box::new(Sus), Guarantee::Smallest),
    ];
    for (slicer, guarantee) in strategies {
        let report = slicing(SliceOptions::default().with_verify_slicer(slicer)).verify(&program);
        let slice = &report.procs()[0].slices()[0];
        assert!(report.is_verified() && slice.guarantee() >= guarantee);
        assert_eq!(slice.kind(), SliceKind::VerificationWitnessing);
        assert!(texts(HOLDS, slice.kept()).contains(&"assume ?(n > 1)"));
    }

    let smallest = SliceOptions::default().including(StatementKind::Sampling).with_verify_slicer(Sus);
    let sliced = slicing(smallest.clone()).slice_source(&program)?;
    assert_eq!(texts(HOLDS, sliced.removed()), ["assume ?(n < 9)"]);
    assert!(sliced.report().is_verified() && sliced.put_back().is_empty() && !sliced.text().contains('9'));
    assert_eq!(program.removal([sliced.removed()[0].span()]).as_deref(), Some(sliced.edits()));

    let none = smallest.with_selection(|goal, _, by_default| by_default && goal != Goal::Verify);
    assert_eq!(slicing(none).verify(&program).procs()[0].slices()[0].candidate_count(), 0);
    Ok(())
}

#[test]
fn work_is_filtered_observed_and_bounded() -> Test {
    let program = load(&format!("{FAILS} {HOLDS}"))?;
    assert_eq!(program.procs().map(|(name, _)| name).collect::<Vec<_>>(), ["fails", "holds"]);
    let verifier = Verifier::default().with_timeout(Duration::from_secs(600)).with_jobs(2);
    let only = verifier.clone().with_filter(|name, _| name == "holds").with_smt_scripts(true);
    let mut events = Vec::new();
    let report = only.verify_with(&program, |event| match event {
        Event::Started(name) => events.push(name.to_owned()),
        Event::Finished(proc) => events.push(proc.verdict().to_string()),
        _ => {}
    });
    assert_eq!(events, ["holds", "verified"]);
    let proc = &report.procs()[0];
    assert!(!proc.smt_scripts().is_empty() && proc.timings().verdict() <= proc.timings().total());
    assert!(!Verifier::z3_version().is_empty());

    let cancel = Cancel::new();
    cancel.cancel();
    for (verifier, stopped) in [
        (verifier.clone().with_cancel(cancel), Stopped::Cancelled),
        (verifier.clone().with_limits(Limits::default().with_timeout(Duration::ZERO)), Stopped::Time),
        (verifier.with_limits(Limits::default().with_statements(1)), Stopped::Statements(1)),
    ] {
        let report = verifier.verify(&program);
        assert_eq!(report.verdict(), Some(Verdict::Unknown));
        assert_eq!(report.procs()[0].reason(), Some(&UnknownReason::Stopped(stopped)));
    }
    Ok(())
}

#[test]
fn vp_is_evaluated() -> Test {
    let text = "proc p(n: UInt) -> (r: UInt) pre n post r { var c: Bool = flip(0.5); r = n + 2 * [c] }";
    let (program, verifier, state) = (load(text)?, Verifier::default(), [("n", Value::from(4))]);
    let vp = verifier.vp(&program, "p")?;
    assert!(vp.variables().eq(["n"]) && vp.to_string().contains('n'));
    assert_eq!(vp.at(state.clone())?, Number::from(5));
    assert!(matches!(vp.at([]), Err(InspectError::NoValue(_))));
    assert_eq!(verifier.theorem(&program, "p")?.at(state)?, Number::Infinity);
    let flip = text.find("flip").unwrap();
    let after = verifier.vp_after(&program, Span::new(vp.span().source(), flip..flip + 4))?;
    assert_eq!(after.at([("n", Value::from(4)), ("c", Value::from(true))])?, Number::from(6));
    assert!(verifier.verify(&load(&verifier.core_text(&program, "p")?)?).is_verified());
    assert_eq!(verifier.vp(&program, "q").err(), Some(InspectError::NoProc("q".into())));
    Ok(())
}

#[test]
fn a_frontend_keeps_its_own_places_and_words() -> Test {
    use ast::{Annotation, BinaryOp, Binding, Clause, Direction, Expr, File, Proc, Stmt, Type};
    let mut sources = Sources::new();
    let place = Span::new(sources.add("own.txt", "pick x above 1; need x above 2"), 16..30);
    let above = |least| Expr::embed(Expr::binary(BinaryOp::Gt, Expr::var("x!"), Expr::integer(least)));
    let need = Stmt::assert(Direction::Down, above(2)).annotated(Annotation::error_msg("too small"));
    let proc = Proc::new(Direction::Down, "main")
        .with_output(Binding::new("x!", Type::named("UInt")))
        .with_clause(Clause::pre(Expr::infinity()))
        .with_body(vec![Stmt::spec(["x!".into()], Expr::infinity(), above(1)), need.with_span(place)]);
    let (file, verifier) = (File::new([proc.into()]), Verifier::default());
    assert_eq!(verifier.verify(&load(&file.to_string())?).verdict(), Some(Verdict::Refuted));

    let program = Loader::default().build(sources.clone(), &[file])?;
    assert!(verifier.slice_source(&program).is_err());
    let note = Diagnostic::note(Code::new("own"), place, "mine").with_label(place, "here").with_help("try");
    let proc = (verifier.verify(&program).procs()[0].clone())
        .reworded(|found| {
            found.is_error().then(|| found.clone().with_message(found.message().to_uppercase()))
        })
        .with_note(note.clone());
    let errors: Vec<_> = proc.findings().map(|error| (error.span(), error.message())).collect();
    assert_eq!((errors, proc.notes()), (vec![(place, "TOO SMALL")], std::slice::from_ref(&note)));
    assert_eq!((note.labels()[0].message(), note.help()), ("here", Some("try")));

    let renamed = verifier.verify(&load(FAILS)?).procs()[0].clone().with_variables_renamed(str::to_uppercase);
    assert_eq!(renamed.counterexample().unwrap().get("N"), Some(&Value::from(7)));
    let withdrawn = verifier.verify(&load(HOLDS)?).procs()[0].clone().into_inconclusive(note.clone());
    assert_eq!(withdrawn.verdict(), Verdict::Inconclusive);
    assert_eq!(Rejected::new(sources, vec![note.clone()]).diagnostics(), [note]);
    Ok(())
}

#[test]
fn a_parsed_tree_can_be_changed_and_built() -> Test {
    let sources = sources(FAILS);
    let mut file = heyvl::parse(sources.iter().next().unwrap(), &ParseOptions::default()).unwrap();
    let ast::Decl::Proc(ast::Proc { body: Some(body), .. }) = &mut file.decls[0] else { panic!("{file}") };
    assert!(matches!(body.stmts.pop().unwrap().kind(), ast::StmtKind::Assert(ast::Direction::Down, _)));
    assert!(Verifier::default().verify(&Loader::default().build(sources, &[file])?).is_verified());
    Ok(())
}

struct FirstProposal;

impl Slicer for FirstProposal {
    fn name(&self) -> &str {
        "mine"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        let bounds = Bounds::default().with_at_most(1).with_within(problem.whole().clone());
        match oracle.propose(Wanted::Failing, &bounds) {
            Proposal::Some(selection) => Found::new(selection, Guarantee::None),
            _ => Found::new(problem.whole().clone(), Guarantee::None).with_remark("no luck"),
        }
    }
}

/// The proof needs the second candidate and no other.
struct NeedsSecond;

impl Oracle for NeedsSecond {
    fn check(&mut self, selection: &Selection) -> Outcome {
        if selection.contains(1) { Outcome::Holds(selection.clone()) } else { Outcome::Fails }
    }

    fn propose(&mut self, _: Wanted, _: &Bounds) -> Proposal {
        Proposal::Unknown
    }
}

#[test]
fn slicers_and_oracles_can_be_written_outside() -> Test {
    let report = slicing(SliceOptions::default().with_error_slicer(FirstProposal)).verify(&load(FAILS)?);
    let slice = &report.procs()[0].slices()[0];
    assert_eq!((slice.strategy(), texts(FAILS, slice.kept())), ("mine", vec!["assert ?(n != 7)"]));

    let candidate = Candidate::new(StatementKind::Assumption, Class::AssumeLike, Span::default());
    let (problem, second) = (SliceProblem::new(Goal::Verify, vec![candidate; 3]), Selection::from_iter([1]));
    assert_eq!(Mus.slice(&problem, &mut NeedsSecond), Found::new(second.clone(), Guarantee::Minimal));
    let mut enumeration = Enumeration::new(&problem, |kept| Some(kept.contains(1)));
    assert_eq!(Sus.slice(&problem, &mut enumeration), Found::new(second, Guarantee::Smallest));
    Ok(())
}

/// `@never(P)`: P holds at the loop and rules out its guard, so the loop does nothing.
struct Never;

impl rules::LoopRule for Never {
    fn name(&self) -> &str {
        "never"
    }

    fn parameters(&self) -> Vec<rules::Parameter> {
        vec![rules::Parameter::expr("reason", rules::Type::Bool)]
    }

    fn rewrite(&self, site: &rules::Loop<'_>) -> rules::Rewriting {
        use rules::{Approximation, Message, Rewriting, SideCondition, Stmt, StmtKind, UnaryOp};
        let (direction, reason) = (site.direction(), site.argument(0));
        let entered = Message::error(Code::new("entered"), "the guard might hold");
        let holds = Stmt::new(StmtKind::Assert(direction, reason.embed(direction)))
            .with_message(Message::error(Code::new("no-reason"), "the reason might not hold"));
        Rewriting::new(Stmt::block([holds]), Approximation::proving(direction))
            .with_side_condition(SideCondition::holds(&reason, &site.guard().unary(UnaryOp::Not), entered))
    }
}

#[test]
fn a_loop_rule_can_be_written_outside() -> Test {
    for (reason, errors) in [("n < 3", &[][..]), ("n < 1", &["no-reason"]), ("n < 9", &["entered"])] {
        let text = format!("proc p(n: UInt) -> () pre ?(n < 2) {{ @never({reason}) while n > 5 {{}} }}");
        let report = Verifier::default().verify(&Loader::default().with_rule(Never).load(sources(&text))?);
        let codes: Vec<_> = report.procs()[0].findings().map(|error| error.code().as_str()).collect();
        assert_eq!((report.is_verified(), &codes[..]), (errors.is_empty(), errors));
    }
    Ok(())
}

#[cfg(all(feature = "decode", feature = "json", feature = "render"))]
#[test]
fn the_optional_features_read_and_write() -> Test {
    assert_eq!(heyvl::decode(b"\xff\xfeo\0k\0")?, "ok");
    assert_eq!(heyvl::decode(b""), Err(heyvl::DecodeError::Empty));

    let (report, rejected) = (Verifier::default().verify(&load(FAILS)?), load("proc oops").unwrap_err());
    let renderer = heyvl::render::Renderer::new().with_color(false).with_timings(false);
    assert!(renderer.report(&report).contains("assert ?(n != 7)"));
    assert!(renderer.rejected(&rejected).contains("proc oops"));

    let mut document = heyvl::json::Document::new().with_timings(false);
    document.add_report(&report);
    document.add_rejected(&rejected);
    let json = document.to_string();
    assert!(json.contains(r#""verdict":"refuted""#) && json.contains(r#""code":"syntax""#), "{json}");
    Ok(())
}

#[test]
fn explanations_are_data() -> Test {
    let text = "coproc c() -> (x: UInt) pre 0.25 post x { var y: UInt; y = 3; x = unif(0, 1) }";
    let options = SliceOptions::default().with_assignments_dropped(true).with_copies_together(true);
    let limits = Limits::default().with_solver_resources(1_000_000);
    let verifier = Verifier::default().with_limits(limits).with_slicing(options);
    let report = verifier.verify(&Program::from_source("input", text)?);
    let slice = &report.procs()[0].slices()[0];
    let dropped: Vec<_> = slice.dropped_assignments().iter().map(|span| &text[span.range()]).collect();
    assert_eq!(dropped, ["y = 3"]);
    let [run] = slice.broken_bound().ok_or("no broken bound")?.runs() else { panic!("one run is enough") };
    assert_eq!((run.probability(), run.value()), (&"1/2".parse::<Rational>()?, &Number::from(1)));
    Ok(())
}

#[test]
fn warnings_can_be_silenced() -> Test {
    let text = "proc p(n: UInt) -> (x: UReal) { x = 1 / n }";
    let warnings = |loader: Loader| -> Result<Vec<_>, Rejected> {
        let report = Verifier::default().verify(&loader.load(sources(text))?);
        Ok(report.procs()[0].warnings().iter().map(|warning| warning.code().as_str()).collect())
    };
    assert_eq!(warnings(Loader::default())?, ["divisor-may-be-zero"]);
    assert!(warnings(Loader::default().allowing("divisor-may-be-zero"))?.is_empty());
    Ok(())
}

#[test]
fn reading_is_bounded() -> Test {
    let (cancel, loader) = (Cancel::new(), Loader::default().with_timeout(Duration::from_secs(600)));
    let loader = loader.with_cancel(cancel.clone());
    let program = loader.load(sources(HOLDS))?;
    assert_eq!(loader.load(sources("proc")).unwrap_err().stopped(), None);
    cancel.cancel();
    assert_eq!(loader.load(sources(HOLDS)).unwrap_err().stopped(), Some(&Stopped::Cancelled));
    assert_eq!(loader.build(Sources::new(), &[]).unwrap_err().stopped(), Some(&Stopped::Cancelled));
    let hasty = Loader::default().with_timeout(Duration::ZERO);
    assert_eq!(hasty.load(sources(HOLDS)).unwrap_err().stopped(), Some(&Stopped::Time));
    assert!(
        Verifier::default().slice_source(&program)?.put_back().is_empty(),
        "the program forgets the token"
    );
    Ok(())
}

#[test]
fn names_are_outlined() {
    let text = "proc p(n: UInt) -> () { assert n }";
    let outline: heyvl::Outline = Loader::default().outline(&sources(text));
    let described = |symbol: &heyvl::Symbol| {
        (symbol.kind(), &text[symbol.name_span().range()], symbol.signature().to_owned())
    };
    let [proc, input] = outline.symbols() else { panic!("there are two") };
    assert_eq!(described(input), (heyvl::SymbolKind::Input, "n", "n: UInt".into()));
    assert_eq!((proc.kind(), proc.span().range()), (heyvl::SymbolKind::Proc, 0..text.len()));
    assert_eq!(outline.mentions().filter(|(_, symbol)| *symbol == input).count(), 2);
}
