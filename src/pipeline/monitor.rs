//! Totals that can be read while the pipeline runs.

use std::sync::{Arc, Mutex};

use super::lock;
use crate::counters::Counters;

/// Reads a pipeline's [`Counters`] from any thread, during its run or after it.
#[derive(Clone, Debug)]
pub struct Monitor(pub(super) Arc<Mutex<Counters>>);

impl Monitor {
    /// A consistent snapshot.
    pub fn counters(&self) -> Counters {
        *lock(&self.0)
    }

    pub(super) fn update(&self, change: impl FnOnce(&mut Counters)) {
        change(&mut lock(&self.0));
    }
}
