//! Pictures of notes and pitch tracks, as PNG or SVG.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use plotters::prelude::*;

use super::Outcome;
use super::tables::Names;
use super::title::{FONT, FONT_BYTES, drawable};
use crate::Note;
use crate::error::shown;
use crate::midi::key_name;

const HEIGHT: u32 = 640;
/// Pixels at the right that are kept clear for the legend.
const LEGEND_WIDTH: f64 = 150.0;
const TEXT_COLOUR: RGBColor = RGBColor(40, 44, 54);
const COLOURS: [RGBColor; 12] = [
    RGBColor(0, 140, 120),
    RGBColor(214, 94, 40),
    RGBColor(60, 100, 210),
    RGBColor(170, 70, 160),
    RGBColor(170, 140, 0),
    RGBColor(110, 110, 120),
    RGBColor(200, 30, 60),
    RGBColor(70, 180, 230),
    RGBColor(120, 180, 40),
    RGBColor(110, 70, 30),
    RGBColor(245, 140, 180),
    RGBColor(50, 30, 120),
];

/// Bars and lines of one colour. Points are (seconds, semitones).
#[derive(Default)]
pub struct Series {
    /// The name in the legend, which is left out if there is only one series.
    pub name: String,
    /// Start, end, key and strength from 0 to 1.
    pub bars: Vec<(f64, f64, f64, f64)>,
    pub lines: Vec<Vec<(f64, f64)>>,
}

/// Parses a picture's path, which must end in `.png` or `.svg`.
pub fn path(text: &str) -> Result<PathBuf, String> {
    let known = [".png", ".svg"].iter().any(|extension| text.to_lowercase().ends_with(extension));
    if known { Ok(text.into()) } else { Err("expected a name that ends in .png or .svg".into()) }
}

/// Where `--plot` asks for the picture of `output`, if it does.
pub fn destination(flag: Option<&Option<PathBuf>>, output: &Path) -> Result<Option<PathBuf>, String> {
    match flag {
        Some(None) if super::outputs::is_standard_output(output) => {
            Err("with -o -, give --plot a name".into())
        }
        flag => Ok(flag.map(|name| name.clone().unwrap_or_else(|| output.with_extension("png")))),
    }
}

/// A piano roll of `input`, with a colour for each part if they have `names`.
pub fn piano_roll(path: &Path, input: &Path, notes: &[Note], names: Option<&Names>) -> Outcome<Vec<u8>> {
    let part = |note: &Note| names.map(|names| names.of_player(note)).unwrap_or_default();
    let series = |name: String| {
        let notes = || notes.iter().filter(|note| part(note) == name);
        let bar = |note: &Note| (note.onset, note.offset, note.key.into(), f64::from(note.velocity) / 127.0);
        let line = |note: &Note| {
            note.motion
                .iter()
                .map(|at| (note.onset + f64::from(at.after), f64::from(note.key) + f64::from(at.bend)))
                .collect()
        };
        Series { bars: notes().map(bar).collect(), lines: notes().map(line).collect(), name }
    };
    let parts: BTreeSet<_> = notes.iter().map(part).collect();
    draw(path, input, &parts.into_iter().map(series).collect::<Vec<_>>(), true)
}

/// The bytes of the picture that `path` names, with note names up the side if `named_keys`, or else semitones.
pub fn draw(path: &Path, input: &Path, all: &[Series], named_keys: bool) -> Outcome<Vec<u8>> {
    plotters::style::register_font(FONT, FontStyle::Normal, FONT_BYTES)
        .map_err(|_| "the font is not valid")?;
    let is_svg = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    let name = shown(input.file_name().unwrap_or_default());
    // An SVG holds text, which its viewer draws in its own fonts.
    let (title, font) = if is_svg { (name.clone(), FONT.into()) } else { drawable(&name) };
    let points = all
        .iter()
        .flat_map(|series| series.bars.iter().map(|bar| (bar.1, bar.2)).chain(series.lines.concat()));
    let (end, low, high) = points.fold((1.0_f64, f64::MAX, f64::MIN), |(end, low, high), (time, key)| {
        (end.max(time), low.min(key), high.max(key))
    });
    let keys = if low > high { 48.0..72.0 } else { (low - 3.0).floor()..(high + 3.0).ceil().max(low + 12.0) };
    let size = (((end * 50.0) as u32).clamp(1200, 6000), HEIGHT);
    let chart = Chart { title: &title, font: &font, all, end, keys, named_keys };

    let mut bytes = Vec::new();
    if is_svg {
        let mut text = String::new();
        chart.paint(SVGBackend::with_string(&mut text, size)).map_err(|cause| cause.to_string())?;
        bytes = text.into_bytes();
    } else {
        let mut pixels = vec![0; 3 * (size.0 * size.1) as usize];
        chart.paint(BitMapBackend::with_buffer(&mut pixels, size)).map_err(|cause| cause.to_string())?;
        let mut encoder = png::Encoder::new(&mut bytes, size.0, size.1);
        encoder.set_color(png::ColorType::Rgb);
        encoder.add_itxt_chunk("Title".into(), name)?;
        encoder.write_header()?.write_image_data(&pixels)?;
    }
    Ok(bytes)
}

/// What is drawn, whatever the format.
struct Chart<'a> {
    title: &'a str,
    /// The name of the title's font.
    font: &'a str,
    all: &'a [Series],
    end: f64,
    keys: Range<f64>,
    named_keys: bool,
}

impl Chart<'_> {
    fn paint<Backend: DrawingBackend>(self, backend: Backend) -> DrawResult<(), Backend> {
        let (Self { title, font, all, end, keys, named_keys }, area) = (self, &backend.into_drawing_area());
        area.fill(&WHITE)?;
        let text = (FONT, 16).into_font().color(&TEXT_COLOUR);
        let step = if keys.end - keys.start > 36.0 { 12 } else { 4 };
        let marked: Vec<f64> =
            (keys.start as i32..keys.end as i32).filter(|key| key % step == 0).map(f64::from).collect();
        let legend_share =
            if all.len() > 1 { LEGEND_WIDTH / (f64::from(area.dim_in_pixel().0) - 240.0) } else { 0.0 };
        let mut builder = ChartBuilder::on(area);
        builder
            .caption(title, (font, 22).into_font().color(&TEXT_COLOUR))
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(if named_keys { 44 } else { 64 });
        let mut chart = builder.build_cartesian_2d(
            0.0..end * (1.01 + legend_share),
            keys.clone().partial_axis(keys).with_key_points(marked),
        )?;
        let key_label = |key: &f64| if named_keys { key_name(*key as u8) } else { format!("{key}") };
        let mut mesh = chart.configure_mesh();
        mesh.light_line_style(TRANSPARENT)
            .bold_line_style(TEXT_COLOUR.mix(0.12))
            .label_style(text.clone())
            .x_labels(area.dim_in_pixel().0 as usize / 80);
        mesh.x_desc("seconds")
            .y_desc(if named_keys { "" } else { "semitones" })
            .x_label_formatter(&|time| format!("{}", *time as f32))
            .y_label_formatter(&key_label)
            .draw()?;

        for (series, colour) in all.iter().zip(COLOURS.into_iter().cycle()) {
            let bar = |&(start, end, key, strength): &(f64, f64, f64, f64)| {
                let mut bar = Rectangle::new(
                    [(start, key + 0.45), (end, key - 0.45)],
                    colour.mix(0.2 + 0.8 * strength).filled(),
                );
                bar.set_margin(0, 0, 0, 1);
                bar
            };
            let swatch =
                move |(x, y): (i32, i32)| Rectangle::new([(x, y - 5), (x + 14, y + 5)], colour.filled());
            chart.draw_series(series.bars.iter().map(bar))?.label(&series.name).legend(swatch);
            let stroke =
                if series.bars.is_empty() { colour.stroke_width(2) } else { TEXT_COLOUR.stroke_width(1) };
            chart.draw_series(
                series
                    .lines
                    .iter()
                    .filter(|line| line.len() > 1)
                    .map(|line| PathElement::new(line.clone(), stroke)),
            )?;
        }
        if all.len() > 1 {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperRight)
                .background_style(WHITE.mix(0.85))
                .label_font(text)
                .draw()?;
        }
        area.present()
    }
}
