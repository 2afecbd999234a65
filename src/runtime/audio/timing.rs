//! Counts samples, and says when a result is due.

use std::ops::Range;

use crate::Mode;
use crate::spectrum::HOP_SECONDS;

/// The latency that Studio reports. Its decisions take 160 to 180 ms; the rest is the worker's time.
pub const STUDIO_SECONDS: f64 = 0.2;
/// The least time that the worker gets for a hop, however small the blocks are.
const MIN_DELAY_SECONDS: f64 = 0.002;
/// Live's delay is the longest block in the current or the previous window. A host's declared maximum
/// would do too, but is often many times its real block.
const BLOCK_WINDOW_SECONDS: f64 = 10.0;
/// A note that is later than this is dropped, because it is of no use to a player.
const MAX_LATENESS_SECONDS: f64 = 0.3;

/// The latency that is reported to the host, in samples.
pub fn latency(mode: Mode, rate: f64) -> u32 {
    if mode == Mode::Studio { ((STUDIO_SECONDS * rate).round() as u32).max(1) } else { 0 }
}

pub struct Timing {
    rate: f64,
    /// The plugin's clock at sample 0.
    origin: f64,
    block: Range<u64>,
    /// The longest block in the current window and in the previous one, in samples.
    longest: [u64; 2],
    window_end: u64,
}

impl Timing {
    pub fn new(rate: f64, clock: f64) -> Self {
        Self { rate, origin: clock, block: 0..0, longest: [0; 2], window_end: 0 }
    }

    pub fn begin_block(&mut self, length: usize) {
        self.block.end = self.block.start + length as u64;
        if self.block.start >= self.window_end {
            self.longest = [0, self.longest[0]];
            self.window_end = self.block.start + self.samples(BLOCK_WINDOW_SECONDS);
        }
        self.longest[0] = self.longest[0].max(length as u64);
    }

    /// Ends the block, and returns the plugin's clock after it.
    pub fn end_block(&mut self) -> f64 {
        self.block.start = self.block.end;
        self.clock()
    }

    /// The current block, in samples since the activation.
    pub fn block(&self) -> Range<u64> {
        self.block.clone()
    }

    pub fn block_seconds(&self) -> f64 {
        (self.block.end - self.block.start) as f64 / self.rate
    }

    /// Seconds from this block's call to the call that completes the hop after the one that ended at
    /// `hop_end`, if the blocks go on like this one.
    pub fn until_next_hop(&self, hop_end: u64) -> f64 {
        // Hops vary in length by about a sample, so this errs two samples early.
        let missing = (hop_end + self.samples(HOP_SECONDS)).saturating_sub(self.block.end + 2).max(1);
        missing.div_ceil(self.block.end - self.block.start) as f64 * self.block_seconds()
    }

    /// The plugin's clock at the start of the block.
    pub fn clock(&self) -> f64 {
        self.seconds_at(self.block.start)
    }

    pub fn seconds_at(&self, sample: u64) -> f64 {
        self.origin + sample as f64 / self.rate
    }

    /// The number of samples by which an event may be overdue and still be sent.
    pub fn max_lateness(&self) -> u64 {
        self.samples(MAX_LATENESS_SECONDS) + self.longest_block()
    }

    /// The first sample at which an event can be due, if it is found in the hop that ended at `hop_end`.
    pub fn earliest_due(&self, mode: Mode, hop_end: u64) -> u64 {
        let block = if mode == Mode::Live { self.longest_block() } else { 0 };
        hop_end + self.samples(MIN_DELAY_SECONDS).max(block)
    }

    /// The sample at which to send an event that happened at `seconds` and was found in the hop that ended at `hop_end`.
    pub fn due(&self, mode: Mode, hop_end: u64, seconds: f64) -> u64 {
        let aligned = if mode == Mode::Studio {
            self.samples(seconds - self.origin) + u64::from(latency(mode, self.rate))
        } else {
            0
        };
        aligned.max(self.earliest_due(mode, hop_end))
    }

    fn longest_block(&self) -> u64 {
        self.longest[0].max(self.longest[1])
    }

    fn samples(&self, seconds: f64) -> u64 {
        (seconds * self.rate).round() as u64
    }
}
