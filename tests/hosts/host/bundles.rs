//! Where the bundles are, and the way in that a debug build leaves for tests.

use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX};
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use super::Format;
use super::rig::Rig;

/// Set for a test that has a process, and a data folder, to itself.
pub const OWN_DATA: &str = "NOTETAP_TEST_DATA";

/// The folder of both bundles: `NOTETAP_BUNDLES`, or else this build's library laid out as they are.
pub static BUNDLES: LazyLock<PathBuf> = LazyLock::new(|| {
    let profile = env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    let data = env::var_os(OWN_DATA).map(PathBuf::from).unwrap_or_else(|| {
        fs::create_dir_all(profile.join("test-data/notetap")).unwrap();
        fs::write(profile.join("test-data/notetap/takes-off"), "").unwrap();
        profile.join("test-data")
    });
    // SAFETY: no plugin has been loaded yet, and the tests read the environment only under Rust's lock.
    unsafe { env::set_var("XDG_DATA_HOME", data) };

    env::var_os("NOTETAP_BUNDLES").map(PathBuf::from).unwrap_or_else(|| {
        let (folder, built) =
            (profile.join("test-bundles"), profile.join(format!("deps/{DLL_PREFIX}notetap{DLL_SUFFIX}")));
        for library in super::FORMATS.map(|format| folder.join(library(format))) {
            fs::create_dir_all(library.parent().unwrap()).unwrap();
            // By renaming, because another test program may have the old one loaded.
            let fresh = folder.join(format!("{}.new", std::process::id()));
            fs::copy(&built, &fresh).unwrap();
            fs::rename(fresh, library).unwrap();
        }
        folder
    })
});

/// Within the folder of the bundles.
pub fn library(format: Format) -> String {
    match format {
        Format::Clap => "Notetap.clap".into(),
        Format::Vst3 if cfg!(windows) => format!("Notetap.vst3/Contents/{ARCH}-win/Notetap.vst3"),
        Format::Vst3 => format!("Notetap.vst3/Contents/{ARCH}-linux/Notetap.so"),
    }
}

/// Gives the instance that `make` makes a rig, unless the bundles are a release's.
pub fn with_rig<T>(format: Format, make: impl FnOnce() -> T) -> (Option<&'static Rig>, T) {
    // SAFETY: the library is this project's own, and that is its function's type. It stays loaded
    // here until the host has it too.
    unsafe {
        let library = libloading::Library::new(BUNDLES.join(library(format))).unwrap();
        let rig =
            library.get::<extern "C" fn(&'static Rig)>(b"notetap_rig_next_instance").ok().map(|attach| {
                let rig: &'static Rig = Box::leak(Box::default());
                attach(rig);
                rig
            });
        (rig, make())
    }
}
