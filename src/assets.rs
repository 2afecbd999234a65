//! The trained weights and the decoder's table, embedded from `plugin-assets/`.

use std::borrow::Cow;

/// The bytes of a file in `plugin-assets/`.
macro_rules! asset {
    ($name:expr) => {
        $crate::assets::load(
            $name,
            include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/plugin-assets/", $name)),
        )
    };
}
pub(crate) use asset;

/// Returns `embedded`. With the `internals` feature, the file `name` in the folder `NOTETAP_ASSETS` replaces it, so
/// that new weights can be tried without a build.
pub fn load(name: &str, embedded: &'static [u8]) -> Cow<'static, [u8]> {
    if cfg!(feature = "internals")
        && let Some(folder) = std::env::var_os("NOTETAP_ASSETS")
        && let Ok(bytes) = std::fs::read(std::path::Path::new(&folder).join(name))
    {
        return bytes.into();
    }
    embedded.into()
}
