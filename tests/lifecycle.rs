//! Instances and editors come and go and leave nothing behind. It is a program of its own because it
//! counts the process's threads and memory.
#![cfg(all(feature = "plugin", target_os = "linux"))]

#[path = "hosts/host/mod.rs"]
mod host;
#[path = "hosts/session.rs"]
mod session;
mod support;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use host::vst3::Vst3;
use host::{FORMATS, Host, resident_megabytes};
use session::Session;
use support::eventually;

fn threads() -> usize {
    std::fs::read_dir("/proc/self/task").unwrap().count()
}

#[test]
fn a_hundred_instances_destroyed_with_notes_held_leave_no_thread_or_memory() {
    let chord = support::plucked(&[(0.0, 1.0, 48), (0.0, 1.0, 55), (0.0, 1.0, 64)], 0.4, 16_000.0);
    for format in FORMATS {
        // One that stays, as in a project, keeps the library loaded.
        let _resident = Session::start(format, 16_000.0, true);
        let cycle = || {
            let mut session = Session::start(format, 16_000.0, true);
            session.play(&chord);
            assert!(!session.sounding().is_empty());
        };
        (0..10).for_each(|_| cycle());
        let (threads_before, memory_before) = (threads(), resident_megabytes());
        (0..100).for_each(|_| cycle());
        // A joined thread may stay listed for a moment.
        eventually("the end of every thread", || threads() <= threads_before);
        assert!(
            resident_megabytes() < memory_before + 8.0,
            "{format:?}: from {memory_before} to {} MB",
            resident_megabytes()
        );
    }
}

#[test]
#[ignore = "needs a display; .ci/run gives it one"]
fn the_editor_opens_before_activation_and_fifty_times_over() {
    let plugin = Arc::new(Mutex::new(Vst3::load().0));
    let mut threads_after_first = 0;
    for opening in 0..50 {
        let mut window = vst3_host::PluginWindow::new(Arc::clone(&plugin));
        window.open().unwrap();
        for _ in 0..8 {
            window.service_platform_events().unwrap();
            plugin.lock().unwrap().service_run_loop();
            std::thread::sleep(Duration::from_millis(10));
        }
        assert!(plugin.lock().unwrap().is_editor_open());
        window.close();
        if opening == 0 {
            plugin.lock().unwrap().start_processing().unwrap();
            threads_after_first = threads();
        }
    }
    eventually("the end of the editors' threads", || threads() <= threads_after_first + 2);
}

#[test]
#[ignore = "needs a display; .ci/run gives it one"]
fn the_host_is_told_the_editors_true_size_at_any_zoom_and_scale() {
    let mut host = Vst3::load();
    let (mut state, zoom) = (host.save(), br#""editor-zoom":"1.0""#);
    let place = state.windows(zoom.len()).position(|bytes| bytes == zoom).unwrap();
    state[place..][..zoom.len()].copy_from_slice(br#""editor-zoom":"1.5""#);
    assert!(host.restore(&state));
    let plugin = Arc::new(Mutex::new(host.0));
    let mut window = vst3_host::PluginWindow::new(Arc::clone(&plugin));
    let settles_at = |window: &vst3_host::PluginWindow, size: (i32, i32)| {
        eventually(&format!("a size of {size:?}"), || {
            window.service_platform_events().unwrap();
            let mut plugin = plugin.lock().unwrap();
            plugin.service_run_loop();
            plugin.attached_editor_size().unwrap() == Some(size)
        })
    };
    window.open().unwrap();
    settles_at(&window, (1_470, 930));
    plugin.lock().unwrap().resize_editor(1_200, 750).unwrap();
    settles_at(&window, (1_200, 750));
    plugin.lock().unwrap().set_editor_scale_factor(2.0).unwrap();
    settles_at(&window, (2_400, 1_500));
    window.close();
    assert_eq!(plugin.lock().unwrap().get_editor_size().unwrap(), (2_400, 1_500));
}
