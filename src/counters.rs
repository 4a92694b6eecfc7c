//! What became of many words.

use crate::outcome::{Outcome, Status};

/// Totals of [`Outcome`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub struct Counters {
    /// Words decoded: the sum of the four statuses.
    pub words: u64,
    /// Words that were codewords already.
    pub clean: u64,
    /// Words that were corrected.
    pub corrected: u64,
    /// Words with a tie for the nearest codeword.
    pub ambiguous: u64,
    /// Words that could not be corrected.
    pub failed: u64,
    /// Words whose search was skipped for lack of budget.
    pub over_budget: u64,
    /// Symbols whose value was changed.
    pub corrected_symbols: u64,
    /// Bits that were changed.
    pub corrected_bits: u64,
    /// In a pipeline, the queue's depth: words accepted, and not yet handed to the receiver.
    pub queued: u64,
}

impl Counters {
    /// Counts more words.
    pub fn record(&mut self, outcomes: &[Outcome]) {
        // Sums of small integers, without a branch, so that the loop is vectorised.
        for outcomes in outcomes.chunks(1 << 15) {
            let [mut corrected, mut unusual, mut symbols, mut bits] = [0u32; 4];
            for outcome in outcomes {
                corrected += u32::from(outcome.changed() > 0);
                unusual |= u32::from(!outcome.is_recovered() | outcome.is_over_budget());
                symbols += outcome.changed() as u32;
                bits += outcome.changed_bits() as u32;
            }
            let count = |wanted: fn(&Outcome) -> bool| match unusual {
                0 => 0,
                _ => outcomes.iter().filter(|outcome| wanted(outcome)).count() as u64,
            };
            let ambiguous = count(|outcome| outcome.status() == Status::Ambiguous);
            let failed = count(|outcome| outcome.status() == Status::Failed);
            self.words += outcomes.len() as u64;
            self.clean += outcomes.len() as u64 - u64::from(corrected) - ambiguous - failed;
            self.corrected += u64::from(corrected);
            self.ambiguous += ambiguous;
            self.failed += failed;
            self.over_budget += count(|outcome| outcome.is_over_budget());
            self.corrected_symbols += u64::from(symbols);
            self.corrected_bits += u64::from(bits);
        }
    }
}
