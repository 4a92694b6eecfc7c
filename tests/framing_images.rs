//! CD-ROM sectors, dm-verity and ddrescue maps.

mod common;

use std::io::{BufWriter, Cursor};

use common::*;
use rand::Rng;
use rand::seq::index;
use reedlist::framing::{CdRom, RescueMap, SectorOutcome, Verity};
use reedlist::{Code, Decoder, Encoder, Outcome, Status};

type Sector = [u8; 2352];

fn status(outcome: SectorOutcome) -> Option<Status> {
    match outcome {
        SectorOutcome::Protected(outcome) => Some(outcome.status()),
        _ => None,
    }
}

fn mode2(rng: &mut TestRng, cd: &mut CdRom, submode: u8) -> Sector {
    let mut sector: Sector = std::array::from_fn(|_| rng.random());
    sector[..12].copy_from_slice(&CdRom::SYNC);
    sector[12..24].copy_from_slice(&[0, 2, 5, 2, 0, 0, submode, 0, 0, 0, submode, 0]);
    cd.seal(&mut sector);
    sector
}

/// Both kinds of sector that have parity.
fn protected(rng: &mut TestRng, cd: &mut CdRom) -> [Sector; 2] {
    [
        cd.mode1_sector(rng.random_range(0..300_000), &std::array::from_fn(|_| rng.random())).unwrap(),
        mode2(rng, cd, 0x08),
    ]
}

/// How many of 40 sectors come back after `errors` bytes are made wrong. The others must be left as they were.
fn sectors_repaired(errors: usize, flagged: bool) -> usize {
    let (mut rng, mut cd, mut repaired) = (rng(errors as u64), CdRom::new(), 0);
    for sent in (0..20).flat_map(|_| protected(&mut rng, &mut cd)).collect::<Vec<_>>() {
        let (mut received, mut flags) = (sent, [0; 2352]);
        for at in index::sample(&mut rng, 2352 - 16, errors) {
            received[16 + at] ^= rng.random_range(1..=255);
            flags[16 + at] = 1;
        }
        let mut sector = received;
        match status(cd.repair(&mut sector, flagged.then_some(&flags))) {
            Some(Status::Corrected) => assert!(sector == sent),
            other => assert!(other == Some(Status::Failed) && sector == received),
        }
        repaired += usize::from(sector == sent);
    }
    repaired
}

#[test]
fn iterating_p_and_q_repairs_far_more_than_either_alone() {
    assert_eq!([1, 10, 20].map(|errors| sectors_repaired(errors, false)), [40; 3]);
    // With 60 errors, about 13 P words and 16 Q words have more than the one that they correct.
    assert!(sectors_repaired(60, false) >= 30);
    assert_eq!(sectors_repaired(100, true), 40);
    assert_eq!([false, true].map(|flagged| sectors_repaired(600, flagged)), [0; 2]);
}

#[test]
fn any_run_of_86_bytes_is_repaired_and_of_172_with_flags() {
    let (mut rng, mut cd) = (rng(1), CdRom::new());
    for sent in protected(&mut rng, &mut cd) {
        assert_eq!(status(cd.repair(&mut { sent }, Some(&[1; 2352]))), Some(Status::Clean));
        for (length, flagged) in [(86, false), (172, true)] {
            for start in (0..=2352 - length).step_by(109).chain([2352 - length]) {
                let (mut sector, mut flags) = (sent, [0; 2352]);
                sector[start..][..length].iter_mut().for_each(|byte| *byte ^= rng.random_range(1..=255));
                flags[start..][..length].fill(1);
                if sent[15] == 2 {
                    sector[12..15].copy_from_slice(&sent[12..15]);
                }
                let outcome = status(cd.repair(&mut sector, flagged.then_some(&flags)));
                assert!(
                    outcome == Some(Status::Corrected) && sector == sent,
                    "mode {}: {length} at {start}",
                    sent[15]
                );
            }
        }
        let mut sector = sent;
        sector[..12].fill(0x33);
        sector[15] = 0x77;
        assert!(status(cd.repair(&mut sector, None)) == Some(Status::Corrected) && sector == sent);
    }
}

#[test]
fn form_2_and_audio_are_left_alone_even_when_nearly_a_blank_form_1_sector() {
    let (mut rng, mut cd) = (rng(2), CdRom::new());
    let mut blank_form2 = mode2(&mut rng, &mut cd, 0x20);
    blank_form2[24..].fill(0);
    let mut click = [0; 2352];
    click[900] = 1;
    let hiss: Sector = std::array::from_fn(|_| [0, 0xff][rng.random_range(0..2)]);
    let (form2, loud) = (mode2(&mut rng, &mut cd, 0x20), std::array::from_fn(|_| rng.random()));
    for (received, damaged) in [
        (blank_form2, false),
        (form2, true),
        (loud, false),
        (hiss, false),
        (click, false),
        ([0; 2352], false),
    ] {
        let (mut sector, mut flags) = (received, [0; 2352]);
        assert!(
            matches!(cd.repair(&mut sector, None), SectorOutcome::Unprotected { damaged: found, .. } if found == damaged)
        );
        flags[900] = 1;
        assert!(matches!(
            cd.repair(&mut sector, Some(&flags)),
            SectorOutcome::Unprotected { damaged: true, .. }
        ));
        assert!(sector == received);
    }
    assert_eq!(status(cd.repair(&mut [0; 2352], Some(&[1; 2352]))), Some(Status::Failed));
    assert!(cd.mode1_sector(449_850, &[0; 2048]).is_err());
}

#[test]
fn a_data_sector_that_is_wiped_from_any_byte_on_fails_if_anything_shows_it() {
    let (mut rng, mut cd) = (rng(4), CdRom::new());
    for sent in protected(&mut rng, &mut cd) {
        for start in 0..40 {
            let (mut sector, mut flags) = (sent, [0; 2352]);
            flags[start..].fill(1);
            for byte in [0xff, 0] {
                sector[start..].fill(byte);
                assert_eq!(
                    status(cd.repair(&mut sector, Some(&flags))),
                    Some(Status::Failed),
                    "from {start}"
                );
            }
            if start >= 23 {
                assert_eq!(status(cd.repair(&mut sector, None)), Some(Status::Failed), "from {start}");
            }
        }
    }
    let mut blank = mode2(&mut rng, &mut cd, 0);
    blank[16..].fill(0);
    let (mut sector, mut flags) = (blank, [0; 2352]);
    sector[100..200].fill(7);
    flags[100..200].fill(1);
    assert!(status(cd.repair(&mut sector, Some(&flags))) == Some(Status::Corrected) && sector == blank);
}

fn verity(roots: usize, block: usize) -> (Verity, Code) {
    let code = Code::builder().n(255).k(255 - roots).build().unwrap();
    (Verity::new(Decoder::new(&code), block).unwrap(), code)
}

fn repair(verity: &mut Verity, image: &[u8], fec: &[u8], bad: &RescueMap) -> (Vec<u8>, Vec<Outcome>) {
    let (mut repaired, mut outcomes) = (Cursor::new(Vec::new()), Vec::new());
    let observe = |round: reedlist::framing::Decoded<'_>| {
        outcomes.extend_from_slice(round.outcomes);
        Ok(())
    };
    let counters = verity.repair(Cursor::new(image), fec, bad, &mut repaired, observe).unwrap();
    let failed = outcomes.iter().filter(|outcome| outcome.status() == Status::Failed).count();
    assert_eq!([counters.words, counters.failed], [outcomes.len() as u64, failed as u64]);
    (repaired.into_inner(), outcomes)
}

fn image_and_fec(verity: &mut Verity, length: usize) -> (Vec<u8>, Vec<u8>) {
    let (mut image, mut fec) = (vec![0; length], Vec::new());
    rng(3).fill(&mut image[..]);
    verity.encode(Cursor::new(&image), &mut fec).unwrap();
    (image, fec)
}

#[test]
fn the_fec_device_is_the_parity_of_the_columns() {
    // The last has rows longer than what is read at once.
    for (roots, block, length) in [(2, 4096, 5000), (7, 512, 400_000), (24, 65536, 231 * 65536 + 100)] {
        let (mut verity, code) = verity(roots, block);
        let (image, fec) = image_and_fec(&mut verity, length);
        let row = length.div_ceil(block).div_ceil(code.k()) * block;
        assert_eq!([fec.len(), verity.fec_bytes(length as u64) as usize], [row * roots; 2]);
        let (encoder, mut word) = (Encoder::new(&code), [0; 255]);
        for column in (0..row).step_by(row / 50).chain([row - 1]) {
            let message: Vec<u8> =
                (0..code.k()).map(|at| *image.get(column + at * row).unwrap_or(&0)).collect();
            encoder.encode(&message, &mut word).unwrap();
            assert_eq!(fec[column * roots..][..roots], word[code.k()..]);
        }
        let mut damaged = image.clone();
        damaged[length - 1000..].fill(0);
        assert!(repair(&mut verity, &damaged, &fec, &RescueMap::default()).0 == image);
    }
}

#[test]
fn two_bad_blocks_in_a_round_need_the_map_and_are_not_made_worse_without_it() {
    let (mut verity, _) = verity(2, 4096);
    let (image, fec) = image_and_fec(&mut verity, 506 * 4096);
    let blocks = [10 * 4096..11 * 4096, 12 * 4096..13 * 4096, 501 * 4096..502 * 4096];
    let mut damaged = image.clone();
    blocks.iter().for_each(|block| damaged[block.clone()].fill(0));

    let (repaired, outcomes) = repair(&mut verity, &damaged, &fec, &RescueMap::default());
    assert!((0..image.len()).all(|at| repaired[at] == image[at] || repaired[at] == damaged[at]));
    assert!(repaired[blocks[2].clone()] == image[blocks[2].clone()]);
    assert!(outcomes[..4096].iter().filter(|outcome| !outcome.is_recovered()).count() > 4000);

    let bad = blocks.iter().map(|block| block.start as u64..block.end as u64).collect();
    assert!(repair(&mut verity, &damaged, &fec, &bad).0 == image);
    let short = verity.repair(Cursor::new(&image), &fec[1..], &bad, Cursor::new(Vec::new()), |_| Ok(()));
    assert!(short.unwrap_err().to_string().contains("need 16384"));
}

#[test]
fn a_correction_past_the_end_of_the_area_is_a_failure() {
    let (mut verity, _) = verity(8, 512);
    let (mut image, mut fec) = (vec![1; 5 * 512], Vec::new());
    verity.encode(Cursor::new(&image), &mut fec).unwrap();
    image.truncate(4 * 512 + 12);
    let (repaired, outcomes) = repair(&mut verity, &image, &fec, &RescueMap::default());
    assert!(
        repaired == image
            && outcomes.iter().enumerate().all(|(column, outcome)| outcome.is_recovered() == (column < 12))
    );
}

#[test]
fn a_write_that_fails_behind_a_buffer_is_an_error() {
    let (mut verity, _) = verity(2, 512);
    let (image, fec) = image_and_fec(&mut verity, 700);
    let full = || BufWriter::new(Cursor::new([0; 600]));
    assert!(verity.encode(Cursor::new(&image), full()).is_err());
    assert!(verity.repair(Cursor::new(&image), &fec[..], &RescueMap::default(), full(), |_| Ok(())).is_err());
}

#[test]
fn a_ddrescue_map_marks_all_but_finished_blocks() {
    let text = "# Mapfile\r\n# current_pos  current_status  current_pass\r\n0x00000000     +    1\r\n\r\n\
                0x0 0x2 +\r\n0x2 2 -\r\n4 1 /  # scraped\r\n5 3 +\r\n010 1 *\r\n9 1 +\r\n10 0xFFFFFFFFFF ?\r\n";
    let (map, mut mask): (RescueMap, _) = (text.parse().unwrap(), [7; 12]);
    assert!(map.mark(0, &mut mask));
    assert_eq!(mask, [0, 0, 1, 1, 1, 0, 0, 0, 1, 0, 1, 1]);
    assert!(!map.mark(5, &mut mask[..3]));
    assert_eq!("2 3 -".parse::<RescueMap>().unwrap(), [3..5, 2..4].into_iter().collect());
    for text in ["0 +\n0 5 x", "0 +\n0 five -", "0 +\n1 0xffffffffffffffff -"] {
        assert!(text.parse::<RescueMap>().unwrap_err().to_string().contains("line 2"));
    }
    assert!("# nothing".parse::<RescueMap>().is_err());
}
