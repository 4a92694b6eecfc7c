//! The flags that say how words lie in the data.

use anyhow::{Result, ensure};
use clap::ValueEnum;
use reedlist::Code;
use reedlist::framing::{Framing, Randomizer};

use crate::code_args::CodeArgs;
use crate::io::Format;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Framing")]
pub struct FrameArgs {
    /// What is wrapped around the words; all but none and cadu imply their code
    #[arg(long, default_value = "none")]
    frame: FrameArg,
    /// Words interleaved symbol by symbol; for dabplus, the bit rate over 8 kbit/s [default: 1]
    #[arg(long, value_name = "I")]
    depth: Option<usize>,
    /// For cadu: the sequence that is added after the marker [default: ccsds]
    #[arg(long, alias = "randomiser")]
    randomizer: Option<RandomizerArg>,
    /// For verity: the size of data and hash blocks [default: 4096]
    #[arg(long, value_name = "BYTES")]
    block_size: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FrameArg {
    /// Words one after another, or interleaved
    None,
    /// CCSDS frames
    Cadu,
    /// Transport stream packets with parity after each
    Ts,
    /// ts with DVB's energy dispersal and convolutional interleaver
    Dvb,
    /// DAB+ audio superframes
    Dabplus,
    /// CD-ROM sectors of 2,352 bytes
    Cdrom,
    /// An area that a dm-verity FEC device covers
    Verity,
}

#[derive(Clone, Copy, ValueEnum)]
enum RandomizerArg {
    Ccsds,
    CcsdsLong,
    None,
}

/// What the flags come to.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Words one after another.
    Plain,
    Stream(Framing),
    CdRom,
    Verity {
        block_size: usize,
    },
}

impl FrameArgs {
    /// The layout and its code. Refuses a flag that it has no use for. `check` is as for [`CodeArgs::build`].
    pub fn resolve(
        &self,
        code: &CodeArgs,
        format: Format,
        check: impl FnOnce(&Code) -> Result<()>,
    ) -> Result<(Layout, Code)> {
        use FrameArg::*;
        let (frame, depth) = (self.frame, self.depth.unwrap_or(1));
        ensure!(
            depth == 1 || matches!(frame, None | Cadu | Dabplus),
            "--depth is for --frame none, cadu and dabplus"
        );
        ensure!(
            self.depth.is_some() || frame != Dabplus,
            "--frame dabplus needs --depth: the bit rate over 8 kbit/s"
        );
        ensure!(self.randomizer.is_none() || frame == Cadu, "--randomizer is for --frame cadu");
        ensure!(self.block_size.is_none() || frame == Verity, "--block-size is for --frame verity");
        ensure!(format == Format::Bin || frame == None, "--frame takes only --format bin");
        ensure!(frame != Cdrom || !code.is_given(), "--frame cdrom has codes of its own, and takes no other");
        let randomizer = match self.randomizer.unwrap_or(RandomizerArg::Ccsds) {
            RandomizerArg::Ccsds => Randomizer::Ccsds,
            RandomizerArg::CcsdsLong => Randomizer::CcsdsLong,
            RandomizerArg::None => Randomizer::None,
        };
        let (layout, implied) = match frame {
            None if depth == 1 => (Layout::Plain, Option::None),
            None => (Layout::Stream(Framing::Interleaved { depth }), Option::None),
            Cadu => (Layout::Stream(Framing::Cadu { depth, randomizer }), Option::None),
            Ts => (Layout::Stream(Framing::Ts), Some("dvb")),
            Dvb => (Layout::Stream(Framing::Dvb), Some("dvb")),
            Dabplus => (Layout::Stream(Framing::DabPlus { depth }), Some("dabplus")),
            Cdrom => (Layout::CdRom, Some("cdrom-p")),
            Verity => (Layout::Verity { block_size: self.block_size.unwrap_or(4096) }, Some("verity")),
        };
        let check = |code: &Code| {
            if let Layout::Stream(framing) = layout {
                framing.check(code)?;
            }
            check(code)
        };
        Ok((layout, code.build(implied, check)?))
    }
}

/// The symbols in a record of a stream whose frames have `symbols` for each word. As text, a frame is a line;
/// binary data is taken as it comes.
pub fn record_symbols(framing: Framing, format: Format, symbols: usize) -> usize {
    if format == Format::Bin { 1 } else { symbols * framing.depth() }
}
