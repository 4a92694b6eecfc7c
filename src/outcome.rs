//! What became of a word.

use std::fmt;

/// Whether a word was recovered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It was a codeword already.
    Clean,
    /// It was changed into the nearest codeword.
    Corrected,
    /// Several codewords tie for nearest. The word is left as received.
    Ambiguous,
    /// No acceptable codeword lies within the radius. The word is left as received.
    Failed,
}

impl Status {
    /// The name that reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Clean => "clean",
            Self::Corrected => "corrected",
            Self::Ambiguous => "ambiguous",
            Self::Failed => "failed",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The result of decoding one word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Outcome(
    /// Four fields of 16 bits: flags, errors, changed symbols and changed bits. As one integer, a tile's outcomes
    /// are written and a batch's are counted with vector instructions.
    u64,
);

/// A count of the symbols and bits that a correction changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Changes {
    pub symbols: u16,
    pub bits: u16,
}

impl Changes {
    /// Counts one symbol, to which the wire value `difference` was added; zero is no change.
    #[inline(always)]
    pub fn add(&mut self, difference: u16) {
        self.symbols += u16::from(difference != 0);
        self.bits = self.bits.saturating_add(difference.count_ones() as u16);
    }
}

impl FromIterator<u16> for Changes {
    fn from_iter<I: IntoIterator<Item = u16>>(differences: I) -> Self {
        let mut changes = Self::default();
        differences.into_iter().for_each(|difference| changes.add(difference));
        changes
    }
}

const AMBIGUOUS: u64 = 1;
const FAILED: u64 = 2;
const OVER_BUDGET: u64 = 4;

impl Outcome {
    /// A failed word: for a caller who knows a correction to be wrong, and puts the word back as received.
    pub const FAILED: Self = Self(FAILED);
    pub(crate) const CLEAN: Self = Self(0);
    pub(crate) const AMBIGUOUS: Self = Self(AMBIGUOUS);

    /// A word that was mended by `changes`, `errors` of them outside the erasures.
    #[inline]
    pub(crate) fn mended(errors: usize, changes: Changes) -> Self {
        Self(
            u64::from(errors as u16) << 16 | u64::from(changes.symbols) << 32 | u64::from(changes.bits) << 48,
        )
    }

    pub(crate) fn mark_over_budget(&mut self) {
        self.0 |= OVER_BUDGET;
    }

    /// Whether the word was recovered, and how.
    #[inline]
    pub fn status(self) -> Status {
        match self.0 & (AMBIGUOUS | FAILED) {
            0 if self.changed() == 0 => Status::Clean,
            0 => Status::Corrected,
            AMBIGUOUS => Status::Ambiguous,
            _ => Status::Failed,
        }
    }

    /// Whether the word is now a codeword: clean or corrected.
    #[inline]
    pub fn is_recovered(self) -> bool {
        self.0 & (AMBIGUOUS | FAILED) == 0
    }

    /// Corrected symbols that were not marked as erased: the distance that the radius limits.
    #[inline]
    pub fn errors(self) -> usize {
        ((self.0 >> 16) as u16).into()
    }

    /// All symbols whose value changed: the errors, and the erased symbols that were wrong.
    #[inline]
    pub fn changed(self) -> usize {
        ((self.0 >> 32) as u16).into()
    }

    /// The bits that changed, as they are on the wire. The count stops at 65,535.
    #[inline]
    pub fn changed_bits(self) -> usize {
        ((self.0 >> 48) as u16).into()
    }

    /// Whether this is only the first stage's result, the search being skipped because a pipeline's
    /// [budget](crate::pipeline::PipelineBuilder::budget) was spent.
    #[inline]
    pub fn is_over_budget(self) -> bool {
        self.0 & OVER_BUDGET != 0
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outcome")
            .field("status", &self.status())
            .field("errors", &self.errors())
            .field("changed", &self.changed())
            .field("changed_bits", &self.changed_bits())
            .field("is_over_budget", &self.is_over_budget())
            .finish()
    }
}
