//! Identification, and the presets.

mod common;

use common::*;
use rand::Rng;
use reedlist::framing::{Framer, Framing, Hints, Identity, Randomizer, identify};
use reedlist::{Code, Decoder, Order, Preset, Status};

fn framed(framing: Framing, code: &Code, data: &[u8]) -> Vec<u8> {
    let (mut framer, mut wire) = (Framer::new(framing, code).unwrap(), Vec::new());
    framer.push(data, &mut wire).unwrap();
    framer.finish(&mut wire).unwrap();
    wire
}

#[track_caller]
fn coded(capture: &[u8], hints: Hints) -> (Framing, Code) {
    match identify(capture, hints).unwrap() {
        Identity::Coded(framing, fit) => (framing, fit.code),
        other => panic!("{other:?}"),
    }
}

#[test]
fn an_unnamed_code_is_found_from_its_length_with_a_tenth_of_the_words_damaged() {
    let mut rng = rng(1);
    for case in 0..16 {
        let drawn = random_code(&mut rng, if case % 2 == 0 { 8..=8 } else { 4..=9 }, 255, 255);
        let plain = drawn.to_builder().order(Order::HighFirst).punctured([]).fill([0u8; 0]).build().unwrap();
        if plain.parity() < 2 || plain.k() < 2 {
            continue;
        }
        let (_, sent) = random_words(&mut rng, &plain, 100);
        let mut words = sent.clone();
        for word in words.chunks_mut(plain.n() * plain.symbol_bytes()) {
            if rng.random_bool(0.1) {
                let errors = rng.random_range(1..=plain.parity());
                damage(&mut rng, &plain, word, errors, 0);
            }
        }
        let (framing, found) = coded(&words, Hints::default().n(plain.n()));
        assert_eq!(
            (framing, found.k(), found.polynomial()),
            (Framing::Interleaved { depth: 1 }, plain.k(), plain.polynomial())
        );
        let mut outcomes = Vec::new();
        Decoder::new(&found).decode_batch(&mut { sent }, None, &mut outcomes).unwrap();
        assert!(outcomes.iter().all(|outcome| outcome.status() == Status::Clean), "{plain:?} as {found:?}");
    }
}

#[test]
fn length_and_depth_are_found_and_not_their_multiples() {
    let code = Code::builder().bits(6).n(15).k(9).first_root(5).root_step(2).build().unwrap();
    for framing in [1, 2, 3].map(|depth| Framing::Interleaved { depth }) {
        let (found_framing, found) = coded(
            &framed(framing, &code, &to_bytes(&code, &symbols(&mut rng(2), &code, 5000))),
            Hints::default(),
        );
        assert_eq!((found_framing, format!("{found:?}")), (framing, format!("{code:?}")));
    }
}

#[test]
fn roots_that_some_words_of_a_small_field_have_by_chance_are_left_out() {
    for (seed, (n, k)) in (0..).zip([(7, 3), (7, 5), (6, 4)].repeat(30)) {
        let code = Code::builder().bits(3).n(n).k(k).build().unwrap();
        let words = random_words(&mut rng(seed), &code, 480).1;
        assert_eq!(coded(&words, Hints::default().n(n).depth(1)).1.k(), k, "seed {seed}");
    }
}

#[test]
fn sparse_words_are_not_taken_for_damaged_zeros() {
    let (mut rng, code) = (rng(7), Code::preset("dvb").unwrap());
    let sparse: Vec<u8> =
        (0..188 * 60).map(|_| rng.random::<u8>() * u8::from(rng.random_bool(0.02))).collect();
    let hints = Hints::default().n(204).depth(1);
    assert!(matches!(identify(&sparse, hints.clone()).unwrap(), Identity::Unknown));
    assert_eq!(coded(&framed(Framing::Interleaved { depth: 1 }, &code, &sparse), hints).1, code);
}

#[test]
fn a_few_words_that_fill_whole_packets_are_not_taken_for_them() {
    let code = Code::preset("qr").unwrap();
    let (framing, found) =
        coded(&random_words(&mut rng(6), &code, 64).1, Hints::default().n(code.n()).depth(1));
    assert_eq!((framing, found), (Framing::Interleaved { depth: 1 }, code));
}

#[test]
fn a_preset_with_a_fill_is_found_though_no_word_is_clean() {
    let code = Preset::named("ccsds").unwrap().builder().n(250).k(218).fill([9u8, 0, 7]).build().unwrap();
    let (_, mut words) = random_words(&mut rng(3), &code, 40);
    words.chunks_mut(250).zip(0..).for_each(|(word, seed)| _ = damage(&mut rng(seed), &code, word, 6, 0));
    assert_eq!(format!("{:?}", coded(&words, Hints::default().n(250).depth(1)).1), format!("{code:?}"));
}

#[test]
fn framings_and_their_parameters_are_found() {
    let mut rng = rng(4);
    let cadu = |depth, randomizer| Framing::Cadu { depth, randomizer };
    for (framing, preset) in [
        (cadu(4, Randomizer::Ccsds), "ccsds"),
        (cadu(4, Randomizer::None), "ccsds"),
        (cadu(5, Randomizer::CcsdsLong), "ccsds-e8"),
        (cadu(2, Randomizer::Ccsds), "ao40"),
        (Framing::Ts, "dvb"),
        (Framing::Dvb, "dvb"),
        (Framing::DabPlus { depth: 9 }, "dabplus"),
    ] {
        let code = Code::preset(preset).unwrap();
        let mut data: Vec<u8> = (0..code.k() * 90).map(|_| rng.random_range(0..100)).collect();
        data.iter_mut().step_by(188).for_each(|sync| *sync = 0x47);
        let (found_framing, found) = coded(&framed(framing, &code, &data)[77..], Hints::default());
        assert_eq!((found_framing, format!("{found:?}")), (framing, format!("{code:?}")));
    }
}

#[test]
fn a_randomizer_that_is_a_codeword_is_given_as_a_guess() {
    let code = Code::preset("ccsds").unwrap();
    for (depth, other) in [(4, Some(Randomizer::None)), (5, None)] {
        let framing = Framing::Cadu { depth, randomizer: Randomizer::Ccsds };
        let wire = framed(framing, &code, &random_words(&mut rng(8), &code, 40).0);
        let Identity::Coded(found, fit) = identify(&wire, Hints::default()).unwrap() else { panic!() };
        assert_eq!((found, fit.other_randomizer), (framing, other));
    }
}

#[test]
fn nothing_fits_noise_constants_or_packets_with_filler() {
    let mut noise = vec![0; 204 * 100];
    rng(5).fill(&mut noise[..]);
    let periodic: Vec<u8> = [200, 7, 99, 1, 130].repeat(4080);
    for capture in [&noise[..], &[0; 20_400], &periodic, &[], &[3]] {
        assert!(matches!(identify(capture, Hints::default().n(255)).unwrap(), Identity::Unknown));
    }
    for packet in noise.chunks_mut(204) {
        packet[0] = 0x47;
        packet[188..].fill(0xff);
    }
    assert!(matches!(
        identify(&noise, Hints::default().n(204)).unwrap(),
        Identity::Uncoded { framing: "ts", frame_bytes: 204, .. }
    ));
}

#[test]
fn every_preset_builds_and_has_a_name_of_its_own() {
    for preset in Preset::all() {
        preset.builder().build().unwrap();
        assert_eq!(Preset::named(preset.name()).unwrap().description(), preset.description());
    }
}

#[test]
#[ignore = "needs the captures"]
fn the_barcode_presets_accept_the_words_of_zxing() {
    let vectors = std::fs::read_to_string(data_file("barcode_vectors.txt")).unwrap();
    let vectors: Vec<_> = vectors
        .lines()
        .filter_map(|line| line.split_once(" : "))
        .filter(|(head, _)| !head.starts_with('#'))
        .collect();
    assert_eq!(vectors.len(), 11);
    for (head, word) in vectors {
        let [name, bits, _, _, _, n, k] = head.split(' ').collect::<Vec<_>>()[..] else { panic!("{head}") };
        let preset = if name == "aztec" { format!("aztec-{bits}") } else { name.into() };
        let code = Preset::named(&preset)
            .unwrap()
            .builder()
            .n(n.parse().unwrap())
            .k(k.parse().unwrap())
            .build()
            .unwrap();
        let word: Vec<u16> =
            word.split_whitespace().map(|symbol| u16::from_str_radix(symbol, 16).unwrap()).collect();
        assert_eq!(
            Decoder::new(&code).decode_word(&mut to_bytes(&code, &word), None).unwrap().status(),
            Status::Clean
        );
    }
}
