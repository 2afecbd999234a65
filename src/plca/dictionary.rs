//! The templates in use: a selection from a bank, by pitch, and a few broad ones for noise.

use std::ops::Range;
use std::sync::Arc;

use super::{BLOCKS, Bank, Kind, Row, SHIFTS, TemplateSet, ZERO_ROW};
use crate::instrument::{Family, Instrument};
use crate::simd::{Block, flat, flat_mut};
use crate::spectrum::{BINS, LOWEST_KEY, PITCHES, centre_bin};

/// Sources per pitch; any more are left out.
pub const MAX_SOURCES: usize = 48;
/// The noise templates, which take what no pitch explains: breath, picks, hiss.
pub const NOISES: usize = 12;
/// The share of a template that may lie beyond each end of the blocks that are computed.
const NEGLIGIBLE_TAIL: f32 = 0.01;

/// The sources that can play one pitch.
pub(super) struct Sources {
    /// Indices of the bank's sets.
    pub sets: Vec<usize>,
    /// Their instruments.
    pub instruments: Vec<Instrument>,
    /// The blocks outside which all their templates are taken as zero.
    pub support: Range<usize>,
    /// The mean of their templates, within the support.
    pub mean: Vec<Block>,
    /// That mean, spread evenly over the shifts.
    pub spread: Vec<Block>,
    /// The mean's value at the pitch's centre bin, over its greatest.
    pub fundamental: f32,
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
        Self::choosing(bank, |sets, key| {
            sets.iter().filter(|(_, set)| playable(key) && wanted(set)).map(|(index, _)| *index).collect()
        })
    }

    /// The built-in live templates of the `wanted` instruments. A key that none of them reaches borrows
    /// another, from a wanted instrument's family if it can.
    pub fn covering(wanted: impl Fn(Instrument) -> bool) -> Self {
        let is_kin = |set: &TemplateSet| {
            Instrument::all().any(|other| wanted(other) && Family::of(other) == Family::of(set.instrument))
        };
        Self::choosing(Bank::built_in(), |sets, _| {
            let live = || sets.iter().copied().filter(|(_, set)| set.kind == Kind::Sliding);
            let chosen = live().filter(|(_, set)| wanted(set.instrument));
            let mut chosen: Vec<_> = chosen.map(|(index, _)| index).collect();
            if chosen.is_empty() {
                chosen.extend(live().min_by_key(|(_, set)| !is_kin(set)).map(|(index, _)| index));
            }
            chosen
        })
    }

    /// `choose` picks a key's sources from the numbered sets that reach it.
    fn choosing(bank: Arc<Bank>, choose: impl Fn(&[(usize, &TemplateSet)], u8) -> Vec<usize>) -> Self {
        let noises = (0..NOISES).map(noise_template).collect();
        let mut dictionary = Self { bank, pitches: Vec::new(), noises };
        for (pitch, key) in (0..PITCHES).zip(LOWEST_KEY..) {
            let all = dictionary.bank.sets.iter().enumerate();
            let mut sets =
                choose(&all.filter(|(_, set)| set.template(key).is_some()).collect::<Vec<_>>(), key);
            sets.truncate(MAX_SOURCES);
            let templates: Vec<_> =
                sets.iter().filter_map(|&set| dictionary.set(set).template(key)).collect();
            let instruments = sets.iter().map(|&set| dictionary.set(set).instrument).collect();
            let sources = Sources::new(pitch, sets, instruments, &templates);
            dictionary.pitches.push(sources);
        }
        dictionary
    }

    /// The set behind each of a pitch's sources.
    pub fn sets(&self, pitch: usize) -> impl Iterator<Item = &TemplateSet> {
        self.pitches[pitch].sets.iter().map(|&set| self.set(set))
    }

    /// P(ω | s, p), over the pitch's support.
    #[inline(always)]
    pub(super) fn template(&self, pitch: usize, source: usize) -> &[Block] {
        let sources = &self.pitches[pitch];
        let set = self.set(sources.sets[source]);
        &set.templates[pitch + usize::from(LOWEST_KEY) - usize::from(set.lowest_key)][sources.support.clone()]
    }

    #[inline(always)]
    fn set(&self, index: usize) -> &TemplateSet {
        &self.bank.sets[index]
    }
}

impl Sources {
    fn new(pitch: usize, sets: Vec<usize>, instruments: Vec<Instrument>, templates: &[&Row]) -> Self {
        let union = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        let support = templates.iter().map(|template| support(template)).reduce(union).unwrap_or(0..0);
        let mut mean = ZERO_ROW;
        for template in templates {
            let values = flat_mut(&mut mean).iter_mut().zip(flat(*template));
            values.for_each(|(mean, value)| *mean += value / templates.len() as f32);
        }
        let mut spread = ZERO_ROW;
        for (bin, value) in flat_mut(&mut spread).iter_mut().enumerate() {
            let around = bin.saturating_sub(SHIFTS / 2)..(bin + SHIFTS / 2 + 1).min(BINS);
            *value = flat(&mean)[around].iter().sum::<f32>() / SHIFTS as f32;
        }
        let greatest = flat(&mean).iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        Self {
            sets,
            instruments,
            mean: mean[support.clone()].to_vec(),
            spread: spread[support.clone()].to_vec(),
            fundamental: flat(&mean)[centre_bin(pitch)] / greatest,
            support,
        }
    }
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
