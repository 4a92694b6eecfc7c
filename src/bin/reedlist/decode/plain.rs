//! Decoding plain words.

use anyhow::Result;
use reedlist::pipeline::Submitter;
use reedlist::{Code, Decoder};

use super::erasures::{ErasureMask, last_marks, next_marks};
use super::last_word::LastWord;
use super::sink::Sink;
use super::summary::Ending;
use super::{Args, Emit, in_background};
use crate::io::{Input, RecordReader};

pub fn run(
    args: &Args,
    decoder: &Decoder,
    input: Input,
    mut mask: Option<ErasureMask>,
    sink: &mut Sink,
) -> Result<Ending> {
    let code = decoder.code();
    let pipeline = args.pipeline(decoder).messages(args.emit == Emit::Message);
    let (submitter, receiver) = pipeline.keep_received(args.report.is_some() || args.list).spawn()?;
    let (mut reader, fed) = (RecordReader::new(input, args.stream.format, code, code.n())?, code.clone());
    let feeder =
        in_background(move || feed(&mut reader, &mut mask, submitter, &fed).map(|()| (reader, mask)));
    sink.drain(receiver, code)?;

    let (reader, mask) = feeder()?;
    let received = reader.remainder();
    let erasures = last_marks(mask, received.len() / code.symbol_bytes())?;
    let last = LastWord { input: reader.name(), received, erasures: erasures.as_deref() };
    let trailing_bytes = if last.decode_hard(decoder, sink)? { 0 } else { received.len() };
    Ok(Ending { was_empty: reader.was_empty(), trailing_bytes, ..Ending::default() })
}

/// Feeds every whole word, then shuts the pipeline down.
fn feed(
    reader: &mut RecordReader,
    mask: &mut Option<ErasureMask>,
    mut submitter: Submitter,
    code: &Code,
) -> Result<()> {
    let (mut words, batch_words) = (Vec::new(), submitter.batch_words());
    while reader.read(&mut words, batch_words)? {
        let symbols = words.len() / code.symbol_bytes();
        let erasures = next_marks(mask, symbols)?;
        // What a pipe gives at a time is gathered into batches, which the pipeline flushes if it stays slow.
        if 2 * symbols < batch_words * code.n() {
            submitter.submit(&words, erasures, 0)?;
        } else {
            submitter.submit_buffer(&mut words, erasures, 0)?;
        }
    }
    Ok(())
}
