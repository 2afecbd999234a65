//! Closes the console that Windows opens for a program that is started from its icon. The program is still
//! a console one, so that a shell waits for it and shows what it prints.
#![allow(unsafe_code, reason = "host glue: it asks the system")]

use std::io::IsTerminal;
use std::ptr::null_mut;

use windows_sys::Win32::System::Console::{
    FreeConsole, GetConsoleProcessList, STD_ERROR_HANDLE, STD_OUTPUT_HANDLE, SetStdHandle,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{MB_ICONERROR, MessageBoxW};

/// Closes the console unless another program shares it, and returns whether it did.
pub fn close_if_own() -> bool {
    let mut processes = [0; 2];
    // SAFETY: the list has room for the two entries that are asked for. The other calls take no pointer to memory.
    unsafe {
        let is_own = std::io::stderr().is_terminal() && GetConsoleProcessList(processes.as_mut_ptr(), 2) == 1;
        if is_own {
            FreeConsole();
            // The closed handles' numbers may be given to files.
            SetStdHandle(STD_OUTPUT_HANDLE, null_mut());
            SetStdHandle(STD_ERROR_HANDLE, null_mut());
        }
        is_own
    }
}

/// Shows an error in a box, for when there is no console.
pub fn show_error(message: &str) {
    let text = Vec::from_iter(message.encode_utf16().chain([0]));
    // SAFETY: both strings end in a zero.
    unsafe { MessageBoxW(null_mut(), text.as_ptr(), windows_sys::w!("Notetap"), MB_ICONERROR) };
}
