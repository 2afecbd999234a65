//! Pins the plugin's library in memory, for a thread that outlives the last instance.
#![allow(unsafe_code, reason = "host glue: it asks the system's loader")]

/// Makes the host's unloading of this library do nothing from now on.
#[cfg(unix)]
pub fn pin() {
    // SAFETY: zeros are a valid `Dl_info`, and `dladdr` fills in a name that lives as long as this library.
    // `RTLD_NOLOAD` loads nothing new, and the reference is never given back.
    unsafe {
        let mut library: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(pin as *const _, &mut library) != 0 {
            libc::dlopen(library.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE);
        }
    }
}

/// Makes the host's unloading of this library do nothing from now on.
#[cfg(windows)]
pub fn pin() {
    use windows_sys::Win32::System::LibraryLoader::{
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS as FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN as PIN,
        GetModuleHandleExW,
    };
    // SAFETY: with `FROM_ADDRESS`, the name is only an address in this library, and is never read.
    unsafe { GetModuleHandleExW(FROM_ADDRESS | PIN, pin as *const _, &mut std::ptr::null_mut()) };
}
