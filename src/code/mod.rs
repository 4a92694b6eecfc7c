//! A code's description and its checks, presets and encoders.

mod basis;
mod batch_map;
mod builder;
mod checks;
mod encoder;
mod generator;
mod odds;
mod presets;
mod syndromes;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use basis::Basis;
pub(crate) use batch_map::{BatchMap, MapSpec};
pub use builder::CodeBuilder;
pub(crate) use checks::ParityChecks;
pub use encoder::Encoder;
pub(crate) use generator::Generator;
pub(crate) use odds::DEFAULT_ODDS_LOG2;
pub use presets::Preset;
pub(crate) use syndromes::{Syndromes, WORD_BLOCK, WordSyndromes};

use crate::error::{Error, Result};
use crate::field::{Field, Layout, Symbol, poly};

/// Which power of x is sent first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The highest: a systematic word is the message, then the parity.
    #[default]
    HighFirst,
    /// The lowest: the mirror image, for messages and words alike.
    LowFirst,
}

/// How a message becomes a codeword. Every choice gives the same set of codewords.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// The message, with parity beside it.
    #[default]
    Systematic,
    /// The message polynomial times the generator polynomial g(x).
    Polynomial,
    /// The message polynomial's values at the code's points, each divided by its
    /// [scaling](crate::Recovery::scaling), which is 1 for a full-length code with first root 1.
    Evaluation,
    /// The message times any generator matrix: k rows of n entries, in the conventional basis, columns in
    /// transmitted order.
    Matrix(Vec<Vec<u16>>),
}

/// A Reed-Solomon code, as it is transmitted. Immutable, and cheap to clone.
///
/// ```
/// use reedlist::Code;
///
/// let dvb = Code::preset("dvb")?;
/// assert_eq!((dvb.n(), dvb.k(), dvb.t()), (204, 188, 8));
///
/// let small = Code::builder().bits(4).n(15).k(9).first_root(1).build()?;
/// assert_eq!(small.polynomial(), 0x13);
/// # Ok::<(), reedlist::Error>(())
/// ```
#[derive(Clone)]
pub struct Code(Arc<Description>);

struct Description {
    parameters: CodeBuilder,
    field: Field,
    n: usize,
    k: usize,
    /// Each transmitted position's place in the word before puncturing.
    slots: Vec<usize>,
    /// The codeword of the zero message, in the conventional basis: zeros, unless there is a fill.
    offset: Vec<u16>,
    /// Absent for a systematic code, which may be too long for a matrix.
    generator: Option<Generator>,
}

impl Code {
    /// A builder with the default parameters; `n` and `k` have none.
    pub fn builder() -> CodeBuilder {
        CodeBuilder::default()
    }

    /// The code of one of [`Preset::all`].
    pub fn preset(name: &str) -> Result<Self> {
        Preset::named(name)?.builder().build()
    }

    /// A builder that holds this code's parameters.
    pub fn to_builder(&self) -> CodeBuilder {
        self.0.parameters.clone()
    }

    /// The code of a stream's last word, when only `k` message symbols are left: the same parity on a shorter
    /// message. It stands for a whole word whose highest message symbols are zeros and are not sent. An encoding by
    /// evaluation or by a matrix has no such words, so that word is systematic.
    pub fn with_message_length(&self, k: usize) -> Result<Self> {
        if k == self.k() {
            return Ok(self.clone());
        }
        if k == 0 || k > self.k() {
            return Err(Error::parameter("message length", k, format!("use 1 to {}", self.k())));
        }
        let zeros = vec![0; if self.fill().is_empty() { 0 } else { self.k() - k }];
        let (moved_by, fill) = match self.order() {
            Order::HighFirst => (self.k() - k, [self.fill(), &zeros].concat()),
            Order::LowFirst => (0, [&zeros, self.fill()].concat()),
        };
        let punctured = self.punctured().iter().map(|position| position - moved_by);
        let builder = self.to_builder().n(k + self.parity()).k(k).punctured(punctured).fill(fill);
        if self.shortens_itself() { builder } else { builder.encoding(Encoding::Systematic) }.build()
    }

    /// Symbols in a transmitted word.
    #[inline]
    pub fn n(&self) -> usize {
        self.0.n
    }

    /// Symbols in a message.
    #[inline]
    pub fn k(&self) -> usize {
        self.0.k
    }

    /// Transmitted parity symbols: n - k.
    #[inline]
    pub fn parity(&self) -> usize {
        self.n() - self.k()
    }

    /// The errors that classical decoding corrects: half the parity, rounded down.
    #[inline]
    pub fn t(&self) -> usize {
        self.parity() / 2
    }

    /// The most errors that Guruswami-Sudan and Wu can reach at any cost: the largest e with (n - e)^2 > n (k - 1).
    ///
    /// ```
    /// let code = reedlist::Code::builder().n(255).k(127).build()?;
    /// assert_eq!((code.t(), code.johnson_radius()), (64, 75));
    /// # Ok::<(), reedlist::Error>(())
    /// ```
    pub fn johnson_radius(&self) -> usize {
        self.n() - (self.n() * (self.k() - 1)).isqrt() - 1
    }

    /// Bits in a symbol.
    #[inline]
    pub fn bits(&self) -> u32 {
        self.field().bits()
    }

    /// Bytes that a symbol takes in a buffer: 1, or 2 above 8 bits.
    #[inline]
    pub fn symbol_bytes(&self) -> usize {
        self.layout().symbol_bytes()
    }

    /// Bytes that a word takes in a buffer.
    #[inline]
    pub fn word_bytes(&self) -> usize {
        self.n() * self.symbol_bytes()
    }

    /// Bytes that a message takes in a buffer.
    #[inline]
    pub fn message_bytes(&self) -> usize {
        self.k() * self.symbol_bytes()
    }

    /// The field polynomial; bit i stands for x^i.
    pub fn polynomial(&self) -> u32 {
        self.field().polynomial()
    }

    /// See [`CodeBuilder::first_root`].
    pub fn first_root(&self) -> usize {
        self.0.parameters.first_root
    }

    /// See [`CodeBuilder::root_step`].
    pub fn root_step(&self) -> usize {
        self.0.parameters.root_step
    }

    /// The basis of symbols on the wire.
    pub fn basis(&self) -> Basis {
        self.0.parameters.basis
    }

    /// Which power is sent first.
    pub fn order(&self) -> Order {
        self.0.parameters.order
    }

    /// See [`CodeBuilder::fill`].
    pub fn fill(&self) -> &[u16] {
        &self.0.parameters.fill
    }

    /// See [`CodeBuilder::punctured`]; ascending.
    pub fn punctured(&self) -> &[usize] {
        &self.0.parameters.punctured
    }

    /// How messages become codewords.
    pub fn encoding(&self) -> &Encoding {
        &self.0.parameters.encoding
    }

    /// The length before shortening and puncturing: the order of x^`root_step`.
    pub fn full_length(&self) -> usize {
        self.field().order_of(self.root())
    }

    /// Where a systematic word holds its message. For any encoding, these positions determine the codeword.
    pub fn message_positions(&self) -> Range<usize> {
        match self.order() {
            Order::HighFirst => 0..self.k(),
            Order::LowFirst => self.parity()..self.n(),
        }
    }

    /// Whether a message whose highest symbols are zeros gives a word with as many, which need not be sent.
    pub(crate) fn shortens_itself(&self) -> bool {
        matches!(self.encoding(), Encoding::Systematic | Encoding::Polynomial)
    }

    pub(crate) fn parity_positions(&self) -> Range<usize> {
        match self.order() {
            Order::HighFirst => self.k()..self.n(),
            Order::LowFirst => 0..self.parity(),
        }
    }

    #[inline]
    pub(crate) fn field(&self) -> &Field {
        &self.0.field
    }

    #[inline]
    pub(crate) fn layout(&self) -> Layout {
        Layout { bits: self.bits() }
    }

    /// Refuses a buffer that holds a value too large for a symbol. Encoders and decoders do this themselves.
    pub fn check_symbols<S: Symbol>(&self, symbols: &[S]) -> Result<()> {
        self.layout().count_input("the buffer of symbols", symbols, 1).map(drop)
    }

    /// Checks a buffer of words and its erasure mask, and counts the words.
    pub(crate) fn count_words<S: Symbol>(&self, words: &[S], erasures: Option<&[u8]>) -> Result<usize> {
        let count = self.layout().count_input("the buffer of words", words, self.n())?;
        self.check_erasures(erasures, count).map(|()| count)
    }

    /// Refuses a mask that does not have a byte for each symbol of `words` words.
    pub(crate) fn check_erasures(&self, erasures: Option<&[u8]>, words: usize) -> Result<()> {
        match erasures {
            Some(mask) if mask.len() != words * self.n() => Err(Error::length(
                "the erasure mask",
                mask.len(),
                format!("{}, a byte a symbol", words * self.n()),
            )),
            _ => Ok(()),
        }
    }

    /// The element whose consecutive powers are the generator's roots, and the code's points.
    pub(crate) fn root(&self) -> u16 {
        self.field().exp(self.root_step())
    }

    /// Symbols in a word before puncturing.
    pub(crate) fn span(&self) -> usize {
        self.n() + self.punctured().len()
    }

    pub(crate) fn slots(&self) -> &[usize] {
        &self.0.slots
    }

    /// The position that is sent in `slot`; `None` if that is punctured or past the word.
    #[inline]
    pub(crate) fn position_of(&self, slot: usize) -> Option<usize> {
        let punctured_before = self.punctured().binary_search(&slot).err()?;
        Some(slot - punctured_before).filter(|&position| position < self.n())
    }

    /// The index of `count` coefficients that is sent at `place`, or the other way round.
    pub(crate) fn in_order(&self, place: usize, count: usize) -> usize {
        match self.order() {
            Order::HighFirst => count - 1 - place,
            Order::LowFirst => place,
        }
    }

    /// The power of x whose coefficient is sent at `position`.
    pub(crate) fn power(&self, position: usize) -> usize {
        self.in_order(self.slots()[position], self.span())
    }

    /// The evaluation point of `position`.
    pub(crate) fn point(&self, position: usize) -> u16 {
        self.field().pow(self.root(), self.power(position))
    }

    /// The roots of g(x), one for each parity symbol before puncturing.
    pub(crate) fn generator_roots(&self) -> impl Iterator<Item = u16> {
        let (field, root) = (self.field(), self.root());
        let first = field.pow(root, self.first_root());
        field.powers(root).take(self.span() - self.k()).map(move |power| field.mul(first, power))
    }

    pub(crate) fn generator_polynomial(&self) -> Vec<u16> {
        poly::from_roots(self.field(), self.generator_roots())
    }

    pub(crate) fn offset(&self) -> &[u16] {
        &self.0.offset
    }

    pub(crate) fn generator(&self) -> Option<&Generator> {
        self.0.generator.as_ref()
    }
}

/// Codes are equal if their parameters are.
impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        // A usual polynomial may have been given, or left to the default.
        let spelled_out = |code: &Self| code.to_builder().polynomial(code.polynomial());
        Arc::ptr_eq(&self.0, &other.0) || spelled_out(self) == spelled_out(other)
    }
}

impl Eq for Code {}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let encoding: &dyn fmt::Debug = match self.encoding() {
            Encoding::Matrix(_) => &format_args!("Matrix(..)"),
            other => other,
        };
        f.debug_struct("Code")
            .field("n", &self.n())
            .field("k", &self.k())
            .field("field", self.field())
            .field("first_root", &self.first_root())
            .field("root_step", &self.root_step())
            .field("basis", &self.basis())
            .field("order", &self.order())
            .field("fill", &self.fill())
            .field("punctured", &self.punctured())
            .field("encoding", encoding)
            .finish()
    }
}
