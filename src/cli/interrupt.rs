//! Ctrl-C, which is how a recording into a pipe is stopped.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use crate::audio_file::{end_pipes, is_pipe};

/// Signals this close together are one request: a wrapper may forward one that we also get ourselves.
const SAME_REQUEST: Duration = Duration::from_millis(500);
/// The shells' exit status for an interrupted program.
const INTERRUPTED: i32 = 130;

/// If any input is a pipe, makes the first Ctrl-C end the audio, and a second one quit.
pub fn end_pipes_on_ctrl_c<'a>(inputs: impl IntoIterator<Item = &'a PathBuf>) {
    if !inputs.into_iter().any(|input| is_pipe(input)) {
        return;
    }
    let mut is_first = true;
    // This fails only in a program that has its own handler, which then stays in charge.
    let _ = ctrlc::set_handler(move || {
        if end_pipes() > SAME_REQUEST {
            std::process::exit(INTERRUPTED);
        }
        if is_first {
            is_first = false;
            let _ = writeln!(std::io::stderr(), "\nFinishing with the audio so far. Ctrl-C again quits.");
        }
    });
}
