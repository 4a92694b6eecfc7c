//! Streams of records, that is of messages or words, in each `--format`.

use std::io::{Read, Write};

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use reedlist::Code;

use super::{Input, Output};
use crate::text::{self, ColumnBlocks, Lines, MAX_LINE_BYTES, Notation, Rows};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// A byte a symbol, or two bytes, low first, above 8 bits
    Bin,
    /// A word a line, in hex
    Hex,
    /// A word a line, in decimal
    Dec,
}

/// Gives whole records as wire bytes, and at the end whatever was left over.
pub struct RecordReader {
    source: Source,
    name: String,
    code: Code,
    record_bytes: usize,
    /// The start of a record whose end has not come yet.
    partial: Vec<u8>,
    bytes_read: u64,
    last_read: usize,
}

enum Source {
    Binary(Input),
    Text(Rows),
}

impl RecordReader {
    /// Reads records of `symbols` symbols.
    pub fn new(input: Input, format: Format, code: &Code, symbols: usize) -> Result<Self> {
        let name = input.name().to_owned();
        let source = match format {
            Format::Bin => Source::Binary(input),
            Format::Hex | Format::Dec => {
                let notation = Notation::for_symbols(code, format == Format::Hex);
                Source::Text(Rows::new(
                    ColumnBlocks::new(Lines::new(input)?, MAX_LINE_BYTES),
                    notation,
                    symbols,
                ))
            }
        };
        let record_bytes = symbols * code.symbol_bytes();
        Ok(Self {
            source,
            name,
            code: code.clone(),
            record_bytes,
            partial: Vec::new(),
            bytes_read: 0,
            last_read: usize::MAX,
        })
    }

    /// Replaces `records` with those that are ready, waiting only for the first: at most `most`.
    /// Returns false, with none, at the end.
    pub fn read(&mut self, records: &mut Vec<u8>, most: usize) -> Result<bool> {
        match &mut self.source {
            Source::Binary(input) => {
                // Growing the buffer clears the new part, so a pipe is offered little more than it last gave.
                let room = self.last_read.saturating_add(self.last_read / 4).max(1 << 16);
                records.resize(room.div_ceil(self.record_bytes).min(most) * self.record_bytes, 0);
                let mut filled = self.partial.len();
                records[..filled].copy_from_slice(&self.partial);
                while filled < self.record_bytes {
                    match input.read(&mut records[filled..])? {
                        0 => break,
                        count => filled += count,
                    }
                }
                self.last_read = filled;
                let whole = filled - filled % self.record_bytes;
                self.partial.clear();
                self.partial.extend_from_slice(&records[whole..filled]);
                records.truncate(whole);
                self.check_range(if whole == 0 { &self.partial } else { records })?;
            }
            Source::Text(rows) => {
                records.clear();
                let row = rows.next_row().with_context(|| self.name.clone())?.unwrap_or_default();
                let width = self.code.symbol_bytes();
                records.extend(row.iter().flat_map(|symbol| symbol.to_le_bytes().into_iter().take(width)));
                if records.len() < self.record_bytes {
                    rows.expect_end().with_context(|| self.name.clone())?;
                    self.partial = std::mem::take(records);
                }
            }
        }
        self.bytes_read += records.len() as u64;
        Ok(!records.is_empty())
    }

    /// After the end: the bytes that made no whole record.
    pub fn remainder(&self) -> &[u8] {
        &self.partial
    }

    /// After the end: whether there was nothing at all.
    pub fn was_empty(&self) -> bool {
        self.bytes_read == 0 && self.partial.is_empty()
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Places an oversized symbol in the file; the library would place it in a batch.
    fn check_range(&self, bytes: &[u8]) -> Result<()> {
        match self.code.check_symbols(&bytes[..bytes.len() - bytes.len() % self.code.symbol_bytes()]) {
            Err(reedlist::Error::Symbol { index, value, bits, .. }) => {
                let offset = self.bytes_read + (index * self.code.symbol_bytes()) as u64;
                bail!(
                    "{}: the symbol at byte {offset} is {value:#x}, which does not fit in {bits} bits",
                    self.name
                )
            }
            other => Ok(other?),
        }
    }
}

/// Writes records at once, so that a slow feed is not held up.
pub struct RecordWriter {
    pub output: Output,
    format: Format,
    code: Code,
    text: Vec<u8>,
}

impl RecordWriter {
    pub fn new(output: Output, format: Format, code: &Code) -> Self {
        Self { output, format, code: code.clone(), text: Vec::new() }
    }

    /// Writes wire bytes; as text, `symbols` go on each line.
    pub fn write(&mut self, records: &[u8], symbols: usize) -> Result<()> {
        if self.format == Format::Bin {
            return Ok(self.output.write_all(records)?);
        }
        self.text.clear();
        let digits = (self.code.bits().div_ceil(4) as usize).max(2);
        for record in records.chunks(symbols * self.code.symbol_bytes()) {
            for symbol in text::symbols(&self.code, record) {
                match self.format {
                    Format::Hex => write!(self.text, "{symbol:0digits$x} ")?,
                    _ => write!(self.text, "{symbol} ")?,
                }
            }
            self.text.pop();
            self.text.push(b'\n');
        }
        Ok(self.output.write_all(&self.text)?)
    }
}
