//! Drags a file out of the window, and on X11 takes one that is dropped on it.

#[cfg(not(target_os = "linux"))]
mod native;
#[cfg(all(test, target_os = "linux"))]
mod tests;
#[cfg(target_os = "linux")]
mod x11;
#[cfg(target_os = "linux")]
mod x11_drop;
#[cfg(target_os = "linux")]
pub(super) mod xdnd;

#[cfg(not(target_os = "linux"))]
pub use native::start;
#[cfg(target_os = "linux")]
pub use {x11::start, x11_drop::accept};
