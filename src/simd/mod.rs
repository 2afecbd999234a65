//! Sixteen-lane arithmetic, on the widest instructions that the running processor has.
//!
//! A kernel is written once against [`Simd`] and compiled for each instruction set. A value of a
//! `Simd` type is the proof that its instructions exist, which is what keeps the kernels safe.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(feature = "internals")]
pub mod census;
pub mod math;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod prefetch;

use bytemuck::{Pod, Zeroable};
pub use prefetch::{prefetch, prefetch_all};

/// Values in a [`Block`].
pub const LANES: usize = 16;

/// One cache line of values: the unit that kernels load and store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [f32; LANES]);

impl Block {
    /// All lanes zero.
    pub const ZERO: Self = Self([0.0; LANES]);
}

/// The 8-bit inputs that are multiplied at once.
pub const QUAD: usize = 4;

/// One cache line of 8-bit weights: for each lane, those of a quad of inputs.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Quads(pub [[i8; QUAD]; LANES]);

/// Whether, for any inputs, two neighbouring products of each of `weights` add up within 16 bits.
pub fn are_small(weights: &[Quads; 2]) -> bool {
    let [first, second] = weights.each_ref().map(|quads| quads.0.as_flattened().as_chunks::<2>().0);
    first.iter().zip(second).all(|(first, second)| {
        let of_sign = |sign: i32| first.iter().chain(second).map(move |&w| (sign * i32::from(w)).max(0));
        [1, -1].into_iter().all(|sign| 127 * of_sign(sign).sum::<i32>() <= i16::MAX.into())
    })
}

/// The values of `blocks`, end to end.
#[inline(always)]
pub fn flat(blocks: &[Block]) -> &[f32] {
    bytemuck::cast_slice(blocks)
}

/// The values of `blocks`, end to end.
#[inline(always)]
pub fn flat_mut(blocks: &mut [Block]) -> &mut [f32] {
    bytemuck::cast_slice_mut(blocks)
}

/// Packs `values` into blocks, padding the last with zeros.
pub fn to_blocks(values: &[f32]) -> Vec<Block> {
    let mut blocks = vec![Block::ZERO; values.len().div_ceil(LANES)];
    flat_mut(&mut blocks)[..values.len()].copy_from_slice(values);
    blocks
}

/// The operations that an instruction set supplies.
pub trait Simd: Copy {
    /// A [`Block`] held in registers.
    type Vector: Copy;
    /// A 32-bit whole number in each lane.
    type Sums: Pod;
    /// Whether there are registers for two dozen vectors at once.
    const HAS_MANY_REGISTERS: bool = false;
    /// Whether [`Simd::add_small_products`] saves work.
    const ADDS_PAIRS: bool = false;

    /// Runs `kernel` in a function of its own, which all its callers share.
    fn run(self, kernel: impl Kernel);
    /// `value` in every lane.
    fn splat(self, value: f32) -> Self::Vector;
    /// `a * b + c`.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// `a * b`.
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a + b`.
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The sum of the lanes.
    fn sum(self, vector: Self::Vector) -> f32;
    /// Reads a block.
    fn load(self, block: &Block) -> Self::Vector;
    /// Writes a block.
    fn store(self, vector: Self::Vector) -> Block;
    /// Adds to each lane the dot product of its `weights` with the bytes of `inputs`, which are at most 127.
    fn add_products(self, sums: Self::Sums, weights: &Quads, inputs: u32) -> Self::Sums;
    /// The nearest floats.
    fn to_floats(self, sums: Self::Sums) -> Self::Vector;
    /// Rounded, ties to even, and held between 0 and 127.
    fn to_inputs(self, vector: Self::Vector) -> [u8; LANES];

    /// [`Simd::add_products`] twice, for `weights` that [`are_small`]. By value, the `inputs` would be
    /// read as one number and parted again, which costs a third as much as the products.
    #[inline(always)]
    fn add_small_products(self, sums: Self::Sums, weights: &[Quads; 2], inputs: &[u32; 2]) -> Self::Sums {
        self.add_products(self.add_products(sums, &weights[0], inputs[0]), &weights[1], inputs[1])
    }

    /// Counts a real FFT for the benchmark, which runs outside these operations.
    #[inline(always)]
    fn count_fft(self, _size: usize) {}

    /// Reads the first [`LANES`] of `values`, wherever they lie.
    #[inline(always)]
    fn load_from(self, values: &[f32]) -> Self::Vector {
        self.load(&Block(*values.first_chunk().expect("a block's worth of values")))
    }

    /// The dot product of two equally long rows.
    #[inline(always)]
    fn dot(self, a: &[Block], b: &[Block]) -> f32 {
        let (mut even, mut odd) = (self.splat(0.0), self.splat(0.0));
        let ((a_pairs, a_rest), (b_pairs, b_rest)) = (a.as_chunks::<2>(), b.as_chunks::<2>());
        for (a, b) in a_pairs.iter().zip(b_pairs) {
            even = self.mul_add(self.load(&a[0]), self.load(&b[0]), even);
            odd = self.mul_add(self.load(&a[1]), self.load(&b[1]), odd);
        }
        for (a, b) in a_rest.iter().zip(b_rest) {
            even = self.mul_add(self.load(a), self.load(b), even);
        }
        self.sum(self.mul_add(odd, self.splat(1.0), even))
    }

    /// `target += gain * source`.
    #[inline(always)]
    fn add_scaled(self, target: &mut [Block], source: &[Block], gain: f32) {
        let gain = self.splat(gain);
        for (target, source) in target.iter_mut().zip(source) {
            *target = self.store(self.mul_add(self.load(source), gain, self.load(target)));
        }
    }
}

/// Work to be compiled once per instruction set. `run` and all that it calls must be
/// `#[inline(always)]`, or they are built for the baseline processor.
pub trait Kernel {
    /// Does the work.
    fn run<S: Simd>(self, simd: S);
}

/// An instruction set that this processor can run.
#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    /// Plain Rust.
    Portable,
    /// The same, slowly, counting its work.
    #[cfg(feature = "internals")]
    Counting,
    /// AVX2 with FMA.
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    /// AVX-512 with VNNI.
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    /// NEON.
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon<false>),
    /// NEON with 8-bit dot products.
    #[cfg(target_arch = "aarch64")]
    NeonDot(neon::Neon<true>),
}

impl InstructionSet {
    /// Every set that runs here, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let sets = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            neon::Neon::detect().map(Self::Neon),
            #[cfg(target_arch = "aarch64")]
            neon::Neon::detect().map(Self::NeonDot),
        ];
        sets.into_iter().flatten()
    }

    /// The fastest set that runs here.
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }

    /// Runs `kernel` on this set.
    pub fn run(self, kernel: impl Kernel) {
        match self {
            Self::Portable => portable::Portable.run(kernel),
            #[cfg(feature = "internals")]
            Self::Counting => census::Counting.run(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => simd.run(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => simd.run(kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => simd.run(kernel),
            #[cfg(target_arch = "aarch64")]
            Self::NeonDot(simd) => simd.run(kernel),
        }
    }
}

impl std::fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Portable => "portable",
            #[cfg(feature = "internals")]
            Self::Counting => "counting",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "AVX2+FMA",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "AVX-512 VNNI",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "NEON",
            #[cfg(target_arch = "aarch64")]
            Self::NeonDot(_) => "NEON+dot",
        })
    }
}
