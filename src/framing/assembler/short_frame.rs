//! The last frame of plain interleaving, which was decoded with zeros in place of the symbols that it lacks.

use std::ops::Range;

use super::Assembler;
use crate::decode::Decoder;
use crate::framing::{Decoded, Framing};
use crate::mask::mask_of;
use crate::outcome::Outcome;

impl Assembler {
    /// Only plain interleaving has a short last frame, which is what this matters for.
    pub(super) fn note_damage(&mut self, outcomes: &[Outcome]) {
        if !self.has_seen_damage && matches!(self.plan.framing, Framing::Interleaved { .. }) {
            self.has_seen_damage = shows_damage(outcomes);
        }
    }

    /// Settles the frame that starts with word `first`, and lacks `unsent` symbols.
    pub(super) fn settle_short_frame(&mut self, batch: &Decoded<'_>, first: usize, unsent: usize) {
        let (depth, symbols) = (self.plan.depth(), self.plan.depth() * self.plan.code.n());
        let sent = self.plan.sent(symbols, unsent);
        let mut lacking = vec![0; depth];
        for at in (0..sent.start).chain(sent.end..symbols) {
            lacking[at % depth] += 1;
            if self.is_changed(batch, first, at) {
                self.revision.fail(batch, first + at % depth..first + at % depth + 1);
            }
        }
        if self.writer.decoder.has_check() {
            self.retry_as_sent(batch, first, &lacking);
        }
        if !self.has_seen_damage && !shows_damage(&batch.outcomes[..first]) {
            self.fail_wiped(batch, first..first + depth);
        }
    }

    /// The check was shown the zeros as part of each message, so words that failed are decoded again without them.
    fn retry_as_sent(&mut self, batch: &Decoded<'_>, first: usize, lacking: &[usize]) {
        let (code, mut shorter) = (&self.plan.code, None::<Decoder>);
        let (n, width) = (code.n(), code.symbol_bytes());
        for (index, &lacking) in (first..).zip(lacking) {
            if self.revision.apply(*batch).outcomes[index].is_recovered() {
                continue;
            }
            let k = code.k() - lacking;
            shorter = shorter
                .filter(|decoder| decoder.code().k() == k)
                .or_else(|| self.writer.decoder.with_message_length(k).ok());
            // With no room for a message or its check, the word stays failed.
            let Some(decoder) = &mut shorter else { continue };
            let sent = self.plan.sent(n, lacking);
            let erasures = mask_of(batch.erasures, index, n).map(|mask| &mask[sent.clone()]);
            let revision = self.revision.edit(batch);
            let word = &mut revision.words[(index * n + sent.start) * width..][..sent.len() * width];
            revision.outcomes[index] = decoder.decode_word(word, erasures).unwrap_or(Outcome::FAILED);
        }
    }

    /// A whole frame of sparse data that was cut short looks like a short one of zeros with a few errors.
    /// Any other codeword in it shows that it was sent that short.
    fn fail_wiped(&mut self, batch: &Decoded<'_>, words: Range<usize>) {
        let (now, bytes) = (self.revision.apply(*batch), self.plan.code.word_bytes());
        let recovered = words.filter(|&index| now.outcomes[index].is_recovered());
        if recovered.clone().all(|index| now.words[index * bytes..][..bytes].iter().all(|&byte| byte == 0)) {
            for index in recovered.filter(|&index| now.outcomes[index].errors() > 0).collect::<Vec<_>>() {
                self.revision.fail(batch, index..index + 1);
            }
        }
    }
}

fn shows_damage(outcomes: &[Outcome]) -> bool {
    outcomes.iter().fold(0, |changed, outcome| changed | outcome.changed()) > 0
}
