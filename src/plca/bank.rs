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
const MOST_SETS: usize = 256;
/// More than that many sets can fill.
const MOST_BYTES: u64 = 16 << 20;

/// The spectrum that a template describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    /// The live engine's causal, compressed variable-Q spectrum.
    Sliding = 0,
}

/// One source's templates, P(ω | s, p), for a run of neighbouring keys.
#[derive(Clone, Debug, PartialEq)]
pub struct TemplateSet {
    /// Where the notes came from.
    pub name: String,
    /// What played them.
    pub instrument: Instrument,
    /// Which spectrum they describe.
    pub transform: Transform,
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
        let read = File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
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
        if !(1..=MOST_SETS).contains(&count) {
            return Err(format!("it has {count} template sets, not 1 to {MOST_SETS}"));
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
            bytes.extend([set.transform as u8, set.lowest_key, set.templates.len() as u8]);
            for template in &set.templates {
                let peak = flat(template).iter().copied().fold(f32::MIN_POSITIVE, f32::max);
                bytes.extend(flat(template).iter().map(|value| (255.0 * (value / peak).sqrt()).round() as u8));
            }
        }
        bytes
    }
}

fn read_set(reader: &mut Reader) -> Result<TemplateSet, String> {
    let name = reader.text()?;
    let instrument = Instrument::from_name(&reader.text()?).unwrap_or_default();
    let transform = match reader.u8()? {
        0 => Transform::Sliding,
        other => return Err(format!("set \"{name}\" is for an unknown transform, {other}")),
    };
    let [lowest_key, count] = reader.array()?;
    if lowest_key < LOWEST_KEY || usize::from(lowest_key) + usize::from(count) > usize::from(HIGHEST_KEY) + 1 {
        return Err(format!("set \"{name}\" reaches outside A0 to C8"));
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
    Ok(TemplateSet { name, instrument, transform, lowest_key, templates })
}
