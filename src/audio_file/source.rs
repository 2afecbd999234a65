//! The interface that the built-in decoders and ffmpeg share.

/// Decoded audio.
#[derive(Default)]
pub struct Block {
    /// Interleaved samples.
    pub samples: Vec<f32>,
    pub channels: usize,
    /// The decoder's rate in hertz. A container may give that of an extension which is not decoded.
    pub rate: f64,
}

/// What is known to be wrong with a file so far.
#[derive(Default)]
pub struct Integrity {
    /// The length that the file's headers declare.
    pub declared_seconds: Option<f64>,
    pub is_cut_off: bool,
    pub damage: Option<String>,
}

pub trait BlockSource: Send {
    /// Replaces `block` with the next whole frames, of which there may be none. `None` at the end.
    fn next(&mut self, block: &mut Block, integrity: &mut Integrity) -> Option<()>;

    /// The share that has been read, if it can be known.
    fn progress(&self) -> Option<f32>;
}
