//! Timing a decoder on words whose right result is known.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use reedlist::sim::{Damage, SymbolChannel};
use reedlist::{Code, Decoder, Encoder, Outcome, Status};

/// Random words, as sent and as received.
pub struct Workload {
    code: Code,
    errors: usize,
    sent: Vec<u8>,
    received: Vec<u8>,
}

impl Workload {
    pub fn new(code: &Code, words: usize, errors: usize) -> Result<Self> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let symbol =
            |_| rng.random_range(0..1u32 << code.bits()).to_le_bytes().into_iter().take(code.symbol_bytes());
        let messages: Vec<u8> = (0..words * code.k()).flat_map(symbol).collect();
        let mut sent = vec![0; words * code.word_bytes()];
        Encoder::new(code).encode(&messages, &mut sent)?;
        let mut received = sent.clone();
        SymbolChannel::new(code, 1, Damage::Errors(errors), 0)?.transmit(&mut received)?;
        Ok(Self { code: code.clone(), errors, sent, received })
    }

    /// The median over passes, each checked. The first passes are short, so that a slow decoder ends in time.
    pub fn seconds_a_word(&self, mut decoder: Decoder, threads: u16, time: Duration) -> Result<f64> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build()?;
        let word_bytes = self.code.word_bytes();
        let all = self.sent.len() / word_bytes;
        let (mut words, mut outcomes, mut times) = (Vec::new(), Vec::new(), Vec::new());
        let (mut count, mut spent) = (usize::from(threads).min(all), Duration::ZERO);
        while times.is_empty() || spent < time {
            words.clear();
            words.extend_from_slice(&self.received[..count * word_bytes]);
            let (result, elapsed) = pool.install(|| {
                let start = Instant::now();
                let result = match threads {
                    1 => decoder.decode_batch(&mut words, None, &mut outcomes),
                    _ => decoder.par_decode_batch(&mut words, None, &mut outcomes),
                };
                (result, start.elapsed())
            });
            result?;
            self.check(&words, &outcomes)?;
            if count < all && elapsed < time / 4 && times.is_empty() {
                count = all.min(4 * count);
            } else {
                times.push(elapsed.as_secs_f64() / count as f64);
                spent += elapsed;
            }
        }
        times.sort_by(f64::total_cmp);
        Ok(times[times.len() / 2])
    }

    /// Past t, another codeword may be as near as the one sent, or nearer.
    fn check(&self, words: &[u8], outcomes: &[Outcome]) -> Result<()> {
        let word_bytes = words.len() / outcomes.len();
        for ((word, sent), outcome) in
            words.chunks(word_bytes).zip(self.sent.chunks(word_bytes)).zip(outcomes)
        {
            let has_rival = outcome.status() == Status::Ambiguous
                || (outcome.is_recovered() && outcome.errors() < self.errors);
            ensure!(
                word == sent || (self.errors > self.code.t() && has_rival),
                "a word with {} errors came back wrong",
                self.errors
            );
        }
        Ok(())
    }
}
