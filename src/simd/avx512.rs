//! AVX-512 with VNNI: a block is one register. The few processors that have AVX-512 without it use AVX2.
#![allow(unsafe_code, reason = "intrinsics")]

use std::arch::x86_64::*;

use super::{Block, Kernel, LANES, Quads, Simd};

/// Exists only on a processor with AVX-512 F, BW, VL and VNNI.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(());

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let found = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vnni");
        found.then_some(Self(()))
    }
}

impl Simd for Avx512 {
    type Vector = __m512;
    type Sums = __m512i;
    const HAS_MANY_REGISTERS: bool = true;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        #[inline(never)]
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vnni")]
        fn enabled(simd: Avx512, kernel: impl Kernel) {
            kernel.run(simd);
        }
        // SAFETY: `self` proves that the features were detected.
        unsafe { enabled(self, kernel) }
    }

    #[inline(always)]
    fn splat(self, value: f32) -> __m512 {
        // SAFETY: `self` proves that the features were detected.
        unsafe { _mm512_set1_ps(value) }
    }

    #[inline(always)]
    fn mul_add(self, a: __m512, b: __m512, c: __m512) -> __m512 {
        // SAFETY: `self` proves that the features were detected.
        unsafe { _mm512_fmadd_ps(a, b, c) }
    }

    #[inline(always)]
    fn sum(self, vector: __m512) -> f32 {
        // SAFETY: `self` proves that the features were detected.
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

    #[inline(always)]
    fn mul(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves that the features were detected.
        unsafe { _mm512_mul_ps(a, b) }
    }

    #[inline(always)]
    fn add(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves that the features were detected.
        unsafe { _mm512_add_ps(a, b) }
    }

    #[inline(always)]
    fn add_products(self, sums: __m512i, weights: &Quads, inputs: u32) -> __m512i {
        // SAFETY: `self` proves that the features were detected.
        unsafe { _mm512_dpbusd_epi32(sums, _mm512_set1_epi32(inputs as i32), bytemuck::must_cast(*weights)) }
    }

    #[inline(always)]
    fn to_floats(self, sums: __m512i) -> __m512 {
        // SAFETY: `self` proves that the features were detected.
        unsafe { _mm512_cvtepi32_ps(sums) }
    }

    #[inline(always)]
    fn to_inputs(self, vector: __m512) -> [u8; LANES] {
        // SAFETY: `self` proves that the features were detected.
        unsafe {
            let held = _mm512_max_ps(_mm512_min_ps(vector, self.splat(127.0)), self.splat(0.0));
            bytemuck::must_cast(_mm512_cvtepi32_epi8(_mm512_cvtps_epi32(held)))
        }
    }
}
