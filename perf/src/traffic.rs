//! Distinct random words, with damage.

use rand::seq::index;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use reedlist::{Code, Encoder};

/// Words as sent and as received, in wire bytes.
pub struct Traffic {
    pub code: Code,
    pub count: usize,
    pub messages: Vec<u8>,
    pub sent: Vec<u8>,
    pub received: Vec<u8>,
}

impl Traffic {
    /// Every word has `errors` errors.
    pub fn new(code: &Code, count: usize, errors: usize) -> Self {
        Self::mixed(code, count, errors, 1)
    }

    /// One word in `one_in`, at random places, has `errors` errors; the others are clean.
    pub fn mixed(code: &Code, count: usize, errors: usize, one_in: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64((code.n() * 1000 + errors) as u64);
        let (width, size) = (code.symbol_bytes(), 1u32 << code.bits());
        let symbol = |_| rng.random_range(0..size).to_le_bytes().into_iter().take(width);
        let messages: Vec<u8> = (0..count * code.k()).flat_map(symbol).collect();
        let mut sent = vec![0; count * code.n() * width];
        Encoder::new(code).encode(&messages, &mut sent).expect("the buffers fit");
        let mut received = sent.clone();
        for word in index::sample(&mut rng, count, count.div_ceil(one_in)) {
            for position in index::sample(&mut rng, code.n(), errors) {
                let bytes = &mut received[(word * code.n() + position) * width..][..width];
                bytes
                    .iter_mut()
                    .zip(rng.random_range(1..size).to_le_bytes())
                    .for_each(|(byte, error)| *byte ^= error);
            }
        }
        Self { code: code.clone(), count, messages, sent, received }
    }

    /// Bytes in a word.
    pub fn word_bytes(&self) -> usize {
        self.code.word_bytes()
    }
}
