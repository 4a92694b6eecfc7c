//! Rows of symbols from lines of text: plain, or as MATLAB, NumPy, Sage and spreadsheets write them.

use anyhow::{Result, bail, ensure};

use super::lines::Line;
use super::notation::{Fault, Notation};
use super::tokens::{
    CLOSERS, OPENERS, excerpt, has_empty_tabbed_cell, introduction, is_padding, is_punctuation, next_token,
    operation, without_calls, without_comment_or_types,
};
use crate::console::{self, counted};

/// MATLAB heads a Galois array with three lines, and a prompt may stand above them.
const MAX_TITLE_LINES: usize = 8;
/// What a paste from a console ends in.
const PROMPTS: [&str; 3] = [">>", ">>>", "sage:"];

/// Reads rows of a known width. A row ends at a closing bracket, or at the end of a line; one that is not full
/// there goes on if a bracket is open, as NumPy wraps them, or if the line ends in `...`.
pub struct Rows {
    lines: Box<dyn Iterator<Item = Result<Line>> + Send>,
    notation: Notation,
    width: usize,
    line: Line,
    /// How far into the line the reading is; `None` once its end has been handled.
    cursor: Option<usize>,
    has_powers: bool,
    has_empty_tabbed_cell: bool,
    continued: bool,
    brackets: usize,
    /// Inside `array(...)` or the like, whose other arguments are not data.
    in_call: bool,
    /// Skipped lines, until data shows that they were titles.
    titles: Option<Vec<Line>>,
    announces_titles: bool,
    /// Where the latest row started, and its length.
    latest: (u64, usize),
}

impl Rows {
    pub fn new(
        lines: impl Iterator<Item = Result<Line>> + Send + 'static,
        notation: Notation,
        width: usize,
    ) -> Self {
        Self {
            lines: Box::new(lines),
            notation,
            width,
            line: Line { number: 0, text: String::new() },
            cursor: None,
            has_powers: false,
            has_empty_tabbed_cell: false,
            continued: false,
            brackets: 0,
            in_call: false,
            titles: Some(Vec::new()),
            announces_titles: true,
            latest: (0, 0),
        }
    }

    /// Skips titles without a note: for rows whose number is checked afterwards.
    pub fn quietly(self) -> Self {
        Self { announces_titles: false, ..self }
    }

    /// The line on which the latest row started.
    pub fn line_number(&self) -> u64 {
        self.latest.0
    }

    /// The next row, which may be short but is never empty.
    pub fn next_row(&mut self) -> Result<Option<Vec<u16>>> {
        let mut row = Vec::new();
        let (mut separators, mut semicolon_separates, mut starts_empty) = (0, false, false);
        loop {
            let Some(cursor) = self.cursor else {
                if self.next_line()? {
                    continue;
                }
                ensure!(self.brackets == 0, "line {}: the text ends inside a bracket", self.line.number);
                if let Some(title) = self.titles.take().into_iter().flatten().next() {
                    bail!(
                        "line {}: `{}` is not {} symbols",
                        title.number,
                        excerpt(&title.text),
                        self.notation.base_name()
                    );
                }
                break;
            };
            let (token, rest) = next_token(&self.line.text[cursor..]);
            self.cursor = Some(self.line.text.len() - rest.len()).filter(|_| !token.is_empty());
            let ends_row = match token.chars().next() {
                None => {
                    let ends = row.len() == self.width || (self.brackets == 0 && !self.continued);
                    let has_gap = (starts_empty || separators > 0 || self.has_empty_tabbed_cell)
                        && (1..self.width).contains(&row.len());
                    ensure!(!(ends && has_gap), "line {} has an empty cell", self.line.number);
                    separators = 0;
                    ends
                }
                Some(',') => {
                    separators += 1;
                    false
                }
                Some(';') => {
                    separators += 1;
                    semicolon_separates |= !row.is_empty() && row.len() < self.width;
                    !semicolon_separates
                }
                Some(first) if OPENERS.contains(&first) => {
                    self.brackets += 1;
                    separators = 0;
                    false
                }
                Some(first) if CLOSERS.contains(&first) => {
                    ensure!(self.brackets > 0, "line {}: `{first}` closes no bracket", self.line.number);
                    self.brackets -= 1;
                    if self.in_call && self.brackets == 0 {
                        // The call's other arguments are skipped, up to any further data on the line.
                        let more = rest.find('[');
                        self.in_call = more.is_some() || !rest.contains(')');
                        self.cursor =
                            Some(self.line.text.len() - more.map_or(0, |bracket| rest.len() - bracket));
                    }
                    true
                }
                Some(_) => {
                    ensure!(
                        row.is_empty() || separators < 2,
                        "line {}: the cell before `{}` is empty",
                        self.line.number,
                        excerpt(token)
                    );
                    if row.is_empty() {
                        (self.latest.0, starts_empty) = (self.line.number, separators > 0);
                    }
                    separators = 0;
                    self.parse(token, &mut row)?;
                    false
                }
            };
            if ends_row && !row.is_empty() {
                break;
            }
        }
        self.latest.1 = row.len();
        Ok(Some(row).filter(|row| !row.is_empty()))
    }

    /// Refuses a further row after a short one.
    pub fn expect_end(&mut self) -> Result<()> {
        let ((line, length), width) = (self.latest, self.width);
        if length > 0 && self.next_row()?.is_some() {
            bail!(
                "line {line} has {}, but needs {width}; only the last may be shorter",
                counted(length, "symbol")
            );
        }
        Ok(())
    }

    fn parse(&self, token: &str, row: &mut Vec<u16>) -> Result<()> {
        let line = self.line.number;
        match self.notation.parse(token, self.has_powers, row) {
            Ok(()) => {}
            Err(Fault::Invalid(reason)) => bail!("line {line}: `{}` {reason}", excerpt(token)),
            Err(Fault::NotANumber) if token == "..." => {
                bail!("line {line}: `...` stands for symbols that were left out")
            }
            Err(Fault::NotANumber) => {
                bail!("line {line}: `{}` is not a {} symbol", excerpt(token), self.notation.base_name())
            }
        }
        ensure!(
            row.len() <= self.width,
            "line {line} has more than the {} that a row takes",
            counted(self.width, "symbol")
        );
        Ok(())
    }

    /// Moves to the next line that may hold data, and past whatever introduces it. False at the end.
    fn next_line(&mut self) -> Result<bool> {
        while let Some(mut line) = self.next_uncommented()? {
            self.has_empty_tabbed_cell = has_empty_tabbed_cell(&line.text);
            line.text = without_calls(&line.text, self.brackets > 0);
            if self.in_call && self.brackets == 0 && !line.text.contains('[') {
                refuse_operations(&line)?;
                self.in_call = !line.text.contains(')');
                continue;
            }
            let text = line.text.trim_end();
            if text.chars().all(|letter| is_padding(letter) || ",;".contains(letter))
                || PROMPTS.contains(&text)
            {
                continue;
            }
            let data = text.strip_suffix("...").unwrap_or(text);
            self.continued = data.len() < text.len();
            line.text.truncate(data.len());

            let start = if self.brackets == 0 { introduction(&line.text) } else { 0 };
            if line.text[start..].trim().is_empty() {
                continue;
            }
            let is_title = self.titles.as_ref().is_some_and(|titles| titles.len() < MAX_TITLE_LINES)
                && self.is_title(&line.text, start);
            if is_title {
                line.text = excerpt(&line.text);
                self.titles.get_or_insert_default().push(line);
                continue;
            }
            for title in self.titles.take().into_iter().flatten().filter(|_| self.announces_titles) {
                console::note(format_args!("line {} is taken as a title: {}", title.number, title.text));
            }
            refuse_operations(&line)?;
            self.in_call |= line.text[..start].matches('(').count() > line.text[..start].matches(')').count();
            (self.has_powers, self.cursor) = (line.text[start..].contains(['^', '*']), Some(start));
            self.line = line;
            return Ok(true);
        }
        Ok(false)
    }

    /// The next line, less its comment, that is outside the block comments of MATLAB and Octave.
    fn next_uncommented(&mut self) -> Result<Option<Line>> {
        let (mut depth, mut opened) = (0usize, 0);
        while let Some(line) = self.lines.next().transpose()? {
            match line.text.trim() {
                "%{" | "#{" => (depth, opened) = (depth + 1, if depth == 0 { line.number } else { opened }),
                "%}" | "#}" => depth = depth.saturating_sub(1),
                _ if depth > 0 => {}
                _ => {
                    let text = without_comment_or_types(&line.text);
                    let is_tripled = |quotes: &str| text.contains(quotes);
                    ensure!(
                        !is_tripled(r#"""""#) && !is_tripled("'''"),
                        "line {}: triple quotes may hold data or a comment; remove them",
                        line.number
                    );
                    return Ok(Some(Line { text, ..line }));
                }
            }
        }
        ensure!(depth == 0, "line {opened}: the block comment does not end");
        Ok(None)
    }

    /// A title is mostly words, or starts with one, and is not a row with a slip in it.
    fn is_title(&self, text: &str, start: usize) -> bool {
        let (mut numbers, mut words, mut starts_with_word) =
            (0, 0, start > 0 && !text[start..].starts_with('['));
        let (mut rest, mut scratch) = (&text[start..], Vec::new());
        while numbers <= self.width {
            let (token, after) = next_token(rest);
            if token.is_empty() {
                break;
            }
            rest = after;
            if !token.starts_with(is_punctuation) {
                scratch.clear();
                let is_word =
                    matches!(self.notation.parse(token, false, &mut scratch), Err(Fault::NotANumber));
                starts_with_word |= is_word && numbers + words == 0;
                words += usize::from(is_word);
                numbers += if is_word { 0 } else { scratch.len().max(1) };
            }
        }
        let has_slip = words == 1 && numbers > 0 && numbers + 1 >= self.width;
        let is_long_run = words == 1 && numbers == 0 && text.bytes().filter(u8::is_ascii_digit).count() > 8;
        // Where rows are not counted, data in another notation must not be lost as a title.
        let is_prose = |word: &str| {
            word.contains(|letter: char| {
                letter.is_alphabetic() && !letter.is_ascii_hexdigit() && letter != 'x'
            }) && !["nan", "na", "inf", "null", "none"].contains(&word)
        };
        let has_prose = text.to_lowercase().split(|letter: char| !letter.is_alphanumeric()).any(is_prose)
            && !text.contains('#');
        (has_prose || !self.announces_titles)
            && words > 0
            && !has_slip
            && !is_long_run
            && (starts_with_word || words >= numbers)
    }
}

fn refuse_operations(Line { number, text }: &Line) -> Result<()> {
    match operation(text) {
        Some(operation) => {
            bail!("line {number}: `{}` would change the data; paste its result", excerpt(operation))
        }
        None => Ok(()),
    }
}
