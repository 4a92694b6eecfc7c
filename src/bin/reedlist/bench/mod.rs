//! `reedlist bench`.

mod workload;

use std::io::Write;
use std::time::Duration;

use anyhow::{Result, ensure};
use reedlist::{Algorithm, Backend, Decoder, Radius};
use serde::Serialize;

use crate::code_args::CodeArgs;
use crate::console;
use crate::io::Output;
use workload::Workload;

/// The bytes of distinct words in a workload, unless `--words` says otherwise.
const WORKLOAD_BYTES: usize = 2 << 20;
const MAX_WORKLOAD_BYTES: usize = 1 << 30;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    code: CodeArgs,
    /// Errors in each word [default: 0, 1, half of t, t, and the auto radius]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Benchmark")]
    errors: Vec<usize>,
    /// Backends to measure [default: all that the CPU has]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Benchmark")]
    backend: Vec<Backend>,
    /// Thread counts [default: 1, and one for each core]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Benchmark")]
    threads: Vec<u16>,
    /// Distinct words to decode [default: 2 MiB of them]
    #[arg(long, value_name = "N", help_heading = "Benchmark")]
    words: Option<usize>,
    /// Milliseconds to spend on each row
    #[arg(long, value_name = "MS", default_value_t = 100, help_heading = "Benchmark")]
    time: u32,
    /// Print JSON in place of the table
    #[arg(long, help_heading = "Benchmark")]
    json: bool,
}

#[derive(Serialize)]
struct Results {
    n: usize,
    k: usize,
    bits: u32,
    rows: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    errors: usize,
    /// A backend, or `classical`.
    backend: &'static str,
    threads: u16,
    nanoseconds_per_word: f64,
    /// Of words as received, parity included.
    gigabits_per_second: f64,
    /// Against the classical decoder on one thread, which is given t errors where there are more.
    speedup: f64,
}

pub fn run(args: &Args) -> Result<()> {
    let code = args.code.build((!args.code.is_given()).then_some("ccsds"), |_| Ok(()))?;
    let word_bytes = code.word_bytes();
    let words = args.words.unwrap_or(WORKLOAD_BYTES.div_ceil(word_bytes).next_multiple_of(64));
    let most = MAX_WORKLOAD_BYTES / word_bytes;
    ensure!((1..=most).contains(&words), "invalid --words {words}: use 1 to {most}");
    let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get().min(1024) as u16);
    let errors =
        or_default(&args.errors, [0, code.t().min(1), code.t() / 2, code.t(), Decoder::new(&code).radius()]);
    let threads = or_default(&args.threads, [1, cores]);
    let backends =
        if args.backend.is_empty() { Backend::available().collect() } else { args.backend.clone() };
    let decoder = |errors: usize, backend: Backend| {
        Decoder::builder(&code).backend(backend).radius(Radius::Errors(errors.max(code.t()))).build()
    };
    // Refuse what cannot be measured before spending time on the rest.
    backends
        .iter()
        .try_for_each(|&backend| decoder(errors.iter().copied().max().unwrap_or(0), backend).map(drop))?;

    let progress = console::step_progress((errors.len() * backends.len() * threads.len()) as u64);
    let time = Duration::from_millis(args.time.into());
    let mut rows = Vec::new();
    for &errors in &errors {
        let classical =
            Decoder::builder(&code).algorithm(Algorithm::Classical).radius(Radius::Unique).build()?;
        let baseline =
            Workload::new(&code, words, errors.min(code.t()))?.seconds_a_word(classical, 1, time)?;
        let row = |errors: usize, backend: &'static str, threads: u16, seconds: f64| Row {
            errors,
            backend,
            threads,
            nanoseconds_per_word: seconds * 1e9,
            gigabits_per_second: code.n() as f64 * f64::from(code.bits()) / seconds / 1e9,
            speedup: baseline / seconds,
        };
        rows.push(row(errors.min(code.t()), "classical", 1, baseline));
        let workload = Workload::new(&code, words, errors)?;
        for &backend in &backends {
            for &threads in &threads {
                let seconds = workload.seconds_a_word(decoder(errors, backend)?, threads, time)?;
                rows.push(row(errors, backend.name(), threads, seconds));
                progress.inc(1);
            }
        }
    }
    progress.finish_and_clear();
    let results = Results { n: code.n(), k: code.k(), bits: code.bits(), rows };
    let text = if args.json { serde_json::to_string(&results)? + "\n" } else { table(&results) };
    Ok(Output::stdout()?.write_all(text.as_bytes())?)
}

fn or_default<T: Copy + PartialEq>(given: &[T], default: impl Into<Vec<T>>) -> Vec<T> {
    let mut values = if given.is_empty() { default.into() } else { given.to_vec() };
    values.dedup();
    values
}

fn table(Results { n, k, bits, rows }: &Results) -> String {
    let mut text = format!("({n},{k}) with {bits}-bit symbols\n\n");
    text += "errors  backend    threads     ns a word       Gb/s  x classical\n";
    for row in rows {
        let Row { errors, backend, threads, nanoseconds_per_word: time, gigabits_per_second: rate, speedup } =
            row;
        text += &format!("{errors:6}  {backend:9}  {threads:7}  {time:12.1}  {rate:9.3}  {speedup:11.1}\n");
    }
    text
}
