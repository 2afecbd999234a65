//! Gives training the engine's own view of a clip.

use std::io::{Read, Write, stdin, stdout};

use anyhow::Result;
use notetap::internals::{Analysis, FRAME, FrontEnd, InstructionSet, PITCHES, SAMPLE_RATE, slot};
use notetap::internals::{HISTORY, network_taps, reads_decomposition, screen_taps};
use notetap::{Instrument, Settings};

#[derive(clap::Args)]
pub struct Options {
    #[arg(long, value_enum, default_value_t)]
    instrument: Instrument,
    #[arg(long)]
    mono: bool,
    #[arg(long, default_value_t = Settings::default().iterations)]
    iterations: u8,
    /// The gate, in dBFS
    #[arg(long, default_value_t = -90.0, allow_negative_numbers = true)]
    gate: f32,
    /// Print the layout of a frame and the table of taps as JSON instead
    #[arg(long)]
    layout: bool,
}

/// Reads little-endian floats at 16 kHz. Writes a row of bytes per hop: the frame, then the
/// peak level in half decibels over -100 dBFS.
pub fn write(options: &Options) -> Result<()> {
    if options.layout {
        let network: Vec<_> = (0..PITCHES).map(network_taps).collect();
        let screen: Vec<_> = (0..PITCHES).map(screen_taps).collect();
        let decomposed = network[PITCHES / 2].map(reads_decomposition);
        println!(r#"{{"frame": {FRAME}, "history": {HISTORY}, "promises": {},"#, slot::PROMISE);
        println!(r#""network_taps": {network:?}, "screen_taps": {screen:?}, "from_plca": {decomposed:?}}}"#);
        return Ok(());
    }
    let mut bytes = Vec::new();
    stdin().read_to_end(&mut bytes)?;
    let samples: Vec<f32> = bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();

    let mut front_end = FrontEnd::new(SAMPLE_RATE, InstructionSet::best())?;
    front_end.set_gate(options.gate);
    let mut settings = Settings::default();
    (settings.instrument, settings.mono, settings.iterations) =
        (options.instrument, options.mono, options.iterations);
    let mut analysis = Analysis::new(&settings, None, InstructionSet::best());
    let (mut rest, mut rows) = (&samples[..], Vec::new());
    while let Some(hop) = front_end.feed(&mut rest) {
        let (ref spectra, _) = analysis.hear(hop, settings.tuning_hz);
        analysis.decompose(spectra);
        analysis.describe(spectra);
        rows.extend(analysis.history.newest().iter().map(|value| (value * 255.0 + 0.5) as u8));
        rows.push((2.0 * (analysis.features.peak_db() + 100.0)).round() as u8);
    }
    Ok(stdout().write_all(&rows)?)
}
