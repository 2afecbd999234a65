//! Fits `plugin-assets/decoder.tsv` on the corpus.
//!
//! It starts from fixed values and changes one number at a time, first for all families and then for each. A
//! change is kept only if it survives cross-validation by piece.

mod observations;
mod search;
mod table;

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use notetap::{Instrument, Mode};

use crate::corpus;
use observations::ObservedGroup;
use table::{HEADER, Table};

const CLIPS_FOR_ANY: usize = 3;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    selection: corpus::Selection,
    #[arg(long, default_value = "plugin-assets/decoder.tsv")]
    output: PathBuf,
}

pub fn run(options: &Options) -> Result<()> {
    let mut groups = options.selection.load()?;
    // Any's own network is fitted on a few clips of every instrument, without handing over to a family.
    for mut group in options.selection.load()? {
        if group.settings.instrument != Instrument::Voice {
            group.settings.instrument = Instrument::Auto;
            group.clips.truncate(CLIPS_FOR_ANY);
            groups.push(group);
        }
    }
    let groups: Vec<_> = groups.into_iter().map(ObservedGroup::new).collect::<Result<_>>()?;
    let mut text = String::from(HEADER);
    for mode in [Mode::Live, Mode::Studio] {
        text += &search::fit(Table::initial(mode), &groups).rows();
    }
    print!("{text}");
    Ok(fs::write(&options.output, text)?)
}
