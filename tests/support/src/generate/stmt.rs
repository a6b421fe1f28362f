//! Statements as numbered lines, so that a test can delete or switch them without the slicer.

use heyvl::slicing::StatementKind::{self, *};
use heyvl_semantics::ir::Direction::{self, Down, Up};
use heyvl_semantics::ir::Type;

use super::expr::in_range;
use super::{Variable, Writer, co, embed};
use crate::exact::top;

/// What a line is to a slicer.
#[derive(Clone)]
pub struct Part {
    pub kind: StatementKind,
    /// Down if it is reductive, up if it is extensive.
    pub pull: Option<Direction>,
    /// Whether it stands under `@slice_error` and `@slice_verify`.
    pub marked: bool,
    /// The branches around it.
    pub within: Vec<usize>,
    /// The other branch of its choice.
    pub rival: Option<usize>,
}

/// Each line has one statement or clause, or opens one branch.
#[derive(Clone, Default)]
pub struct Lines {
    pub(super) lines: Vec<(String, Option<Part>)>,
    open_branches: Vec<usize>,
}

impl Lines {
    pub(super) fn plain(&mut self, text: impl Into<String>) {
        self.lines.push((text.into(), None));
    }

    pub(super) fn part(&mut self, text: String, kind: StatementKind, pull: Option<Direction>) -> &mut Part {
        let part = Part { kind, pull, marked: false, within: self.open_branches.clone(), rival: None };
        self.lines.push_mut((text, None)).1.insert(part)
    }

    /// The lines that can be sliced, by their numbers.
    pub fn parts(&self) -> impl Iterator<Item = (usize, &Part)> {
        self.lines.iter().enumerate().filter_map(|(number, (_, part))| Some((number, part.as_ref()?)))
    }

    /// All lines, with those in `removed` deleted.
    pub fn text(&self, removed: &[usize]) -> String {
        (0..self.lines.len()).map(|number| self.line(number, removed)).collect()
    }

    /// A line, with its number in a comment.
    pub(super) fn line(&self, number: usize, removed: &[usize]) -> String {
        let (text, part) = &self.lines[number];
        let text = match part {
            Some(part) if removed.contains(&number) && part.kind == Branch => {
                format!("{text} {}", unit(part))
            }
            Some(_) if removed.contains(&number) => String::new(),
            Some(part) if part.marked => format!("@slice_error @slice_verify {text}"),
            _ => text.clone(),
        };
        format!("{text} // {number}\n")
    }

    /// A line that is in force only if the variable `on<number>` holds.
    pub(super) fn switched(&self, number: usize) -> String {
        match &self.lines[number] {
            (text, Some(part)) if part.kind == Branch => {
                format!("{text} if !on{number} {{ {} }}\n", unit(part))
            }
            (text, Some(_)) => format!("if on{number} {{ {text} }}\n"),
            (text, None) => format!("{text}\n"),
        }
    }
}

/// The statement that gives a branch the value which its choice never prefers.
fn unit(branch: &Part) -> &'static str {
    if branch.pull == Some(Down) { "assume 0" } else { "assert 0" }
}

impl Writer<'_> {
    /// Appends `count` statements, with blocks nested at most `depth` deep.
    pub fn statements(&mut self, lines: &mut Lines, count: usize, depth: usize) {
        let outer = self.scope.len();
        for _ in 0..count {
            let word = match self.style.whole.then(|| self.case.below(16)) {
                Some(10 | 11) => "coin",
                Some(12) => "sample",
                Some(13 | 14) => "while",
                Some(15) => "call",
                _ => self.case.pick(self.style.statements),
            };
            match word {
                "call" => self.call(lines),
                "if" | "⊓" | "⊔" | "+" | "coin" | "while" if depth == 0 => self.atom(lines, "="),
                word @ ("if" | "⊓" | "⊔" | "+" | "coin" | "while") => {
                    self.compound(lines, word, depth - 1)
                }
                word => self.atom(lines, word),
            }
        }
        self.scope.truncate(outer);
    }

    fn block(&mut self, lines: &mut Lines, depth: usize) {
        let count = self.case.pick(&[0, 1, 1, 1, 2]);
        self.statements(lines, count, depth);
    }

    fn compound(&mut self, lines: &mut Lines, word: &str, depth: usize) {
        let guard = match word {
            "if" | "while" => self.expr(&Type::Bool, 1),
            "coin" => self.sampling(lines, Type::Bool),
            operator => operator.into(),
        };
        if word == "while" && self.style.whole && self.case.one_in(2) {
            return self.inductive_loop(lines, &guard, depth);
        } else if word == "while" {
            lines.plain(format!("@unroll(2, {}) while {guard} {{", top(self.case.direction.dual())));
            self.statements(lines, 2, depth);
            return lines.plain("}");
        }
        let mut branches = Vec::new();
        for opening in [format!("if {guard} {{"), "} else {".into()] {
            let Some(pull) = [("⊓", Down), ("⊔", Up)].iter().find(|(own, _)| *own == word) else {
                lines.plain(opening);
                self.block(lines, depth);
                continue;
            };
            branches.push(lines.lines.len());
            lines.part(opening, Branch, Some(pull.1));
            lines.open_branches.extend(branches.last());
            self.block(lines, depth);
            lines.open_branches.pop();
        }
        for (&own, &rival) in branches.iter().zip(branches.iter().rev()) {
            lines.lines[own].1.as_mut().unwrap().rival = Some(rival);
        }
        lines.plain("}");
    }

    fn target(&mut self, holds: Option<&Type>) -> Option<Variable> {
        let suits = |var: &&Variable| var.writable && holds.is_none_or(|ty| ty.fits(&var.ty));
        let targets: Vec<_> = self.scope.iter().filter(suits).cloned().collect();
        (!targets.is_empty()).then(|| self.case.pick(&targets))
    }

    /// Appends a sampling, of a Boolean if no variable can hold `ty`, and returns its target.
    fn sampling(&mut self, lines: &mut Lines, ty: Type) -> String {
        let target = self.target(Some(&ty)).or_else(|| self.target(Some(&Type::Bool))).unwrap();
        let distribution = match target.ty {
            // `+ 0 * …` keeps a probability from being a constant above 1, which is an error.
            Type::Bool if self.style.rich && self.case.below(2) == 1 => {
                format!("flip(({} / 3) + (0 * [{}]))", self.fitting(&Type::UReal, 1), target.name)
            }
            Type::Bool => {
                self.case.pick(&["flip(0.5)", "flip(0.25)", "ber(1, 2)", "ber(0, 1)", "flip(1)"]).into()
            }
            _ => self.case.pick(&["unif(0, 1)", "unif(1, 3)", "binom(2, 1, 2)", "hyper(4, 3, 2)"]).into(),
        };
        lines.part(format!("{} = {distribution}", target.name), Sampling, None);
        target.name
    }

    fn confine(&mut self, lines: &mut Lines, direction: Direction, var: &Variable) {
        if var.ty != Type::Bool {
            lines.plain(format!("@slice_never {}assume {}", co(direction), embed(direction, &in_range(var))));
        }
    }

    fn atom(&mut self, lines: &mut Lines, word: &str) {
        let depth = if self.style.rich { 2 } else { 1 };
        let way = if word.starts_with("co") && word != "compare" { Up } else { Down };
        let marked = self.style.marks && self.case.below(3) > 0;
        match word.strip_prefix(co(way)).unwrap() {
            "=" => {
                let Variable { name, ty, .. } = self.target(None).unwrap();
                let text = format!("{name} = {}", self.fitting(&ty, depth));
                lines.part(text, Assignment, None).marked = marked;
            }
            // Two statements that can only go together.
            "undo" => {
                let Variable { name, ty, .. } = self.target(None).unwrap();
                let steps = if ty == Type::Bool { ["!= true", "!= true"] } else { ["+ 1", "- 1"] };
                for step in steps {
                    lines.part(format!("{name} = {name} {step}"), Assignment, None).marked = self.style.marks;
                }
            }
            "sample" => drop(self.sampling(lines, Type::UInt)),
            "var" => {
                let ty = self.any_type();
                let var = self.fresh(ty);
                if self.case.one_in(3) {
                    lines.plain(format!("var {}: {}", var.name, var.ty));
                    self.confine(lines, self.case.direction, &var);
                } else {
                    lines.plain(format!("var {}: {} = {}", var.name, var.ty, self.fitting(&var.ty, depth)));
                }
                self.scope.push(var);
            }
            "havoc" => {
                // Z3 often cannot decide a numeric extremum that stays in the formula.
                let mut targets = vec![self.target((!self.style.rich).then_some(&Type::Bool)).unwrap()];
                let first = targets[0].name.clone();
                targets.extend(
                    self.target(Some(&Type::Bool)).filter(|v| v.name != first && self.case.one_in(4)),
                );
                let names = Vec::from_iter(targets.iter().map(|var| &*var.name)).join(", ");
                lines.part(format!("{word} {names}"), Havoc, Some(way));
                self.confine(lines, way, &targets[0]);
            }
            "validate" => _ = lines.part(word.into(), Validate, Some(way)),
            "negate" | "skip" => lines.plain(word),
            keyword => {
                let mut argument = self.expectation(depth);
                // An argument that is often 0 or ∞ would hide all that follows.
                if self.case.one_in(2) {
                    argument = format!("((({argument}) ⊓ 3) + 0.5)");
                }
                let (kind, pull) = match keyword {
                    "assert" => (Assertion, Some(way)),
                    "assume" => (Assumption, Some(way.dual())),
                    "reward" | "tick" => (Reward, Some(Up)),
                    "weigh" => (Weigh, (argument == "∞").then_some(Up)),
                    _ => return lines.plain(format!("{word} {argument}")),
                };
                lines.part(format!("{word} {argument}"), kind, pull).marked = marked && self.case.one_in(3);
            }
        }
    }
}
