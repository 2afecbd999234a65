//! Scoring a transcription against labels, with the measures of the papers and of mir_eval.

mod frames;
mod labels;
mod matching;

pub use frames::FrameCounts;
pub use labels::{Label, read_labels};
#[cfg(feature = "internals")]
pub use matching::match_notes;
pub use matching::{Counts, Window};
