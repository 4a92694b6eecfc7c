//! Hard decisions.

use std::sync::Arc;

use super::kernels::Kernels;
use super::value::Values;
use crate::code::Code;
use crate::field::write_symbol;
use crate::mask::mask_of;

/// Symbols sliced in one step: few enough for the scratch to stay in the first cache.
const STEP_SYMBOLS: usize = 8192;

/// Turns soft values into words, and finds those that have too many blanks to be taken at face value.
///
/// A blank is decided as 0, so a lost signal would otherwise pass for the all-zero codeword.
#[derive(Clone)]
pub struct Slicer {
    code: Code,
    kernels: Arc<dyn Kernels>,
    /// Bit streams, for symbols that are not bytes.
    packed: [Vec<u8>; 2],
    /// Words whose set bits are the blanks.
    blanks: Vec<u8>,
}

impl Slicer {
    pub fn new(code: &Code, kernels: Arc<dyn Kernels>) -> Self {
        Self { code: code.clone(), kernels, packed: Default::default(), blanks: Vec::new() }
    }

    /// Writes the hard decisions. Visits the index of each word that, outside its erasures, has a wholly blank
    /// symbol, or more symbols with a blank than parity.
    pub fn slice(
        &mut self,
        values: Values<'_>,
        erasures: Option<&[u8]>,
        words: &mut [u8],
        mut on_sparse: impl FnMut(usize),
    ) {
        let (n, word_bytes) = (self.code.n(), self.code.word_bytes());
        let (step, word_values) = (STEP_SYMBOLS.div_ceil(n), n * self.code.bits() as usize);
        for (first, words) in (0..).step_by(step).zip(words.chunks_mut(step * word_bytes)) {
            let indices = first..first + words.len() / word_bytes;
            if !self.decide(values.range(indices.start * word_values..indices.end * word_values), words) {
                continue;
            }
            for (index, blanks) in indices.zip(self.blanks.chunks_exact(word_bytes)) {
                if self.is_sparse(blanks, mask_of(erasures, index, n)) {
                    on_sparse(index);
                }
            }
        }
    }

    /// Returns whether there is a blank; only then does it fill `blanks`.
    fn decide(&mut self, values: Values<'_>, words: &mut [u8]) -> bool {
        self.blanks.resize(words.len(), 0);
        if self.code.bits() == 8 {
            return self.kernels.decide(values, words, &mut self.blanks);
        }
        let bytes = values.len().div_ceil(8);
        self.packed.iter_mut().for_each(|stream| stream.resize(bytes + size_of::<u32>(), 0));
        let [ones, blanks] = &mut self.packed;
        let any_blank = self.kernels.decide(values, &mut ones[..bytes], &mut blanks[..bytes]);
        unpack(&self.code, ones, words);
        if any_blank {
            unpack(&self.code, blanks, &mut self.blanks);
        }
        any_blank
    }

    fn is_sparse(&self, blanks: &[u8], erasures: Option<&[u8]>) -> bool {
        let code = &self.code;
        if code.bits() == 8 && !self.kernels.is_dense(blanks, code.parity()) {
            return false;
        }
        let (mut touched, mut any_whole) = (0, false);
        for (position, blank) in code.layout().symbols(blanks).enumerate() {
            if blank != 0 && erasures.is_none_or(|mask| mask[position] == 0) {
                touched += 1;
                any_whole |= usize::from(blank) == code.field().order();
            }
        }
        any_whole || touched > code.parity()
    }
}

/// Cuts a bit stream, which has four bytes to spare, into symbols.
fn unpack(code: &Code, stream: &[u8], symbols: &mut [u8]) {
    let (bits, width) = (code.bits() as usize, code.symbol_bytes());
    for index in 0..symbols.len() / width {
        let first = index * bits;
        let window = u32::from_be_bytes(bytemuck::pod_read_unaligned(&stream[first / 8..][..4]));
        write_symbol(symbols, width, index, (window << (first % 8) >> (32 - bits)) as u16);
    }
}
