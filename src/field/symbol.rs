//! How symbols lie in callers' buffers.
//!
//! Behind the public functions every buffer is bytes: one a symbol, or two, low byte first, above 8 bits.
//! That keeps the kernels out of generic code, so dependent crates do not compile them again.

use bytemuck::Pod;

use crate::error::{Error, Result};

#[cfg(target_endian = "big")]
compile_error!("reedlist needs a little-endian target");

mod sealed {
    pub trait Sealed {}
    impl Sealed for u8 {}
    impl Sealed for u16 {}
}

/// An element of a buffer of symbols: `u8` or `u16`.
///
/// Codes of up to 8 bits take `u8`. Wider codes take `u16`, or `u8` with two bytes a symbol, low byte first.
pub trait Symbol: sealed::Sealed + Pod + Default + Eq + Into<u16> + std::fmt::Debug + Send + Sync {
    /// The low bits of `value`.
    #[doc(hidden)]
    fn truncate(value: u16) -> Self;
}

impl Symbol for u8 {
    #[inline(always)]
    fn truncate(value: u16) -> Self {
        value as u8
    }
}

impl Symbol for u16 {
    #[inline(always)]
    fn truncate(value: u16) -> Self {
        value
    }
}

/// The size of a code's symbols, with the checks that every public entry point makes on a buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub bits: u32,
}

impl Layout {
    #[inline]
    pub fn symbol_bytes(self) -> usize {
        if self.bits > 8 { 2 } else { 1 }
    }

    /// How many records of `symbols` symbols `buffer` holds; refuses a partial record or an oversized symbol.
    pub fn count_input<S: Symbol>(self, name: &'static str, buffer: &[S], symbols: usize) -> Result<usize> {
        let record = self.elements::<S>(symbols)?;
        if !buffer.len().is_multiple_of(record) {
            return Err(Error::length(name, buffer.len(), format!("a multiple of {record}")));
        }
        self.check_range(bytemuck::cast_slice(buffer))?;
        Ok(buffer.len() / record)
    }

    /// Refuses a buffer that is not exactly `symbols` symbols long.
    pub fn check_length<S: Symbol>(self, name: &'static str, buffer: &[S], symbols: usize) -> Result<()> {
        let expected = self.elements::<S>(symbols)?;
        if buffer.len() == expected { Ok(()) } else { Err(Error::length(name, buffer.len(), expected)) }
    }

    /// Refuses a symbol with a bit set above the symbol size.
    pub fn check_range(self, bytes: &[u8]) -> Result<()> {
        let width = self.symbol_bytes();
        if self.bits as usize == 8 * width {
            return Ok(());
        }
        // A fold without an early exit vectorises; the search runs only after it has found something.
        let seen = match width {
            1 => u16::from(bytes.iter().fold(0, |seen, &byte| seen | byte)),
            _ => bytes.as_chunks().0.iter().fold(0, |seen, &pair| seen | u16::from_le_bytes(pair)),
        };
        if seen >> self.bits == 0 {
            return Ok(());
        }
        self.symbols(bytes).enumerate().try_for_each(|(index, value)| match value >> self.bits {
            0 => Ok(()),
            _ => Err(Error::Symbol { index, value, bits: self.bits }),
        })
    }

    /// [`check_range`](Self::check_range) for the `bytes` of a stream from `offset` on, which may start or end within
    /// a symbol. `earlier` ends with the start of that symbol. The error counts from the start of the stream.
    pub fn check_stream(self, offset: u64, earlier: &[u8], bytes: &[u8]) -> Result<()> {
        let width = self.symbol_bytes() as u64;
        let check_from = |first: u64, bytes: &[u8]| {
            self.check_range(bytes).map_err(|mut error| {
                if let Error::Symbol { index, .. } = &mut error {
                    *index += first as usize;
                }
                error
            })
        };
        match (earlier, bytes) {
            ([.., low], [high, rest @ ..]) if !offset.is_multiple_of(width) => {
                check_from(offset / width, &[*low, *high]).and_then(|()| check_from(offset / width + 1, rest))
            }
            _ => check_from(offset / width, bytes),
        }
    }

    /// The symbols in `bytes`.
    pub fn symbols(self, bytes: &[u8]) -> impl Iterator<Item = u16> {
        let width = self.symbol_bytes();
        (0..bytes.len() / width).map(move |index| read_symbol(bytes, width, index))
    }

    #[inline]
    fn elements<S: Symbol>(self, symbols: usize) -> Result<usize> {
        if size_of::<S>() > self.symbol_bytes() {
            return Err(Error::parameter("buffer type", "u16", format!("{}-bit symbols take u8", self.bits)));
        }
        Ok(symbols * self.symbol_bytes() / size_of::<S>())
    }
}

/// Symbol `index` of a buffer with `width` bytes a symbol.
#[inline(always)]
pub(crate) fn read_symbol(bytes: &[u8], width: usize, index: usize) -> u16 {
    match width {
        1 => bytes[index].into(),
        _ => u16::from_le_bytes(bytes.as_chunks().0[index]),
    }
}

#[inline(always)]
pub(crate) fn write_symbol(bytes: &mut [u8], width: usize, index: usize, value: u16) {
    match width {
        1 => bytes[index] = value as u8,
        _ => bytes.as_chunks_mut().0[index] = value.to_le_bytes(),
    }
}

#[inline(always)]
pub(crate) fn xor_symbol(bytes: &mut [u8], width: usize, index: usize, value: u16) {
    write_symbol(bytes, width, index, read_symbol(bytes, width, index) ^ value);
}
