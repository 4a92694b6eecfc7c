//! What follows the last whole word of plain input: a shortened word, or the stump of a whole one.

use anyhow::Result;
use reedlist::soft::SoftValue;
use reedlist::{Decoder, Error, Outcome};

use super::Args;
use super::sink::{Decoded, Sink};
use crate::console;

pub struct LastWord<'a> {
    /// The input's name.
    pub input: &'a str,
    /// For soft values, their hard decisions.
    pub received: &'a [u8],
    pub erasures: Option<&'a [u8]>,
}

impl LastWord<'_> {
    /// Decodes and writes it. Returns false, having done nothing, if it cannot be a word.
    pub fn decode_hard(&self, whole: &Decoder, sink: &mut Sink) -> Result<bool> {
        self.decode(whole, sink, |decoder, word| Ok(decoder.decode_word(word, self.erasures)?))
    }

    /// The same from its soft values.
    pub fn decode_soft(
        &self,
        values: &[impl SoftValue],
        args: &Args,
        whole: &Decoder,
        sink: &mut Sink,
    ) -> Result<bool> {
        self.decode(whole, sink, |hard, word| match args.decoder.build_soft(hard)? {
            Some(mut soft) => Ok(soft.decode_word(values, None, word)?),
            None => Ok(hard.decode_word(word, self.erasures)?),
        })
    }

    fn decode(
        &self,
        whole: &Decoder,
        sink: &mut Sink,
        correct: impl FnOnce(&mut Decoder, &mut [u8]) -> Result<Outcome>,
    ) -> Result<bool> {
        let Some(mut decoder) = self.decoder(whole)? else { return Ok(false) };
        let mut word = self.received.to_vec();
        let mut outcome = correct(&mut decoder, &mut word)?;
        // A whole word of sparse data that was cut short looks like a short one of zeros with a few errors.
        if outcome.errors() > 0 && sink.counters.corrected == 0 && word.iter().all(|&byte| byte == 0) {
            (word, outcome) = (self.received.to_vec(), Outcome::FAILED);
        }
        let (code, outcomes) = (decoder.code(), &[outcome]);
        let mut message = vec![0; code.message_bytes()];
        decoder.recover(&word, outcomes, &mut message)?;
        let Self { input, received, erasures } = *self;
        sink.write(&Decoded { code, outcomes, words: &word, messages: &message, received, erasures })?;
        if !outcome.is_recovered() {
            let (symbols, n) = (code.n(), whole.code().n());
            console::note(format_args!(
                "the last word has {symbols} of {n} symbols and failed: {input} may be truncated"
            ));
        }
        Ok(true)
    }

    /// `None` if there is no room for a message, or for the check in it.
    fn decoder(&self, whole: &Decoder) -> Result<Option<Decoder>> {
        let width = whole.code().symbol_bytes();
        let k = (self.received.len() / width).saturating_sub(whole.code().parity());
        if k == 0 || !self.received.len().is_multiple_of(width) {
            return Ok(None);
        }
        match whole.with_message_length(k) {
            Err(Error::Parameter { name: "check", .. }) => Ok(None),
            built => Ok(Some(built?)),
        }
    }
}
