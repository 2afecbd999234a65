//! Connects a [`Processor`] to the other threads, so that the audio thread's code never sees [`Shared`].

use std::sync::Arc;

use super::{Processor, Shared, worker};

/// Makes the instance's one processor, with its ends of the queues to `shared`.
pub fn new_processor(shared: &Shared) -> Processor {
    let (meters, commands) = (Arc::clone(&shared.meters), Arc::clone(&shared.commands));
    Processor::new(meters, commands, shared.project.connect(), shared.playback.connect())
}

/// Starts a worker and activates `processor` at `rate` hertz, for blocks of up to `max_block` samples.
/// If the engine cannot start, audio still passes, and the editor shows the cause.
pub fn activate(
    processor: &mut Processor,
    shared: &Arc<Shared>,
    rate: f64,
    channels: usize,
    max_block: usize,
) {
    processor.deactivate();
    let worker = worker::spawn(Arc::clone(shared), processor.hooks());
    let error = processor.activate(rate, channels, max_block, worker).err();
    shared.notices.set_activation_error(error.map(|cause| format!("Notetap cannot listen: {cause}.")));
}
