//! Points with error bars, curves and bands on two axes, drawn as SVG.

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::stats::Estimate;

/// The backend rounds to whole pixels, so it draws this much larger than the plot is shown.
const ZOOM: u32 = 4;
const WIDTH: u32 = 520;
const HEIGHT: u32 = 340;
const LEGEND_ROW: u32 = 18;
const LEGEND_INDENT: u32 = 30;

/// Okabe and Ito's colours, which stay distinct with any colour vision.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Ink {
    /// A place in the palette.
    Own(usize),
    /// Grey, with open symbols and dashed lines.
    Paper,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Points,
    /// A line within the band of its errors.
    Curve,
}

/// x, y and the error of y.
pub type Dot = (f64, f64, Option<f64>);

pub fn dot(x: f64, y: &Estimate) -> Dot {
    (x, y.value(), y.error())
}

struct Trace {
    /// Without one it stays out of the legend.
    label: String,
    ink: Ink,
    mark: Mark,
    samples: Vec<Dot>,
    /// How far to the right of their x the samples are drawn.
    aside: f64,
}

pub struct Plot {
    /// The file's stem.
    pub name: String,
    pub title: String,
    axes: [String; 2],
    series: Vec<Trace>,
}

type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

impl Plot {
    pub fn new(name: &str, title: &str, x: &str, y: &str) -> Self {
        Self { name: name.into(), title: title.into(), axes: [x.into(), y.into()], series: vec![] }
    }

    pub fn add(&mut self, mark: Mark, ink: Ink, label: &str, all: impl IntoIterator<Item = Dot>) {
        self.push((mark, 0.0), ink, label, all);
    }

    /// Points that are drawn a little to the side, so that their error bars cover no others.
    pub fn add_aside(
        &mut self,
        by: f64,
        ink: Ink,
        label: &str,
        all: impl IntoIterator<Item = Dot>,
    ) {
        self.push((Mark::Points, by), ink, label, all);
    }

    fn push(
        &mut self,
        (mark, aside): (Mark, f64),
        ink: Ink,
        label: &str,
        all: impl IntoIterator<Item = Dot>,
    ) {
        let drawable = |(x, y, error): &Dot| (x.abs() + y.abs() + error.unwrap_or(0.0)) < 1e100;
        let samples: Vec<_> = all.into_iter().filter(drawable).collect();
        if !samples.is_empty() {
            self.series.push(Trace { label: label.into(), ink, mark, samples, aside });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.series.is_empty()
    }

    /// Each with the label of its series.
    pub fn dots(&self) -> impl Iterator<Item = (&str, Mark, Dot)> {
        self.series.iter().flat_map(|it| it.samples.iter().map(|&dot| (&*it.label, it.mark, dot)))
    }

    pub fn svg(&self) -> Result<String, String> {
        let labelled: Vec<_> = self.series.iter().filter(|one| !one.label.is_empty()).collect();
        // A symbol, and about seven pixels for each letter of the longest label.
        let letters = labelled.iter().map(|one| one.label.chars().count() as u32).max();
        let key_width = 32 + 7 * letters.unwrap_or(0);
        let columns = ((WIDTH - LEGEND_INDENT) / key_width).max(1);
        let height = HEIGHT + LEGEND_ROW * (labelled.len() as u32).div_ceil(columns);
        let size = (ZOOM * WIDTH, ZOOM * height);
        let mut svg = String::new();
        let draw = |page: DrawingArea<SVGBackend, Shift>| -> Drawn {
            page.fill(&WHITE)?;
            let (chart, legend) = page.split_vertically(ZOOM * HEIGHT);
            self.draw_chart(&chart)?;
            for (series, place) in labelled.iter().zip(0..) {
                let left = LEGEND_INDENT + key_width * (place % columns);
                series.draw_key(&legend, left, 6 + LEGEND_ROW * (place / columns))?;
            }
            page.present()
        };
        draw(SVGBackend::with_string(&mut svg, size).into()).map_err(|error| error.to_string())?;
        let extent = |(width, height)| format!("width=\"{width}\" height=\"{height}\"");
        Ok(svg.replacen(&extent(size), &extent((WIDTH, height)), 1))
    }

    fn draw_chart(&self, area: &DrawingArea<SVGBackend, Shift>) -> Drawn {
        let samples = || self.series.iter().flat_map(|series| &series.samples);
        let xs = span(samples().map(|sample| sample.0));
        let ys = span(samples().flat_map(ends));
        let (x_format, y_format) = (tick_format(&xs), tick_format(&ys));
        let corner = ((82 * ZOOM) as i32, (8 * ZOOM) as i32);
        area.draw_text(&self.title, &font(15), corner)?;
        let mut chart = ChartBuilder::on(area)
            .margin(8 * ZOOM)
            .margin_top(32 * ZOOM)
            .margin_right(20 * ZOOM)
            .x_label_area_size(42 * ZOOM)
            .y_label_area_size(74 * ZOOM)
            .build_cartesian_2d(xs, ys)?;
        chart
            .configure_mesh()
            .x_desc(&self.axes[0])
            .y_desc(&self.axes[1])
            .x_labels(8)
            .y_labels(8)
            .x_label_formatter(&x_format)
            .y_label_formatter(&y_format)
            .label_style(font(12))
            .axis_desc_style(font(13))
            .set_all_tick_mark_size(4 * ZOOM)
            .axis_style(BLACK.stroke_width(ZOOM))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.07).stroke_width(ZOOM))
            .draw()?;
        // Curves go underneath, so that no band hides a point.
        let of = |mark| self.series.iter().filter(move |series| series.mark == mark);
        of(Mark::Curve).try_for_each(|series| series.draw_curve(&mut chart))?;
        of(Mark::Points).try_for_each(|series| series.draw_points(&mut chart))
    }
}

impl Trace {
    fn colour(&self) -> RGBColor {
        match self.ink {
            Ink::Own(index) => PALETTE[index % PALETTE.len()],
            Ink::Paper => RGBColor(120, 120, 120),
        }
    }

    fn stroke(&self) -> ShapeStyle {
        self.colour().stroke_width(ZOOM + 1)
    }

    fn symbol<T>(&self, at: T) -> Circle<T, u32> {
        let style = if self.ink == Ink::Paper { self.stroke() } else { self.colour().filled() };
        Circle::new(at, 7 * ZOOM / 2, style)
    }

    fn draw_points(&self, chart: &mut Chart) -> Drawn {
        let bar = |sample: &Dot| {
            PathElement::new(ends(sample).map(|y| (sample.0 + self.aside, y)), self.stroke())
        };
        chart.draw_series(self.samples.iter().filter(|sample| sample.2.is_some()).map(bar))?;
        chart
            .draw_series(self.samples.iter().map(|&(x, y, _)| self.symbol((x + self.aside, y))))?;
        Ok(())
    }

    fn draw_curve(&self, chart: &mut Chart) -> Drawn {
        if self.samples.iter().all(|sample| sample.2.is_some()) {
            let edge = |side: usize| self.samples.iter().map(move |at| (at.0, ends(at)[side]));
            let outline: Vec<_> = edge(0).chain(edge(1).rev()).collect();
            chart.draw_series([Polygon::new(outline, self.colour().mix(0.15))])?;
        }
        let line: Vec<_> = self.samples.iter().map(|&(x, y, _)| (x, y)).collect();
        match self.ink {
            Ink::Paper => {
                chart.draw_series(DashedLineSeries::new(line, 5 * ZOOM, 4 * ZOOM, self.stroke()))?
            }
            Ink::Own(_) => chart.draw_series([PathElement::new(line, self.stroke())])?,
        };
        Ok(())
    }

    fn draw_key(&self, legend: &DrawingArea<SVGBackend, Shift>, left: u32, y: u32) -> Drawn {
        let at = |x: u32| ((ZOOM * (left + x)) as i32, (ZOOM * y) as i32);
        match self.mark {
            Mark::Points => legend.draw(&self.symbol(at(8)))?,
            Mark::Curve if self.ink == Ink::Paper => {
                let dash = |x| PathElement::new([at(x), at(x + 6)], self.stroke());
                legend.draw(&dash(0)).and(legend.draw(&dash(10)))?;
            }
            Mark::Curve => legend.draw(&PathElement::new([at(0), at(16)], self.stroke()))?,
        }
        legend.draw_text(&self.label, &font(12).pos(Pos::new(HPos::Left, VPos::Center)), at(21))
    }
}

fn font(size: u32) -> TextStyle<'static> {
    // The backend divides a font's size by this.
    ("sans-serif", 1.24 * f64::from(ZOOM * size)).into()
}

fn ends(&(_, y, error): &Dot) -> [f64; 2] {
    [y - error.unwrap_or(0.0), y + error.unwrap_or(0.0)]
}

/// An axis that holds all the values with a margin, and never has zero length.
fn span(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let widen = |a: (f64, f64), b: (f64, f64)| (a.0.min(b.0), a.1.max(b.1));
    let (low, high) = values.map(|x| (x, x)).reduce(widen).unwrap_or_default();
    let size = low.abs().max(high.abs());
    let margin = match 0.06 * (high - low) {
        _ if size < 1e-100 => 1.0,
        margin if margin < 1e-10 * size => 0.05 * size,
        margin => margin,
    };
    low - margin..high + margin
}

/// Enough digits to tell an axis's ticks apart, and the same for each.
fn tick_format(axis: &std::ops::Range<f64>) -> impl Fn(&f64) -> String + use<> {
    let step = (axis.end - axis.start) / 5.0;
    let digits = |unit: f64| (-(step / unit).log10().floor()).max(0.0) as usize;
    let size = axis.start.abs().max(axis.end.abs());
    let (plain, scientific) = (digits(1.0), digits(size));
    move |&tick| match tick {
        _ if tick.abs() < 1e-6 * step => "0".into(),
        _ if (1e-4..1e7).contains(&size) => format!("{tick:.plain$}"),
        _ => format!("{tick:.scientific$e}"),
    }
}
