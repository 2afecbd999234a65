//! Decodes MP2. It has a decoder of its own, because ffmpeg writes mono at a bit rate that the standard
//! forbids, which the MP3 decoder rejects.

use std::io::Read;

use nanomp3_core::{Decoder, MAX_SAMPLES_PER_FRAME};

use super::bytes::{Bytes, View};
use super::source::{Block, BlockSource, Integrity};

/// Bytes that are buffered, because the decoder checks a frame against the headers that follow it.
const LOOKAHEAD: usize = 16 << 10;

/// A bare stream of frames.
pub struct Layer2 {
    view: View,
    bytes: Bytes,
    buffer: Vec<u8>,
    decoder: Decoder,
}

impl Layer2 {
    /// Whether `view` begins with a frame of layer 1 or 2.
    pub fn is_in(bytes: &Bytes, view: &View) -> bool {
        view.header.is_empty() && bytes.big_endian(view.range.start, 2) & 0xFFF4 == 0xFFF4
    }

    pub fn new(bytes: Bytes, view: View) -> Self {
        Self { view, bytes, buffer: Vec::new(), decoder: Decoder::new() }
    }
}

impl BlockSource for Layer2 {
    fn next(&mut self, block: &mut Block, integrity: &mut Integrity) -> Option<()> {
        let wanted = LOOKAHEAD - self.buffer.len();
        let read = (&mut self.view).take(wanted as u64).read_to_end(&mut self.buffer);
        if let Err(cause) = read {
            integrity.damage = Some(cause.to_string());
            return None;
        }
        let (used, outcome) = decode(&mut self.decoder, &self.buffer, block);
        if let Err(cause) = outcome {
            // What is left at the end is a tag, or half a frame.
            if self.buffer.len() == LOOKAHEAD {
                integrity.damage.get_or_insert(cause);
            }
            block.samples.clear();
        }
        self.buffer.drain(..used);
        if used > 0 { Some(()) } else { None }
    }

    fn progress(&self) -> Option<f32> {
        Some(self.bytes.progress())
    }
}

/// Replaces `block` with the first frame of `bytes`, and says how many of them that took.
pub fn decode(decoder: &mut Decoder, bytes: &[u8], block: &mut Block) -> (usize, Result<(), String>) {
    let mut samples = vec![0.0; MAX_SAMPLES_PER_FRAME];
    let (used, frame) = decoder.decode(bytes, &mut samples);
    let outcome = frame.map_err(|_| "a frame cannot be decoded".into()).map(|frame| {
        let channels = usize::from(frame.channels.num());
        samples.truncate(frame.samples_produced * channels);
        *block = Block { samples, channels, rate: frame.sample_rate.into() };
    });
    (used, outcome)
}
