//! The loops over every soft value.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::value::Values;
use crate::code::Code;
use crate::error::Result;
use crate::simd::{Arithmetic, Backend, Isa, Lanes, WithLanes, set_bits};

/// The magnitude that a word's median `f32` value gets: fine steps below it, and some room above.
const MEDIAN_MAGNITUDE: f32 = 96.0;

/// Those loops, compiled for one instruction set.
pub trait Kernels: Send + Sync {
    /// Writes a bit for each value, most significant first: in `ones` if it is positive, in `blanks` if it is
    /// zero or NaN. Returns whether there is a blank.
    fn decide(&self, values: Values<'_>, ones: &mut [u8], blanks: &mut [u8]) -> bool;

    /// Whether more than `limit` of `bytes` are non-zero, or any is 0xff.
    fn is_dense(&self, bytes: &[u8], limit: usize) -> bool;

    /// Writes the magnitudes of one word's values. Only a blank gets 0.
    fn magnitudes(&self, values: Values<'_>, magnitudes: &mut [u8]);

    /// Sets `found` to the index of each byte that lies in `range`.
    fn find_within(&self, bytes: &[u8], range: RangeInclusive<u8>, found: &mut Vec<u32>);
}

/// The loops of `backend`, if this CPU has it.
pub fn kernels(code: &Code, backend: Backend) -> Result<Arc<dyn Kernels>> {
    struct Build;
    impl WithLanes for Build {
        type Output = Arc<dyn Kernels>;

        fn run<L: Lanes>(self, arithmetic: Arithmetic<L>) -> Self::Output {
            Arc::new(arithmetic.lanes.isa())
        }
    }
    backend.dispatch(code.field(), Build)
}

impl<I: Isa> Kernels for I {
    fn decide(&self, values: Values<'_>, ones: &mut [u8], blanks: &mut [u8]) -> bool {
        let isa = *self;
        isa.vectorize(
            #[inline(always)]
            || {
                let any_blank = match values {
                    Values::I8(values) => decide(isa, values, -1, ones, blanks, |value| value),
                    Values::F32(values) => decide(isa, values, -1.0, ones, blanks, |value| {
                        i8::from(value > 0.0) - i8::from(value < 0.0)
                    }),
                };
                reverse_bits(ones);
                if any_blank {
                    reverse_bits(blanks);
                }
                any_blank
            },
        )
    }

    fn is_dense(&self, bytes: &[u8], limit: usize) -> bool {
        let isa = *self;
        isa.vectorize(
            #[inline(always)]
            || {
                let (mut zeros, mut full) = (0, 0);
                for first in (0..bytes.len()).step_by(I::WIDTH) {
                    let (register, present) = load_rest(isa, bytes, first);
                    zeros += (isa.top_bits(isa.eq(register, isa.splat(0))) & present).count_ones() as usize;
                    full |= isa.top_bits(isa.eq(register, isa.splat(0xff))) & present;
                }
                full != 0 || bytes.len() - zeros > limit
            },
        )
    }

    fn magnitudes(&self, values: Values<'_>, magnitudes: &mut [u8]) {
        self.vectorize(
            #[inline(always)]
            || match values {
                Values::I8(values) => {
                    for (magnitude, value) in magnitudes.iter_mut().zip(values) {
                        *magnitude = value.unsigned_abs();
                    }
                }
                Values::F32(values) => quantise(values, magnitudes),
            },
        );
    }

    fn find_within(&self, bytes: &[u8], range: RangeInclusive<u8>, found: &mut Vec<u32>) {
        let isa = *self;
        isa.vectorize(
            #[inline(always)]
            || {
                let (low, span) = (isa.splat(*range.start()), isa.splat(range.end() - range.start()));
                found.clear();
                for first in (0..bytes.len()).step_by(I::WIDTH) {
                    let (register, present) = load_rest(isa, bytes, first);
                    for lane in set_bits(isa.top_bits(isa.le(isa.sub(register, low), span)) & present) {
                        found.push((first + lane - present.trailing_zeros() as usize) as u32);
                    }
                }
            },
        );
    }
}

/// A register that holds `bytes` from `first` on, as many as fit, and a bit for each lane that they are in.
#[inline(always)]
fn load_rest<I: Isa>(isa: I, bytes: &[u8], first: usize) -> (I::Register, u64) {
    let all = u64::MAX >> (64 - I::WIDTH);
    if let Some(last) = bytes.len().checked_sub(I::WIDTH) {
        let start = first.min(last);
        return (isa.load(&bytes[start..]), all << (first - start) & all);
    }
    let mut padded = [0; 64];
    padded[..bytes.len()].copy_from_slice(bytes);
    (isa.load(&padded), (1 << bytes.len()) - 1)
}

/// [`Kernels::decide`], with the least significant bit first. `sign` keeps only a value's sign.
#[inline(always)]
fn decide<I: Isa, V: Copy>(
    isa: I,
    values: &[V],
    negative: V,
    ones: &mut [u8],
    blanks: &mut [u8],
    sign: impl Fn(V) -> i8,
) -> bool {
    let (blocks, rest) = values.as_chunks::<64>();
    let (ones, last_ones) = ones.split_at_mut(8 * blocks.len());
    let (blanks, last_blanks) = blanks.split_at_mut(8 * blocks.len());
    let mut any_blank = 0;
    for ((block, ones), blanks) in blocks.iter().zip(ones.as_chunks_mut().0).zip(blanks.as_chunks_mut().0) {
        let (positive, zero) = decide_block(isa, block, &sign);
        (*ones, *blanks) = (positive.to_le_bytes(), zero.to_le_bytes());
        any_blank |= zero;
    }
    let mut last = [negative; 64];
    last[..rest.len()].copy_from_slice(rest);
    let (positive, zero) = decide_block(isa, &last, &sign);
    last_ones.copy_from_slice(&positive.to_le_bytes()[..last_ones.len()]);
    last_blanks.copy_from_slice(&zero.to_le_bytes()[..last_blanks.len()]);
    any_blank | zero != 0
}

#[inline(always)]
fn decide_block<I: Isa, V: Copy>(isa: I, block: &[V; 64], sign: &impl Fn(V) -> i8) -> (u64, u64) {
    let mut signs = [0; 64];
    for at in 0..64 {
        signs[at] = sign(block[at]) as u8;
    }
    let (mut negative, mut zero) = (0, 0);
    for first in (0..64).step_by(I::WIDTH) {
        let register = isa.load(&signs[first..]);
        negative |= isa.top_bits(register) << first;
        zero |= isa.top_bits(isa.eq(register, isa.splat(0))) << first;
    }
    (!(negative | zero), zero)
}

#[inline(always)]
fn reverse_bits(bytes: &mut [u8]) {
    for byte in bytes {
        *byte = byte.reverse_bits();
    }
}

/// Scales by the median, which no outlier moves, and rounds up.
#[inline(always)]
fn quantise(values: &[f32], magnitudes: &mut [u8]) {
    // Adding this leaves a small number, rounded, in the low bits. Unlike a cast, that vectorises.
    const ROUNDER: f32 = (1 << 23) as f32;
    // Dividing first keeps the scale finite for the tiniest median.
    let reciprocal = median_magnitude(values).max(f32::MIN_POSITIVE).recip();
    for (magnitude, value) in magnitudes.iter_mut().zip(values) {
        let scaled = value.abs() * reciprocal * MEDIAN_MAGNITUDE + 0.5;
        let rounded = (if scaled < 255.0 { scaled } else { 255.0 } + ROUNDER).to_bits() as u8;
        *magnitude = if value.abs() > 0.0 { rounded.max(1) } else { 0 };
    }
}

/// The median of a sample of the finite, non-zero magnitudes, to within a quarter; by bisection of its bits.
#[inline(always)]
fn median_magnitude(values: &[f32]) -> f32 {
    const RUN: usize = 16;
    // The upper half of a float holds its exponent and seven bits more.
    const INFINITY: u16 = (f32::INFINITY.to_bits() >> 16) as u16;
    // Less one, so that zeros, like unused entries, are below no limit.
    let key = |value: f32| ((value.abs().to_bits().wrapping_sub(1)) >> 16) as u16;
    let mut sample = [u16::MAX; 16 * RUN];
    let stride = values.len().div_ceil(sample.len() / RUN).max(RUN);
    for (keys, values) in sample.as_chunks_mut::<RUN>().0.iter_mut().zip(values.chunks(stride)) {
        match values.first_chunk::<RUN>() {
            Some(run) => (0..RUN).for_each(|at| keys[at] = key(run[at])),
            None => keys.iter_mut().zip(values).for_each(|(slot, &value)| *slot = key(value)),
        }
    }
    let half = count_below(&sample, INFINITY - 1) / 2;
    let mut median = 0;
    for bit in (5..15).rev() {
        if count_below(&sample, median | 1 << bit) <= half {
            median |= 1 << bit;
        }
    }
    // Without any such magnitude, the bisection runs to the top.
    f32::from_bits(u32::from(median) << 16).min(1.0 / f32::MIN_POSITIVE)
}

#[inline(always)]
fn count_below(keys: &[u16], limit: u16) -> u16 {
    let mut count = 0;
    for &key in keys {
        count += u16::from(key < limit);
    }
    count
}
