//! x
mod analysis;
pub use analysis::{Analysis, DEFAULT_ITERATIONS};
