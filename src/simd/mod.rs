//! Sixteen-lane arithmetic, on the widest instructions that the running processor has.
//!
//! A kernel is written once against [`Simd`] and compiled for each instruction set. A value of a
//! `Simd` type is the proof that its instructions exist, which is what keeps the kernels safe.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub mod math;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;

use bytemuck::{Pod, Zeroable};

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
    /// Whether there are registers for two dozen vectors at once.
    const ROOMY: bool = false;

    /// `value` in every lane.
    fn splat(self, value: f32) -> Self::Vector;
    /// `a * b + c`.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// The sum of the lanes.
    fn sum(self, vector: Self::Vector) -> f32;
    /// Reads a block.
    fn load(self, block: &Block) -> Self::Vector;
    /// Writes a block.
    fn store(self, vector: Self::Vector) -> Block;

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
    /// AVX2 with FMA.
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    /// AVX-512F.
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    /// NEON.
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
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
            Self::Portable => kernel.run(portable::Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => simd.run(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => simd.run(kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => kernel.run(simd),
        }
    }
}

impl std::fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "AVX2+FMA",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "AVX-512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "NEON",
        })
    }
}
