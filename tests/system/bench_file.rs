//! A bench file as people save it.

use crate::common::Run;

const STRICT: &str = "[network]\nplmn = \"001-01\"\n[usim]\nk = \"00112233445566778899aabbccddeeff\"\n[pics]\npc_SwitchOnOff = true\n";
const LOOSE: &str = "# Größe\r\n[network]\r\nplmn = 00101\r\n[usim]\r\nk = \"0x00112233 44556677 8899AABB CCDDEEFF\"\r\n[pics]\r\npc_SwitchOnOff = yes\r\n";

fn run(bench: &[u8]) -> Run {
    Run::new(&["run", "9.3.1.16", "--bench", "bench.toml", "--out", "out"], Some(bench))
}

#[test]
fn every_form_gives_the_same_capture() {
    let capture = |bench: &[u8]| run(bench).passes(1).read("9.3.1.16/capture.pcapng");
    let marked = format!("\u{feff}{LOOSE}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = LOOSE.chars().map(|c| c as u8).collect();
    let strict = capture(STRICT.as_bytes());
    assert!([marked.as_bytes(), &utf16, &latin1].iter().all(|bench| capture(bench) == strict));
    assert!(capture(b"format = 1") != strict, "the key must matter");
}

#[test]
fn an_error_names_file_line_key_and_remedy_before_anything_is_written() {
    let refused = run(b"[network]\n\nbandwith_mhz = 10").exits_with(2);
    assert_eq!(
        refused.stderr,
        "error: bench.toml: line 3, network.bandwith_mhz: there is no such key; did you mean bandwidth_mhz?\n"
    );
    assert!(!refused.file("").exists());
    assert!(run(&vec![b'#'; 1_000_001]).exits_with(2).stderr.contains("over 1 MB"));
}
