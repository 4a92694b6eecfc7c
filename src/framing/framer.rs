//! Encoding a stream.

use std::fmt;
use std::sync::Arc;

use super::kernels::{INTERLEAVER, Rows, grow};
use super::plan::Plan;
use super::writer::write_frames;
use super::{Framing, cadu, dabplus, dvb, scrambler};
use crate::code::{Code, Encoder, Encoding};
use crate::error::{Error, Result};
use crate::simd::Backend;

/// Data bytes that are encoded at once.
const BLOCK_BYTES: usize = 1 << 16;

/// Turns data into a framed stream: the inverse of a [`FrameDecoder`](super::FrameDecoder).
///
/// Packets must start with their sync byte. A DAB+ superframe's first two bytes are replaced by its Fire code.
pub struct Framer {
    plan: Arc<Plan>,
    encoder: Encoder,
    /// Data bytes in a frame.
    frame_data: usize,
    /// Less than a frame of data.
    held: Vec<u8>,
    frames: u64,
    messages: Vec<u8>,
    /// For DVB, the words start with those that are still in the interleaver.
    words: Vec<u8>,
}

impl Framer {
    /// A framer on the fastest backend. Refuses a code that the framing cannot carry.
    pub fn new(framing: Framing, code: &Code) -> Result<Self> {
        Self::with_backend(framing, code, Backend::default())
    }

    /// A framer on `backend`, if this CPU has it.
    pub fn with_backend(framing: Framing, code: &Code, backend: Backend) -> Result<Self> {
        let (plan, encoder) = (Plan::new(framing, code, backend)?, Encoder::with_backend(code, backend)?);
        let frame_data = if plan.has_packets() { dvb::PACKET } else { plan.depth() * code.message_bytes() };
        let (held, messages) = Default::default();
        let words = vec![0; plan.span - plan.period];
        Ok(Self { plan, encoder, frame_data, held, frames: 0, messages, words })
    }

    /// Takes the next data, and appends the frames that it completes to `wire`.
    pub fn push(&mut self, mut data: &[u8], wire: &mut Vec<u8>) -> Result<()> {
        self.check(data)?;
        if !self.held.is_empty() {
            let (rest_of_frame, later) = data.split_at(data.len().min(self.frame_data - self.held.len()));
            self.held.extend_from_slice(rest_of_frame);
            if self.held.len() < self.frame_data {
                return Ok(());
            }
            let frame = std::mem::take(&mut self.held);
            self.encode(&frame, 0, wire)?;
            data = later;
        }
        let (frames, rest) = data.split_at(data.len() - data.len() % self.frame_data);
        for block in frames.chunks((BLOCK_BYTES / self.frame_data).max(1) * self.frame_data) {
            self.encode(block, 0, wire)?;
        }
        self.held.extend_from_slice(rest);
        Ok(())
    }

    /// Ends the stream, and returns the zero bytes that were added to its data.
    ///
    /// A last frame that is short of data is shortened if it is [`Interleaved`](Framing::Interleaved), filled up with
    /// zeros if it is a [`Cadu`](Framing::Cadu), and refused otherwise. DVB's interleaver is flushed with null packets.
    pub fn finish(mut self, wire: &mut Vec<u8>) -> Result<usize> {
        let (held, width) = (std::mem::take(&mut self.held), self.plan.code.symbol_bytes());
        let (missing, mut frame) = (self.frame_data - held.len(), vec![0; self.frame_data]);
        match self.plan.framing {
            Framing::Dvb if held.is_empty() && self.frames > 0 => {
                frame.fill(0xff);
                frame[..dvb::NULL_HEADER.len()].copy_from_slice(&dvb::NULL_HEADER);
                self.encode(&frame.repeat(dvb::BRANCHES - 1), 0, wire).map(|()| 0)
            }
            _ if held.is_empty() => Ok(0),
            Framing::Cadu { .. } => {
                frame[..held.len()].copy_from_slice(&held);
                self.encode(&frame, 0, wire).map(|()| missing)
            }
            Framing::Interleaved { .. } if !held.len().is_multiple_of(width) => {
                Err(Error::length("the data of the last frame", held.len(), "two bytes for each symbol"))
            }
            Framing::Interleaved { .. } => {
                if !self.plan.code.shortens_itself() {
                    let systematic = self.plan.code.to_builder().encoding(Encoding::Systematic).build()?;
                    self.encoder = Encoder::with_backend(&systematic, self.plan.backend)?;
                }
                frame[self.plan.sent(self.frame_data, missing)].copy_from_slice(&held);
                self.encode(&frame, missing / width, wire).map(|()| 0)
            }
            _ => Err(Error::length(
                "the data of the last frame",
                held.len(),
                format!("{} bytes", self.frame_data),
            )),
        }
    }

    /// Refuses the next data if a symbol is too large, or a packet lacks its sync byte.
    fn check(&self, data: &[u8]) -> Result<()> {
        let offset = self.frames * self.frame_data as u64 + self.held.len() as u64;
        self.plan.code.layout().check_stream(offset, &self.held, data)?;
        if self.plan.has_packets() {
            let first = offset.div_ceil(dvb::PACKET as u64);
            let starts =
                data.iter().skip((first * dvb::PACKET as u64 - offset) as usize).step_by(dvb::PACKET);
            if let Some((byte, number)) = starts.zip(first..).find(|&(&byte, _)| byte != dvb::SYNC) {
                let reason = format!("packet {number} (counted from 0) must start with {:#x}", dvb::SYNC);
                return Err(Error::parameter("sync byte", format!("{byte:#04x}"), reason));
            }
        }
        Ok(())
    }

    /// Encodes whole frames of data, of which the last has `padding` symbols that are not sent.
    fn encode(&mut self, data: &[u8], padding: usize, wire: &mut Vec<u8>) -> Result<()> {
        self.take_messages(data);
        let (plan, count) = (&*self.plan, data.len() / self.frame_data);
        let delay = plan.span - plan.period;
        self.words.resize(delay + count * plan.frame_bytes(), 0);
        self.encoder.encode(&self.messages, &mut self.words[delay..])?;
        match plan.framing {
            Framing::Cadu { .. } => {
                for words in self.words.chunks_exact_mut(plan.frame_bytes()) {
                    scrambler::add(words, &plan.pattern);
                    wire.extend_from_slice(&cadu::MARKER.to_be_bytes());
                    plan.kernels.merge(plan.rows(), words, wire);
                }
            }
            Framing::Dvb => {
                let pattern = &plan.pattern[(self.frames % dvb::GROUP as u64) as usize * dvb::WORD..];
                self.words[delay..].chunks_mut(dvb::CYCLE).for_each(|group| scrambler::add(group, pattern));
                let target = grow(wire, count * dvb::WORD);
                plan.kernels.delay(&INTERLEAVER, &self.words, &[], target);
                self.words.drain(..count * dvb::WORD);
            }
            _ => write_frames(plan, plan.rows(), &self.words, padding, wire),
        }
        self.frames += count as u64;
        Ok(())
    }

    /// Deals whole frames of data into `messages`.
    fn take_messages(&mut self, data: &[u8]) {
        let (plan, code) = (&*self.plan, &self.plan.code);
        let shape = Rows::packed(plan.depth(), code.k(), code.symbol_bytes());
        self.messages.clear();
        for frame in data.chunks_exact(self.frame_data) {
            let messages = grow(&mut self.messages, shape.depth * code.message_bytes());
            if plan.has_packets() {
                messages[..dvb::PACKET].copy_from_slice(frame);
                messages[dvb::PACKET..].fill(0xff);
            } else {
                plan.kernels.split(shape, frame, 0, &[], messages);
            }
            if let Framing::DabPlus { depth } = plan.framing {
                [messages[0], messages[if depth == 1 { 1 } else { code.k() }]] = dabplus::fire_code(frame);
            }
        }
    }
}

impl fmt::Debug for Framer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Framer")
            .field("plan", &self.plan)
            .field("frames", &self.frames)
            .finish_non_exhaustive()
    }
}
