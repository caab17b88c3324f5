//! What pycrate and tshark make of the messages that we encode.

use std::process::Command;

use crate::support::{Message, python, run_for_text};
use crate::{samples, samples_iu};

const DTAP: &str = "gsm_a_dtap";

/// pycrate 0.8.1 departs from the specifications in two places, which show in the expected text: it looks
/// for T3346 of SERVICE REJECT under IEI 5C, not 5F, and leaves a three-octet "no identity" as octets.
#[test]
fn pycrate_finds_the_intended_values() {
    compare_with_pycrate(&samples::all(), include_str!("pycrate_fields.txt"));
}

/// Here pycrate 0.8.1 swaps the update result and force to standby of ROUTING AREA UPDATE ACCEPT, for which
/// see the next test. It also takes the extension of a transaction identifier for the message type.
#[test]
fn pycrate_finds_the_intended_values_in_iu_mode() {
    compare_with_pycrate(&samples_iu::all(), include_str!("pycrate_fields_iu.txt"));
}

#[test]
fn tshark_finds_the_update_result_in_the_high_half_of_its_octet() {
    let mut accept = samples_iu::all();
    accept.retain(|message| message.name() == "ROUTING AREA UPDATE ACCEPT");
    let fields = ["gsm_a.gm.gmm.update_result", "gsm_a.gm.gmm.force_to_standby"];
    let Some(output) = tshark(DTAP, &[accept[0].encode().unwrap()], &fields) else { return };
    assert_eq!(output, "1\t0\n");
}

fn compare_with_pycrate(samples: &[Message], expected: &str) {
    let input: String = samples
        .iter()
        .map(|message| (message.direction(), hex::encode(message.encode().unwrap())))
        // It knows no test control message.
        .filter(|(_, octets)| !octets.starts_with("0f"))
        .map(|(direction, octets)| format!("{direction:?} {octets}\n"))
        .collect();
    let Some(output) = run_for_text(&mut python("pycrate_fields.py"), input.as_bytes()) else { return };
    for (found, expected) in output.lines().zip(expected.lines()) {
        assert_eq!(found, expected);
    }
    assert_eq!(output.lines().count(), expected.lines().count());
}

/// A pcap file of exported PDUs (link type 252), each for the dissector of this name.
fn capture(dissector: &str, messages: &[Vec<u8>]) -> Vec<u8> {
    let mut file: Vec<u8> = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 0xffff, 252].map(u32::to_le_bytes).concat();
    for message in messages {
        let packet = [b"\0\x0c\0\x10", format!("{dissector:\0<20}").as_bytes(), message].concat();
        let len = packet.len() as u32;
        file.extend([0, 0, len, len].map(u32::to_le_bytes).concat());
        file.extend(packet);
    }
    file
}

/// A line for each message, with these fields.
fn tshark(dissector: &str, messages: &[Vec<u8>], fields: &[&str]) -> Option<String> {
    let mut command = Command::new("tshark");
    command.args(["-n", "-r", "-", "-T", "fields"]).args(fields.iter().flat_map(|field| ["-e", field]));
    run_for_text(&mut command, &capture(dissector, messages))
}

#[test]
fn tshark_names_every_message_and_finds_nothing_wrong() {
    check_with_tshark("nas-eps_plain", samples::all());
    check_with_tshark(DTAP, samples_iu::all());
}

fn check_with_tshark(dissector: &str, samples: Vec<Message>) {
    let mut messages: Vec<_> = samples.iter().map(|message| message.encode().unwrap()).collect();
    // A control: the first message again, cut short.
    messages.push(messages[0][..8].to_vec());
    let fields = ["_ws.col.Info", "_ws.expert", "_ws.malformed"];
    let Some(output) = tshark(dissector, &messages, &fields) else { return };
    assert_eq!(output.lines().count(), messages.len());
    assert!(output.lines().last().unwrap().contains("Malformed"));
    for (line, message) in output.lines().zip(samples) {
        let (info, findings) = line.split_once('\t').unwrap();
        let name = match message.name() {
            "AUTHENTICATION AND CIPHERING REQUEST" => "CIPHERING REQ",
            "AUTHENTICATION AND CIPHERING RESPONSE" => "CIPHERING RESP",
            "AUTHENTICATION AND CIPHERING REJECT" => "CIPHERING REJ",
            name => name,
        };
        assert!(info.to_uppercase().contains(name), "{line}: {message:?}");
        assert_eq!(findings.trim(), "", "{message:?}");
    }
}
