//! The time and memory for long programs, at one size and at ten times that, and how soon a
//! cancelled call returns. Each size runs in a process of its own, for the sake of its peak memory.
#![allow(clippy::print_stdout)]

use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use heyvl::{Cancel, Limits, Loader, Sources, Verdict, Verifier};

/// A name, the smaller size, and the body of a proc from `x` to `y`.
type Shape = (&'static str, usize, fn(usize) -> String);

const SHAPES: [Shape; 11] = [
    ("brackets", 400, |n| format!("assert ?({}x{} == x + {n})", "(".repeat(n), " + 1)".repeat(n))),
    ("`else if`s", 400, |n| {
        each(n, |i| format!("if x == {i} {{ y = {i} }} else ")) + "{ y = x } assert ?(y == x)"
    }),
    ("doublings", 200, |n| format!("y = x {} assert ?(y >= x)", "y = y + y ".repeat(n))),
    ("terms of a sum", 20_000, |n| format!("assert ?(0{} == {n} * x)", " + x".repeat(n))),
    ("different variables in a sum", 20_000, |n| {
        format!(
            "{} assert ?(0{} >= v0)",
            each(n, |i| format!("var v{i}: UInt ")),
            each(n, |i| format!(" + v{i}"))
        )
    }),
    ("assignments", 100_000, |n| format!("y = x {} assert ?(y == x + {n})", "y = y + 1 ".repeat(n))),
    ("declarations", 100_000, |n| {
        let chain = each(n, |i| format!("var v{}: UInt = v{i} + 1 ", i + 1));
        format!("var v0: UInt = x {chain} assert ?(v{n} == x + {n})")
    }),
    ("assertions that do not fold", 10_000, |n| each(n, |i| format!("assert ?(x != {i} || x < {}) ", i + 1))),
    ("assumptions, each with an assertion", 10_000, |n| {
        each(n, |i| format!("assume ?(x > {}) assert ?(x > {i}) ", i + 1))
    }),
    ("`if`s in a row", 10_000, |n| {
        format!("y = 0 {} assert ?(y <= {n})", each(n, |i| format!("if x > {i} {{ y = y + 1 }} ")))
    }),
    ("calls in a row", 10_000, |n| format!("y = x {} assert ?(y >= x + {n})", "y = step(y) ".repeat(n))),
];

fn each(n: usize, form: impl Fn(usize) -> String) -> String {
    (0..n).map(form).collect()
}

fn sources(body: &str) -> Sources {
    let mut sources = Sources::new();
    let step = "proc step(a: UInt) -> (b: UInt) post ?(b > a)";
    sources.add("long.heyvl", format!("{step} proc p(x: UInt) -> (y: UInt) {{ {body} }}"));
    sources
}

/// The verdict, and when it was known.
fn check(sources: Sources, cancel: &Cancel) -> (Option<Verdict>, Instant) {
    let program = Loader::default().with_cancel(cancel.clone()).load(sources).ok();
    let limits = Limits::default().with_timeout(Duration::MAX);
    let verify =
        |program| Verifier::default().with_limits(limits).with_cancel(cancel.clone()).verify(program);
    (program.as_ref().and_then(|program| verify(program).verdict()), Instant::now())
}

/// Prints one cell of the table.
fn measure(body: &str) {
    let (sources, start) = (sources(body), Instant::now());
    assert_eq!(check(sources, &Cancel::new()).0, Some(Verdict::Verified));
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse::<u64>().ok());
    let memory = peak.map(|kilobytes| format!(", {} MB", kilobytes >> 10)).unwrap_or_default();
    print!(" {:.2} s{memory} |", start.elapsed().as_secs_f64());
}

/// The longest time from a cancellation to the return, over moments spread across a whole run.
fn latency(body: &str) -> Duration {
    let (sources, start) = (sources(body), Instant::now());
    check(sources.clone(), &Cancel::new());
    let (whole, moments) = (start.elapsed(), 12);
    let once = |moment: u32| {
        let cancel = Cancel::new();
        thread::scope(|scope| {
            let work = scope.spawn(|| check(sources.clone(), &cancel));
            thread::sleep(whole * moment / moments);
            let cancelled = Instant::now();
            cancel.cancel();
            work.join().expect("it does not panic").1.saturating_duration_since(cancelled)
        })
    };
    (0..moments).map(once).max().unwrap_or_default()
}

fn main() {
    if let [_, flag, shape, size] = &Vec::from_iter(env::args())[..]
        && flag == "--measure"
    {
        let (.., body) = SHAPES[shape.parse::<usize>().expect("an index")];
        return measure(&body(size.parse().expect("a size")));
    }
    println!("| Made of | How many | Time, memory | At ten times as many |\n|---|---|---|---|");
    for (index, (name, size, _)) in SHAPES.iter().enumerate() {
        let cells = [*size, 10 * size].map(|size| {
            let mut own = Command::new(env::current_exe().expect("it has a path"));
            let output = own.args(["--measure", &index.to_string(), &size.to_string()]).output();
            let output = output.ok().filter(|output| output.status.success());
            output.map_or(" not verified |".into(), |output| {
                String::from_utf8_lossy(&output.stdout).into_owned()
            })
        });
        println!("| {name} | {size} |{}", cells.concat());
    }
    let coins =
        format!("y = 0 var c: Bool {} assert [y % 7 == 1]", "c = flip(0.5) y = 2 * y + [c] ".repeat(60));
    let assertions = each(100_000, |i| format!("assert ?(x != {i} || x < {}) ", i + 1));
    for (name, body) in [("60 coins, up to the limit on nodes", coins), ("100,000 assertions", assertions)] {
        println!("Cancelling {name}: at most {:.0?}", latency(&body));
    }
}
