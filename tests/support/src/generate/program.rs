//! Whole procs.

use heyvl::Span;
use heyvl::slicing::StatementKind::Clause;
use heyvl_semantics::ir::{Direction, Type};

use super::expr::{has_value, in_range};
use super::{Lines, Variable, Writer, co, embed, stricter, table};
use crate::exact::{Subject, list_type, range, top};
use crate::runner::Case;

/// What a generated program is made of.
#[derive(Clone, Copy)]
pub struct Style {
    /// Statements to draw from: keywords, operators of choices, `=`, `sample`, `coin` for a flip
    /// and an `if` on it, and `undo` for two assignments that cancel.
    pub statements: &'static [&'static str],
    /// The least and the most statements at the top of the body.
    pub length: [usize; 2],
    /// Whether there are all types, binders, numeric havocs, long chains, non-linear terms and symbolic
    /// probabilities. Without them, every query is decidable.
    pub rich: bool,
    /// Whether statements may stand under `@slice_error` and `@slice_verify`.
    pub marks: bool,
    /// Whether there are also lists, funcs, axioms, calls and loops.
    pub whole: bool,
}

impl Style {
    pub const EVERYTHING: Style = Style {
        statements: &[
            "skip",
            "=",
            "=",
            "=",
            "=",
            "sample",
            "sample",
            "coin",
            "coin",
            "coin",
            "if",
            "if",
            "if",
            "if",
            "⊓",
            "⊔",
            "+",
            "var",
            "var",
            "assert",
            "coassert",
            "assume",
            "coassume",
            "havoc",
            "cohavoc",
            "reward",
            "tick",
            "weigh",
            "compare",
            "cocompare",
            "validate",
            "covalidate",
            "negate",
            "conegate",
        ],
        length: [1, 5],
        rich: true,
        marks: false,
        whole: false,
    };

    pub const WHOLE_LANGUAGE: Style = Style { whole: true, length: [1, 4], ..Style::EVERYTHING };

    /// All but `negate` and `conegate`.
    pub const MONOTONE: Style =
        Style::EVERYTHING.of(Style::EVERYTHING.statements.split_last_chunk::<2>().unwrap().0);

    /// Few states, linear terms and many candidates.
    pub const SLICEABLE: Style = Style {
        statements: &[
            "skip", "=", "=", "undo", "sample", "coin", "if", "⊓", "⊔", "assert", "coassert", "assume",
            "coassume", "assert", "coassert", "assume", "coassume", "havoc", "cohavoc", "reward",
        ],
        length: [2, 4],
        rich: false,
        marks: true,
        whole: false,
    };

    pub const fn of(self, statements: &'static [&'static str]) -> Style {
        Style { statements, ..self }
    }
}

/// A proc. Its lines are the pres, the body and the posts, with clauses written as statements.
#[derive(Clone)]
pub struct Program {
    direction: Direction,
    parameters: Vec<Variable>,
    /// What follows the proc.
    declarations: String,
    pub lines: Lines,
}

/// The number of the generated line in which `span` starts.
pub fn line_at(text: &str, span: Span) -> Option<usize> {
    text[span.start()..].lines().next()?.rsplit_once("// ")?.1.parse().ok()
}

impl Program {
    /// A proc without a pre, with one or two posts.
    pub fn new(case: &mut Case, style: Style) -> Self {
        let direction = case.direction;
        let types = [Type::UInt, Type::Int, Type::UReal, Type::Real, Type::EUReal];
        let mut parameters = vec![
            Variable::input("k", if style.rich { case.pick(&types) } else { Type::Bool }),
            Variable::output("b", Type::Bool),
            Variable::output("n", Type::UInt),
        ];
        let has_list = style.whole && case.one_in(3);
        let last = style.rich.then(|| if has_list { list_type() } else { case.pick(&types[1..]) });
        parameters.extend(last.map(|ty| Variable::output("x", ty)));
        let confined = Vec::from_iter(parameters.iter().map(in_range)).join(" && ");
        let mut writer = Writer::new(case, style, parameters.clone());
        let declarations = if style.whole { writer.declarations() } else { String::new() };
        // The posts are drawn first, so that a case that runs out of choices still has some.
        let mut posts = vec![writer.sensitive()];
        posts.extend(writer.case.one_in(4).then(|| writer.expectation(2)));
        let mut lines = Lines::default();
        // Room for the pres, so that adding them changes no line's number.
        (0..2).for_each(|_| lines.plain(""));
        lines.plain(format!("@slice_never {}assume {}", co(direction), embed(direction, &confined)));
        let [least, most] = style.length;
        let count = least + writer.case.below(most - least + 1);
        writer.statements(&mut lines, count, 2);
        for post in posts {
            lines.part(format!("{}assert {post}", co(direction)), Clause, Some(direction));
        }
        Self { direction, parameters, declarations, lines }
    }

    /// A proc whose first pre is the best that holds or, in one case of `wrong_in`, just too strict.
    /// No case is wrong if that is 0.
    pub fn with_claim(case: &mut Case, style: Style, wrong_in: usize) -> Self {
        let is_wrong = wrong_in > 0 && case.one_in(wrong_in);
        Self::new(case, style).claiming(case, &[], is_wrong)
    }

    /// Adds a pre that is the best, or just too strict, for the proc without the lines `removed`,
    /// and at times another.
    pub fn claiming(mut self, case: &mut Case, removed: &[usize], is_wrong: bool) -> Self {
        let (direction, spoilt, has_second) = (self.direction, case.below(256), case.one_in(4));
        let (values, inputs) = (self.without(removed).values(), range(&self.parameters[0].ty));
        let mut best: Vec<_> = (values.chunks(values.len() / inputs.len()))
            .map(|values| direction.pick(values.iter().min(), values.iter().max()).unwrap().clone())
            .collect();
        let mut open: Vec<_> = best.iter_mut().filter(|bound| **bound != top(direction)).collect();
        if let Some(index) = spoilt.checked_rem(open.len()).filter(|_| is_wrong) {
            *open[index] = stricter(direction, open[index]);
        }
        let mut pres = vec![table(inputs.iter().map(|value| has_value("k", value)).zip(best))];
        let scope = self.parameters[..1].to_vec();
        pres.extend(has_second.then(|| Writer::new(case, Style::SLICEABLE, scope).expectation(1)));
        let mut front = Lines::default();
        for pre in pres {
            front.part(format!("{}assume {pre}", co(direction)), Clause, Some(direction.dual()));
        }
        self.lines.lines.splice(..front.lines.len(), front.lines);
        self
    }

    /// The same proc with one more post.
    pub fn with_post(&self, case: &mut Case) -> Self {
        let post = Writer::new(case, Style::EVERYTHING, self.parameters.clone()).expectation(2);
        let mut program = self.clone();
        program.lines.part(format!("{}assert {post}", co(self.direction)), Clause, Some(self.direction));
        program
    }

    fn header(&self, more_outputs: &str) -> String {
        let [inputs, outputs] = [false, true].map(|writable| {
            let those = self.parameters.iter().filter(|var| var.writable == writable);
            Vec::from_iter(those.map(|var| format!("{}: {}", var.name, var.ty))).join(", ")
        });
        format!("{}proc main({inputs}) -> ({outputs}{more_outputs})\n", co(self.direction))
    }

    /// The proc with these lines deleted.
    pub fn without(&self, removed: &[usize]) -> Subject {
        let (mut clauses, mut body) = (String::new(), String::new());
        let [assume, assert] = ["assume", "assert"].map(|word| format!("{}{word}", co(self.direction)));
        for (number, (_, part)) in self.lines.lines.iter().enumerate() {
            let line = self.lines.line(number, removed);
            match part {
                Some(part) if part.kind == Clause => {
                    clauses += &line.replacen(&assume, "pre", 1).replacen(&assert, "post", 1);
                }
                _ => body += &line,
            }
        }
        Subject::new(format!("{}{clauses}{{\n{body}}}\n{}", self.header(""), self.declarations))
    }

    pub fn subject(&self) -> Subject {
        self.without(&[])
    }

    /// The proc with `if on { S }` for each part `S`. The switches are its last outputs.
    pub fn switched(&self) -> Subject {
        let switches = String::from_iter(self.lines.parts().map(|(number, _)| format!(", on{number}: Bool")));
        let body = String::from_iter((0..self.lines.lines.len()).map(|number| self.lines.switched(number)));
        Subject::new(format!("{}{{\n{body}}}\n", self.header(&switches)))
    }

    /// The lines of the pres or of the posts.
    pub fn clauses(&self, pres: bool) -> Vec<usize> {
        let pull = Some(if pres { self.direction.dual() } else { self.direction });
        let those = self.lines.parts().filter(|(_, part)| part.kind == Clause && part.pull == pull);
        those.map(|(number, _)| number).collect()
    }
}

impl Writer<'_> {
    /// An expectation that is likely to notice a change of any variable.
    fn sensitive(&mut self) -> String {
        let mut sum = self.expectation(2);
        for Variable { name, ty, .. } in self.scope.clone() {
            match ty {
                _ if self.case.below(3) == 0 => {}
                Type::Bool => sum += &format!(" + [{name}]"),
                Type::List(_) => sum += &format!(" + select({name}, 0) + (2 * select({name}, 1))"),
                Type::Int | Type::Real => sum += &format!(" + [{name} < 0] + [{name} <= 1]"),
                _ => sum += &format!(" + {name}"),
            }
        }
        sum
    }
}
