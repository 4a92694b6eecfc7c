//! Lists against brute force on small codes, and against one another on large ones.

mod common;

use common::*;
use proptest::prelude::{any, proptest};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use reedlist::internals::Codebook;
use reedlist::{Algorithm, Backend, Check, Code, Decoder, DecoderBuilder, Encoder, Radius, Status};

const METHODS: [Algorithm; 4] =
    [Algorithm::Auto, Algorithm::LineSearch, Algorithm::GuruswamiSudan, Algorithm::Wu];

/// Distances with their codewords, in order.
type List = Vec<(usize, Vec<u16>)>;

fn plain(bits: u32, n: usize, k: usize) -> Code {
    Code::builder().bits(bits).n(n).k(k).build().unwrap()
}

fn at_radius(code: &Code, radius: usize, algorithm: Algorithm) -> DecoderBuilder {
    Decoder::builder(code).radius(Radius::Errors(radius)).algorithm(algorithm)
}

/// The decoder, if it can be built and a word costs it at most this long.
fn affordable(builder: DecoderBuilder, microseconds: u128) -> Option<Decoder> {
    builder.build().ok().filter(|decoder| decoder.plan().cost().as_micros() <= microseconds)
}

fn erased(mask: Option<&[u8]>) -> usize {
    mask.unwrap_or_default().iter().filter(|&&mark| mark != 0).count()
}

/// A decoder's list, once its order, its messages and the decoded word have been held to it.
fn checked_list(decoder: &mut Decoder, word: &[u16], mask: Option<&[u8]>) -> List {
    let code = decoder.code().clone();
    let received = to_bytes(&code, word);
    let candidates = decoder.list(&received, mask).unwrap();
    assert!(candidates.is_sorted_by_key(|candidate| candidate.distance()));

    let mut decoded = received.clone();
    let outcome = decoder.decode_word(&mut decoded, mask).unwrap();
    match &candidates[..] {
        [] => assert_eq!((outcome.status(), &decoded), (Status::Failed, &received)),
        [first, second, ..] if first.distance() == second.distance() => {
            assert_eq!((outcome.status(), &decoded), (Status::Ambiguous, &received));
        }
        [nearest, ..] => {
            let changed = to_symbols(&code, &decoded).iter().zip(word).filter(|(a, b)| a != b).count();
            assert!(outcome.is_recovered() && decoded == nearest.codeword());
            assert_eq!((outcome.errors(), outcome.changed()), (nearest.distance(), changed));
        }
    }
    let mut list: List =
        candidates.iter().map(|found| (found.distance(), to_symbols(&code, found.codeword()))).collect();
    list.sort();
    list
}

/// A codeword that agrees with `codeword` at k - 1 of `places`, the first ones: a nearest neighbour.
fn neighbour(rng: &mut TestRng, code: &Code, codeword: &[u16], places: &[usize]) -> Vec<u16> {
    let mut word = codeword.to_vec();
    word[places[code.k() - 1]] ^= rng.random_range(1..1u32 << code.bits()) as u16;
    let mut mask = vec![0; code.n()];
    places[code.k()..].iter().for_each(|&place| mask[place] = 1);
    let mut bytes = to_bytes(code, &word);
    let mut decoder = at_radius(code, 0, Algorithm::Classical).build().unwrap();
    assert!(decoder.decode_word(&mut bytes, Some(&mask)).unwrap().is_recovered());
    to_symbols(code, &bytes)
}

/// Two nearest neighbours, and a word with `erasures` erased symbols that is `distances` from them. The distances
/// add up to more than the parity that is left, and neither exceeds it.
fn between(
    rng: &mut TestRng,
    code: &Code,
    distances: [usize; 2],
    erasures: usize,
) -> ([Vec<u16>; 2], Vec<u16>, Vec<u8>) {
    let first = to_symbols(code, &random_words(rng, code, 1).1);
    let mut places: Vec<usize> = (0..code.n()).collect();
    places.shuffle(rng);
    let second = neighbour(rng, code, &first, &places);
    let (lost, differing) = places[code.k() - 1..].split_at(erasures);
    let (mut word, mut mask) = (first.clone(), vec![0; code.n()]);
    for (index, &place) in differing[..distances[0]].iter().enumerate() {
        word[place] = second[place];
        while index >= differing.len() - distances[1] && [first[place], second[place]].contains(&word[place])
        {
            word[place] = symbols(rng, code, 1)[0];
        }
    }
    for &place in lost {
        (word[place], mask[place]) = (symbols(rng, code, 1)[0], 1);
    }
    ([first, second], word, mask)
}

/// Noise, a damaged codeword, a word between two, a patchwork of several, or a word of few values.
fn awkward_word(rng: &mut TestRng, code: &Code, radius: usize) -> (Vec<u16>, Option<Vec<u8>>) {
    let (n, parity) = (code.n(), code.parity());
    let erasures =
        if rng.random() { 0 } else { rng.random_range(0..=parity + 1).min(rng.random_range(0..=n)) };
    let kind = rng.random_range(0..5);
    if kind == 0 && erasures < parity {
        let left = parity - erasures;
        let far = radius.clamp(left / 2 + 1, left);
        let near = rng.random_range(left + 1 - far..=far);
        let (_, word, mask) = between(rng, code, [near, far], erasures);
        return (word, Some(mask));
    }
    let patches = rng.random_range(2..=4);
    let codewords = to_symbols(code, &random_words(rng, code, patches).1);
    let (word, errors) = match kind {
        1 => (symbols(rng, code, n), 0),
        2 => ((0..n).map(|at| codewords[rng.random_range(0..patches) * n + at]).collect(), 0),
        3 => ((0..n).map(|_| rng.random_range(0..patches as u16)).collect(), 0),
        _ => (codewords[..n].to_vec(), (radius + 1).saturating_sub(erasures / 2 + rng.random_range(0..4))),
    };
    let mut bytes = to_bytes(code, &word);
    let mask = damage(rng, code, &mut bytes, errors.min(n - erasures), erasures);
    (to_symbols(code, &bytes), (erasures > 0).then_some(mask))
}

fn any_backend(rng: &mut TestRng) -> Backend {
    *Backend::available().collect::<Vec<_>>().choose(rng).unwrap()
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_method_lists_what_brute_force_does(seed in any::<u64>()) {
        let rng = &mut rng(seed);
        let bits = *[3, 3, 4, 4, 4, 5, 6, 8, 9].choose(rng).unwrap();
        let code = random_code(rng, bits..=bits, 31, 12 / bits as usize);
        let code = each_encoding(rng, &code).choose(rng).unwrap().clone();
        let (codebook, encoder) = (Codebook::new(&code), &mut Encoder::new(&code));
        let mut unchecked = at_radius(&code, 0, Algorithm::Classical).build().unwrap();
        let mut message_of = |codeword: &[u16]| {
            unchecked.list(&to_bytes(&code, codeword), None).unwrap()[0].message().to_vec()
        };
        for algorithm in METHODS {
            let largest = Decoder::builder(&code).algorithm(algorithm).largest_radius().unwrap();
            let radius = rng.random_range((code.t() + 1).min(largest)..=largest);
            let check = rng.random_bool(0.3).then(|| Check::new(|message| message[0] % 3 != 0));
            let builder = at_radius(&code, radius, algorithm).backend(any_backend(rng));
            let builder = check.iter().cloned().fold(builder, DecoderBuilder::check);
            let Some(mut decoder) = affordable(builder, 300) else { continue };
            for _ in 0..25 {
                let (word, mask) = awkward_word(rng, &code, radius);
                let mask = mask.as_deref();
                let plan = decoder.plan_with_erasures(erased(mask));
                if plan.is_some_and(|plan| plan.cost().as_micros() > 300) {
                    continue;
                }
                let mut expected = plan.map_or(Vec::new(), |plan| codebook.within(&word, mask, plan.radius()));
                expected.retain(|found| check.as_ref().is_none_or(|check| check.accepts(&message_of(&found.1))));
                let list = checked_list(&mut decoder, &word, mask);
                assert_eq!(list, expected, "{decoder:?} {algorithm} {word:?} {mask:?}");
                for candidate in decoder.list(&to_bytes(&code, &word), mask).unwrap().iter().take(3) {
                    let mut encoded = vec![0; candidate.codeword().len()];
                    encoder.encode(candidate.message(), &mut encoded).unwrap();
                    assert_eq!(encoded, candidate.codeword());
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn methods_and_backends_agree_on_any_code(seed in any::<u64>()) {
        let rng = &mut rng(seed);
        let bits = if rng.random() { 8..=8 } else { 5..=16 };
        let longest = *[40, 100, 255].choose(rng).unwrap();
        let code = random_code(rng, bits, longest, 255);
        let radius = code.t() + *[1, 1, 2, 4].choose(rng).unwrap();
        let mut decoders: Vec<Decoder> = METHODS
            .iter()
            .filter_map(|&method| affordable(at_radius(&code, radius, method).backend(any_backend(rng)), 500))
            .collect();
        for _ in 0..8 {
            let (word, mask) = awkward_word(rng, &code, radius);
            let mut lists = Vec::new();
            for decoder in &mut decoders {
                let plan = decoder.plan_with_erasures(erased(mask.as_deref()));
                if let Some(plan) = plan.filter(|plan| plan.cost().as_micros() <= 500) {
                    lists.push((plan.radius(), checked_list(decoder, &word, mask.as_deref())));
                }
            }
            lists.sort();
            for [(radius, narrow), (_, wide)] in lists.windows(2).map(|pair| [&pair[0], &pair[1]]) {
                assert!(wide.iter().filter(|found| found.0 <= *radius).eq(narrow), "{code:?} {word:?} {mask:?}");
            }
        }
    }
}

/// Each method that can afford it finds both codewords that a word was built between, and all find the same.
fn check_words_between(code: &Code, radius: usize, erasures: usize, methods: &[Algorithm], backend: Backend) {
    let rng = &mut rng((code.n() + radius) as u64);
    let build = |&method: &Algorithm| at_radius(code, radius, method).backend(backend).build().unwrap();
    let mut decoders: Vec<Decoder> = methods.iter().map(build).collect();
    let least = code.parity() - erasures + 1 - radius;
    for distances in [[radius, radius], [least, radius], [radius, (least + radius) / 2]] {
        let (codewords, word, mask) = between(rng, code, distances, erasures);
        let lists: Vec<List> = decoders.iter_mut().map(|one| checked_list(one, &word, Some(&mask))).collect();
        for built in distances.into_iter().zip(codewords) {
            assert!(lists[0].contains(&built), "{code:?}, {distances:?}, {backend}");
        }
        assert!(lists.iter().all(|list| *list == lists[0]), "{code:?}, {distances:?}, {backend}");
    }
}

#[test]
fn both_codewords_around_a_word_are_listed_on_every_backend() {
    use Algorithm::{GuruswamiSudan, LineSearch, Wu};
    let preset = |name| Code::preset(name).unwrap();
    let punctured = Code::builder().n(200).k(100).punctured((0..20).map(|at| 103 + 5 * at)).build().unwrap();
    let cases: [(Code, usize, usize, &[Algorithm]); 14] = [
        (preset("ccsds"), 17, 0, &[LineSearch]),
        (preset("ccsds"), 16, 1, &[LineSearch]),
        (preset("ccsds"), 14, 6, &[LineSearch]),
        (preset("dvb"), 9, 0, &[LineSearch]),
        (plain(10, 544, 514), 16, 0, &[LineSearch]),
        (plain(8, 255, 191), 33, 0, &[LineSearch, Wu]),
        (plain(8, 255, 127), 65, 0, &[LineSearch, Wu, GuruswamiSudan]),
        (plain(8, 255, 127), 69, 0, &[Wu, GuruswamiSudan]),
        (plain(8, 255, 127), 63, 9, &[Wu, GuruswamiSudan]),
        (plain(8, 255, 63), 116, 0, &[Wu, GuruswamiSudan]),
        (plain(6, 63, 12), 34, 0, &[Wu, GuruswamiSudan]),
        (punctured, 53, 2, &[Wu, GuruswamiSudan]),
        (plain(12, 120, 30), 53, 1, &[Wu, GuruswamiSudan]),
        (plain(16, 60, 20), 21, 0, &[LineSearch, Wu, GuruswamiSudan]),
    ];
    for (code, radius, erasures, methods) in &cases {
        Backend::available()
            .for_each(|backend| check_words_between(code, *radius, *erasures, methods, backend));
    }
}

#[test]
fn words_longer_than_the_tables_are_listed() {
    use Algorithm::{GuruswamiSudan, LineSearch, Wu};
    check_words_between(&plain(11, 1100, 1060), 21, 0, &[LineSearch], Backend::default());
    check_words_between(&plain(12, 2000, 1988), 7, 0, &[LineSearch], Backend::default());
    check_words_between(&plain(11, 1100, 40), 540, 0, &[Wu, GuruswamiSudan], Backend::default());
}

#[test]
fn the_johnson_radius_of_a_short_code_is_reached() {
    let code = plain(6, 63, 12);
    assert_eq!(code.johnson_radius(), 36);
    check_words_between(&code, 36, 0, &[Algorithm::GuruswamiSudan, Algorithm::Wu], Backend::default());
}

#[test]
#[ignore = "slow: several seconds unoptimised"]
fn the_johnson_radius_of_a_long_code_is_reached() {
    check_words_between(&plain(8, 255, 127), 75, 0, &[Algorithm::Auto], Backend::default());
}

#[test]
fn sixty_nine_errors_give_the_message_under_each_encoding() {
    let rng = &mut rng(69);
    for code in each_encoding(rng, &plain(8, 255, 127)) {
        let (messages, mut words) = random_words(rng, &code, 5);
        words.chunks_mut(255).for_each(|word| _ = damage(rng, &code, word, 69, 0));
        for algorithm in [Algorithm::GuruswamiSudan, Algorithm::Wu] {
            let decoder = at_radius(&code, 69, algorithm).build().unwrap();
            let (mut words, mut outcomes, mut recovered) =
                (words.clone(), Vec::new(), vec![0; messages.len()]);
            decoder.par_decode_batch(&mut words, None, &mut outcomes).unwrap();
            decoder.recover(&words, &outcomes, &mut recovered).unwrap();
            assert!(recovered == messages && outcomes.iter().all(|outcome| outcome.errors() == 69));
        }
    }
}

#[test]
fn re_encoding_changes_no_list() {
    let (rng, code) = (&mut rng(1), plain(6, 63, 12));
    let builder = at_radius(&code, 33, Algorithm::GuruswamiSudan);
    let (mut with, mut without) =
        (builder.clone().build().unwrap(), builder.without_re_encoding().build().unwrap());
    for near in 19..=33 {
        let (_, word, _) = between(rng, &code, [near, 33], 0);
        let list = checked_list(&mut with, &word, None);
        assert!(list.len() >= 2 && list == checked_list(&mut without, &word, None));
    }
}

/// Compares each method at each radius with brute force, on the words whose last `free` symbols take all values.
fn check_exhaustively(code: &Code, free: usize) {
    let codebook = Codebook::new(code);
    let largest = Decoder::builder(code).largest_radius().unwrap();
    assert_eq!(largest, code.t() + 1);
    let mut decoders: Vec<Decoder> = (0..largest)
        .map(|radius| at_radius(code, radius, Algorithm::Auto))
        .chain(METHODS[1..].iter().map(|&method| at_radius(code, largest, method)))
        .map(|builder| builder.build().unwrap())
        .collect();
    for index in 0..1usize << (3 * free) {
        let word: Vec<u16> = (0..7).rev().map(|at| (index >> (3 * at) & 7) as u16).collect();
        let all = codebook.within(&word, None, largest);
        for decoder in &mut decoders {
            let radius = decoder.radius();
            assert!(
                all.iter().filter(|found| found.0 <= radius).eq(&checked_list(decoder, &word, None)),
                "{word:?}"
            );
        }
    }
}

#[test]
fn every_syndrome_of_the_smallest_codes_gives_the_list_of_brute_force() {
    for code in &[plain(3, 7, 3), plain(3, 7, 4)] {
        check_exhaustively(code, code.parity());
    }
}

#[test]
#[ignore = "slow: two million words a code"]
fn every_word_of_the_smallest_codes_gives_the_list_of_brute_force() {
    for code in [plain(3, 7, 3), plain(3, 7, 4)] {
        check_exhaustively(&code, 7);
    }
}
