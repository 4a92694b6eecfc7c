//! Collecting a code's parameters, and refusing those that make no code.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::basis::DUAL_POLYNOMIAL;
use super::{Basis, Code, Description, Encoding, Generator, Order};
use crate::error::{Error, Result};
use crate::field::{Field, MAX_BITS};

/// The most parity symbols, punctured ones included. Tables grow with its square.
const MAX_PARITY: usize = 4096;

/// More than any word has. A list is cut here, so that an endless one is refused and does not exhaust the memory.
const TOO_MANY_SYMBOLS: usize = 1 << MAX_BITS;

/// The parameters of a [`Code`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct CodeBuilder {
    n: Option<usize>,
    k: Option<usize>,
    bits: u32,
    polynomial: Option<u32>,
    pub(super) first_root: usize,
    pub(super) root_step: usize,
    pub(super) basis: Basis,
    pub(super) order: Order,
    pub(super) fill: Vec<u16>,
    pub(super) punctured: Vec<usize>,
    pub(super) encoding: Encoding,
}

impl Default for CodeBuilder {
    fn default() -> Self {
        Self {
            n: None,
            k: None,
            bits: 8,
            polynomial: None,
            first_root: 0,
            root_step: 1,
            basis: Basis::default(),
            order: Order::default(),
            fill: Vec::new(),
            punctured: Vec::new(),
            encoding: Encoding::default(),
        }
    }
}

impl CodeBuilder {
    /// Symbols in a transmitted word. Below the full length, the code is shortened.
    pub fn n(self, n: usize) -> Self {
        Self { n: Some(n), ..self }
    }

    /// Symbols in a message.
    pub fn k(self, k: usize) -> Self {
        Self { k: Some(k), ..self }
    }

    /// Bits in a symbol, from 3 to 16. The default is 8.
    pub fn bits(self, bits: u32) -> Self {
        Self { bits, ..self }
    }

    /// The primitive field polynomial; bit i stands for x^i. The default is a usual one: 0x11d for 8 bits.
    pub fn polynomial(self, polynomial: u32) -> Self {
        Self { polynomial: Some(polynomial), ..self }
    }

    /// B, where the generator's roots are x^(S(B+i)); libfec's `fcr`. The default is 0.
    pub fn first_root(self, first_root: usize) -> Self {
        Self { first_root, ..self }
    }

    /// S, where the generator's roots are x^(S(B+i)); libfec's `prim`. The default is 1. A step that shares a
    /// factor with 2^bits - 1 gives a code on a subgroup, with a shorter full length.
    pub fn root_step(self, root_step: usize) -> Self {
        Self { root_step, ..self }
    }

    /// The basis of symbols on the wire.
    pub fn basis(self, basis: Basis) -> Self {
        Self { basis, ..self }
    }

    /// Which power is sent first.
    pub fn order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    /// The unsent symbols of a shortened word, as they would be sent; any further ones are zero. They stand just
    /// before a high-first word and just after a low-first one. Under every encoding, the fill adds the parity
    /// that it would give a systematic word.
    pub fn fill(self, fill: impl IntoIterator<Item = impl Into<u16>>) -> Self {
        Self { fill: fill.into_iter().take(TOO_MANY_SYMBOLS).map(Into::into).collect(), ..self }
    }

    /// Parity symbols that are not sent, as positions from 0 in the word before puncturing. `n` does not count
    /// them: (255,223) without its last four symbols has `n(251)` and `punctured(251..255)`.
    pub fn punctured(self, positions: impl IntoIterator<Item = usize>) -> Self {
        let mut distinct = BTreeSet::new();
        for position in positions {
            distinct.insert(position);
            if distinct.len() == TOO_MANY_SYMBOLS {
                break;
            }
        }
        Self { punctured: distinct.into_iter().collect(), ..self }
    }

    /// How messages become codewords.
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding, ..self }
    }

    /// Checks the parameters, and names the one that makes no code.
    pub fn build(self) -> Result<Code> {
        self.build_from_bits(3)
    }

    /// libfec's functions also take 2-bit symbols, which nothing else is tested on.
    pub(crate) fn build_from_bits(self, least_bits: u32) -> Result<Code> {
        if !(least_bits..=MAX_BITS).contains(&self.bits) {
            return Err(Error::parameter(
                "symbol size",
                self.bits,
                format!("use {least_bits} to {MAX_BITS} bits"),
            ));
        }
        let field = Field::new(self.bits, self.polynomial)?;
        let missing = |name| Error::parameter(name, "(none)", "give n and k, or start from a preset");
        let (n, k) = (self.n.ok_or_else(|| missing("n"))?, self.k.ok_or_else(|| missing("k"))?);
        self.check_lengths(&field, n, k)?;
        self.check_symbols(&field, n + self.punctured.len())?;
        let slots = self.slots(n, k)?;
        let mut code = Code(Arc::new(Description {
            parameters: self,
            field,
            n,
            k,
            slots,
            offset: Vec::new(),
            generator: None,
        }));
        let (offset, generator) = (parity_of_fill(&code), Generator::of(&code)?);
        let description = Arc::get_mut(&mut code.0).expect("the code has not been shared yet");
        (description.offset, description.generator) = (offset, generator);
        Ok(code)
    }

    fn check_lengths(&self, field: &Field, n: usize, k: usize) -> Result<()> {
        if k == 0 || k >= n {
            let reason = format!("a word of n = {n} symbols needs both a message and parity, so 0 < k < n");
            return Err(Error::parameter("k", k, reason));
        }
        let span = n.saturating_add(self.punctured.len());
        if span > field.order() {
            let reason =
                format!("{}-bit symbols allow {} a word, punctured ones included", self.bits, field.order());
            return Err(Error::parameter("n", n, reason));
        }
        let full_length = field.order_of(field.exp(self.root_step));
        if span > full_length {
            let reason = format!("positions repeat after {full_length} symbols, and the word has {span}");
            return Err(Error::parameter("root step", self.root_step, reason));
        }
        if span - k > MAX_PARITY {
            return Err(Error::parameter("parity count", span - k, format!("the limit is {MAX_PARITY}")));
        }
        Ok(())
    }

    fn check_symbols(&self, field: &Field, span: usize) -> Result<()> {
        if self.basis == Basis::Dual && field.polynomial() != DUAL_POLYNOMIAL {
            let reason = format!(
                "it is defined for the field polynomial {DUAL_POLYNOMIAL:#x}, not {:#x}",
                field.polynomial()
            );
            return Err(Error::parameter("basis", "dual", reason));
        }
        let unsent = field.order_of(field.exp(self.root_step)) - span;
        if self.fill.len() > unsent {
            let expected = format!("at most the {unsent} symbols that shortening leaves unsent");
            return Err(Error::length("the fill", self.fill.len(), expected));
        }
        match self.fill.iter().find(|&&symbol| usize::from(symbol) >= field.size()) {
            Some(symbol) => {
                let reason = format!("it does not fit in {} bits", self.bits);
                Err(Error::parameter("fill symbol", format!("{symbol:#x}"), reason))
            }
            None => Ok(()),
        }
    }

    fn slots(&self, n: usize, k: usize) -> Result<Vec<usize>> {
        let span = n + self.punctured.len();
        let parity = match self.order {
            Order::HighFirst => k..span,
            Order::LowFirst => 0..span - k,
        };
        if let Some(position) = self.punctured.iter().find(|position| !parity.contains(position)) {
            let reason =
                format!("before puncturing, parity is at positions {} to {}", parity.start, parity.end - 1);
            return Err(Error::parameter("punctured position", position, reason));
        }
        Ok((0..span).filter(|slot| self.punctured.binary_search(slot).is_err()).collect())
    }
}

/// The word whose message is zero: the remainder of the fill by g(x).
fn parity_of_fill(code: &Code) -> Vec<u16> {
    let (field, fill) = (code.field(), code.fill());
    let mut dividend = vec![0; code.span()];
    dividend
        .extend((0..fill.len()).map(|power| code.basis().element(fill[code.in_order(power, fill.len())])));
    if fill.iter().any(|&symbol| symbol != 0) {
        let divisor = code.generator_polynomial();
        for low in (0..=dividend.len() - divisor.len()).rev() {
            let window = &mut dividend[low..low + divisor.len()];
            let quotient = window[divisor.len() - 1];
            window
                .iter_mut()
                .zip(&divisor)
                .for_each(|(term, &divisor)| *term ^= field.mul(quotient, divisor));
        }
    }
    (0..code.n()).map(|position| dividend[code.power(position)]).collect()
}
