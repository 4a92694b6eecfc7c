//! The types that soft values come in.

use std::ops::Range;

use bytemuck::Pod;

mod sealed {
    pub trait Sealed {}
    impl Sealed for i8 {}
    impl Sealed for f32 {}
}

/// A soft value, `i8` or `f32`: positive for a 1, negative for a 0, and larger the surer. Any scale will do.
///
/// Zero and NaN say nothing about their bit. An infinity is as sure as any other value far above the rest.
pub trait SoftValue: sealed::Sealed + Pod + Default + Into<f32> + std::fmt::Debug + Send + Sync {
    /// The value that is as sure of the other bit: for a source whose positive values mean 0.
    #[must_use]
    fn negated(self) -> Self;

    /// The value of a received amplitude whose signal is 1 or -1.
    #[doc(hidden)]
    fn from_amplitude(amplitude: f32) -> Self;

    /// The slice, for code that is not generic.
    #[doc(hidden)]
    fn values(slice: &[Self]) -> Values<'_>;
}

impl SoftValue for i8 {
    #[inline(always)]
    fn negated(self) -> Self {
        self.saturating_neg()
    }

    #[inline(always)]
    fn from_amplitude(amplitude: f32) -> Self {
        // Never zero, so that the hard decision is that of the amplitude.
        let magnitude = ((amplitude.abs() * 32.0 + 0.5) as i8).max(1);
        if amplitude > 0.0 { magnitude } else { -magnitude }
    }

    fn values(slice: &[Self]) -> Values<'_> {
        Values::I8(slice)
    }
}

impl SoftValue for f32 {
    #[inline(always)]
    fn negated(self) -> Self {
        -self
    }

    #[inline(always)]
    fn from_amplitude(amplitude: f32) -> Self {
        amplitude
    }

    fn values(slice: &[Self]) -> Values<'_> {
        Values::F32(slice)
    }
}

/// Soft values of either type. Behind the public functions, this keeps the kernels out of generic code.
#[derive(Clone, Copy, Debug)]
pub enum Values<'a> {
    I8(&'a [i8]),
    F32(&'a [f32]),
}

impl Values<'_> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::I8(values) => values.len(),
            Self::F32(values) => values.len(),
        }
    }

    pub(crate) fn range(self, range: Range<usize>) -> Self {
        match self {
            Self::I8(values) => Self::I8(&values[range]),
            Self::F32(values) => Self::F32(&values[range]),
        }
    }
}
