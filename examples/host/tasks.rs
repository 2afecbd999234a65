//! What the host can do.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use clap::Parser;
use vst3_host::audio::AudioBuffers;

use crate::host::{BUNDLES, Format, Host, Vst3, resident_megabytes, wait_until};
use crate::session::Session;

const RATE: f64 = 48_000.0;
const BLOCK: usize = 64;

#[derive(Parser)]
struct Arguments {
    task: Task,
    /// A mono, 16-bit WAV at 48 kHz, which is looped
    recording: PathBuf,
    #[arg(long, default_value_t = 0.5)]
    minutes: f64,
}

#[derive(Clone, clap::ValueEnum)]
enum Task {
    /// Time activation and the audio thread, and weigh an instance
    Bench,
    /// Play in real time, and compare the notes with a render's
    Soak,
    /// Open the editor with the recording playing
    Show,
}

pub fn run() {
    let Arguments { task, recording, minutes } = Arguments::parse();
    let mut reader = hound::WavReader::open(recording).expect("a WAV file");
    assert_eq!(
        (reader.spec().channels, f64::from(reader.spec().sample_rate)),
        (1, RATE),
        "channels and rate"
    );
    let samples: Vec<f32> =
        reader.samples::<i16>().map(|sample| f32::from(sample.expect("16 bits")) / 32_768.0).collect();
    let blocks = samples.chunks_exact(BLOCK).cycle().take((minutes * 60.0 * RATE) as usize / BLOCK);
    match task {
        Task::Bench => bench(blocks),
        Task::Soak => soak(blocks),
        Task::Show => show(blocks),
    }
}

fn bench<'a>(blocks: impl Iterator<Item = &'a [f32]> + Clone) {
    let (mut hosts, mut memory) = (Vec::new(), vec![resident_megabytes()]);
    for which in ["first", "second"] {
        let mut host = Format::Clap.load();
        let started = Instant::now();
        host.activate(RATE, 2, false);
        let activation = started.elapsed();
        blocks
            .clone()
            .take(5_000)
            .for_each(|block| drop(host.process(&mut [block.to_vec(), block.to_vec()], None)));
        memory.push(resident_megabytes());
        println!(
            "{which} instance: activation {activation:.1?}, {:.1} MB",
            memory[memory.len() - 1] - memory[memory.len() - 2]
        );
        hosts.push(host);
    }

    std::thread::sleep(Duration::from_secs(2));
    let (started, mut shares) = (Instant::now(), Vec::new());
    for (index, block) in blocks.enumerate() {
        let mut audio = [block.to_vec(), block.to_vec()];
        wait_until(started, (index * BLOCK) as f64 / RATE);
        let called = Instant::now();
        hosts[0].process(&mut audio, None);
        shares.push(100.0 * called.elapsed().as_secs_f64() * RATE / BLOCK as f64);
    }
    shares.sort_by(f64::total_cmp);
    let [median, p99] = [0.5, 0.99].map(|share| shares[(share * shares.len() as f64) as usize]);
    println!(
        "audio thread, as a share of a {BLOCK}-sample block's time: median {median:.1}%, 99th percentile {p99:.1}%"
    );
}

fn soak<'a>(blocks: impl Iterator<Item = &'a [f32]> + Clone) {
    let play = |paced: bool| {
        let (mut session, started, mut memory) =
            (Session::start(Format::Clap, RATE, !paced), Instant::now(), Vec::new());
        for (index, block) in blocks.clone().chain(std::iter::repeat_n(&[0.0; BLOCK][..], 750)).enumerate() {
            if paced {
                wait_until(started, (index * BLOCK) as f64 / RATE);
            }
            session.process(vec![block.to_vec(); 2]);
            session.output.clear();
            session.messages.clear();
            memory.extend((index % 45_000 == 0).then(resident_megabytes));
        }
        (session, memory)
    };
    let ((live, memory), (render, _)) = (play(true), play(false));
    let notes =
        |session: &Session| session.notes.iter().map(|note| (note.key, note.velocity)).collect::<Vec<_>>();
    let mut late: Vec<_> = live
        .notes
        .iter()
        .zip(&render.notes)
        .map(|(live, render)| live.on.saturating_sub(render.on))
        .collect();
    late.sort_unstable();
    println!(
        "{} notes played, {} rendered; the same: {}",
        live.notes.len(),
        render.notes.len(),
        notes(&live) == notes(&render)
    );
    println!("hanging: {}", live.sounding().len());
    let on_time = 100.0 * late.partition_point(|&samples| samples == 0) as f64 / late.len() as f64;
    println!(
        "{on_time:.2}% on the render's sample; the latest by {:.1} ms",
        late.last().map_or(0.0, |&samples| 1000.0 * samples as f64 / RATE)
    );
    println!("memory in MB, each minute: {memory:.1?}");
}

fn show<'a>(blocks: impl Iterator<Item = &'a [f32]>) {
    let mut host = Vst3::load(&BUNDLES);
    host.activate(RATE, 2, false);
    host.0.set_playing(true).expect("a transport");
    let plugin = Arc::new(Mutex::new(host.0));
    let mut window = vst3_host::PluginWindow::new(Arc::clone(&plugin));
    window.open().expect("a display");
    let started = Instant::now();
    for (index, block) in blocks.enumerate() {
        wait_until(started, (index * BLOCK) as f64 / RATE);
        window.service_platform_events().expect("an open window");
        let mut plugin = plugin.lock().expect("no panic");
        let (inputs, outputs) = (vec![block.to_vec(); 2], vec![vec![0.0; BLOCK]; 2]);
        plugin
            .process_audio(&mut AudioBuffers { inputs, outputs, sample_rate: RATE, block_size: BLOCK })
            .expect("a block");
        plugin.take_output_events();
        plugin.service_run_loop();
    }
}
