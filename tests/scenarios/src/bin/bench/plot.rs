//! Two charts side by side, of figures against the size of the ledger.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

/// Told apart with any colour vision.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(230, 159, 0),
    RGBColor(90, 90, 90),
];

/// A name, and its figure at each number of keys.
pub(crate) type Line<'a> = (&'a str, Vec<(f64, f64)>);

pub(crate) fn draw(path: &Path, charts: [(&str, &[Line<'_>]); 2]) -> Result<()> {
    let page = SVGBackend::new(path, (960, 400)).into_drawing_area();
    page.fill(&WHITE)?;
    for (area, (title, lines)) in page.split_evenly((1, 2)).iter().zip(charts) {
        chart(area, title, lines)?;
    }
    Ok(page.present()?)
}

fn chart(area: &DrawingArea<SVGBackend<'_>, Shift>, title: &str, lines: &[Line<'_>]) -> Result<()> {
    let keys = || lines.iter().flat_map(|(_, points)| points).map(|&(keys, _)| keys);
    let keys = 0.8 * keys().fold(1e6, f64::min)..1.25 * keys().fold(1e6, f64::max);
    let highest = lines.iter().flat_map(|(_, points)| points).map(|&(_, y)| y).fold(1.0, f64::max);
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 20))
        .margin(18)
        .x_label_area_size(40)
        .y_label_area_size(36)
        .build_cartesian_2d(keys.log_scale(), 0.0..1.6 * highest)?;
    let font = ("sans-serif", 15);
    chart
        .configure_mesh()
        .max_light_lines(0)
        .x_labels(4)
        .x_desc("keys")
        .x_label_formatter(&|keys| format!("{keys:.0}"))
        .label_style(font)
        .draw()?;
    for ((name, points), colour) in lines.iter().zip(COLOURS) {
        let style = colour.filled().stroke_width(2);
        chart
            .draw_series(LineSeries::new(points.clone(), style).point_size(3))?
            .label(*name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
    }
    Ok(chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .label_font(font)
        .background_style(WHITE)
        .draw()?)
}
