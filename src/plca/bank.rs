//! Template banks and their file format, which `docs/formats.md` describes.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use super::{Row, ZERO_ROW};
use crate::bytes::{CutShort, Reader, write_text};
use crate::simd::{flat, flat_mut};
use crate::spectrum::{BINS, HIGHEST_KEY, LOWEST_KEY};
use crate::{Error, Instrument};

const MAGIC: &[u8; 8] = b"NTAPBANK";
const VERSION: u16 = 1;
const MAX_SETS: usize = 256;
/// A size that `MAX_SETS` sets cannot exceed.
const MAX_BYTES: u64 = 16 << 20;

/// What a template describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A whole note in the live engine's causal spectrum.
    Sliding,
    /// A whole note in the true constant-Q transform.
    ConstantQ,
    /// A note's attack in the constant-Q transform.
    Attack,
    /// A note's sustain in the constant-Q transform.
    Sustain,
    /// A note's decay in the constant-Q transform.
    Decay,
}

impl Kind {
    /// The sound states, in the order that a note passes them.
    pub const SOUND_STATES: [Self; 3] = [Self::Attack, Self::Sustain, Self::Decay];
    /// In the order of their stored numbers.
    pub const ALL: [Self; 5] = [Self::Sliding, Self::ConstantQ, Self::Attack, Self::Sustain, Self::Decay];
}

/// One source's templates, P(ω | s, p), for a run of neighbouring keys.
#[derive(Clone, Debug, PartialEq)]
pub struct TemplateSet {
    /// Where the notes came from.
    pub name: String,
    /// What played them.
    pub instrument: Instrument,
    /// What they describe.
    pub kind: Kind,
    /// For a sound state, the probability that it goes on for another frame.
    pub persistence: f32,
    /// The key of the first template.
    pub lowest_key: u8,
    /// Each sums to 1.
    pub templates: Vec<Row>,
}

impl TemplateSet {
    /// The template of `key`, if it is in range.
    pub fn template(&self, key: u8) -> Option<&Row> {
        self.templates.get(usize::from(key.checked_sub(self.lowest_key)?))
    }
}

/// Spectral templates for some instruments.
#[derive(Clone, Debug, PartialEq)]
pub struct Bank {
    /// The sources.
    pub sets: Vec<TemplateSet>,
}

/// Templates of somebody's own instrument, as `notetap learn` writes them.
#[derive(Clone, Debug)]
pub struct Templates(pub(crate) Arc<Bank>);

impl Bank {
    /// The bank that ships, shared by all instances.
    pub fn built_in() -> Arc<Self> {
        static BANK: LazyLock<Arc<Bank>> = LazyLock::new(|| {
            let bytes = include_bytes!("../../plugin-assets/templates.bank");
            Arc::new(Bank::parse(bytes).expect("the embedded bank is valid"))
        });
        Arc::clone(&BANK)
    }

    /// Reads a bank file.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
        read.map_err(|cause| Error::file(path, cause))?;
        Self::parse(&bytes).map_err(|cause| Error::file(path, cause))
    }

    /// Parses a bank file's bytes, or says what is wrong with them.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let mut reader = Reader(bytes);
        if reader.array() != Ok(*MAGIC) {
            return Err("it is not a Notetap template bank".into());
        }
        let version = reader.u16()?;
        if version != VERSION {
            return Err(format!("its format, version {version}, needs a newer Notetap"));
        }
        let count = usize::from(reader.u16()?);
        if !(1..=MAX_SETS).contains(&count) {
            return Err(format!("it has {count} template sets, not 1 to {MAX_SETS}"));
        }
        Ok(Self { sets: (0..count).map(|_| read_set(&mut reader)).collect::<Result<_, _>>()? })
    }

    /// The bank as a file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend(VERSION.to_le_bytes());
        bytes.extend((self.sets.len() as u16).to_le_bytes());
        for set in &self.sets {
            write_text(&mut bytes, &set.name);
            write_text(&mut bytes, set.instrument.name());
            bytes.push(set.kind as u8);
            bytes.extend(((set.persistence * 65_536.0) as u16).to_le_bytes());
            bytes.extend([set.lowest_key, set.templates.len() as u8]);
            for template in &set.templates {
                let peak = flat(template).iter().copied().fold(f32::MIN_POSITIVE, f32::max);
                bytes
                    .extend(flat(template).iter().map(|value| (255.0 * (value / peak).sqrt()).round() as u8));
            }
        }
        bytes
    }
}

fn read_set(reader: &mut Reader) -> Result<TemplateSet, String> {
    let name = reader.text()?;
    let instrument = Instrument::from_name(&reader.text()?).unwrap_or_default();
    let kind = Kind::ALL.get(usize::from(reader.u8()?)).copied();
    let kind = kind.ok_or_else(|| format!("set {name:?} is of an unknown kind"))?;
    let persistence = f32::from(reader.u16()?) / 65_536.0;
    let [lowest_key, count] = reader.array()?;
    if lowest_key < LOWEST_KEY || usize::from(lowest_key) + usize::from(count) > usize::from(HIGHEST_KEY) + 1
    {
        return Err(format!("set {name:?} reaches outside A0 to C8"));
    }
    let read_template = |_| {
        let roots = reader.take(BINS)?;
        let total: f32 = roots.iter().map(|&root| f32::from(root).powi(2)).sum();
        let mut template = ZERO_ROW;
        for (value, &root) in flat_mut(&mut template).iter_mut().zip(roots) {
            *value = f32::from(root).powi(2) / total.max(1.0);
        }
        Ok(template)
    };
    let templates = (0..count).map(read_template).collect::<Result<_, CutShort>>()?;
    Ok(TemplateSet { name, instrument, kind, persistence, lowest_key, templates })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::InstructionSet;
    use crate::spectrum::Hop;

    const VERSION_1: &[u8] = include_bytes!("../../tests/fixtures/bank-v1.bank");

    #[test]
    fn version_1_opens_whole() {
        let bank = Bank::parse(VERSION_1).unwrap();
        assert_eq!(bank.sets.iter().map(|set| set.kind).collect::<Vec<_>>(), Kind::ALL);
        assert!(bank.sets.iter().all(|set| (set.lowest_key, set.templates.len()) == (58, 5)));
        assert_eq!(bank.to_bytes(), VERSION_1);
    }

    #[test]
    fn a_newer_or_shorter_file_is_refused_by_cause() {
        let newer = [&VERSION_1[..8], &[2, 0], &VERSION_1[10..]].concat();
        assert_eq!(Bank::parse(&newer).unwrap_err(), "its format, version 2, needs a newer Notetap");
        assert_eq!(Bank::parse(&VERSION_1[..500]).unwrap_err(), "it is cut short");
        assert_eq!(Bank::parse(b"").unwrap_err(), "it is not a Notetap template bank");
    }

    #[test]
    fn no_damage_causes_a_panic_or_poisons_the_engine() {
        let settings = crate::Settings { instrument: Instrument::Oboe, ..Default::default() };
        let hop = Hop { main: [0.01; BINS], open: true, ..Hop::SILENT };
        for bank in crate::bytes::mutations(VERSION_1, 2_000).filter_map(|bytes| Bank::parse(&bytes).ok()) {
            let mut tracker =
                crate::engine::Tracker::new(&settings, Some(Arc::new(bank)), InstructionSet::best());
            tracker.process(0.01, &hop, &mut Vec::new());
            assert!(tracker.observer.analysis.decomposition.noise_share().is_finite());
        }
    }
}
