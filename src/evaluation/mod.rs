//! Scoring a transcription against labels, with the measures of the papers and of mir_eval.

mod columns;
mod frames;
mod labels;
mod matching;
mod rows;
mod table;

pub use columns::Columns;
pub use frames::FrameCounts;
#[cfg(feature = "internals")]
pub use labels::read_labels;
pub use labels::{Label, read_columns};
#[cfg(feature = "internals")]
pub use matching::match_notes;
pub use matching::{Counts, Window};
