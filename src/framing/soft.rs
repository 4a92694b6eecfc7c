//! The first half of decoding a stream of soft values. Frames are found in the values' signs.

use std::fmt;

use super::kernels::grow;
use super::locator::Locator;
use super::lock::{Run, SyncCounters, View};
use super::plan::{MAX_FRAME_BYTES, Plan};
use super::{Assembler, Framing, dvb};
use crate::decode::Decoder;
use crate::decode::soft::{Slicer, SoftValue};
use crate::error::{Error, Result};

impl Framing {
    /// [`halves`](Self::halves) for a stream of soft values: one a bit, most significant first, positive for a 1.
    ///
    /// The assembler sees only hard decisions, so its [retries for bursts](Assembler::bursts) start off. Turn them on
    /// only if it is given the erasures that a [`Slicer`] finds; else a lost signal passes for zeros.
    pub fn soft_halves<T: SoftValue>(self, decoder: &Decoder) -> Result<(SoftDeframer<T>, Assembler)> {
        let plan = Plan::new(self, decoder.code(), decoder.backend())?;
        let frame_bytes = plan.depth() * plan.code.n() * plan.code.bits() as usize * size_of::<T>();
        if frame_bytes > MAX_FRAME_BYTES {
            let reason = format!(
                "a frame's soft values take {frame_bytes} bytes, and the limit is {} MiB",
                MAX_FRAME_BYTES >> 20
            );
            return Err(Error::parameter("depth", plan.depth(), reason));
        }
        let (locator, assembler) = Locator::with_assembler(&plan, decoder, plan.code.bits() as usize)?;
        let slicer = Slicer::with_backend(&plan.code, plan.backend)?;
        Ok((
            SoftDeframer { locator, slicer, held: Vec::new(), signs: Vec::new(), start: 0 },
            assembler.bursts(false),
        ))
    }
}

/// A [`Deframer`](super::Deframer) for soft values. See [`Framing::soft_halves`].
pub struct SoftDeframer<T> {
    locator: Locator,
    slicer: Slicer,
    /// Input that may still be needed.
    held: Vec<T>,
    /// A bit for each held value.
    signs: Vec<u8>,
    /// The position of `held` in the stream: a multiple of 8.
    start: u64,
}

impl<T: SoftValue> SoftDeframer<T> {
    /// Takes the next values of the stream, and appends those of the words of the frames that they complete.
    pub fn push(&mut self, values: &[T], words: &mut Vec<T>) {
        for values in values.chunks(1 << 16) {
            let whole_bytes = self.held.len() / 8;
            self.held.extend_from_slice(values);
            self.signs.resize(self.held.len().div_ceil(8), 0);
            self.slicer.pack_signs(T::values(&self.held[8 * whole_bytes..]), &mut self.signs[whole_bytes..]);
            self.scan(false, words);
        }
    }

    /// Ends the stream, as [`Deframer::finish`](super::Deframer::finish) does.
    pub fn finish(mut self, words: &mut Vec<T>) -> Result<SyncCounters> {
        self.scan(true, words);
        let (plan, end) = (self.locator.plan.clone(), self.start + self.held.len() as u64);
        let (bits, from) = (plan.code.bits() as usize, self.locator.tracker.needed_from());
        if matches!(plan.framing, Framing::Interleaved { .. }) && from < end {
            let sent = &self.held[(from - self.start) as usize..];
            if !sent.len().is_multiple_of(bits) {
                return Err(Error::length(
                    "the last frame",
                    sent.len(),
                    format!("{bits} values for each symbol"),
                ));
            }
            let padding = bits * self.locator.short_frame(sent.len() / bits)?;
            let mut whole = vec![surest_zero(sent); sent.len() + padding];
            whole[plan.sent(sent.len() + padding, padding)].copy_from_slice(sent);
            gather(&plan, &whole, Run { frames: 1, ..Run::default() }, words);
        }
        self.locator.tracker.end_at(end);
        Ok(self.counters())
    }

    /// The counts so far.
    pub fn counters(&self) -> SyncCounters {
        self.locator.tracker.counters()
    }

    fn scan(&mut self, last: bool, words: &mut Vec<T>) {
        let view = View {
            bytes: &self.signs,
            erasures: None,
            start: self.start,
            end: self.start + self.held.len() as u64,
            last,
        };
        while let Some(run) = self.locator.next_run(&view) {
            gather(&self.locator.plan, &self.held[(run.at - self.start) as usize..], run, words);
        }
        let done = (self.locator.tracker.needed_from().clamp(self.start, view.end) - self.start) as usize / 8;
        self.held.drain(..8 * done);
        self.signs.drain(..done);
        self.start += 8 * done as u64;
    }
}

/// Appends the words of `run`, which starts at the first of `values`.
fn gather<T: SoftValue>(plan: &Plan, values: &[T], run: Run, words: &mut Vec<T>) {
    let (bits, shape) = (plan.code.bits() as usize, plan.rows());
    let (symbols, flip) = (shape.depth * shape.length, if run.inverted { 0xff } else { 0 });
    let dispersed = plan.framing == Framing::Dvb;
    for frame in 0..run.frames {
        let wire = &values[(frame * (plan.marker + symbols) + plan.marker) * bits..];
        let pattern =
            &plan.pattern[if dispersed { (run.phase + frame) % dvb::GROUP * dvb::WORD } else { 0 }..];
        let rows = grow(words, symbols * bits);
        shape.for_each(|from, to| {
            let from = if dispersed { from + from % dvb::BRANCHES * dvb::WORD } else { from };
            let (source, target) = (&wire[from * bits..][..bits], &mut rows[to * bits..][..bits]);
            match (source.first_chunk::<8>(), pattern.get(to).unwrap_or(&0) ^ flip) {
                (Some(source), flips @ 1..) => {
                    let flipped: [T; 8] =
                        std::array::from_fn(|bit| negated_if(flips << bit & 0x80 != 0, source[bit]));
                    target.copy_from_slice(&flipped);
                }
                _ => target.copy_from_slice(source),
            }
        });
    }
}

/// A 0 that is as sure as the surest of `values`, whatever their scale.
fn surest_zero<T: SoftValue>(values: &[T]) -> T {
    let zeros = values.iter().map(|&value| negated_if(value.into() > 0.0, value));
    zeros.fold(T::default(), |surest, zero| if zero.into() < surest.into() { zero } else { surest })
}

#[inline(always)]
fn negated_if<T: SoftValue>(negate: bool, value: T) -> T {
    if negate { value.negated() } else { value }
}

impl<T> fmt::Debug for SoftDeframer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SoftDeframer").field("plan", &self.locator.plan).finish_non_exhaustive()
    }
}
