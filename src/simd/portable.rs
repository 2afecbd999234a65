//! The fallback: plain loops, which the compiler vectorises for the baseline processor.

use super::{Block, Kernel, LANES, Quads, Simd};

#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Simd for Portable {
    type Vector = [f32; LANES];
    type Sums = [i32; LANES];

    #[inline(never)]
    fn run(self, kernel: impl Kernel) {
        kernel.run(self);
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Vector {
        [value; LANES]
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, mut c: Self::Vector) -> Self::Vector {
        for lane in 0..LANES {
            c[lane] += a[lane] * b[lane];
        }
        c
    }

    #[inline(always)]
    fn sum(self, vector: Self::Vector) -> f32 {
        super::math::total(&vector)
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Self::Vector {
        block.0
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector) -> Block {
        Block(vector)
    }

    #[inline(always)]
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        std::array::from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        std::array::from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn add_products(self, mut sums: Self::Sums, weights: &Quads, inputs: u32) -> Self::Sums {
        // Each pair of weights is read as one 16-bit number, so that no byte has to change lanes.
        let [a, b, c, d] = inputs.to_ne_bytes().map(i16::from);
        let (even, odd) = ([[a, c]; LANES], [[b, d]; LANES]);
        let mut pairs = [0_i16; 2 * LANES];
        for (index, bytes) in weights.0.as_flattened().as_chunks::<2>().0.iter().enumerate() {
            let both = i16::from_le_bytes(bytemuck::must_cast(*bytes));
            pairs[index] = (both << 8 >> 8)
                .wrapping_mul(even.as_flattened()[index])
                .wrapping_add((both >> 8).wrapping_mul(odd.as_flattened()[index]));
        }
        for (sum, both) in sums.iter_mut().zip(bytemuck::must_cast::<_, [i32; LANES]>(pairs)) {
            *sum = sum.wrapping_add(both << 16 >> 16).wrapping_add(both >> 16);
        }
        sums
    }

    #[inline(always)]
    fn to_floats(self, sums: Self::Sums) -> Self::Vector {
        sums.map(|sum| sum as f32)
    }

    #[inline(always)]
    fn to_inputs(self, vector: Self::Vector) -> [u8; LANES] {
        vector.map(|value| (value.clamp(0.0, 127.0) + super::math::ROUNDER).to_bits() as u8)
    }
}
