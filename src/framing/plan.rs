//! The stream framings, and what is worked out once for one of them and a code.

use std::fmt;
use std::sync::Arc;

use super::kernels::{Kernels, Rows, kernels};
use super::{Randomizer, cadu, dabplus, dvb};
use crate::code::{Code, Encoding, Order};
use crate::error::{Error, Result};
use crate::simd::Backend;

const MAX_DEPTH: usize = 1 << 16;
pub(super) const MAX_FRAME_BYTES: usize = 1 << 24;

/// How words lie in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Framing {
    /// Frames of words that are interleaved symbol by symbol, with nothing between them. A last frame that is short
    /// is shortened: its unsent symbols are zeros, so that a stream of any length can be encoded. If the
    /// encoding is by evaluation or by a matrix, that frame is systematic. At depth 1 these are plain words.
    Interleaved {
        /// Words in a frame: 1 to 65,536, and at most 16 MiB.
        depth: usize,
    },
    /// CCSDS frames: the marker 1ACFFC1D, then interleaved and randomised words. A shortened code gives virtual
    /// fill. Frames are found at any bit offset and in either polarity.
    Cadu {
        /// Words in a frame: 1 to 8.
        depth: usize,
        /// The sequence that is added to the words.
        randomizer: Randomizer,
    },
    /// Transport stream packets, one a word. The data is 188-byte packets; a longer message is padded with FF.
    /// The code must be shortened by at least its parity, which is what shows a slip.
    Ts,
    /// Transport stream packets with DVB's energy dispersal and convolutional interleaver, found at any bit offset
    /// and in either polarity.
    Dvb,
    /// DAB+ audio superframes, found at any byte offset by their Fire code.
    DabPlus {
        /// Words in a superframe: the bit rate over 8 kbit/s, from 1 to 216.
        depth: usize,
    },
}

impl Framing {
    /// Words in a frame.
    pub fn depth(self) -> usize {
        match self {
            Self::Interleaved { depth } | Self::Cadu { depth, .. } | Self::DabPlus { depth } => depth,
            Self::Ts | Self::Dvb => 1,
        }
    }

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Interleaved { .. } => "none",
            Self::Cadu { .. } => "cadu",
            Self::Ts => "ts",
            Self::Dvb => "dvb",
            Self::DabPlus { .. } => "dabplus",
        }
    }

    /// Refuses a depth past its limit, or a code that this framing cannot carry. Its encoders and decoders do so too.
    pub fn check(self, code: &Code) -> Result<()> {
        let deepest = match self {
            Self::Cadu { .. } => cadu::MAX_DEPTH,
            Self::DabPlus { .. } => dabplus::MAX_DEPTH,
            _ => MAX_DEPTH.min(MAX_FRAME_BYTES / code.word_bytes()),
        };
        if !(1..=deepest).contains(&self.depth()) {
            return Err(Error::parameter("depth", self.depth(), format!("use 1 to {deepest} here")));
        }
        let size = (code.n(), code.k());
        let leads = starts_with_message_bytes(code);
        let (fits, needed) = match self {
            Self::Interleaved { .. } => (true, ""),
            Self::Cadu { .. } => (code.bits() == 8, "8-bit symbols"),
            // Nearer the full length, a packet that is read some bytes late decodes, to wrong data.
            Self::Ts if code.full_length() - code.span() < code.parity() => {
                (false, "a code that is shortened by as many symbols as it has parity")
            }
            Self::Ts => (leads && code.k() >= dvb::PACKET, "words that start with 188 bytes of message"),
            Self::Dvb => (leads && size == (dvb::WORD, dvb::PACKET), "(204,188) bytes, the message first"),
            Self::DabPlus { .. } => (leads && size == dabplus::SIZE, "(120,110) bytes, the message first"),
        };
        if fits {
            return Ok(());
        }
        let code = format!("({},{}) with {}-bit symbols", code.n(), code.k(), code.bits());
        Err(Error::parameter("code", code, format!("the framing {} needs {needed}", self.name())))
    }
}

/// Whether a word is bytes, and starts with its message, as every standard but CCSDS takes for granted.
pub(super) fn starts_with_message_bytes(code: &Code) -> bool {
    code.bits() == 8 && code.order() == Order::HighFirst && *code.encoding() == Encoding::Systematic
}

/// A framing with its code. Sizes are in bytes on the wire.
pub(super) struct Plan {
    pub framing: Framing,
    pub code: Code,
    pub backend: Backend,
    pub kernels: Arc<dyn Kernels>,
    /// What comes before a frame's words.
    pub marker: usize,
    /// From the start of a frame to the start of the next.
    pub period: usize,
    /// From the start of a frame to its end: more than the period if frames are spread over each other.
    pub span: usize,
    /// What the scrambler adds, laid out as consecutive words; empty if there is none.
    pub pattern: Vec<u8>,
}

impl Plan {
    pub fn new(framing: Framing, code: &Code, backend: Backend) -> Result<Arc<Self>> {
        framing.check(code)?;
        let frame = framing.depth() * code.word_bytes();
        let (marker, delay, pattern) = match framing {
            Framing::Cadu { depth, randomizer } => {
                (cadu::MARKER_BYTES, 0, randomizer.pattern(depth, code.n()))
            }
            Framing::Dvb => (0, dvb::DELAY, dvb::pattern(code)?),
            _ => (0, 0, Vec::new()),
        };
        let (period, kernels) = (marker + frame, kernels(backend)?);
        let span = period + delay;
        Ok(Arc::new(Self { framing, code: code.clone(), backend, kernels, marker, period, span, pattern }))
    }

    pub fn depth(&self) -> usize {
        self.framing.depth()
    }

    /// Bytes in a frame's words.
    pub fn frame_bytes(&self) -> usize {
        self.period - self.marker
    }

    /// A frame's words.
    pub fn rows(&self) -> Rows {
        Rows::packed(self.depth(), self.code.n(), self.code.symbol_bytes())
    }

    /// Whether the frames are transport stream packets.
    pub fn has_packets(&self) -> bool {
        matches!(self.framing, Framing::Ts | Framing::Dvb)
    }

    /// Of `length` interleaved units, the last `padding` or the first are not sent. Returns the others.
    pub fn sent(&self, length: usize, padding: usize) -> std::ops::Range<usize> {
        match self.code.order() {
            Order::HighFirst => padding..length,
            Order::LowFirst => 0..length - padding,
        }
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("framing", &self.framing)
            .field("code", &self.code)
            .finish_non_exhaustive()
    }
}
