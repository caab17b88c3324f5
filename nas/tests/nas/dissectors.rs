//! What pycrate and tshark make of the messages that we encode.

use std::process::Command;

use crate::samples;
use crate::support::{python, run_for_text};

/// pycrate 0.8.1 departs from the specifications in two places, which show in the expected text: it looks
/// for T3346 of SERVICE REJECT under IEI 5C, not 5F, and leaves a three-octet "no identity" as octets.
#[test]
fn pycrate_finds_the_intended_values() {
    let input: String = samples::all()
        .iter()
        .map(|message| (message.direction(), hex::encode(message.encode().unwrap())))
        // It knows no test control message.
        .filter(|(_, octets)| !octets.starts_with("0f"))
        .map(|(direction, octets)| format!("{direction:?} {octets}\n"))
        .collect();
    let Some(output) = run_for_text(&mut python("pycrate_fields.py"), input.as_bytes()) else { return };
    let expected = include_str!("pycrate_fields.txt");
    for (found, expected) in output.lines().zip(expected.lines()) {
        assert_eq!(found, expected);
    }
    assert_eq!(output.lines().count(), expected.lines().count());
}

/// A pcap file of exported PDUs (link type 252), each for the dissector of plain EPS NAS.
fn capture(messages: &[Vec<u8>]) -> Vec<u8> {
    let mut file: Vec<u8> = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 0xffff, 252].map(u32::to_le_bytes).concat();
    for message in messages {
        let packet = [b"\0\x0c\0\x10nas-eps_plain\0\0\0\0\0\0\0", &message[..]].concat();
        let len = packet.len() as u32;
        file.extend([0, 0, len, len].map(u32::to_le_bytes).concat());
        file.extend(packet);
    }
    file
}

#[test]
fn tshark_names_every_message_and_finds_nothing_wrong() {
    let samples = samples::all();
    let mut messages: Vec<_> = samples.iter().map(|message| message.encode().unwrap()).collect();
    // A control: the first message again, cut short.
    messages.push(messages[0][..8].to_vec());
    let mut tshark = Command::new("tshark");
    tshark.args([
        "-n",
        "-r",
        "-",
        "-T",
        "fields",
        "-e",
        "_ws.col.Info",
        "-e",
        "_ws.expert",
        "-e",
        "_ws.malformed",
    ]);
    let Some(output) = run_for_text(&mut tshark, &capture(&messages)) else { return };
    assert_eq!(output.lines().count(), messages.len());
    assert!(output.lines().last().unwrap().contains("Malformed"));
    for (line, message) in output.lines().zip(samples) {
        let (info, findings) = line.split_once('\t').unwrap();
        assert!(info.to_uppercase().contains(message.name()), "{line}: {message:?}");
        assert_eq!(findings.trim(), "", "{message:?}");
    }
}
