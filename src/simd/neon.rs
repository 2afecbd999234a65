//! NEON: a block is four registers. Every 64-bit ARM target enables it, so it needs no wrapper.
#![allow(unsafe_code, reason = "intrinsics")]

use std::arch::aarch64::{float32x4_t, vaddq_f32, vaddvq_f32, vdupq_n_f32, vfmaq_f32};

use super::{Block, Simd};

/// Exists only on a processor with NEON.
#[derive(Clone, Copy, Debug)]
pub struct Neon(());

impl Neon {
    pub(super) fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }
}

impl Simd for Neon {
    type Vector = [float32x4_t; 4];

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Vector {
        // SAFETY: `self` proves that the feature was detected.
        [unsafe { vdupq_n_f32(value) }; 4]
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, mut c: Self::Vector) -> Self::Vector {
        for part in 0..4 {
            // SAFETY: `self` proves that the feature was detected.
            c[part] = unsafe { vfmaq_f32(c[part], a[part], b[part]) };
        }
        c
    }

    #[inline(always)]
    fn sum(self, [a, b, c, d]: Self::Vector) -> f32 {
        // SAFETY: `self` proves that the feature was detected.
        unsafe { vaddvq_f32(vaddq_f32(vaddq_f32(a, b), vaddq_f32(c, d))) }
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Self::Vector {
        bytemuck::must_cast(*block)
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector) -> Block {
        bytemuck::must_cast(vector)
    }
}
