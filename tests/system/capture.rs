//! tshark reads every capture, and finds in it the NAS messages of the case's table.

use crate::LTE_CASES;
use crate::common::{Run, on_bench, tshark};

/// Steps 5 to 16 of the registration procedure.
const COMPLETE: &str = "Authentication request, Authentication response, Security mode command, Security mode complete, Attach accept, Attach complete";
const UPDATE: &str =
    "Tracking area update request, Tracking area update accept, Tracking area update complete";
const SERVICE: &str = "Service request";

/// From the preamble to the postamble.
fn expected_sequence(id: &str) -> String {
    let attach = format!("Attach request, {COMPLETE}");
    let state_1 = format!("{attach}, Detach request");
    let challenge = "Authentication request, Authentication response";
    let security = "Security mode command, Security mode complete";
    let (rejected, detach) = ("Attach request, Attach reject", "Detach request, Detach accept");
    match id {
        "9.1.2.3" => format!("{state_1}, Attach request, {challenge}, Authentication reject, {state_1}"),
        "9.2.1.1.1" => format!("{state_1}, {attach}, {SERVICE}, Detach request"),
        "9.2.1.1.1a" => {
            let paged = [SERVICE; 6].join(", ");
            format!(
                "{state_1}, {state_1}, Attach request, Attach accept, Attach complete, {paged}, {UPDATE}, Detach request"
            )
        }
        "9.2.1.1.9" => format!("{state_1}, {rejected}, {state_1}"),
        "9.2.1.1.11" => {
            format!("{state_1}, {rejected}, Attach request, {challenge}, {security}, Attach reject")
        }
        "9.2.1.1.25" => format!("{state_1}, Attach request, {challenge}, {security}, {detach}"),
        "9.2.1.2.12" => {
            format!(
                "{state_1}, {rejected}, {attach}, Tracking area update request, Tracking area update reject, {rejected}, {state_1}"
            )
        }
        "9.2.2.1.2" => format!("{attach}, Detach request"),
        "9.2.2.1.3" => format!("{attach}, {detach}"),
        "9.2.2.1.8" => {
            let collisions =
                ["GUTI reallocation command", challenge, security, "Identity request, Identity response"];
            let rounds =
                collisions.map(|collision| format!("{state_1}, {collision}, Detach accept")).join(", ");
            format!("{state_1}, GUTI reallocation command, {rounds}")
        }
        "9.2.2.1.9" => format!("{attach}, {SERVICE}, Detach request, {UPDATE}, {detach}"),
        "9.2.3.2.4" => format!("{attach}, {UPDATE}, {SERVICE}, {UPDATE}, Detach request"),
        "9.3.1.6" => format!(
            "Attach request, {challenge}, {security}, Activate Test Mode, Activate Test Mode Complete, Attach accept, \
             Attach complete, {SERVICE}, Close UE Test Loop, Close UE Test Loop Complete, {SERVICE}, Service reject, {state_1}"
        ),
        "9.3.1.16" => format!("{attach}, {SERVICE}, Detach request"),
        _ => panic!("no sequence for {id}"),
    }
}

/// The name of each deciphered NAS message, having checked that nothing in the capture is malformed.
fn nas_sequence(run: &Run, id: &str) -> Option<String> {
    let fields = ["-T", "fields", "-e", "frame.protocols", "-e", "_ws.malformed", "-e", "_ws.col.Info"];
    let frames = tshark(&run.file(&format!("{id}/capture.pcapng")), &fields)?;
    let frames: Vec<Vec<&str>> = frames.iter().map(|line| line.split('\t').collect()).collect();
    assert_eq!(frames.iter().find(|frame| !frame[1].is_empty()), None, "{id}");
    assert!(frames.iter().any(|frame| frame[0].contains("mac-lte:rlc-lte:pdcp-lte:lte_rrc")), "{id}");
    let plain = frames.iter().filter(|frame| frame[0].starts_with("exported_pdu:nas-eps"));
    let names = plain
        .map(|frame| frame[2].trim_start_matches("(DTAP) (TP) ").split([',', '(']).next().unwrap().trim());
    Some(names.collect::<Vec<_>>().join(", "))
}

#[test]
fn every_case_passes_alone_and_shows_the_sequence_of_its_table() {
    let run = on_bench("", &["run", "9.*"]).passes(LTE_CASES);
    for case in run.cases() {
        let id = case["id"].as_str().unwrap();
        let Some(sequence) = nas_sequence(&run, id) else { return };
        assert_eq!(sequence, expected_sequence(id), "{id}");
    }
}

#[test]
fn a_phone_with_ciphering_gives_nothing_malformed() {
    for ciphering in ["eea0", "eea2"] {
        let bench = format!("[network]\nciphering = \"{ciphering}\"");
        let run = on_bench(&bench, &["run", "9.2.2.1.9", "--ue-profile", "phone"]).passes(1);
        let Some(sequence) = nas_sequence(&run, "9.2.2.1.9") else { return };
        assert!(sequence.contains(UPDATE), "{sequence}");
    }
}
