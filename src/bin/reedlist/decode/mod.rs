//! `reedlist decode`: one thread reads and feeds the pipeline, and this one writes what comes out.

mod erasures;
mod framed;
mod images;
mod last_word;
mod plain;
mod report;
mod sink;
mod soft;
mod summary;
mod values;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use clap::ValueEnum;
use clap::builder::RangedU64ValueParser;
use reedlist::Decoder;
use reedlist::pipeline::PipelineBuilder;

use crate::code_args::{CodeArgs, set};
use crate::console::{self, counted};
use crate::decoder_args::DecoderArgs;
use crate::frame_args::{FrameArgs, Layout};
use crate::io::{Format, Input, Output, RecordWriter, StreamArgs, refuse_clashes};
use erasures::ErasureArgs;
use report::Report;
use sink::Sink;
use summary::Summary;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    stream: StreamArgs,
    #[command(flatten)]
    frame: FrameArgs,
    /// For verity: the FEC device; IN is the area that it covers
    #[arg(long, value_name = "FILE")]
    parity: Option<PathBuf>,
    #[command(flatten)]
    erasures: ErasureArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
    /// Report every codeword within the radius, not only the nearest; without --report, on standard error
    #[arg(long)]
    list: bool,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=1024))]
    threads: Option<usize>,
    /// What is written
    #[arg(long, default_value = "message", help_heading = "Results")]
    emit: Emit,
    /// JSON Lines: one for each word that was not clean, or for every word under --list
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    report: Option<PathBuf>,
    /// One JSON object of totals
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    summary: Option<PathBuf>,
    /// Exit with 1 also if any input went unchecked: skipped bytes, a lost lock, or sectors without parity
    #[arg(long, help_heading = "Results")]
    strict: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Emit {
    Message,
    Codeword,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let ((layout, code), stream) = (
        args.frame.resolve(&args.code, args.stream.format, |code| args.decoder.build(code).map(drop))?,
        &args.stream,
    );
    args.refuse_unused_flags(layout)?;
    let is_soft = args.decoder.soft.soft.is_some();
    let decoder = args.decoder.build(&code)?;
    let inputs =
        [Some(&*stream.input), args.erasures.path(), args.parity.as_deref(), args.code.generator.as_deref()];
    refuse_clashes(&inputs, &[Some(&stream.output), args.report.as_deref(), args.summary.as_deref()])?;
    let mut input = Input::open(&stream.input)?;
    let mask = args.erasures.open(&input, stream.format == Format::Bin && !is_soft, &code)?;
    let (progress, name) = (input.show_progress(), input.name().to_owned());
    let report = args.report.as_deref().map(Output::create).or(args.list.then(Output::stderr)).transpose()?;
    let report = report.map(|file| Report::new(file, args.list, &decoder, args.threads)).transpose()?;
    let summary_file = args.summary.as_deref().map(Output::create).transpose()?;
    let mut sink = Sink::new(
        RecordWriter::new(Output::create(&stream.output)?, stream.format, &code),
        args.emit,
        report,
    );

    let start = Instant::now();
    let ending = match layout {
        Layout::Plain if is_soft => soft::run(args, None, &decoder, input, mask, &mut sink),
        Layout::Stream(framing) if is_soft => {
            soft::run(args, Some(framing), &decoder, input, mask, &mut sink)
        }
        Layout::Plain => plain::run(args, &decoder, input, mask, &mut sink),
        Layout::Stream(framing) => framed::run(args, framing, &decoder, input, mask, &mut sink),
        Layout::CdRom => images::sectors(&decoder, input, mask, &mut sink),
        Layout::Verity { block_size } => images::verity(args, block_size, &decoder, input, mask, &mut sink),
    };
    progress.finish_and_clear();
    let ending = ending?;
    if ending.was_empty {
        sink.writer.output.check_empty_input(&name)?;
    }
    sink.writer.output.spare_if_unwritten();
    if ending.trailing_bytes > 0 {
        let trailing = counted(ending.trailing_bytes, "byte");
        let unit = match layout {
            Layout::Plain => "word",
            Layout::CdRom => "sector",
            _ => "frame",
        };
        console::note(format_args!("{name} is truncated: its last {trailing} cannot be a {unit}"));
    }

    let summary = Summary::new(&sink.counters, sink.past_t, &decoder, &ending, start.elapsed());
    summary_file.map(|file| summary.save(file)).transpose()?;
    sink.commit()?;
    console::note(&summary);
    if !matches!(layout, Layout::Verity { .. }) {
        summary
            .hint(&code, args.decoder.check.is_some(), &console::quoted(&stream.input))
            .inspect(|hint| console::note(hint));
    }
    let is_good = summary.is_complete() && !(args.strict && summary.has_gaps());
    if is_good && summary.lost_lock() {
        console::note("lock was lost, so frames may be missing; --strict makes that exit status 1");
    }
    Ok(if is_good { ExitCode::SUCCESS } else { crate::INCOMPLETE.into() })
}

impl Args {
    fn refuse_unused_flags(&self, layout: Layout) -> Result<()> {
        ensure!(
            self.parity.is_none() || matches!(layout, Layout::Verity { .. }),
            "--parity is for --frame verity"
        );
        ensure!(
            !self.list || layout != Layout::CdRom,
            "--frame cdrom has no lists: the EDC picks one repair"
        );
        ensure!(
            self.decoder.check.is_none() || layout != Layout::CdRom,
            "--frame cdrom takes no --check: the EDC is its check"
        );
        let is_soft = self.decoder.soft.soft.is_some();
        ensure!(
            !is_soft || matches!(layout, Layout::Plain | Layout::Stream(_)),
            "--frame cdrom and verity take no --soft"
        );
        ensure!(!is_soft || !self.list, "--list is for hard input: with --soft, the likeliest codeword wins");
        Ok(())
    }

    fn pipeline(&self, decoder: &Decoder) -> PipelineBuilder {
        let builder = set(PipelineBuilder::new(decoder.clone()), self.threads, PipelineBuilder::threads);
        // One worker leaves a core for reading and writing, and then a short queue keeps the buffers in the cache.
        if self.threads == Some(1) { builder.queue(4) } else { builder }
    }
}

/// Starts the thread that reads, and returns the call that waits for it. After a failed write that call is not
/// made: the thread may be waiting for input that never comes.
fn in_background<T: Send + 'static>(
    feed: impl FnOnce() -> Result<T> + Send + 'static,
) -> impl FnOnce() -> Result<T> {
    let thread = std::thread::spawn(feed);
    move || thread.join().map_err(|_| anyhow!("the reading thread stopped"))?
}
