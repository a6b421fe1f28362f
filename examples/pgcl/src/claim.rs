//! From options to a claim, and to the proof rule of each loop.

use heyvl::ast::Direction;
use heyvl::{Diagnostic, Rational, Span, infer};

use crate::flags::{CALCULI, CHECKERS, ENCODINGS};
use crate::header::Options;
use crate::lexer::Text;
use crate::tree::{ExprId, ExprKind, Query, Tree, Type};
use crate::{Fallible, codes, parser};

/// A placeholder for `--eps` is 1 in this many, and one for `--k` this many, so that each goes with any given other.
const TINY: u64 = 1_000_000_000;

/// That the expected value of `post` is at least (down) or at most (up) `pre`.
#[derive(Debug)]
pub(crate) struct Claim {
    pub(crate) direction: Direction,
    /// One of [`CALCULI`], which HeyVL has under the same names.
    pub(crate) calculus: &'static str,
    pub(crate) pre: Pre,
    pub(crate) post: ExprId,
    /// The condition on the states that it is about.
    pub(crate) initial_states: Option<ExprId>,
    /// One for each loop, or none at all.
    pub(crate) rules: Vec<Rule>,
    /// What is searched for, starting from the rules.
    pub(crate) search: Option<infer::Options>,
    /// What a proof shows, where the options do not spell it out.
    pub(crate) meaning: Option<Diagnostic>,
    pub(crate) warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Pre {
    Plain(ExprId),
    /// The supremum (up: the infimum) over `n`.
    Limit(ExprId),
}

/// How one loop is dealt with.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Rule {
    Induction { k: u64, invariant: ExprId },
    Unroll { k: u64 },
    Ast { invariant: ExprId, variant: ExprId, prob: ExprId, decrease: ExprId },
    Past { invariant: ExprId, eps: ExprId, k: ExprId },
    Ost { invariant: ExprId, rounds: ExprId, c: ExprId },
    Omega { invariant: ExprId },
}

impl Rule {
    pub(crate) fn invariant(self) -> Option<ExprId> {
        match self {
            Rule::Unroll { .. } => None,
            Rule::Induction { invariant, .. }
            | Rule::Ast { invariant, .. }
            | Rule::Past { invariant, .. }
            | Rule::Ost { invariant, .. }
            | Rule::Omega { invariant } => Some(invariant),
        }
    }
}

impl Claim {
    /// `start` is where errors about missing options point, if no `--encoding` calls for them.
    pub(crate) fn new(mut options: Options, infers: bool, tree: &mut Tree, start: Span) -> Fallible<Self> {
        let written = options.take("encoding").pop();
        let encoding = written.as_ref().map(|text| one_of(text, &ENCODINGS)).transpose()?;
        let mut reader = Reader {
            options,
            tree,
            infers,
            has_guessed: false,
            place: written.map_or(start, |text| text.whole()),
        };
        let claim = match encoding {
            Some("encode-ast") => reader.ast(),
            Some("encode-past-rule") => reader.past(),
            Some("encode-ost-rule") => reader.ost(),
            Some("encode-omega-invariant") => reader.omega(),
            _ => reader.bound(encoding),
        }?;
        let initial_states = reader.expr("initial-states")?;
        let search = claim
            .search
            .or_else(|| infers.then(|| infer::Options::default().with_rules_as_hints(reader.has_guessed)));
        let mut warnings = reader.options.unused();
        let unanswered = |query: &Query| {
            Diagnostic::warning(
                codes::UNUSED_OPTION,
                query.span,
                "a claim is checked, so queries are not answered",
            )
        };
        warnings.extend(tree.queries.first().map(unanswered));
        let unconditioned = |span| {
            Diagnostic::note(
                codes::CLAIM,
                span,
                "a run that fails an observation counts as 0, and nothing is conditioned",
            )
        };
        let restricted = |note: Diagnostic| match initial_states {
            Some(_) => note
                .clone()
                .with_message(format!("{}, if it starts in one of the `--initial-states`", note.message())),
            None => note,
        };
        Ok(Self {
            warnings,
            initial_states,
            search,
            meaning: claim.meaning.map(restricted).or(tree.observation.map(unconditioned)),
            ..claim
        })
    }

    /// Such a claim is about all runs, also those that fail an observation.
    pub(crate) fn is_about_termination(&self) -> bool {
        self.rules.iter().any(|rule| matches!(rule, Rule::Ast { .. } | Rule::Past { .. }))
    }

    pub(crate) fn of(
        direction: Direction,
        calculus: &'static str,
        pre: Pre,
        post: ExprId,
        rules: Vec<Rule>,
    ) -> Self {
        Self {
            direction,
            calculus,
            pre,
            post,
            initial_states: None,
            rules,
            search: None,
            meaning: None,
            warnings: Vec::new(),
        }
    }
}

struct Reader<'a> {
    options: Options,
    tree: &'a mut Tree,
    place: Span,
    /// Whether options may be left out, and whether one was.
    infers: bool,
    has_guessed: bool,
}

impl Reader<'_> {
    fn bound(&mut self, encoding: Option<&str>) -> Fallible<Claim> {
        let calculus = self.word("calculus", &CALCULI)?.unwrap_or("wp");
        let (pre, post) = (self.required("pre")?, self.post(calculus)?);
        let loops = self.tree.loops.len();
        let (has_depth, is_bmc, mut search) = (self.options.has("k"), encoding == Some("encode-bmc"), None);
        let has_rule = is_bmc || self.options.has("invariant") || (has_depth && self.tree.is_one_while());
        let rules = if loops == 0 {
            Vec::new()
        } else if !has_depth && if self.infers { is_bmc } else { encoding.is_none() } {
            let (rules, options) = self.depths(pre, is_bmc)?;
            search = Some(options);
            rules
        } else if self.infers && !has_rule {
            // The search tries every depth, and both ways.
            ["k", "checker", "assert-inductive", "assert-refute"]
                .into_iter()
                .for_each(|name| drop(self.options.take(name)));
            Vec::new()
        } else if is_bmc {
            let rule = |k: &Text| Ok(Rule::Unroll { k: depth(k, 0)? });
            self.for_loops("k", 0)?.iter().map(rule).collect::<Fallible<_>>()?
        } else {
            let depths = match has_depth {
                true => self.for_loops("k", 0)?.iter().map(|k| depth(k, 1)).collect::<Fallible<_>>()?,
                false => vec![1; loops],
            };
            let rules = depths.into_iter().zip(self.invariants(pre)?);
            rules.map(|(k, invariant)| Rule::Induction { k, invariant }).collect()
        };
        let direction = if calculus == "wlp" { Direction::Down } else { Direction::Up };
        Ok(Claim { search, ..Claim::of(direction, calculus, Pre::Plain(pre), post, rules) })
    }

    /// The search for a depth, and the rules that it starts from.
    fn depths(&mut self, pre: ExprId, only_refutes: bool) -> Fallible<(Vec<Rule>, infer::Options)> {
        let wanted = if only_refutes { "bmc" } else { self.word("checker", &CHECKERS)?.unwrap_or("both") };
        let mut first =
            |name| self.options.take(name).pop().map_or(Ok(1), |k| depth(&k, 0).map(|k| k.max(1)));
        let (inductive, refuting) = (first("assert-inductive")?, first("assert-refute")?);
        let rules = match wanted {
            "bmc" => vec![Rule::Unroll { k: refuting }; self.tree.loops.len()],
            _ => self
                .invariants(pre)?
                .into_iter()
                .map(|invariant| Rule::Induction { k: inductive, invariant })
                .collect(),
        };
        let (inductive, refuting) =
            ((wanted != "bmc").then_some(inductive), (wanted != "kind").then_some(refuting));
        Ok((rules, infer::Options::default().with_only_depths(inductive, refuting)))
    }

    fn invariants(&mut self, pre: ExprId) -> Fallible<Vec<ExprId>> {
        // Under `--infer`, a lone loop may be given another invariant than the pre to start from.
        let has_own = self.infers && self.options.count("invariant") == self.tree.loops.len();
        let first = (self.tree.is_one_while() && !has_own).then_some(pre);
        let others = self.exprs_for_loops("invariant", usize::from(first.is_some()))?;
        Ok(first.into_iter().chain(others).collect())
    }

    fn ast(&mut self) -> Fallible<Claim> {
        let invariants = match self.options.has("invariant") {
            true => self.exprs_for_loops("invariant", 0)?,
            false => vec![self.tree.add_expr(ExprKind::Bool(true), self.place); self.tree.loops.len()],
        };
        let variants = self.arguments("variant")?;
        let (probs, decreases) = (self.arguments("prob")?, self.arguments("decrease")?);
        let rule = |i: usize| Rule::Ast {
            invariant: invariants[i],
            variant: variants[i],
            prob: probs[i],
            decrease: decreases[i],
        };
        let rules = (0..invariants.len()).map(rule).collect();
        let (one, meaning) = (self.number(Rational::ONE), "the program stops with probability 1");
        let premise = invariants.first().filter(|_| self.tree.is_one_while());
        let (pre, meaning) = match premise.filter(|&&id| !matches!(self.tree[id].kind, ExprKind::Bool(true)))
        {
            Some(&invariant) => (
                self.tree.add_expr(ExprKind::Iverson(invariant), self.tree[invariant].span),
                format!("{meaning}, from the states that meet the invariant"),
            ),
            None => (one, meaning.into()),
        };
        Ok(self.meaning(Claim::of(Direction::Down, "wp", Pre::Plain(pre), one, rules), meaning))
    }

    fn past(&mut self) -> Fallible<Claim> {
        // Two loops that each take finite expected time need not do so in a row.
        self.one_loop()?;
        let (invariant, tiny) = (self.argument("invariant", Rational::ONE)?, Rational::ONE / TINY.into());
        let (eps, k) = (self.argument("eps", tiny)?, self.argument("k", TINY.into())?);
        let (one, rules) = (self.number(Rational::ONE), vec![Rule::Past { invariant, eps, k }]);
        let claim = Claim::of(Direction::Down, "wp", Pre::Plain(one), one, rules);
        Ok(self.meaning(claim, "the expected number of rounds is finite".into()))
    }

    fn ost(&mut self) -> Fallible<Claim> {
        self.one_loop()?;
        // Without `--pre`, the invariant is the claim, and cannot be left out.
        let invariant = if self.options.has("pre") {
            self.argument("invariant", Rational::ZERO)?
        } else {
            self.required("invariant")?
        };
        let post = self.required("post")?;
        let (rounds, c) =
            (self.argument("past-invariant", Rational::ZERO)?, self.argument("c", Rational::ONE)?);
        let pre = self.expr("pre")?.unwrap_or(invariant);
        let rules = vec![Rule::Ost { invariant, rounds, c }];
        Ok(Claim::of(Direction::Down, "wp", Pre::Plain(pre), post, rules))
    }

    fn omega(&mut self) -> Fallible<Claim> {
        self.one_loop()?;
        let calculus = self.word("calculus", &CALCULI)?.unwrap_or("wp");
        let direction = if calculus == "wlp" { Direction::Up } else { Direction::Down };
        if self.infers && !self.options.has("invariant") {
            let (pre, post) = (self.required("pre")?, self.post(calculus)?);
            return Ok(Claim::of(direction, calculus, Pre::Plain(pre), post, Vec::new()));
        }
        let (invariant, post) = (self.required("invariant")?, self.post(calculus)?);
        let pre = self.expr("pre")?.map_or(Pre::Limit(invariant), Pre::Plain);
        Ok(Claim::of(direction, calculus, pre, post, vec![Rule::Omega { invariant }]))
    }

    fn meaning(&self, claim: Claim, meaning: String) -> Claim {
        Claim { meaning: Some(Diagnostic::note(codes::CLAIM, self.place, meaning)), ..claim }
    }

    fn one_loop(&self) -> Fallible<()> {
        let (span, found) = match (&self.tree.loops[..], self.tree.repeated_loop) {
            ([_], None) => return Ok(()),
            ([], _) => (self.place, "the program has none"),
            ([_], Some(span)) => (span, "this makes copies of it"),
            ([_, second, ..], _) => (*second, "this is a second one"),
        };
        let message = format!("this encoding is for exactly one `while`, but {found}");
        Err(Diagnostic::error(codes::UNSUPPORTED, span, message).into())
    }

    fn number(&mut self, value: Rational) -> ExprId {
        self.tree.add_expr(ExprKind::Number(value, Type::Nat), self.place)
    }

    /// A running time needs no post.
    fn post(&mut self, calculus: &str) -> Fallible<ExprId> {
        let is_zero = calculus == "ert" && !self.options.has("post");
        if is_zero { Ok(self.number(Rational::ZERO)) } else { self.required("post") }
    }

    fn word(&mut self, name: &str, allowed: &[&'static str]) -> Fallible<Option<&'static str>> {
        self.options.take(name).pop().map(|text| one_of(&text, allowed)).transpose()
    }

    fn expr(&mut self, name: &str) -> Fallible<Option<ExprId>> {
        self.options.take(name).pop().map(|text| parser::expression(&text, self.tree)).transpose()
    }

    fn required(&mut self, name: &str) -> Fallible<ExprId> {
        self.expr(name)?.ok_or_else(|| missing(self.place, format!("the claim needs `--{name}`")))
    }

    /// An argument of a rule. Under `--infer` it may be left out, and `placeholder` then stands for it.
    fn argument(&mut self, name: &str, placeholder: Rational) -> Fallible<ExprId> {
        if !self.infers || self.options.has(name) {
            return self.required(name);
        }
        self.has_guessed = true;
        Ok(self.tree.add_expr(ExprKind::Number(placeholder, Type::Real), self.place))
    }

    /// The same for each loop.
    fn arguments(&mut self, name: &str) -> Fallible<Vec<ExprId>> {
        match self.infers && !self.options.has(name) {
            true => Ok(vec![self.argument(name, Rational::ONE)?; self.tree.loops.len()]),
            false => self.exprs_for_loops(name, 0),
        }
    }

    /// One value for each loop but the first `skipped`.
    fn for_loops(&mut self, name: &str, skipped: usize) -> Fallible<Vec<Text>> {
        let (values, loops) = (self.options.take(name), &self.tree.loops[skipped..]);
        if let Some(&head) = loops.get(values.len()) {
            return Err(missing(head, format!("this loop needs its own `--{name}`")));
        }
        let Some(spare) = values.get(loops.len()) else { return Ok(values) };
        let error = Diagnostic::error(
            codes::BAD_OPTION,
            spare.whole(),
            format!("no loop is left for this `--{name}`"),
        );
        Err(Box::new(match skipped {
            0 => error,
            _ => error.with_help("where the program is one `while`, `--pre` is its invariant"),
        }))
    }

    fn exprs_for_loops(&mut self, name: &str, skipped: usize) -> Fallible<Vec<ExprId>> {
        self.for_loops(name, skipped)?.iter().map(|text| parser::expression(text, self.tree)).collect()
    }
}

fn missing(span: Span, message: String) -> Box<Diagnostic> {
    let help = "give it on the command line, or after `// ARGS:` in line 1";
    Diagnostic::error(codes::MISSING_OPTION, span, message).with_help(help).into()
}

fn one_of(text: &Text, allowed: &[&'static str]) -> Fallible<&'static str> {
    allowed.iter().copied().find(|word| *word == text.content).ok_or_else(|| {
        let message = format!("expected one of {}", allowed.join(", "));
        Diagnostic::error(codes::BAD_OPTION, text.whole(), message).into()
    })
}

fn depth(text: &Text, least: u32) -> Fallible<u64> {
    text.content.trim().parse::<u32>().ok().filter(|&k| k >= least).map(u64::from).ok_or_else(|| {
        let message = format!("expected a whole number from {least} to {}", u32::MAX);
        Diagnostic::error(codes::BAD_OPTION, text.whole(), message).into()
    })
}
