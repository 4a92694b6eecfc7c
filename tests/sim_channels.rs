//! The channels do the damage that they state, the same for a seed however the stream is cut.

mod common;

use reedlist::Code;
use reedlist::sim::{AwgnChannel, Damage, SymbolChannel};

fn codes() -> [Code; 3] {
    [(3, 7, 3), (8, 204, 188), (16, 300, 280)]
        .map(|(bits, n, k)| Code::builder().bits(bits).n(n).k(k).build().unwrap())
}

/// The error values that a channel adds to `symbols` symbols.
fn errors(code: &Code, depth: usize, damage: Damage, symbols: usize) -> Vec<u16> {
    let mut whole = vec![0u8; symbols * code.symbol_bytes()];
    let mut cut = whole.clone();
    let channel = || SymbolChannel::new(code, depth, damage, 7).unwrap();
    let wrong = channel().transmit(&mut whole).unwrap();
    let mut second = channel();
    for blocks in cut.chunks_mut(3 * depth * code.word_bytes()) {
        second.transmit(blocks).unwrap();
    }
    assert_eq!(whole, cut);
    let errors = common::to_symbols(code, &whole);
    assert_eq!(wrong, errors.iter().filter(|&&error| error != 0).count());
    assert!(errors.iter().all(|&error| u32::from(error) >> code.bits() == 0));
    errors
}

#[test]
fn each_interleaved_word_gets_its_errors_and_a_short_one_what_fits() {
    for code in codes() {
        let block = 4 * code.n();
        for block in errors(&code, 4, Damage::Errors(5), 20 * block + 12).chunks(block) {
            for word in 0..4 {
                let wrong = block[word..].iter().step_by(4).filter(|&&error| error != 0).count();
                assert_eq!(wrong, 5.min(block.len() / 4));
            }
        }
    }
}

#[test]
fn a_burst_is_consecutive_and_reaches_both_ends() {
    for code in codes() {
        let (block, burst) = (2 * code.n(), 2 * code.n() - 3);
        let mut seen = [false; 4];
        for block in errors(&code, 2, Damage::Burst(burst), 100 * block).chunks(block) {
            let start = block.iter().position(|&error| error != 0).unwrap();
            assert!((0..block.len()).all(|at| (block[at] != 0) == (start..start + burst).contains(&at)));
            seen[start] = true;
        }
        assert_eq!(seen, [true; 4]);
    }
}

#[test]
fn independent_errors_come_at_their_rate() {
    for code in codes() {
        for (rate, expected) in [(0.0, 0..=0), (0.1, 9_600..=10_400), (1.0, 100_000..=100_000)] {
            let wrong =
                errors(&code, 1, Damage::Rate(rate), 100_000).iter().filter(|&&error| error != 0).count();
            assert!(expected.contains(&wrong), "{wrong} at {rate}");
        }
    }
}

#[test]
fn gaussian_noise_has_the_variance_of_its_eb_n0_and_both_types_decide_alike() {
    for code in codes() {
        let (bits, symbols) = (code.bits() as usize, common::symbols(&mut common::rng(1), &code, 20_000));
        let bytes = common::to_bytes(&code, &symbols);
        let (mut floats, mut integers) = (vec![0f32; 20_000 * bits], vec![0i8; 20_000 * bits]);
        AwgnChannel::new(&code, 3.0, 5).unwrap().transmit(&bytes, &mut floats).unwrap();
        let mut channel = AwgnChannel::new(&code, 3.0, 5).unwrap();
        for (bytes, integers) in bytes.chunks(5 * code.symbol_bytes()).zip(integers.chunks_mut(5 * bits)) {
            channel.transmit(bytes, integers).unwrap();
        }
        assert!(floats.iter().zip(&integers).all(|(&float, &integer)| (float > 0.0) == (integer > 0)));

        let signal =
            |at: usize| if symbols[at / bits] >> (bits - 1 - at % bits) & 1 == 1 { 1.0 } else { -1.0 };
        let power: f64 =
            floats.iter().enumerate().map(|(at, &value)| (f64::from(value) - signal(at)).powi(2)).sum();
        let expected = code.n() as f64 / (2.0 * code.k() as f64 * 10f64.powf(0.3));
        assert!((power / floats.len() as f64 / expected - 1.0).abs() < 0.025);
    }
}

#[test]
fn impossible_channels_are_refused_by_value() {
    let code = Code::preset("dvb").unwrap();
    for (depth, damage, value) in [
        (1, Damage::Errors(205), "205"),
        (2, Damage::Burst(409), "409"),
        (1, Damage::Rate(f64::NAN), "NaN"),
        (1, Damage::Rate(1.5), "1.5"),
        (0, Damage::Errors(1), "depth 0"),
        (usize::MAX, Damage::Errors(1), "depth"),
    ] {
        let message = SymbolChannel::new(&code, depth, damage, 0).unwrap_err().to_string();
        assert!(message.contains(value), "{message}");
    }
    assert!(AwgnChannel::new(&code, f64::INFINITY, 0).is_err());
    assert!(AwgnChannel::new(&code, 5.0, 0).unwrap().transmit(&[0u8; 2], &mut [0i8; 15]).is_err());
}
