//! `reedlist channel`.

use std::io::Write;

use anyhow::{Result, ensure};
use clap::ArgGroup;
use reedlist::Code;
use reedlist::framing::{CdRom, Framing};
use reedlist::sim::{AwgnChannel, Damage, SymbolChannel};
use reedlist::soft::SoftValue;

use crate::code_args::CodeArgs;
use crate::console::{self, counted};
use crate::decoder_args::SoftFormat;
use crate::frame_args::{FrameArgs, Layout};
use crate::io::{Input, Output, RecordReader, RecordWriter, StreamArgs, refuse_clashes};

const STEP_BYTES: usize = 1 << 16;

#[derive(clap::Args)]
#[command(group = ArgGroup::new("damage").required(true))]
pub struct Args {
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    stream: StreamArgs,
    #[command(flatten)]
    frame: FrameArgs,
    /// Exactly this many wrong symbols in each word
    #[arg(long, value_name = "E", group = "damage", help_heading = "Channel")]
    errors: Option<usize>,
    /// Each symbol is wrong with this probability
    #[arg(long, value_name = "P", group = "damage", help_heading = "Channel")]
    error_rate: Option<f64>,
    /// This many consecutive wrong symbols in each frame, packet or sector
    #[arg(long, value_name = "L", group = "damage", help_heading = "Channel")]
    burst: Option<usize>,
    /// BPSK on Gaussian noise at this Eb/N0, in dB; writes soft values, one a bit
    #[arg(
        long,
        value_name = "DB",
        group = "damage",
        help_heading = "Channel",
        allow_negative_numbers = true
    )]
    ebn0: Option<f64>,
    /// The type of those soft values [default: i8]
    #[arg(long, conflicts_with_all = ["errors", "error_rate", "burst"], help_heading = "Channel")]
    soft: Option<SoftFormat>,
    /// The same seed gives the same damage
    #[arg(long, default_value_t = 0, help_heading = "Channel")]
    seed: u64,
}

/// Sends wire bytes through the channel to the writer; returns how many symbols it made wrong.
type Transmit = Box<dyn FnMut(&mut [u8], &mut RecordWriter) -> Result<usize>>;

pub fn run(args: &Args) -> Result<()> {
    let ((layout, code), stream) =
        (args.frame.resolve(&args.code, args.stream.format, |_| Ok(()))?, &args.stream);
    let damage = args
        .errors
        .map(Damage::Errors)
        .or(args.error_rate.map(Damage::Rate))
        .or(args.burst.map(Damage::Burst));
    let (mut transmit, block): (Transmit, usize) = match (damage, args.ebn0) {
        (Some(damage), _) => damaging(layout, &code, damage, args.seed)?,
        (None, ebn0) => {
            let channel = AwgnChannel::new(&code, ebn0.unwrap_or_default(), args.seed)?;
            let noisy = if args.soft == Some(SoftFormat::F32) { noisy::<f32> } else { noisy::<i8> };
            (noisy(channel, &code), code.n())
        }
    };

    refuse_clashes(&[Some(&stream.input), args.code.generator.as_deref()], &[Some(&stream.output)])?;
    let mut input = Input::open(&stream.input)?;
    let progress = input.show_progress();
    let mut reader = RecordReader::new(input, stream.format, &code, block)?;
    let mut writer = RecordWriter::new(Output::create(&stream.output)?, stream.format, &code);
    let (mut symbols, mut wrong) = (Vec::new(), 0);
    while reader.read(&mut symbols, STEP_BYTES.div_ceil(block))? {
        wrong += transmit(&mut symbols, &mut writer)?;
    }
    let mut rest = reader.remainder().to_vec();
    ensure!(
        rest.len().is_multiple_of(code.symbol_bytes()),
        "{} ends in half a symbol: each takes two bytes",
        reader.name()
    );
    wrong += transmit(&mut rest, &mut writer)?;
    progress.finish_and_clear();
    if reader.was_empty() {
        writer.output.check_empty_input(reader.name())?;
    } else if damage.is_some() {
        console::note(format_args!("damaged {}", counted(wrong, "symbol")));
    }
    writer.output.commit()
}

/// A channel of symbols, and the symbols in each of its blocks.
fn damaging(layout: Layout, code: &Code, damage: Damage, seed: u64) -> Result<(Transmit, usize)> {
    const CADU_MARKER: usize = 4;
    // An image's blocks hold no whole words, so any code of bytes that divides them will do.
    let image = |bytes: usize| {
        ensure!(
            !matches!(damage, Damage::Errors(_)),
            "--errors needs a stream of words: use --burst or --error-rate"
        );
        Ok((Code::builder().n(16).k(1).build()?, bytes.min(1 << 16) / 16, 0))
    };
    let (code, depth, spared) = match layout {
        Layout::Plain => (code.clone(), 1, 0),
        Layout::Stream(Framing::Cadu { depth, .. }) if !matches!(damage, Damage::Rate(_)) => {
            (code.clone(), depth, CADU_MARKER)
        }
        Layout::Stream(framing) => (code.clone(), framing.depth(), 0),
        Layout::CdRom => image(CdRom::SECTOR_BYTES)?,
        Layout::Verity { block_size } => image(block_size)?,
    };
    let mut channel = SymbolChannel::new(&code, depth, damage, seed)?;
    if layout == Layout::Stream(Framing::Dvb) && matches!(damage, Damage::Errors(_)) {
        return Ok((interleaving(channel, code.n()), code.n()));
    }
    let block = spared + code.n() * depth;
    ensure!(block <= 1 << 24, "invalid depth {depth}: a frame may have 2^24 symbols");
    let transmit = move |symbols: &mut [u8], writer: &mut RecordWriter| {
        let mut wrong = 0;
        for frame in symbols.chunks_mut(block * code.symbol_bytes()) {
            wrong += channel.transmit(frame.get_mut(spared..).unwrap_or_default())?;
        }
        writer.write(symbols, block).map(|()| wrong)
    };
    Ok((Box::new(transmit), block))
}

/// Puts each word's errors where DVB's interleaver sent its `n` bytes: each branch is one more word late.
fn interleaving(mut channel: SymbolChannel, n: usize) -> Transmit {
    const BRANCHES: usize = 12;
    let (mut errors, mut delayed) = (vec![0u8; n], vec![0; BRANCHES * n]);
    Box::new(move |symbols, writer| {
        let mut wrong = 0;
        for block in symbols.chunks_mut(n) {
            errors.fill(0);
            channel.transmit(&mut errors)?;
            errors.iter().enumerate().for_each(|(at, &error)| delayed[at + at % BRANCHES * n] = error);
            for (byte, error) in block.iter_mut().zip(&delayed) {
                *byte ^= error;
                wrong += usize::from(*error != 0);
            }
            delayed.rotate_left(n);
        }
        writer.write(symbols, n).map(|()| wrong)
    })
}

fn noisy<V: SoftValue>(mut channel: AwgnChannel, code: &Code) -> Transmit {
    let (code, mut values) = (code.clone(), Vec::new());
    Box::new(move |symbols, writer| {
        values.resize(symbols.len() / code.symbol_bytes() * code.bits() as usize, V::default());
        channel.transmit(symbols, &mut values)?;
        writer.output.write_all(bytemuck::cast_slice(&values))?;
        Ok(0)
    })
}
