//! Finding the framing and the code of a capture.

mod fit;
mod spectrum;

use std::collections::BTreeMap;

pub use fit::Fit;
use fit::{Fitter, SAMPLE_WORDS, Sample};

use super::lock::View;
use super::{CdRom, FrameDecoder, Framing, Randomizer, SectorOutcome, Words, cadu, dabplus, dvb};
use crate::code::{Code, Preset};
use crate::decode::{Decoder, Radius};
use crate::error::{Error, Result};

/// The largest symbols that are looked for. The fields to try, and the work for each, double with every bit.
const MAX_BITS: u32 = 10;
const MAX_LENGTH: usize = (1 << MAX_BITS) - 1;
/// The depths of plain interleaving that are tried, unless one is given.
const DEPTHS: [usize; 10] = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16];
/// DAB+ goes up to 192 kbit/s.
const DABPLUS_DEPTHS: usize = 24;
/// How much of a capture is searched for markers.
const FRAMED_BYTES: usize = 1 << 20;

/// What a capture turned out to be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Identity {
    /// Words of a code. Plain words are [`Framing::Interleaved`] at depth 1.
    Coded(Framing, Fit),
    /// An image of CD-ROM sectors.
    CdRom,
    /// Frames that start with the markers of a framing, but hold no code that could be found.
    #[non_exhaustive]
    Uncoded {
        /// The framing's [name](Framing::name).
        framing: &'static str,
        /// The distance between the markers.
        frame_bytes: usize,
    },
    /// Nothing fits.
    Unknown,
}

/// What is known of a capture, should it be plain words. The default is nothing.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Hints {
    n: Option<usize>,
    depth: Option<usize>,
}

impl Hints {
    /// Symbols in a word, from 3 to 1,023.
    pub fn n(self, n: usize) -> Self {
        Self { n: Some(n), ..self }
    }

    /// Words that are interleaved. Otherwise 1 to 8, 12 and 16 are tried.
    pub fn depth(self, depth: usize) -> Self {
        Self { depth: Some(depth), ..self }
    }
}

/// Finds the framing and code of a `capture`; a megabyte of it is plenty. Plain words must start where it does.
///
/// Any code with symbols of up to 10 bits and two parity symbols or more is found if a quarter of the words are
/// clean and half can be corrected; above 8 bits it takes the length, unless that is a preset's. A code with a
/// preset's roots is found with no clean word, and with a short fill too.
///
/// ```
/// use reedlist::framing::{Hints, Identity, identify};
/// use reedlist::{Code, Encoder};
///
/// let code = Code::builder().n(60).k(50).polynomial(0x12d).first_root(3).build()?;
/// let messages: Vec<u8> = (0..500u32).map(|at| (at * at / 7) as u8).collect();
/// let mut words = vec![0; 600];
/// Encoder::new(&code).encode(&messages, &mut words)?;
///
/// let Identity::Coded(_, fit) = identify(&words, Hints::default().n(60))? else { panic!() };
/// assert_eq!((fit.code.k(), fit.code.polynomial(), fit.code.first_root()), (50, 0x12d, 3));
/// # Ok::<(), reedlist::Error>(())
/// ```
pub fn identify(capture: &[u8], hints: Hints) -> Result<Identity> {
    let Hints { n: length, depth } = hints;
    if let Some(length) = length.filter(|length| !(3..=MAX_LENGTH).contains(length)) {
        return Err(Error::parameter("word length", length, format!("use 3 to {MAX_LENGTH}")));
    }
    if let Some(depth) = depth.filter(|depth| !(1..=1 << 16).contains(depth)) {
        return Err(Error::parameter("depth", depth, "use 1 to 65536"));
    }
    let head = &capture[..capture.len().min(FRAMED_BYTES)];
    if is_cdrom(head) {
        return Ok(Identity::CdRom);
    }
    let mut search = Search { fitter: Fitter::new(8), best: None, uncoded: None };
    search.try_cadu(head)?;
    search.try_packets(head)?;
    search.try_dabplus(head)?;
    if search.best.is_none() {
        search.try_plain(capture, length, depth);
    }
    Ok(match search.best {
        Some((framing, fit, sample)) => Identity::Coded(framing, fit.named(&sample)),
        None => search.uncoded.unwrap_or(Identity::Unknown),
    })
}

fn is_cdrom(capture: &[u8]) -> bool {
    let mut cd = CdRom::new();
    let sectors = capture
        .as_chunks()
        .0
        .iter()
        .filter(|sector: &&[u8; CdRom::SECTOR_BYTES]| sector.starts_with(&CdRom::SYNC));
    sectors.copied().any(|mut sector| match cd.repair(&mut sector, None) {
        SectorOutcome::Protected(outcome) => outcome.is_recovered(),
        SectorOutcome::Unprotected { damaged } => !damaged,
    })
}

struct Search {
    fitter: Fitter,
    best: Option<(Framing, Fit, Sample)>,
    uncoded: Option<Identity>,
}

impl Search {
    /// Keeps the fit of `sample` if it is the best so far.
    fn consider(&mut self, framing: Framing, sample: Sample) {
        let Some(fit) = self.fitter.fit(&sample) else { return };
        let Some((kept, best, _)) = self.best.as_mut().filter(|(_, best, _)| best.share >= fit.share) else {
            self.best = Some((framing, fit, sample));
            return;
        };
        if let Framing::Cadu { depth, randomizer } = framing
            && (kept.depth(), &best.code) == (depth, &fit.code)
        {
            best.other_randomizer = Some(randomizer);
        }
    }

    fn try_cadu(&mut self, capture: &[u8]) -> Result<()> {
        let Some(frame_bytes) = marker_spacing(capture) else { return Ok(()) };
        self.uncoded = Some(Identity::Uncoded { framing: "cadu", frame_bytes });
        let symbols = frame_bytes.saturating_sub(cadu::MARKER_BYTES);
        for depth in (1..=cadu::MAX_DEPTH)
            .filter(|depth| symbols % depth == 0 && (3..=255).contains(&(symbols / depth)))
        {
            let n = symbols / depth;
            let stand_in = Code::builder().n(n).k(n.div_ceil(2)).build()?;
            let mut readings = Vec::new();
            for randomizer in [Randomizer::Ccsds, Randomizer::CcsdsLong, Randomizer::None] {
                let framing = Framing::Cadu { depth, randomizer };
                let words = words_of(framing, &stand_in, capture)?;
                readings.push((unevenness(&words), framing, Sample::new(&words, n, 1, 1)));
            }
            // The short randomiser is a codeword at some depths, so the words fit as well with it as without.
            // The least random reading goes first; data that looks random either way is taken to be randomised.
            readings.sort_by(|(a, ..), (b, ..)| b.total_cmp(a));
            readings.into_iter().for_each(|(_, framing, sample)| self.consider(framing, sample));
        }
        Ok(())
    }

    fn try_packets(&mut self, capture: &[u8]) -> Result<()> {
        for (framing, n) in [(Framing::Ts, 204), (Framing::Ts, 208), (Framing::Dvb, 204)] {
            let words = words_of(framing, &Code::builder().n(n).k(188).build()?, capture)?;
            // A short stream of whole packets is taken for them even without sync bytes.
            let synced = words.iter().step_by(n).filter(|&&byte| byte == dvb::SYNC).count();
            if synced >= (capture.len() / n / 4).max(4) {
                self.uncoded.get_or_insert(Identity::Uncoded { framing: framing.name(), frame_bytes: n });
                self.consider(framing, Sample::new(&words, n, 1, 1));
                self.best.take_if(|(found, fit, _)| *found == framing && fit.code.k() < 188);
            }
        }
        Ok(())
    }

    fn try_dabplus(&mut self, capture: &[u8]) -> Result<()> {
        let (code, n) = (Code::preset("dabplus")?, dabplus::SIZE.0);
        for depth in 1..=DABPLUS_DEPTHS {
            let (framing, head) =
                (Framing::DabPlus { depth }, &capture[..capture.len().min((SAMPLE_WORDS + 4 * depth) * n)]);
            let mut decoder =
                FrameDecoder::new(framing, Decoder::builder(&code).radius(Radius::Unique).build()?)?;
            let (mut data, mut outcomes) = (Vec::new(), Vec::new());
            decoder.push(head, None, &mut data, &mut outcomes)?;
            decoder.finish(&mut data, &mut outcomes)?;
            // Recovered words have passed the Fire code, which tells this from plain interleaving.
            if 2 * outcomes.iter().filter(|outcome| outcome.is_recovered()).count() > outcomes.len() {
                self.consider(framing, Sample::new(&words_of(framing, &code, head)?, n, 1, 1));
            }
        }
        Ok(())
    }

    fn try_plain(&mut self, capture: &[u8], length: Option<usize>, depth: Option<usize>) {
        let (bits, width) = symbol_size(capture);
        if bits != 8 {
            self.fitter = Fitter::new(bits);
        }
        let presets = Preset::all().iter().filter_map(|preset| preset.builder().build().ok());
        let lengths: Vec<usize> = match length {
            Some(length) => vec![length],
            None if width == 1 => (3..1 << bits).collect(),
            None => presets.filter(|code| code.bits() == bits).map(|code| code.n()).collect(),
        };
        for &depth in depth.as_ref().map_or(&DEPTHS[..], std::slice::from_ref) {
            for &n in &lengths {
                self.consider(Framing::Interleaved { depth }, Sample::new(capture, n, depth, width));
            }
        }
    }
}

/// The most frequent number of bytes from one exact marker to the next, or to the end.
fn marker_spacing(capture: &[u8]) -> Option<usize> {
    let view = View { bytes: capture, erasures: None, start: 0, end: 8 * capture.len() as u64, last: true };
    let is_exact = |&at: &u64| cadu::marker_at(&view, at).is_some_and(|marker| marker.wrong_bits == 0);
    let markers: Vec<u64> = (0..view.end).filter(is_exact).chain([view.end]).collect();
    let mut counts = BTreeMap::new();
    markers.windows(2).for_each(|pair| *counts.entry((pair[1] - pair[0]) as usize / 8).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(spacing, _)| spacing)
}

/// The words that `framing` finds, if they have the length of `code`'s.
fn words_of(framing: Framing, code: &Code, capture: &[u8]) -> Result<Vec<u8>> {
    let (mut deframer, _) = framing.halves(&Decoder::builder(code).radius(Radius::Unique).build()?)?;
    let mut words = Words::default();
    deframer.push(capture, None, &mut words)?;
    deframer.finish(&mut words)?;
    Ok(words.symbols)
}

/// Chi-squared of the bytes' frequencies, but no less than noise ever gives: its mean is 255, its deviation 23.
fn unevenness(bytes: &[u8]) -> f64 {
    let mut counts = [0.0f64; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
    let expected = bytes.len() as f64 / 256.0;
    let chi_squared: f64 = counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
    chi_squared.max(400.0)
}

/// The bits and bytes of a symbol. Parity looks random, so the largest value shows the size.
fn symbol_size(capture: &[u8]) -> (u32, usize) {
    let bits = |seen: u16| u16::BITS - seen.leading_zeros();
    match bits(capture.as_chunks().0.iter().fold(0, |seen, &pair| seen | u16::from_le_bytes(pair))) {
        wide @ 9..=MAX_BITS if capture.iter().any(|&byte| byte >= 128) => (wide, 2),
        _ => (bits(capture.iter().fold(0, |seen, &byte| seen | u16::from(byte))).max(3), 1),
    }
}
