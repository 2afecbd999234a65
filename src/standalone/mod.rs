//! The standalone program: an audio input in, a virtual MIDI port out, and the plugin's editor.
//!
//! The framework has a standalone wrapper, but it buffers 150 ms of input and makes no virtual port.

mod backend;
#[cfg(windows)]
mod console;
mod engine;
mod exit;
mod input_devices;
#[cfg(target_os = "linux")]
mod jack;
mod loopback;
mod midi_client;
mod midi_input;
mod midi_port;
mod sample_format;
mod session;
mod slot;
mod speakers;
mod store;
mod stream_health;
mod system;
mod window;

use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Instant;

use clap::Parser;
use nice_plug::prelude::ParamSetter;

use crate::Instrument;
use crate::parameters::Parameters;
use crate::parameters::local_host::LocalHost;
use crate::runtime::lock;
use backend::{Backend, Fallible, find};
use engine::Engine;
use exit::ExitGuard;
use session::{Choices, Command, Session, Status};
use store::Store;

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
    /// Send to the existing MIDI port whose name contains this [default: the last one used, or a
    /// virtual port; on Windows, which has none, a loopback driver's]
    #[arg(long, value_name = "NAME")]
    midi_output: Option<String>,
    /// Take Hold (CC 64), Panic (CC 123) and Program Change from the MIDI port whose name contains this, or
    /// from "none" [default: the last one used, or none]
    #[arg(long, value_name = "NAME")]
    midi_input: Option<String>,
    /// Samples in each of the sound card's buffers [default: the last used, or 128; JACK keeps its own]
    #[arg(long, value_name = "SAMPLES", value_parser = clap::value_parser!(u32).range(16..=8192))]
    buffer_size: Option<u32>,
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

/// Runs the `notetap-standalone` program.
pub fn main() -> ExitCode {
    let options = Options::parse();
    #[cfg(windows)]
    if !options.no_window && !options.list && console::close_if_own() {
        return crate::cli::exit_code(
            run(options).inspect_err(|cause| console::show_error(&cause.to_string())),
        );
    }
    crate::cli::exit_code(run(options))
}

fn run(options: Options) -> Fallible {
    let parameters = Arc::new(Parameters::default());
    let host = Arc::new(LocalHost::new(Arc::clone(&parameters)));
    let engine = Engine::new(Arc::clone(&parameters));
    let backend = open_server(&engine).map_or_else(|| system::System::open(&engine), Ok)?;
    if options.list {
        backend.inputs().iter().for_each(|input| println!("{input}"));
        return Ok(());
    }
    let store = Store::open(dirs::config_dir().map(|folder| folder.join("notetap")).as_deref(), &parameters);
    if let Some(instrument) = options.instrument {
        ParamSetter::new(&*host).set_parameter(&parameters.instrument, instrument);
    }
    let session = connect(engine, backend, &options, &store)?;

    let (status, (commands, inbox)) = (session.status(), mpsc::channel());
    let exit_guard = ExitGuard::install(commands.clone())?;
    if options.no_window {
        return serve(session, store, &inbox, &parameters, &host);
    }
    let window_is_open = Arc::new(Mutex::new(true));
    let server = std::thread::Builder::new().name("notetap-session".into()).spawn({
        let (parameters, host, status, window_is_open) =
            (parameters.clone(), host.clone(), status.clone(), window_is_open.clone());
        move || {
            let outcome = serve(session, store, &inbox, &parameters, &host);
            drop(exit_guard);
            if *lock(&window_is_open) && !exit::is_under_way() {
                exit_with_window_open(&status, outcome);
            }
            outcome.map_err(|cause| cause.to_string())
        }
    })?;
    let shown = window::run(parameters, host, status, commands.clone());
    *lock(&window_is_open) = false;
    commands.send(Command::Quit).unwrap_or(());
    server.join().map_err(|_| "the connection to the sound card failed")??;
    shown
}

/// JACK, if it is running.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
fn open_server(engine: &Engine) -> Option<Box<dyn Backend>> {
    #[cfg(target_os = "linux")]
    return jack::Jack::open(engine);
    #[cfg(not(target_os = "linux"))]
    return None;
}

/// Connects as the flags say, or else as last time. What is missing can be chosen in the window.
fn connect(
    engine: Engine,
    mut backend: Box<dyn Backend>,
    options: &Options,
    store: &Store,
) -> Fallible<Session> {
    let choose = |names: Vec<String>, flag: &Option<String>, last: Option<&str>| match flag {
        Some(part) => find(&names, part).cloned().map(Some).ok_or((part.clone(), names)),
        None => Ok(names.into_iter().find(|name| Some(name.as_str()) == last)),
    };
    let input = choose(backend.inputs(), &options.input, store.get("input"))
        .map_err(|(part, _)| format!("no input's name contains \"{part}\"; --list shows them"))?;
    let no_port = |(part, names)| format!("no MIDI port's name contains \"{part}\" (there are {names:?})");
    let output =
        choose(backend.outputs(), &options.midi_output, store.get("midi-output")).map_err(no_port)?;
    let midi_input = match options.midi_input.as_deref() {
        Some("none") => None,
        Some(_) => {
            let mut ports = backend.midi_inputs();
            ports.retain(|port| !loopback::is_own_output(port, output.as_deref()));
            choose(ports, &options.midi_input, None).map_err(no_port)?
        }
        // A footswitch that is switched on later is still found.
        None => store.get("midi-input").filter(|name| !name.is_empty()).map(String::from),
    };
    // A server's buffers are every program's, so only a flag or the menu changes them.
    let last_size =
        if backend.is_server() { None } else { store.get("buffer-size").and_then(|size| size.parse().ok()) };
    if let Some(size) = options.buffer_size.or(last_size) {
        backend.set_buffer_size(size)?;
    }

    let session = Session::start(engine, backend, open_server, Choices { input, output, midi_input });
    match session.error() {
        Some(error) if options.no_window => Err(error.into()),
        _ => Ok(session),
    }
}

/// Runs the session and saves every change, until it is told to quit. Then it ends every note.
fn serve(
    mut session: Session,
    mut store: Store,
    inbox: &mpsc::Receiver<Command>,
    parameters: &Arc<Parameters>,
    host: &LocalHost,
) -> Fallible {
    let mut housekeeping = parameters.housekeeping();
    housekeeping.start(|| {});
    session.run(inbox, |session| store.save_changes(session.connections(), Instant::now()));
    let saved = store.save(session.connections());
    ParamSetter::new(host).set_parameter(&parameters.bypass, true);
    parameters.shared.commands.panic.store(true, Relaxed);
    session.end_notes();
    Ok(saved?)
}

/// The window's loop cannot be left from another thread, so after an interrupt the process ends here.
fn exit_with_window_open(status: &Mutex<Status>, outcome: Fallible) -> ! {
    // Holding this lock stops the window's frames, because a graphics driver crashes if it draws during an exit.
    let _view = lock(status);
    std::thread::sleep(std::time::Duration::from_millis(200));
    std::process::exit(i32::from(crate::cli::exit_code(outcome) != ExitCode::SUCCESS))
}
