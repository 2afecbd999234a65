//! From posteriors to notes: when they begin and end, how they bend, and who plays them.

mod decision;
mod decoder;
mod expression;
mod parts;

pub use decision::Decision;
#[cfg(feature = "internals")]
pub use decision::Edge;
#[cfg(feature = "internals")]
pub use decoder::DecoderParameters;
pub use decoder::{Decoder, DecoderInput};
pub use expression::{ExpressionTracker, velocity};
pub use parts::gather_parts;
