//! Fully connected layers in 8 bits. The sums are whole numbers, so every processor gets the same.

use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use crate::bytes::{CutShort, Reader};
use crate::simd::{Block, Kernel, LANES, QUAD, Quads, Simd, are_small, prefetch, to_blocks};
use crate::spectrum::PITCHES;

/// The greatest input of a layer. Two products with it fit 16 bits, and it is the same signed or unsigned.
pub const MAX_ACTIVATION: u8 = 127;

/// Room for a row of values per pitch. A row is padded to whole cache lines.
pub struct Rows<T> {
    lines: Vec<Block>,
    stride: usize,
    values: PhantomData<T>,
}

impl<T: Pod> Rows<T> {
    /// Zeros, at least `width` to a row.
    pub fn new(width: usize) -> Self {
        let stride = (width * size_of::<T>()).div_ceil(size_of::<Block>());
        Self { lines: vec![Block::ZERO; PITCHES * stride], stride, values: PhantomData }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        cast_slice(&self.lines[row * self.stride..][..self.stride])
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        cast_slice_mut(&mut self.lines[row * self.stride..][..self.stride])
    }
}

impl Rows<u8> {
    /// All rows, and the quads from one to the next.
    #[inline(always)]
    fn quads(&self) -> (&[u32], usize) {
        (cast_slice(&self.lines), LANES * self.stride)
    }
}

/// Weights from -127 to 127, with a scale and a bias for each output.
pub struct Linear {
    pub inputs: usize,
    pub outputs: usize,
    /// For each block of outputs, their weights for one quad of inputs after another.
    weights: Vec<Quads>,
    /// For each block of outputs, whether each pair of its quads has small weights.
    small: Vec<bool>,
    scales: Vec<Block>,
    /// One row for all pitches, or a row for each.
    biases: Vec<Block>,
    /// Blocks from one pitch's biases to the next's.
    bias_stride: usize,
}

impl Linear {
    /// Reads the counts of inputs (a multiple of 4), outputs (of 16) and bias rows (1 or 88), then the
    /// weights output by output, the scales, and the biases row by row.
    pub fn read(reader: &mut Reader) -> Result<Self, CutShort> {
        let [inputs, outputs, bias_rows] = [reader.u16()?, reader.u16()?, reader.u16()?].map(usize::from);
        assert!(
            inputs.is_multiple_of(QUAD) && outputs.is_multiple_of(LANES) && matches!(bias_rows, 1 | PITCHES)
        );
        let quads = inputs / QUAD;
        let mut weights = vec![Quads::zeroed(); outputs / LANES * quads];
        for output in 0..outputs {
            let row: &[[i8; QUAD]] = cast_slice(reader.take(inputs)?);
            for (block, quad) in weights[output / LANES * quads..].iter_mut().zip(row) {
                block.0[output % LANES] = *quad;
            }
        }
        let (scales, biases) =
            (to_blocks(&reader.f32s(outputs)?), to_blocks(&reader.f32s(bias_rows * outputs)?));
        let bias_stride = if bias_rows > 1 { scales.len() } else { 0 };
        let small = weights.chunks(quads).flat_map(|column| column.as_chunks().0).map(are_small).collect();
        Ok(Self { inputs, outputs, weights, small, scales, biases, bias_stride })
    }

    /// The biases of `pitch`, or none if all pitches share them.
    #[inline(always)]
    pub fn own_biases(&self, pitch: usize) -> &[Block] {
        &self.biases[pitch * self.bias_stride..][..self.bias_stride]
    }

    /// Computes a row of `output` from a row of `input` for each of `pitches`.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, pitches: &[usize], input: &Rows<u8>, output: &mut Rows<f32>) {
        let output = Output::Plain(&mut output.lines, output.stride);
        simd.run(Product { layer: self, pitches, input: input.quads(), output });
    }

    /// Like [`apply`](Self::apply), but rounded and clamped between 0 and [`MAX_ACTIVATION`], as the next layer's input.
    #[inline(always)]
    pub fn rectify<S: Simd>(&self, simd: S, pitches: &[usize], input: &Rows<u8>, output: &mut Rows<u8>) {
        let output = Output::Rectified(cast_slice_mut(&mut output.lines), QUAD * output.stride);
        simd.run(Product { layer: self, pitches, input: input.quads(), output });
    }
}

/// Blocks of outputs, and how many lie from one row to the next.
enum Output<'a> {
    Plain(&'a mut [Block], usize),
    Rectified(&'a mut [[u8; LANES]], usize),
}

/// The matrix product. It holds plain slices, which the compiler need not look up again after each store.
struct Product<'a> {
    layer: &'a Linear,
    pitches: &'a [usize],
    input: (&'a [u32], usize),
    output: Output<'a>,
}

/// What `WIDTH` blocks of outputs need of their layer.
struct Columns<'a, const WIDTH: usize> {
    first: usize,
    quads: usize,
    weights: [&'a [Quads]; WIDTH],
    /// Empty unless the quads are taken in pairs.
    small: &'a [bool],
    scales: &'a [Block],
    biases: &'a [Block],
    bias_stride: usize,
}

impl Kernel for Product<'_> {
    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let blocks = self.layer.scales.len();
        let mut first = 0;
        while first < blocks {
            first += match blocks - first {
                _ if !S::HAS_MANY_REGISTERS => self.columns::<S, 1>(simd, first),
                1 => self.columns::<S, 1>(simd, first),
                2 | 4 => self.columns::<S, 2>(simd, first),
                _ => self.columns::<S, 3>(simd, first),
            };
        }
    }
}

#[allow(clippy::needless_range_loop, reason = "the indices walk several arrays, and unroll")]
impl Product<'_> {
    /// Computes `WIDTH` blocks of outputs, whose weights stay in the cache while every row passes. Returns `WIDTH`.
    #[inline(always)]
    fn columns<S: Simd, const WIDTH: usize>(&mut self, simd: S, first: usize) -> usize {
        let (layer, quads) = (self.layer, self.layer.inputs / QUAD);
        let pairs = if S::ADDS_PAIRS && WIDTH == 1 { quads / 2 } else { 0 };
        let mut columns = Columns {
            first,
            quads,
            weights: [&[]; WIDTH],
            small: &layer.small[first * pairs..][..pairs],
            scales: &layer.scales[first..][..WIDTH],
            biases: &layer.biases[first..],
            bias_stride: layer.bias_stride,
        };
        for column in 0..WIDTH {
            columns.weights[column] = &layer.weights[(first + column) * quads..][..quads];
        }
        let mut top = 0;
        while top < self.pitches.len() {
            top += match self.pitches.len() - top {
                8.. if S::HAS_MANY_REGISTERS => self.tile::<S, 8, WIDTH>(simd, top, &columns),
                4.. => self.tile::<S, 4, WIDTH>(simd, top, &columns),
                2.. => self.tile::<S, 2, WIDTH>(simd, top, &columns),
                _ => self.tile::<S, 1, WIDTH>(simd, top, &columns),
            };
        }
        WIDTH
    }

    /// Computes a tile of as many sums as fit in the registers. Returns `HEIGHT`.
    #[inline(always)]
    fn tile<S: Simd, const HEIGHT: usize, const WIDTH: usize>(
        &mut self,
        simd: S,
        top: usize,
        columns: &Columns<WIDTH>,
    ) -> usize {
        let (&Columns { quads, weights, small, .. }, (input, stride)) = (columns, self.input);
        let pairs = small.len();
        let (mut rows, mut paired_rows): ([&[u32]; HEIGHT], [&[[u32; 2]]; HEIGHT]) =
            ([&[]; HEIGHT], [&[]; HEIGHT]);
        for row in 0..HEIGHT {
            rows[row] = &input[(top + row) * stride..][..quads];
            paired_rows[row] = &rows[row].as_chunks().0[..pairs];
        }
        let mut sums = [[S::Sums::zeroed(); WIDTH]; HEIGHT];
        let column = &weights[0].as_chunks().0[..pairs];
        for pair in 0..pairs {
            for weights in &column[pair] {
                prefetch(weights, quads);
            }
            if small[pair] {
                for row in 0..HEIGHT {
                    sums[row][0] =
                        simd.add_small_products(sums[row][0], &column[pair], &paired_rows[row][pair]);
                }
            } else {
                for (half, weights) in column[pair].iter().enumerate() {
                    for row in 0..HEIGHT {
                        sums[row][0] = simd.add_products(sums[row][0], weights, paired_rows[row][pair][half]);
                    }
                }
            }
        }
        for quad in 2 * pairs..quads {
            for weights in weights {
                prefetch(&weights[quad], WIDTH * quads);
            }
            for row in 0..HEIGHT {
                for column in 0..WIDTH {
                    sums[row][column] =
                        simd.add_products(sums[row][column], &weights[column][quad], rows[row][quad]);
                }
            }
        }
        let mut totals = [[Block::ZERO; WIDTH]; HEIGHT];
        for row in 0..HEIGHT {
            for column in 0..WIDTH {
                totals[row][column] = simd.store(simd.to_floats(sums[row][column]));
            }
        }
        for row in 0..HEIGHT {
            self.finish(simd, &totals[row], top + row, columns);
        }
        HEIGHT
    }

    #[inline(always)]
    fn finish<S: Simd, const WIDTH: usize>(
        &mut self,
        simd: S,
        totals: &[Block; WIDTH],
        row: usize,
        &Columns { first, scales, biases, bias_stride, .. }: &Columns<WIDTH>,
    ) {
        for column in 0..WIDTH {
            // Not fused, since not every processor can.
            let scaled = simd.mul(simd.load(&totals[column]), simd.load(&scales[column]));
            let values = simd.add(scaled, simd.load(&biases[self.pitches[row] * bias_stride + column]));
            match &mut self.output {
                Output::Plain(blocks, stride) => blocks[row * *stride + first + column] = simd.store(values),
                Output::Rectified(blocks, stride) => {
                    blocks[row * *stride + first + column] = simd.to_inputs(values)
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::InstructionSet;

    struct Both<'a>(&'a Linear, &'a [usize], &'a Rows<u8>, &'a mut Rows<f32>, &'a mut Rows<u8>);

    impl Kernel for Both<'_> {
        fn run<S: Simd>(self, simd: S) {
            self.0.apply(simd, self.1, self.2, self.3);
            self.0.rectify(simd, self.1, self.2, self.4);
        }
    }

    #[test]
    fn every_instruction_set_gives_the_plain_sums_to_the_bit() {
        let mut random = fastrand::Rng::with_seed(3);
        let shapes = [
            (4, 16, 1, 88),
            (96, 32, 88, 15),
            (416, 144, 1, 7),
            (100, 64, 88, 1),
            (8, 80, 1, 0),
            (8, 80, 1, 10),
        ];
        // Four weights of 64 are still small, and four of 65 are not.
        let trials = [127, 65, 64].into_iter().flat_map(|limit: i16| shapes.map(|shape| (limit, shape)));
        for (limit, (inputs, outputs, bias_rows, count)) in trials {
            // Half of all values are at their limits, where a kernel would saturate.
            let weights: Vec<i8> = (0..inputs * outputs)
                .map(|_| random.i16(-2 * limit..=2 * limit).clamp(-limit, limit) as i8)
                .collect();
            // Halves make ties to round.
            let scales: Vec<f32> =
                (0..outputs).map(|_| [0.5, 1e5, 0.003 * random.f32()][random.usize(..3)]).collect();
            let biases: Vec<f32> = (0..bias_rows * outputs).map(|_| f32::from(random.i8(..)) / 2.0).collect();
            let mut bytes: Vec<u8> =
                [inputs, outputs, bias_rows].iter().flat_map(|&n| (n as u16).to_le_bytes()).collect();
            bytes.extend(cast_slice::<_, u8>(&weights));
            bytes.extend(scales.iter().chain(&biases).flat_map(|value| value.to_le_bytes()));
            assert!(Linear::read(&mut Reader(&bytes[..bytes.len() - 1])).is_err());
            let layer = Linear::read(&mut Reader(&bytes)).unwrap();
            let pitches: Vec<usize> = (0..count).map(|_| random.usize(..PITCHES)).collect();
            let mut input = Rows::new(inputs + 4);
            (0..PITCHES).for_each(|row| input.row_mut(row).fill_with(|| random.u8(..).min(MAX_ACTIVATION)));

            for instructions in InstructionSet::available() {
                let (mut plain, mut rectified) = (Rows::new(outputs + 1), Rows::new(outputs + 1));
                instructions.run(Both(&layer, &pitches, &input, &mut plain, &mut rectified));
                for (row, output) in
                    (0..PITCHES).flat_map(|row| (0..=outputs).map(move |output| (row, output)))
                {
                    let expected = pitches.get(row).filter(|_| output < outputs).map_or(0.0, |pitch| {
                        let pairs = weights[output * inputs..][..inputs].iter().zip(input.row(row));
                        let sum: i32 =
                            pairs.map(|(&weight, &value)| i32::from(weight) * i32::from(value)).sum();
                        sum as f32 * scales[output] + biases[pitch % bias_rows * outputs + output]
                    });
                    assert_eq!(
                        (plain.row(row)[output], rectified.row(row)[output]),
                        (expected, expected.round_ties_even().clamp(0.0, MAX_ACTIVATION.into()) as u8),
                        "{instructions}, {inputs} by {outputs}, row {row}, output {output}"
                    );
                }
            }
        }
    }
}
