//! The `ARGS` header: options in line 1, split as a POSIX shell would.

use heyvl::Diagnostic;

use crate::lexer::{Text, is_blank, look_alike};
use crate::limits::Size;
use crate::{ClaimFlags, Fallible, codes};

/// Options by name, without the dashes. They are taken out as they are used.
#[derive(Default)]
pub(crate) struct Options(Vec<(&'static str, Text)>);

impl Options {
    pub(crate) fn push(&mut self, name: &'static str, value: Text) {
        self.0.push((name, value));
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.count(name) > 0
    }

    pub(crate) fn count(&self, name: &str) -> usize {
        self.0.iter().filter(|(own, _)| *own == name).count()
    }

    pub(crate) fn take(&mut self, name: &str) -> Vec<Text> {
        self.0.extract_if(.., |(own, _)| *own == name).map(|(_, value)| value).collect()
    }

    pub(crate) fn overridden_by(mut self, later: Options) -> Self {
        // Asking for a search overrides the rule and the depth that the header fixes.
        let searches = later.has("checker");
        self.0.retain(|(name, _)| !(later.has(name) || searches && matches!(*name, "encoding" | "k")));
        self.0.extend(later.0);
        self
    }

    /// A warning for each option that is left.
    pub(crate) fn unused(self) -> Vec<Diagnostic> {
        let warning = |(name, value): (&str, Text)| {
            Diagnostic::warning(codes::UNUSED_OPTION, value.whole(), format!("this check ignores `--{name}`"))
        };
        self.0.into_iter().map(warning).collect()
    }
}

/// The options in the header of a file, if it has one.
pub(crate) fn options(file: &Text) -> Fallible<Options> {
    let line = file.content.split(['\n', '\r']).next().unwrap_or_default();
    let start = line.trim_start_matches(is_blank);
    let comment = start.strip_prefix("//").or_else(|| start.strip_prefix('#'));
    let mut options = Options::default();
    let Some(rest) = comment.and_then(|text| text.trim_start_matches(is_blank).strip_prefix("ARGS:")) else {
        return Ok(options);
    };
    let names = ClaimFlags::default().values().map(|(name, _)| name);
    let mut words = words(file, line.len() - rest.len(), rest)?.into_iter();
    while let Some(word) = words.next() {
        let error = |message: String| Diagnostic::error(codes::BAD_OPTION, word.whole(), message);
        let Some(name) = word.content.strip_prefix("--") else {
            let error = error(format!("expected an option, but found `{}`", word.content));
            return Err(error.with_help("put a value with blanks in quotes").into());
        };
        if let Some(calculus) = (name == "ert").then_some("ert").or((name == "no-ert").then_some("wp")) {
            options.push(
                "calculus",
                Text::verbatim(word.whole().source(), word.whole().start(), calculus.into()),
            );
            continue;
        }
        let Some(name) = names.into_iter().find(|known| *known == name) else {
            let error = error(format!("the header has no option `--{name}`"));
            return Err(error.with_help(format!("it has --{}, and --ert", names.join(", --"))).into());
        };
        let value = words.next().filter(|value| !value.content.starts_with("--"));
        options.push(name, value.ok_or_else(|| error(format!("`--{name}` needs a value")))?);
    }
    Ok(options)
}

/// Splits `line`, which stands at `start` in the file. `--name=value` gives two words.
fn words(file: &Text, start: usize, line: &str) -> Fallible<Vec<Text>> {
    let empty = |at: usize| Text::verbatim(file.whole().source(), at, String::new());
    let (mut words, mut word, mut quote) = (Vec::new(), None::<Text>, None);
    let mut size = Size::default();
    let mut characters = line.char_indices().map(|(at, character)| (start + at, character)).peekable();
    while let Some((at, character)) = characters.next() {
        let is_option = word.as_ref().is_some_and(|word| word.content.starts_with("--"));
        let (at, character) = match (quote.map(|(_, mark)| mark), character) {
            (Some(mark), _) if mark == character => {
                quote = None;
                continue;
            }
            (Some('"'), '\\') => characters
                .next_if(|(_, next)| matches!(next, '"' | '\\' | '$' | '`'))
                .unwrap_or((at, character)),
            (Some(_), _) => (at, character),
            (None, '\\') => characters.next().unwrap_or((at, character)),
            (None, '"' | '\'') => {
                quote = Some((at, character));
                word.get_or_insert_with(|| empty(at));
                continue;
            }
            (None, '#') if word.is_none() => break,
            (None, _) if is_blank(character) || character == '=' && is_option => {
                size.add(word.is_some().into(), file.span(at..at))?;
                words.extend(word.take());
                continue;
            }
            (None, _) => match look_alike(file, at) {
                Some(error) => return Err(error.into()),
                None => (at, character),
            },
        };
        word.get_or_insert_with(|| empty(at)).push(character, at);
    }
    if let Some((at, _)) = quote {
        return Err(
            Diagnostic::error(codes::SYNTAX, file.span(at..at + 1), "this quote is never closed").into()
        );
    }
    words.extend(word);
    Ok(words)
}
