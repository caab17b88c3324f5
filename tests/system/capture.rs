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

/// The protocols and the summary of each frame, having checked that nothing in the capture is malformed.
fn frames(run: &Run, id: &str) -> Option<Vec<(String, String)>> {
    let fields = ["-T", "fields", "-e", "frame.protocols", "-e", "_ws.malformed", "-e", "_ws.col.Info"];
    let frame = |line: &String| match *line.split('\t').collect::<Vec<_>>() {
        [protocols, "", summary] => (protocols.to_owned(), summary.trim().to_owned()),
        _ => panic!("{id}: {line}"),
    };
    Some(tshark(&run.file(&format!("{id}/capture.pcapng")), &fields)?.iter().map(frame).collect())
}

/// The name of each deciphered NAS message.
fn nas_sequence(run: &Run, id: &str) -> Option<String> {
    let frames = frames(run, id)?;
    assert!(frames.iter().any(|frame| frame.0.contains("mac-lte:rlc-lte:pdcp-lte:lte_rrc")), "{id}");
    let plain = frames.iter().filter(|frame| frame.0.starts_with("exported_pdu:nas-eps"));
    let names = plain
        .map(|frame| frame.1.trim_start_matches("(DTAP) (TP) ").split([',', '(']).next().unwrap().trim());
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

/// The GMM messages of both passes, with their preambles. In mode A those of MM come between them.
fn expected_gmm_sequence(id: &str) -> String {
    let [request, response, failure] =
        ["Req", "Resp", "Failure"].map(|end| format!("Authentication and Ciphering {end}"));
    let challenged = format!("Attach Request, {request}, {response}");
    let refusing = |identification: &str| {
        format!(
            "{challenged}, Attach Reject, Attach Request, {request}, {failure}, {identification}{request}, {response}, \
             Attach Accept, Attach Complete, Routing Area Update Request, Routing Area Update Accept, \
             Routing Area Update Complete, Detach Request"
        )
    };
    let registered = format!("{challenged}, Attach Accept, Attach Complete, Detach Request");
    let (pass, end) = match id {
        "12.6.1.3.1" => (refusing("Identity Request, Identity Response, "), String::new()),
        "12.6.1.3.2" => (refusing(""), String::new()),
        "12.9.6" => (
            format!(
                "{registered}, {challenged}, Attach Accept, Service Request, Service Reject, {registered}"
            ),
            format!(", {registered}"),
        ),
        _ => panic!("no sequence for {id}"),
    };
    format!("{pass}, {pass}{end}")
}

#[test]
fn the_umts_cases_show_the_sequences_of_their_tables_and_can_be_read_from_mac_upwards() {
    let run = on_bench("", &["run", "12.*"]).passes(3);
    for case in run.cases() {
        let id = case["id"].as_str().unwrap();
        let Some(frames) = frames(&run, id) else { return };
        let summaries = |protocols: &str| {
            let frames = frames.iter().filter(|frame| frame.0.starts_with(protocols));
            frames.map(|frame| frame.1.as_str()).collect::<Vec<_>>()
        };
        let nas = summaries("exported_pdu:gsm_a.dtap");
        let gmm: Vec<_> = nas.iter().filter_map(|summary| summary.strip_prefix("(DTAP) (GMM) ")).collect();
        assert_eq!(gmm.join(", "), expected_gmm_sequence(id), "{id}");

        let mut recorded = summaries("exported_pdu:rrc");
        let mut reassembled = summaries("exported_pdu:fp_hint:atm:fp:mac:rlc:rrc");
        // Only 12.9.6 ciphers, which Wireshark sees from the activation times in the messages that it has reassembled.
        let is_ciphered = frames.iter().any(|frame| frame.1.contains("[Ciphered Data]"));
        assert_eq!(is_ciphered, id == "12.9.6");
        if !is_ciphered {
            recorded.retain(|summary| !summary.starts_with("SystemInformation"));
            for summaries in [&mut recorded, &mut reassembled] {
                summaries.sort_unstable();
                // A release and its answer are repeated in unacknowledged mode.
                summaries.dedup_by(|a, b| a == b && a.starts_with("RRCConnectionRelease"));
            }
            assert_eq!(reassembled, recorded, "{id}");
        }
    }
}
