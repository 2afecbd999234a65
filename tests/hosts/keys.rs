//! Keys that are pressed in the editor, and that it has no use for, reach the host's window.

use crate::host::vst3::Vst3;
use crate::support::eventually;
use crate::window::{Edge, HostWindow};

#[test]
#[ignore = "needs a display; .ci/run gives it one"]
fn space_reaches_the_host_from_each_opening_of_the_editor() {
    let mut plugin = Vst3::load().0;
    for _ in 0..2 {
        let window = HostWindow::open();
        plugin.open_editor(window.handle()).unwrap();
        let mut edges = Vec::new();
        // The editor forwards keys from its first frame on.
        eventually("a key in the host's window", || {
            plugin.service_run_loop();
            window.press_space_in_the_editor();
            edges.extend(window.spaces());
            edges.contains(&Edge::Release)
        });
        assert_eq!(edges[..2], [Edge::Press, Edge::Release]);
        plugin.close_editor().unwrap();
    }
}
