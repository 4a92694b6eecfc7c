//! Berlekamp-Massey across words: no division and no branch on a word's data.

use bytemuck::Zeroable;

use super::plan::UniquePlan;
use super::queue::{Queue, VACANT};
use crate::simd::{Algebra, Isa, Lanes, Register, for_each_marked};

/// Lengths are counted in byte lanes.
pub const MAX_PARITY: usize = 254;

/// The solved key equations of one tile.
#[derive(Clone)]
pub struct Solution<L: Lanes> {
    /// Coefficients, lowest power first, up to the largest length in the queue.
    pub locator: Vec<L::Vector>,
    /// Each locator's length is its errors plus its erasures.
    pub errors: Register<L>,
    pub erasures: Register<L>,
    /// Row i holds each word's i-th erasure locator, or zero.
    erased: Vec<L::Vector>,
    /// The mask of the words that can be corrected, once their roots have been counted.
    pub valid: Register<L>,
    /// Row i holds each word's i-th root, and after [`TileSolver::evaluate`] the two values there.
    pub roots: Vec<RootRow<L>>,
}

/// A root of each word's locator, with the terms of Forney's quotient.
#[derive(Clone, Copy)]
pub struct RootRow<L: Lanes> {
    pub position: L::Vector,
    pub root: L::Vector,
    pub evaluator: L::Vector,
    pub derivative: L::Vector,
}

/// Solves all tiles of a queue at once.
pub struct TileSolver<L: Lanes, A: Algebra<L>> {
    pub algebra: A,
    pub solutions: Vec<Solution<L>>,
    syndromes: Vec<A::Row>,
    locator: Vec<A::Row>,
    evaluator: Vec<A::Row>,
    /// The correction polynomial starts one row earlier at each step, which multiplies it by x.
    correction: Vec<A::Row>,
}

impl<L: Lanes, A: Algebra<L>> TileSolver<L, A> {
    pub fn new(algebra: A, parity: usize) -> Self {
        let (rows, none) = (|count: usize| vec![A::Row::zeroed(); count], Register::<L>::zeroed());
        let roots =
            vec![
                RootRow { position: L::zero(), root: L::zero(), evaluator: L::zero(), derivative: L::zero() };
                parity
            ];
        let solution = Solution {
            locator: Vec::new(),
            errors: none,
            erasures: none,
            erased: Vec::new(),
            valid: none,
            roots,
        };
        Self {
            algebra,
            solutions: vec![solution; A::TILES],
            evaluator: rows(parity),
            syndromes: rows(parity),
            locator: rows(parity + 2),
            correction: rows(2 * parity + 2),
        }
    }

    /// Fills `solutions`. No queued word has more erasures than the code has parity.
    pub fn solve(&mut self, plan: &UniquePlan<L>, queue: &Queue<L>, erasures: Option<&[u8]>) {
        let most_erased = self.gather_erasures(plan, queue, erasures);
        let lanes = plan.arithmetic().lanes;
        lanes.vectorize(
            #[inline(always)]
            || {
                for (index, row) in self.syndromes.iter_mut().enumerate() {
                    *row = self.algebra.pack(
                        #[inline(always)]
                        |tile| queue.syndromes(tile)[index],
                    );
                }
                self.start_with_erasures(lanes, most_erased);
                let length = self.iterate(lanes, most_erased);
                self.unpack(length);
            },
        );
    }

    /// Returns the most erasures that a word has.
    fn gather_erasures(&mut self, plan: &UniquePlan<L>, queue: &Queue<L>, erasures: Option<&[u8]>) -> usize {
        for solution in &mut self.solutions {
            (solution.errors, solution.erasures) = Zeroable::zeroed();
            solution.erased.clear();
        }
        let Some(erasures) = erasures else { return 0 };
        let (n, locators) = (plan.code().n(), &plan.checks().locators);
        for (lane, &word) in queue.words.iter().enumerate().filter(|&(_, &word)| word != VACANT) {
            let (solution, mut count) = (&mut self.solutions[lane / L::WIDTH], 0);
            for_each_marked(plan.arithmetic().lanes, &erasures[word * n..][..n], |position| {
                if count == solution.erased.len() {
                    solution.erased.push(L::zero());
                }
                L::set(&mut solution.erased[count], lane, locators[position]);
                count += 1;
            });
            bytemuck::bytes_of_mut(&mut solution.erasures)[lane % L::WIDTH] = count as u8;
        }
        self.solutions.iter().map(|solution| solution.erased.len()).max().unwrap_or(0)
    }

    /// Sets the locator and the correction polynomial to the product of 1 + X x over the erasures.
    #[inline(always)]
    fn start_with_erasures(&mut self, lanes: L, most_erased: usize) {
        let (algebra, parity) = (self.algebra, self.syndromes.len());
        // No step reads past this row.
        let rows = (parity + most_erased) / 2 + 2;
        self.locator[..rows].fill(A::Row::zeroed());
        self.locator[0] = algebra.pack(
            #[inline(always)]
            |_| lanes.splat(1),
        );
        for count in 0..most_erased {
            let erased = algebra.pack(
                #[inline(always)]
                |tile| self.solutions[tile].erased.get(count).copied().unwrap_or(L::zero()),
            );
            let erased = algebra.multiplier(&erased);
            for power in (0..=count).rev() {
                self.locator[power + 1] =
                    algebra.mul_add(self.locator[power + 1], &erased, &self.locator[power]);
            }
        }
        self.correction[parity..][..rows].copy_from_slice(&self.locator[..rows]);
    }

    /// Runs the steps, and returns the largest length that can belong to a decodable word.
    #[inline(always)]
    fn iterate(&mut self, lanes: L, most_erased: usize) -> usize {
        let (algebra, isa, parity) = (self.algebra, lanes.isa(), self.syndromes.len());
        let (none, zero) = (isa.splat(0), A::Row::zeroed());
        // Only the coefficients that some word needs are computed. A word that outgrows the ceiling has failed.
        let ceiling = (parity + most_erased) / 2;
        let mut length = most_erased;
        let mut last_discrepancy = algebra.pack(
            #[inline(always)]
            |_| lanes.splat(1),
        );
        for step in 0..parity {
            let terms = length.min(step);
            let discrepancy = algebra.convolve(&self.locator[..=terms], &self.syndromes[step - terms..=step]);
            let nonzero = algebra.nonzero(&discrepancy);

            // A word joins in at the step after its last erasure.
            let (mut waits, mut grows) = (none, none);
            for (tile, solution) in self.solutions[..A::TILES].iter_mut().enumerate() {
                let active = isa.le(solution.erasures, isa.splat(step as u8));
                let room = isa.sub(isa.sub(isa.splat(step as u8), solution.erasures), solution.errors);
                let growing =
                    isa.and(isa.and(active, algebra.mask_of(nonzero, tile)), isa.le(solution.errors, room));
                solution.errors = isa.select(growing, isa.add(room, isa.splat(1)), solution.errors);
                let lengths = isa.add(solution.errors, solution.erasures);
                while length < ceiling && isa.top_bits(isa.le(lengths, isa.splat(length as u8))) != L::ALL {
                    length += 1;
                }
                waits = isa.or(waits, algebra.flags_of(isa.not(active), tile));
                grows = isa.or(grows, algebra.flags_of(growing, tile));
            }

            let by_discrepancy = algebra.multiplier(&algebra.select(waits, &zero, &discrepancy));
            let by_last = algebra.multiplier(&last_discrepancy);
            let restarts = isa.or(waits, grows);
            self.correction[parity - 1 - step] = zero;
            // A waiting word's shifted correction polynomial reaches one row past its length.
            let rows = length + 1 + usize::from(step < most_erased);
            for (locator, correction) in
                self.locator[..rows].iter_mut().zip(&mut self.correction[parity - 1 - step..])
            {
                let updated =
                    algebra.mul_add(algebra.mul_add(zero, &by_last, locator), &by_discrepancy, correction);
                *correction = algebra.select(restarts, locator, correction);
                *locator = updated;
            }
            last_discrepancy = algebra.select(grows, &discrepancy, &last_discrepancy);
        }
        length
    }

    /// Hands the locators to their tiles.
    #[inline(always)]
    fn unpack(&mut self, length: usize) {
        let (algebra, solutions) = (self.algebra, &mut self.solutions[..A::TILES]);
        for solution in &mut *solutions {
            solution.locator.resize(length + 1, L::zero());
        }
        for power in 0..=length {
            algebra.unpack(
                &self.locator[power],
                #[inline(always)]
                |tile, vector| solutions[tile].locator[power] = vector,
            );
        }
    }

    /// Fills in the first `length` rows of each solution's roots; no locator that matters is longer.
    /// This costs `length` squared, where evaluating at every position would cost `length` times n.
    pub fn evaluate(&mut self, lanes: L, length: usize) {
        let (algebra, solutions) = (self.algebra, &mut self.solutions[..A::TILES]);
        lanes.vectorize(
            #[inline(always)]
            || {
                let (locator, evaluator) = (&self.locator[..=length], &mut self.evaluator[..length]);
                for power in 0..length {
                    evaluator[power] = algebra.convolve(&locator[..=power], &self.syndromes[..=power]);
                }
                for index in 0..length {
                    let root = algebra.pack(
                        #[inline(always)]
                        |tile| solutions[tile].roots[index].root,
                    );
                    let by_root = algebra.multiplier(&root);
                    // In characteristic 2, the derivative is the odd coefficients as a polynomial in x^2.
                    let by_square = algebra.multiplier(&algebra.mul_add(A::Row::zeroed(), &by_root, &root));
                    let (mut value, mut derivative) = (A::Row::zeroed(), A::Row::zeroed());
                    for power in (0..length).rev() {
                        value = algebra.mul_add(evaluator[power], &by_root, &value);
                        if power % 2 == 0 {
                            derivative = algebra.mul_add(locator[power + 1], &by_square, &derivative);
                        }
                    }
                    algebra.unpack(
                        &value,
                        #[inline(always)]
                        |tile, vector| solutions[tile].roots[index].evaluator = vector,
                    );
                    algebra.unpack(
                        &derivative,
                        #[inline(always)]
                        |tile, vector| solutions[tile].roots[index].derivative = vector,
                    );
                }
            },
        );
    }
}
