//! The crate's error type.

use std::fmt::Display;

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A request that cannot be carried out. An undecodable word is not one: see [`Status`](crate::Status).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range, or does not fit the others.
    #[error("invalid {name} {value}: {reason}")]
    #[non_exhaustive]
    Parameter {
        /// The parameter, in words.
        name: &'static str,
        /// The value that was given.
        value: String,
        /// What would be accepted.
        reason: String,
    },

    /// A buffer has the wrong length.
    #[error("{name} has length {actual}, but must have {expected}")]
    #[non_exhaustive]
    Length {
        /// The buffer, in words.
        name: &'static str,
        /// Its length.
        actual: usize,
        /// The length that would be accepted, in words.
        expected: String,
    },

    /// A value is too large for the code's symbols.
    #[error("symbol {index} is {value:#x}, which does not fit in {bits} bits")]
    #[non_exhaustive]
    Symbol {
        /// Where it stands in the buffer or the stream, counted in symbols from 0.
        index: usize,
        /// The value.
        value: u16,
        /// The code's symbol size.
        bits: u32,
    },

    /// A row of a generator matrix is not a codeword.
    #[error("row {row} of the generator matrix (counted from 0) is not a codeword of this code")]
    #[non_exhaustive]
    GeneratorRow {
        /// The first such row, counted from 0.
        row: usize,
    },

    /// The rows of a generator matrix are codewords, but do not span the code.
    #[error("the generator matrix has rank {rank}, but the code needs {k}")]
    #[non_exhaustive]
    GeneratorRank {
        /// The matrix's rank.
        rank: usize,
        /// The code's dimension.
        k: usize,
    },

    /// A decoding radius cannot be reached, or only at an unreasonable cost.
    #[error("radius {requested} is refused: {reason}; the largest usable radius is {largest}")]
    #[non_exhaustive]
    Radius {
        /// The radius that was asked for.
        requested: usize,
        /// The largest one that would be accepted.
        largest: usize,
        /// Why the request cannot be met.
        reason: String,
    },

    /// The other end of a pipeline is gone.
    #[error("the pipeline is closed")]
    Closed,

    /// Code on a pipeline's thread panicked: in practice, the caller's check.
    #[error("decoding word {word} panicked: {message}")]
    #[non_exhaustive]
    Panicked {
        /// The first word of its batch that was affected, counted from the start of the stream.
        word: u64,
        /// What the panic said.
        message: String,
    },
}

impl Error {
    pub(crate) fn parameter(name: &'static str, value: impl Display, reason: impl Display) -> Self {
        Self::Parameter { name, value: value.to_string(), reason: reason.to_string() }
    }

    pub(crate) fn length(name: &'static str, actual: usize, expected: impl Display) -> Self {
        Self::Length { name, actual, expected: expected.to_string() }
    }
}

/// What a caught panic said.
pub(crate) fn panic_message(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("no message").to_owned()
}
