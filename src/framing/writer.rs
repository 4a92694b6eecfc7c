//! From words whose outcome is settled to a stream's data.

use std::sync::Arc;

use super::dvb;
use super::kernels::Rows;
use super::plan::Plan;
use crate::code::Encoding;
use crate::decode::Decoder;
use crate::error::Result;
use crate::outcome::Outcome;

pub(super) struct Writer {
    plan: Arc<Plan>,
    pub decoder: Decoder,
    pub whole_words: bool,
    messages: Vec<u8>,
}

impl Writer {
    pub fn new(plan: &Arc<Plan>, decoder: &Decoder) -> Self {
        Self { plan: plan.clone(), decoder: decoder.clone(), whole_words: false, messages: Vec::new() }
    }

    /// Appends the data of whole frames, of which the last has `padding` symbols that were not sent.
    pub fn write(
        &mut self,
        words: &[u8],
        outcomes: &[Outcome],
        padding: usize,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        let code = &self.plan.code;
        let (rows, depth) = (self.plan.rows(), self.plan.depth());
        if self.whole_words {
            write_frames(&self.plan, rows, words, padding, output);
        } else if self.plan.has_packets() {
            write_packets(&self.plan, words, outcomes, output);
        } else if *code.encoding() == Encoding::Systematic {
            let first = (code.message_positions().start * rows.width).min(words.len());
            write_frames(&self.plan, Rows { length: code.k(), ..rows }, &words[first..], padding, output);
        } else {
            self.messages.resize(outcomes.len() * code.message_bytes(), 0);
            self.decoder.recover(words, outcomes, &mut self.messages)?;
            if padding > 0 && !self.plan.code.shortens_itself() {
                let positions =
                    code.message_positions().start * rows.width..code.message_positions().end * rows.width;
                let pairs =
                    self.messages.rchunks_mut(code.message_bytes()).zip(words.rchunks(code.word_bytes()));
                pairs
                    .take(depth)
                    .for_each(|(message, word)| message.copy_from_slice(&word[positions.clone()]));
            }
            write_frames(
                &self.plan,
                Rows::packed(depth, code.k(), rows.width),
                &self.messages,
                padding,
                output,
            );
        }
        Ok(())
    }
}

/// Interleaves the `rows` of each frame, and leaves the `padding` out of the last.
pub(super) fn write_frames(plan: &Plan, shape: Rows, rows: &[u8], padding: usize, output: &mut Vec<u8>) {
    output.reserve(rows.len());
    plan.kernels.merge(shape, rows, output);
    if padding > 0 {
        let (start, sent) = (output.len() - shape.bytes(), plan.sent(shape.bytes(), padding * shape.width));
        output.truncate(start + sent.end);
        output.drain(start..start + sent.start);
    }
}

fn write_packets(plan: &Plan, words: &[u8], outcomes: &[Outcome], output: &mut Vec<u8>) {
    let start = output.len();
    plan.kernels.append_packets(words, plan.code.n(), output);
    for (packet, outcome) in output[start..].chunks_exact_mut(dvb::PACKET).zip(outcomes) {
        if !outcome.is_recovered() {
            packet[0] = dvb::SYNC;
            packet[1] |= dvb::ERROR_BIT;
        }
    }
}
