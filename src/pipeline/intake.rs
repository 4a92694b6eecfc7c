//! The batch that is being filled, and the timer that sends it on when the feed is slow.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::batch::Buffers;
use super::lock;
use super::worker::{Job, Search};

/// What the submitter shares with the timer.
pub(super) struct Intake(Mutex<IntakeState>);

pub(super) struct IntakeState {
    /// The batch that is being filled, and since when.
    pub open: Option<(Buffers, Instant)>,
    batches: u64,
    words: u64,
    to_screening: Sender<Job>,
    to_search: Sender<Arc<Search>>,
}

impl Intake {
    pub fn new(to_screening: Sender<Job>, to_search: Sender<Arc<Search>>) -> Self {
        Self(Mutex::new(IntakeState { open: None, batches: 0, words: 0, to_screening, to_search }))
    }

    pub fn lock(&self) -> MutexGuard<'_, IntakeState> {
        lock(&self.0)
    }
}

impl IntakeState {
    pub fn send_open(&mut self) {
        if let Some((buffers, _)) = self.open.take_if(|(buffers, _)| buffers.count > 0) {
            self.send(buffers);
        }
    }

    pub fn send(&mut self, mut buffers: Buffers) {
        (buffers.sequence, buffers.first_word) = (self.batches, self.words);
        self.batches += 1;
        self.words += buffers.count as u64;
        // The workers outlive this sender, and the batch's permit is its place in the channel.
        _ = self.to_screening.send(Job { buffers, to_search: self.to_search.clone() });
    }
}

/// The timer's thread: sends on each batch that has been open for `delay`. `opened` wakes it, and its closing ends it.
pub(super) fn flush_when_due(intake: &Intake, opened: &Receiver<()>, delay: Duration) {
    loop {
        let mut state = intake.lock();
        let waiting = state.open.as_ref().filter(|(buffers, _)| buffers.count > 0);
        let left = waiting.map_or(Duration::MAX, |(_, since)| delay.saturating_sub(since.elapsed()));
        if left.is_zero() {
            state.send_open();
            continue;
        }
        drop(state);
        if opened.recv_timeout(left) == Err(RecvTimeoutError::Disconnected) {
            return;
        }
    }
}
