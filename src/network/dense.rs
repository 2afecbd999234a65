//! The network's layers: a matrix product for a few rows at a time, and a GRU built on it.

use crate::bytes::{CutShort, Reader};
use crate::simd::math::squash;
use crate::simd::{Block, LANES, Simd, flat, flat_mut, to_blocks};
use crate::spectrum::PITCHES;

/// Rows are computed in multiples of this, and `PITCHES` is one.
const ROW_GROUP: usize = 4;

/// Room for a row of values per pitch.
pub struct Rows {
    blocks: Vec<Block>,
    stride: usize,
}

impl Rows {
    pub fn new(width: usize) -> Self {
        let stride = width.div_ceil(LANES);
        Self { blocks: vec![Block::ZERO; PITCHES * stride], stride }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f32] {
        flat(&self.blocks[row * self.stride..][..self.stride])
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        flat_mut(&mut self.blocks[row * self.stride..][..self.stride])
    }

    /// Sets the negative values of the first `count` rows to zero.
    #[inline(always)]
    pub fn rectify(&mut self, count: usize) {
        for value in flat_mut(&mut self.blocks[..count * self.stride]) {
            *value = value.max(0.0);
        }
    }
}

/// A fully connected layer.
pub struct Dense {
    pub inputs: usize,
    pub outputs: usize,
    /// For each block of outputs, a block per input.
    weights: Vec<Block>,
    /// One row for all pitches, or a row for each.
    biases: Vec<Vec<Block>>,
}

impl Dense {
    /// Reads a matrix of weights, inputs by outputs, and one of biases.
    pub fn read(reader: &mut Reader) -> Result<Self, CutShort> {
        let mut matrix = || {
            let (rows, columns) = (usize::from(reader.u16()?), usize::from(reader.u16()?));
            Ok((columns, reader.f32s(rows * columns)?.chunks(columns).map(to_blocks).collect::<Vec<_>>()))
        };
        let ((outputs, rows), (_, biases)) = (matrix()?, matrix()?);
        let weights = (0..outputs.div_ceil(LANES)).flat_map(|block| rows.iter().map(move |row| row[block]));
        Ok(Self { inputs: rows.len(), outputs, weights: weights.collect(), biases })
    }

    /// Computes a row of `output` from a row of `input` for each of `pitches`.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, pitches: &[usize], input: &Rows, output: &mut Rows) {
        let blocks = self.outputs.div_ceil(LANES);
        let mut column = 0;
        while column < blocks {
            let mut job = Columns { layer: self, pitches, input, output, first: column };
            column += match blocks - column {
                _ if !S::ROOMY => job.all_rows::<S, 6, 1>(simd),
                1 => job.all_rows::<S, 8, 1>(simd),
                2 | 4 => job.all_rows::<S, 8, 2>(simd),
                _ => job.all_rows::<S, 8, 3>(simd),
            };
        }
    }
}

/// Some blocks of a layer's outputs, whose weights stay in the cache while every row passes.
struct Columns<'a> {
    layer: &'a Dense,
    pitches: &'a [usize],
    input: &'a Rows,
    output: &'a mut Rows,
    first: usize,
}

impl Columns<'_> {
    /// Returns `WIDTH`.
    #[inline(always)]
    fn all_rows<S: Simd, const HEIGHT: usize, const WIDTH: usize>(&mut self, simd: S) -> usize {
        let mut row = 0;
        while row < self.pitches.len() {
            if self.pitches.len() - row > ROW_GROUP && row + HEIGHT <= PITCHES {
                self.tile::<S, HEIGHT, WIDTH>(simd, row);
                row += HEIGHT;
            } else {
                self.tile::<S, ROW_GROUP, WIDTH>(simd, row.min(PITCHES - ROW_GROUP));
                row += ROW_GROUP;
            }
        }
        WIDTH
    }

    /// As many sums as fit in the registers.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "the indices walk several arrays, and unroll")]
    fn tile<S: Simd, const HEIGHT: usize, const WIDTH: usize>(&mut self, simd: S, top: usize) {
        let Dense { inputs, weights, biases, .. } = self.layer;
        let inputs = *inputs;
        let (mut rows, mut columns): ([&[f32]; HEIGHT], [&[Block]; WIDTH]) = ([&[]; HEIGHT], [&[]; WIDTH]);
        let mut sums = [[simd.splat(0.0); WIDTH]; HEIGHT];
        for column in 0..WIDTH {
            columns[column] = &weights[(self.first + column) * inputs..][..inputs];
        }
        for row in 0..HEIGHT {
            rows[row] = &self.input.row(top + row)[..inputs];
            let bias = &biases[self.pitches.get(top + row).map_or(0, |&pitch| pitch.min(biases.len() - 1))];
            for column in 0..WIDTH {
                sums[row][column] = simd.load(&bias[self.first + column]);
            }
        }
        for input in 0..inputs {
            for row in 0..HEIGHT {
                let value = simd.splat(rows[row][input]);
                for column in 0..WIDTH {
                    sums[row][column] =
                        simd.mul_add(simd.load(&columns[column][input]), value, sums[row][column]);
                }
            }
        }
        for row in 0..HEIGHT {
            let output = &mut self.output.blocks[(top + row) * self.output.stride + self.first..][..WIDTH];
            for column in 0..WIDTH {
                output[column] = simd.store(sums[row][column]);
            }
        }
    }
}

/// A gated recurrent unit's weights. Each product holds the update gate, reset gate and fresh value.
pub struct Gru {
    input: Dense,
    recurrent: Dense,
}

/// One instance's state of a [`Gru`].
pub struct Memory {
    by_pitch: Rows,
    /// The new state of each pitch that was stepped, in order.
    pub latest: Rows,
    driven: Rows,
    recalled: Rows,
}

impl Gru {
    pub fn read(reader: &mut Reader) -> Result<Self, CutShort> {
        Ok(Self { input: Dense::read(reader)?, recurrent: Dense::read(reader)? })
    }

    pub fn size(&self) -> usize {
        self.recurrent.inputs
    }

    pub fn memory(&self) -> Memory {
        let [by_pitch, latest, driven, recalled] = [1, 1, 3, 3].map(|parts| Rows::new(parts * self.size()));
        Memory { by_pitch, latest, driven, recalled }
    }

    #[inline(always)]
    pub fn step<S: Simd>(&self, simd: S, pitches: &[usize], input: &Rows, memory: &mut Memory) {
        let Memory { by_pitch, latest, driven, recalled } = memory;
        for (row, &pitch) in pitches.iter().enumerate() {
            latest.row_mut(row).copy_from_slice(by_pitch.row(pitch));
        }
        self.input.apply(simd, pitches, input, driven);
        self.recurrent.apply(simd, pitches, latest, recalled);
        let stride = latest.stride;
        for (row, &pitch) in pitches.iter().enumerate() {
            let (driven, recalled) =
                (&driven.blocks[3 * row * stride..], &recalled.blocks[3 * row * stride..]);
            for block in 0..stride {
                let [update, reset, fresh] = [block, stride + block, 2 * stride + block];
                let mut state = latest.blocks[row * stride + block];
                for (lane, state) in state.0.iter_mut().enumerate() {
                    let gate =
                        |part: usize| 0.5 + 0.5 * squash(driven[part].0[lane] + recalled[part].0[lane]);
                    let fresh = squash(driven[fresh].0[lane] + gate(reset) * recalled[fresh].0[lane]);
                    *state += gate(update) * (fresh - *state);
                }
                latest.blocks[row * stride + block] = state;
                by_pitch.blocks[pitch * stride + block] = state;
            }
        }
    }
}

impl Memory {
    pub fn forget(&mut self, pitch: usize) {
        self.by_pitch.row_mut(pitch).fill(0.0);
    }
}
