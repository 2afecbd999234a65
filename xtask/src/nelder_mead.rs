//! The Nelder-Mead simplex search, with the usual coefficients.

/// The best point found in `steps` steps from `start`, whose simplex has edges of `size`.
pub fn minimise<const N: usize>(
    cost: impl Fn(&[f32; N]) -> f64,
    start: [f32; N],
    size: [f32; N],
    steps: usize,
) -> [f32; N] {
    let scored = |point: [f32; N]| (cost(&point), point);
    let towards = |from: &[f32; N], to: &[f32; N], share: f32| {
        scored(std::array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis])))
    };
    let corner = |moved: usize| {
        scored(std::array::from_fn(|axis| start[axis] + if axis == moved { size[axis] } else { 0.0 }))
    };
    let mut simplex: Vec<_> = (0..=N).map(corner).collect();
    for _ in 0..steps {
        simplex.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (best, worst) = (simplex[0], simplex[N]);
        let centre = std::array::from_fn(|axis| {
            simplex[..N].iter().map(|corner| corner.1[axis]).sum::<f32>() / N as f32
        });
        let reflected = towards(&centre, &worst.1, -1.0);
        if reflected.0 < best.0 {
            let expanded = towards(&centre, &worst.1, -2.0);
            simplex[N] = if expanded.0 < reflected.0 { expanded } else { reflected };
        } else if reflected.0 < simplex[N - 1].0 {
            simplex[N] = reflected;
        } else {
            match towards(&centre, &worst.1, if reflected.0 < worst.0 { -0.5 } else { 0.5 }) {
                contracted if contracted.0 < reflected.0.min(worst.0) => simplex[N] = contracted,
                _ => simplex[1..].iter_mut().for_each(|corner| *corner = towards(&best.1, &corner.1, 0.5)),
            }
        }
    }
    simplex.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(start, |best| best.1)
}

#[test]
fn finds_the_bottom_of_rosenbrocks_valley() {
    let valley = |&[x, y]: &[f32; 2]| f64::from((1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2));
    assert!(minimise(valley, [-1.2, 1.0], [0.5; 2], 200).iter().all(|axis| (axis - 1.0).abs() < 1e-2));
}
