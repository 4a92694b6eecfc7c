//! The encoders, B and each decoder, on distinct words whose output is checked before it is timed.
#![allow(missing_docs, reason = "criterion's macros define public items")]

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use reedlist::sim::{AwgnChannel, Damage, SymbolChannel};
use reedlist::soft::{SoftAlgorithm, SoftDecoder};
use reedlist::{Algorithm, Backend, Code, Decoder, DecoderBuilder, Encoder, Encoding, Radius, Recovery};

/// Random messages and their codewords.
fn traffic(code: &Code, count: usize) -> (Vec<u8>, Vec<u8>) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let symbol =
        |_| rng.random_range(0..1u32 << code.bits()).to_le_bytes().into_iter().take(code.symbol_bytes());
    let messages: Vec<u8> = (0..count * code.k()).flat_map(symbol).collect();
    let mut words = vec![0; count * code.word_bytes()];
    Encoder::new(code).encode(&messages, &mut words).unwrap();
    (messages, words)
}

fn bench(
    criterion: &mut Criterion,
    [group, name]: [&str; 2],
    words: usize,
    input: &[u8],
    mut work: impl FnMut(&mut [u8]),
) {
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements(words as u64));
    group.bench_function(name, |bencher| {
        bencher.iter_batched_ref(|| input.to_vec(), |buffer| work(buffer), BatchSize::PerIteration)
    });
}

/// Decodes `count` words with `errors` errors each, `per_call` at a time.
fn bench_decoder(
    criterion: &mut Criterion,
    names: [&str; 2],
    builder: DecoderBuilder,
    errors: usize,
    [count, per_call]: [usize; 2],
) {
    let (mut decoder, mut outcomes) = (builder.build().unwrap(), Vec::new());
    let (_, sent) = traffic(decoder.code(), count);
    let mut received = sent.clone();
    SymbolChannel::new(decoder.code(), 1, Damage::Errors(errors), 2)
        .unwrap()
        .transmit(&mut received)
        .unwrap();
    let mut decode = |words: &mut [u8]| {
        for words in words.chunks_mut(sent.len() / count * per_call) {
            decoder.decode_batch(words, None, &mut outcomes).unwrap();
        }
    };
    let mut words = received.clone();
    decode(&mut words);
    assert!(words == sent, "{names:?} gives wrong output");
    bench(criterion, names, count, &received, decode);
}

fn first_stage(criterion: &mut Criterion) {
    for preset in ["ccsds", "dvb", "kp4"] {
        let code = Code::preset(preset).unwrap();
        for errors in [0, code.t()] {
            let (group, builder) = (format!("{preset}, {errors} errors"), Decoder::builder(&code));
            bench_decoder(
                criterion,
                [&group, "classical"],
                builder.clone().algorithm(Algorithm::Classical),
                errors,
                [256, 256],
            );
            for backend in Backend::available() {
                let builder = builder.clone().backend(backend);
                bench_decoder(criterion, [&group, backend.name()], builder.clone(), errors, [2048, 2048]);
                bench_decoder(
                    criterion,
                    [&group, &format!("{backend}, a word a call")],
                    builder,
                    errors,
                    [256, 1],
                );
            }
        }
    }
}

fn list_decoders(criterion: &mut Criterion) {
    use Algorithm::{GuruswamiSudan, LineSearch, Wu};
    for (bits, n, k, errors, algorithms) in [
        (8, 255, 223, 17, &[LineSearch][..]),
        (8, 255, 127, 69, &[Wu, GuruswamiSudan]),
        (8, 255, 63, 116, &[Wu, GuruswamiSudan]),
        (6, 63, 12, 34, &[Wu, GuruswamiSudan]),
    ] {
        let (code, group) =
            (Code::builder().bits(bits).n(n).k(k).build().unwrap(), format!("({n},{k}), {errors} errors"));
        for &algorithm in algorithms {
            let builder = Decoder::builder(&code).radius(Radius::Errors(errors)).algorithm(algorithm);
            bench_decoder(criterion, [&group, &algorithm.to_string()], builder.clone(), errors, [32, 32]);
            if algorithm == GuruswamiSudan {
                bench_decoder(
                    criterion,
                    [&group, "without re-encoding"],
                    builder.without_re_encoding(),
                    errors,
                    [32, 32],
                );
            }
        }
    }
}

fn soft_decoders(criterion: &mut Criterion) {
    let (code, count) = (Code::preset("ccsds-e8").unwrap(), 1024);
    let (_, sent) = traffic(&code, count);
    let mut values = vec![0i8; 8 * sent.len()];
    AwgnChannel::new(&code, 6.5, 3).unwrap().transmit(&sent, &mut values).unwrap();
    for (name, algorithm) in [("Chase", SoftAlgorithm::Chase), ("Koetter-Vardy", SoftAlgorithm::KoetterVardy)]
    {
        let mut decoder = SoftDecoder::builder(Decoder::new(&code)).algorithm(algorithm).build().unwrap();
        let (mut words, mut outcomes) = (vec![0; sent.len()], Vec::new());
        decoder.decode_batch(&values, None, &mut words, &mut outcomes).unwrap();
        let right = words.chunks(255).zip(sent.chunks(255)).filter(|(word, sent)| word == sent).count();
        assert!(right > count * 99 / 100, "{name} recovers only {right} words");
        bench(criterion, ["(255,239) at 6.5 dB", name], count, &words, |words| {
            decoder.decode_batch(&values, None, words, &mut outcomes).unwrap();
        });
    }
}

fn matrices(criterion: &mut Criterion) {
    let (systematic, count) = (Code::builder().n(255).k(223).build().unwrap(), 1024);
    let by_matrix = systematic.to_builder().encoding(Encoding::Polynomial).build().unwrap();
    let (messages, _) = traffic(&systematic, count);
    for backend in Backend::available() {
        for (group, code) in [("encoding, systematic", &systematic), ("encoding, by matrix", &by_matrix)] {
            let encoder = Encoder::with_backend(code, backend).unwrap();
            bench(criterion, [group, backend.name()], count, &vec![0; count * 255], |words| {
                encoder.encode(&messages, words).unwrap()
            });
        }
        let recovery = Recovery::with_backend(&by_matrix, backend).unwrap();
        bench(criterion, ["B, k = 223", backend.name()], count, &messages, |output| {
            recovery.recover(&messages, output).unwrap()
        });
    }
}

criterion_group!(benches, first_stage, list_decoders, soft_decoders, matrices);
criterion_main!(benches);
