//! Scales that notes can be snapped to.

/// The notes that may be sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
#[allow(missing_docs, reason = "a scale's name says it all")]
pub enum Scale {
    #[default]
    Chromatic,
    Major,
    Minor,
    HarmonicMinor,
    MelodicMinor,
    Dorian,
    Phrygian,
    Lydian,
    Mixolydian,
    MajorPentatonic,
    MinorPentatonic,
    Blues,
    WholeTone,
}

impl Scale {
    /// The scale's degrees, in semitones above its root.
    pub(crate) fn steps(self) -> &'static [i16] {
        match self {
            Self::Chromatic => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
            Self::Major => &[0, 2, 4, 5, 7, 9, 11],
            Self::Minor => &[0, 2, 3, 5, 7, 8, 10],
            Self::HarmonicMinor => &[0, 2, 3, 5, 7, 8, 11],
            Self::MelodicMinor => &[0, 2, 3, 5, 7, 9, 11],
            Self::Dorian => &[0, 2, 3, 5, 7, 9, 10],
            Self::Phrygian => &[0, 1, 3, 5, 7, 8, 10],
            Self::Lydian => &[0, 2, 4, 6, 7, 9, 11],
            Self::Mixolydian => &[0, 2, 4, 5, 7, 9, 10],
            Self::MajorPentatonic => &[0, 2, 4, 7, 9],
            Self::MinorPentatonic => &[0, 3, 5, 7, 10],
            Self::Blues => &[0, 3, 5, 6, 7, 10],
            Self::WholeTone => &[0, 2, 4, 6, 8, 10],
        }
    }

    /// The flats in its key signature if it begins on C, and whether that is a minor key's.
    pub(crate) fn flats(self) -> (i8, bool) {
        match self {
            Self::Lydian => (-1, false),
            Self::Chromatic | Self::Major | Self::MajorPentatonic | Self::WholeTone => (0, false),
            Self::Mixolydian => (1, false),
            Self::Dorian => (2, true),
            Self::Minor | Self::HarmonicMinor | Self::MelodicMinor | Self::MinorPentatonic | Self::Blues => {
                (3, true)
            }
            Self::Phrygian => (4, true),
        }
    }

    /// The keys of this scale on `root` within two semitones of `key`, nearest first. Between two, `bend`
    /// decides: a note played sharp goes up.
    pub(super) fn keys_near(self, root: i16, key: i16, bend: f32) -> impl Iterator<Item = i16> {
        let direction = if bend > 0.0 { 1 } else { -1 };
        let near = [0, direction, -direction, 2 * direction, -2 * direction].map(|step| key + step);
        near.into_iter().filter(move |&key| self.contains(root, key))
    }

    /// Whether `key` is in this scale on `root`.
    pub(crate) fn contains(self, root: i16, key: i16) -> bool {
        self.steps().contains(&(key - root).rem_euclid(12))
    }
}
