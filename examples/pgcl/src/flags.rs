//! The options that state a claim, as the command line has them.

use clap::Args;
use heyvl::Sources;

use crate::header::Options;
use crate::lexer::Text;

pub(crate) const ENCODINGS: [&str; 6] = [
    "encode-k-induction",
    "encode-bmc",
    "encode-ast",
    "encode-past-rule",
    "encode-ost-rule",
    "encode-omega-invariant",
];
pub(crate) const CALCULI: [&str; 3] = ["wp", "wlp", "ert"];
pub(crate) const CHECKERS: [&str; 3] = ["kind", "bmc", "both"];

/// The options of the `ARGS` header. Each replaces all of the same name there.
#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None, next_help_heading = "Claim (overrides the ARGS header)")]
pub struct ClaimFlags {
    /// The proof rule for loops [default: encode-k-induction with --k, else a search; see --checker]
    #[arg(long, value_parser = ENCODINGS)]
    encoding: Option<String>,

    /// wp and ert claim that the expected value of the post is at most the pre, wlp at least [default: wp]
    #[arg(long, value_parser = CALCULI)]
    calculus: Option<String>,

    /// The same as --calculus ert
    #[arg(long, conflicts_with = "calculus")]
    ert: bool,

    /// The same as --calculus wp
    #[arg(long, conflicts_with_all = ["calculus", "ert"])]
    no_ert: bool,

    /// The bound, in the initial state; also the invariant of a program that is one `while`
    #[arg(long, value_name = "EXPR")]
    pre: Option<String>,

    /// What is measured in the final state
    #[arg(long, value_name = "EXPR")]
    post: Option<String>,

    /// The depth, once for each loop; for encode-past-rule, the bound on the invariant at the exit
    #[arg(long)]
    k: Vec<String>,

    /// The invariant, once for each loop
    #[arg(long, value_name = "EXPR")]
    invariant: Vec<String>,

    /// Try k = 1, 2, … for a proof (kind), a refutation (bmc) or either [default: both]
    #[arg(long, value_parser = CHECKERS)]
    checker: Option<String>,

    /// The k at which the search for a proof starts
    #[arg(long, value_name = "K")]
    assert_inductive: Option<String>,

    /// The k at which the search for a refutation starts
    #[arg(long, value_name = "K")]
    assert_refute: Option<String>,

    /// encode-ast: the variant, once for each loop
    #[arg(long, value_name = "EXPR")]
    variant: Vec<String>,

    /// encode-ast: how likely the variant is to fall, as a function of its value `v`
    #[arg(long, value_name = "EXPR")]
    prob: Vec<String>,

    /// encode-ast: by how much it then falls, as a function of `v`
    #[arg(long, value_name = "EXPR")]
    decrease: Vec<String>,

    /// encode-past-rule: by how much the invariant falls in each round, on average
    #[arg(long, value_name = "NUMBER")]
    eps: Option<String>,

    /// encode-ost-rule: a bound on the expected number of rounds
    #[arg(long, value_name = "EXPR")]
    past_invariant: Option<String>,

    /// encode-ost-rule: a bound on how much the invariant changes in each round, on average
    #[arg(long, value_name = "NUMBER")]
    c: Option<String>,

    /// Search for the options of the encoding that are left out, and for better ones if the proof fails
    #[arg(long)]
    pub(crate) infer: bool,

    /// Claim nothing about the initial states that do not meet this condition
    #[arg(long, value_name = "COND")]
    initial_states: Option<String>,

    /// For the queries ?Ex and ?Pr: a parameter, or a variable that does not start at 0, as in n=3,p=1/2
    #[arg(long, value_name = "NAME=VALUE,…")]
    at: Vec<String>,
}

impl ClaimFlags {
    /// The values of every option that takes one.
    pub(crate) fn values(&self) -> [(&'static str, &[String]); 17] {
        [
            ("encoding", self.encoding.as_slice()),
            ("calculus", self.calculus.as_slice()),
            ("pre", self.pre.as_slice()),
            ("post", self.post.as_slice()),
            ("k", &self.k),
            ("invariant", &self.invariant),
            ("checker", self.checker.as_slice()),
            ("assert-inductive", self.assert_inductive.as_slice()),
            ("assert-refute", self.assert_refute.as_slice()),
            ("variant", &self.variant),
            ("prob", &self.prob),
            ("decrease", &self.decrease),
            ("eps", self.eps.as_slice()),
            ("past-invariant", self.past_invariant.as_slice()),
            ("c", self.c.as_slice()),
            ("initial-states", self.initial_states.as_slice()),
            ("at", &self.at),
        ]
    }

    /// Writes the options into a source of their own, so that findings can point at them.
    pub(crate) fn options(&self, sources: &mut Sources) -> Options {
        let short = [(self.ert, "ert"), (self.no_ert, "wp")].into_iter().filter(|&(is_set, _)| is_set);
        let long = (self.values().into_iter())
            .flat_map(|(name, values)| values.iter().map(move |value| (name, value.as_str())));
        let (mut line, mut placed) = (String::new(), Vec::new());
        for (name, value) in short.map(|(_, calculus)| ("calculus", calculus)).chain(long) {
            line += &format!("--{name} \"");
            placed.push((name, line.len(), value));
            line += &format!("{value}\" ");
        }
        let mut options = Options::default();
        if !placed.is_empty() {
            let source = sources.add("<command line>", line.trim_end());
            for (name, start, value) in placed {
                options.push(name, Text::verbatim(source, start, value.into()));
            }
        }
        options
    }
}
