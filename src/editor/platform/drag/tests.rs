//! Both directions, against a GTK window.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, WindowClass};

use super::x11::drag_from;
use super::x11_drop::accept_on;
use super::xdnd::Peer;

/// Only a failure waits this long.
const TIMEOUT: Duration = Duration::from_secs(60);
const EDITOR: &str = "mousemove 100 100";
const GTK: &str = "mousemove 1200 100";

struct Gtk(Child);

impl Drop for Gtk {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn mouse(actions: &[&str]) {
    let words = actions.iter().flat_map(|action| action.split(' '));
    assert!(Command::new("xdotool").args(words).status().unwrap().success());
}

#[test]
#[ignore = "needs a display, xdotool and GTK; .ci/run gives it them"]
fn a_file_is_dragged_to_gtk_and_one_from_gtk_is_dropped_on_an_embedded_window() {
    let offered = Path::new("tests/fixtures/audio/tones.flac").canonicalize().unwrap();
    let mut python = Command::new("/usr/bin/python3");
    let mut gtk =
        Gtk(python.arg("tests/fixtures/drag_peer.py").arg(&offered).stdout(Stdio::piped()).spawn().unwrap());
    let ((say, said), output) = (mpsc::channel(), BufReader::new(gtk.0.stdout.take().unwrap()));
    std::thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| say.send(line)));
    assert_eq!(said.recv_timeout(TIMEOUT).unwrap(), "ready");

    let Peer { connection, root, .. } = Peer::connect().unwrap();
    let editor = (0..2).fold(root, |parent, _| {
        let (window, plain) = (connection.generate_id().unwrap(), &Default::default());
        connection
            .create_window(0, window, parent, 0, 0, 400, 400, 0, WindowClass::INPUT_OUTPUT, 0, plain)
            .unwrap();
        connection.map_window(window).unwrap().check().unwrap();
        window
    });
    let clip = PathBuf::from("/music/Étude #2.mid");
    let drag_to = |place: &str| {
        mouse(&[EDITOR, "mousedown 1"]);
        let mut job = drag_from(editor, clip.clone());
        mouse(&[place, "mouseup 1"]);
        let outcome =
            std::iter::repeat_with(|| job.outcome()).inspect(|_| std::thread::yield_now()).flatten().next();
        outcome.unwrap().map_err(|cause| cause.to_string())
    };
    assert_eq!(drag_to("mousemove 200 200"), Ok(()), "letting go at home is no fault");
    assert!(drag_to("mousemove 700 700").unwrap_err().starts_with("That window did not take"));
    assert_eq!(drag_to(GTK), Ok(()));
    assert_eq!(Path::new(&said.recv_timeout(TIMEOUT).unwrap()), clip);

    let (send_selection, dropped) = mpsc::channel();
    let _accepting = accept_on(editor, move |path| send_selection.send(path).unwrap());
    // GTK says nothing of when it is ready for the button to be let go, so this tries until it was.
    let (started, pause) = (Instant::now(), "sleep 0.3");
    let tries = std::iter::repeat_with(|| {
        mouse(&[
            GTK,
            "mousedown 1",
            pause,
            "mousemove 1150 100",
            pause,
            EDITOR,
            pause,
            "mousemove 90 90",
            pause,
        ]);
        mouse(&["mouseup 1"]);
        dropped.recv_timeout(Duration::from_secs(2))
    });
    assert_eq!(tries.take_while(|_| started.elapsed() < TIMEOUT).flatten().next(), Some(offered));
}
