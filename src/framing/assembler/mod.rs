//! The second half of decoding a stream: from decoded words to the output, with the framing's own checks.

mod short_frame;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crossbeam_channel::Receiver;

use super::bursts::{Bursts, Frame, is_open};
use super::kernels::Rows;
use super::lock::Doubt;
use super::plan::Plan;
use super::writer::Writer;
use super::{Decoded, Framing, cadu, dabplus, dvb};
use crate::decode::Decoder;
use crate::error::{Error, Result};
use crate::field::read_symbol;
use crate::mask::mask_of;
use crate::outcome::Outcome;

/// Turns decoded words into the stream's data. See [`Framing::halves`].
///
/// It has the last word on each outcome. A word that decoded fails after all if the framing shows it to be wrong:
/// by its sync byte or Fire code, a correction in its padding, a dropout or a slip. A word that failed may be
/// recovered [with its neighbours' help](Self::bursts).
pub struct Assembler {
    plan: Arc<Plan>,
    writer: Writer,
    bursts: Option<Bursts>,
    doubts: Receiver<(u64, Doubt)>,
    /// The earliest doubt, once it has been taken from the channel.
    next_doubt: Option<(u64, Doubt)>,
    frames: u64,
    /// Whether a whole frame has needed correcting.
    has_seen_damage: bool,
    revision: Revision,
}

/// A copy of a batch, made when the first outcome changes.
#[derive(Default)]
struct Revision {
    made: bool,
    words: Vec<u8>,
    outcomes: Vec<Outcome>,
}

impl Revision {
    fn edit(&mut self, batch: &Decoded<'_>) -> &mut Self {
        if !std::mem::replace(&mut self.made, true) {
            batch.words.clone_into(&mut self.words);
            batch.outcomes.clone_into(&mut self.outcomes);
        }
        self
    }

    fn apply<'a>(&'a self, batch: Decoded<'a>) -> Decoded<'a> {
        if self.made { Decoded { words: &self.words, outcomes: &self.outcomes, ..batch } } else { batch }
    }

    /// Puts `words` back as they were received.
    fn fail(&mut self, batch: &Decoded<'_>, words: Range<usize>) {
        let size = batch.words.len() / batch.outcomes.len();
        let bytes = words.start * size..words.end * size;
        self.edit(batch).words[bytes.clone()].copy_from_slice(&batch.received[bytes]);
        self.outcomes[words].fill(Outcome::FAILED);
    }
}

impl Assembler {
    pub(super) fn new(plan: &Arc<Plan>, decoder: &Decoder, doubts: Receiver<(u64, Doubt)>) -> Self {
        let assembler = Self {
            plan: plan.clone(),
            writer: Writer::new(plan, decoder),
            bursts: None,
            doubts,
            next_doubt: None,
            frames: 0,
            has_seen_damage: false,
            revision: Revision::default(),
        };
        assembler.bursts(decoder.is_automatic())
    }

    /// Whether the failed words of an interleaved frame are tried again, with the positions of a likely burst as
    /// erasures. The tries keep within the odds of [`Radius::Auto`](crate::Radius::Auto). They are on by default
    /// if the decoder's radius and algorithm are both `Auto`.
    #[must_use]
    pub fn bursts(self, retry: bool) -> Self {
        let bursts = if retry && self.plan.depth() > 1 { Bursts::new(&self.plan.code) } else { None };
        Self { bursts, ..self }
    }

    /// Whether the output keeps the parity: interleaved words, without marker or scrambling. The default is not to.
    #[must_use]
    pub fn codewords(mut self, whole_words: bool) -> Self {
        self.writer.whole_words = whole_words;
        self
    }

    /// Takes the next words, which must be whole frames, and appends their data to `output`.
    /// Returns the words with their final outcomes.
    pub fn push<'a>(&'a mut self, batch: Decoded<'a>, output: &mut Vec<u8>) -> Result<Decoded<'a>> {
        let (code, depth) = (&self.plan.code, self.plan.depth());
        let count = batch.outcomes.len();
        if !count.is_multiple_of(depth) {
            return Err(Error::length(
                "the slice of outcomes",
                count,
                format!("a multiple of the depth, {depth}"),
            ));
        }
        code.layout().check_length("the buffer of received words", batch.received, count * code.n())?;
        code.layout().check_length("the buffer of decoded words", batch.words, count * code.n())?;
        code.count_words(batch.words, batch.erasures)?;

        self.revision.made = false;
        self.retry_bursts(&batch);
        self.check_contents(&batch);
        let padding = self.settle_doubts(&batch);
        self.note_damage(batch.outcomes);
        let batch = self.revision.apply(batch);

        self.writer.write(batch.words, batch.outcomes, padding, output)?;
        Ok(batch)
    }

    /// Takes the next words only if no outcome can change, for which it has no need of the words as received.
    pub(super) fn push_if_settled(
        &mut self,
        words: &[u8],
        outcomes: &[Outcome],
        output: &mut Vec<u8>,
    ) -> Result<bool> {
        let settled = self.next_doubt.is_none()
            && self.doubts.is_empty()
            && !matches!(self.plan.framing, Framing::DabPlus { .. })
            && (self.bursts.is_none() || !outcomes.iter().any(|&outcome| is_open(outcome)))
            && impostors(&self.plan, words, outcomes, false).is_empty();
        if settled {
            self.note_damage(outcomes);
            self.frames += (outcomes.len() / self.plan.depth()) as u64;
            self.writer.write(words, outcomes, 0, output)?;
        }
        Ok(settled)
    }

    fn retry_bursts(&mut self, batch: &Decoded<'_>) {
        let Some(bursts) = &mut self.bursts else { return };
        let (depth, bytes) = (self.plan.depth(), self.plan.frame_bytes());
        let symbols = depth * self.plan.code.n();
        for (index, outcomes) in batch.outcomes.chunks_exact(depth).enumerate() {
            if outcomes.iter().any(|&outcome| is_open(outcome)) {
                let revision = self.revision.edit(batch);
                let mut frame = Frame {
                    received: &batch.received[index * bytes..][..bytes],
                    erasures: mask_of(batch.erasures, index, symbols),
                    words: &mut revision.words[index * bytes..][..bytes],
                    outcomes: &mut revision.outcomes[index * depth..][..depth],
                };
                bursts.retry(&mut self.writer.decoder, &mut frame);
            }
        }
    }

    /// Fails the words that hold what the framing never sends.
    fn check_contents(&mut self, batch: &Decoded<'_>) {
        let (n, depth, count) = (self.plan.code.n(), self.plan.depth(), batch.outcomes.len());
        self.fail_impostors(batch, 0..count, false);
        if matches!(self.plan.framing, Framing::DabPlus { .. }) {
            for first in (0..count).step_by(depth) {
                let now = self.revision.apply(*batch);
                let (received, words) = (&now.received[first * n..], &now.words[first * n..]);
                if dabplus::is_refuted(received, words, &now.outcomes[first..][..depth]) {
                    self.revision.fail(batch, first..first + depth);
                }
            }
        }
    }

    fn fail_impostors(&mut self, batch: &Decoded<'_>, words: Range<usize>, unmarked: bool) {
        let (now, first) = (self.revision.apply(*batch), words.start);
        for index in impostors(
            &self.plan,
            &now.words[first * self.plan.code.word_bytes()..],
            &now.outcomes[words],
            unmarked,
        ) {
            self.revision.fail(batch, first + index..first + index + 1);
        }
    }

    /// Acts on the deframer's doubts about these frames. Returns the padding of the last one.
    fn settle_doubts(&mut self, batch: &Decoded<'_>) -> usize {
        let (depth, first_frame, mut padding) = (self.plan.depth(), self.frames, 0);
        self.frames += (batch.outcomes.len() / depth) as u64;
        loop {
            self.next_doubt = self.next_doubt.or_else(|| self.doubts.try_recv().ok());
            let Some((frame, doubt)) = self.next_doubt.take_if(|(frame, _)| *frame < self.frames) else {
                return padding;
            };
            let first = frame.saturating_sub(first_frame) as usize * depth;
            match doubt {
                Doubt::Unmarked => self.fail_impostors(batch, first..first + depth, true),
                Doubt::Slipped(head)
                    if 2 * (0..head).filter(|&at| self.is_changed(batch, first, at)).count() < head => {}
                Doubt::Slipped(_) | Doubt::Misread => self.revision.fail(batch, first..first + depth),
                Doubt::Short(unsent) => {
                    padding = unsent;
                    self.settle_short_frame(batch, first, unsent);
                }
            }
        }
    }

    /// Whether decoding changed symbol `at`, in the wire's order, of the frame that starts with word `first`.
    fn is_changed(&self, batch: &Decoded<'_>, first: usize, at: usize) -> bool {
        let Rows { depth, length, width, .. } = self.plan.rows();
        let index = (first + at % depth) * length + at / depth;
        read_symbol(batch.received, width, index)
            != read_symbol(self.revision.apply(*batch).words, width, index)
    }
}

/// Of the words of whole frames, those that were recovered but cannot have been sent: a packet without its sync
/// byte, or a dropout. Without a randomiser, a constant word is taken for one only in an `unmarked` frame.
fn impostors(plan: &Plan, words: &[u8], outcomes: &[Outcome], unmarked: bool) -> Vec<usize> {
    let (n, depth, mut found) = (plan.code.n(), plan.depth(), Vec::new());
    match plan.framing {
        Framing::Ts | Framing::Dvb => {
            found.extend((0..outcomes.len()).filter(|index| words[index * n] != dvb::SYNC))
        }
        Framing::Cadu { .. } if unmarked || !plan.pattern.is_empty() => {
            let is_dropout = |first: usize, row: usize| {
                cadu::is_dropout(
                    &words[(first + row) * n..][..n],
                    plan.pattern.get(row * n..).unwrap_or_default(),
                )
            };
            // A dropout that fills one word fills the others too.
            for first in (0..outcomes.len()).step_by(depth) {
                if !outcomes[first].is_recovered() || is_dropout(first, 0) {
                    found.extend((0..depth).filter(|&row| is_dropout(first, row)).map(|row| first + row));
                }
            }
        }
        _ => {}
    }
    found.retain(|&index| outcomes[index].is_recovered());
    found
}

impl fmt::Debug for Assembler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assembler")
            .field("plan", &self.plan)
            .field("frames", &self.frames)
            .finish_non_exhaustive()
    }
}
