//! What hard and soft deframers share: the lock on a stream, and the line to its assembler.

use std::sync::Arc;

use crossbeam_channel::Sender;

use super::cadu::CaduBeacon;
use super::dabplus::SuperframeBeacon;
use super::dvb::PacketBeacon;
use super::extract::Probe;
use super::lock::{Beacon, Doubt, Run, Tracker, View};
use super::plan::Plan;
use super::{Assembler, Framing};
use crate::decode::Decoder;
use crate::error::{Error, Result};

/// Finds a stream's frames, and tells the assembler which of them to doubt.
pub(super) struct Locator {
    pub plan: Arc<Plan>,
    pub tracker: Tracker,
    doubts: Sender<(u64, Doubt)>,
}

impl Locator {
    /// A symbol takes `symbol_bits` positions of the input.
    pub fn with_assembler(
        plan: &Arc<Plan>,
        decoder: &Decoder,
        symbol_bits: usize,
    ) -> Result<(Self, Assembler)> {
        let beacon: Option<Box<dyn Beacon>> = match plan.framing {
            Framing::Interleaved { .. } => None,
            Framing::Cadu { .. } => Some(Box::new(CaduBeacon::new(Probe::new(plan)?))),
            Framing::Ts | Framing::Dvb => Some(Box::new(PacketBeacon::new(Probe::new(plan)?))),
            Framing::DabPlus { .. } => Some(Box::new(SuperframeBeacon::new(Probe::new(plan)?))),
        };
        // Only the frames between the halves can have an entry.
        let (doubts, to_assembler) = crossbeam_channel::unbounded();
        let locator = Self { plan: plan.clone(), tracker: Tracker::new(plan, beacon, symbol_bits), doubts };
        Ok((locator, Assembler::new(plan, decoder, to_assembler)))
    }

    pub fn next_run(&mut self, view: &View<'_>) -> Option<Run> {
        self.tracker.next_run(view).inspect(|&run| self.pass_on(run))
    }

    /// Takes the `symbols` that are left of an interleaved stream as a shortened frame. Returns the symbols it lacks.
    pub fn short_frame(&mut self, symbols: usize) -> Result<usize> {
        let (code, depth) = (&self.plan.code, self.plan.depth());
        if symbols <= code.parity() * depth {
            let expected = format!("more than its {} symbols of parity", code.parity() * depth);
            return Err(Error::length("the last frame", symbols, expected));
        }
        let padding = code.n() * depth - symbols;
        let run = Run {
            at: self.tracker.needed_from(),
            frames: 1,
            doubt: Some(Doubt::Short(padding)),
            ..Run::default()
        };
        self.tracker.count(run);
        self.pass_on(run);
        Ok(padding)
    }

    fn pass_on(&self, run: Run) {
        if let Some(doubt) = run.doubt {
            // The assembler may have been dropped by a caller who wants only words.
            _ = self.doubts.send((self.tracker.counters().frames - 1, doubt));
        }
    }
}
