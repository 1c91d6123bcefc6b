//! Throughput and query time against the size of the ledger.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::Measurements;
use crate::table::number;

/// Told apart with any colour vision.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(230, 159, 0),
    RGBColor(90, 90, 90),
];

type Line = (&'static str, Vec<(f64, f64)>);

pub(crate) fn draw(measurements: &Measurements, path: &Path) -> Result<()> {
    let line = |name, row, portable, field| -> Line {
        (
            name,
            measurements
                .series(row, portable)
                .map(|line| (number(line, "keys"), number(line, field)))
                .collect(),
        )
    };
    let page = SVGBackend::new(path, (960, 400)).into_drawing_area();
    page.fill(&WHITE)?;
    let (left, right) = page.split_horizontally(480);
    let writes = [
        line("new keys, IFMA", "new_keys", false, "times_b"),
        line("overwrites, IFMA", "overwrites", false, "times_b"),
        line("new keys, portable", "new_keys", true, "times_b"),
        line("overwrites, portable", "overwrites", true, "times_b"),
        ("B, the paper's algorithm", vec![(1e4, 1.0), (1e6, 1.0)]),
    ];
    chart(&left, "Write throughput, times B", 8e3, &writes)?;
    let queries = [
        line("present, median", "query_present", false, "median_ms"),
        line("absent, median", "query_absent", false, "median_ms"),
        line("present, p99", "query_present", false, "p99_ms"),
        line("absent, p99", "query_absent", false, "p99_ms"),
    ];
    chart(&right, "Whole query, ms", 8e2, &queries)?;
    Ok(page.present()?)
}

fn chart(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    title: &str,
    fewest_keys: f64,
    lines: &[Line],
) -> Result<()> {
    let highest = lines.iter().flat_map(|(_, points)| points).map(|&(_, y)| y).fold(1.0, f64::max);
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 20))
        .margin(18)
        .x_label_area_size(40)
        .y_label_area_size(36)
        .build_cartesian_2d((fewest_keys..1.25e6).log_scale(), 0.0..1.6 * highest)?;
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
