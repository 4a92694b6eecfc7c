//! `--report`: a line of JSON for each word worth one.

use std::io::Write;

use anyhow::Result;
use rayon::ThreadPool;
use rayon::prelude::*;
use reedlist::{Decoder, Outcome, Status};
use serde::Serialize;

use super::sink::Decoded;
use crate::io::Output;
use crate::text;

/// About as many lines, or candidates where lists are long, are held in memory at a time.
const STEP_ENTRIES: f64 = 256.0;

pub struct Report {
    output: Output,
    /// Whether every word gets a line, with its candidates.
    list: bool,
    /// Finds candidates.
    decoder: Decoder,
    pool: ThreadPool,
}

#[derive(Serialize)]
struct Line {
    word: u64,
    status: &'static str,
    /// Symbols that were changed, erased ones included.
    #[serde(skip_serializing_if = "Option::is_none")]
    errors: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    positions: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    erasures: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    candidates: Option<Vec<Candidate>>,
}

#[derive(Serialize)]
struct Candidate {
    distance: usize,
    message: Vec<u16>,
}

impl Line {
    fn new(word: u64, outcome: Outcome, changed: impl Iterator<Item = usize>) -> Self {
        Self {
            word,
            status: outcome.status().name(),
            errors: outcome.is_recovered().then(|| outcome.changed()),
            positions: outcome.is_recovered().then(|| changed.collect()),
            erasures: None,
            candidates: None,
        }
    }
}

impl Report {
    pub fn new(output: Output, list: bool, decoder: &Decoder, threads: Option<usize>) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build()?;
        Ok(Self { output, list, decoder: decoder.clone(), pool })
    }

    /// `first_word` is the number of the first of the words.
    pub fn write(&mut self, first_word: u64, decoded: &Decoded<'_>) -> Result<()> {
        let is_wanted = |&index: &usize| self.list || decoded.outcomes[index].status() != Status::Clean;
        let wanted: Vec<usize> = (0..decoded.outcomes.len()).filter(is_wanted).collect();
        // Only the last word has another code.
        if self.decoder.code() != decoded.code {
            self.decoder = self.decoder.with_message_length(decoded.code.k())?;
        }
        let decoder = &self.decoder;
        let list_length = decoder.plan().odds_log2().exp2().max(1.0);
        for indices in wanted.chunks((STEP_ENTRIES / list_length).ceil().max(1.0) as usize) {
            let line = |own: &mut Option<Decoder>, &index: &usize| {
                let lists = self.list || decoded.outcomes[index].status() == Status::Ambiguous;
                let decoder = lists.then(|| own.get_or_insert_with(|| decoder.clone()));
                Ok(serde_json::to_string(&line(decoded, index, first_word, decoder)?)? + "\n")
            };
            let text: Result<String> =
                self.pool.install(|| indices.par_iter().map_init(|| None, line).collect());
            self.output.write_all(text?.as_bytes())?;
        }
        Ok(())
    }

    /// A CD-ROM sector as one word, whose positions are its bytes.
    pub fn write_sector(
        &mut self,
        word: u64,
        outcome: Outcome,
        received: &[u8],
        sector: &[u8],
    ) -> Result<()> {
        if outcome.status() == Status::Clean {
            return Ok(());
        }
        let changed = (0..sector.len()).filter(|&at| sector[at] != received[at]);
        let line = serde_json::to_string(&Line::new(word, outcome, changed))? + "\n";
        Ok(self.output.write_all(line.as_bytes())?)
    }

    pub fn commit(self) -> Result<()> {
        self.output.commit()
    }
}

/// The line of one word; with a `decoder`, it has the word's candidates.
fn line(decoded: &Decoded<'_>, index: usize, first_word: u64, decoder: Option<&mut Decoder>) -> Result<Line> {
    let (code, outcome) = (decoded.code, decoded.outcomes[index]);
    let word_bytes = code.word_bytes();
    let [word, received] =
        [decoded.words, decoded.received].map(|all| &all[index * word_bytes..][..word_bytes]);
    let erasures = decoded.erasures.map(|mask| &mask[index * code.n()..][..code.n()]);
    let pairs = text::symbols(code, word).zip(text::symbols(code, received));
    let changed = pairs.enumerate().filter(|(_, (now, before))| now != before).map(|(position, _)| position);
    let candidate = |found: reedlist::Candidate| Candidate {
        distance: found.distance(),
        message: text::symbols(code, found.message()).collect(),
    };
    let list = decoder.map(|decoder| decoder.list(received, erasures)).transpose()?;
    Ok(Line {
        erasures: erasures
            .map(|mask| mask.iter().filter(|&&mark| mark != 0).count())
            .filter(|&count| count > 0),
        candidates: list.map(|list| list.into_iter().map(candidate).collect()),
        ..Line::new(first_word + index as u64, outcome, changed)
    })
}
