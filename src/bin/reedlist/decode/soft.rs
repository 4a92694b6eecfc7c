//! Decoding soft values, plain or framed.

use anyhow::Result;
use reedlist::framing::{Framing, SoftDeframer};
use reedlist::pipeline::{PipelineBuilder, Receiver, Submitter};
use reedlist::soft::{Slicer, SoftValue};
use reedlist::{Code, Decoder};

use super::erasures::ErasureMask;
use super::last_word::LastWord;
use super::sink::Sink;
use super::summary::Ending;
use super::values::ValueReader;
use super::{Args, Emit, framed, in_background};
use crate::code_args::set;
use crate::decoder_args::SoftFormat;
use crate::io::Input;

pub fn run(
    args: &Args,
    framing: Option<Framing>,
    decoder: &Decoder,
    input: Input,
    mask: Option<ErasureMask>,
    sink: &mut Sink,
) -> Result<Ending> {
    let (bits, invert) = (decoder.code().bits() as usize, args.decoder.soft.soft_invert);
    match args.decoder.soft.soft {
        Some(SoftFormat::F32) => {
            decode(args, framing, decoder, ValueReader::<f32>::new(input, mask, bits, invert), sink)
        }
        _ => decode(args, framing, decoder, ValueReader::<i8>::new(input, mask, bits, invert), sink),
    }
}

fn decode<V: SoftValue>(
    args: &Args,
    framing: Option<Framing>,
    decoder: &Decoder,
    mut reader: ValueReader<V>,
    sink: &mut Sink,
) -> Result<Ending> {
    let code = decoder.code();
    let (feed, receiver) = Feed::spawn(args, framing, decoder)?;
    if let Some(framing) = framing {
        let (deframer, assembler) = framing.soft_halves(decoder)?;
        let feeder = in_background(move || feed.frames(reader, deframer, framing));
        framed::assemble(args, framing, code, assembler, receiver, sink)?;
        return feeder();
    }
    let feeder = in_background(move || feed.words(&mut reader).map(|rest| (rest, reader)));
    sink.drain(receiver, code)?;

    let (rest, reader) = feeder()?;
    let is_word = decode_last_word(args, decoder, &rest, reader.name(), sink)?;
    let trailing_bytes = reader.partial_bytes() + if is_word { 0 } else { size_of_val(&rest[..]) };
    Ok(Ending { was_empty: reader.bytes_read == 0, trailing_bytes, ..Ending::default() })
}

fn decode_last_word<V: SoftValue>(
    args: &Args,
    decoder: &Decoder,
    values: &[V],
    input: &str,
    sink: &mut Sink,
) -> Result<bool> {
    let (code, bits) = (decoder.code(), decoder.code().bits() as usize);
    if !values.len().is_multiple_of(bits) {
        return Ok(false);
    }
    let mut slicer = Slicer::with_backend(code, decoder.backend())?;
    let mut received = vec![0; values.len() / bits * code.symbol_bytes()];
    let erasures = slicer.decide(values, &mut received)?;
    LastWord { input, received: &received, erasures }.decode_soft(values, args, decoder, sink)
}

/// Puts words of values into a pipeline: a soft one, or a hard one for a method that takes only their signs.
struct Feed {
    submitter: Submitter,
    code: Code,
    is_soft: bool,
    /// Present if anything sees only the signs, and so must be told where there were none: the retries for bursts
    /// and the report do.
    slicer: Option<Slicer>,
    decisions: Vec<u8>,
}

impl Feed {
    fn spawn(args: &Args, framing: Option<Framing>, decoder: &Decoder) -> Result<(Self, Receiver)> {
        let (code, soft) = (decoder.code().clone(), args.decoder.build_soft(decoder)?);
        let is_soft = soft.is_some();
        let builder = soft.map_or_else(|| PipelineBuilder::new(decoder.clone()), PipelineBuilder::soft);
        // A batch must hold whole frames.
        let words = ((1 << 20) / (code.n() * code.bits() as usize))
            .max(1)
            .next_multiple_of(framing.map_or(1, Framing::depth));
        let (submitter, receiver) = set(builder, args.threads, PipelineBuilder::threads)
            .batch_words(words)
            .messages(framing.is_none() && args.emit == Emit::Message)
            .keep_received(framing.is_some() || args.report.is_some())
            .spawn()?;
        let sees_signs =
            !is_soft || framing.is_some_and(|framing| framing.depth() > 1) || args.report.is_some();
        let slicer = sees_signs.then(|| Slicer::with_backend(&code, decoder.backend())).transpose()?;
        Ok((Self { submitter, code, is_soft, slicer, decisions: Vec::new() }, receiver))
    }

    fn submit<V: SoftValue>(&mut self, values: &[V]) -> Result<()> {
        let Some(slicer) = &mut self.slicer else { return Ok(self.submitter.submit_soft(values, None, 0)?) };
        self.decisions.resize(values.len() / self.code.bits() as usize * self.code.symbol_bytes(), 0);
        let blanks = slicer.decide(values, &mut self.decisions)?;
        match self.is_soft {
            true => Ok(self.submitter.submit_soft(values, blanks, 0)?),
            false => Ok(self.submitter.submit(&self.decisions, blanks, 0)?),
        }
    }

    /// Feeds every whole word, and returns the values that are left.
    fn words<V: SoftValue>(mut self, reader: &mut ValueReader<V>) -> Result<Vec<V>> {
        let (mut held, word) = (Vec::new(), self.code.n() * self.code.bits() as usize);
        loop {
            let (values, is_last) = reader.read()?;
            held.extend_from_slice(values);
            let whole = held.len() - held.len() % word;
            self.submit(&held[..whole])?;
            held.drain(..whole);
            if is_last {
                return Ok(held);
            }
        }
    }

    fn frames<V: SoftValue>(
        mut self,
        mut reader: ValueReader<V>,
        mut deframer: SoftDeframer<V>,
        framing: Framing,
    ) -> Result<Ending> {
        let (mut words, mut is_last) = (Vec::new(), false);
        while !is_last {
            let values;
            (values, is_last) = reader.read()?;
            deframer.push(values, &mut words);
            self.submit(&words)?;
            words.clear();
        }
        let (before, word_bytes) =
            (deframer.counters(), self.code.n() * self.code.bits() as usize * size_of::<V>());
        let mut ending =
            framed::ending(deframer.finish(&mut words), before, framing, word_bytes, reader.bytes_read)?;
        ending.trailing_bytes = ending.trailing_bytes.max(reader.partial_bytes());
        self.submit(&words).map(|()| ending)
    }
}
