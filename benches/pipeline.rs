//! Times each phase and each strategy, on generated programs and on the samples.
//!
//! ```console
//! $ cargo bench --bench pipeline            # everything
//! $ cargo bench --bench pipeline -- vp/     # what has this in its name
//! ```

use std::hint::black_box;
use std::sync::Arc;
use std::time::Duration;

use criterion::{BatchSize, Criterion};
use heyvl::slicing::{Core, ExistsForall, First, Mus, Opt, Slicer, Sus};
use heyvl::{ParseOptions, Program, SliceOptions, Sources, Verdict, Verifier};
use heyvl_semantics::Budget;
use heyvl_semantics::engine::Rules;
use heyvl_semantics::engine::terms::Terms;
use heyvl_semantics::engine::vp::{Switches, vp};
use heyvl_semantics::engine::{Dependencies, Obligations, check_types};
use heyvl_smt::engine::{Encoding, Prover, Solver};

/// A walk that steps up if a coin says so, and must not get far on average.
fn walk(steps: usize) -> String {
    let step = "  heads = flip(0.25)\n  if heads { at = at + 2 } else { at = at - 1 }\n".repeat(steps);
    format!("coproc walk() -> (at: UInt) pre {steps} post at {{\n  var heads: Bool\n  at = 0\n{step}}}")
}

/// Retries with a symbolic limit, unrolled.
fn retries(rounds: usize) -> String {
    format!(
        "proc retries(limit: UInt) -> (done: Bool) pre [limit > {rounds}] * 0.9 post [done] {{
           var tries: UInt = 0; done = false
           @unroll({rounds}, 0) while !done && tries < limit {{ done = flip(0.5); tries = tries + 1 }}
         }}"
    )
}

/// Many checks, of which the one in the middle fails.
fn checks(count: usize) -> String {
    let check = |i| format!("  assert ?(x + y >= {})\n", if i == count / 2 { count + 1 } else { i });
    format!(
        "proc checks(x: UInt, y: UInt) -> () pre ?(x >= {count}) {{\n{}}}",
        (0..count).map(check).collect::<String>()
    )
}

/// A chain of assumptions, of which the proof needs the first third.
fn ladder(rungs: usize) -> String {
    let inputs: Vec<_> = (0..=rungs).map(|i| format!("r{i}: Real")).collect();
    let assumptions: String = (0..rungs).map(|i| format!("  assume ?(r{i} < r{})\n", i + 1)).collect();
    format!("proc ladder({}) -> () {{\n{assumptions}  assert ?(r0 < r{})\n}}", inputs.join(", "), rungs / 3)
}

fn programs() -> Vec<(&'static str, String)> {
    vec![
        ("walk-100", walk(100)),
        ("retries-200", retries(200)),
        ("checks-200", checks(200)),
        ("ladder-30", ladder(30)),
        ("two-bits", include_str!("../examples/programs/two-bits.heyvl").into()),
        ("geometric", include_str!("../examples/programs/geometric.heyvl").into()),
        ("not-inductive", include_str!("../examples/programs/geometric-not-inductive.heyvl").into()),
        ("unnecessary-pre", include_str!("../examples/programs/unnecessary-pre.heyvl").into()),
    ]
}

fn phases(criterion: &mut Criterion, name: &str, text: &str) {
    let mut sources = Sources::new();
    let id = sources.add(name, text);
    let parse = || heyvl_syntax::parse(sources.get(id).expect("it was added"), &ParseOptions::default());
    criterion.bench_function(&format!("parsing/{name}"), |bencher| bencher.iter(parse));

    let program = Arc::new(check_types(&[parse().expect("it parses")], &Rules::default()).0);
    let (proc, _) = program.procs().last().expect("it has a proc");
    let goal = Obligations::new(&program, proc, &Budget::default()).expect("it is small").goal;
    let vp_in = |terms: &mut Terms| vp(terms, &goal, &Switches::default()).expect("it is small").vp();
    criterion.bench_function(&format!("vp/{name}"), |bencher| {
        let empty = || Terms::new(program.clone(), Budget::default());
        bencher.iter_batched_ref(empty, vp_in, BatchSize::SmallInput);
    });

    let (dependencies, mut solver) = (Dependencies::new(&program), Solver::new());
    let mut lowering = || {
        let prover =
            Prover::new(&program, &dependencies, proc, &Budget::default(), Encoding::Folded, &mut solver);
        let mut prover = prover.expect("it is small");
        let term = vp_in(&mut prover.terms);
        black_box(prover.failure(goal.direction(), term)).expect("it is small");
        prover.statistics().lowering
    };
    criterion.bench_function(&format!("lowering/{name}"), |bencher| {
        bencher.iter_custom(|times| (0..times).map(|_| lowering()).sum());
    });
}

/// The verdict and the slice together, with a verifier that keeps its Z3 context.
fn strategies(criterion: &mut Criterion, name: &str, text: &str) {
    let program = Program::from_source(name, text).expect("it is accepted");
    let fails = Verifier::default().verify(&program).verdict() == Some(Verdict::Refuted);
    let slicers: Vec<Box<dyn Slicer>> = match fails {
        true => vec![Box::new(First), Box::new(Opt)],
        false => vec![Box::new(Core), Box::new(Mus), Box::new(Sus), Box::new(ExistsForall)],
    };
    for slicer in slicers {
        let (label, options) = (format!("{}/{name}", slicer.name()), SliceOptions::default());
        let options =
            if fails { options.with_error_slicer(slicer) } else { options.with_verify_slicer(slicer) };
        let verifier = Verifier::default().with_slicing(options);
        criterion.bench_function(&label, |bencher| bencher.iter(|| verifier.verify(&program)));
    }
}

fn main() {
    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let mut criterion = brief.measurement_time(Duration::from_secs(1)).configure_from_args();
    for (name, text) in programs() {
        phases(&mut criterion, name, &text);
        strategies(&mut criterion, name, &text);
    }
    criterion.final_summary();
}
