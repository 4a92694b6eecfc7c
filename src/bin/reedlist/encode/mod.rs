//! `reedlist encode`.

mod framed;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use reedlist::{Backend, Code, Encoder};

use crate::code_args::CodeArgs;
use crate::frame_args::{FrameArgs, Layout};
use crate::io::{Input, Output, RecordReader, RecordWriter, StreamArgs, refuse_clashes};

/// Bytes of words in one step: enough for full tiles, and little enough to stay in the cache.
const STEP_BYTES: usize = 1 << 18;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    stream: StreamArgs,
    /// The kernels to use [default: the best that the CPU has]
    #[arg(long, value_name = "NAME")]
    backend: Option<Backend>,
    #[command(flatten)]
    frame: FrameArgs,
    /// For verity: the FEC device to write, in place of OUT; IN is the area that it covers
    #[arg(long, value_name = "FILE", conflicts_with = "output")]
    parity: Option<PathBuf>,
    /// For cdrom: what the input holds [default: raw if it starts with a sector's sync, and data otherwise]
    #[arg(long)]
    sectors: Option<SectorData>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum SectorData {
    /// Sectors of 2,352 bytes, whose EDC and parity are written afresh
    Raw,
    /// Blocks of 2,048 bytes, as in an ISO image, which become Mode 1 sectors
    Data,
}

impl Args {
    fn destination(&self) -> &Path {
        self.parity.as_deref().unwrap_or(&self.stream.output)
    }
}

pub fn run(args: &Args) -> Result<()> {
    let (layout, code) = args.frame.resolve(&args.code, args.stream.format, |_| Ok(()))?;
    ensure!(
        args.parity.is_none() || matches!(layout, Layout::Verity { .. }),
        "--parity is for --frame verity"
    );
    ensure!(args.sectors.is_none() || layout == Layout::CdRom, "--sectors is for --frame cdrom");
    refuse_clashes(&[Some(&args.stream.input), args.code.generator.as_deref()], &[Some(args.destination())])?;
    let (mut input, backend) = (Input::open(&args.stream.input)?, args.backend.unwrap_or_default());
    let progress = input.show_progress();
    let output = match layout {
        Layout::Plain => plain(&args.stream, input, &code, backend),
        Layout::Stream(framing) => framed::stream(args, input, framing, &code, backend),
        Layout::CdRom => framed::sectors(args, input, backend),
        Layout::Verity { block_size } => framed::verity(args, input, block_size, &code, backend),
    };
    progress.finish_and_clear();
    output?.commit()
}

fn plain(stream: &StreamArgs, input: Input, code: &Code, backend: Backend) -> Result<Output> {
    let encoder = Encoder::with_backend(code, backend)?;
    let mut reader = RecordReader::new(input, stream.format, code, code.k())?;
    let mut writer = RecordWriter::new(Output::create(&stream.output)?, stream.format, code);

    let mut words = Vec::new();
    let mut encode = |encoder: &Encoder, messages: &[u8]| {
        let code = encoder.code();
        words.resize(messages.len() / code.k() * code.n(), 0);
        encoder.encode(messages, &mut words)?;
        writer.write(&words, code.n())
    };
    let mut messages = Vec::new();
    while reader.read(&mut messages, (STEP_BYTES / code.word_bytes()).next_multiple_of(64))? {
        encode(&encoder, &messages)?;
    }
    let rest = reader.remainder();
    ensure!(
        rest.len().is_multiple_of(code.symbol_bytes()),
        "{} ends in half a symbol: each takes two bytes",
        reader.name()
    );
    if !rest.is_empty() {
        encode(
            &Encoder::with_backend(&code.with_message_length(rest.len() / code.symbol_bytes())?, backend)?,
            rest,
        )?;
    }
    if reader.was_empty() {
        writer.output.check_empty_input(reader.name())?;
    }
    Ok(writer.output)
}
