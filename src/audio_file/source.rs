//! What the program's own decoders and ffmpeg have in common.

/// Decoded audio.
#[derive(Default)]
pub struct Block {
    /// Interleaved.
    pub samples: Vec<f32>,
    pub channels: usize,
    /// In hertz. It is the decoder's, since a container may give that of an extension which is not decoded.
    pub rate: f64,
}

/// What is known to be wrong with a file so far.
#[derive(Default)]
pub struct Health {
    /// The seconds that its headers promise.
    pub promised: Option<f64>,
    pub is_cut_off: bool,
    pub damage: Option<String>,
}

pub trait Source: Send {
    /// Replaces `block` with the next whole frames, of which there may be none. `None` at the end.
    fn next(&mut self, block: &mut Block, health: &mut Health) -> Option<()>;

    /// The share that has been read, if it can be known.
    fn progress(&self) -> Option<f32>;
}
