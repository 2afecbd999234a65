//! The network's structure. Training reads these constants, and the layers' widths come from the weight files.

/// What a layer does after its matrix product.
#[derive(Clone, Copy)]
pub enum LayerKind {
    /// A clipped ReLU.
    Dense,
    /// Some outputs are dense. The rest are the gates and candidates of a minimal GRU, with a state for each pitch.
    GatedRecurrent,
    /// Dense, then each pitch receives a message from the pitches at `intervals`, and a maximum over all pitches
    /// with its running mean.
    MessagePassing {
        /// Values in a message: 4 or 8.
        message_width: usize,
        /// In semitones.
        intervals: &'static [isize],
    },
}

/// The intervals at which two notes share partials or are neighbours.
const HARMONIC_INTERVALS: &[isize] = &[-24, -19, -12, -7, -5, -2, -1, 1, 2, 5, 7, 12, 19, 24];
/// The intervals of chords, and of the fundamentals that a pitch may be a partial of.
const CHORD_INTERVALS: &[isize] =
    &[-36, -31, -28, -24, -19, -16, -12, -9, -8, -7, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 7, 8, 9, 12, 19, 24];

/// The layers before the output heads, in order.
pub const LAYERS: [LayerKind; 8] = [
    LayerKind::Dense,
    LayerKind::GatedRecurrent,
    LayerKind::MessagePassing { message_width: 8, intervals: HARMONIC_INTERVALS },
    LayerKind::Dense,
    LayerKind::GatedRecurrent,
    LayerKind::MessagePassing { message_width: 4, intervals: CHORD_INTERVALS },
    LayerKind::GatedRecurrent,
    LayerKind::Dense,
];

/// Values that a message-passing layer pools over all pitches.
pub const POOL_WIDTH: usize = 16;
/// The weight of each hop in the pool's running mean.
pub const POOL_SMOOTHING: f32 = 1.0 / 64.0;
/// Activations are whole numbers from 0 to 127, with this many steps to one unit.
pub const ACTIVATION_STEPS: f32 = 16.0;
/// The activation that stands for a recurrent state of zero.
pub const STATE_ZERO: f32 = 64.0;
/// The input that stands for each hop since a pitch was last evaluated.
pub const GAP_STEP: u8 = 42;

/// Studio's head decides about a hop this many hops later. It reads the hidden states of that hop and the newest.
pub const LOOK_AHEAD_HOPS: usize = 14;
/// It also reads the first `CONTEXT_WIDTH` values of the hidden states from these many hops ago.
pub const CONTEXT_OFFSETS: [usize; 7] = [20, 17, 12, 10, 8, 6, 3];
pub const CONTEXT_WIDTH: usize = 16;
