//! Decoding a framed stream: the reading thread finds the frames, and the writing one assembles their data.

use anyhow::Result;
use reedlist::framing::{self, Assembler, Deframer, Framing, SyncCounters, Words};
use reedlist::pipeline::{Receiver, Submitter};
use reedlist::{Code, Decoder};

use super::erasures::{ErasureMask, last_marks, next_marks};
use super::sink::{Decoded, Sink};
use super::summary::Ending;
use super::{Args, Emit, in_background};
use crate::frame_args::record_symbols;
use crate::io::{Input, RecordReader};

/// A larger frame is a batch by itself, and the queue is sized for that.
const LARGE_FRAME_BYTES: usize = 1 << 18;

pub fn run(
    args: &Args,
    framing: Framing,
    decoder: &Decoder,
    input: Input,
    mask: Option<ErasureMask>,
    sink: &mut Sink,
) -> Result<Ending> {
    let (code, format) = (decoder.code(), args.stream.format);
    let (deframer, assembler) = framing.halves(decoder)?;
    let mut pipeline = args.pipeline(decoder);
    if framing.depth() * code.word_bytes() > LARGE_FRAME_BYTES {
        pipeline = pipeline.batch_words(framing.depth());
    }
    let (submitter, receiver) = pipeline.messages(false).keep_received(true).spawn()?;
    let record = record_symbols(framing, format, code.n());
    let reader = RecordReader::new(input, format, code, record)?;
    let feed = Feed { reader, mask, submitter, code: code.clone(), framing };

    let feeder = in_background(move || feed.run(deframer, record));
    assemble(args, framing, code, assembler, receiver, sink)?;
    feeder()
}

/// Writes the data of all that the pipeline gives.
pub fn assemble(
    args: &Args,
    framing: Framing,
    code: &Code,
    assembler: Assembler,
    receiver: Receiver,
    sink: &mut Sink,
) -> Result<()> {
    let mut assembler = assembler.bursts(args.decoder.is_automatic()).codewords(args.emit == Emit::Codeword);
    let (mut data, line) =
        (Vec::new(), framing.depth() * if args.emit == Emit::Message { code.k() } else { code.n() });
    for batch in receiver {
        let batch = batch?;
        let decoded =
            framing::Decoded::new(batch.received(), batch.erasures(), batch.words(), batch.outcomes());
        data.clear();
        let settled = assembler.push(decoded, &mut data)?;
        sink.writer.write(&data, line)?;
        sink.account(&Decoded::framed(code, settled))?;
    }
    Ok(())
}

/// How a stream of `bytes_read` bytes ended, from what its deframer's end gave and its counters before that.
pub fn ending(
    finished: reedlist::Result<SyncCounters>,
    before: SyncCounters,
    framing: Framing,
    word_bytes: usize,
    bytes_read: u64,
) -> Result<Ending> {
    let (sync, trailing_bytes) = match finished {
        Ok(sync) => (sync, 0),
        Err(reedlist::Error::Length { .. }) => {
            (before, (bytes_read % (framing.depth() * word_bytes) as u64) as usize)
        }
        Err(other) => return Err(other.into()),
    };
    let sync = Some(sync).filter(|_| !matches!(framing, Framing::Interleaved { .. }));
    Ok(Ending { was_empty: bytes_read == 0, trailing_bytes, sync, ..Ending::default() })
}

struct Feed {
    reader: RecordReader,
    mask: Option<ErasureMask>,
    submitter: Submitter,
    code: Code,
    framing: Framing,
}

impl Feed {
    /// Feeds every frame, in batches of whole frames, then shuts the pipeline down.
    fn run(mut self, mut deframer: Deframer, record: usize) -> Result<Ending> {
        let (width, records) =
            (self.code.symbol_bytes(), (self.submitter.batch_words() * self.code.n()).div_ceil(record));
        let (mut wire, mut words, mut bytes_read) = (Vec::new(), Words::default(), 0);
        while self.reader.read(&mut wire, records)? {
            bytes_read += wire.len() as u64;
            deframer.push(&wire, next_marks(&mut self.mask, wire.len() / width)?, &mut words)?;
            self.submit(&mut words)?;
        }
        let rest = self.reader.remainder();
        let mut marks = last_marks(self.mask.take(), rest.len() / width)?;
        // Half a symbol has no mark of its own.
        marks.iter_mut().for_each(|marks| marks.resize(rest.len().div_ceil(width), 0));
        bytes_read += rest.len() as u64;
        deframer.push(rest, marks.as_deref(), &mut words)?;

        let before = deframer.counters();
        let ending =
            ending(deframer.finish(&mut words), before, self.framing, self.code.n() * width, bytes_read)?;
        self.submit(&mut words).map(|()| ending)
    }

    fn submit(&mut self, words: &mut Words) -> Result<()> {
        if !words.symbols.is_empty() {
            self.submitter.submit_buffer(&mut words.symbols, words.erasures.as_deref(), 0)?;
        }
        words.clear();
        Ok(())
    }
}
