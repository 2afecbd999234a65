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
use notetap::Mode;

use crate::corpus;
use observations::ObservedGroup;
use table::{HEADER, Table};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    selection: corpus::Selection,
    #[arg(long, default_value = "plugin-assets/decoder.tsv")]
    output: PathBuf,
}

pub fn run(options: &Options) -> Result<()> {
    let groups: Vec<_> =
        options.selection.load()?.into_iter().map(ObservedGroup::new).collect::<Result<_>>()?;
    let mut text = String::from(HEADER);
    for mode in [Mode::Live, Mode::Studio] {
        text += &search::fit(Table::initial(mode), &groups).rows();
    }
    print!("{text}");
    Ok(fs::write(&options.output, text)?)
}
