//! The decoder's fitted numbers. `cargo xtask calibrate` writes their table, `plugin-assets/decoder.tsv`.

use std::sync::LazyLock;

use crate::assets::asset;
use crate::instrument::Family;
use crate::settings::Mode;

/// The parameters of one family in one mode. Thresholds, penalties and priors are log-odds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DecoderParameters {
    /// What an onset needs to start a note. The penalties are added to it.
    pub onset_threshold: f32,
    /// For a new onset, about which waiting would tell more. It falls to zero as the onset grows older.
    pub early_penalty: f32,
    /// For each 100 ms of an onset's age. One that stayed unclear so long is seldom a note.
    pub age_penalty: f32,
    /// On a key that already sounds.
    pub retrigger_penalty: f32,
    /// On a key that a sounding note has moved to.
    pub glide_penalty: f32,
    /// On a key that shares its onset or its sound with a note a semitone away.
    pub neighbour_penalty: f32,
    /// The sum over hops that makes a note of a sound whose onset was not heard.
    pub legato_threshold: f32,
    /// For the higher of two keys that a lone note lies between, since singers come from below.
    pub upper_key_prior: f32,
    /// For the one of two such keys that is in the scale.
    pub scale_prior: f32,
    /// The seconds by which onsets are moved earlier.
    pub onset_shift: f32,
    /// The probability under which a note is ending.
    pub offset_threshold: f32,
    /// The seconds by which offsets are moved earlier.
    pub offset_shift: f32,
}

impl DecoderParameters {
    /// The embedded parameters of each family for `mode`.
    pub fn of(mode: Mode) -> [Self; Family::COUNT] {
        static TABLE: LazyLock<[[DecoderParameters; Family::COUNT]; 2]> = LazyLock::new(|| {
            let table = String::from_utf8_lossy(&asset!("decoder.tsv")).into_owned();
            ["live", "studio"]
                .map(|mode| DecoderParameters::parse(&table, mode).expect("the embedded table is whole"))
        });
        TABLE[usize::from(mode == Mode::Studio)]
    }

    /// Reads the rows of `mode`. The columns are mode, parameter, unit, the shared value, and one for each family,
    /// in which `-` means the shared value. A parameter with no row is zero.
    pub fn parse(table: &str, mode: &str) -> Option<[Self; Family::COUNT]> {
        let mut rows = table.lines().map(|line| Vec::from_iter(line.split('\t')));
        let (header, mut all) = (rows.next()?, [Self::default(); Family::COUNT]);
        for row in rows.filter(|row| row[0] == mode) {
            for (parameters, family) in all.iter_mut().zip(Family::ALL) {
                let own = *row.get(header.iter().position(|&column| column == family.name())?)?;
                *parameters.field(row[1])? = if own == "-" { row[3] } else { own }.parse().ok()?;
            }
        }
        Some(all)
    }

    fn field(&mut self, name: &str) -> Option<&mut f32> {
        Some(match name {
            "onset_threshold" => &mut self.onset_threshold,
            "early_penalty" => &mut self.early_penalty,
            "age_penalty" => &mut self.age_penalty,
            "retrigger_penalty" => &mut self.retrigger_penalty,
            "glide_penalty" => &mut self.glide_penalty,
            "neighbour_penalty" => &mut self.neighbour_penalty,
            "legato_threshold" => &mut self.legato_threshold,
            "upper_key_prior" => &mut self.upper_key_prior,
            "scale_prior" => &mut self.scale_prior,
            "onset_shift" => &mut self.onset_shift,
            "offset_threshold" => &mut self.offset_threshold,
            "offset_shift" => &mut self.offset_shift,
            _ => return None,
        })
    }
}
