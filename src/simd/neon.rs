//! NEON: a block is four registers.
#![allow(unsafe_code, reason = "intrinsics")]

use std::arch::aarch64::*;
use std::arch::{asm, is_aarch64_feature_detected};

use bytemuck::must_cast;

use super::{Block, Kernel, LANES, Quads, Simd};

/// Exists only on a processor with NEON and, if `DOT`, its 8-bit dot products.
#[derive(Clone, Copy, Debug)]
pub struct Neon<const DOT: bool>(());

impl<const DOT: bool> Neon<DOT> {
    pub(super) fn detect() -> Option<Self> {
        (is_aarch64_feature_detected!("neon") && (!DOT || is_aarch64_feature_detected!("dotprod")))
            .then_some(Self(()))
    }
}

/// `vdotq_s32`, which is not yet in stable Rust.
#[inline]
#[target_feature(enable = "dotprod")]
fn dot(mut sums: int32x4_t, a: int8x16_t, b: int8x16_t) -> int32x4_t {
    // SAFETY: it touches only these registers, and the function requires the feature.
    unsafe {
        asm!("sdot {:v}.4s, {:v}.16b, {:v}.16b", inout(vreg) sums, in(vreg) a, in(vreg) b, options(pure, nomem, nostack, preserves_flags));
    }
    sums
}

impl<const DOT: bool> Simd for Neon<DOT> {
    type Vector = [float32x4_t; 4];
    type Sums = [int32x4_t; 4];

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        #[inline(never)]
        #[target_feature(enable = "dotprod")]
        fn enabled(simd: impl Simd, kernel: impl Kernel) {
            kernel.run(simd);
        }
        #[inline(never)]
        fn plain(simd: impl Simd, kernel: impl Kernel) {
            kernel.run(simd);
        }
        if DOT {
            // SAFETY: `self` proves that the features were detected.
            unsafe { enabled(self, kernel) }
        } else {
            plain(self, kernel)
        }
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Vector {
        // SAFETY: `self` proves that the features were detected.
        [unsafe { vdupq_n_f32(value) }; 4]
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, mut c: Self::Vector) -> Self::Vector {
        for part in 0..4 {
            // SAFETY: `self` proves that the features were detected.
            c[part] = unsafe { vfmaq_f32(c[part], a[part], b[part]) };
        }
        c
    }

    #[inline(always)]
    fn sum(self, [a, b, c, d]: Self::Vector) -> f32 {
        // SAFETY: `self` proves that the features were detected.
        unsafe { vaddvq_f32(vaddq_f32(vaddq_f32(a, b), vaddq_f32(c, d))) }
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Self::Vector {
        must_cast(*block)
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector) -> Block {
        must_cast(vector)
    }

    #[inline(always)]
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves that the features were detected.
        unsafe {
            [vmulq_f32(a[0], b[0]), vmulq_f32(a[1], b[1]), vmulq_f32(a[2], b[2]), vmulq_f32(a[3], b[3])]
        }
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves that the features were detected.
        unsafe {
            [vaddq_f32(a[0], b[0]), vaddq_f32(a[1], b[1]), vaddq_f32(a[2], b[2]), vaddq_f32(a[3], b[3])]
        }
    }

    #[inline(always)]
    fn add_products(self, mut sums: Self::Sums, weights: &Quads, inputs: u32) -> Self::Sums {
        // SAFETY: `self` proves that the features were detected.
        unsafe {
            if DOT {
                let weights: [int8x16_t; 4] = must_cast(*weights);
                for part in 0..4 {
                    sums[part] = dot(sums[part], weights[part], must_cast(vdupq_n_u32(inputs)));
                }
                return sums;
            }
            // Parting each quad into its two pairs lets one product be added to another in 16 bits.
            let weights: [int16x8_t; 4] = must_cast(*weights);
            let (first, second): (int8x16_t, int8x16_t) =
                (must_cast(vdupq_n_u16(inputs as u16)), must_cast(vdupq_n_u16((inputs >> 16) as u16)));
            for part in [0, 2] {
                let firsts: int8x16_t = must_cast(vuzp1q_s16(weights[part], weights[part + 1]));
                let seconds: int8x16_t = must_cast(vuzp2q_s16(weights[part], weights[part + 1]));
                let low = vmull_s8(vget_low_s8(firsts), vget_low_s8(first));
                sums[part] =
                    vpadalq_s16(sums[part], vmlal_s8(low, vget_low_s8(seconds), vget_low_s8(second)));
                sums[part + 1] =
                    vpadalq_s16(sums[part + 1], vmlal_high_s8(vmull_high_s8(firsts, first), seconds, second));
            }
            sums
        }
    }

    #[inline(always)]
    fn to_floats(self, sums: Self::Sums) -> Self::Vector {
        // SAFETY: `self` proves that the features were detected.
        unsafe {
            [vcvtq_f32_s32(sums[0]), vcvtq_f32_s32(sums[1]), vcvtq_f32_s32(sums[2]), vcvtq_f32_s32(sums[3])]
        }
    }

    #[inline(always)]
    fn to_inputs(self, vector: Self::Vector) -> [u8; LANES] {
        // SAFETY: `self` proves that the features were detected.
        unsafe {
            let low = vqmovn_high_s32(vqmovn_s32(vcvtnq_s32_f32(vector[0])), vcvtnq_s32_f32(vector[1]));
            let high = vqmovn_high_s32(vqmovn_s32(vcvtnq_s32_f32(vector[2])), vcvtnq_s32_f32(vector[3]));
            must_cast(vmaxq_s8(vqmovn_high_s16(vqmovn_s16(low), high), vdupq_n_s8(0)))
        }
    }
}
