//! Job files as editors save them.

use crate::support::{JOB, Sandbox};

#[test]
fn every_encoding_and_line_end_gives_the_same_study() {
    let sandbox = Sandbox::new();
    let text = format!("# Año de cálculo\n{JOB}");
    let windows = text.replace('\n', "\r\n");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{windows}").encode_utf16().flat_map(bytes).collect();
    let copies: [Vec<u8>; 5] = [
        format!("\u{feff}{windows}").into(),
        text.replace('\n', "\r").into(),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    let clean = sandbox.ok("run job.toml --json").stdout;
    for (index, copy) in copies.iter().enumerate() {
        sandbox.write("job.toml", copy);
        assert_eq!(sandbox.ok(&format!("run job.toml --json --out copy{index}")).stdout, clean, "copy {index}");
    }
}

#[test]
fn a_bad_job_is_told_whole_and_nothing_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", JOB.replace("0.08", "8").replace("min_load", "minload"));
    sandbox.run("run job.toml").exits(2).says("line 8: finance.discount_rate = 8").says("electrolyzer.min_load?");
    assert!(!sandbox.path("results").exists());
}

#[test]
fn a_load_file_is_found_beside_the_job() {
    let sandbox = Sandbox::new();
    sandbox.write("site/job.toml", JOB.replace("mw = 0.2", "file = 'load.csv'"));
    sandbox.write("site/load.csv", "load_mw\n0.1\n0.4\n0.3\n");
    let from_file = sandbox.ok("run site/job.toml --json --out file").json();
    let from_list = sandbox.ok("run job.toml --json --out list --set load.mw=0.1,0.4,0.3").json();
    assert_eq!(from_file["distributions"], from_list["distributions"]);
}
