//! A host's window for the editor, at the top left of the screen, with a user's keyboard and mouse.

#[cfg(windows)]
mod windows;
#[cfg(target_os = "linux")]
mod x11;

#[cfg(windows)]
pub use windows::HostWindow;
#[cfg(target_os = "linux")]
pub use x11::HostWindow;

/// Of a key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    Press,
    Release,
}
