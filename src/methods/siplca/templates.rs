//! Which templates the SI-PLCA methods use.

use std::sync::{Arc, LazyLock};

use crate::Error;
use crate::instrument::Instrument::{self, *};
use crate::methods::MethodOptions;
use crate::plca::{Bank, Dictionary, Kind};

/// The three systems of the 2012 paper (section 2.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Variant {
    /// Orchestral instruments and guitar
    Bd1,
    /// Those and three pianos
    Bd2,
    /// The pianos alone
    Bd3,
}

/// The instruments of the paper's table 1, without the piano.
const ORCHESTRAL: [Instrument; 9] = [Bassoon, Cello, Clarinet, Flute, Guitar, Horn, Oboe, Saxophone, Violin];

static BANK: LazyLock<Arc<Bank>> = LazyLock::new(|| {
    Arc::new(
        Bank::parse(include_bytes!("../../../plugin-assets/methods.bank"))
            .expect("the embedded bank is valid"),
    )
});

/// The variant that was asked for, or that suits the instrument. `None` for any other single instrument,
/// which gets its own templates.
fn variant(options: &MethodOptions) -> Option<Variant> {
    options.variant.or(match options.settings.instrument {
        Ensemble => Some(Variant::Bd1),
        Auto => Some(Variant::Bd2),
        Piano => Some(Variant::Bd3),
        _ => None,
    })
}

/// The sparsity of the sources: α of equation 9.
pub fn source_sparsity(options: &MethodOptions) -> f32 {
    if variant(options) == Some(Variant::Bd3) { 1.0 } else { 1.3 }
}

/// The templates of `kinds`: all of the user's, or the variant's.
pub fn dictionary(options: &MethodOptions, kinds: &[Kind]) -> Result<Dictionary, Error> {
    let is_included = |instrument: Instrument| match variant(options) {
        _ if options.bank.is_some() => true,
        Some(Variant::Bd1) => ORCHESTRAL.contains(&instrument),
        Some(Variant::Bd2) => ORCHESTRAL.contains(&instrument) || instrument == Piano,
        Some(Variant::Bd3) => instrument == Piano,
        None => instrument == options.settings.instrument,
    };
    let bank = options.bank.clone().unwrap_or_else(|| Arc::clone(&BANK));
    if !kinds.iter().all(|&kind| bank.sets.iter().any(|set| set.kind == kind)) {
        return Err(Error::Unsuitable(
            "the template bank has no templates for this method; make it with `notetap learn`".into(),
        ));
    }
    Ok(Dictionary::new(
        bank,
        |set| kinds.contains(&set.kind) && is_included(set.instrument),
        |key| options.is_in_range(key),
    ))
}
