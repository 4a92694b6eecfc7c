//! Finding frames, holding lock and regaining it, for any framing that marks its frames.
//!
//! Positions are bits from the start of the stream. No decision is taken until all the input that could sway it has
//! arrived, so none depends on how the input was cut.

use std::ops::Range;

use super::plan::Plan;

/// Frames before a newly found one that are taken too, if they decode.
const BACKFILL: u64 = 4;

/// What became of a stream's bytes before decoding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyncCounters {
    /// Frames, packets or superframes found.
    pub frames: u64,
    /// Bytes that lay in no frame, rounded up. Eight soft values count as a byte.
    pub skipped_bytes: u64,
    /// How often a frame did not start where the one before it ended, though the stream had room for one.
    pub lock_losses: u64,
}

/// The part of the stream that is at hand.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub bytes: &'a [u8],
    /// The erasure mask of `bytes`, or of more.
    pub erasures: Option<&'a [u8]>,
    /// The position of `bytes`: a multiple of 8.
    pub start: u64,
    pub end: u64,
    /// Whether the stream ends here.
    pub last: bool,
}

impl View<'_> {
    /// Whether nothing more will be learnt about the bits before `position`.
    #[inline]
    pub fn knows(&self, position: u64) -> bool {
        self.last || position <= self.end
    }

    /// The index of the byte that holds `position`.
    #[inline]
    pub fn index(&self, position: u64) -> usize {
        ((position - self.start) / 8) as usize
    }

    /// The `count` bits from `position`, at most 32, if the stream has them.
    #[inline]
    pub fn bits(&self, position: u64, count: u64) -> Option<u32> {
        if position + count > self.end {
            return None;
        }
        let rest = &self.bytes[self.index(position)..];
        let window = rest
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| *rest.get(at).unwrap_or(&0)));
        Some((u64::from_be_bytes(window) << (position % 8) >> (64 - count)) as u32)
    }
}

/// A reason to distrust a frame whose words decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    /// Its marker is missing.
    Unmarked,
    /// The stream slipped within it, or after it. If within, about this many of its first bytes get corrected.
    Slipped(usize),
    /// The next frame starts within it, or it may lie on either side of a slip.
    Misread,
    /// It is the last, and lacks this many symbols, which are zeros.
    Short(usize),
}

/// Consecutive frames.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Run {
    pub at: u64,
    pub frames: usize,
    pub inverted: bool,
    /// Where the first frame stands in the scrambler's cycle.
    pub phase: usize,
    /// About the last frame.
    pub doubt: Option<Doubt>,
}

/// How one framing marks its frames. It remembers the polarity and phase of the last frame that it found.
pub(super) trait Beacon: Send + Sync {
    /// How many frames ahead a marker may vouch for a frame that lacks its own.
    fn coast(&self) -> u64;

    /// How many frames past a position the methods below may read.
    fn lookahead(&self) -> u64;

    /// The frames from `at` that are plainly in lock, which may be none. `None` asks for more input.
    fn follow(&mut self, view: &View<'_>, at: u64) -> Option<Run>;

    /// The frame at `at`, whatever its marker.
    fn take(&mut self, view: &View<'_>, at: u64) -> Option<Run>;

    /// Whether a frame in the present lock evidently starts at `at`.
    fn is_marked(&self, view: &View<'_>, at: u64) -> bool;

    /// Whether a frame at `at` would decode.
    fn decodes(&mut self, view: &View<'_>, at: u64) -> bool;

    /// Locks on the first frame in `range`. One that starts before `taken` needs firmer evidence.
    fn search(&mut self, view: &View<'_>, range: Range<u64>, taken: u64) -> Option<u64>;
}

#[derive(Clone, Copy)]
enum State {
    /// The stream is presumed to start with a frame.
    Start,
    /// A frame is expected here.
    Locked(u64),
    /// Frames are taken from `at` up to the one at `found`, whatever their markers.
    Found { at: u64, found: u64 },
    /// Nothing was found before here.
    Searching(u64),
}

/// Cuts a stream into runs of frames.
pub(super) struct Tracker {
    /// Absent if frames simply follow each other.
    beacon: Option<Box<dyn Beacon>>,
    period: u64,
    span: u64,
    state: State,
    /// Where the frame after the last one taken would start.
    expected: u64,
    /// The end of the last frame taken.
    covered: u64,
    skipped: u64,
    counters: SyncCounters,
}

impl Tracker {
    /// A symbol takes `symbol_bits` positions.
    pub fn new(plan: &Plan, beacon: Option<Box<dyn Beacon>>, symbol_bits: usize) -> Self {
        let bits = |bytes: usize| (bytes / plan.code.symbol_bytes() * symbol_bits) as u64;
        let (period, span) = (bits(plan.period), bits(plan.span));
        let (state, counters) = (State::Start, SyncCounters::default());
        Self { beacon, period, span, state, expected: 0, covered: 0, skipped: 0, counters }
    }

    pub fn counters(&self) -> SyncCounters {
        SyncCounters { skipped_bytes: self.skipped.div_ceil(8), ..self.counters }
    }

    /// The first position that may still be read.
    pub fn needed_from(&self) -> u64 {
        match self.state {
            State::Start => self.expected,
            State::Locked(at) | State::Found { at, .. } => at.saturating_sub(self.period),
            State::Searching(from) => from.saturating_sub((BACKFILL + 1) * self.period),
        }
    }

    /// The next frames, if the input so far shows any.
    pub fn next_run(&mut self, view: &View<'_>) -> Option<Run> {
        let run = match self.beacon.take() {
            Some(mut beacon) => {
                let run = self.track(&mut *beacon, view);
                self.beacon = Some(beacon);
                run
            }
            None => {
                let frames = ((view.end - self.expected) / self.period) as usize;
                (frames > 0).then_some(Run { at: self.expected, frames, ..Run::default() })
            }
        }?;
        self.count(run);
        Some(run)
    }

    /// Counts a run's frames, and what was skipped before them.
    pub fn count(&mut self, run: Run) {
        self.counters.lock_losses += u64::from(self.counters.frames > 0 && run.at != self.expected);
        self.counters.frames += run.frames as u64;
        self.skip_to(run.at);
        self.expected = run.at + run.frames as u64 * self.period;
        self.covered = self.expected - self.period + self.span;
    }

    /// Counts what is left when the stream ends at `position`.
    pub fn end_at(&mut self, position: u64) {
        let had_room = position >= self.expected + self.span;
        self.counters.lock_losses += u64::from(self.counters.frames > 0 && had_room);
        self.skip_to(position);
    }

    /// Counts everything before `position` that lies in no frame as skipped.
    fn skip_to(&mut self, position: u64) {
        self.skipped += position.saturating_sub(self.covered);
        self.covered = self.covered.max(position);
    }

    fn track(&mut self, beacon: &mut dyn Beacon, view: &View<'_>) -> Option<Run> {
        loop {
            self.state = match self.state {
                State::Start => self.recover(beacon, view, 0)?,
                State::Locked(at) => match beacon.follow(view, at)? {
                    Run { frames: 0, .. } => self.recover(beacon, view, at)?,
                    run => {
                        self.state = State::Locked(at + run.frames as u64 * self.period);
                        return Some(run);
                    }
                },
                State::Found { at, found } => {
                    let run = beacon.take(view, at).filter(|_| at + self.span <= view.end)?;
                    let at = at + self.period;
                    self.state = if at > found { State::Locked(at) } else { State::Found { at, found } };
                    return Some(run);
                }
                State::Searching(from) => {
                    // Whole periods, so that the ranges searched do not depend on how the input was cut.
                    let until = from + self.period;
                    if from + self.span > view.end || !view.knows(until + beacon.lookahead() * self.period) {
                        return None;
                    }
                    self.skip_to(self.needed_from());
                    match beacon.search(view, from..until, self.expected) {
                        Some(found) => self.backfill(beacon, view, found),
                        None => State::Searching(until),
                    }
                }
            };
        }
    }

    /// Decides what to do when no marker is where a frame was expected.
    fn recover(&mut self, beacon: &mut dyn Beacon, view: &View<'_>, at: u64) -> Option<State> {
        let (period, coast) = (self.period, beacon.coast());
        if !view.knows(at + (coast + 1 + beacon.lookahead()) * period) {
            return None;
        }
        let stay = Some(State::Found { at, found: at });
        if at > 0 && beacon.is_marked(view, at + period) {
            return stay;
        }
        if let Some(found) = beacon.search(view, (at + 1).saturating_sub(period)..at + period, at) {
            return Some(self.backfill(beacon, view, found));
        }
        let left = view.end.checked_sub(at + self.span)?;
        let fills_the_stream = view.last && left % period < 8 && left < coast * period;
        let vouched_for = (1..=coast).any(|ahead| beacon.is_marked(view, at + ahead * period));
        if fills_the_stream || vouched_for || beacon.decodes(view, at) {
            return stay;
        }
        Some(State::Searching(at + period))
    }

    /// Extends a new lock back over frames whose markers were too damaged to be found.
    fn backfill(&self, beacon: &mut dyn Beacon, view: &View<'_>, found: u64) -> State {
        let earlier = (1..=BACKFILL).map_while(|back| found.checked_sub(back * self.period));
        let taken = earlier.take_while(|&at| at >= self.expected && beacon.decodes(view, at));
        State::Found { at: taken.last().unwrap_or(found), found }
    }
}
