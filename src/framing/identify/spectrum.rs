//! Finding a code from its words: their Fourier transforms share a run of zeros, at the generator's roots.

use std::cmp::Reverse;

use crate::code::{Basis, Code};
use crate::field::Field;
use crate::gfft::Gfft;
use crate::simd::{Arithmetic, Backend, Lanes, Records, WithLanes, load_tile};

/// The field polynomial that has a dual basis.
const CCSDS_POLYNOMIAL: u32 = 0x187;

/// One guess at what the symbols mean: a field and a basis.
pub(super) struct Reading {
    field: Field,
    basis: Basis,
    transform: Box<dyn ZeroFinder>,
}

impl Reading {
    /// Every reading of symbols of `bits` bits.
    pub fn all(bits: u32) -> Vec<Self> {
        let fields = (1 << bits..2 << bits).filter_map(|polynomial| Field::new(bits, Some(polynomial)).ok());
        let mut readings = Vec::new();
        for field in fields {
            let dual = (field.polynomial() == CCSDS_POLYNOMIAL).then_some(Basis::Dual);
            for basis in [Basis::Conventional].into_iter().chain(dual) {
                let transform = Backend::default().dispatch(&field, FinderFor { field: &field, basis });
                readings.push(Self {
                    field: field.clone(),
                    basis,
                    transform: transform.expect("the default backend is available"),
                });
            }
        }
        readings
    }

    pub fn is_that_of(&self, code: &Code) -> bool {
        (self.field.polynomial(), self.basis) == (code.polynomial(), code.basis())
    }

    /// The code that explains most of the `words` of `n` symbols, at most 64 of them. It has two parity symbols at
    /// least, and a good part of the words are in it.
    pub fn code_of(&mut self, words: &[u8], n: usize) -> Option<Code> {
        let (field, order) = (&self.field, self.field.order());
        let count = words.len() / n / field.bits().div_ceil(8) as usize;
        let needed = count.div_ceil(4).max(count.min(3)).max(1) as u32;
        let zeros = self.transform.zeros(words, n);
        let roots: Vec<usize> = (0..order).filter(|&at| zeros[at].count_ones() >= needed).collect();
        if roots.len() < 2 {
            return None;
        }
        // In a small field some words have a further root by chance, so a run counts by its words times its length.
        let best_run = |start: usize, step: usize| {
            let sharing = (0..n).scan(u64::MAX, |shared, ahead| {
                *shared &= zeros[(start + ahead * step) % order];
                Some(shared.count_ones()).filter(|&words| words >= needed)
            });
            sharing.zip(1..).skip(1).map(|(words, length)| (words as usize * length, length)).max()
        };
        // A step and its negative give the same runs.
        let mut best = None;
        for step in 1..=order / 2 {
            // A run that could start a step earlier with the same words is not the best.
            let starts_run = |&&start: &&usize| {
                let [before, next] = [order - step, step].map(|ahead| zeros[(start + ahead) % order]);
                next.count_ones() >= needed && zeros[start] & !before != 0
            };
            for &start in roots.iter().filter(starts_run) {
                let full_length = field.order_of(field.exp(step));
                if full_length >= n && start.is_multiple_of(order / full_length) {
                    best = best.max(best_run(start, step).map(|run| (run, Reverse((step, start)))));
                }
            }
        }
        let ((_, parity), Reverse((step, start))) = best?;
        let first = (0..order).find(|first| first * step % order == start)?;
        let code = Code::builder().bits(field.bits()).polynomial(field.polynomial()).basis(self.basis);
        code.n(n).k(n - parity).first_root(first).root_step(step).build().ok()
    }
}

trait ZeroFinder {
    /// For each j, a bit for each of the words, highest power first, that is zero at x^j.
    fn zeros(&mut self, words: &[u8], n: usize) -> &[u64];
}

struct FinderFor<'a> {
    field: &'a Field,
    basis: Basis,
}

impl WithLanes for FinderFor<'_> {
    type Output = Box<dyn ZeroFinder>;

    fn run<L: Lanes>(self, arithmetic: Arithmetic<L>) -> Self::Output {
        let (field, order) = (&arithmetic.field, self.field.order());
        Box::new(Finder {
            lanes: arithmetic.lanes,
            // Position p stands for the power n - 1 - p; a common factor moves no zero.
            gfft: Gfft::inverse(&arithmetic, field.exp(1)),
            to_element: L::factor(field.bits(), |symbol| {
                field.image_of(self.field, self.basis.element(symbol))
            }),
            tile: vec![L::zero(); order],
            values: vec![L::zero(); order],
            zeros: vec![0; order],
        })
    }
}

struct Finder<L: Lanes> {
    lanes: L,
    gfft: Gfft<L>,
    to_element: L::Factor,
    tile: Vec<L::Vector>,
    values: Vec<L::Vector>,
    zeros: Vec<u64>,
}

impl<L: Lanes> ZeroFinder for Finder<L> {
    fn zeros(&mut self, words: &[u8], n: usize) -> &[u64] {
        let lanes = self.lanes;
        self.zeros.fill(0);
        for (words, first) in words.chunks(L::WIDTH * n * L::BYTES).zip((0..64).step_by(L::WIDTH)) {
            load_tile(lanes, words, Records::whole(n), &mut self.tile[..n]);
            lanes.scale_rows(&mut self.tile[..n], &self.to_element);
            self.gfft.first_outputs(&mut self.tile, n, &mut self.values);
            let present = u64::MAX >> (64 - words.len() / (n * L::BYTES));
            lanes.vectorize(
                #[inline(always)]
                || {
                    for (zeros, &value) in self.zeros.iter_mut().zip(&self.values) {
                        *zeros |= (lanes.zero_bits(value) & present) << first;
                    }
                },
            );
        }
        &self.zeros
    }
}
