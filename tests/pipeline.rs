//! The live pipeline: order, back-pressure, flushing, shutdown, budgets and panics.

mod common;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use common::*;
use rand::Rng;
use reedlist::pipeline::{Batch, PipelineBuilder, Receiver};
use reedlist::sim::AwgnChannel;
use reedlist::soft::SoftDecoder;
use reedlist::{Backend, Check, Code, Counters, Decoder, Encoding, Error, Outcome, Radius, Status};

const NEVER: Duration = Duration::MAX;
/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// A code on which one error past t gives corrections, ties and failures alike.
fn searching_decoder(backend: Backend) -> Decoder {
    let code = Code::builder().bits(5).n(14).k(8).encoding(Encoding::Polynomial).build().unwrap();
    Decoder::builder(&code).radius(Radius::Errors(4)).backend(backend).build().unwrap()
}

fn damaged_words(rng: &mut TestRng, code: &Code, count: usize) -> (Vec<u8>, Vec<u8>) {
    let (_, mut words) = random_words(rng, code, count);
    let mut mask = Vec::new();
    for (index, word) in words.chunks_mut(code.n()).enumerate() {
        let errors = rng.random_range(0..=code.t() + 2);
        mask.extend(damage(rng, code, word, errors, usize::from(index % 50 == 0)));
    }
    (words, mask)
}

#[derive(Default, PartialEq)]
struct Results {
    words: Vec<u8>,
    messages: Vec<u8>,
    outcomes: Vec<Outcome>,
}

impl Results {
    fn add(&mut self, batch: &Batch) {
        assert_eq!(batch.first_word(), self.outcomes.len() as u64);
        self.words.extend(batch.words());
        self.messages.extend(batch.messages());
        self.outcomes.extend(batch.outcomes());
    }

    fn of(receiver: Receiver) -> Self {
        let mut results = Self::default();
        receiver.for_each(|batch| results.add(&batch.unwrap()));
        results
    }

    fn of_batch_call(mut decoder: Decoder, words: &[u8], mask: Option<&[u8]>) -> Self {
        let (mut words, mut outcomes) = (words.to_vec(), Vec::new());
        decoder.decode_batch(&mut words, mask, &mut outcomes).unwrap();
        let mut messages = vec![0; outcomes.len() * decoder.code().k()];
        decoder.recover(&words, &outcomes, &mut messages).unwrap();
        Self { words, messages, outcomes }
    }
}

#[test]
fn any_thread_count_backend_and_way_of_submitting_gives_the_batch_calls_results() {
    let reference = searching_decoder(Backend::Scalar);
    let (n, count) = (reference.code().n(), 3000);
    let (words, mask) = damaged_words(&mut rng(1), reference.code(), count);
    let expected = Results::of_batch_call(reference, &words, Some(&mask));
    let mut totals = Counters::default();
    totals.record(&expected.outcomes);
    let with = |status| expected.outcomes.iter().filter(|outcome| outcome.status() == status).count() as u64;
    let by_status = [Status::Clean, Status::Corrected, Status::Ambiguous, Status::Failed].map(with);
    assert!(by_status.iter().all(|&count| count > 0), "{by_status:?}");
    assert_eq!([totals.clean, totals.corrected, totals.ambiguous, totals.failed], by_status);
    let differences = || words.iter().zip(&expected.words).map(|(a, b)| a ^ b);
    assert_eq!(totals.corrected_symbols, differences().filter(|&difference| difference != 0).count() as u64);
    assert_eq!(
        totals.corrected_bits,
        differences().map(|difference| u64::from(difference.count_ones())).sum::<u64>()
    );

    for (threads, backend) in
        [1, 2, 3, 8].into_iter().zip(Backend::available().collect::<Vec<_>>().into_iter().cycle())
    {
        let builder =
            PipelineBuilder::new(searching_decoder(backend)).threads(threads).batch_words(97).queue(3);
        let (mut submitter, receiver) =
            builder.flush_delay(Duration::from_micros(50)).keep_received(true).spawn().unwrap();
        let (monitor, words, mask) = (receiver.monitor(), &words, &mask);
        let (mut results, mut received, mut tags) = (Results::default(), Vec::<u8>::new(), Vec::new());
        std::thread::scope(|scope| {
            let feeder = scope.spawn(move || {
                let (rng, mut tags) = (&mut rng(2), Vec::new());
                while tags.len() < count {
                    let (start, most) = (tags.len(), if rng.random() { 4 } else { 250 });
                    let end = count.min(start + rng.random_range(0..most));
                    let (part, tag) = (&words[start * n..end * n], rng.random());
                    let mask =
                        Some(&mask[start * n..end * n]).filter(|mask| mask.iter().any(|&mark| mark != 0));
                    let accepted = match rng.random_range(0..4) {
                        0 => submitter.submit(part, mask, tag).map(|()| end - start),
                        1 => submitter.try_submit(part, mask, tag),
                        2 => submitter.submit_buffer(&mut part.to_vec(), mask, tag).map(|()| end - start),
                        _ => submitter
                            .try_submit_buffer(&mut part.to_vec(), mask, tag)
                            .map(|all| usize::from(all) * (end - start)),
                    };
                    tags.resize(start + accepted.unwrap(), tag);
                }
                tags
            });
            for batch in receiver.map(Result::unwrap) {
                results.add(&batch);
                received.extend(batch.received());
                batch
                    .tags()
                    .for_each(|(tag, words)| tags.resize(batch.first_word() as usize + words.end, tag));
            }
            assert!(tags == feeder.join().unwrap());
        });
        assert!(results == expected && received == *words, "{threads} threads, {backend}");
        assert_eq!(monitor.counters(), totals);
    }
}

#[test]
fn a_full_queue_pushes_back_until_a_batch_is_received() {
    let builder = PipelineBuilder::new(Decoder::new(&Code::preset("dvb").unwrap())).batch_words(10).queue(2);
    let (mut submitter, mut receiver) = builder.flush_delay(NEVER).spawn().unwrap();
    let words = [0u8; 204 * 50];
    assert_eq!(submitter.try_submit(&words, None, 0), Ok(20));
    assert_eq!(submitter.try_submit(&words, None, 0), Ok(0));
    let mut buffer = words.to_vec();
    assert_eq!((submitter.try_submit_buffer(&mut buffer, None, 0), buffer.len()), (Ok(false), words.len()));
    assert_eq!(submitter.monitor().counters().queued, 20);

    let spent = receiver.next().unwrap().unwrap().words().as_ptr();
    assert_eq!(submitter.monitor().counters().queued, 10);
    assert_eq!(submitter.try_submit_buffer(&mut buffer, None, 0), Ok(true));
    assert_eq!(buffer.as_ptr(), spent, "the spent buffer is reused");
}

#[test]
fn a_part_filled_batch_goes_on_after_the_delay_a_flush_or_the_shutdown() {
    let builder = PipelineBuilder::new(Decoder::new(&Code::preset("dvb").unwrap()));
    let delivered = |receiver: &mut Receiver, wait| {
        receiver.recv_timeout(wait).map(|batch| batch.map(|batch| batch.outcomes().len()))
    };

    let (mut submitter, mut receiver) =
        builder.clone().flush_delay(Duration::from_millis(2)).spawn().unwrap();
    for _ in 0..3 {
        submitter.submit(&[0u8; 408], None, 0).unwrap();
        assert_eq!(delivered(&mut receiver, PATIENCE), Ok(Some(2)));
    }

    let (mut submitter, mut receiver) = builder.flush_delay(NEVER).spawn().unwrap();
    submitter.submit(&[0u8; 204], None, 0).unwrap();
    assert_eq!(delivered(&mut receiver, Duration::from_millis(30)), Ok(None));
    submitter.flush();
    assert_eq!(delivered(&mut receiver, PATIENCE), Ok(Some(1)));
    submitter.submit(&[0u8; 612], None, 0).unwrap();
    drop(submitter);
    assert_eq!(delivered(&mut receiver, PATIENCE), Ok(Some(3)));
    assert_eq!(delivered(&mut receiver, PATIENCE), Err(Error::Closed));
}

#[test]
fn dropping_both_ends_in_either_order_joins_the_threads() {
    for receiver_first in [false, true] {
        // Each worker holds the check, and through it this.
        let witness = Arc::new(AtomicUsize::new(0));
        let held = witness.clone();
        let check = Check::new(move |_| held.fetch_add(1, SeqCst) < usize::MAX);
        let decoder = Decoder::builder(&Code::preset("dvb").unwrap()).check(check).build().unwrap();
        let (mut submitter, receiver) =
            PipelineBuilder::new(decoder).threads(3).batch_words(10).spawn().unwrap();
        submitter.submit(&[0u8; 204 * 45], None, 0).unwrap();
        if receiver_first {
            drop(receiver);
            assert_eq!(submitter.submit(&[0u8; 204], None, 0), Err(Error::Closed));
            drop(submitter);
        } else {
            drop((submitter, receiver));
        }
        assert_eq!(Arc::strong_count(&witness), 1);
    }
}

#[test]
fn a_panic_in_the_check_is_an_error_that_costs_only_its_word() {
    let (code, rng) = (Code::preset("ccsds").unwrap(), &mut rng(3));
    for errors in [3, 17] {
        let (messages, sent) = random_words(rng, &code, 200);
        let mut words = sent.clone();
        words.chunks_mut(255).for_each(|word| drop(damage(rng, &code, word, 2, 0)));
        words[130 * 255..][..255].copy_from_slice(&sent[130 * 255..][..255]);
        damage(rng, &code, &mut words[130 * 255..][..255], errors, 0);
        let poison = messages[130 * 223..][..223].to_vec();
        let check = Check::new(move |message| if message == poison { panic!("a bad check") } else { true });
        let decoder = Decoder::builder(&code).check(check).build().unwrap();
        let (mut submitter, receiver) = PipelineBuilder::new(decoder).batch_words(80).spawn().unwrap();
        submitter.submit(&words, None, 0).unwrap();
        drop(submitter);

        let (mut results, mut panics) = (Results::default(), Vec::new());
        receiver.for_each(|item| {
            item.map_or_else(|error| panics.push(error.to_string()), |batch| results.add(&batch))
        });
        assert_eq!(panics, ["decoding word 130 panicked: a bad check"]);
        assert!(
            results.words == [&sent[..130 * 255], &words[130 * 255..131 * 255], &sent[131 * 255..]].concat()
        );
        assert!(
            results
                .outcomes
                .iter()
                .enumerate()
                .all(|(index, outcome)| outcome.is_recovered() == (index != 130))
        );
    }
}

#[test]
fn over_budget_words_keep_the_first_stages_result_and_are_marked() {
    let (code, rng) = (Code::preset("ccsds").unwrap(), &mut rng(4));
    let (_, sent) = random_words(rng, &code, 300);
    let mut words = sent.clone();
    words
        .chunks_mut(255)
        .enumerate()
        .for_each(|(index, word)| drop(damage(rng, &code, word, 16 + index % 2, 0)));
    let run = |budget| {
        let (mut submitter, receiver) =
            PipelineBuilder::new(Decoder::new(&code)).budget(budget).spawn().unwrap();
        submitter.submit(&words, None, 0).unwrap();
        let monitor = submitter.monitor();
        drop(submitter);
        (Results::of(receiver), monitor.counters().over_budget)
    };
    let (results, skipped) = run(Duration::MAX);
    assert!(results.words == sent && skipped == 0);

    let (results, skipped) = run(Duration::ZERO);
    assert_eq!(skipped, 150);
    for (index, outcome) in results.outcomes.iter().enumerate() {
        let (expected, status) =
            if index % 2 == 0 { (&sent, Status::Corrected) } else { (&words, Status::Failed) };
        assert_eq!((outcome.status(), outcome.is_over_budget()), (status, index % 2 == 1));
        assert_eq!(results.words[index * 255..][..255], expected[index * 255..][..255]);
    }

    // Some 65 microseconds are saved up, which is a few searches on any machine.
    assert!((1..150).contains(&run(Duration::from_nanos(1)).1));
}

#[test]
fn soft_values_of_both_types_give_the_soft_decoders_results() {
    let code = Code::builder().n(40).k(30).build().unwrap();
    let (_, sent) = random_words(&mut rng(5), &code, 400);
    let mut bytes = vec![0i8; sent.len() * 8];
    AwgnChannel::new(&code, 5.0, 0).unwrap().transmit(&sent, &mut bytes).unwrap();
    let floats: Vec<f32> = bytes.iter().map(|&value| value.into()).collect();
    let (mut decoder, mut words, mut outcomes, mut rest) =
        (SoftDecoder::new(&code), sent.clone(), Vec::new(), Vec::new());
    let (first, second) = words.split_at_mut(150 * 40);
    decoder.decode_batch(&bytes[..150 * 320], None, first, &mut outcomes).unwrap();
    decoder.decode_batch(&floats[150 * 320..], None, second, &mut rest).unwrap();
    outcomes.extend(rest);
    assert!(outcomes.iter().any(|outcome| outcome.errors() > code.t()));

    let (mut submitter, receiver) =
        PipelineBuilder::soft(decoder).threads(3).batch_words(100).spawn().unwrap();
    assert!(submitter.submit(&sent, None, 0).unwrap_err().to_string().contains("takes soft values"));
    assert!(matches!(submitter.submit_soft(&bytes[1..], None, 0), Err(Error::Length { .. })));
    submitter.submit_soft(&bytes[..150 * 320], None, 0).unwrap();
    assert_eq!(submitter.try_submit_soft(&floats[150 * 320..], None, 0), Ok(250));
    drop(submitter);
    let results = Results::of(receiver);
    assert!(results.words == words && results.outcomes == outcomes);
}

#[test]
fn sizes_past_their_limits_are_refused() {
    let builder = || PipelineBuilder::new(Decoder::new(&Code::preset("dvb").unwrap()));
    for (builder, message) in [
        (builder().threads(0), "thread count 0"),
        (builder().queue(5000), "queue length 5000"),
        (builder().batch_words(usize::MAX), "batch size 1844"),
    ] {
        assert!(builder.spawn().unwrap_err().to_string().contains(message));
    }
}
