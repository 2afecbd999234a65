//! AVX-512F: a block is one register.
#![allow(unsafe_code, reason = "intrinsics")]

use std::arch::x86_64::{__m512, _mm512_fmadd_ps, _mm512_reduce_add_ps, _mm512_set1_ps};

use super::{Block, Kernel, Simd};

/// Exists only on a processor with AVX-512F.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(());

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx512f").then_some(Self(()))
    }

    pub(super) fn run(self, kernel: impl Kernel) {
        #[target_feature(enable = "avx512f")]
        fn enabled(simd: Avx512, kernel: impl Kernel) {
            kernel.run(simd);
        }
        // SAFETY: `self` proves that the feature was detected.
        unsafe { enabled(self, kernel) }
    }
}

impl Simd for Avx512 {
    type Vector = __m512;
    const ROOMY: bool = true;

    #[inline(always)]
    fn splat(self, value: f32) -> __m512 {
        // SAFETY: `self` proves that the feature was detected.
        unsafe { _mm512_set1_ps(value) }
    }

    #[inline(always)]
    fn mul_add(self, a: __m512, b: __m512, c: __m512) -> __m512 {
        // SAFETY: `self` proves that the feature was detected.
        unsafe { _mm512_fmadd_ps(a, b, c) }
    }

    #[inline(always)]
    fn sum(self, vector: __m512) -> f32 {
        // SAFETY: `self` proves that the feature was detected.
        unsafe { _mm512_reduce_add_ps(vector) }
    }

    #[inline(always)]
    fn load(self, block: &Block) -> __m512 {
        bytemuck::must_cast(*block)
    }

    #[inline(always)]
    fn store(self, vector: __m512) -> Block {
        bytemuck::must_cast(vector)
    }
}
