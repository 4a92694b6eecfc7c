//! Erasure masks: a byte for each symbol, non-zero where it is erased. No mask at all erases nothing.

/// The mask in a buffer that is left empty when there is none.
#[inline]
pub(crate) fn mask_in(buffer: &[u8]) -> Option<&[u8]> {
    (!buffer.is_empty()).then_some(buffer)
}

/// The part that belongs to word `index`, among words of `n` symbols.
#[inline]
pub(crate) fn mask_of(erasures: Option<&[u8]>, index: usize, n: usize) -> Option<&[u8]> {
    erasures.map(|mask| &mask[index * n..][..n])
}

#[inline]
pub(crate) fn count_erased(erasures: Option<&[u8]>) -> usize {
    erasures.map_or(0, |mask| mask.iter().filter(|&&mark| mark != 0).count())
}
