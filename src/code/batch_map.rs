//! A matrix applied to a batch of records in wire form: encoding by a generator matrix, and recovery through B.

use std::sync::Arc;

use super::Basis;
use crate::error::Result;
use crate::field::{Field, Matrix, Symbol, read_symbol, write_symbol};
use crate::simd::{Arithmetic, Backend, Lanes, LinearMap, Records, WithLanes, load_tile, store_tile};

/// What a [`BatchMap`] computes: `output = input * matrix + constant`.
pub(crate) struct MapSpec<'a> {
    pub field: &'a Field,
    pub matrix: &'a Matrix,
    /// One element for each output, or none for zeros.
    pub constant: &'a [u16],
    /// Where each input record holds the symbols that the matrix takes.
    pub input: Records,
    pub input_basis: Basis,
    pub output_basis: Basis,
}

/// Turns each record of a batch into another.
pub(crate) trait BatchMap: Send + Sync {
    /// The buffers hold equally many whole records.
    fn apply(&self, input: &[u8], output: &mut [u8]);
}

impl MapSpec<'_> {
    pub fn build(self, backend: Backend) -> Result<Arc<dyn BatchMap>> {
        backend.dispatch(self.field, self)
    }
}

impl WithLanes for MapSpec<'_> {
    type Output = Arc<dyn BatchMap>;

    fn run<L: Lanes>(self, arithmetic: Arithmetic<L>) -> Self::Output {
        let (own, field) = (self.field, &arithmetic.field);
        let (inputs, outputs) = (self.matrix.rows(), self.matrix.columns());
        let matrix =
            Matrix::from_fn(inputs, outputs, |row, column| field.image_of(own, self.matrix.at(row, column)));
        Arc::new(MatrixMap {
            lanes: arithmetic.lanes,
            map: LinearMap::new(&arithmetic, &matrix),
            input: self.input,
            inputs,
            outputs,
            to_element: L::factor(own.bits(), |symbol| field.image_of(own, self.input_basis.element(symbol))),
            to_symbol: L::factor(own.bits(), |element| {
                self.output_basis.symbol(own.image_of(field, element))
            }),
            constant: self.constant.iter().map(|&element| self.output_basis.symbol(element)).collect(),
        })
    }
}

struct MatrixMap<L: Lanes> {
    lanes: L,
    map: LinearMap<L>,
    input: Records,
    inputs: usize,
    outputs: usize,
    to_element: L::Factor,
    to_symbol: L::Factor,
    /// As wire symbols.
    constant: Vec<u16>,
}

impl<L: Lanes> BatchMap for MatrixMap<L> {
    fn apply(&self, input: &[u8], output: &mut [u8]) {
        let (input_bytes, output_bytes) = (self.input.stride * L::BYTES, self.outputs * L::BYTES);
        let tiled = L::worth_tiling(input.len() / input_bytes);
        let (input, last_inputs) = input.split_at(tiled * input_bytes);
        let (output, last_outputs) = output.split_at_mut(tiled * output_bytes);
        if tiled > 0 {
            let (tiles, input_tile, output_tile) =
                (LinearMap::<L>::TILES, L::WIDTH * input_bytes, L::WIDTH * output_bytes);
            let (mut from, mut to) = (Vec::new(), Vec::new());
            for (input, output) in
                input.chunks(tiles * input_tile).zip(output.chunks_mut(tiles * output_tile))
            {
                let tiles = input.len().div_ceil(input_tile);
                from.resize(tiles * self.inputs, L::zero());
                to.resize(tiles * self.outputs, L::zero());
                for (input, tile) in input.chunks(input_tile).zip(from.chunks_mut(self.inputs)) {
                    load_tile(self.lanes, input, self.input, tile);
                }
                self.lanes.scale_rows(&mut from, &self.to_element);
                self.map.apply_tiles(&from, &mut to);
                self.lanes.scale_rows(&mut to, &self.to_symbol);
                for (output, tile) in output.chunks_mut(output_tile).zip(to.chunks_mut(self.outputs)) {
                    self.lanes.add_to_rows(tile, &self.constant);
                    store_tile(self.lanes, tile, output, Records::whole(self.outputs));
                }
            }
        }
        if !last_inputs.is_empty() {
            let mut from = vec![Symbol::truncate(0); self.inputs.next_multiple_of(L::WIDTH)];
            let mut to = self.map.new_output();
            for (input, output) in last_inputs.chunks(input_bytes).zip(last_outputs.chunks_mut(output_bytes))
            {
                for (index, symbol) in from[..self.inputs].iter_mut().enumerate() {
                    *symbol = Symbol::truncate(read_symbol(input, L::BYTES, self.input.offset + index));
                }
                self.lanes.scale_symbols(&mut from, &self.to_element);
                self.map.apply_one(&from[..self.inputs], &mut to);
                self.lanes.scale_symbols(&mut to, &self.to_symbol);
                for (index, &symbol) in to[..self.outputs].iter().enumerate() {
                    write_symbol(
                        output,
                        L::BYTES,
                        index,
                        symbol.into() ^ self.constant.get(index).unwrap_or(&0),
                    );
                }
            }
        }
    }
}
