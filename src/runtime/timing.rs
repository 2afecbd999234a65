//! Counts samples, and says when a result is due.

use std::ops::Range;

use crate::Mode;
use crate::spectrum::HOP_SECONDS;

/// What Studio reports to the host. Its decisions take 160 to 180 ms; the rest is the worker's time.
pub const STUDIO_SECONDS: f64 = 0.2;
/// The worker gets at least this long, however small the blocks.
const LEAST_DELAY_SECONDS: f64 = 0.002;
/// Live's delay is the longest block of the last one or two such spans. A host's declared maximum
/// would do too, but is often many times its real block.
const BLOCK_MEMORY_SECONDS: f64 = 10.0;
/// A result later than this is of no use to a player.
const TOO_LATE_SECONDS: f64 = 0.3;

/// What the host is told, in samples.
pub fn latency(mode: Mode, rate: f64) -> u32 {
    if mode == Mode::Studio { ((STUDIO_SECONDS * rate).round() as u32).max(1) } else { 0 }
}

pub struct Timing {
    rate: f64,
    /// The plugin's clock at sample 0.
    base: f64,
    block: Range<u64>,
    /// The longest block in this span of memory and in the last, and when this span ends.
    longest: [u64; 2],
    span_end: u64,
}

impl Timing {
    pub fn new(rate: f64, clock: f64) -> Self {
        Self { rate, base: clock, block: 0..0, longest: [0; 2], span_end: 0 }
    }

    pub fn begin_block(&mut self, length: usize) {
        self.block.end = self.block.start + length as u64;
        if self.block.start >= self.span_end {
            (self.longest, self.span_end) =
                ([0, self.longest[0]], self.block.start + self.samples(BLOCK_MEMORY_SECONDS));
        }
        self.longest[0] = self.longest[0].max(length as u64);
    }

    /// Returns the clock after the block.
    pub fn end_block(&mut self) -> f64 {
        self.block.start = self.block.end;
        self.clock()
    }

    /// In samples since the activation.
    pub fn block(&self) -> Range<u64> {
        self.block.clone()
    }

    pub fn block_seconds(&self) -> f64 {
        (self.block.end - self.block.start) as f64 / self.rate
    }

    /// Seconds from this block's call to the call that completes the hop after the one that ended at
    /// `hop_end`, if the blocks go on like this one.
    pub fn until_next_hop(&self, hop_end: u64) -> f64 {
        // Hops differ by a sample or so, and early is better than late.
        let missing = (hop_end + self.samples(HOP_SECONDS)).saturating_sub(self.block.end + 2).max(1);
        missing.div_ceil(self.block.end - self.block.start) as f64 * self.block_seconds()
    }

    /// The plugin's clock at the start of the block.
    pub fn clock(&self) -> f64 {
        self.seconds_at(self.block.start)
    }

    pub fn seconds_at(&self, sample: u64) -> f64 {
        self.base + sample as f64 / self.rate
    }

    pub fn too_late(&self) -> u64 {
        self.samples(TOO_LATE_SECONDS) + self.longest_block()
    }

    /// No event of the hop that ended at `hop_end` is due before this.
    pub fn earliest_due(&self, mode: Mode, hop_end: u64) -> u64 {
        hop_end
            + self.samples(LEAST_DELAY_SECONDS).max(if mode == Mode::Live { self.longest_block() } else { 0 })
    }

    /// When to send what happened at `seconds` and was found in the hop that ended at `hop_end`.
    pub fn due(&self, mode: Mode, hop_end: u64, seconds: f64) -> u64 {
        let aligned = if mode == Mode::Studio {
            self.samples(seconds - self.base) + u64::from(latency(mode, self.rate))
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
