//! The convolutional interleaver, in both directions.

use super::{BRANCHES, WORD};
use crate::framing::kernels::{BLEND_PERIOD, BlendMasks, Kernels, aligned};

/// Takes each byte from 0 to 11 words further on, by its branch. The 12 choices are made as 3 times 4.
pub(in crate::framing) struct Delays {
    by_ones: BlendMasks<3>,
    by_fours: BlendMasks<2>,
}

/// Branch j was delayed by j words, so it is found that much later.
pub(in crate::framing) static DEINTERLEAVER: Delays =
    Delays { by_ones: masks(1, false), by_fours: masks(4, false) };
/// For words that follow the 11 before them.
pub(in crate::framing) static INTERLEAVER: Delays =
    Delays { by_ones: masks(1, true), by_fours: masks(4, true) };

const fn masks<const OTHERS: usize>(unit: usize, reversed: bool) -> BlendMasks<OTHERS> {
    let mut masks = [[0; BLEND_PERIOD]; OTHERS];
    let mut at = 0;
    while at < BLEND_PERIOD {
        let ahead = if reversed { BRANCHES - 1 - at % BRANCHES } else { at % BRANCHES };
        if let Some(other) = (ahead / unit % (OTHERS + 1)).checked_sub(1) {
            masks[other][at] = 0xff;
        }
        at += 1;
    }
    masks
}

impl Delays {
    /// Fills `target`, whole words, from a `source` that is [`DELAY`](super::DELAY) longer, and adds `pattern`.
    pub fn run(
        &self,
        kernels: &dyn Kernels,
        source: &[u8],
        pattern: &[u8],
        stage: &mut Vec<u8>,
        target: &mut [u8],
    ) {
        let stage = aligned(stage, target.len() + 3 * WORD);
        kernels.blend(source, 4 * WORD, &self.by_fours, &[], stage);
        kernels.blend(stage, WORD, &self.by_ones, pattern, target);
    }
}
