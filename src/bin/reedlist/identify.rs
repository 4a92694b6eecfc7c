//! `reedlist identify`.

use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use reedlist::framing::{Fit, Framing, Hints, Identity, Randomizer, identify};
use reedlist::{Basis, Code};

use crate::code_args::set;
use crate::console::quoted;
use crate::io::{Input, Output};

/// How much of the input is looked at.
const CAPTURE_BYTES: u64 = 1 << 24;

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 when a code was found; 1 when nothing fits; 2 for bad usage or unreadable input."
)]
pub struct Args {
    /// The capture; standard input if missing or -
    #[arg(value_name = "IN", default_value = "-", hide_default_value = true)]
    input: PathBuf,
    /// Symbols in a plain word, if known [default: every length up to 255, and those of the presets]
    #[arg(long)]
    n: Option<usize>,
    /// Plain words interleaved, if known [default: 1 to 8, 12 and 16]
    #[arg(long, value_name = "I")]
    depth: Option<usize>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let mut capture = Vec::new();
    Input::open(&args.input)?.take(CAPTURE_BYTES).read_to_end(&mut capture)?;
    let (mut text, input) = (Vec::new(), quoted(&args.input));
    let hints = set(set(Hints::default(), args.n, Hints::n), args.depth, Hints::depth);
    let identity = identify(&capture, hints)?;
    match &identity {
        Identity::Coded(framing, fit) => {
            describe(&mut text, *framing, fit)?;
            writeln!(text, "\nreedlist decode {}{} {input}", code_flags(fit)?, frame_flags(*framing))?;
        }
        Identity::CdRom => writeln!(text, "framing      cdrom\n\nreedlist decode --frame cdrom {input}")?,
        Identity::Uncoded { framing, frame_bytes, .. } => writeln!(
            text,
            "not coded: it has {framing} markers every {frame_bytes} bytes, but nothing fits what they frame"
        )?,
        _ => writeln!(
            text,
            "nothing fits: it is not coded, is too damaged, or does not start where a word does"
        )?,
    }
    Output::stdout()?.write_all(&text)?;
    let found = matches!(identity, Identity::Coded(..) | Identity::CdRom);
    Ok(if found { ExitCode::SUCCESS } else { crate::INCOMPLETE.into() })
}

fn describe(text: &mut impl Write, framing: Framing, fit: &Fit) -> Result<()> {
    let Fit { code, sampled, clean, corrected, .. } = fit;
    let preset = fit.preset.map(|name| format!(", as in the preset {name}")).unwrap_or_default();
    writeln!(text, "framing      {}", framing.name())?;
    if let Framing::Cadu { randomizer, .. } = framing {
        let doubt =
            |other: Randomizer| format!(", a guess: {} fits as well, and gives other data", other.name());
        writeln!(
            text,
            "randomizer   {}{}",
            randomizer.name(),
            fit.other_randomizer.map(doubt).unwrap_or_default()
        )?;
    }
    writeln!(text, "depth        {}", framing.depth())?;
    writeln!(text, "code         ({},{}){preset}", code.n(), code.k())?;
    writeln!(text, "parity       {} symbols of {} bits", code.parity(), code.bits())?;
    writeln!(text, "polynomial   {:#x}", code.polynomial())?;
    writeln!(text, "first root   {}", code.first_root())?;
    writeln!(text, "root step    {}", code.root_step())?;
    writeln!(text, "basis        {}", if code.basis() == Basis::Dual { "dual" } else { "conventional" })?;
    if !code.fill().is_empty() {
        writeln!(text, "fill         {}", fill_in_hex(code))?;
    }
    Ok(writeln!(
        text,
        "evidence     of {sampled} words tried, {clean} are clean and {corrected} more can be corrected"
    )?)
}

fn code_flags(Fit { code, preset, .. }: &Fit) -> Result<String> {
    let size = format!("--n {} --k {}", code.n(), code.k());
    let flags = match preset {
        Some(name) if Code::preset(name)?.n() == code.n() => format!("--code {name}"),
        Some(name) => format!("--code {name} {size}"),
        None => {
            let bits = if code.bits() == 8 { String::new() } else { format!(" --bits {}", code.bits()) };
            let basis = if code.basis() == Basis::Dual { " --basis dual" } else { "" };
            let (polynomial, first, step) = (code.polynomial(), code.first_root(), code.root_step());
            format!("{size}{bits} --poly {polynomial:#x} --first-root {first} --root-step {step}{basis}")
        }
    };
    Ok(if code.fill().is_empty() { flags } else { format!("{flags} --fill {}", fill_in_hex(code)) })
}

fn frame_flags(framing: Framing) -> String {
    let (name, depth) = (framing.name(), framing.depth());
    match framing {
        Framing::Interleaved { depth: 1 } => String::new(),
        Framing::Interleaved { .. } => format!(" --depth {depth}"),
        Framing::Cadu { randomizer, .. } => {
            format!(" --frame {name} --depth {depth} --randomizer {}", randomizer.name())
        }
        Framing::DabPlus { .. } => format!(" --frame {name} --depth {depth}"),
        _ => format!(" --frame {name}"),
    }
}

fn fill_in_hex(code: &Code) -> String {
    let digits = 2 * code.symbol_bytes();
    code.fill().iter().map(|symbol| format!("{symbol:0digits$X}")).collect()
}
