//! Notetap as a program of its own, between an audio input and a virtual MIDI port.

fn main() -> std::process::ExitCode {
    notetap::run_standalone()
}
