//! Forney's formula for a tile of words whose roots are known.
//!
//! The roots are packed into rows by their rank, so that the vectors hold nothing but errors.

use super::plan::UniquePlan;
use super::queue::VACANT;
use super::tile_solve::Solution;
use crate::field::xor_symbol;
use crate::outcome::{Changes, Outcome};
use crate::simd::{Isa, Lanes, Register, set_bits};

/// Mends the valid words and writes every outcome. `indices` holds each lane's word, or [`VACANT`].
pub fn mend<L: Lanes>(
    plan: &UniquePlan<L>,
    solution: &Solution<L>,
    indices: &[usize],
    words: &mut [u8],
    outcomes: &mut [Outcome],
) {
    let (arithmetic, n) = (plan.arithmetic(), plan.code().n());
    let (lanes, isa) = (arithmetic.lanes, arithmetic.lanes.isa());
    lanes.vectorize(
        #[inline(always)]
        || {
            let mut starts = [0; 64];
            starts.iter_mut().zip(indices).for_each(|(start, index)| *start = index.wrapping_mul(n));
            let lengths = isa.and(solution.valid, isa.add(solution.errors, solution.erasures));
            let [mut symbols, mut low_bits, mut high_bits] = [isa.splat(0); 3];
            for (rank, row) in solution.roots.iter().enumerate() {
                let present = isa.le(isa.splat(rank as u8 + 1), lengths);
                if isa.top_bits(present) == 0 {
                    break;
                }
                let quotient = arithmetic.mul(row.evaluator, arithmetic.inv(row.derivative));
                let value = arithmetic.mul(quotient, lanes.lookup(&plan.gains, row.position));
                let value = lanes.keep(present, lanes.scale(value, &plan.to_symbol));
                scatter::<L>(isa.top_bits(present), &starts, &row.position, &value, words);

                symbols = isa.sub(symbols, isa.not(lanes.is_zero(value)));
                for &register in value.as_ref() {
                    let sum = isa.add(low_bits, isa.count_ones(register));
                    high_bits = isa.sub(high_bits, isa.not(isa.le(low_bits, sum)));
                    low_bits = sum;
                }
            }
            write_outcomes::<L>(
                &[solution.valid, solution.errors, symbols, low_bits, high_bits],
                indices,
                outcomes,
            );
        },
    );
}

/// Adds each chosen lane's value to its word, which starts at the lane's entry of `starts`.
#[inline(always)]
fn scatter<L: Lanes>(
    chosen: u64,
    starts: &[usize; 64],
    positions: &L::Vector,
    values: &L::Vector,
    words: &mut [u8],
) {
    let mut add = |lane: usize| {
        xor_symbol(
            words,
            L::BYTES,
            starts[lane] + usize::from(L::get(positions, lane)),
            L::get(values, lane),
        );
    };
    if chosen == L::ALL {
        for first in (0..L::WIDTH).step_by(8) {
            (first..first + 8).for_each(&mut add);
        }
    } else {
        set_bits(chosen).for_each(add);
    }
}

/// The fields are the valid mask, the errors, the changed symbols and the two bytes of the changed bits.
#[inline(always)]
fn write_outcomes<L: Lanes>(fields: &[Register<L>; 5], indices: &[usize], outcomes: &mut [Outcome]) {
    let (fields, mut results) = (fields.each_ref().map(bytemuck::bytes_of), [Outcome::FAILED; 64]);
    let [valid, errors, symbols, low, high] = fields;
    for lane in 0..L::WIDTH {
        let changes = Changes {
            symbols: symbols[lane].into(),
            bits: u16::from(low[lane]) | u16::from(high[lane]) << 8,
        };
        let mended = Outcome::mended(errors[lane].into(), changes);
        results[lane] = if valid[lane] == 0 { Outcome::FAILED } else { mended };
    }
    // Words are queued in ascending order, so a full tile whose ends are a width apart is one run.
    let is_full =
        indices.len() == L::WIDTH && indices.iter().fold(true, |full, &index| full & (index != VACANT));
    if is_full && indices[L::WIDTH - 1] - indices[0] == L::WIDTH - 1 {
        return outcomes[indices[0]..][..L::WIDTH].copy_from_slice(&results[..L::WIDTH]);
    }
    for (&index, result) in indices.iter().zip(results).filter(|&(&index, _)| index != VACANT) {
        outcomes[index] = result;
    }
}
