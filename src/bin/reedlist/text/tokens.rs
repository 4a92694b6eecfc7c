//! Cutting a line into marks and symbols, and dropping what stands around them.

pub const OPENERS: [char; 3] = ['[', '(', '{'];
pub const CLOSERS: [char; 3] = [']', ')', '}'];

/// Drops a comment, and the type around each of NumPy's `np.uint8(7)`. A spreadsheet's error cell is no comment.
pub fn without_comment_or_types(text: &str) -> String {
    const ERROR_CELLS: [&str; 9] =
        ["#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#ERROR!"];
    let is_error_cell = |rest: &str| {
        let overflows = rest.starts_with("##") && rest.trim_start_matches('#').starts_with([',', ';', '\t']);
        overflows || ERROR_CELLS.iter().any(|cell| rest.starts_with(cell))
    };
    let comment = ["#", "%", "//"].iter().filter_map(|mark| text.find(mark)).min();
    let mut parts =
        text[..comment.filter(|&at| !is_error_cell(&text[at..])).unwrap_or(text.len())].split("np.");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let typed = part.split_once('(').filter(|(name, _)| name.trim_start_matches('u').starts_with("int"));
        match typed.and_then(|(_, rest)| rest.split_once(')')) {
            Some((number, rest)) => plain.extend([number, rest]),
            None => plain.extend(["np.", part]),
        }
    }
    plain
}

/// Within brackets, drops the names and keyword arguments of calls: a list of arrays is `[array([1, 2], dtype=uint8)]`.
pub fn without_calls(text: &str, in_brackets: bool) -> String {
    let start = if in_brackets { 0 } else { text.find('[').unwrap_or(text.len()) };
    let (mut plain, mut rest) = (text[..start].to_owned(), &text[start..]);
    while let Some(mark) = rest.find(['(', '=']) {
        let (before, from_mark) = rest.split_at(mark);
        let unnamed = before.trim_end_matches(|letter: char| letter.is_ascii_alphabetic() || letter == '.');
        let is_keyword = from_mark.starts_with('=') && ["dtype", "order"].contains(&&before[unnamed.len()..]);
        plain += if is_keyword || from_mark.starts_with("([") { unnamed } else { before };
        rest = if is_keyword {
            from_mark.trim_start_matches(|letter| !is_punctuation(letter))
        } else {
            plain += &from_mark[..1];
            &from_mark[1..]
        };
    }
    plain + rest
}

/// The length of what stands before the data in `G = [...]`, `array([...])` or `G = 1 2 3`.
pub fn introduction(text: &str) -> usize {
    match text.find('[') {
        Some(bracket)
            if text[..bracket].contains(['=', '(']) && text[..bracket].contains(char::is_alphabetic) =>
        {
            bracket
        }
        _ => text
            .find('=')
            .filter(|&equals| text[..equals].contains(char::is_alphabetic))
            .map_or(0, |equals| equals + 1),
    }
}

pub fn is_padding(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '"' | '\'' | '|' | '\u{feff}' | '\u{1a}')
}

pub fn is_punctuation(letter: char) -> bool {
    matches!(letter, ',' | ';') || OPENERS.contains(&letter) || CLOSERS.contains(&letter)
}

/// Splits off a mark or a symbol, which is empty at the end. A sum such as `a^2 + 1` is one symbol.
pub fn next_token(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(is_padding);
    if text.starts_with(is_punctuation) {
        return text.split_at(1);
    }
    let mut end = 0;
    loop {
        end += text[end..]
            .find(|letter| is_padding(letter) || is_punctuation(letter))
            .unwrap_or(text.len() - end);
        match text[end..].strip_prefix(" + ") {
            Some(after) => end = text.len() - after.len(),
            None => return text.split_at(end),
        }
    }
}

pub fn excerpt(text: &str) -> String {
    let mut letters = text.trim().chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let start: String = letters.by_ref().take(40).collect();
    if letters.next().is_some() { start + "…" } else { start }
}
