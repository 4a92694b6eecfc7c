//! Going from a vector test to the places that pass it.

use super::{Isa, Lanes};

/// The indices of the set bits, ascending.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// Visits the index of each non-zero byte of `mask`, ascending.
pub fn for_each_marked<L: Lanes>(lanes: L, mask: &[u8], mut visit: impl FnMut(usize)) {
    let isa = lanes.isa();
    lanes.vectorize(
        #[inline(always)]
        || {
            let whole = mask.len() - mask.len() % L::WIDTH;
            for first in (0..whole).step_by(L::WIDTH) {
                let marked = !isa.top_bits(isa.eq(isa.load(&mask[first..]), isa.splat(0))) & L::ALL;
                set_bits(marked).for_each(|lane| visit(first + lane));
            }
            (whole..mask.len()).filter(|&index| mask[index] != 0).for_each(visit);
        },
    );
}
