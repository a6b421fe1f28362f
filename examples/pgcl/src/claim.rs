//! From options to a claim, and to the proof rule of each loop.

use heyvl::ast::Direction;
use heyvl::{Diagnostic, Rational, Span};

use crate::flags::{CALCULI, CHECKERS, ENCODINGS};
use crate::header::Options;
use crate::lexer::Text;
use crate::tree::{ExprId, ExprKind, Query, Tree, Type};
use crate::{Fallible, codes, parser};

/// That the expected value of `post` is at least (down) or at most (up) `pre`.
#[derive(Debug)]
pub(crate) struct Claim {
    pub(crate) direction: Direction,
    /// One of [`CALCULI`], which HeyVL has under the same names.
    pub(crate) calculus: &'static str,
    pub(crate) pre: Pre,
    pub(crate) post: ExprId,
    pub(crate) plan: Plan,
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

#[derive(Debug)]
pub(crate) enum Plan {
    /// One rule for each loop.
    Fixed(Vec<Rule>),
    /// One or two checkers, which try greater and greater depths.
    Search(Vec<Checker>),
}

impl Plan {
    pub(crate) fn first_rules(&self) -> Vec<Rule> {
        match self {
            Plan::Fixed(rules) => rules.clone(),
            Plan::Search(checkers) => checkers[0].rules(),
        }
    }
}

/// k-induction or unrolling, with one depth for all loops.
#[derive(Clone, Debug)]
pub(crate) struct Checker {
    pub(crate) k: u64,
    /// For each loop its invariant, or none to unroll it.
    invariants: Vec<Option<ExprId>>,
}

impl Checker {
    pub(crate) fn is_induction(&self) -> bool {
        self.invariants.iter().all(Option::is_some)
    }

    pub(crate) fn rules(&self) -> Vec<Rule> {
        let k = self.k;
        let rule =
            |own: &Option<_>| own.map_or(Rule::Unroll { k }, |invariant| Rule::Induction { k, invariant });
        self.invariants.iter().map(rule).collect()
    }
}

impl Claim {
    /// `start` is where errors about missing options point, if no `--encoding` calls for them.
    pub(crate) fn new(mut options: Options, tree: &mut Tree, start: Span) -> Fallible<Self> {
        let written = options.take("encoding").pop();
        let encoding = written.as_ref().map(|text| one_of(text, &ENCODINGS)).transpose()?;
        let mut reader = Reader { options, tree, place: written.map_or(start, |text| text.whole()) };
        let claim = match encoding {
            Some("encode-ast") => reader.ast(),
            Some("encode-past-rule") => reader.past(),
            Some("encode-ost-rule") => reader.ost(),
            Some("encode-omega-invariant") => reader.omega(),
            _ => reader.bound(encoding),
        }?;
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
        Ok(Self { warnings, meaning: claim.meaning.or(tree.observation.map(unconditioned)), ..claim })
    }

    pub(crate) fn of(
        direction: Direction,
        calculus: &'static str,
        pre: Pre,
        post: ExprId,
        plan: Plan,
    ) -> Self {
        Self { direction, calculus, pre, post, plan, meaning: None, warnings: Vec::new() }
    }
}

struct Reader<'a> {
    options: Options,
    tree: &'a mut Tree,
    place: Span,
}

impl Reader<'_> {
    fn bound(&mut self, encoding: Option<&str>) -> Fallible<Claim> {
        let calculus = self.word("calculus", &CALCULI)?.unwrap_or("wp");
        let (pre, post) = (self.required("pre")?, self.post(calculus)?);
        let loops = self.tree.loops.len();
        let plan = if loops == 0 {
            Plan::Fixed(Vec::new())
        } else if encoding.is_none() && !self.options.has("k") {
            Plan::Search(self.checkers(pre)?)
        } else if encoding == Some("encode-bmc") {
            let rule = |k: &Text| Ok(Rule::Unroll { k: depth(k, 0)? });
            Plan::Fixed(self.for_loops("k", 0)?.iter().map(rule).collect::<Fallible<_>>()?)
        } else {
            let depths = match self.options.has("k") {
                true => self.for_loops("k", 0)?.iter().map(|k| depth(k, 1)).collect::<Fallible<_>>()?,
                false => vec![1; loops],
            };
            let rules = depths.into_iter().zip(self.invariants(pre)?);
            Plan::Fixed(rules.map(|(k, invariant)| Rule::Induction { k, invariant }).collect())
        };
        let direction = if calculus == "wlp" { Direction::Down } else { Direction::Up };
        Ok(Claim::of(direction, calculus, Pre::Plain(pre), post, plan))
    }

    fn checkers(&mut self, pre: ExprId) -> Fallible<Vec<Checker>> {
        let wanted = self.word("checker", &CHECKERS)?.unwrap_or("both");
        let mut first =
            |name| self.options.take(name).pop().map_or(Ok(1), |k| depth(&k, 0).map(|k| k.max(1)));
        let (inductive, refuting) = (first("assert-inductive")?, first("assert-refute")?);
        let mut checkers = Vec::new();
        if wanted != "bmc" {
            let invariants = self.invariants(pre)?.into_iter().map(Some).collect();
            checkers.push(Checker { k: inductive, invariants });
        }
        if wanted != "kind" {
            checkers.push(Checker { k: refuting, invariants: vec![None; self.tree.loops.len()] });
        }
        Ok(checkers)
    }

    fn invariants(&mut self, pre: ExprId) -> Fallible<Vec<ExprId>> {
        let first = self.tree.is_one_while().then_some(pre);
        let others = self.exprs_for_loops("invariant", usize::from(first.is_some()))?;
        Ok(first.into_iter().chain(others).collect())
    }

    fn ast(&mut self) -> Fallible<Claim> {
        let invariants = match self.options.has("invariant") {
            true => self.exprs_for_loops("invariant", 0)?,
            false => vec![self.tree.add_expr(ExprKind::Bool(true), self.place); self.tree.loops.len()],
        };
        let variants = self.exprs_for_loops("variant", 0)?;
        let (probs, decreases) = (self.exprs_for_loops("prob", 0)?, self.exprs_for_loops("decrease", 0)?);
        let rule = |i: usize| Rule::Ast {
            invariant: invariants[i],
            variant: variants[i],
            prob: probs[i],
            decrease: decreases[i],
        };
        let plan = Plan::Fixed((0..invariants.len()).map(rule).collect());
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
        Ok(self.meaning(Claim::of(Direction::Down, "wp", Pre::Plain(pre), one, plan), meaning))
    }

    fn past(&mut self) -> Fallible<Claim> {
        // Two loops that each take finite expected time need not do so in a row.
        self.one_loop()?;
        let (invariant, eps, k) = (self.required("invariant")?, self.required("eps")?, self.required("k")?);
        let (one, plan) = (self.number(Rational::ONE), Plan::Fixed(vec![Rule::Past { invariant, eps, k }]));
        let claim = Claim::of(Direction::Down, "wp", Pre::Plain(one), one, plan);
        Ok(self.meaning(claim, "the expected number of rounds is finite".into()))
    }

    fn ost(&mut self) -> Fallible<Claim> {
        self.one_loop()?;
        let (invariant, post) = (self.required("invariant")?, self.required("post")?);
        let (rounds, c) = (self.required("past-invariant")?, self.required("c")?);
        let pre = self.expr("pre")?.unwrap_or(invariant);
        let plan = Plan::Fixed(vec![Rule::Ost { invariant, rounds, c }]);
        Ok(Claim::of(Direction::Down, "wp", Pre::Plain(pre), post, plan))
    }

    fn omega(&mut self) -> Fallible<Claim> {
        self.one_loop()?;
        let calculus = self.word("calculus", &CALCULI)?.unwrap_or("wp");
        let (invariant, post) = (self.required("invariant")?, self.post(calculus)?);
        let pre = self.expr("pre")?.map_or(Pre::Limit(invariant), Pre::Plain);
        let direction = if calculus == "wlp" { Direction::Up } else { Direction::Down };
        Ok(Claim::of(direction, calculus, pre, post, Plan::Fixed(vec![Rule::Omega { invariant }])))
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
