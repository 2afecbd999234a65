//! The flags that say where bars and beats fall, and how notes are moved to them.

use super::flags::within;
use crate::midi::{Grid, Meter, Quantise, Timeline};
use crate::rhythm::{BarSearch, Bars, DEFAULT_BPM, Export, ExportOptions, KeyChoice, TempoChoice};

const MAX_DOWNBEAT_SECONDS: f64 = 24.0 * 3600.0;
/// The tempos near which a beat can be tracked.
const HINTS: std::ops::RangeInclusive<f64> = 20.0..=400.0;

/// A flag's number, or `auto`.
#[derive(Clone, Copy)]
enum Value {
    Auto,
    Given(f64),
}

#[derive(clap::Args)]
#[command(next_help_heading = "Bars")]
pub struct BarFlags {
    /// Quarter notes a minute, or auto to find the tempo and the bars. Notes keep their times [default: 120]
    #[arg(long, value_name = "BPM", value_parser = auto_or(Timeline::BPM))]
    tempo: Option<Value>,
    /// Find the tempo as auto does, but near this one
    #[arg(long, value_name = "BPM", value_parser = within(HINTS))]
    tempo_hint: Option<f64>,
    /// When any bar begins, or auto to place the bars of a given tempo on the notes
    #[arg(long, value_name = "SECONDS", value_parser = auto_or(0.0..=MAX_DOWNBEAT_SECONDS))]
    downbeat: Option<Value>,
    /// Keep each note's place in its bar, and write one tempo. Notes no longer keep their times
    #[arg(long)]
    steady_tempo: bool,
    /// Such as 3/4 or 6/8
    #[arg(long, value_name = "SIGNATURE", default_value = "4/4")]
    time_signature: Meter,
    /// Move each note to the nearest step, keeping its length; t is for triplets
    #[arg(long, value_enum, value_name = "STEP")]
    grid: Option<Grid>,
    /// Move the ends of notes to the grid too
    #[arg(long, requires = "grid")]
    grid_ends: bool,
    /// Move notes only this much of the way to the grid [default: 100]
    #[arg(long, value_name = "PERCENT", value_parser = within(0.0..=100.0), requires = "grid")]
    grid_strength: Option<f64>,
    /// Delay every second step of the grid: 0 is straight, and 100 a triplet shuffle [default: 0]
    #[arg(long, value_name = "PERCENT", value_parser = within(0.0..=100.0), requires = "grid")]
    swing: Option<f64>,
}

impl BarFlags {
    pub fn export_options(&self, key: KeyChoice) -> Result<ExportOptions, String> {
        let meter = self.time_signature;
        let tempo = match (self.tempo, self.tempo_hint) {
            (Some(Value::Given(_)), Some(_)) => {
                return Err("--tempo-hint goes with --tempo auto, not with a given tempo".into());
            }
            (_, Some(hint)) => TempoChoice::Near(hint),
            (Some(Value::Auto), None) => TempoChoice::Auto,
            (Some(Value::Given(bpm)), None) => TempoChoice::Exact(bpm),
            (None, None) => TempoChoice::Exact(DEFAULT_BPM),
        };
        let bars = match (tempo, self.downbeat) {
            (TempoChoice::Exact(bpm), None) => {
                Bars::Given(Timeline { meters: vec![meter], ..Timeline::steady(bpm) })
            }
            (_, Some(Value::Given(seconds))) => {
                Bars::Search(BarSearch { meter, tempo, downbeat: Some(seconds) })
            }
            _ => Bars::Search(BarSearch { meter, tempo, downbeat: None }),
        };
        let quantise = self.grid.map(|grid| Quantise {
            step: grid.beats(),
            ends: self.grid_ends,
            strength: self.grid_strength.unwrap_or(100.0) / 100.0,
            swing: self.swing.unwrap_or(0.0) / 100.0,
        });
        Ok(ExportOptions { bars, steady_tempo: self.steady_tempo, quantise, key })
    }
}

/// What the summary says of the tempo and the key that were found, after the count of notes.
pub fn summarise(export: &Export, options: &ExportOptions) -> String {
    let bpm = export.layout.timeline.tempos[0].bpm;
    let mut text = match (&options.bars, &export.found) {
        (Bars::Given(_), _) | (Bars::Search(BarSearch { tempo: TempoChoice::Exact(_), .. }), Some(_)) => {
            String::new()
        }
        (Bars::Search(_), None) => format!(", too few to find a tempo, so at {bpm} BPM"),
        (Bars::Search(_), Some(found)) if found.other_tempos.is_empty() => format!(" at {bpm:.1} BPM"),
        (Bars::Search(_), Some(found)) => {
            let others: Vec<_> = found.other_tempos.iter().map(|bpm| format!("{bpm:.0}")).collect();
            format!(" at {bpm:.1} BPM (or try --tempo-hint {})", others.join(", "))
        }
    };
    if let (KeyChoice::Auto, Some(key)) = (options.key, export.layout.key) {
        text += &format!(", in {key}");
    }
    if export.dropped > 0 {
        text += &format!(", with {} dropped by the grid", export.dropped);
    }
    text
}

/// A parser of `auto`, or of a number in `range`.
fn auto_or(range: std::ops::RangeInclusive<f64>) -> impl Fn(&str) -> Result<Value, String> + Clone {
    let number = within(range);
    move |text| {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(Value::Auto);
        }
        number(text).map(Value::Given).map_err(|expected| format!("{expected}, or auto"))
    }
}
