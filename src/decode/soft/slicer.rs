//! Hard decisions.

use std::fmt;
use std::sync::Arc;

use super::kernels::{Kernels, kernels};
use super::value::{SoftValue, Values};
use crate::code::Code;
use crate::error::{Error, Result};
use crate::field::{Symbol, write_symbol};
use crate::mask::{count_erased, mask_of};
use crate::simd::Backend;

/// Symbols sliced in one step: few enough for the scratch to stay in the first cache.
const STEP_SYMBOLS: usize = 8192;

/// Turns soft values into hard decisions, for a [`Decoder`](crate::Decoder) that is to see only those.
///
/// A value of zero or NaN is a *blank*. It is decided as 0, so a lost signal passes for the all-zero codeword unless
/// the decoder is given the erasures too.
///
/// ```
/// use reedlist::{Code, soft::Slicer};
///
/// let mut slicer = Slicer::new(&Code::builder().bits(3).n(7).k(3).build()?);
/// let mut symbols = [0u8; 2];
/// let erasures = slicer.decide(&[9i8, -4, 1, 0, 0, 0], &mut symbols)?;
/// assert_eq!((symbols, erasures), ([0b101, 0], Some(&[0, 1][..])));
/// # Ok::<(), reedlist::Error>(())
/// ```
#[derive(Clone)]
pub struct Slicer {
    code: Code,
    kernels: Arc<dyn Kernels>,
    /// Bit streams, for symbols that are not bytes.
    packed: [Vec<u8>; 2],
    /// Words whose set bits are the blanks.
    blanks: Vec<u8>,
    erasures: Vec<u8>,
}

impl Slicer {
    /// A slicer on the fastest backend.
    pub fn new(code: &Code) -> Self {
        Self::with_backend(code, Backend::default()).expect("the default backend is available")
    }

    /// A slicer on `backend`, if this CPU has it.
    pub fn with_backend(code: &Code, backend: Backend) -> Result<Self> {
        Ok(Self::with_kernels(code, kernels(code, backend)?))
    }

    pub(super) fn with_kernels(code: &Code, kernels: Arc<dyn Kernels>) -> Self {
        let (packed, blanks, erasures) = Default::default();
        Self { code: code.clone(), kernels, packed, blanks, erasures }
    }

    /// Decides any number of symbols, from a value for each bit, most significant first. Returns the erasure mask of
    /// those whose values are all blank, if there are any.
    pub fn decide<V: SoftValue, S: Symbol>(
        &mut self,
        values: &[V],
        symbols: &mut [S],
    ) -> Result<Option<&[u8]>> {
        let (layout, bits, all_blank) =
            (self.code.layout(), self.code.bits() as usize, self.code.field().order());
        if !values.len().is_multiple_of(bits) {
            return Err(Error::length(
                "the buffer of soft values",
                values.len(),
                format!("a multiple of {bits}"),
            ));
        }
        layout.check_length("the buffer of symbols", symbols, values.len() / bits)?;
        self.erasures.clear();
        if self.decide_symbols(V::values(values), bytemuck::cast_slice_mut(symbols)) {
            self.erasures
                .extend(layout.symbols(&self.blanks).map(|blank| u8::from(usize::from(blank) == all_blank)));
        }
        Ok(self.erasures.contains(&1).then_some(&self.erasures))
    }

    /// Writes a bit for each value, most significant first, whatever the size of a symbol.
    pub(crate) fn pack_signs(&mut self, values: Values<'_>, signs: &mut [u8]) {
        self.blanks.resize(signs.len(), 0);
        self.kernels.decide(values, signs, &mut self.blanks);
    }

    /// Writes the hard decisions. Visits the index of each word that, outside its erasures, has a wholly blank
    /// symbol, or more symbols with a blank than the parity that the erasures leave.
    pub(super) fn slice(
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
            if !self
                .decide_symbols(values.range(indices.start * word_values..indices.end * word_values), words)
            {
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
    fn decide_symbols(&mut self, values: Values<'_>, words: &mut [u8]) -> bool {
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
        let (code, spare) = (&self.code, self.code.parity().saturating_sub(count_erased(erasures)));
        if code.bits() == 8 && !self.kernels.is_dense(blanks, spare) {
            return false;
        }
        let (mut touched, mut any_whole) = (0, false);
        for (position, blank) in code.layout().symbols(blanks).enumerate() {
            if blank != 0 && erasures.is_none_or(|mask| mask[position] == 0) {
                touched += 1;
                any_whole |= usize::from(blank) == code.field().order();
            }
        }
        any_whole || touched > spare
    }
}

impl fmt::Debug for Slicer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Slicer").field("code", &self.code).finish_non_exhaustive()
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
