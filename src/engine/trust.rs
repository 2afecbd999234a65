//! Whether a user's bank is of the instrument that is playing. The network sees how well it fits each hop,
//! but a wrong one fits now and then by chance; only some seconds of playing tell.

/// The share of the account that each hop renews.
const RENEWAL: f32 = 1.0 / 400.0;
/// A bank may leave unexplained this part of what the built-in templates do, and this share of the sound besides.
const ALLOWANCE: [f32; 2] = [0.45, 0.05];

/// By how much the bank has lately kept within its allowance.
#[derive(Default)]
pub struct Trust(f32);

impl Trust {
    /// Takes the shares of a hop that the user's templates and the built-in ones leave to noise.
    pub fn weigh(&mut self, own: f32, built_in: f32) {
        // Noise is no instrument's.
        let weight = (1.0 - own.min(built_in)).powi(2);
        self.0 += RENEWAL * weight * (ALLOWANCE[0] * built_in + ALLOWANCE[1] - own - self.0);
    }

    pub fn holds(&self) -> bool {
        self.0 >= 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bank_is_set_aside_while_it_fits_no_better_and_noise_decides_nothing() {
        let mut trust = Trust::default();
        let mut holds_after = |seconds: usize, own: f32, built_in: f32| {
            (0..100 * seconds).for_each(|_| trust.weigh(own, built_in));
            trust.holds()
        };
        assert!(holds_after(10, 0.1, 0.3), "its own instrument");
        assert!(holds_after(1, 0.4, 0.3), "one strange note");
        assert!(holds_after(30, 1.0, 0.99), "hiss");
        assert!(!holds_after(10, 0.3, 0.3), "another instrument");
        assert!(holds_after(10, 0.1, 0.3), "its own again");
    }
}
