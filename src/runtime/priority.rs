//! Sets the priority of the calling thread. If the system refuses, notes are only less steady on a busy machine.

/// Raises the priority, for the worker. Linux refuses all but root, for whom the worker would then preempt an audio thread of
/// ordinary priority, so there it does nothing.
pub fn raise() {
    #[cfg(not(target_os = "linux"))]
    let _ = thread_priority::set_current_thread_priority(thread_priority::ThreadPriority::Max);
}

/// Lowers the priority, for background work.
#[cfg(not(target_os = "linux"))]
pub fn lower() {
    let _ = thread_priority::set_current_thread_priority(thread_priority::ThreadPriority::Min);
}

/// Lowers the priority, for background work. It still gets a tenth of a busy core, so that it can be joined.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "a system call")]
pub fn lower() {
    // SAFETY: it takes no pointer. On Linux it applies to the calling thread alone.
    unsafe { libc::nice(10) };
}
