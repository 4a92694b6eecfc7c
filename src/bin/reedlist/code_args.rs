//! The flags that describe a code.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use reedlist::{Basis, Code, CodeBuilder, Encoding, Order, Preset};

use crate::text;

#[derive(clap::Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Code")]
pub struct CodeArgs {
    /// A preset, such as dvb or ccsds; `reedlist info` lists them. Other flags override its fields
    #[arg(long, value_name = "NAME")]
    pub code: Option<String>,
    /// Symbols in a word, as transmitted; below the full length, the code is shortened
    #[arg(long)]
    pub n: Option<usize>,
    /// Symbols in a message
    #[arg(long)]
    pub k: Option<usize>,
    /// Bits in a symbol, 3 to 16 [default: 8]
    #[arg(long, value_name = "M")]
    bits: Option<u32>,
    /// The field polynomial [default: 0x11d for 8 bits, and a usual one for each size]
    #[arg(long, value_name = "P", value_parser = parse_polynomial)]
    poly: Option<u32>,
    /// The roots are x^(S(B+i)); libfec's fcr [default: 0]
    #[arg(long, value_name = "B")]
    first_root: Option<usize>,
    /// The roots are x^(S(B+i)); libfec's prim [default: 1]
    #[arg(long, value_name = "S")]
    root_step: Option<usize>,
    /// The basis of symbols on the wire [default: conventional]
    #[arg(long)]
    basis: Option<BasisArg>,
    /// Which power is sent first [default: high-first]
    #[arg(long)]
    order: Option<OrderArg>,
    /// The unsent leading symbols of a shortened word: two digits each, or four above 8 bits
    #[arg(long, value_name = "HEX")]
    fill: Option<String>,
    /// Parity positions that are not sent, from 0 in the word before puncturing, such as 200,251-254
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse_positions)]
    puncture: Vec<RangeInclusive<u16>>,
    /// How a message becomes a codeword [default: systematic]
    #[arg(long, conflicts_with = "generator")]
    encoding: Option<EncodingArg>,
    /// Any k x n generator matrix as text, columns in transmitted order
    #[arg(long, value_name = "FILE")]
    pub generator: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum BasisArg {
    Conventional,
    Dual,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum OrderArg {
    HighFirst,
    LowFirst,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum EncodingArg {
    Systematic,
    Polynomial,
    Evaluation,
}

impl CodeArgs {
    /// Whether any of the flags was given.
    pub fn is_given(&self) -> bool {
        *self != Self::default()
    }

    /// The code; `implied` names the preset to start from if `--code` does not. A matrix can take seconds to
    /// make, so before that `check` gets the systematic code, to refuse any other flag that is past its limit.
    pub fn build(&self, implied: Option<&str>, check: impl FnOnce(&Code) -> Result<()>) -> Result<Code> {
        let mut builder = match self.code.as_deref().or(implied) {
            Some(name) => Preset::named(name)?.builder(),
            None => {
                ensure!(self.n.is_some() && self.k.is_some(), "name a code: --code NAME, or --n N and --k K");
                Code::builder()
            }
        };
        builder = set(builder, self.n, CodeBuilder::n);
        builder = set(builder, self.k, CodeBuilder::k);
        builder = set(builder, self.bits, CodeBuilder::bits);
        builder = set(builder, self.poly, CodeBuilder::polynomial);
        builder = set(builder, self.first_root, CodeBuilder::first_root);
        builder = set(builder, self.root_step, CodeBuilder::root_step);
        builder = set(builder, self.basis, |builder, basis| {
            builder.basis(if basis == BasisArg::Dual { Basis::Dual } else { Basis::Conventional })
        });
        builder = set(builder, self.order, |builder, order| {
            builder.order(if order == OrderArg::LowFirst { Order::LowFirst } else { Order::HighFirst })
        });
        builder = builder.punctured(self.puncture.iter().cloned().flatten().map(usize::from));
        if let Some(fill) = &self.fill {
            let symbol_bytes = builder.clone().build()?.symbol_bytes();
            builder = builder
                .fill(parse_fill(fill, 2 * symbol_bytes).with_context(|| format!("invalid --fill {fill}"))?);
        }
        if self.generator.is_some() || self.encoding.is_some() {
            check(&builder.clone().build()?)?;
        }
        match (&self.generator, self.encoding) {
            (Some(path), _) => text::with_generator(&builder.build()?, path),
            (None, Some(EncodingArg::Polynomial)) => Ok(builder.encoding(Encoding::Polynomial).build()?),
            (None, Some(EncodingArg::Evaluation)) => Ok(builder.encoding(Encoding::Evaluation).build()?),
            (None, Some(EncodingArg::Systematic) | None) => Ok(builder.build()?),
        }
    }
}

/// Applies an option that was given to a builder.
pub fn set<B, T>(builder: B, value: Option<T>, setter: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => setter(builder, value),
        None => builder,
    }
}

fn parse_polynomial(text: &str) -> Result<u32, String> {
    let number =
        text::strip_hex_prefix(text).map_or_else(|| text.parse(), |digits| u32::from_str_radix(digits, 16));
    number.map_err(|_| "write it in decimal, as 285, or in hex, as 0x11d".into())
}

fn parse_positions(text: &str) -> Result<RangeInclusive<u16>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("write a position, as 200, or a range, as 251-254".into()),
    }
}

/// Groups are parted by spaces, commas or colons, and each is one symbol or several of full width.
fn parse_fill(text: &str, digits: usize) -> Result<Vec<u16>> {
    let mut symbols = Vec::new();
    for group in text.split([' ', ',', ':']).filter(|group| !group.is_empty()) {
        let group = text::strip_hex_prefix(group).unwrap_or(group);
        symbols.extend(
            text::split_hex(group, digits).with_context(|| format!("write {digits} hex digits a symbol"))?,
        );
    }
    Ok(symbols)
}
