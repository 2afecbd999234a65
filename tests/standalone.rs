//! The standalone under a JACK server with no sound card, watched by `jack_midi_dump`.
#![cfg(all(feature = "standalone", target_os = "linux"))]

mod support;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use jack::{AudioOut, Client, ClientOptions, Control, contrib::ClosureProcessHandler};

/// Asked to stop when the test ends, however it ends.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = Command::new("kill").arg(self.0.id().to_string()).status();
        let has_ended = |_| {
            std::thread::sleep(Duration::from_millis(50));
            self.0.try_wait().is_ok_and(|status| status.is_some())
        };
        if !(0..60).any(has_ended) {
            let _ = self.0.kill().and_then(|()| self.0.wait());
        }
    }
}

fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let pause_and_try = |_| {
        std::thread::sleep(Duration::from_millis(50));
        attempt()
    };
    (0..600).find_map(pause_and_try).unwrap_or_else(|| panic!("{what} never happened"))
}

#[test]
fn notes_reach_the_port_and_are_released_on_exit_and_settings_are_kept() {
    let (server, settings) = (format!("notetap-test-{}", std::process::id()), tempfile::tempdir().unwrap());
    // SAFETY: this is the program's only test, and no other thread reads the environment yet.
    #[allow(unsafe_code)]
    unsafe {
        std::env::set_var("JACK_DEFAULT_SERVER", &server);
        std::env::set_var("JACK_NO_START_SERVER", "1");
        std::env::set_var("XDG_CONFIG_HOME", settings.path());
    }
    let start = |program: &str, arguments: &str| {
        Running(
            Command::new(program)
                .args(arguments.split(' '))
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .expect(program),
        )
    };
    // Synchronous, so that a busy machine delays a cycle and does not drop it.
    let _server = start(
        "jackd",
        &format!("--no-realtime --sync --timeout 5000 --name {server} -d dummy -r 44100 -p 512"),
    );
    let (player, _) =
        eventually("the server's start", || Client::new("player", ClientOptions::NO_START_SERVER).ok());
    let mut dump = start("stdbuf", "-oL jack_midi_dump");
    eventually("the monitor's start", || player.port_by_name("midi-monitor:input"));

    // The phrase, and then a note that never ends.
    let mut samples = [support::phrase(44_100.0), vec![0.0; 30 * 44_100]].concat();
    support::add_tone(&mut samples, 44_100.0, (2.3, 29.0), 0.0, |_| 72.0, |_| 1.0);
    let (mut output, mut samples) = (
        player.register_port("out", AudioOut::default()).unwrap(),
        [vec![0.0; 44_100], samples].concat().into_iter(),
    );
    let play = ClosureProcessHandler::new(move |_, scope| {
        if output.connected_count().is_ok_and(|count| count > 0) {
            output.as_mut_slice(scope).fill_with(|| samples.next().unwrap_or(0.0));
        }
        Control::Continue
    });
    // Never closed: JACK can hang a client that leaves while others are leaving.
    std::mem::forget(player.activate_async((), play).unwrap());
    let standalone = start(
        env!("CARGO_BIN_EXE_notetap-standalone"),
        "--no-window --input player --midi-output monitor --instrument guitar",
    );

    let bytes = |line: String| {
        line.split_once(": ")
            .unwrap()
            .1
            .split(' ')
            .take(2)
            .map(|hex| u8::from_str_radix(hex, 16).unwrap())
            .collect()
    };
    let (sender, messages) = std::sync::mpsc::channel::<Vec<u8>>();
    let lines = BufReader::new(dump.0.stdout.take().unwrap()).lines();
    std::thread::spawn(move || {
        lines.map_while(Result::ok).map(bytes).try_for_each(|message| sender.send(message))
    });
    let until = |last: [u8; 2]| -> Vec<Vec<u8>> {
        std::iter::repeat_with(|| messages.recv_timeout(Duration::from_secs(20)).expect("a message"))
            .take_while(|message| *message != last)
            .collect()
    };
    let phrase = until([0x90, 72]);
    let mut written = support::PHRASE.map(|note| note.2);
    written.sort_unstable();
    for status in [0x90, 0x80] {
        let mut keys: Vec<u8> =
            phrase.iter().filter(|message| message[0] == status).map(|message| message[1]).collect();
        keys.sort_unstable();
        assert_eq!(keys, written);
    }
    drop(standalone);
    assert!(until([0x80, 72]).is_empty());
    let stored = std::fs::read_to_string(settings.path().join("notetap/standalone.tsv")).unwrap();
    assert!(stored.contains("input\tplayer:out\n") && stored.contains("instrument\t2\n"), "{stored}");
}
