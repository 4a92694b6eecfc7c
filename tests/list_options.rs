//! The planner, refusals, checks, and a real capture.

mod common;

use common::*;
use reedlist::{Algorithm, Backend, Check, Code, Decoder, Encoder, Error, Radius, Status};

fn plain(bits: u32, n: usize, k: usize) -> Code {
    Code::builder().bits(bits).n(n).k(k).build().unwrap()
}

fn encode(code: &Code, message: &[u8]) -> Vec<u8> {
    let mut word = vec![0; code.n()];
    Encoder::new(code).encode(message, &mut word).unwrap();
    word
}

#[test]
fn the_automatic_radius_keeps_the_odds_and_counts_erasures() {
    let radius =
        |code: &Code, erasures| Decoder::new(code).plan_with_erasures(erasures).map(|plan| plan.radius());
    let ccsds = Code::preset("ccsds").unwrap();
    let radii = [0, 1, 2, 32, 33].map(|erasures| radius(&ccsds, erasures));
    assert_eq!(radii, [Some(17), Some(16), Some(15), Some(0), None]);
    assert_eq!(radius(&Code::preset("dvb").unwrap(), 0), Some(8));
    assert_eq!(radius(&plain(10, 544, 514), 0), Some(16));
    assert!(radius(&plain(8, 255, 127), 0) >= Some(69) && radius(&plain(6, 63, 12), 0) >= Some(34));

    let rng = &mut rng(4);
    for _ in 0..100 {
        let code = random_code(rng, 3..=12, 600, 600);
        let decoder = Decoder::new(&code);
        for erasures in (0..=code.parity()).step_by(1 + code.parity() / 5) {
            let plan = decoder.plan_with_erasures(erasures).unwrap();
            assert_eq!(plan.unique_radius(), (code.parity() - erasures) / 2);
            assert!(plan.steps().is_empty() || plan.odds_log2() < -30.0, "{code:?}");
            assert!(plan.cost().as_micros() as usize <= code.n() * 4 / 3, "{code:?}");
            assert!(plan.steps().is_sorted_by(|narrow, wide| narrow.radius() < wide.radius()));
        }
    }
}

#[test]
fn the_planner_suits_the_method_to_the_rate() {
    let widest = |code: Code, radius| {
        let decoder = Decoder::builder(&code).radius(Radius::Errors(radius)).build().unwrap();
        let step = *decoder.plan().steps().last().unwrap();
        (step.algorithm(), step.multiplicity().zip(step.list_size()))
    };
    assert_eq!(widest(plain(8, 255, 223), 17), (Algorithm::LineSearch, None));
    assert_eq!(widest(plain(8, 255, 127), 70), (Algorithm::Wu, Some((1, 6))));
    assert_eq!(widest(plain(8, 255, 127), 75), (Algorithm::Wu, Some((15, 51))));
    assert_eq!(widest(plain(8, 255, 63), 116), (Algorithm::GuruswamiSudan, Some((2, 4))));
    assert_eq!(widest(plain(6, 63, 12), 36), (Algorithm::GuruswamiSudan, Some((12, 28))));
}

#[test]
fn a_forced_method_goes_as_far_as_it_cheaply_can() {
    let builder = |k, algorithm| Decoder::builder(&plain(8, 255, k)).algorithm(algorithm);
    for algorithm in [Algorithm::Classical, Algorithm::GuruswamiSudan, Algorithm::Wu] {
        assert_eq!(builder(223, algorithm).build().unwrap().radius(), 16);
    }
    assert_eq!(builder(63, Algorithm::LineSearch).build().unwrap().radius(), 97);
    let with_multiplicity = |s| builder(63, Algorithm::GuruswamiSudan).multiplicity(s).build().unwrap();
    assert_eq!([1, 2].map(|multiplicity| with_multiplicity(multiplicity).radius()), [107, 116]);
    assert_eq!(with_multiplicity(9).plan().steps().last().unwrap().multiplicity(), Some(9));
}

#[test]
fn a_radius_out_of_reach_is_refused_with_the_largest_in_reach() {
    let cases = [
        (plain(8, 255, 223), Algorithm::Auto, 18, 17, "Johnson"),
        (plain(8, 255, 223), Algorithm::GuruswamiSudan, 17, 16, "would take"),
        (plain(8, 255, 223), Algorithm::Classical, 17, 16, "classical"),
        (plain(8, 204, 188), Algorithm::Wu, 9, 8, "Johnson"),
        (plain(8, 255, 63), Algorithm::LineSearch, 98, 97, "line search"),
        (plain(8, 255, 127), Algorithm::Auto, usize::MAX, 75, "Johnson"),
        (plain(16, 5000, 4998), Algorithm::Auto, 2, 1, "memory"),
    ];
    for (code, algorithm, radius, expected, cause) in cases {
        let builder = Decoder::builder(&code).algorithm(algorithm);
        assert_eq!(builder.largest_radius(), Ok(expected));
        assert_eq!(builder.clone().radius(Radius::Errors(expected)).build().unwrap().radius(), expected);
        let refusal = builder.radius(Radius::Errors(radius)).build().unwrap_err();
        assert!(matches!(refusal, Error::Radius { largest, .. } if largest == expected), "{refusal}");
        assert!(refusal.to_string().contains(cause), "{refusal}");
    }
    let builder = Decoder::builder(&plain(8, 255, 63)).algorithm(Algorithm::GuruswamiSudan);
    let refusal =
        builder.clone().multiplicity(1).radius(Radius::Errors(116)).build().unwrap_err().to_string();
    assert!(refusal.contains("multiplicity 1") && refusal.ends_with("107"), "{refusal}");
    for unfit in [
        builder.clone().multiplicity(0),
        builder.clone().multiplicity(129),
        builder.clone().multiplicity(usize::MAX),
        builder.algorithm(Algorithm::Classical).multiplicity(2),
    ] {
        assert!(unfit.largest_radius().is_err());
        assert!(matches!(unfit.build(), Err(Error::Parameter { name: "multiplicity", .. })));
    }
}

#[test]
fn a_backend_that_the_cpu_lacks_is_refused_even_where_no_kernel_would_run() {
    let classical = Decoder::builder(&plain(8, 204, 188)).algorithm(Algorithm::Classical);
    for &backend in Backend::ALL {
        assert_eq!(classical.clone().backend(backend).build().is_ok(), backend.is_available());
    }
}

#[test]
fn an_explicit_radius_counts_errors_beside_the_erasures() {
    let (rng, code) = (&mut rng(5), Code::preset("ccsds").unwrap());
    let (_, sent) = random_words(rng, &code, 1);
    let mut word = sent.clone();
    let mask = damage(rng, &code, &mut word, 16, 2);
    for (radius, status) in [
        (Radius::Unique, Status::Failed),
        (Radius::Errors(15), Status::Failed),
        (Radius::Errors(16), Status::Corrected),
        (Radius::Errors(17), Status::Corrected),
    ] {
        let mut decoded = word.clone();
        let outcome =
            Decoder::builder(&code).radius(radius).build().unwrap().decode_word(&mut decoded, Some(&mask));
        assert_eq!((outcome.unwrap().status(), decoded == sent), (status, status == Status::Corrected));
    }
}

#[test]
fn crcs_match_their_published_check_values() {
    let trailers: [(&str, &[u8]); 10] = [
        ("crc16-ccitt", &[0x29, 0xb1]),
        ("crc16-xmodem", &[0x31, 0xc3]),
        ("crc16-kermit", &[0x89, 0x21]),
        ("crc16-x25", &[0x6e, 0x90]),
        ("crc32", &[0x26, 0x39, 0xf4, 0xcb]),
        ("crc32c", &[0x83, 0x92, 0x06, 0xe3]),
        ("crc32-mpeg2", &[0x03, 0x76, 0xe6, 0xe7]),
        ("crc32-bzip2", &[0xfc, 0x89, 0x19, 0x18]),
        ("CRC32C-be", &[0xe3, 0x06, 0x92, 0x83]),
        ("crc16-ccitt-le", &[0xb1, 0x29]),
    ];
    assert!(Check::names().eq(trailers[..8].iter().map(|&(name, _)| name)));
    for (name, trailer) in trailers {
        let check: Check = name.parse().unwrap();
        assert!(check.accepts(&[b"123456789", trailer].concat()), "{name}");
        assert!(!check.accepts(&[b"123456780", trailer].concat()) && !check.accepts(&[0]), "{name}");
    }
    assert!("crc7".parse::<Check>().unwrap_err().to_string().contains("crc32-mpeg2"));
    for code in [plain(8, 20, 4), plain(6, 63, 12)] {
        let refusal = Decoder::builder(&code).check("crc32".parse().unwrap()).build();
        assert!(matches!(refusal, Err(Error::Parameter { name: "check", .. })));
    }
}

#[test]
fn a_check_picks_from_the_list_and_leaves_rejected_words_as_received() {
    let rng = &mut rng(6);
    for code in each_encoding(rng, &Code::preset("dvb").unwrap()) {
        // The systematic codeword of a single symbol is as near to zero as any.
        let mut unit = [0; 188];
        unit[187] = 1;
        let rival = encode(&Code::preset("dvb").unwrap(), &unit);
        let towards_rival = |steps: usize| [&rival[..187 + steps], &vec![0; 17 - steps][..]].concat();
        let mut tied = towards_rival(9);
        tied[187] ^= 0x55;
        let words =
            [rival.clone(), towards_rival(9), towards_rival(10), tied, towards_rival(3), vec![0; 204]];

        let builder = Decoder::builder(&code).radius(Radius::Errors(9));
        let mut unchecked = builder.clone().build().unwrap();
        let statuses = words.clone().map(|mut word| unchecked.decode_word(&mut word, None).unwrap().status());
        use Status::{Ambiguous, Clean, Corrected, Failed};
        assert_eq!(statuses, [Clean, Corrected, Corrected, Ambiguous, Corrected, Clean]);

        let mut decoder =
            builder.check(Check::new(|message| message.iter().all(|&byte| byte == 0))).build().unwrap();
        let (mut batch, mut outcomes) = (words.concat().repeat(180), Vec::new());
        decoder.decode_batch(&mut batch, Some(&[0; 6 * 204 * 180]), &mut outcomes).unwrap();
        let expected = [(Failed, 0), (Corrected, 9), (Failed, 0), (Corrected, 9), (Corrected, 3), (Clean, 0)];
        for (index, (decoded, outcome)) in batch.chunks(204).zip(outcomes).enumerate() {
            assert_eq!((outcome.status(), outcome.errors()), expected[index % 6]);
            assert_eq!(decoded, &words[if outcome.is_recovered() { 5 } else { index % 6 }][..]);
        }
        assert!(unchecked.list(&words[1], None).unwrap().len() >= 2);
        assert_eq!(decoder.list(&words[1], None).unwrap().len(), 1);
    }
}

#[test]
fn wide_symbols_are_listed_as_u16() {
    let (rng, code) = (&mut rng(7), plain(10, 544, 514));
    let (message, mut word) = random_words(rng, &code, 1);
    damage(rng, &code, &mut word, 16, 0);
    let (mut decoder, mut word) = (Decoder::new(&code), to_symbols(&code, &word));
    assert_eq!(decoder.list(&word, None).unwrap()[0].message(), to_symbols(&code, &message));
    assert!(matches!(decoder.list(&word[1..], None), Err(Error::Length { .. })));
    assert!(matches!(decoder.list(&word, Some(&[0; 543])), Err(Error::Length { .. })));
    word[3] = 1024;
    assert!(matches!(decoder.list(&word, None), Err(Error::Symbol { index: 3, .. })));
}

#[test]
#[ignore = "needs queqiao.bin in REEDLIST_DATA"]
fn a_frame_from_lunar_orbit_is_recovered_past_the_unique_radius() {
    let code =
        Code::preset("ccsds").unwrap().to_builder().n(252).k(220).fill([0xcfu8, 0xfc, 0x1d]).build().unwrap();
    let decode = |radius| {
        let (mut words, mut outcomes) = (std::fs::read(data_file("queqiao.bin")).unwrap(), Vec::new());
        Decoder::builder(&code)
            .radius(radius)
            .build()
            .unwrap()
            .decode_batch(&mut words, None, &mut outcomes)
            .unwrap();
        let count = |status| outcomes.iter().filter(|outcome| outcome.status() == status).count();
        ([Status::Clean, Status::Corrected, Status::Failed].map(count), words, outcomes[3154])
    };
    // libfec, given the fill as part of a full word, also accepts word 2596: by changing all three fill symbols.
    assert_eq!(decode(Radius::Unique).0, [0, 3031, 251]);
    let (counts, words, outcome) = decode(Radius::Auto);
    assert_eq!((counts, outcome.errors()), ([0, 3032, 250], 17));
    assert!(words[3154 * 252..].starts_with(&[0x03, 0x79, 0x16, 0x0a, 0x4a, 0x4c, 0x02, 0x81]));
}
