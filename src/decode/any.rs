//! Either kind of decoder, for the code that runs both.

use super::Decoder;
use super::soft::SoftDecoder;
use crate::code::Code;

#[derive(Clone, Debug)]
pub(crate) enum AnyDecoder {
    Hard(Box<Decoder>),
    Soft(Box<SoftDecoder>),
}

impl AnyDecoder {
    /// The decoder itself, or the one that a soft decoder starts with.
    pub fn hard(&self) -> &Decoder {
        match self {
            Self::Hard(decoder) => decoder,
            Self::Soft(decoder) => decoder.hard(),
        }
    }

    pub fn code(&self) -> &Code {
        self.hard().code()
    }

    pub fn is_soft(&self) -> bool {
        matches!(self, Self::Soft(_))
    }
}
