//! Other programs, and what they print.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// A child process that is stopped when the test ends, however it ends.
pub struct Running(pub Child);

impl Running {
    pub fn start(program: &str, arguments: &str) -> Self {
        let mut command = Command::new(program);
        Self(
            command
                .args(arguments.split(' '))
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .expect(program),
        )
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if self.0.try_wait().is_ok_and(|status| status.is_some()) {
            return;
        }
        let _ = Command::new("kill").arg(self.0.id().to_string()).status();
        let has_ended = |_| {
            std::thread::sleep(Duration::from_millis(50));
            self.0.try_wait().is_ok_and(|status| status.is_some())
        };
        if !(0..600).any(has_ended) {
            let _ = self.0.kill().and_then(|()| self.0.wait());
        }
    }
}

pub struct Lines(Receiver<String>);

impl Lines {
    pub fn of(stream: Option<impl Read + Send + 'static>) -> Self {
        let ((sender, receiver), lines) = (channel(), BufReader::new(stream.unwrap()).lines());
        std::thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self(receiver)
    }

    #[track_caller]
    fn next(&self) -> String {
        self.0.recv_timeout(Duration::from_secs(120)).expect("a line")
    }

    pub fn expect(&self, part: &str) {
        while !self.next().contains(part) {}
    }

    /// Reads `jack_midi_dump` up to `last`, and returns the messages before it.
    pub fn messages_until(&self, mut last: impl FnMut([u8; 2]) -> bool) -> Vec<[u8; 2]> {
        let byte = |line: &str, index| {
            u8::from_str_radix(line.split_once(": ").unwrap().1.split(' ').nth(index).unwrap(), 16).unwrap()
        };
        let messages =
            std::iter::repeat_with(|| self.next()).map(|line| [0, 1].map(|index| byte(&line, index)));
        messages.take_while(|&message| !last(message)).collect()
    }
}
