//! A constant matrix applied to a tile, or to one record.

use super::arithmetic::{Arithmetic, RowTable};
use super::lanes::Lanes;
use super::tile::store_first;
use crate::field::{Matrix, Symbol};

/// Outputs computed in one pass over the inputs: enough to share each load, few enough to stay in registers.
const GROUP: usize = 8;

/// The map from a row vector to that vector times a matrix.
pub struct LinearMap<L: Lanes> {
    arithmetic: Arithmetic<L>,
    inputs: usize,
    outputs: usize,
    /// For each group of outputs, their entries in each row.
    groups: Vec<[L::Symbol; GROUP]>,
    /// In their place, the same as factors, where those are small enough to stream from the cache; it saves a look-up each.
    expanded: Vec<[L::Factor; GROUP]>,
    rows: RowTable<L>,
}

impl<L: Lanes> LinearMap<L> {
    const EXPANDS: bool = size_of::<L::Factor>() <= 8;

    /// The entries of `matrix` are in the field of `arithmetic`.
    pub fn new(arithmetic: &Arithmetic<L>, matrix: &Matrix) -> Self {
        let (inputs, outputs) = (matrix.rows(), matrix.columns());
        let entry =
            |row: usize, column: usize| Symbol::truncate(matrix.row(row).get(column).copied().unwrap_or(0));
        let groups: Vec<[L::Symbol; GROUP]> = (0..outputs)
            .step_by(GROUP)
            .flat_map(|first| (0..inputs).map(move |row| std::array::from_fn(|at| entry(row, first + at))))
            .collect();
        let rows = RowTable::new(inputs, outputs, |row, column| matrix.at(row, column));
        let expand = |entries: &[L::Symbol; GROUP]| entries.map(|entry| *arithmetic.factor(entry.into()));
        let (groups, expanded) = if Self::EXPANDS {
            (Vec::new(), groups.iter().map(expand).collect())
        } else {
            (groups, Vec::new())
        };
        Self { arithmetic: arithmetic.clone(), inputs, outputs, groups, expanded, rows }
    }

    /// Maps each lane of the tile `input` into `output`.
    pub fn apply_tile(&self, input: &[L::Vector], output: &mut [L::Vector]) {
        assert!(input.len() == self.inputs && output.len() == self.outputs);
        if Self::EXPANDS {
            self.multiply(
                &self.expanded,
                #[inline(always)]
                |_, factor| factor,
                input,
                output,
            );
        } else {
            self.multiply(
                &self.groups,
                #[inline(always)]
                |factors, &entry| &factors[usize::from(entry.into())],
                input,
                output,
            );
        }
    }

    /// `factor` finds an entry's factor, given those of all elements.
    fn multiply<E>(
        &self,
        groups: &[[E; GROUP]],
        factor: impl for<'a> Fn(&'a [L::Factor], &'a E) -> &'a L::Factor,
        input: &[L::Vector],
        output: &mut [L::Vector],
    ) {
        let lanes = self.arithmetic.lanes;
        lanes.vectorize(
            #[inline(always)]
            || {
                let factors = self.arithmetic.factors();
                let (pairs, odd) = input.as_chunks::<2>();
                for (group, output) in groups.chunks_exact(self.inputs).zip(output.chunks_mut(GROUP)) {
                    let (entry_pairs, odd_entries) = group.as_chunks::<2>();
                    let mut sums = [L::zero(); GROUP];
                    // Two inputs a step, so that AVX-512 adds both products with one three-way XOR.
                    for (&[a, b], [of_a, of_b]) in pairs.iter().zip(entry_pairs) {
                        for at in 0..GROUP {
                            let first = lanes.scale(a, factor(factors, &of_a[at]));
                            let second = lanes.scale(b, factor(factors, &of_b[at]));
                            sums[at] = lanes.add(sums[at], lanes.add(first, second));
                        }
                    }
                    if let ([a], [of_a]) = (odd, odd_entries) {
                        for at in 0..GROUP {
                            sums[at] = lanes.add(sums[at], lanes.scale(*a, factor(factors, &of_a[at])));
                        }
                    }
                    store_first(sums, output);
                }
            },
        );
    }

    /// Maps one record into `output`, which comes from [`new_output`](Self::new_output).
    pub fn apply_one(&self, input: &[L::Symbol], output: &mut [L::Symbol]) {
        self.arithmetic.lanes.vectorize(
            #[inline(always)]
            || self.arithmetic.combine(input, &self.rows, output),
        );
    }

    /// A buffer for [`apply_one`](Self::apply_one): the outputs, then padding.
    pub fn new_output(&self) -> Vec<L::Symbol> {
        self.rows.new_sums()
    }
}
