//! The values of `--at`: `n=3,p=1/2`, `n=1..40`, `p=0..1:0.1`, `l=[2,1]`.

use heyvl::{List, Number, Rational, Value};

/// A table has at most this many rows.
pub(crate) const ROWS: usize = 100_000;
const DIGITS: usize = 10_000;

/// Names, each with the values that it is to take.
#[derive(Clone)]
pub(crate) struct At(pub(crate) Vec<(String, Vec<Value>)>);

pub(crate) fn parse(text: &str) -> Result<At, String> {
    let setting = |part: &str| {
        let (name, values) =
            part.split_once('=').ok_or_else(|| format!("expected NAME=VALUE, but found `{part}`"))?;
        Ok((name.trim().to_owned(), self::values(values.trim())?))
    };
    split(text).into_iter().map(setting).collect::<Result<_, String>>().map(At)
}

/// The parts between the commas that stand in no bracket.
fn split(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_outer_comma = |character| {
        depth += i64::from(character == '[') - i64::from(character == ']');
        character == ',' && depth == 0
    };
    text.split(is_outer_comma).map(str::trim).filter(|part| !part.is_empty()).collect()
}

fn values(text: &str) -> Result<Vec<Value>, String> {
    let Some((first, rest)) = text.split_once("..").filter(|_| !text.starts_with('[')) else {
        return Ok(vec![value(text, 0)?]);
    };
    let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
    let (first, last, step) = (fraction(first)?, fraction(last)?, fraction(step)?);
    let steps = (&last - &first)
        .checked_div(&step)
        .filter(|_| step.is_positive())
        .and_then(|steps| steps.floor().to_u64());
    match steps {
        Some(steps) if steps < ROWS as u64 => {
            Ok((0..=steps).map(|index| (&first + &(&step * &index.into())).into()).collect())
        }
        _ => Err(format!("the range `{text}` must go up, in 1 to {ROWS} values")),
    }
}

fn value(text: &str, depth: usize) -> Result<Value, String> {
    if let Some(elements) =
        text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).filter(|_| depth < 64)
    {
        let elements: Vec<_> =
            split(elements).into_iter().map(|element| value(element, depth + 1)).collect::<Result<_, _>>()?;
        let filled = List::filled((elements.len() as u64).into(), 0.into());
        return Ok(elements
            .into_iter()
            .zip(0u64..)
            .fold(filled, |list, (element, at)| list.store(at.into(), element))
            .into());
    }
    Ok(match text {
        "true" | "false" => (text == "true").into(),
        "inf" | "∞" => Number::Infinity.into(),
        _ => fraction(text)?.into(),
    })
}

fn fraction(text: &str) -> Result<Rational, String> {
    let parsed = (text.len() <= DIGITS).then(|| text.trim().parse().ok()).flatten();
    parsed.ok_or_else(|| {
        format!(
            "`{text}` is no value: write one like 3, -1/2, 0.25, inf, true or [2,1], or a range like 1..40"
        )
    })
}
