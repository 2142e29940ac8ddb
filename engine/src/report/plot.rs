//! Draws a sweep as SVG.

use std::io::Read;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::table::Table;
use crate::{Answer, Error, Misuse, Value, printable};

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
/// Each round of the colours is this much paler than the one before. A fourth round would be too pale to see.
const FADING: f64 = 0.3;
const MOST_CURVES: usize = 3 * COLOURS.len();

/// Sizes in pixels.
const WIDTH: u32 = 760;
const CHART_HEIGHT: u32 = 420;
const KEY_LINE_HEIGHT: u32 = 20;
const KEY_LEFT: i32 = 78;

/// Coordinates stay between these sizes, so that padding and scaling them neither overflows nor underflows.
const LARGEST: f64 = 1e300;
const SMALLEST: f64 = 1e-290;
/// Heights as multiples of the finite values' range: the end of the scale, the mark for infinity, and the top above it.
const SCALE_END: f64 = 1.05;
const INFINITY_HEIGHT: f64 = 1.15;
const TOP_WITH_INFINITY: f64 = 1.2;
/// A tick that is nearer to 0 than this share of the range is 0.
const TICK_NOISE: f64 = 1e-12;

type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Chart<'a, 'svg> = ChartContext<'a, SVGBackend<'svg>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// What is known at one point.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    /// Proved bounds that meet the precision, or a verdict as 0 or 1.
    Proved(f64, f64),
    Estimate(f64),
    Infinite,
    MinusInfinite,
    /// The result is unknown, within these bounds.
    Unknown(f64, f64),
    /// There are not even bounds: the model is invalid here, or its turn never came.
    Missing,
}

impl Mark {
    fn new(answer: &Answer) -> Self {
        if let Some(verdict) = answer.verdict.map(f64::from) {
            return if answer.is_certified() { Self::Proved(verdict, verdict) } else { Self::Estimate(verdict) };
        }
        match (answer.signed_enclosure(), &answer.value) {
            (Some(bounds), _) if bounds.is_infinite() && bounds.non_negative().is_some() => Self::Infinite,
            (Some(bounds), _) if bounds.is_infinite() => Self::MinusInfinite,
            (Some(bounds), _) => {
                let lower = bounds.ends().0.to_f64();
                let upper = bounds.ends().1.to_f64();
                if !answer.is_unknown() && upper < LARGEST && lower > -LARGEST {
                    Self::Proved(lower, upper)
                } else {
                    Self::Unknown(lower, upper)
                }
            }
            (None, Some(Value::Estimate(estimate))) if !answer.is_unknown() && estimate.abs() < LARGEST => {
                Self::Estimate(*estimate)
            }
            (None, _) => Self::Missing,
        }
    }

    /// Where the curve passes.
    fn value(self) -> Option<f64> {
        match self {
            Self::Proved(lower, upper) => Some((lower + upper) / 2.0),
            Self::Estimate(estimate) => Some(estimate),
            Self::Infinite | Self::MinusInfinite | Self::Unknown(..) | Self::Missing => None,
        }
    }

    /// The height that the scale has to reach.
    fn height(self) -> Option<f64> {
        match self {
            Self::Unknown(lower, upper) => Some(nearest_to_zero(lower, upper)),
            _ => self.value(),
        }
    }

    /// Its line in the key, after the rank of that line.
    fn explanation(self) -> (u8, &'static str) {
        match self {
            Self::Proved(..) => (0, "● proved: the bounds are drawn as a bar, which the dot usually covers"),
            Self::Estimate(_) => (1, "○ an uncertified estimate"),
            Self::Infinite => (2, "▲ proved to be infinite"),
            Self::MinusInfinite => (3, "▼ proved to be minus infinity"),
            Self::Unknown(..) => (4, "× unknown: the value lies somewhere on the pale bar"),
            Self::Missing => (5, "□ unknown, with no bounds: the printed results say why"),
        }
    }
}

/// Where the mark of an unknown value is drawn.
fn nearest_to_zero(lower: f64, upper: f64) -> f64 {
    lower.max(upper.min(0.0)).clamp(-LARGEST, LARGEST)
}

struct Curve {
    name: String,
    colour: RGBAColor,
    points: Vec<(f64, Mark)>,
}

/// The part of the plane that the chart shows.
struct Frame {
    left: f64,
    right: f64,
    /// The lowest finite value, or 0 if that is lower.
    lowest: f64,
    /// The highest finite value, or 0 if that is higher.
    highest: f64,
    has_infinity: bool,
    has_minus_infinity: bool,
}

impl Frame {
    fn around(curves: &[Curve]) -> Self {
        let mut frame = Self {
            left: f64::MAX,
            right: f64::MIN,
            lowest: 0.0,
            highest: 0.0,
            has_infinity: false,
            has_minus_infinity: false,
        };
        for &(x, mark) in curves.iter().flat_map(|curve| &curve.points) {
            frame.left = frame.left.min(x);
            frame.right = frame.right.max(x);
            frame.highest = frame.highest.max(mark.height().unwrap_or(0.0));
            frame.lowest = frame.lowest.min(mark.height().unwrap_or(0.0));
            frame.has_infinity |= mark == Mark::Infinite;
            frame.has_minus_infinity |= mark == Mark::MinusInfinite;
        }
        if frame.highest - frame.lowest <= SMALLEST {
            frame.highest = 1.0;
        }
        frame
    }

    /// The room left and right: a fiftieth of the range, and enough that doubles tell the two edges apart.
    fn padding(&self) -> f64 {
        let magnitude = self.left.abs().max(self.right.abs());
        ((self.right - self.left) * 0.02).max(magnitude * 1e-9).max(SMALLEST)
    }

    /// The height that is `multiple` times the range of the finite values above the lowest.
    fn upward(&self, multiple: f64) -> f64 {
        self.lowest + (self.highest - self.lowest) * multiple
    }

    fn top(&self) -> f64 {
        self.upward(if self.has_infinity { TOP_WITH_INFINITY } else { SCALE_END })
    }

    fn bottom(&self) -> f64 {
        if self.has_minus_infinity {
            return self.upward(1.0 - TOP_WITH_INFINITY);
        }
        // A little room below keeps the lowest marks off the axis.
        self.lowest - 0.03 * (self.top() - self.lowest)
    }

    fn infinity(&self) -> f64 {
        self.upward(INFINITY_HEIGHT)
    }

    fn minus_infinity(&self) -> f64 {
        self.upward(1.0 - INFINITY_HEIGHT)
    }
}

pub(super) fn draw(table: Table<'_>) -> Result<String, Error> {
    let Some(axis) = table.swept.first().filter(|_| !table.rows.is_empty()) else {
        return Err(Misuse::PlotWithoutSweep.into());
    };
    let curves = curves(table, axis)?;
    let mut svg = String::new();
    draw_page(&curves, &printable(axis), &mut svg)
        .map_err(|error| Error::Invalid(format!("cannot draw the plot: {error}")))?;
    Ok(svg)
}

/// How every plot begins.
fn opening() -> String {
    format!(r#"<svg width="{WIDTH}" height=""#)
}

/// Whether a file begins as the plots of this module do.
pub(crate) fn is_plot(mut file: impl Read) -> bool {
    let expected = opening().into_bytes();
    let mut found = vec![0; expected.len()];
    file.read_exact(&mut found).is_ok() && found == expected
}

/// A picture that stands in for a plot until that is drawn.
pub(crate) fn placeholder() -> String {
    let text =
        r#"<text x="14" y="26" font-family="sans-serif">No plot: the run that was to draw it has not finished.</text>"#;
    format!("{}40\" xmlns=\"http://www.w3.org/2000/svg\">\n{text}\n</svg>\n", opening())
}

/// One curve for each property and each value of the swept constants other than `axis`, which is the first.
fn curves(table: Table<'_>, axis: &str) -> Result<Vec<Curve>, Misuse> {
    let mut curves: Vec<Curve> = Vec::new();
    for row in table.rows {
        let mut name = row.subject.label();
        for (constant, value) in table.point(row).skip(1) {
            name += &format!(", {constant}={value}");
        }
        let name = printable(&name);
        let x = row.constant(axis).map_or(0.0, |x| x.to_f64().clamp(-LARGEST, LARGEST));
        let point = (x, Mark::new(&row.answer));
        match curves.iter().position(|curve| curve.name == name) {
            Some(place) => curves[place].points.push(point),
            None if curves.len() == MOST_CURVES => return Err(Misuse::TooManyCurves(MOST_CURVES)),
            None => curves.push(Curve { name, colour: colour(curves.len()), points: vec![point] }),
        }
    }
    Ok(curves)
}

fn colour(place: usize) -> RGBAColor {
    let round = place / COLOURS.len();
    COLOURS[place % COLOURS.len()].mix(1.0 - FADING * round as f64)
}

fn font() -> FontDesc<'static> {
    ("sans-serif", 17).into_font()
}

/// A number on an axis, without the noise of binary fractions.
fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e7).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

fn draw_page(curves: &[Curve], axis: &str, svg: &mut String) -> Drawn {
    let marks = curves.iter().flat_map(|curve| &curve.points).map(|(_, mark)| mark.explanation());
    let explanations: std::collections::BTreeMap<u8, &str> = marks.collect();
    let key_height = KEY_LINE_HEIGHT * (curves.len() + explanations.len()) as u32 + 10;
    let page = SVGBackend::with_string(svg, (WIDTH, CHART_HEIGHT + key_height)).into_drawing_area();
    page.fill(&WHITE)?;
    let (chart_area, key_area) = page.split_vertically(CHART_HEIGHT);

    let frame = Frame::around(curves);
    let mut chart = draw_axes(&chart_area, &frame, axis)?;
    let line_top = |line: usize| (KEY_LINE_HEIGHT * line as u32) as i32;
    for (line, curve) in curves.iter().enumerate() {
        draw_curve(&mut chart, &frame, curve)?;
        let middle = line_top(line) + 8;
        key_area
            .draw(&PathElement::new([(KEY_LEFT, middle), (KEY_LEFT + 24, middle)], curve.colour.stroke_width(3)))?;
        key_area.draw(&Text::new(curve.name.as_str(), (KEY_LEFT + 32, line_top(line) + 2), font()))?;
    }
    for (line, explanation) in (curves.len()..).zip(explanations.into_values()) {
        key_area.draw(&Text::new(explanation, (KEY_LEFT, line_top(line) + 2), font().color(&BLACK.mix(0.65))))?;
    }
    page.present()
}

fn draw_axes<'a, 'svg>(
    area: &'a DrawingArea<SVGBackend<'svg>, Shift>,
    frame: &Frame,
    axis: &str,
) -> Result<Chart<'a, 'svg>, DrawingAreaErrorKind<std::io::Error>> {
    let x_range = frame.left - frame.padding()..frame.right + frame.padding();
    let y_range = frame.bottom()..frame.top();
    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(x_range, y_range)?;
    let scale = frame.upward(1.0 - SCALE_END)..=frame.upward(SCALE_END);
    // Counting up from below 0 may miss it by a rounding error.
    let noise = (frame.highest - frame.lowest) * TICK_NOISE;
    let y_tick = |value: &f64| match *value {
        value if !scale.contains(&value) => String::new(),
        value if value.abs() < noise => tick(&0.0),
        value => tick(&value),
    };
    chart
        .configure_mesh()
        .x_desc(axis)
        .x_label_formatter(&tick)
        .y_label_formatter(&y_tick)
        .label_style(font())
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .draw()?;
    if frame.has_infinity {
        let (_, y) = chart.backend_coord(&(frame.left, frame.infinity()));
        area.draw(&Text::new("∞", (52, y - 8), font().resize(22.0)))?;
    }
    if frame.has_minus_infinity {
        let (_, y) = chart.backend_coord(&(frame.left, frame.minus_infinity()));
        area.draw(&Text::new("−∞", (40, y - 8), font().resize(22.0)))?;
    }
    Ok(chart)
}

fn draw_curve(chart: &mut Chart<'_, '_>, frame: &Frame, curve: &Curve) -> Drawn {
    let colour = curve.colour;
    // The line breaks wherever there is no finite value.
    for stretch in curve.points.split(|(_, mark)| mark.value().is_none()) {
        let line = stretch.iter().filter_map(|(x, mark)| Some((*x, mark.value()?)));
        chart.draw_series(LineSeries::new(line, colour.stroke_width(2)))?;
    }
    let area = chart.plotting_area();
    for &(x, mark) in &curve.points {
        let at = |height: f64| (x, height.clamp(frame.bottom(), frame.top()));
        match mark {
            Mark::Proved(lower, upper) => {
                area.draw(&PathElement::new([at(lower), at(upper)], colour.stroke_width(2)))?;
                area.draw(&Circle::new(at((lower + upper) / 2.0), 2, colour.filled()))?;
            }
            Mark::Estimate(estimate) => area.draw(&Circle::new(at(estimate), 4, colour))?,
            Mark::Infinite => area.draw(&TriangleMarker::new(at(frame.infinity()), 5, colour.filled()))?,
            Mark::MinusInfinite => {
                let triangle = Polygon::new([(-5, -3), (5, -3), (0, 5)], colour.filled());
                area.draw(&(EmptyElement::at(at(frame.minus_infinity())) + triangle))?;
            }
            Mark::Unknown(lower, upper) => {
                area.draw(&PathElement::new([at(lower), at(upper)], colour.mix(0.25).stroke_width(5)))?;
                area.draw(&Cross::new(at(nearest_to_zero(lower, upper)), 4, colour))?;
            }
            Mark::Missing => area.draw(&(EmptyElement::at(at(0.0)) + Rectangle::new([(-4, -4), (4, 4)], colour)))?,
        }
    }
    Ok(())
}
