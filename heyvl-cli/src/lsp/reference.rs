//! A short reference for each keyword and annotation.

use std::ops::Range;

/// A word, how it is written, and what it means.
const ENTRIES: &[(&str, &str, &str)] = &[
    (
        "proc",
        "proc name(inputs) -> (outputs) pre P post Q { … }",
        "Claims that the expected value of Q, plus the rewards, is at least P.",
    ),
    (
        "coproc",
        "coproc name(inputs) -> (outputs) pre P post Q { … }",
        "Claims that the expected value of Q, plus the rewards, is at most P.",
    ),
    (
        "pre",
        "pre P",
        "The claimed bound, over the inputs. To claim it only where b holds, add `pre ?(b)`, or `pre !?(b)` in a coproc.",
    ),
    ("post", "post Q", "What is measured at the end. `post [b]` asks for the probability of b."),
    ("domain", "domain Name { … }", "Groups funcs, axioms and lemmas, and declares a type of this name."),
    (
        "func",
        "func name(parameters): Type = e",
        "A function. Without a definition, only axioms say anything about it.",
    ),
    ("axiom", "axiom name b", "A fact that proofs trust."),
    ("lemma", "lemma name b", "A fact that is proved first, by induction if need be, and then used."),
    ("var", "var x: Type = e", "Declares a variable. Without a value, the claim must hold for every one."),
    (
        "assert",
        "assert e",
        "The minimum of e and what follows. `assert ?(b)` makes a run worth 0 unless b holds.",
    ),
    (
        "coassert",
        "coassert e",
        "The maximum of e and what follows. `coassert !?(b)` makes a run worth ∞ unless b holds.",
    ),
    (
        "assume",
        "assume e",
        "∞ where what follows is at least e, and what follows elsewhere. In a proc, `assume ?(b)` ignores the runs in which b fails.",
    ),
    (
        "coassume",
        "coassume e",
        "0 where what follows is at most e, and what follows elsewhere. In a coproc, `coassume !?(b)` ignores the runs in which b fails.",
    ),
    ("compare", "compare e", "∞ where what follows is at least e, and 0 elsewhere."),
    ("cocompare", "cocompare e", "0 where what follows is at most e, and ∞ elsewhere."),
    ("validate", "validate", "∞ where what follows is ∞, and 0 elsewhere."),
    ("covalidate", "covalidate", "0 where what follows is 0, and ∞ elsewhere."),
    ("negate", "negate", "∞ where what follows is 0, and 0 elsewhere."),
    ("conegate", "conegate", "0 where what follows is ∞, and ∞ elsewhere."),
    ("havoc", "havoc x", "Gives x the value for which what follows is least."),
    ("cohavoc", "cohavoc x", "Gives x the value for which what follows is greatest."),
    ("reward", "reward e", "Adds e to the value of the run, such as a cost."),
    ("tick", "tick e", "Another name for `reward`."),
    ("weigh", "weigh e", "Multiplies what follows by e."),
    (
        "if",
        "if b { … } else { … }",
        "Branches on b. With ⊓ in its place the smaller value counts, with ⊔ the greater, and with + their sum.",
    ),
    ("while", "@rule(…) while b { … }", "A loop. It needs a proof rule, which `heyvl infer` can search for."),
    ("flip", "x = flip(p)", "True with probability p."),
    ("ber", "x = ber(a, b)", "True with probability a / (a + b)."),
    ("unif", "x = unif(a, b)", "A whole number from a to b, each equally likely."),
    ("binom", "x = binom(n, a, b)", "The successes in n trials, each with probability a / (a + b)."),
    ("hyper", "x = hyper(N, K, n)", "The good items among n drawn from N, of which K are good."),
    (
        "@invariant",
        "@invariant(I)",
        "Induction: I bounds the loop if it bounds a round followed by I, and on exit what follows. It gives upper bounds under @wp and @ert, and lower ones under @wlp.",
    ),
    ("@k_induction", "@k_induction(k, I)", "Induction that may take up to k rounds to get I back."),
    (
        "@unroll",
        "@unroll(k, T)",
        "Runs at most k rounds, and gives the runs that go on the value T. Under @wp it proves lower bounds and refutes upper ones.",
    ),
    (
        "@omega_invariant",
        "@omega_invariant(n, I)",
        "A sequence of bounds, each a round further than the last. The loop is worth their limit.",
    ),
    (
        "@ast",
        "@ast(I, V, v, p, d)",
        "The loop ends with probability 1: under the invariant I, the variant V does not grow on average, and falls by d with probability p. Those two may use its value v.",
    ),
    (
        "@past",
        "@past(I, eps, K)",
        "The loop takes finitely many rounds on average: I falls by eps in each, is at least K while it runs, and at most K on exit.",
    ),
    (
        "@ost",
        "@ost(I, J, c, f)",
        "Optional stopping: I is a lower bound for f if a round does not lower it, changes it by at most c on average, and J bounds the rounds.",
    ),
    ("@wp", "@wp", "A run that never ends is worth 0."),
    ("@ert", "@ert", "Expected cost: like @wp, for procs that count with `reward`."),
    ("@wlp", "@wlp", "A run that never ends is worth 1, and values must stay up to 1."),
    ("@uwlp", "@uwlp", "A run that never ends is worth ∞."),
    ("@slice_verify", "@slice_verify", "Lets a verifying slice remove the next statement."),
    ("@slice_error", "@slice_error", "Lets an error slice remove the next statement."),
    ("@slice_never", "@slice_never", "Keeps the next statement in every slice."),
    ("@error_msg", "@error_msg(\"text\")", "The message if an error slice keeps the next statement."),
    ("@success_msg", "@success_msg(\"text\")", "The hint if a verifying slice removes the next statement."),
    (
        "@trigger",
        "forall x: T @trigger(f(x)). b",
        "Tells the solver to use the quantifier for terms of this form.",
    ),
    (
        "@computable",
        "func f(x: T): U @computable",
        "Calls on constants count as constants when definitions are unfolded.",
    ),
    ("forall", "forall x: T. b", "b holds for every x."),
    ("exists", "exists x: T. b", "b holds for some x."),
    ("inf", "inf x: T. e", "The infimum of e over all x."),
    ("sup", "sup x: T. e", "The supremum of e over all x."),
    ("ite", "ite(b, x, y)", "x if b holds, and else y."),
    ("let", "let(x, e, body)", "The body, with x for the value of e."),
    ("len", "len(l)", "The length of a list."),
    ("select", "select(l, i)", "The element at index i, from 0. There is one past the end too."),
    ("store", "store(l, i, v)", "A list like l, with v at index i."),
    ("abs", "abs(x)", "The size of a number."),
    ("min", "min(a, b)", "The smaller of two numbers."),
    ("max", "max(a, b)", "The greater of two numbers."),
    ("floor", "floor(x)", "The greatest whole number up to x."),
    ("div", "div(a, b)", "The whole quotient that goes with a % b."),
    ("pow", "pow(b, n)", "b to the power of a whole number n."),
    ("harmonic", "harmonic(n)", "1 + 1/2 + … + 1/n."),
];

/// The word at this byte, with how it is written and what it means.
pub(super) fn at(text: &str, offset: usize) -> Option<(Range<usize>, &'static str, &'static str)> {
    let is_part = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\'' | '@');
    let (start, end) = (
        text[..offset].trim_end_matches(is_part).len(),
        text.len() - text[offset..].trim_start_matches(is_part).len(),
    );
    let line = text[..start].rsplit(['\n', '\r']).next().unwrap_or_default();
    let is_prose = line.contains("//")
        || line.matches('"').count() % 2 == 1
        || text[..start].rfind("/*") > text[..start].rfind("*/");
    let &(_, form, meaning) =
        ENTRIES.iter().find(|(word, ..)| *word == &text[start..end]).filter(|_| !is_prose && offset < end)?;
    Some((start..end, form, meaning))
}
