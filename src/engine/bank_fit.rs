//! Whether a user's bank is of the instrument that is playing. The network sees how well it fits each hop, but
//! a wrong one fits now and then by chance, so this averages over some seconds.

/// The weight of one hop in the running mean.
const SMOOTHING: f32 = 1.0 / 400.0;
/// A bank may leave to noise this part of what the built-in templates do, plus `SLACK` of the sound.
const MAX_NOISE_RATIO: f32 = 0.45;
const SLACK: f32 = 0.05;

/// The running mean of the margin by which the bank keeps within that limit.
#[derive(Default)]
pub struct BankFit(f32);

impl BankFit {
    /// Takes the shares of a hop that the bank and the built-in templates leave to noise.
    pub fn add(&mut self, bank: f32, built_in: f32) {
        // A hop that is mostly noise says little about the instrument.
        let weight = (1.0 - bank.min(built_in)).powi(2);
        self.0 += SMOOTHING * weight * (MAX_NOISE_RATIO * built_in + SLACK - bank - self.0);
    }

    /// Whether the bank is to be used.
    pub fn is_good(&self) -> bool {
        self.0 >= 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bank_is_set_aside_while_it_fits_no_better_and_noise_decides_nothing() {
        let mut fit = BankFit::default();
        let mut is_good_after = |seconds: usize, bank: f32, built_in: f32| {
            (0..100 * seconds).for_each(|_| fit.add(bank, built_in));
            fit.is_good()
        };
        assert!(is_good_after(10, 0.1, 0.3), "its own instrument");
        assert!(is_good_after(1, 0.4, 0.3), "one strange note");
        assert!(is_good_after(30, 1.0, 0.99), "hiss");
        assert!(!is_good_after(10, 0.3, 0.3), "another instrument");
        assert!(is_good_after(10, 0.1, 0.3), "its own again");
    }
}
