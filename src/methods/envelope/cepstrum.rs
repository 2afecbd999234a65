//! The spectral envelope of a harmonic partial sequence, by the log-frequency discrete cepstrum
//! (appendix B).
//!
//! Equation 33 is solved in its dual form, which has as many unknowns as there are partials and not
//! as many as coefficients. Equations 34, 38 and 40 are then all linear, and fold into two small
//! matrices for each pitch.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::PARTIALS;
use crate::spectrum::PITCHES;

/// The number of cepstral coefficients: the paper's K and P.
const ORDER: usize = 50;
/// The weight of the regularisation: the paper's ρ.
const REGULARISATION: f64 = 0.01;
const RATE: f64 = 44_100.0;
/// N of equation 39.
const POINTS: usize = 1024;

type Matrix = [[f64; PARTIALS]; PARTIALS];

struct Fit {
    /// M K⁻¹ Mᵀ / ρ.
    gram: Matrix,
    /// `gram` with its left M replaced by the warp A and the log-frequency cosines.
    warped: Matrix,
}

/// The diagonal of (ρK)⁻¹. The mean is not penalised, which a very large value stands for.
fn inverse_penalty(order: usize) -> f64 {
    if order == 0 { 1e6 } else { 1.0 / (REGULARISATION * (order * order) as f64) }
}

/// A row of equation 34, or the terms of equation 40.
fn cosines(angle: f64) -> [f64; ORDER] {
    std::array::from_fn(|order| if order == 0 { 1.0 } else { 2.0 * (order as f64 * angle).cos() })
}

static FITS: LazyLock<Vec<Fit>> = LazyLock::new(|| {
    let (lowest, octaves) = (TAU * 27.5 / RATE, (RATE / 2.0 / 27.5).log2());
    // Equations 37 and 39.
    let mut warp = [[0.0; ORDER]; ORDER];
    for angle in (0..POINTS).map(|point| PI * (point as f64 + 0.5) / POINTS as f64) {
        let linear = cosines(lowest * (angle * octaves / PI).exp2());
        for (order, row) in warp.iter_mut().enumerate() {
            row.iter_mut()
                .zip(linear)
                .for_each(|(entry, linear)| *entry += linear * (order as f64 * angle).cos() / POINTS as f64);
        }
    }
    let fit = |pitch: usize| {
        let above_lowest: [f64; PARTIALS] =
            std::array::from_fn(|partial| (pitch as f64 / 12.0 + ((partial + 1) as f64).log2()).min(octaves));
        // Equations 32 and 36.
        let linear = above_lowest.map(|height| cosines(lowest * height.exp2()));
        let through_warp =
            above_lowest.map(|height| cosines(PI * height / octaves)).map(|terms| -> [f64; ORDER] {
                std::array::from_fn(|order| {
                    (0..ORDER).map(|warped| terms[warped] * warp[warped][order]).sum()
                })
            });
        let product = |left: [[f64; ORDER]; PARTIALS]| {
            left.map(|a| {
                linear.map(|b| (0..ORDER).map(|order| a[order] * inverse_penalty(order) * b[order]).sum())
            })
        };
        Fit { gram: product(linear), warped: product(through_warp) }
    };
    (0..PITCHES).map(fit).collect()
});

/// The spectral envelope SE_p at each partial, fitted to the partials whose bit is set in `used`.
pub fn envelope(pitch: usize, amplitudes: &[f32], used: u16) -> Vec<f32> {
    let Fit { gram, warped } = &FITS[pitch];
    let rows: Vec<usize> = (0..amplitudes.len()).filter(|partial| used >> partial & 1 == 1).collect();
    let mut system = [[0.0; PARTIALS + 1]; PARTIALS];
    for (equation, &row) in system.iter_mut().zip(&rows) {
        equation
            .iter_mut()
            .zip(&rows)
            .for_each(|(entry, &column)| *entry = gram[row][column] + f64::from(row == column));
        equation[PARTIALS] = f64::from(amplitudes[row]).ln();
    }
    // Gauss-Jordan. The matrix is positive definite, so it needs no pivoting.
    for pivot in 0..rows.len() {
        let pivot_row = system[pivot].map(|entry| entry / system[pivot][pivot]);
        for equation in &mut system[..rows.len()] {
            let factor = equation[pivot];
            equation.iter_mut().zip(pivot_row).for_each(|(entry, pivot_row)| *entry -= factor * pivot_row);
        }
        system[pivot] = pivot_row;
    }
    let value = |partial: usize| {
        rows.iter()
            .zip(&system)
            .map(|(&row, solved)| warped[partial][row] * solved[PARTIALS])
            .sum::<f64>()
            .exp() as f32
    };
    (0..amplitudes.len()).map(value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapped_partials_are_restored_from_a_smooth_envelope() {
        let smooth: Vec<f32> = (0..PARTIALS).map(|partial| 0.3 * 0.8_f32.powi(partial as i32)).collect();
        let overlapped: Vec<f32> = smooth
            .iter()
            .enumerate()
            .map(|(partial, &own)| if partial % 3 == 2 { own + 0.5 } else { own })
            .collect();
        for pitch in [27, 39, 51] {
            let restored = envelope(pitch, &overlapped, 0b1_0110_1101_1011);
            assert!(
                [2, 5, 8].iter().all(|&partial| (restored[partial] / smooth[partial] - 1.0).abs() < 0.15),
                "{pitch}: {restored:?}"
            );
        }
    }
}
