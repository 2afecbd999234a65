//! Elementary functions without branches or library calls, so that loops over them vectorise.

/// Adding this leaves the nearest whole number in the low bits.
pub const ROUNDER: f32 = 12_582_912.0;

/// The base-2 logarithm of a positive number, within 1e-5. Zero gives about -127.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    const SQRT_HALF_BITS: i32 = 0x3f35_04f3;
    let exponent = (x.to_bits() as i32).wrapping_sub(SQRT_HALF_BITS) >> 23;
    let mantissa = f32::from_bits((x.to_bits() as i32).wrapping_sub(exponent << 23) as u32);
    // The series of 2 artanh(z) / ln 2.
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let square = z * z;
    exponent as f32 + z * (2.885_39 + square * (0.961_796_7 + square * (0.577_078 + square * 0.412_198_6)))
}

/// Two to the power `x`, within a few millionths. It stops at 2^-100, short of the denormals.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    let x = x.clamp(-100.0, 100.0);
    let shifted = x + ROUNDER;
    let y = (x - (shifted - ROUNDER)) * std::f32::consts::LN_2;
    let series = 1.0 + y * (1.0 + y * (0.5 + y * (1.0 / 6.0 + y * (1.0 / 24.0 + y * (1.0 / 120.0)))));
    series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23)
}

/// `base` to a positive power; zero stays zero.
#[inline(always)]
pub fn power(base: f32, exponent: f32) -> f32 {
    let result = exp2(exponent * log2(base));
    if base > 0.0 { result } else { 0.0 }
}

/// The sum of `values`, added in an order that vectorises.
#[inline(always)]
pub fn total(values: &[f32]) -> f32 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(lane, value)| *lane += value);
    }
    let [a, b, c, d, e, f, g, h] = lanes;
    rest.iter().sum::<f32>() + (((a + e) + (c + g)) + ((b + f) + (d + h)))
}

/// The network's S-curve from -1 to 1, which needs no exponential.
#[inline(always)]
pub fn squash(x: f32) -> f32 {
    x / (1.0 + x * x).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn approximations_match_the_standard_library() {
        for step in -4000..4000 {
            let x = step as f32 / 100.0;
            assert!((exp2(x) / x.exp2() - 1.0).abs() < 1e-5, "exp2({x})");
            assert!((log2(x.exp2()) - x).abs() < 1e-5, "log2(2^{x})");
            assert!((power(x.exp2(), 0.7) / x.exp2().powf(0.7) - 1.0).abs() < 2e-5, "power(2^{x})");
        }
        assert_eq!(power(0.0, 1.1), 0.0);
    }
}
