//! Draws boxes or ranges, with axes and a legend.

use std::collections::HashSet;
use std::ops::Range;

use crate::Status;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Plot;
use crate::command::canvas::{self, Drawn, FONT, Picture, tick};

type Pixel = (i32, i32);

const SIZE: (u32, u32) = (800, 680);
const LEGEND_HEIGHT: u32 = 64;
const GRID: RGBColor = RGBColor(228, 228, 228);
/// Ends beyond this are drawn as if infinite: the difference of two must not overflow.
const FARTHEST: f64 = 1e300;

/// From the bottom layer to the top. The colours stay apart for colour-blind readers.
const LAYERS: [(Status, RGBColor, &str); 4] = [
    (Status::Possible, RGBColor(240, 178, 70), "undecided"),
    (Status::Exists, RGBColor(0, 158, 115), "holds a solution"),
    (Status::All, RGBColor(105, 170, 225), "proved inside"),
    (Status::Unique, RGBColor(190, 30, 45), "isolated root"),
];

pub fn file(plot: &Plot, is_svg: bool) -> Drawn<Vec<u8>> {
    canvas::render(plot, SIZE, is_svg)
}

impl Picture for Plot {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, canvas: &DrawingArea<B, Shift>) -> Drawn {
        draw(self, canvas)
    }
}

/// The finite ends along one axis, with a margin.
fn view(plot: &Plot, axis: usize) -> Range<f64> {
    let ends = || plot.boxes.iter().flat_map(|(extent, _)| extent[axis]).filter(|end| end.abs() < FARTHEST);
    let (low, high) = ends().reduce(f64::min).zip(ends().reduce(f64::max)).unwrap_or((0.0, 0.0));
    let size = low.abs().max(high.abs());
    let margin = match high - low {
        width if width > 1e-9 * size && width > 1e-290 => width * 0.06,
        _ if size > 1e-290 => size * 0.1,
        _ => 1.0,
    };
    low - margin..high + margin
}

/// The grid lines in a view of decimal logarithms, each with its label, which a minor one leaves empty.
fn logarithmic_ticks(view: &Range<f64>) -> Vec<(f64, String)> {
    let decades = view.end - view.start;
    if decades < 1.0 {
        let values = 10f64.powf(view.start)..10f64.powf(view.end);
        let rough = (values.end - values.start) / 8.0;
        let unit = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|size| size * unit)
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(10.0 * unit);
        let ticks = (0..9).map(|index| ((values.start / step).ceil() + f64::from(index)) * step);
        return ticks
            .filter(|value| values.contains(value))
            .map(|value| (value.log10(), tick(value, &values)))
            .collect();
    }
    let (stride, digits) = ((decades / 8.0).ceil() as i32, if decades < 8.0 { 1..10 } else { 1..2 });
    let exponents = (view.start.floor() as i32..=view.end as i32).filter(|exponent| exponent % stride == 0);
    let lines = exponents.flat_map(|exponent| digits.clone().map(move |digit| (digit, exponent)));
    let line = |(digit, exponent): (i32, i32)| {
        let label = match exponent {
            _ if digit != 1 && (decades > 3.0 || ![2, 5].contains(&digit)) => String::new(),
            -3..6 => format!("{:.*}", (-exponent).max(0) as usize, f64::from(digit) * 10f64.powi(exponent)),
            _ => format!("{digit}e{exponent}"),
        };
        (f64::from(exponent) + f64::from(digit).log10(), label)
    };
    lines.map(line).filter(|(at, _)| view.contains(at)).collect()
}

fn draw<B: DrawingBackend<ErrorType: 'static>>(plot: &Plot, canvas: &DrawingArea<B, Shift>) -> Drawn {
    let (above, below) = canvas.split_vertically(SIZE.1 - LEGEND_HEIGHT);
    let across = view(plot, 0);
    let up = if plot.is_paving() { view(plot, 1) } else { 0.3..plot.boxes.len().max(1) as f64 + 0.7 };
    let mut chart = ChartBuilder::on(&above)
        .margin(20)
        .x_label_area_size(50)
        .y_label_area_size(80)
        .build_cartesian_2d(across.clone(), up.clone())?;
    let row_label =
        |row: f64| if (row - row.round()).abs() < 1e-6 { format!("{row:.0}") } else { String::new() };
    let y_labels = if plot.is_paving() { 8 } else { plot.boxes.len().clamp(1, 20) + 2 };
    chart
        .configure_mesh()
        .x_labels(if plot.is_logarithmic[0] { 0 } else { 8 })
        .y_labels(if plot.is_logarithmic[1] { 0 } else { y_labels })
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style(FONT)
        .x_label_formatter(&|&value| tick(value, &across))
        .y_label_formatter(&|&value| if plot.is_paving() { tick(value, &up) } else { row_label(value) })
        .x_desc(&plot.names[0])
        .y_desc(plot.names.get(1).map_or("answer", String::as_str))
        .draw()?;

    let half_bar = if plot.is_paving() { 0.0 } else { 0.3 };
    let pixel =
        |x: f64, y: f64| chart.backend_coord(&(x.clamp(across.start, across.end), y.clamp(up.start, up.end)));
    for (axis, view) in [&across, &up].into_iter().enumerate().filter(|&(axis, _)| plot.is_logarithmic[axis])
    {
        for (at, label) in logarithmic_ticks(view) {
            let (line, (dx, dy), anchor) = match axis {
                0 => ([pixel(at, up.start), pixel(at, up.end)], (0, 10), Pos::new(HPos::Center, VPos::Top)),
                _ => (
                    [pixel(across.start, at), pixel(across.end, at)],
                    (-10, 0),
                    Pos::new(HPos::Right, VPos::Center),
                ),
            };
            canvas.draw(&PathElement::new(line, GRID))?;
            canvas.draw(&Text::new(
                label,
                (line[0].0 + dx, line[0].1 + dy),
                TextStyle::from(FONT).pos(anchor),
            ))?;
        }
    }
    for (status, colour, _) in LAYERS {
        // Most boxes of a fine paving share their pixels with others.
        let mut drawn = HashSet::new();
        for ([x, y], _) in plot.boxes.iter().filter(|(_, other)| *other == status) {
            let corners = [pixel(x[0], y[1] + half_bar), pixel(x[1], y[0] - half_bar)];
            if drawn.insert(corners) {
                mark(canvas, corners, status, colour, plot.boxes.len())?;
            }
        }
    }
    legend(plot, &below)
}

fn mark<B: DrawingBackend<ErrorType: 'static>>(
    canvas: &DrawingArea<B, Shift>,
    [(left, top), (right, bottom)]: [Pixel; 2],
    status: Status,
    colour: RGBColor,
    boxes: usize,
) -> Drawn {
    const FEW_BOXES: usize = 300;
    let (width, height) = (right - left, bottom - top);
    if width < 3 && (status == Status::Unique || (height < 3 && boxes <= FEW_BOXES)) {
        return Ok(canvas.draw(&Circle::new((left, top + height / 2), 5, colour.filled()))?);
    }
    let corners = [(left, top), (right.max(left + 2), bottom.max(top + 2))];
    canvas.draw(&Rectangle::new(corners, colour.filled()))?;
    if width.min(height) >= 5 {
        let [red, green, blue] = [colour.0, colour.1, colour.2].map(|part| part - part / 5);
        canvas.draw(&Rectangle::new(corners, RGBColor(red, green, blue)))?;
    }
    Ok(())
}

fn legend<B: DrawingBackend<ErrorType: 'static>>(plot: &Plot, area: &DrawingArea<B, Shift>) -> Drawn {
    const LEFT: i32 = 100;
    let mut left = LEFT;
    for (status, colour, words) in LAYERS.into_iter().rev() {
        if plot.boxes.iter().any(|(_, other)| *other == status) {
            let key =
                if status == Status::Unique { [(left + 7, 8); 2] } else { [(left, 1), (left + 14, 15)] };
            mark(area, key, status, colour, 0)?;
            area.draw(&Text::new(words, (left + 22, 1), FONT))?;
            left += 170;
        }
    }
    let note = match (plot.complete && plot.skipped == 0, plot.is_paving()) {
        (true, true) => "The search was complete: no answer lies in the white area.",
        (true, false) => "The search was complete: there are no other answers.",
        (false, _) => "The picture is not complete: there may be solutions elsewhere.",
    };
    Ok(area.draw(&Text::new(note, (LEFT, 32), FONT))?)
}
