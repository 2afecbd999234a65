//! Plays in real time, and compares the notes with a render's.

use std::time::Instant;

use crate::host::{Format, resident_megabytes, wait_until};
use crate::session::Session;
use crate::{BLOCK, RATE};

pub fn run<'a>(blocks: impl Iterator<Item = &'a [f32]> + Clone) {
    let play = |paced: bool| {
        let (mut session, started, mut memory) =
            (Session::on_the_real_clock(Format::Clap.start(RATE, !paced), RATE), Instant::now(), Vec::new());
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
