//! A table of true values as a picture.

use plotters::prelude::*;

use crate::{Number, Valuation, Value, ValueTable};

const SIZE: (u32, u32) = (720, 440);
/// Colours that stay apart for colour-blind readers, after Okabe and Ito.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const CLAIMED: RGBColor = RGBColor(213, 94, 0);
/// Larger numbers are left out like ∞, since an axis cannot be scaled to them.
const HUGE: f64 = 1e100;

struct Curve {
    label: String,
    colour: RGBColor,
    is_claim: bool,
    points: Vec<(f64, f64)>,
}

impl ValueTable {
    /// An SVG picture of the values and the claimed bound, over the first number that differs between the rows.
    /// Each setting of the other inputs gets its own curves, and ∞ is left out.
    ///
    /// There is none if no number differs, the others have more than 6 settings, or no value is finite.
    pub fn plot(&self) -> Option<String> {
        let differs = |index: &usize| {
            self.rows().iter().any(|(state, _)| state.get(*index) != self.rows()[0].0.get(*index))
        };
        let varying = Vec::from_iter((0..self.inputs().len()).filter(differs));
        let axis = *varying
            .iter()
            .find(|&&index| self.rows()[0].0.get(index).is_some_and(|value| value.as_number().is_some()))?;
        let mut groups: Vec<(String, Vec<_>)> = Vec::new();
        for (state, value) in self.rows() {
            let others = varying.iter().filter(|&&index| index != axis);
            let setting: String = others
                .filter_map(|&index| Some(format!(", {} = {}", self.inputs()[index], state.get(index)?)))
                .collect();
            let group = groups.iter().position(|(known, _)| *known == setting).unwrap_or(groups.len());
            groups.extend((group == groups.len()).then(|| (setting, Vec::new())));
            COLOURS.get(group)?;
            groups[group]
                .1
                .extend(state.get(axis).and_then(Value::as_number).and_then(float).map(|x| (x, value)));
        }
        let curves = groups.iter().zip(COLOURS).flat_map(|((setting, rows), colour)| {
            curves(setting, rows, colour, if groups.len() == 1 { CLAIMED } else { colour })
        });
        let mut svg = String::new();
        draw(
            &mut svg,
            self.name(),
            &self.inputs()[axis],
            &Vec::from_iter(curves.filter(|curve| !curve.points.is_empty())),
        )?;
        Some(svg)
    }
}

fn float(number: &Number) -> Option<f64> {
    Some(number.finite()?.to_f64()).filter(|float| float.abs() < HUGE)
}

fn curves(setting: &str, rows: &[(f64, &Valuation)], colour: RGBColor, claimed: RGBColor) -> Vec<Curve> {
    let curve = |label: &str, colour, part: fn(&Valuation) -> Option<&Number>| Curve {
        label: format!("{label}{setting}"),
        colour,
        is_claim: label == "claimed bound",
        points: rows.iter().filter_map(|(x, value)| Some((*x, float(part(value)?)?))).collect(),
    };
    let is_tight = rows.iter().all(|(_, value)| match (float(value.lower()), float(value.upper())) {
        (Some(lower), Some(upper)) => upper <= lower * 1.0001,
        (lower, _) => lower.is_none(),
    });
    let lower = curve(if is_tight { "true value" } else { "true value, at least" }, colour, |value| {
        Some(value.lower())
    });
    let upper = (!is_tight).then(|| curve("true value, at most", colour, |value| Some(value.upper())));
    [lower].into_iter().chain(upper).chain([curve("claimed bound", claimed, Valuation::claimed)]).collect()
}

/// The back end escapes markup, but XML has no way to write a control code.
fn text(raw: &str) -> String {
    raw.chars()
        .take(80)
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { '\u{fffd}' } else { c })
        .collect()
}

fn draw(svg: &mut String, title: &str, axis: &str, curves: &[Curve]) -> Option<()> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let (left, right) =
        (points().map(|point| point.0).reduce(f64::min)?, points().map(|point| point.0).reduce(f64::max)?);
    let top =
        points().map(|point| point.1 * 1.25).reduce(f64::max).filter(|&top| top > 1.0 / HUGE).unwrap_or(1.0);
    // Ticks cannot be placed between numbers that floating point hardly tells apart.
    let right = right.max(left + left.abs().max(1.0 / HUGE) * 1e-9);
    let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    area.fill(&WHITE).ok()?;
    let mut chart = ChartBuilder::on(&area);
    let chart =
        chart.caption(text(title), ("sans-serif", 20)).margin(16).x_label_area_size(44).y_label_area_size(64);
    let mut chart = chart.build_cartesian_2d(left..right, 0.0..top).ok()?;
    let label = |number: &f64| match number.abs() {
        size if size == 0.0 || (1e-4..1e7).contains(&size) => format!("{}", *number as f32),
        _ => format!("{:e}", *number as f32),
    };
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.1)).label_style(("sans-serif", 14));
    mesh.x_desc(text(axis)).x_label_formatter(&label).y_label_formatter(&label).draw().ok()?;
    for curve in curves {
        let (style, points) = (curve.colour.stroke_width(2), curve.points.iter().copied());
        let (drawn, width) = match curve.is_claim {
            true => (chart.draw_series(DashedLineSeries::new(points, 6, 4, style)), 8),
            false => (
                chart.draw_series(
                    LineSeries::new(points, style.filled()).point_size(if curve.points.len() <= 100 {
                        3
                    } else {
                        0
                    }),
                ),
                18,
            ),
        };
        drawn
            .ok()?
            .label(text(&curve.label))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + width, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 14))
        .background_style(WHITE.mix(0.85))
        .draw()
        .ok()?;
    area.present().ok()
}
