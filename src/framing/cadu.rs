//! CCSDS channel access data units: the attached sync marker and the randomisers.
//!
//! A full-length word stays a codeword when it is rotated or complemented, and so does the short randomiser. A frame
//! that is read some bytes off, or upside down, therefore decodes, to wrong data. Only markers rule that out.

use std::ops::Range;

use super::extract::Probe;
use super::kernels::Rows;
use super::lock::{Beacon, Doubt, Run, View};
use super::scrambler;

pub(super) const MARKER: u32 = 0x1acf_fc1d;
pub(super) const MARKER_BYTES: usize = 4;
pub(super) const MAX_DEPTH: usize = 8;

/// Wrong bits that a marker may have. Noise passes for one at 1 position in 50,000.
const TOLERANCE: u32 = 4;
/// Wrong bits that a marker may have if only its frame speaks for it, which would also decode some bytes off.
const LONE_TOLERANCE: u32 = 2;

/// The pseudo-random sequence that is added to a CCSDS frame after its marker.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Randomizer {
    /// The 255-bit sequence of x^8+x^7+x^5+x^3+1.
    #[default]
    Ccsds,
    /// The 131,071-bit sequence of x^17+x^14+1.
    CcsdsLong,
    /// None.
    None,
}

impl Randomizer {
    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ccsds => "ccsds",
            Self::CcsdsLong => "ccsds-long",
            Self::None => "none",
        }
    }

    /// What is added to a frame of `depth` words of `n` bytes, word after word.
    pub(super) fn pattern(self, depth: usize, n: usize) -> Vec<u8> {
        let sequence = match self {
            Self::Ccsds => scrambler::sequence(0xff, 8, &[1, 3, 5, 8]),
            Self::CcsdsLong => scrambler::sequence(0b0_0011_1000_1110_0011, 17, &[3, 17]),
            Self::None => return Vec::new(),
        };
        let sent: Vec<u8> = sequence.take(depth * n).collect();
        let mut pattern = sent.clone();
        Rows::packed(depth, n, 1).for_each(|from, to| pattern[to] = sent[from]);
        pattern
    }
}

/// Whether `word` was a few bytes over and over before `pattern`, if any, was taken off. That is what a dropout or
/// an idle link leaves, and it is a codeword if it is zeros or if its period divides the full length.
#[inline]
pub(super) fn is_dropout(word: &[u8], pattern: &[u8]) -> bool {
    let sent = |at: usize| word[at] ^ pattern.get(at).unwrap_or(&0);
    let repeats = |period: usize| (period..word.len()).all(|at| sent(at) == sent(at - period));
    if word.len() == 255 { repeats(15) || repeats(17) } else { repeats(1) }
}

/// A marker, as it was found.
#[derive(Clone, Copy)]
pub(super) struct Marker {
    pub inverted: bool,
    pub wrong_bits: u32,
}

/// The marker at `at`, if there is one.
#[inline]
pub(super) fn marker_at(view: &View<'_>, at: u64) -> Option<Marker> {
    let differing = (view.bits(at, 32)? ^ MARKER).count_ones();
    let wrong_bits = differing.min(32 - differing);
    (wrong_bits <= TOLERANCE).then_some(Marker { inverted: differing > 16, wrong_bits })
}

pub(super) struct CaduBeacon {
    probe: Probe,
    period: u64,
    /// The most bytes that a frame can be off by and still decode, with erasures.
    reach: u64,
    inverted: bool,
}

impl CaduBeacon {
    pub fn new(probe: Probe) -> Self {
        let plan = probe.plan();
        let reach = (plan.code.parity() * plan.depth()) as u64;
        Self { period: 8 * plan.period as u64, reach, inverted: false, probe }
    }

    fn run(&self, at: u64, frames: usize) -> Run {
        Run { at, frames, inverted: self.inverted, ..Run::default() }
    }

    /// The doubt that falls on a frame when no marker like its own follows at `next`.
    fn slip(&self, view: &View<'_>, next: u64) -> Option<Doubt> {
        if marker_at(view, next).is_some() {
            // The polarity changed in between. If that was in its own marker's last bits, no byte will show it.
            let last_bit = view.bits(next - self.period + 31, 1).map(|bit| bit ^ u32::from(self.inverted));
            return Some(if last_bit == Some(MARKER & 1) { Doubt::Slipped(1) } else { Doubt::Misread });
        }
        if self.is_marked(view, next + self.period) {
            return None;
        }
        let is_end = |at: u64| view.last && view.end.wrapping_sub(at) < 8;
        let starts_frame =
            |at| is_end(at) || marker_at(view, at).is_some_and(|marker| self.is_firm(view, at, marker));
        (1..=self.reach).find_map(|bytes| {
            let late = || starts_frame(next + 8 * bytes).then_some(Doubt::Slipped(bytes as usize));
            starts_frame(next - 8 * bytes).then_some(Doubt::Misread).or_else(late)
        })
    }

    /// Whether one of the next two frames has its marker too.
    fn is_repeated(&self, view: &View<'_>, at: u64) -> bool {
        (1..=2).any(|ahead| marker_at(view, at + ahead * self.period).is_some())
    }

    /// Whether a marker is too good, or too well placed, to be chance.
    fn is_firm(&self, view: &View<'_>, at: u64, marker: Marker) -> bool {
        marker.wrong_bits <= 1 || self.is_repeated(view, at)
    }

    fn decodes_as(&mut self, view: &View<'_>, run: Run) -> bool {
        if !self.probe.decode(view, run) {
            return false;
        }
        let (n, pattern) = (self.probe.plan().code.n(), &self.probe.plan().pattern);
        self.probe.words.chunks(n).zip(&self.probe.outcomes).enumerate().any(|(index, (word, outcome))| {
            outcome.is_recovered() && !is_dropout(word, pattern.get(index * n..).unwrap_or_default())
        })
    }

    /// Whether the marker at `at` starts a frame, though nothing before it says so.
    fn starts_lock(&mut self, view: &View<'_>, at: u64, marker: Marker, overlaps: bool) -> bool {
        if overlaps && !self.is_repeated(view, at) {
            // A last frame has no marker after it.
            return marker.wrong_bits == 0 && view.last && view.end.wrapping_sub(at + self.period) < 8;
        }
        if marker.wrong_bits == 0 || self.is_repeated(view, at) {
            return true;
        }
        let has_rival = (1..=self.reach).any(|bytes| marker_at(view, at + 8 * bytes).is_some());
        marker.wrong_bits <= LONE_TOLERANCE
            && !has_rival
            && self.decodes_as(view, Run { inverted: marker.inverted, ..self.run(at, 1) })
    }
}

impl Beacon for CaduBeacon {
    fn coast(&self) -> u64 {
        3
    }

    fn lookahead(&self) -> u64 {
        5
    }

    fn follow(&mut self, view: &View<'_>, at: u64) -> Option<Run> {
        view.bits(at, 32)?;
        let Some(marker) = marker_at(view, at) else { return Some(self.run(at, 0)) };
        if marker.inverted != self.inverted {
            return Some(self.run(at, 0));
        }
        match (1..).take_while(|ahead| self.is_marked(view, at + ahead * self.period)).count() {
            0 if view.last && at + self.period > view.end => Some(self.run(at, 0)),
            0 => self.take(view, at),
            frames => Some(self.run(at, frames)),
        }
    }

    fn take(&mut self, view: &View<'_>, at: u64) -> Option<Run> {
        let (next, mut doubt) = (at + self.period, None);
        if !self.is_marked(view, next) {
            if !view.knows(at + self.lookahead() * self.period) {
                return None;
            }
            doubt = self.slip(view, next);
        }
        if !self.is_marked(view, at) {
            // Without its own marker, nothing says on which side of a slip the frame lies.
            doubt = Some(if doubt.is_some() { Doubt::Misread } else { Doubt::Unmarked });
        }
        Some(Run { doubt, ..self.run(at, 1) })
    }

    #[inline]
    fn is_marked(&self, view: &View<'_>, at: u64) -> bool {
        marker_at(view, at).is_some_and(|marker| marker.inverted == self.inverted)
    }

    fn decodes(&mut self, view: &View<'_>, at: u64) -> bool {
        self.decodes_as(view, self.run(at, 1))
    }

    fn search(&mut self, view: &View<'_>, range: Range<u64>, taken: u64) -> Option<u64> {
        let mut markers = range.filter_map(|at| Some((at, marker_at(view, at)?)));
        let (at, marker) = markers.find(|&(at, marker)| self.starts_lock(view, at, marker, at < taken))?;
        self.inverted = marker.inverted;
        Some(at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first 40 bits that CCSDS 131.0-B prints.
    #[test]
    fn the_randomizers_start_as_published() {
        assert_eq!(Randomizer::Ccsds.pattern(1, 5), [0xff, 0x48, 0x0e, 0xc0, 0x9a]);
        assert_eq!(Randomizer::CcsdsLong.pattern(1, 5), [0x1c, 0x71, 0xb9, 0x1b, 0xa9]);
    }
}
