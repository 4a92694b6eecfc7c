//! Generator matrices as text.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use reedlist::{Code, Encoding, Error};

use super::lines::{Line, Lines};
use super::{ColumnBlocks, Notation, Rows};
use crate::console::counted;
use crate::io::Input;

const MAX_TEXT_BYTES: usize = 64 << 20;

/// `code`, encoded by the matrix in the file at `path`.
pub fn with_generator(code: &Code, path: &Path) -> Result<Code> {
    let input = Input::open(path)?;
    let name = format!("generator matrix {}", input.name());
    // Sage's sums of powers are the longest spelling of an entry.
    let limit = (256 * code.k() * code.n()).clamp(1 << 20, MAX_TEXT_BYTES);
    let too_large =
        || anyhow!("it is larger than the limit of {} MiB for this code", limit >> 20).context(name.clone());
    if input.length().is_some_and(|length| length > limit as u64) {
        return Err(too_large());
    }
    let (mut lines, mut size) = (Vec::new(), 0);
    for line in ColumnBlocks::new(Lines::new(input)?, limit) {
        let line = line.with_context(|| name.clone())?;
        size += line.text.capacity() + size_of::<Line>();
        if size > limit {
            return Err(too_large());
        }
        lines.push(line);
    }
    parse(code, &lines.into()).context(name)
}

/// Reads decimal, or else bare hex. The choice is safe, since only the right one gives codewords.
fn parse(code: &Code, lines: &Arc<[Line]>) -> Result<Code> {
    let attempt = |hex: bool| read_rows(code, lines, hex).map(|rows| build(code, rows));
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
fn read_rows(code: &Code, lines: &Arc<[Line]>, hex: bool) -> Result<Vec<(u64, Vec<u16>)>> {
    let lines = lines.clone();
    let lines = (0..lines.len()).map(move |index| Ok(lines[index].clone()));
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
