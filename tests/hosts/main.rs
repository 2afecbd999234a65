//! The built bundles in real hosts. In a debug build, any allocation on the audio thread aborts.
#![cfg(all(feature = "plugin", target_os = "linux"))]

mod expression;
mod host;
mod notes_always_end;
mod same_notes;
mod session;
mod state;
#[path = "../support/mod.rs"]
mod support;
mod unusual_hosts;

#[test]
#[cfg(debug_assertions)]
fn the_allocation_trap_is_in_the_bundle() {
    let (library, allocator) = (std::fs::read(host::BUNDLES.join("Notetap.clap")).unwrap(), b"AllocDisabler");
    assert!(library.windows(allocator.len()).any(|bytes| bytes == allocator));
}
