//! Each fault gets a clear message and the right exit status, and destroys nothing.
#![cfg(feature = "cli")]

mod common;

use std::io::Write;

use common::cli::Sandbox;

const PRECIOUS: &[u8] = b"the result of an earlier run";

/// A sandbox with ten clean words in `in`, and something worth keeping in `out`.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in", [0; 2040]);
    sandbox.write("out", PRECIOUS);
    sandbox
}

#[track_caller]
fn refused(sandbox: &Sandbox, arguments: &str, input: &[u8], message: &str) {
    sandbox.run(arguments, input).ends(2, message);
    assert_eq!((sandbox.read("out"), sandbox.read("in")), (PRECIOUS.to_vec(), vec![0; 2040]));
    let mut names = std::fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    assert!(names.all(|name| !name.to_string_lossy().contains("partial")));
}

#[test]
fn a_missing_or_unreadable_file_is_named() {
    let sandbox = sandbox();
    for command in ["encode", "decode", "channel --errors 1"] {
        refused(&sandbox, &format!("{command} --code dvb absent -o out"), b"", "cannot open absent");
        refused(&sandbox, &format!("{command} --code dvb . -o out"), b"", "it is a directory");
        refused(
            &sandbox,
            &format!("{command} --code dvb in -o no/such/folder"),
            b"",
            "cannot write no/such/folder",
        );
    }
    refused(&sandbox, "decode --code dvb in -o out --erasures absent", b"", "cannot open absent");
    refused(&sandbox, "decode --code dvb in -o out --generator absent", b"", "cannot open absent");
}

#[test]
fn an_output_that_is_also_an_input_or_another_output_is_refused() {
    let sandbox = sandbox();
    std::fs::hard_link(sandbox.path("in"), sandbox.path("alias")).unwrap();
    for arguments in [
        "encode in -o in",
        "channel --errors 1 in -o ./in",
        "decode in -o alias",
        "decode in --report in",
        "decode --erasures in --summary in",
        "decode in -o out --report out",
        "decode in -o new --summary ./new",
    ] {
        refused(&sandbox, &format!("{arguments} --code dvb"), b"", "is the same file as");
    }
    refused(&sandbox, "decode --code dvb in --report -", b"", "only one output");
    refused(&sandbox, "decode --code dvb --erasures -", b"", "only one input");
    let redirected = sandbox
        .command("decode --code dvb -o in")
        .stdin(std::fs::File::open(sandbox.path("in")).unwrap())
        .output();
    assert_eq!((redirected.unwrap().status.code(), sandbox.read("in").len()), (Some(2), 2040));
}

#[test]
fn a_good_run_replaces_its_output() {
    let sandbox = sandbox();
    sandbox.run("decode --code dvb in -o out", "").ok();
    assert_eq!(sandbox.read("out"), [0; 1880]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported() {
    let sandbox = sandbox();
    for command in ["encode", "decode", "channel --errors 1"] {
        refused(
            &sandbox,
            &format!("{command} --code dvb in -o /dev/full"),
            b"",
            "cannot write /dev/full: No space",
        );
    }
    refused(&sandbox, "decode --code dvb in -o out --summary /dev/full", b"", "No space");
    refused(&sandbox, "decode --code dvb -o out --report /dev/full", &[1; 204], "No space");
}

#[test]
fn a_closed_pipe_ends_the_run_even_while_the_input_stays_open() {
    let sandbox = sandbox();
    for command in ["encode --code dvb", "decode --code dvb", "info", "completions zsh"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut child = sandbox.command(command).stdout(writer).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        // Another test's child holds the pipe for a moment between fork and exec, so write until it shows.
        while stdin.write_all(&[0; 2040]).is_ok() {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{command}");
        assert!(String::from_utf8(output.stderr).unwrap().contains("cannot write standard output"));
    }
}

#[test]
fn an_empty_input_is_noted_and_replaces_nothing() {
    let sandbox = sandbox();
    for command in ["encode", "decode", "channel --errors 1"] {
        assert!(
            sandbox
                .run(&format!("{command} --code dvb"), "")
                .ends(0, "standard input is empty")
                .stdout
                .is_empty()
        );
        refused(&sandbox, &format!("{command} --code dvb -o out"), b"", "is empty, so out is left as it was");
    }
}

#[test]
fn a_truncated_input_keeps_its_whole_words_and_reports_the_rest() {
    let sandbox = sandbox();
    let words =
        sandbox.run("encode --code dvb", (0..376).map(|at| (at % 251) as u8).collect::<Vec<_>>()).ok();
    let stub =
        sandbox.run("decode --code dvb --summary s", &words[..220]).ends(1, "last 16 bytes cannot be a word");
    assert_eq!((&stub.stdout[..], &sandbox.json("s")[0]["trailing_bytes"]), (&words[..188], &16.into()));
    let cut = sandbox.run("decode --code dvb", &words[..400]).ends(1, "may be truncated");
    assert_eq!(cut.stdout, [&words[..188], &words[204..384]].concat());
    sandbox.run("decode --code dvb --check crc32", &words[..20]).ends(1, "last 20 bytes cannot be a word");
    refused(&sandbox, "encode --code kp4 -o out", &[0; 7], "half a symbol");
}

#[test]
fn a_cut_in_sparse_data_is_not_corrected_away_but_a_noisy_tail_of_zeros_is() {
    let (sandbox, sparse) = (sandbox(), [&b"HEADER"[..], &[0; 800], b"TRAILER"].concat());
    for code in ["--code dvb", "--code dvb --depth 4"] {
        let words = sandbox.run(&format!("encode {code}"), &sparse).ok();
        assert!(
            sandbox
                .run(&format!("decode {code}"), &words[..100])
                .ends(1, "failed")
                .stdout
                .starts_with(b"HEADER")
        );
        let values = sandbox.run(&format!("channel {code} --ebn0 30"), &words[..100]).ok();
        for method in ["auto", "classical"] {
            let run = sandbox.run(&format!("decode {code} --soft i8 --algorithm {method}"), &values);
            assert!(run.ends(1, "failed").stdout.starts_with(b"HEADER"));
        }
        let zeros = sandbox.run(&format!("encode {code}"), [0; 1000]).ok();
        let noisy = sandbox.run(&format!("channel {code} --errors 3"), zeros).ok();
        assert_eq!(sandbox.run(&format!("decode {code}"), noisy).ok(), [0; 1000]);
    }
}

#[test]
fn a_word_of_the_last_frame_that_holds_no_data_is_corrected() {
    let (sandbox, data) = (sandbox(), b"short");
    let mut frame = sandbox.run("encode --code dvb --depth 32", data).ok();
    frame[100] ^= 1;
    assert_eq!(sandbox.run("decode --code dvb --depth 32", frame).ends(0, "1 corrected").stdout, data);
}

#[test]
fn a_run_that_decodes_nothing_replaces_nothing() {
    let sandbox = sandbox();
    for (flags, input) in [("--code dvb", &[1; 10][..]), ("--code ccsds --frame cadu", &[1; 5000])] {
        sandbox.run(&format!("decode {flags} -o out"), input).ends(1, "out is left as it was");
        assert_eq!(sandbox.read("out"), PRECIOUS);
    }
}

#[test]
fn an_erasure_mask_of_the_wrong_length_is_refused() {
    let sandbox = sandbox();
    for (length, piped) in [(2039, "but the input has more symbols"), (2041, "longer than the input's 2040")]
    {
        sandbox.write("mask", vec![0; length]);
        refused(
            &sandbox,
            "decode --code dvb in -o out --erasures mask",
            b"",
            &format!("{length} bytes, but the input has 2040"),
        );
        refused(&sandbox, "decode --code dvb -o out --erasures mask", &[0; 2040], piped);
    }
}

#[test]
fn a_symbol_too_large_for_the_field_is_placed() {
    let sandbox = sandbox();
    let mut input = vec![0; 700_000];
    input[654_321] = 0x40;
    for command in ["encode", "decode", "channel --errors 1"] {
        refused(
            &sandbox,
            &format!("{command} --code jt65 -o out"),
            &input,
            "byte 654321 is 0x40, which does not fit in 6 bits",
        );
        refused(&sandbox, &format!("{command} --code kp4 -o out"), &input, "byte 654320 is 0x4000");
    }
}

#[test]
fn bad_usage_names_the_value() {
    let sandbox = sandbox();
    for (flags, message) in [
        ("", "name a code"),
        ("--code dvb2", "dvb2"),
        ("--n 300 --k 200", "invalid n 300"),
        ("--code dvb --poly 0x11b", "not primitive"),
        ("--code dvb --fill CFF", "--fill CFF"),
        ("--code dvb --radius 60", "radius 60"),
        ("--code dvb --threads 0", "'0' for '--threads"),
        ("--code dvb --threads 100000 --report r", "'100000' for '--threads"),
        ("--code dvb --generator absent --radius 60", "radius 60"),
        ("--code dvb --generator absent --depth 70000", "depth 70000"),
        ("--code dvb --generator absent --soft i8 --flips 21", "flips 21"),
        ("--bits 16 --n 9000 --k 8990 --generator absent", "matrix size 8990 x 9000"),
        ("--code dvb --backend sse", "sse"),
        ("--bits 16 --n 65535 --k 1", "the limit is 4096"),
    ] {
        refused(&sandbox, &format!("decode in -o out {flags}"), b"", message);
    }
}
