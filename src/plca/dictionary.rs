//! The templates in use: a selection from a bank, by pitch, and a few broad ones for noise.

use std::ops::Range;
use std::sync::Arc;

use super::{BLOCKS, Bank, Row, SHIFTS, TemplateSet, ZERO_ROW};
use crate::simd::{Block, flat, flat_mut};
use crate::spectrum::{BINS, LOWEST_KEY, PITCHES};

/// Sources per pitch; any more are left out.
pub const MOST_SOURCES: usize = 48;
/// The noise templates, which take what no pitch explains: breath, picks, hiss.
pub const NOISES: usize = 12;
/// The share of a template that may lie beyond each end of the blocks that are computed.
const NEGLIGIBLE_TAIL: f32 = 0.01;

/// The sources that can play one pitch.
pub(super) struct Sources {
    /// Indices of the bank's sets.
    pub sets: Vec<usize>,
    /// The blocks outside which all their templates are taken as zero.
    pub support: Range<usize>,
    /// The mean of their templates over sources and shifts, within the support.
    pub average: Vec<Block>,
}

/// What SI-PLCA may explain a spectrum with.
pub struct Dictionary {
    bank: Arc<Bank>,
    pub(super) pitches: Vec<Sources>,
    pub(super) noises: Vec<(Row, Range<usize>)>,
}

impl Dictionary {
    /// The templates of the sets that `wanted` accepts, for the keys that `playable` accepts.
    pub fn new(
        bank: Arc<Bank>,
        wanted: impl Fn(&TemplateSet) -> bool,
        playable: impl Fn(u8) -> bool,
    ) -> Self {
        let sources = |key: u8| {
            let found = bank.sets.iter().enumerate().filter(|(_, set)| playable(key) && wanted(set));
            let (sets, supports): (Vec<_>, Vec<_>) = found
                .filter_map(|(index, set)| Some((index, support(set.template(key)?))))
                .take(MOST_SOURCES)
                .unzip();
            let union = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
            let support = supports.into_iter().reduce(union).unwrap_or(0..0);
            let average = average(sets.iter().filter_map(|&set: &usize| bank.sets[set].template(key)));
            Sources { average: average[support.clone()].to_vec(), sets, support }
        };
        let pitches = (LOWEST_KEY..).take(PITCHES).map(sources).collect();
        Self { bank, pitches, noises: (0..NOISES).map(noise_template).collect() }
    }

    /// The set behind each of a pitch's sources.
    pub fn sets(&self, pitch: usize) -> impl Iterator<Item = &TemplateSet> {
        self.pitches[pitch].sets.iter().map(|&set| &self.bank.sets[set])
    }

    /// P(ω | s, p), over the pitch's support.
    #[inline(always)]
    pub(super) fn template(&self, pitch: usize, source: usize) -> &[Block] {
        let sources = &self.pitches[pitch];
        let set = &self.bank.sets[sources.sets[source]];
        &set.templates[pitch + usize::from(LOWEST_KEY) - usize::from(set.lowest_key)][sources.support.clone()]
    }
}

fn average<'a>(templates: impl Iterator<Item = &'a Row>) -> Row {
    let (mut sum, mut count) = ([0.0; BINS + SHIFTS - 1], 0.0);
    for template in templates {
        count += 1.0;
        sum[SHIFTS / 2..].iter_mut().zip(flat(template)).for_each(|(sum, value)| *sum += value);
    }
    let mut average = ZERO_ROW;
    for (value, shifted) in flat_mut(&mut average).iter_mut().zip(sum.windows(SHIFTS)) {
        *value = shifted.iter().sum::<f32>() / (count * SHIFTS as f32);
    }
    average
}

fn support(template: &Row) -> Range<usize> {
    fn negligible<'a>(blocks: impl Iterator<Item = &'a Block>) -> usize {
        let mut mass = 0.0;
        let still_negligible = |block: &&Block| {
            mass += block.0.iter().sum::<f32>();
            mass < NEGLIGIBLE_TAIL
        };
        blocks.take_while(still_negligible).count()
    }
    let start = negligible(template.iter());
    start..(BLOCKS - negligible(template.iter().rev())).max(start)
}

/// One of a row of overlapping triangles that covers the spectrum.
fn noise_template(index: usize) -> (Row, Range<usize>) {
    let spacing = (BINS - 1) as f32 / (NOISES - 1) as f32;
    let height = |bin: usize| (1.0 - (bin as f32 / spacing - index as f32).abs()).max(0.0);
    let total: f32 = (0..BINS).map(height).sum();
    let mut template = ZERO_ROW;
    for (bin, value) in flat_mut(&mut template).iter_mut().enumerate() {
        *value = height(bin) / total;
    }
    let first = template.iter().take_while(|block| **block == Block::ZERO).count();
    let length = template[first..].iter().take_while(|block| **block != Block::ZERO).count();
    (template, first..first + length)
}
