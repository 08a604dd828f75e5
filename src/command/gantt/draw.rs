//! Draws a Gantt chart: a row for each resource, with as many lanes as it runs tasks at once.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use rustc_hash::FxHashMap;

use super::tasks::Task;
use crate::command::canvas::{self, Drawn, FONT, Picture, tick};

const WIDTH: u32 = 1100;
/// Lanes get thinner than this only if the chart would be taller than [`TALLEST`].
const LANE: i32 = 28;
const TALLEST: i32 = 8000;
/// Above the rows, and below them for the axis and the caption.
const MARGINS: [i32; 2] = [16, 80];
const LABEL: (&str, u32) = (FONT.0, 13);
const LONGEST_NAME: usize = 28;
/// Paul Tol's light scheme, which stays apart for colour-blind readers and carries black text.
const COLOURS: [RGBColor; 9] = [
    RGBColor(119, 170, 221),
    RGBColor(238, 136, 102),
    RGBColor(238, 221, 136),
    RGBColor(255, 170, 187),
    RGBColor(153, 221, 255),
    RGBColor(68, 187, 153),
    RGBColor(187, 204, 51),
    RGBColor(170, 170, 0),
    RGBColor(221, 221, 221),
];

struct Chart<'t> {
    /// Each resource with its first lane.
    rows: Vec<(&'t str, i32)>,
    /// Each task with its lane and its colour.
    bars: Vec<(&'t Task, i32, RGBColor)>,
    lanes: i32,
    is_proved: bool,
}

pub fn chart(tasks: &[Task], is_proved: bool, is_svg: bool) -> Drawn<Vec<u8>> {
    let mut jobs: FxHashMap<&str, usize> = FxHashMap::default();
    let mut sorted: Vec<(&Task, RGBColor)> = Vec::new();
    for task in tasks {
        let next = jobs.len();
        sorted.push((task, COLOURS[*jobs.entry(&task.job).or_insert(next) % COLOURS.len()]));
    }
    sorted.sort_by(|(a, _), (b, _)| {
        natural(&a.resource).cmp(&natural(&b.resource)).then(a.start.lo().total_cmp(&b.start.lo()))
    });
    let mut chart = Chart { rows: Vec::new(), bars: Vec::new(), lanes: 0, is_proved };
    for row in sorted.chunk_by(|a, b| a.0.resource == b.0.resource) {
        // When each lane is next free. Bounds that only touch by rounding do not overlap.
        let mut free: Vec<f64> = Vec::new();
        for &(task, colour) in row {
            let lane = free.iter().position(|&from| from <= task.start.hi()).unwrap_or(free.len());
            free.resize(free.len().max(lane + 1), 0.0);
            free[lane] = task.end.lo();
            chart.bars.push((task, chart.lanes + lane as i32, colour));
        }
        chart.rows.push((&row[0].0.resource, chart.lanes));
        chart.lanes += free.len() as i32;
    }
    canvas::render(&chart, (WIDTH, (MARGINS[0] + chart.top_of(chart.lanes) + MARGINS[1]) as u32), is_svg)
}

/// A key by which `m2` comes before `m10`.
fn natural(name: &str) -> (&str, usize, &str) {
    (name.trim_end_matches(|c: char| c.is_ascii_digit()), name.len(), name)
}

impl Chart<'_> {
    fn top_of(&self, lane: i32) -> i32 {
        (i64::from(lane) * i64::from(self.lanes.saturating_mul(LANE).min(TALLEST))
            / i64::from(self.lanes.max(1))) as i32
    }
}

impl Picture for Chart<'_> {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, canvas: &DrawingArea<B, Shift>) -> Drawn {
        let first = self.bars.iter().map(|bar| bar.0.start.lo()).reduce(f64::min).unwrap_or(0.0);
        let last = self.bars.iter().map(|bar| bar.0.end.hi()).reduce(f64::max).unwrap_or(0.0);
        let span = (last - first).max(1e-9 * first.abs()).max(1e-200);
        let view = first..first + if last > first { 1.02 * span } else { first.abs().max(1.0) };
        let style = |anchor| TextStyle::from(LABEL).pos(Pos::new(anchor, VPos::Center));
        let width =
            |text: &str| canvas.estimate_text_size(text, &style(HPos::Left)).map_or(0, |size| size.0 as i32);
        let names: Vec<String> = self.rows.iter().map(|row| format!("{:.LONGEST_NAME$}", row.0)).collect();
        let left = 24 + names.iter().map(|name| width(name)).max().unwrap_or(0);
        let mut axes = ChartBuilder::on(canvas)
            .margin_top(MARGINS[0])
            .margin_left(left)
            .margin_right(30)
            .x_label_area_size(MARGINS[1])
            .build_cartesian_2d(view.clone(), 0.0..1.0)?;
        axes.configure_mesh()
            .disable_y_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(228, 228, 228))
            .label_style(FONT)
            .x_label_formatter(&|&value| tick(value, &view))
            .draw()?;
        let x = |time: f64| axes.backend_coord(&(time.clamp(view.start, view.end), 0.0)).0;
        let y = |lane: i32| MARGINS[0] + self.top_of(lane);
        let has_text = self.top_of(1) >= LABEL.1 as i32;
        for (name, &(_, lane)) in names.iter().zip(&self.rows).filter(|_| has_text) {
            canvas.draw(&PathElement::new(
                [(left, y(lane)), (x(view.end), y(lane))],
                RGBColor(228, 228, 228),
            ))?;
            canvas.draw_text(name, &style(HPos::Right), (left - 8, (y(lane) + y(lane + 1)) / 2))?;
        }
        for &(task, lane, colour) in &self.bars {
            let gap = self.top_of(1) / 8;
            let [from, until] = [x(task.start.lo()), x(task.start.lo() + task.duration.lo())];
            let corners = [(from, y(lane) + gap), (until.max(from + 1), y(lane + 1) - gap)];
            // A task that may still move or grow is followed by a line up to its latest end.
            let middle = (y(lane) + y(lane + 1)) / 2;
            if x(task.end.hi()) > until + 1 {
                canvas.draw(&PathElement::new(
                    [(until, middle), (x(task.end.hi()), middle)],
                    RGBColor(90, 90, 90),
                ))?;
            }
            canvas.draw(&Rectangle::new(corners, colour.filled()))?;
            canvas.draw(&Rectangle::new(corners, RGBColor(90, 90, 90)))?;
            if let Some(text) =
                [&task.name, &task.job].into_iter().find(|text| has_text && width(text) + 4 <= until - from)
            {
                canvas.draw_text(text, &style(HPos::Center), ((from + until) / 2, middle))?;
            }
        }
        let end = self.bars.iter().map(|bar| &bar.0.end).max_by(|a, b| a.hi().total_cmp(&b.hi()));
        let ending = end.map_or("There are no tasks.".to_owned(), |end| {
            format!("All tasks have ended by {}.", end.decimals(6)[1])
        });
        let caption =
            format!("{ending}{}", if self.is_proved { "" } else { " The schedule is not proved feasible." });
        Ok(canvas.draw(&Text::new(caption, (left, y(self.lanes) + MARGINS[1] - 34), FONT))?)
    }
}
