//! The standalone program: an audio input in, a virtual MIDI port out, and the plugin's editor.
//!
//! The framework has a standalone wrapper, but it buffers 150 ms of input and makes no virtual port.

#[cfg(target_os = "linux")]
mod jack;
mod system;
mod window;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use clap::Parser;
use midi_types::{MidiMessage, status};
use nice_plug::prelude::ParamSetter;

use crate::parameters::Parameters;
use crate::parameters::own_host::OwnHost;
use crate::runtime::Controls;
use crate::runtime::shared::lock;
use crate::runtime::{Block, Outgoing, Position, Processor};
use crate::{Instrument, atomic_file};

/// The name of the virtual port, and of the JACK client.
const NAME: &str = "Notetap";
/// The first line of the stored settings.
const FORMAT: &str = "notetap-standalone\t1\n";

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Turns an audio input into MIDI on a virtual port named Notetap.
///
/// On Linux it uses JACK (or PipeWire's JACK) if that is running. Settings and takes are kept from
/// one run to the next.
#[derive(Parser)]
#[command(name = "notetap-standalone", version)]
struct Options {
    /// The input whose name contains this [default: the last one used, or the system's]
    #[arg(long, value_name = "NAME")]
    input: Option<String>,
    /// Send to the existing MIDI port whose name contains this. Windows has no virtual ports, so
    /// there the default is a loopback driver's
    #[arg(long, value_name = "NAME")]
    midi_output: Option<String>,
    /// What is being played
    #[arg(long, value_enum, hide_possible_values = true)]
    instrument: Option<Instrument>,
    /// List the inputs, and stop
    #[arg(long)]
    list: bool,
    /// Run with no window, until interrupted
    #[arg(long)]
    no_window: bool,
}

/// A way to the sound card and to other programs.
trait Backend: Send {
    /// The system's own choice comes first.
    fn inputs(&self) -> Vec<String>;
    fn listen_to(&mut self, input: &str) -> Outcome;
    /// The port that notes go to.
    fn destination(&self) -> String;
}

/// The plugin's signal path, for a backend's audio callback.
#[derive(Clone)]
struct Engine {
    parameters: Arc<Parameters>,
    /// The callback only ever tries this lock, which is held elsewhere only while the input changes.
    processor: Arc<Mutex<Processor>>,
}

impl Engine {
    fn activate(&self, rate: f64, channels: usize) -> Outcome {
        lock(&self.processor).activate(rate, channels, false)
    }

    /// Leaves the audition synth in `channels`. `send` gets each message's offset and bytes.
    fn process(&self, channels: &mut [&mut [f32]], mut send: impl FnMut(u32, &[u8]) -> bool) {
        let Ok(mut processor) = self.processor.try_lock() else {
            return channels.iter_mut().for_each(|channel| channel.fill(0.0));
        };
        let controls = Controls { mute_input: true, ..self.parameters.controls() };
        processor.process(
            Block { channels, controls, position: Position::default() },
            &mut |offset, message| {
                wire_format(message).is_none_or(|(bytes, length)| send(offset, &bytes[..length]))
            },
        );
    }
}

/// `None` for note expression, which only a plugin's host can take.
fn wire_format(message: Outgoing) -> Option<([u8; 3], usize)> {
    let Outgoing::Midi(message) = message else { return None };
    let (status, channel, data): (_, _, [u8; 2]) = match message {
        MidiMessage::NoteOn(channel, key, velocity) => {
            (status::NOTE_ON, channel, [key.into(), velocity.into()])
        }
        MidiMessage::NoteOff(channel, key, velocity) => {
            (status::NOTE_OFF, channel, [key.into(), velocity.into()])
        }
        MidiMessage::KeyPressure(channel, key, pressure) => {
            (status::KEY_PRESSURE, channel, [key.into(), pressure.into()])
        }
        MidiMessage::ControlChange(channel, control, value) => {
            (status::CONTROL_CHANGE, channel, [control.into(), value.into()])
        }
        MidiMessage::ChannelPressure(channel, pressure) => {
            (status::CHANNEL_PRESSURE, channel, [pressure.into(), 0])
        }
        MidiMessage::PitchBendChange(channel, bend) => {
            (status::PITCH_BEND_CHANGE, channel, [u16::from(bend) as u8 & 127, (u16::from(bend) >> 7) as u8])
        }
        _ => return None,
    };
    Some(([status | u8::from(channel), data[0], data[1]], message.len()))
}

/// A backend with its chosen input, and what is stored between runs.
struct Session {
    engine: Engine,
    host: Arc<OwnHost>,
    backend: Box<dyn Backend>,
    input: Option<String>,
}

impl Session {
    fn choose(&mut self, input: &str) -> Outcome {
        self.input = None;
        self.backend.listen_to(input).map_err(|cause| format!("cannot listen to {input}: {cause}"))?;
        self.input = Some(input.into());
        Ok(())
    }

    /// Stores everything, and gives the last notes' ends time to go out.
    fn finish(&mut self) -> Outcome {
        let text =
            format!("{FORMAT}input\t{}\n{}", self.input.as_deref().unwrap_or_default(), self.host.save());
        ParamSetter::new(&*self.host).set_parameter(&self.engine.parameters.bypass, true);
        self.engine.parameters.shared.panic_requested.store(true, Relaxed);
        std::thread::sleep(Duration::from_millis(200));
        Ok(settings_path().map_or(Ok(()), |path| atomic_file::write(&path, text.as_bytes()))?)
    }
}

fn settings_path() -> Option<PathBuf> {
    Some(dirs::config_dir()?.join("notetap/standalone.tsv"))
}

/// Runs the `notetap-standalone` program.
pub fn main() -> ExitCode {
    crate::cli::exit_code(run(&Options::parse()))
}

fn run(options: &Options) -> Outcome {
    let parameters = Arc::new(Parameters::default());
    let host = Arc::new(OwnHost::new(Arc::clone(&parameters)));
    let stored = settings_path().and_then(|path| std::fs::read_to_string(path).ok()).unwrap_or_default();
    host.restore(&stored);
    options
        .instrument
        .into_iter()
        .for_each(|instrument| ParamSetter::new(&*host).set_parameter(&parameters.instrument, instrument));
    let engine = Engine {
        processor: Arc::new(Mutex::new(Processor::new(Arc::clone(&parameters.shared)))),
        parameters,
    };

    let backend = open_backend(&engine, options.midi_output.as_deref())?;
    let inputs = backend.inputs();
    if options.list {
        inputs.iter().for_each(|input| println!("{input}"));
        return Ok(());
    }
    let last_used = stored.lines().find_map(|line| line.strip_prefix("input\t"));
    let input = match &options.input {
        Some(part) => find(&inputs, part)
            .ok_or_else(|| format!("no input's name contains \"{part}\"; --list shows them"))?,
        None => inputs
            .iter()
            .find(|input| Some(input.as_str()) == last_used)
            .or(inputs.first())
            .ok_or("there is no audio input")?,
    };
    let mut session = Session { engine, host, backend, input: None };
    match session.choose(input) {
        Ok(()) => eprintln!("Listening to {input}; sending MIDI to {}.", session.backend.destination()),
        Err(cause) if options.no_window => return Err(cause),
        // Another can be chosen in the window.
        Err(cause) => session.engine.parameters.shared.notify(format!("{cause}.")),
    }

    if options.no_window {
        let (interrupt, interrupted) = std::sync::mpsc::channel();
        ctrlc::set_handler(move || interrupt.send(()).unwrap_or(()))?;
        interrupted.recv()?;
        return session.finish();
    }
    let session = Arc::new(Mutex::new(session));
    let interrupted = Arc::downgrade(&session);
    // The window's loop cannot be left from another thread, so the process ends here.
    ctrlc::set_handler(move || {
        let Some(session) = interrupted.upgrade() else { return };
        // Held to the end, which stops the window: a graphics driver crashes if it draws during an exit.
        let mut session = lock(&session);
        let outcome = session.finish();
        std::process::exit(i32::from(crate::cli::exit_code(outcome) != ExitCode::SUCCESS));
    })?;
    let shown = window::run(Arc::clone(&session));
    lock(&session).finish().and(shown)
}

fn open_backend(engine: &Engine, midi_output: Option<&str>) -> Outcome<Box<dyn Backend>> {
    #[cfg(target_os = "linux")]
    if let Some(backend) = jack::Jack::open(engine, midi_output)? {
        return Ok(Box::new(backend));
    }
    Ok(Box::new(system::System::open(engine, midi_output)?))
}

/// The name that is `part`, or else the first that contains it in any case.
fn find<'a>(names: &'a [String], part: &str) -> Option<&'a String> {
    names
        .iter()
        .find(|name| *name == part)
        .or_else(|| names.iter().find(|name| name.to_lowercase().contains(&part.to_lowercase())))
}
