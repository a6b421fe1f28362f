//! Spellings for names that are not identifiers.

use std::collections::{HashMap, HashSet};

const KEYWORDS: &str = "proc coproc pre post domain func axiom var if else while label havoc cohavoc assert \
    coassert assume coassume compare cocompare validate covalidate negate conegate reward tick weigh let ite \
    forall exists inf sup true false";

pub(crate) fn is_keyword(word: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == word)
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '\''
}

fn starts_name(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_'
}

/// The names of a tree, and where they belong in its text.
///
/// They are filled in last, since a replacement must differ from names that come later too.
#[derive(Default)]
pub(super) struct Names<'a> {
    identifiers: HashSet<&'a str>,
    gaps: Vec<(usize, &'a str)>,
}

impl<'a> Names<'a> {
    /// Appends `name` to `text`, or leaves a gap if it is no identifier.
    pub(super) fn write(&mut self, text: &mut String, name: &'a str) {
        let is_identifier =
            || name.starts_with(starts_name) && name.chars().all(is_name_char) && !is_keyword(name);
        if self.identifiers.contains(name) || is_identifier() && self.identifiers.insert(name) {
            text.push_str(name);
        } else {
            self.gaps.push((text.len(), name));
        }
    }

    /// Fills the gaps. Each replacement holds a `'`, so it is no keyword and nothing built in.
    pub(super) fn fill(self, text: &str) -> String {
        let mut replacements = HashMap::new();
        let mut uses_of_stem = HashMap::new();
        let mut filled = String::with_capacity(text.len());
        let mut copied = 0;
        for (at, name) in self.gaps {
            let replacement = replacements.entry(name).or_insert_with(|| {
                let stem = stem(name);
                let uses = uses_of_stem.entry(stem.clone()).or_insert(0_usize);
                loop {
                    *uses += 1;
                    let candidate = if *uses == 1 { format!("{stem}'") } else { format!("{stem}'{uses}") };
                    if !self.identifiers.contains(candidate.as_str()) {
                        return candidate;
                    }
                }
            });
            filled.push_str(&text[copied..at]);
            filled.push_str(replacement);
            copied = at;
        }
        filled + &text[copied..]
    }
}

/// An identifier like `name`. It holds no `'`, so different stems never give the same replacement.
fn stem(name: &str) -> String {
    let lead = (!name.starts_with(starts_name)).then_some('_');
    lead.into_iter().chain(name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })).collect()
}
