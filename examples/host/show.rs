//! Opens the editor with the recording playing.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use vst3_host::audio::AudioBuffers;

use crate::host::vst3::Vst3;
use crate::host::{Host, wait_until};
use crate::{BLOCK, RATE};

pub fn run<'a>(blocks: impl Iterator<Item = &'a [f32]>) {
    let mut host = Vst3::load();
    host.activate(RATE, 2, false);
    host.0.set_playing(true).expect("a transport");
    let plugin = Arc::new(Mutex::new(host.0));
    let mut window = vst3_host::PluginWindow::new(Arc::clone(&plugin));
    window.open().expect("a display");
    let started = Instant::now();
    for (index, block) in blocks.enumerate() {
        wait_until(started, (index * BLOCK) as f64 / RATE);
        #[cfg(windows)]
        crate::host::vst3::pump_messages();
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
