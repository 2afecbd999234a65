//! Lets the session save and end its notes however the process ends. Quit in the macOS Dock calls `exit`
//! without leaving the window's loop, and Windows ends a process as soon as its console's handler returns.
#![allow(unsafe_code, reason = "host glue: it registers a handler with the system")]

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use super::backend::Fallible;
use super::session::Command;

/// Windows allows five seconds.
const MAX_WAIT: Duration = Duration::from_millis(4_500);

static SESSION: OnceLock<Sender<Command>> = OnceLock::new();
static IS_UNDER_WAY: AtomicBool = AtomicBool::new(false);
static SESSION_HAS_ENDED: AtomicBool = AtomicBool::new(false);

/// Makes an exit wait until it is dropped.
pub struct ExitGuard(());

impl ExitGuard {
    /// From now on, an interrupt or an exit tells `session` to quit.
    pub fn install(session: Sender<Command>) -> Fallible<Self> {
        SESSION.get_or_init(|| session);
        ctrlc::set_handler(quit)?;
        // SAFETY: the handler is a function of this program, and does not unwind.
        #[cfg(unix)]
        unsafe {
            libc::atexit(quit_and_wait)
        };
        // SAFETY: the handler is a function of this program, and does not unwind.
        #[cfg(windows)]
        unsafe {
            windows_sys::Win32::System::Console::SetConsoleCtrlHandler(Some(on_console_event), 1)
        };
        Ok(Self(()))
    }
}

impl Drop for ExitGuard {
    fn drop(&mut self) {
        SESSION_HAS_ENDED.store(true, SeqCst);
    }
}

/// Whether another thread is ending the process.
pub fn is_under_way() -> bool {
    IS_UNDER_WAY.load(SeqCst)
}

fn quit() {
    if let Some(session) = SESSION.get() {
        session.send(Command::Quit).unwrap_or(());
    }
}

extern "C" fn quit_and_wait() {
    IS_UNDER_WAY.store(true, SeqCst);
    quit();
    let started = Instant::now();
    while !SESSION_HAS_ENDED.load(SeqCst) && started.elapsed() < MAX_WAIT {
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[cfg(windows)]
extern "system" fn on_console_event(event: u32) -> windows_sys::core::BOOL {
    use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT};
    if event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT {
        quit_and_wait();
    }
    // The next handler is called too.
    0
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_call_of_exit_waits_for_the_session() {
        if std::env::var_os("NOTETAP_TEST_EXIT").is_some() {
            let (commands, inbox) = std::sync::mpsc::channel();
            let guard = ExitGuard::install(commands).unwrap();
            std::thread::spawn(move || {
                let _guard = guard;
                assert!(matches!(inbox.recv(), Ok(Command::Quit)));
                std::thread::sleep(Duration::from_millis(100));
                eprintln!("saved");
            });
            std::process::exit(0);
        }
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        child.args(["--nocapture", "a_call_of_exit_waits"]).env("NOTETAP_TEST_EXIT", "1");
        assert_eq!(child.output().unwrap().stderr, b"saved\n");
    }
}
