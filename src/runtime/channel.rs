//! A bounded channel between two threads, on which neither can be held up by the other.
//!
//! A crossbeam channel sends and receives in two steps, claiming a slot and then finishing with it. Its
//! `try_recv` spins while the sender is between those steps, as its `try_send` does for the receiver, and
//! a thread can be preempted there. So each end here counts the calls that it has finished, and the other
//! touches only slots that are counted. Neither end blocks, so crossbeam never locks to wake one.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};

#[derive(Default)]
struct Counts {
    sent: AtomicU64,
    received: AtomicU64,
}

impl Counts {
    fn queued(&self) -> u64 {
        self.sent.load(Acquire) - self.received.load(Acquire)
    }
}

pub struct Sender<T> {
    channel: crossbeam_channel::Sender<T>,
    counts: Arc<Counts>,
    capacity: u64,
}

pub struct Receiver<T> {
    channel: crossbeam_channel::Receiver<T>,
    counts: Arc<Counts>,
}

pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    let (sender, receiver) = crossbeam_channel::bounded(capacity);
    let counts = Arc::<Counts>::default();
    let sender = Sender { channel: sender, counts: Arc::clone(&counts), capacity: capacity as u64 };
    (sender, Receiver { channel: receiver, counts })
}

impl<T> Sender<T> {
    pub fn is_full(&self) -> bool {
        self.counts.queued() == self.capacity
    }

    /// Returns whether the message was sent. It is not if the channel is full or the receiver has gone.
    pub fn try_send(&mut self, message: T) -> bool {
        let is_sent = !self.is_full() && self.channel.try_send(message).is_ok();
        if is_sent {
            self.counts.sent.fetch_add(1, Release);
        }
        is_sent
    }
}

impl<T> Receiver<T> {
    /// Returns the next message that the sender has finished sending.
    pub fn try_recv(&mut self) -> Option<T> {
        if self.counts.queued() == 0 {
            return None;
        }
        let message = self.channel.try_recv().ok()?;
        self.counts.received.fetch_add(1, Release);
        Some(message)
    }

    /// Whether the sender has been dropped.
    pub fn is_disconnected(&self) -> bool {
        Arc::strong_count(&self.counts) == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_end_touches_a_slot_that_the_other_has_not_finished_with() {
        let (mut sender, mut receiver) = bounded(1);
        // A sender that is preempted inside `try_send`.
        sender.channel.try_send(1).unwrap();
        assert_eq!(receiver.try_recv(), None);
        sender.counts.sent.fetch_add(1, Release);
        // A receiver that is preempted inside `try_recv`.
        assert_eq!(receiver.channel.try_recv(), Ok(1));
        assert!(!sender.try_send(2));
        receiver.counts.received.fetch_add(1, Release);
        assert!(sender.try_send(3));
        assert_eq!(receiver.try_recv(), Some(3));
    }

    #[test]
    fn every_message_arrives_once_and_in_order() {
        let (mut sender, mut receiver) = bounded(16);
        let thread = std::thread::spawn(move || {
            for message in 0..2_000 {
                while !sender.try_send(message) {
                    std::thread::yield_now();
                }
            }
        });
        let mut received = Vec::new();
        while received.len() < 2_000 {
            match receiver.try_recv() {
                Some(message) => received.push(message),
                None => std::thread::yield_now(),
            }
        }
        thread.join().unwrap();
        assert!(received.into_iter().eq(0..2_000) && receiver.is_disconnected());
    }
}
