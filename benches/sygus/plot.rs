//! The plot of problems solved against time.

use crate::Result;
use crate::runs::Results;
use plotters::prelude::*;
use std::path::Path;

const COLOURS: [RGBColor; 2] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0)];
const LEAST_SECONDS: f64 = 0.001;

pub fn solved_against_time(path: &Path, solvers: &[&Results], timeout: f64) -> Result<()> {
    let problems = solvers.iter().map(|results| results.runs.len()).max().unwrap_or(0);
    let timeout = timeout.max(10.0 * LEAST_SECONDS);
    let area = SVGBackend::new(path, (720, 420)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(20)
        .x_label_area_size(45)
        .y_label_area_size(55)
        .build_cartesian_2d((LEAST_SECONDS..timeout).log_scale(), 0..problems + 1)?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .label_style(("sans-serif", 16))
        .x_label_formatter(&f64::to_string)
        .x_desc("seconds allowed for each problem")
        .y_desc(format!("problems solved, of {problems}"))
        .draw()?;
    for (results, colour) in solvers.iter().zip(COLOURS) {
        let style = colour.stroke_width(2);
        chart
            .draw_series(LineSeries::new(staircase(results, timeout), style))?
            .label(&results.solver)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend.position(SeriesLabelPosition::LowerRight).label_font(("sans-serif", 16));
    legend.background_style(WHITE).border_style(BLACK).draw()?;
    Ok(area.present()?)
}

fn staircase(results: &Results, timeout: f64) -> Vec<(f64, usize)> {
    let solved = results.runs.values().filter(|run| run.is_solved() && run.seconds <= timeout);
    let mut times: Vec<f64> = solved.map(|run| run.seconds.max(LEAST_SECONDS)).collect();
    times.sort_by(f64::total_cmp);
    let steps = times.iter().enumerate().flat_map(|(count, &at)| [(at, count), (at, count + 1)]);
    steps.chain([(timeout, times.len())]).collect()
}
