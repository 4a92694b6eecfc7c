//! MATLAB and Octave show a wide array in blocks, each headed `Columns 1 through 12`.

use std::collections::VecDeque;

use anyhow::{Context, Result, ensure};

use super::lines::{Line, Lines};
use crate::console::counted;

/// Lines, with the rows of such an array put together again. Any other line passes at once.
pub struct ColumnBlocks {
    lines: Lines,
    /// The memory that one array may take, and what the present one does.
    limit: usize,
    held: usize,
    ready: VecDeque<Line>,
    /// The line that showed an array to have ended.
    ahead: Option<Line>,
}

impl ColumnBlocks {
    pub fn new(lines: Lines, limit: usize) -> Self {
        Self { lines, limit, held: 0, ready: VecDeque::new(), ahead: None }
    }

    fn next_line(&mut self) -> Result<Option<Line>> {
        while self.ready.is_empty() {
            let Some(line) = self.ahead.take().map(Ok).or_else(|| self.lines.next()).transpose()? else {
                break;
            };
            let Some((first, last)) = columns(&line) else { return Ok(Some(line)) };
            check_follows(&line, first, 0)?;
            self.join(last)?;
        }
        Ok(self.ready.pop_front())
    }

    /// Reads the array whose first heading, up to column `last`, has just been read.
    fn join(&mut self, mut last: usize) -> Result<()> {
        self.held = 0;
        let mut next = self.next_filled()?;
        while let Some(row) = next.take_if(|line| columns(line).is_none()) {
            self.held += size_of::<Line>();
            self.ready.push_back(row);
            next = self.next_filled()?;
        }
        while let Some(heading) = &next
            && let Some((first, end)) = columns(heading).filter(|&(first, _)| first > 1)
        {
            check_follows(heading, first, last)?;
            let (number, rows) = (heading.number, self.ready.len());
            for index in 0..rows {
                let part = self.next_filled()?.filter(|line| columns(line).is_none()).with_context(|| {
                    format!(
                        "line {number} heads {}, but the first columns have {rows}",
                        counted(index, "row")
                    )
                })?;
                self.ready[index].text.extend([" ", &part.text]);
            }
            (last, next) = (end, self.next_filled()?);
        }
        self.ahead = next;
        Ok(())
    }

    /// The next line that is not blank.
    fn next_filled(&mut self) -> Result<Option<Line>> {
        let line = self
            .lines
            .find(|line| !line.as_ref().is_ok_and(|line| line.text.trim().is_empty()))
            .transpose()?;
        if let Some(Line { number, text }) = &line {
            self.held += text.len();
            let limit = self.limit >> 20;
            ensure!(
                self.held <= self.limit,
                "line {number}: the blocks of columns are larger than the limit of {limit} MiB"
            );
        }
        Ok(line)
    }
}

impl Iterator for ColumnBlocks {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Result<Line>> {
        self.next_line().transpose()
    }
}

fn check_follows(heading: &Line, first: usize, last: usize) -> Result<()> {
    ensure!(
        first - 1 == last,
        "line {}: column {first} comes after {}",
        heading.number,
        counted(last, "column")
    );
    Ok(())
}

/// The first and last column of a heading: `Columns 1 through 12`, `Columns 13 and 14:` or `Column 15`.
fn columns(line: &Line) -> Option<(usize, usize)> {
    let rest = line.text.trim().strip_prefix("Column")?.trim_start_matches('s').trim_end_matches(':');
    let (first, last) = rest.split_once(" through ").or(rest.split_once(" and ")).unwrap_or((rest, rest));
    let number =
        |text: &str| text.strip_prefix(' ').unwrap_or(text).parse().ok().filter(|&number| number > 0);
    number(first).zip(number(last)).filter(|_| rest.starts_with(' '))
}
