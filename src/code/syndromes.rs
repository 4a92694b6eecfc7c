//! Syndromes of a tile of words, by the GFFT, and of one word, by a table.

use std::ops::Range;

use super::{Basis, Code, ParityChecks};
use crate::field::{Symbol, read_symbol};
use crate::gfft::Gfft;
use crate::simd::{Arithmetic, Lanes, Records, RowTable, clear_rows, load_scaled_tile};

/// The most positions in a table for one word. Longer words go through it block by block.
pub(crate) const WORD_BLOCK: usize = 1024;

/// The tables that give a code's syndromes, as [`ParityChecks`] defines them.
pub(crate) struct Syndromes<L: Lanes> {
    pub arithmetic: Arithmetic<L>,
    pub checks: ParityChecks,
    gfft: Gfft<L>,
    /// For each position, from a wire symbol to its element times the weight. Empty if all weights are 1.
    weigh: Vec<L::Factor>,
    /// Absent if wire symbols are elements already.
    to_element: Option<L::Factor>,
    /// For a short word, each position's column of the check matrix; for a long one, the first slots' powers.
    columns: RowTable<L>,
}

/// One word's syndromes, and the space to compute them.
pub(crate) struct WordSyndromes<L: Lanes> {
    /// The syndromes, then zeros up to a multiple of the width.
    pub values: Vec<L::Symbol>,
    elements: Vec<L::Symbol>,
    block_sums: Vec<L::Symbol>,
}

impl<L: Lanes> Syndromes<L> {
    pub fn new(code: &Code, arithmetic: &Arithmetic<L>) -> Self {
        let field = &arithmetic.field;
        let checks = ParityChecks::new(code, field);
        // Where only the field's layout differs, it is cheaper to transform first and convert the few results.
        let converts_last = code.basis() == Basis::Conventional
            && code.punctured().is_empty()
            && checks.weights.iter().all(|&weight| weight == 1);
        let converts = (0..code.bits()).any(|bit| checks.element(1 << bit) != 1 << bit);
        let gfft = if converts_last && converts {
            Gfft::new(&Arithmetic::new(arithmetic.lanes, code.field().clone()), checks.symbol(checks.ratio))
        } else {
            Gfft::new(arithmetic, checks.ratio)
        };
        let weigh =
            |&weight: &u16| L::factor(code.bits(), |symbol| field.mul(checks.element(symbol), weight));
        let columns = if code.span() <= WORD_BLOCK {
            let entry = |p: usize, j| field.mul(checks.weights[p], field.pow(checks.locators[p], j));
            RowTable::new(code.n(), code.parity(), entry)
        } else {
            RowTable::new(WORD_BLOCK, code.parity(), |slot, j| field.pow(checks.ratio, slot * j))
        };
        Self {
            arithmetic: arithmetic.clone(),
            gfft,
            weigh: if converts_last { Vec::new() } else { checks.weights.iter().map(weigh).collect() },
            to_element: converts.then(|| L::factor(code.bits(), |symbol| checks.element(symbol))),
            columns,
            checks,
        }
    }

    /// The rows of scratch that [`of_tile`](Self::of_tile) needs.
    pub fn tile_rows(&self) -> usize {
        self.gfft.rows(self.checks.code.span(), self.checks.code.parity())
    }

    /// The syndromes of the first `WIDTH` records, which hold the symbols at `positions`; the others count as zero.
    pub fn of_tile(
        &self,
        records: &[u8],
        positions: Range<usize>,
        tile: &mut [L::Vector],
        syndromes: &mut [L::Vector],
    ) {
        let (lanes, code) = (self.arithmetic.lanes, &self.checks.code);
        let weigh = self.weigh.get(positions.clone()).unwrap_or_default();
        load_scaled_tile(
            lanes,
            records,
            Records::whole(positions.len()),
            weigh,
            &mut tile[positions.clone()],
        );
        clear_rows::<L>(&mut tile[..positions.start]);
        clear_rows::<L>(&mut tile[positions.end..code.span()]);
        if !code.punctured().is_empty() {
            code.slots().iter().enumerate().rev().for_each(|(position, &slot)| tile.swap(position, slot));
        }
        self.gfft.first_outputs(tile, code.span(), syndromes);
        if let Some(to_element) = self.to_element.as_ref().filter(|_| self.weigh.is_empty()) {
            lanes.scale_rows(syndromes, to_element);
        }
        if !code.fill().is_empty() {
            lanes.add_to_rows(syndromes, &self.checks.fill_syndromes);
        }
    }

    pub fn new_word(&self) -> WordSyndromes<L> {
        let span = self.checks.code.span();
        WordSyndromes {
            values: self.columns.new_sums(),
            elements: vec![Symbol::truncate(0); span.next_multiple_of(L::WIDTH)],
            block_sums: if span > WORD_BLOCK { self.columns.new_sums() } else { Vec::new() },
        }
    }

    /// The syndromes of one record, which holds the symbols from position `first` on; the others count as zero.
    /// Returns whether all are zero.
    pub fn of_word(&self, record: &[u8], first: usize, word: &mut WordSyndromes<L>) -> bool {
        let (lanes, code) = (self.arithmetic.lanes, &self.checks.code);
        lanes.vectorize(
            #[inline(always)]
            || {
                if code.span() <= WORD_BLOCK {
                    self.of_short_word(record, first, word);
                } else {
                    self.of_long_word(record, first, word);
                }
                if !code.fill().is_empty() {
                    for (value, &fill) in word.values.iter_mut().zip(&self.checks.fill_syndromes) {
                        *value = Symbol::truncate((*value).into() ^ fill);
                    }
                }
                let mut zeros = L::ALL;
                for values in word.values.chunks_exact(L::WIDTH) {
                    zeros &= lanes.zero_bits(lanes.load(values));
                }
                zeros == L::ALL
            },
        )
    }

    #[inline(always)]
    fn of_short_word(&self, record: &[u8], first: usize, word: &mut WordSyndromes<L>) {
        let lanes = self.arithmetic.lanes;
        let end = first + record.len() / L::BYTES;
        word.elements[..first].fill(Symbol::truncate(0));
        bytemuck::cast_slice_mut(&mut word.elements[first..end]).copy_from_slice(record);
        if let Some(to_element) = &self.to_element {
            lanes.scale_symbols(&mut word.elements, to_element);
        }
        self.arithmetic.combine(&word.elements[..end], &self.columns, &mut word.values);
    }

    /// Horner's rule over blocks of slots.
    #[inline(always)]
    fn of_long_word(&self, record: &[u8], first: usize, word: &mut WordSyndromes<L>) {
        let (field, checks) = (&self.arithmetic.field, &self.checks);
        word.elements.fill(Symbol::truncate(0));
        for (index, position) in (first..first + record.len() / L::BYTES).enumerate() {
            let element = checks.element(read_symbol(record, L::BYTES, index));
            word.elements[checks.code.slots()[position]] =
                Symbol::truncate(field.mul(element, checks.weights[position]));
        }
        word.values.fill(Symbol::truncate(0));
        let leap = field.pow(checks.ratio, WORD_BLOCK);
        for block in word.elements.chunks(WORD_BLOCK).rev() {
            self.arithmetic.combine(block, &self.columns, &mut word.block_sums);
            for ((value, &sum), shift) in word.values.iter_mut().zip(&word.block_sums).zip(field.powers(leap))
            {
                *value = Symbol::truncate(field.mul((*value).into(), shift) ^ sum.into());
            }
        }
    }
}
