//! The flags that say where bars and beats fall.

use super::flags::within;
use crate::midi::{Grid, Layout, Meter, Timeline};
use crate::rhythm::find_bars;
use crate::{Note, Settings};

const DEFAULT_BPM: f64 = 120.0;

#[derive(Clone, Copy)]
enum Tempo {
    Auto,
    Given(f64),
}

#[derive(clap::Args)]
#[command(next_help_heading = "Bars")]
pub struct Bars {
    /// Quarter notes a minute, or auto to find the tempo and the bars. Notes keep their times
    #[arg(long, value_name = "BPM", default_value = "120", value_parser = tempo)]
    tempo: Tempo,
    /// Such as 3/4 or 6/8
    #[arg(long, value_name = "SIGNATURE", default_value = "4/4")]
    time_signature: Meter,
    /// Move each note to the nearest step, keeping its length; t is for triplets
    #[arg(long, value_enum, value_name = "STEP")]
    grid: Option<Grid>,
}

impl Bars {
    /// The layout of `notes`, and what the summary line should say of it.
    pub fn layout(&self, notes: &[Note], settings: &Settings) -> (Layout, String) {
        let steady = |bpm| Timeline { meters: vec![self.time_signature], ..Timeline::steady(bpm) };
        let (timeline, remark) = match self.tempo {
            Tempo::Given(bpm) => (steady(bpm), String::new()),
            Tempo::Auto => match find_bars(notes, self.time_signature, None) {
                Some(found) => {
                    let remark = format!(" at {:.1} BPM", found.tempos[0].bpm);
                    (found, remark)
                }
                None => (steady(DEFAULT_BPM), format!(", too few to find a tempo, so at {DEFAULT_BPM} BPM")),
            },
        };
        (
            Layout { timeline, grid: self.grid.map(Grid::beats), ..Layout::steady(DEFAULT_BPM, settings) },
            remark,
        )
    }
}

fn tempo(text: &str) -> Result<Tempo, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(Tempo::Auto);
    }
    within(Timeline::BPM)(text).map(Tempo::Given).map_err(|expected| format!("{expected}, or auto"))
}
