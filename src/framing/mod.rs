//! What broadcast and storage systems wrap around their words: markers, scramblers, interleavers and checksums.
//!
//! | For | Use |
//! |---|---|
//! | Decoding a stream on one thread | [`FrameDecoder`] |
//! | Decoding a stream with your own decoder or a pipeline in the middle | [`Framing::halves`] |
//! | Encoding a stream | [`Framer`] |
//! | CD-ROM sectors | [`CdRom`] |
//! | dm-verity images | [`Verity`], with a [`RescueMap`] of the bad ranges |
//! | A capture that you know nothing about | [`identify()`] |
//!
//! All stream types take their input cut anywhere, and give the same result wherever it is cut. A push that is
//! refused takes none of its input, and changes nothing.

mod assembler;
mod bursts;
mod cadu;
mod cdrom;
mod dabplus;
mod decoder;
mod deframer;
mod dvb;
mod extract;
mod framer;
mod identify;
mod kernels;
mod locator;
mod lock;
mod plan;
mod rescue_map;
mod scrambler;
mod soft;
mod verity;
mod words;
mod writer;

pub use assembler::Assembler;
pub use cadu::Randomizer;
pub use cdrom::{CdRom, SectorOutcome};
pub use decoder::FrameDecoder;
pub use deframer::Deframer;
pub use framer::Framer;
pub use identify::{Fit, Hints, Identity, identify};
pub use lock::SyncCounters;
pub use plan::Framing;
pub use rescue_map::RescueMap;
pub use soft::SoftDeframer;
pub use verity::Verity;
pub use words::{Decoded, Words};
