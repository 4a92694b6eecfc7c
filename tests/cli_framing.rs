//! Framings on the command line, with data of our own making.
#![cfg(feature = "cli")]

mod common;

use common::cli::Sandbox;
use common::*;
use rand::Rng;
use serde_json::json;

/// Random bytes that also pass as transport stream packets.
fn packets(length: usize) -> Vec<u8> {
    let mut data = vec![0; length];
    rng(1).fill(&mut data[..]);
    data.iter_mut().step_by(188).for_each(|sync| *sync = 0x47);
    data
}

#[test]
fn every_stream_framing_survives_a_damaged_round_trip() {
    let sandbox = Sandbox::new();
    for (flags, damage, length) in [
        ("--code dvb --depth 7", "--errors 8", 700_001),
        ("--bits 16 --n 300 --k 280 --depth 3 --encoding evaluation", "--burst 30", 10_002),
        ("--code dvb --depth 3000", "--burst 24000", 1_200_000),
        ("--code ccsds --frame cadu --depth 5", "--burst 135", 1115 * 50),
        (
            "--code ccsds-e8 --n 200 --k 184 --frame cadu --depth 3 --randomizer ccsds-long",
            "--errors 8",
            552 * 1200,
        ),
        ("--frame ts", "--errors 8", 188 * 3000),
        ("--frame ts --code isdb-studio", "--errors 4", 188),
        ("--frame dvb", "--error-rate 0.005", 188 * 3000),
        ("--frame dvb", "--errors 8", 188 * 3000),
    ] {
        let data = packets(length);
        let wire = sandbox.run(&format!("encode {flags}"), &data).ok();
        sandbox.write("in", sandbox.run(&format!("channel {flags} {damage}"), &wire).ok());
        assert!(sandbox.read("in") != wire);
        assert!(sandbox.run(&format!("decode {flags} in"), "").ok() == data, "{flags}");
        assert!(
            sandbox.run(&format!("decode {flags} --threads 3"), sandbox.read("in")).ok() == data,
            "{flags}"
        );
    }
}

#[test]
fn the_channel_follows_each_word_through_the_dvb_interleaver() {
    let sandbox = Sandbox::new();
    let wire = sandbox.run("encode --frame dvb", packets(188 * 700)).ok();
    let damaged = sandbox.run("channel --frame dvb --errors 3", wire).ok();
    let report = sandbox.run("decode --frame dvb -o out --report -", damaged).text();
    assert_eq!(report.matches(r#""errors":3,"#).count(), 700);
}

#[test]
fn interleaved_text_has_a_frame_a_line() {
    let (sandbox, flags) = (Sandbox::new(), "--n 6 --k 4 --depth 2 --format hex");
    let data = "01 02 03 04 05 06 07 08\n09 0a 0b\n";
    let wire = sandbox.run(&format!("encode {flags}"), data).text();
    assert_eq!(wire.lines().map(|line| line.split(' ').count()).collect::<Vec<_>>(), [12, 7]);
    assert_eq!(sandbox.run(&format!("decode {flags}"), wire.replacen("01 02", "ff ff", 1)).text(), data);
    assert_eq!(
        sandbox.run(&format!("decode {flags} --emit codeword"), wire.replacen("01 02", "ff ff", 1)).text(),
        wire
    );
}

#[test]
fn bursts_are_retried_only_at_the_automatic_radius() {
    let (sandbox, flags) = (Sandbox::new(), "--code ccsds --frame cadu --depth 5");
    let wire = sandbox
        .run(&format!("encode {flags}"), packets(1000))
        .ends(0, "filled up with 115 zero bytes")
        .stdout;
    let damaged = sandbox.run(&format!("channel {flags} --burst 100"), wire).ok();
    sandbox.run(&format!("decode {flags} --report r"), &damaged).ends(0, "5 corrected");
    assert!(sandbox.json("r").iter().all(|line| line["positions"].as_array().unwrap().len() == 20));
    sandbox.run(&format!("decode {flags} --radius unique"), &damaged).ends(1, "5 failed");
}

#[test]
fn the_summary_counts_what_was_skipped_and_a_hint_follows_general_failure() {
    let (sandbox, data) = (Sandbox::new(), packets(188 * 40));
    let wire = sandbox.run("encode --frame ts", &data).ok();
    let gapped = [&wire[4..2040], &[0; 1000], &wire[2040..]].concat();
    sandbox.run("decode --frame ts --strict", &wire).ok();
    sandbox.run("decode --frame ts --strict", &wire[4..]).ends(1, "200 bytes skipped, lock lost 0 times");
    sandbox.run("decode --frame cdrom --strict", [0; 2352]).ends(1, "1 without parity");
    sandbox.run("decode --frame ts", [&wire[..], &[0; 9000]].concat()).ends(0, "lock was lost");
    let run = sandbox.run("decode --frame ts --summary s", gapped).ends(0, "1200 bytes skipped");
    assert!(run.stdout == data[188..] && !run.stderr.contains("identify"));
    let summary = &sandbox.json("s")[0];
    assert_eq!(
        ["frames", "skipped_bytes", "lock_losses"].map(|field| summary[field].as_u64().unwrap()),
        [39, 1200, 1]
    );

    sandbox
        .run("decode --frame cadu --code ccsds", &wire)
        .ends(1, "no frame was found; `reedlist identify -`");
    sandbox.run("decode --code dvb --check crc32", &wire).ends(1, "try without --check");
    let wiped = [&[0][..], &[0xff; 10], &[0; 2341]].concat();
    assert!(sandbox.run("decode --frame cdrom", &wiped).ends(1, "1 failed").stdout == wiped);
    sandbox.run("decode --code dvb --first-root 1", &wire).ends(1, "--fill");
    assert!(
        !sandbox.run("decode --code ccsds", &wire).ends(1, "reedlist identify").stderr.contains("--fill")
    );
    sandbox.run("decode --code dvb --depth 2", &wire[..20]).ends(1, "its last 20 bytes cannot be a frame");
}

#[test]
fn identify_prints_a_command_that_decodes() {
    let sandbox = Sandbox::new();
    for (flags, hint) in [
        ("--n 100 --k 88 --poly 0x171 --first-root 9 --root-step 7 --depth 3", "--n 100"),
        ("--code ccsds --n 200 --k 168 --frame cadu --depth 2 --randomizer ccsds-long", ""),
        ("--frame dvb", ""),
    ] {
        let data = packets(188 * 336);
        let wire = sandbox.run(&format!("encode {flags}"), &data).ok();
        sandbox.write("in", sandbox.run(&format!("channel {flags} --error-rate 0.001"), wire).ok());
        let found = sandbox.run(&format!("identify {hint} in"), "").text();
        let command = found.lines().last().unwrap().strip_prefix("reedlist ").unwrap();
        assert!(sandbox.run(command, "").ok() == data, "{found}");
    }
    assert!(sandbox.run("identify --n 99", packets(9900)).ends(1, "").stdout.starts_with(b"nothing fits"));
}

#[test]
fn a_ddrescue_map_marks_erasures_in_plain_and_interleaved_streams() {
    let (sandbox, data) = (Sandbox::new(), packets(20_000));
    for (flags, bad) in
        [("--code dvb", 16), ("--code dvb --depth 32", 512), ("--bits 16 --n 500 --k 480", 39)]
    {
        let mut wire = sandbox.run(&format!("encode {flags}"), &data).ok();
        wire[7201..][..bad].fill(0);
        sandbox.write("map", format!("# Mapfile\n0x0 + 1\n0 7201 +\n7201 {bad} -\n{} 99999 +\n", 7201 + bad));
        assert!(sandbox.run(&format!("decode {flags} --map map"), &wire).ok() == data);
        sandbox.run(&format!("decode {flags} --radius unique"), &wire).ends(1, "failed");
    }
    sandbox.write("map", "0 +\n0 12\n");
    sandbox.run("decode --code dvb --map map", "").ends(2, "map: invalid ddrescue map at line 2");
}

#[test]
fn cd_sectors_are_made_repaired_and_reported() {
    let sandbox = Sandbox::new();
    let mut image = sandbox.run("encode --frame cdrom", packets(3 * 2048)).ok();
    image.extend(packets(2352));
    assert!(sandbox.run("encode --frame cdrom", &image).ok() == image);
    let (mut damaged, mut flags) = (image.clone(), vec![0; 4 * 294]);
    damaged[100] ^= 1;
    damaged[2400..2560].iter_mut().for_each(|byte| *byte = !*byte);
    flags[300..320].fill(0xff);
    sandbox.write("c2", flags);

    let run = sandbox.run("decode --frame cdrom --report r", &damaged);
    run.ends(1, "4 sectors: 1 clean, 1 corrected, 1 failed, 1 without parity");
    let lines = [
        json!({"word": 0, "status": "corrected", "errors": 1, "positions": [100]}),
        json!({"word": 1, "status": "failed"}),
    ];
    assert_eq!(sandbox.json("r"), lines);
    assert!(sandbox.run("decode --frame cdrom --c2 c2", &damaged).ok() == image);
    assert!(
        sandbox.run("decode --frame cdrom", &image[..3000]).ends(1, "648 bytes cannot be a sector").stdout
            == image[..3000]
    );
}

#[test]
fn a_verity_area_is_repaired_between_files_or_pipes() {
    let (sandbox, image, flags) = (Sandbox::new(), packets(300 * 4096), "--frame verity --k 251");
    sandbox.run(&format!("encode {flags} --parity fec"), &image).ok();
    let (mut damaged, mut mask) = (image.clone(), vec![0; image.len()]);
    damaged[..4 * 4096].fill(0);
    assert!(sandbox.run(&format!("decode {flags} --parity fec"), &damaged).ok() == image);

    damaged[..8 * 4096].fill(0);
    mask[..8 * 4096].fill(1);
    sandbox.write("in", damaged);
    sandbox.write("mask", mask);
    sandbox.run(&format!("decode {flags} --parity fec in -o out"), "").ends(1, "failed");
    sandbox.run(&format!("decode {flags} --parity fec --erasures mask in -o out"), "").ok();
    assert!(sandbox.read("out") == image);
    sandbox.run("decode --frame verity --k 231 --parity fec in -o out", "").ends(2, "needs 196608");
    sandbox.run(&format!("decode {flags} --parity fec in -o fec"), "").ends(2, "same file");
    assert!(sandbox.read("out") == image);
}

#[test]
fn flags_that_do_not_fit_the_framing_are_refused() {
    for (arguments, message) in [
        ("decode --frame cadu", "name a code"),
        ("decode --frame cadu --code ccsds --depth 9", "invalid depth 9"),
        ("encode --code dvb --depth 0", "invalid depth 0"),
        ("decode --code dvb --depth 100000000000", "invalid depth"),
        ("channel --code dvb --depth 100000000000 --errors 1", "invalid depth"),
        ("decode --frame dvb --depth 2", "--depth"),
        ("decode --frame dabplus", "--depth"),
        ("decode --frame dvb --code ccsds", "(204,188)"),
        ("decode --code dvb --randomizer none", "--randomizer"),
        ("decode --frame ts --format hex", "--format bin"),
        ("decode --frame verity", "--parity"),
        ("encode --frame verity --block-size 1000", "block size 1000"),
        ("decode --frame cdrom --radius 0", "--radius"),
        ("encode --frame ts", "last frame"),
    ] {
        Sandbox::new().run(arguments, "G").ends(2, message);
    }
}
