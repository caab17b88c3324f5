use std::io::Write;
use std::process::{Command, Stdio};

use cellbench_types::lte::{BearerConfig, RlcConfig};

use super::pdu::{END_OF_PDU, Nack, Status, WHOLE_PDU};
use super::*;

fn entity() -> Am {
    let RlcConfig::Am(config) = BearerConfig::srb(1).rlc else { unreachable!() };
    Am::new(config)
}

fn wait(am: &mut Am, ms: usize) {
    (0..ms).for_each(|_| am.tick());
}

fn status(ack_sn: u64, nacks: &[(u64, std::ops::Range<usize>)]) -> Vec<u8> {
    Status { ack_sn, nacks: nacks.iter().cloned().map(|(sn, bytes)| Nack { sn, bytes }).collect() }.encode()
}

/// One PDU with SDUs of 10, 20 and 30 bytes, and the segments of at most 20 bytes that a NACK makes of it.
fn resegmented() -> (Vec<u8>, Vec<Vec<u8>>) {
    let mut am = entity();
    (1..=3).for_each(|n| am.send(vec![n; 10 * usize::from(n)]));
    let original = am.pull(100).unwrap();
    am.push(&status(1, &[(0, WHOLE_PDU)])).unwrap();
    (original, std::iter::from_fn(|| am.pull(20)).collect())
}

/// These fields of each PDU, sent on SRB1, as tshark reads them.
fn dissect(pdus: &[Vec<u8>], fields: &[&str]) -> Option<Vec<String>> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let mut pcap = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, 252]);
    for pdu in pdus {
        let packet = [b"\0\x0c\0\x10mac-lte-framed\0\0\0\0\0\0\x01\x01\x03\x01\x01", pdu.as_slice()].concat();
        pcap.extend(words(&[0, 0, packet.len() as u32, packet.len() as u32]));
        pcap.extend(packet);
    }
    let mut tshark = Command::new("tshark");
    tshark.args(["-r", "-", "-T", "fields", "-o", "rlc-lte.call_pdcp_for_srb:false"]);
    tshark.args(fields.iter().flat_map(|field| ["-e".to_owned(), format!("rlc-lte.{field}")]));
    let mut child = tshark.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().ok()?;
    child.stdin.take().unwrap().write_all(&pcap).unwrap();
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    Some(output.lines().map(|line| line.replace('\t', "/")).collect())
}

#[test]
fn tshark_reads_our_pdus_as_we_mean_them() {
    let (original, mut pdus) = resegmented();
    pdus.insert(0, original);
    let fields = ["am.p", "am.fi", "am.segment.lsf", "am.segment.offset", "extension.li"];
    let Some(data) = dissect(&pdus, &fields) else { return println!("skipped: tshark is not installed") };
    let expected = [
        "0x01/0x00///10,20",
        "0x00/0x01/0x00/0/10",
        "0x00/0x02/0x00/14/",
        "0x00/0x01/0x00/30/",
        "0x01/0x02/0x01/46/",
    ];
    assert_eq!(data, expected);

    let report = status(700, &[(3, WHOLE_PDU), (513, 5..10), (513, 300..END_OF_PDU)]);
    let fields = ["am.ack-sn", "am.nack-sn", "am.so-start", "am.so-end"];
    assert_eq!(dissect(&[report], &fields).unwrap(), ["700/3,513,513/5,300/9,32767"]);
}

#[test]
fn a_status_report_is_cut_to_the_grant_without_acknowledging_a_gap() {
    let (_, segments) = resegmented();
    let report_in = |bytes| {
        let mut am = entity();
        am.push(&segments[0]).unwrap();
        am.push(&segments[2]).unwrap();
        am.push(&[0x80, 2, 0xaa]).unwrap();
        assert_eq!(am.pull(100), None, "HARQ may still bring the rest");
        wait(&mut am, 70);
        am.pull(bytes)
    };
    assert_eq!(report_in(14), Some(status(3, &[(0, 14..30), (0, 46..END_OF_PDU), (1, WHOLE_PDU)])));
    assert_eq!(report_in(13), Some(status(1, &[(0, 14..30), (0, 46..END_OF_PDU)])));
    assert_eq!(report_in(9), Some(status(3, &[(0, 14..END_OF_PDU), (1, WHOLE_PDU)])));
    assert_eq!(report_in(4), Some(status(1, &[(0, WHOLE_PDU)])));
    assert_eq!(report_in(3), None);
}

#[test]
fn an_unanswered_poll_is_repeated_until_the_threshold() {
    let mut am = entity();
    am.send(vec![1, 2, 3]);
    for _ in 0..5 {
        assert_eq!(am.pull(100), Some(vec![0xa0, 0, 1, 2, 3]));
        wait(&mut am, 44);
        assert_eq!((am.pending_bytes(), am.has_failed()), (0, false));
        wait(&mut am, 1);
    }
    assert!(am.has_failed());
}

#[test]
fn a_full_window_polls_and_stalls() {
    let mut am = entity();
    am.send(vec![0; 600]);
    let polls: Vec<_> = std::iter::from_fn(|| am.pull(3)).map(|pdu| pdu[0] & 0x20 != 0).collect();
    assert_eq!((polls.len(), polls.iter().position(|&poll| poll)), (512, Some(511)));
    assert_eq!((am.pending_bytes(), am.stalled_bytes()), (0, 90));
    assert_eq!(am.push(&status(513, &[])), Err(Malformed::AckSn));
    am.push(&status(2, &[])).unwrap();
    assert_eq!(std::iter::from_fn(|| am.pull(3)).count(), 2);
}

#[test]
fn status_reports_keep_their_distance() {
    let mut am = Am::new(Config { t_status_prohibit: 60, ..entity().config });
    am.push(&[0xa0, 0, 1]).unwrap();
    assert_eq!(am.pull(10), Some(status(1, &[])));
    am.push(&[0xa0, 1, 1]).unwrap();
    wait(&mut am, 59);
    assert_eq!(am.pull(10), None);
    wait(&mut am, 1);
    assert_eq!(am.pull(10), Some(status(2, &[])));
}

#[test]
fn a_peer_that_never_fills_a_gap_cannot_fill_the_memory() {
    let mut am = entity();
    let pdu = |sn: u16| [&(0x8000 | sn).to_be_bytes()[..], &[0; 30_000]].concat();
    (1..512).chain([0]).for_each(|sn| am.push(&pdu(sn)).unwrap());
    let kept = std::iter::from_fn(|| am.poll_sdu()).count();
    assert!((100..150).contains(&kept), "{kept} PDUs of 30 kB");
}
