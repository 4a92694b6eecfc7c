//! Generator matrices as text.

use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use reedlist::{Code, Encoding, Error};

use super::{ColumnBlocks, Lines, Notation, Rows};
use crate::console::counted;
use crate::io::Input;

const MAX_TEXT_BYTES: usize = 64 << 20;

/// `code`, encoded by the matrix in the file at `path`.
pub fn with_generator(code: &Code, path: &Path) -> Result<Code> {
    // A code that is too large for any matrix is refused before the file is read.
    if let Err(error @ Error::Parameter { .. }) =
        code.to_builder().encoding(Encoding::Matrix(Vec::new())).build()
    {
        return Err(error.into());
    }
    let (input, mut text) = (Input::open(path)?, Vec::new());
    let name = format!("generator matrix {}", input.name());
    // Sage's sums of powers are the longest spelling of an entry.
    let limit = (256 * code.k() * code.n()).clamp(1 << 20, MAX_TEXT_BYTES);
    let fits = input.length().is_none_or(|length| length <= limit as u64)
        && input.take(limit as u64 + 1).read_to_end(&mut text)? <= limit;
    ensure!(fits, "{name}: it is larger than the limit of {} MiB for this code", limit >> 20);
    parse(code, &text.into()).context(name)
}

/// Reads decimal, or else bare hex. The choice is safe, since only the right one gives codewords.
fn parse(code: &Code, text: &Arc<[u8]>) -> Result<Code> {
    let attempt = |hex: bool| read_rows(code, text, hex).map(|rows| build(code, rows));
    match attempt(false) {
        Ok(Ok(code)) => Ok(code),
        decimal => match (decimal, attempt(true)) {
            (_, Ok(Ok(code))) => Ok(code),
            (Ok(refused), _) | (Err(_), Ok(refused)) => refused,
            (Err(unreadable), Err(_)) => Err(unreadable),
        },
    }
}

/// The rows, each with its line's number.
fn read_rows(code: &Code, text: &Arc<[u8]>, hex: bool) -> Result<Vec<(u64, Vec<u16>)>> {
    let lines = ColumnBlocks::new(Lines::new(Cursor::new(text.clone()))?, MAX_TEXT_BYTES);
    let mut reader = Rows::new(lines, Notation::for_elements(code, hex), code.n()).quietly();
    let mut rows = Vec::new();
    while let Some(row) = reader.next_row()? {
        let line = reader.line_number();
        ensure!(
            row.len() == code.n(),
            "line {line} has {}, but n is {}",
            counted(row.len(), "symbol"),
            code.n()
        );
        ensure!(rows.len() < code.k(), "line {line} is row {}, but k is {}", rows.len() + 1, code.k());
        rows.push((line, row));
    }
    ensure!(rows.len() == code.k(), "it has {}, but k is {}", counted(rows.len(), "row"), code.k());
    Ok(rows)
}

fn build(code: &Code, rows: Vec<(u64, Vec<u16>)>) -> Result<Code> {
    let (lines, rows): (Vec<u64>, _) = rows.into_iter().unzip();
    code.to_builder().encoding(Encoding::Matrix(rows)).build().map_err(|error| match error {
        Error::GeneratorRow { row, .. } => {
            anyhow!("line {}: {error}; check --poly, --first-root, --root-step and --order", lines[row])
        }
        other => other.into(),
    })
}
