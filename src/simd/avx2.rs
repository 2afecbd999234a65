//! AVX2 with FMA: a block is two registers.
#![allow(unsafe_code, reason = "intrinsics")]

use std::arch::x86_64::*;

use super::{Block, Kernel, LANES, Quads, Simd};

/// Exists only on a processor with AVX2 and FMA.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
    }
}

impl Simd for Avx2 {
    type Vector = [__m256; 2];
    type Sums = [__m256i; 2];
    const ADDS_PAIRS: bool = true;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        #[inline(never)]
        #[target_feature(enable = "avx2,fma")]
        fn enabled(simd: Avx2, kernel: impl Kernel) {
            kernel.run(simd);
        }
        // SAFETY: `self` proves that the features were detected.
        unsafe { enabled(self, kernel) }
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Vector {
        // SAFETY: `self` proves that the features were detected.
        [unsafe { _mm256_set1_ps(value) }; 2]
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves that the features were detected.
        unsafe { [_mm256_fmadd_ps(a[0], b[0], c[0]), _mm256_fmadd_ps(a[1], b[1], c[1])] }
    }

    #[inline(always)]
    fn sum(self, [low, high]: Self::Vector) -> f32 {
        // SAFETY: `self` proves that the features were detected.
        unsafe {
            let eight = _mm256_add_ps(low, high);
            let four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps::<1>(eight));
            let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
        }
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Self::Vector {
        bytemuck::must_cast(*block)
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector) -> Block {
        bytemuck::must_cast(vector)
    }

    #[inline(always)]
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves that the features were detected.
        unsafe { [_mm256_mul_ps(a[0], b[0]), _mm256_mul_ps(a[1], b[1])] }
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves that the features were detected.
        unsafe { [_mm256_add_ps(a[0], b[0]), _mm256_add_ps(a[1], b[1])] }
    }

    #[inline(always)]
    fn add_products(self, mut sums: Self::Sums, weights: &Quads, inputs: u32) -> Self::Sums {
        let weights: &[__m256i; 2] = bytemuck::must_cast_ref(weights);
        for half in 0..2 {
            // SAFETY: `self` proves that the features were detected.
            unsafe {
                let pairs = _mm256_maddubs_epi16(_mm256_set1_epi32(inputs as i32), weights[half]);
                sums[half] = _mm256_add_epi32(sums[half], _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
            }
        }
        sums
    }

    /// Three multiplications in place of four: both quads are widened to 32 bits at once.
    #[inline(always)]
    fn add_small_products(self, mut sums: Self::Sums, weights: &[Quads; 2], inputs: &[u32; 2]) -> Self::Sums {
        let weights: &[[__m256i; 2]; 2] = bytemuck::must_cast_ref(weights);
        for half in 0..2 {
            // SAFETY: `self` proves that the features were detected.
            unsafe {
                let first = _mm256_maddubs_epi16(_mm256_set1_epi32(inputs[0] as i32), weights[0][half]);
                let second = _mm256_maddubs_epi16(_mm256_set1_epi32(inputs[1] as i32), weights[1][half]);
                let wide = _mm256_madd_epi16(_mm256_add_epi16(first, second), _mm256_set1_epi16(1));
                sums[half] = _mm256_add_epi32(sums[half], wide);
            }
        }
        sums
    }

    #[inline(always)]
    fn to_floats(self, sums: Self::Sums) -> Self::Vector {
        // SAFETY: `self` proves that the features were detected.
        unsafe { [_mm256_cvtepi32_ps(sums[0]), _mm256_cvtepi32_ps(sums[1])] }
    }

    #[inline(always)]
    fn to_inputs(self, vector: Self::Vector) -> [u8; LANES] {
        // SAFETY: `self` proves that the features were detected.
        unsafe {
            let low = _mm256_cvtps_epi32(_mm256_min_ps(vector[0], _mm256_set1_ps(127.0)));
            let high = _mm256_cvtps_epi32(_mm256_min_ps(vector[1], _mm256_set1_ps(127.0)));
            // Packing interleaves its operands' halves, and takes negative numbers to zero.
            let words = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi32(low, high));
            bytemuck::must_cast(_mm_packus_epi16(
                _mm256_castsi256_si128(words),
                _mm256_extracti128_si256::<1>(words),
            ))
        }
    }
}
