//! Where decoded words go: the output, the report and the totals.

use anyhow::Result;
use reedlist::pipeline::{Batch, Receiver};
use reedlist::{Code, Counters, Outcome};

use super::Emit;
use super::report::Report;
use crate::io::RecordWriter;

/// Consecutive decoded words, as wire bytes.
pub struct Decoded<'a> {
    pub code: &'a Code,
    pub outcomes: &'a [Outcome],
    pub words: &'a [u8],
    pub messages: &'a [u8],
    /// Empty unless there is a report.
    pub received: &'a [u8],
    pub erasures: Option<&'a [u8]>,
}

impl<'a> Decoded<'a> {
    fn of(code: &'a Code, batch: &'a Batch) -> Self {
        Self {
            code,
            outcomes: batch.outcomes(),
            words: batch.words(),
            messages: batch.messages(),
            received: batch.received(),
            erasures: batch.erasures(),
        }
    }

    /// Words whose data a framing writes.
    pub fn framed(code: &'a Code, framed: reedlist::framing::Decoded<'a>) -> Self {
        let reedlist::framing::Decoded { outcomes, words, received, erasures, .. } = framed;
        Self { code, outcomes, words, messages: &[], received, erasures }
    }
}

pub struct Sink {
    pub writer: RecordWriter,
    pub counters: Counters,
    /// Corrected words that had more errors than classical decoding corrects.
    pub past_t: u64,
    emit: Emit,
    report: Option<Report>,
}

impl Sink {
    pub fn new(writer: RecordWriter, emit: Emit, report: Option<Report>) -> Self {
        Self { writer, counters: Counters::default(), past_t: 0, emit, report }
    }

    /// Writes all that a pipeline gives.
    pub fn drain(&mut self, receiver: Receiver, code: &Code) -> Result<()> {
        receiver.into_iter().try_for_each(|batch| self.write(&Decoded::of(code, &batch?)))
    }

    pub fn write(&mut self, decoded: &Decoded<'_>) -> Result<()> {
        match self.emit {
            Emit::Message => self.writer.write(decoded.messages, decoded.code.k())?,
            Emit::Codeword => self.writer.write(decoded.words, decoded.code.n())?,
        }
        self.account(decoded)
    }

    /// Reports and counts words, without writing them.
    pub fn account(&mut self, decoded: &Decoded<'_>) -> Result<()> {
        if let Some(report) = &mut self.report {
            report.write(self.counters.words, decoded)?;
        }
        self.counters.record(decoded.outcomes);
        self.past_t +=
            decoded.outcomes.iter().filter(|outcome| outcome.errors() > decoded.code.t()).count() as u64;
        Ok(())
    }

    /// Reports and counts a CD-ROM sector as one word.
    pub fn account_sector(
        &mut self,
        number: u64,
        outcome: Outcome,
        received: &[u8],
        sector: &[u8],
    ) -> Result<()> {
        if let Some(report) = &mut self.report {
            report.write_sector(number, outcome, received, sector)?;
        }
        self.counters.record(&[outcome]);
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        self.report.map(Report::commit).transpose()?;
        self.writer.output.commit()
    }
}
