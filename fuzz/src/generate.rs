//! From bytes to a well-typed proc whose verdict the exact evaluator can decide: its variables are
//! confined to a few values, and it divides only by constants.

use libfuzzer_sys::arbitrary::Unstructured;

/// The values of `k` and `n` are 0 to 2, and those of `x` are -1 to 2.
const N_IN_RANGE: &str = "n <= 2";
const X_IN_RANGE: &str = "0 <= x + 1 && x <= 2";

/// How many statements a proc has at most, so that evaluating it stays cheap.
const STATEMENTS: usize = 12;

/// A proc over `k: UInt`, `b: Bool`, `n: UInt` and `x: Int` that still lacks its pre.
pub struct Proc {
    /// Whether it is a `coproc`.
    pub is_upper: bool,
    post: String,
    body: String,
}

impl Proc {
    /// Draws a proc. When the bytes run out, every choice is the first.
    pub fn new(bytes: &mut Unstructured) -> Self {
        let mut writer = Writer { bytes, statements: STATEMENTS };
        let is_upper = writer.below(2) == 1;
        Self { is_upper, post: writer.expectation(2), body: writer.block(3) }
    }

    /// Its text with this pre.
    pub fn with_pre(&self, pre: &str) -> String {
        let Self { is_upper, post, body } = self;
        let co = if *is_upper { "co" } else { "" };
        let confined = confine(co, &format!("k <= 2 && {N_IN_RANGE} && {X_IN_RANGE}"));
        let signature = "main(k: UInt) -> (b: Bool, n: UInt, x: Int)";
        format!("{co}proc {signature}\npre {pre}\npost {post}\n{{\n{confined}\n{body}}}\n")
    }
}

fn confine(co: &str, condition: &str) -> String {
    format!("@slice_never {co}assume {}?({condition})", if co.is_empty() { "" } else { "!" })
}

struct Writer<'a, 'b> {
    bytes: &'a mut Unstructured<'b>,
    statements: usize,
}

impl Writer<'_, '_> {
    fn below(&mut self, count: usize) -> usize {
        self.bytes.choose_index(count).unwrap_or(0)
    }

    fn pick(&mut self, words: &[&str]) -> String {
        words[self.below(words.len())].into()
    }

    /// One of `leaves`, or else one of `forms` with an operand for each capital letter in it.
    fn expr(&mut self, depth: usize, leaves: &[&str], forms: &[&str]) -> String {
        if depth == 0 || self.below(3) == 0 {
            return self.pick(leaves);
        }
        let form = self.pick(forms);
        format!("({})", self.fill(&form, depth - 1))
    }

    fn fill(&mut self, form: &str, depth: usize) -> String {
        let operand = |letter| match letter {
            'B' => self.condition(depth),
            'N' => self.natural(depth),
            'Z' => self.integer(depth),
            'E' => self.expectation(depth),
            'P' => self.pick(&["0.5", "0.25", "1/3", "0", "1", "0.9"]),
            other => other.into(),
        };
        form.chars().map(operand).collect()
    }

    fn condition(&mut self, depth: usize) -> String {
        let forms =
            ["N < N", "N == N", "Z <= Z", "Z != N", "E <= E", "E == E", "!B", "B && B", "B || B", "B == B"];
        self.expr(depth, &["b", "(n == k)", "(x < 1)", "(0 < n)", "true", "false"], &forms)
    }

    fn natural(&mut self, depth: usize) -> String {
        let forms = ["N + N", "N - N", "2 * N", "N % 2", "N ⊓ N", "N ⊔ N", "ite(B, N, N)"];
        self.expr(depth, &["n", "k", "0", "1", "2"], &forms)
    }

    fn integer(&mut self, depth: usize) -> String {
        self.expr(depth, &["x"], &["Z + N", "Z - N", "N - Z", "Z + Z", "3 * Z", "Z ⊓ N", "ite(B, Z, N)"])
    }

    fn expectation(&mut self, depth: usize) -> String {
        let forms = [
            "N",
            "[B]",
            "?B",
            "!?B",
            "E + E",
            "E - E",
            "[B] * E",
            "(P) * E",
            "E * E",
            "E ⊓ E",
            "E ⊔ E",
            "ite(B, E, E)",
        ];
        self.expr(depth, &["n", "[b]", "[x < 0]", "k", "0", "1", "0.5", "∞"], &forms)
    }

    fn block(&mut self, depth: usize) -> String {
        let count = self.below(5).min(self.statements);
        self.statements -= count;
        (0..count).map(|_| self.statement(depth) + "\n").collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let co = self.pick(&["", "co"]);
        let form = match self.below(if depth == 0 { 8 } else { 11 }) {
            0 | 1 => self.pick(&["b = B", "n = N", "x = Z"]),
            2 => self.pick(&["b = flip(P)", "n = unif(0, 2)"]),
            3 | 4 => format!("{co}assert E"),
            5 => format!("{co}assume E"),
            6 => self.pick(&["reward E", "weigh E", "validate", "covalidate", "compare E", "cocompare E"]),
            7 => {
                let (var, range) = [("b", "true"), ("n", N_IN_RANGE), ("x", X_IN_RANGE)][self.below(3)];
                format!("{co}havoc {var}\n{}", confine(&co, range))
            }
            _ => {
                let head = self.pick(&["if B", "b = flip(P)\nif b", "if ⊓", "if ⊔"]);
                let head = self.fill(&head, 2);
                return format!(
                    "{head} {{\n{}}} else {{\n{}}}",
                    self.block(depth - 1),
                    self.block(depth - 1)
                );
            }
        };
        self.fill(&form, 2)
    }
}
