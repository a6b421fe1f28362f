//! What the verifier says about the translation, in pGCL's words and at pGCL's places.

use heyvl::{Diagnostic, codes};

use crate::Problem;
use crate::encode::Coin;

/// The first three undo the renaming of variables.
const WORDS: [(&str, &str); 13] = [
    ("'0 = ", " = "),
    ("' = ", " = "),
    ("'`", "`"),
    ("pre #0", "the pre"),
    ("post #0", "the post"),
    ("the rewards", "the ticks"),
    ("the claim of `main`", "the claim"),
    ("the post of `@ost`", "the post"),
    ("the terminator", "the loop's first approximation"),
    ("the ranking function", "the invariant"),
    ("the invariant or an assertion", "the invariant"),
    (" (and the ticks)", ""),
    ("`@wlp`", "wlp"),
];

/// The codes of what is about an invariant more than about its loop.
const ABOUT_INVARIANTS: [&str; 6] =
    ["invariant-on-entry", "not-inductive", "unused-invariant", "omega-limit", "omega-base", "omega-step"];

pub(crate) fn in_pgcl(found: Diagnostic) -> Diagnostic {
    let message =
        WORDS.iter().fold(found.message().to_owned(), |text, (heyvl, own)| text.replace(heyvl, own));
    let found = found.with_message(message);
    match found.help() {
        Some(help) if help.contains("`@uwlp`") => {
            found.with_help("under wlp, the pre, the post and each invariant must be at most 1 in all states")
        }
        Some(help) if help.contains("`ite`") => found.with_help(
            "the result is then an unknown value; exclude 0 in a guard, or by a factor such as `[0 < x]`",
        ),
        Some(help) if help.contains("`heyvl infer`") => {
            found.with_help("`--infer` searches for a proof that works")
        }
        Some(help) if help.contains("`heyvl value`") => found
            .with_help("give an `--invariant` that is nearly right, and the search starts from its terms"),
        _ => found,
    }
}

/// What it takes to retell the findings of one query.
pub(crate) struct Wording<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) coins: &'a [Coin],
}

impl Wording<'_> {
    /// A loop's findings come at its head. Those about its invariant move to the option that states it.
    pub(crate) fn finding(&self, found: Diagnostic) -> Diagnostic {
        let (message, tree) = (self.without_coins(found.message()), &self.problem.tree);
        let found = in_pgcl(found.with_message(message));
        // These quote expressions.
        if [codes::INFERRED, codes::FAILED_CONDITION, codes::SIDE_CONDITION_STATE].contains(&found.code()) {
            return found.clone().with_message(found.message().replace("'0", "").replace('\'', ""));
        }
        let own_loop = tree.loops.binary_search(&found.span()).ok();
        match own_loop.and_then(|index| self.problem.claim.rules.get(index)?.invariant()) {
            Some(invariant) if ABOUT_INVARIANTS.contains(&found.code().as_str()) => {
                let moved =
                    Diagnostic::new(found.severity(), found.code(), tree[invariant].span, found.message());
                found
                    .help()
                    .into_iter()
                    .fold(moved.with_label(found.span(), "for this loop"), Diagnostic::with_help)
            }
            _ => found,
        }
    }

    /// Tells a run as "left in line 5 then right in line 6".
    fn without_coins(&self, message: &str) -> String {
        let mut pieces = message.split(Coin::PREFIX);
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            // A variable of the source may end like a coin's prefix, but no number follows it.
            text += &self.outcome(piece).unwrap_or_else(|| format!("{}{piece}", Coin::PREFIX));
        }
        text
    }

    /// Retells a text that starts with the number of a coin and its value.
    fn outcome(&self, text: &str) -> Option<String> {
        let (number, value) = text.split_once(" = ")?;
        let Coin { span, outcomes } = self.coins.get(number.parse::<usize>().ok()?.checked_sub(1)?)?;
        let (outcome, rest) = (outcomes.iter().zip(["true", "false"]))
            .find_map(|(outcome, word)| Some((outcome, value.strip_prefix(word)?)))?;
        let line = self.problem.sources.get(span.source())?.position(span.start()).line();
        Some(format!("{outcome} in line {line}{rest}"))
    }
}
