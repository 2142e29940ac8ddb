//! Draws a sweep as SVG.

use plotters::prelude::*;
use ppda::{Answer, Error, Value};
use ppda_formats::printable;

use crate::report::{Report, Row};

/// The Okabe-Ito colours, which people with colour blindness can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const MOST_CURVES: usize = 21;
const WIDTH: u32 = 760;
const CHART_HEIGHT: u32 = 420;
const KEY_LINE: u32 = 20;

/// What is known at one point.
#[derive(Clone, Copy, PartialEq)]
enum Point {
    /// Proved bounds that meet the precision, or a verdict as 0 or 1.
    Proved(f64, f64),
    Estimate(f64),
    Infinite,
    /// The result is unknown, within these bounds.
    Unknown(f64, f64),
    /// There are not even bounds: the model is invalid here, or its turn never came.
    Missing,
}

impl Point {
    fn new(answer: &Answer) -> Self {
        let ends = answer.enclosure().map(|bounds| (bounds.ends().0.to_f64(), bounds.ends().1.to_f64()));
        match (answer.verdict.map(f64::from), &answer.value, ends) {
            (Some(verdict), ..) if answer.is_certified() => Self::Proved(verdict, verdict),
            (Some(verdict), ..) => Self::Estimate(verdict),
            (_, Some(Value::Proved(bounds)), _) if bounds.is_infinite() => Self::Infinite,
            (_, Some(Value::Estimate(estimate)), _) if !answer.is_unknown() && *estimate < 1e300 => {
                Self::Estimate(*estimate)
            }
            (.., Some((lower, upper))) if !answer.is_unknown() && upper < 1e300 => Self::Proved(lower, upper),
            (.., ends) => ends.map_or(Self::Missing, |(lower, upper)| Self::Unknown(lower, upper)),
        }
    }

    fn value(self) -> Option<f64> {
        match self {
            Self::Proved(lower, upper) => Some((lower + upper) / 2.0),
            Self::Estimate(estimate) => Some(estimate),
            _ => None,
        }
    }
}

struct Curve {
    name: String,
    points: Vec<(f64, Point)>,
}

/// One curve for each property and each value of the other swept constants, over the first swept constant.
fn curves(report: &Report, rows: &[Row]) -> Result<Vec<Curve>, Error> {
    let mut curves: Vec<Curve> = Vec::new();
    for row in rows {
        let others = row.point(report).skip(1).map(|(name, value)| format!(", {name}={value}"));
        let name = printable(&others.fold(row.subject.label().replace('\n', " "), |name, other| name + &other));
        let point =
            (row.constant(&report.swept[0]).map_or(0.0, |x| x.to_f64().clamp(-1e300, 1e300)), Point::new(&row.answer));
        match curves.iter().position(|curve| curve.name == name) {
            Some(place) => curves[place].points.push(point),
            None if curves.len() == MOST_CURVES => {
                return Err(Error::Invalid(format!("a plot has a limit of {MOST_CURVES} curves")));
            }
            None => curves.push(Curve { name, points: vec![point] }),
        }
    }
    Ok(curves)
}

/// The picture of a sweep over at least one constant.
pub(crate) fn draw(report: &Report, rows: &[Row]) -> Result<String, Error> {
    let mut svg = String::new();
    render(&curves(report, rows)?, &printable(&report.swept[0]), &mut svg)
        .map_err(|error| Error::Invalid(format!("cannot draw the plot: {error}")))?;
    Ok(svg)
}

fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

fn render(curves: &[Curve], axis: &str, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let (left, right) = points().fold((f64::MAX, f64::MIN), |(left, right), (x, _)| (left.min(*x), right.max(*x)));
    let pad = ((right - left) * 0.02).max(left.abs().max(right.abs()) * 1e-9).max(1e-290);
    let highest = points()
        .filter_map(
            |(_, point)| if let Point::Unknown(lower, _) = point { Some(lower.min(1e300)) } else { point.value() },
        )
        .fold(0.0, f64::max);
    let highest = if highest > 1e-290 { highest } else { 1.0 };
    let has = |test: fn(&Point) -> bool| points().any(|(_, point)| test(point));
    let infinite = has(|point| *point == Point::Infinite);
    let (top, infinity) = (highest * if infinite { 1.2 } else { 1.05 }, highest * 1.15);
    let notes = [
        (
            has(|point| matches!(point, Point::Proved(..))),
            "● proved: the bounds are drawn as a bar, which the dot usually covers",
        ),
        (has(|point| matches!(point, Point::Estimate(_))), "○ an uncertified estimate"),
        (infinite, "▲ proved to be infinite"),
        (has(|point| matches!(point, Point::Unknown(..))), "× unknown: the value lies somewhere on the pale bar"),
        (has(|point| *point == Point::Missing), "□ unknown, with no bounds: the printed results say why"),
    ];
    let notes: Vec<&str> = notes.into_iter().filter_map(|(shown, note)| shown.then_some(note)).collect();
    let size = (WIDTH, CHART_HEIGHT + KEY_LINE * (curves.len() + notes.len()) as u32 + 10);
    let root = SVGBackend::with_string(svg, size).into_drawing_area();
    root.fill(&WHITE)?;
    let (upper, key) = root.split_vertically(CHART_HEIGHT);
    let font = || ("sans-serif", 17).into_font();
    let mut chart = ChartBuilder::on(&upper)
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(left - pad..right + pad, -0.03 * top..top)?;
    let y_tick = |value: &f64| if *value > highest * 1.05 { String::new() } else { tick(value) };
    chart
        .configure_mesh()
        .x_desc(axis)
        .x_label_formatter(&tick)
        .y_label_formatter(&y_tick)
        .label_style(font())
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .draw()?;
    if infinite {
        upper.draw(&Text::new("∞", (52, chart.backend_coord(&(left, infinity)).1 - 8), font().resize(22.0)))?;
    }
    for (place, curve) in curves.iter().enumerate() {
        let colour = COLOURS[place % COLOURS.len()].mix(1.0 - 0.3 * (place / COLOURS.len()) as f64);
        // The line breaks wherever there is no finite value.
        for stretch in curve.points.split(|(_, point)| point.value().is_none()) {
            chart.draw_series(LineSeries::new(
                stretch.iter().filter_map(|(x, point)| Some((*x, point.value()?))),
                colour.stroke_width(2),
            ))?;
        }
        let area = chart.plotting_area();
        for &(x, point) in &curve.points {
            let bar = |lower: f64, upper: f64, style: ShapeStyle| {
                PathElement::new([(x, lower.min(top)), (x, upper.min(top))], style)
            };
            match point {
                Point::Proved(lower, upper) => {
                    area.draw(&bar(lower, upper, colour.stroke_width(2)))?;
                    area.draw(&Circle::new((x, (lower + upper) / 2.0), 2, colour.filled()))?;
                }
                Point::Estimate(estimate) => area.draw(&Circle::new((x, estimate), 4, colour))?,
                Point::Infinite => area.draw(&TriangleMarker::new((x, infinity), 5, colour.filled()))?,
                Point::Missing => {
                    area.draw(&(EmptyElement::at((x, 0.0)) + Rectangle::new([(-4, -4), (4, 4)], colour)))?
                }
                Point::Unknown(lower, upper) => {
                    area.draw(&bar(lower, upper, colour.mix(0.25).stroke_width(5)))?;
                    area.draw(&Cross::new((x, lower.min(top)), 4, colour))?;
                }
            }
        }
        let y = (KEY_LINE * place as u32) as i32;
        key.draw(&PathElement::new([(78, y + 8), (102, y + 8)], colour.stroke_width(3)))?;
        key.draw(&Text::new(curve.name.as_str(), (110, y + 2), font()))?;
    }
    for (place, note) in notes.into_iter().enumerate() {
        key.draw(&Text::new(
            note,
            (78, (KEY_LINE * (curves.len() + place) as u32) as i32 + 2),
            font().color(&BLACK.mix(0.65)),
        ))?;
    }
    Ok(root.present()?)
}
