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

use crate::corpus::{self, Group};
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
    let unnamed = |group: &Group| {
        let mut settings = group.settings;
        settings.instrument = Instrument::Auto;
        Group { name: group.name, settings, clips: group.clips.iter().take(CLIPS_FOR_ANY).cloned().collect() }
    };
    let played = groups.iter().filter(|group| group.settings.instrument != Instrument::Voice);
    groups.extend(Vec::from_iter(played.map(unnamed)));
    let groups: Vec<_> = groups.into_iter().map(ObservedGroup::new).collect::<Result<_>>()?;
    let mut text = String::from(HEADER);
    for mode in [Mode::Live, Mode::Studio] {
        text += &search::fit(Table::initial(mode), &groups).rows();
    }
    print!("{text}");
    Ok(fs::write(&options.output, text)?)
}
