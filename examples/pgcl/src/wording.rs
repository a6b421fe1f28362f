//! What the verifier says about the translation, in pGCL's words and at pGCL's places.

use heyvl::Diagnostic;

use crate::claim::Rule;
use crate::tree::Tree;

/// The first applies to states, which name the outputs.
const WORDS: [(&str, &str); 12] = [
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
        _ => found,
    }
}

/// A loop's findings come at its head. Those about its invariant move to the option that states it.
pub(crate) fn finding(found: Diagnostic, tree: &Tree, rules: &[Rule]) -> Diagnostic {
    let found = in_pgcl(found);
    let own_loop = tree.loops.iter().position(|&head| head == found.span());
    match own_loop.and_then(|index| rules[index].invariant()) {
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
