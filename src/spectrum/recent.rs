//! The sliding buffer that the transforms read.

use super::HOP;

/// The hops that are added before the samples have to be moved.
const SPARE_HOPS: usize = 32;

/// The latest samples, side by side.
pub struct Recent {
    room: Vec<f32>,
    /// Where the newest is. It slides down to the start.
    newest: usize,
    span: usize,
    clock: u64,
}

impl Recent {
    /// `span` samples of silence.
    pub fn new(span: usize) -> Self {
        Self { room: vec![0.0; SPARE_HOPS * HOP + span], newest: 0, span, clock: 0 }
    }

    /// Adds a hop, whose oldest sample is first.
    pub fn push(&mut self, hop: &[f32; HOP]) {
        if self.newest == 0 {
            self.newest = SPARE_HOPS * HOP;
            self.room.copy_within(..self.span, self.newest);
        }
        self.newest -= HOP;
        self.room[self.newest..].iter_mut().zip(hop.iter().rev()).for_each(|(slot, &sample)| *slot = sample);
        self.clock += HOP as u64;
    }

    /// Newest first.
    pub fn samples(&self) -> &[f32] {
        &self.room[self.newest..][..self.span]
    }

    /// Counts the samples that have passed.
    pub fn clock(&self) -> u64 {
        self.clock
    }

    /// Back to silence.
    #[cfg(any(test, feature = "plugin"))]
    pub fn clear(&mut self) {
        self.room.fill(0.0);
        self.clock += self.span.next_multiple_of(HOP) as u64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holds_the_latest_samples_however_long_it_slides() {
        let mut recent = Recent::new(500);
        for hops in 1..100 {
            recent.push(&std::array::from_fn(|index| ((hops - 1) * HOP + index + 1) as f32));
            let expected = (0..500).map(|age| (hops * HOP).saturating_sub(age) as f32);
            assert!(recent.samples().iter().copied().eq(expected), "after {hops} hops");
        }
    }
}
