//! `cellbench decode`.

use serde_json::Value;

use crate::common::{cellbench, in_repository};

#[test]
fn every_message_of_real_devices_and_networks_is_named_and_gmm_has_its_fields() {
    let Ok(lines) = std::fs::read_to_string(in_repository("../shared/data/messages.jsonl")) else {
        return println!("skipped: ../shared/data/messages.jsonl is absent");
    };
    assert!(lines.lines().count() > 100);
    for line in lines.lines() {
        let sample: Value = serde_json::from_str(line).unwrap();
        let field = |name: &str| sample[name].as_str().unwrap();
        let kind = match field("layer") {
            "lte-rrc" => format!("lte-rrc.{}", field("channel")),
            "nbiot-rrc" => format!("nb-rrc.{}", field("channel")),
            _ => format!("nas-{}", field("channel")),
        };
        let decoded: Value =
            serde_json::from_str(&cellbench(&["decode", &kind, field("hex"), "--json"]).exits_with(0).stdout)
                .unwrap();
        assert_eq!(decoded["message"], sample["message"]);
        if field("layer") == "gmm" {
            let fields = sample["key_fields"].as_object().unwrap();
            // That one is a remark on the data set.
            for (name, value) in fields.iter().filter(|(name, _)| *name != "identifiers_replaced") {
                assert_eq!(&decoded[name], value, "{name} of {line}");
            }
        }
    }
}

#[test]
fn umts_rrc_is_decoded_on_the_channels_that_it_has() {
    let text = cellbench(&["decode", "umts-rrc.ul-dcch", "4400"]).exits_with(0).stdout;
    assert!(text.starts_with("message: RRCConnectionReleaseComplete\n"), "{text}");
    let stderr = cellbench(&["decode", "umts-rrc.bcch-dl-sch", "00"]).exits_with(2).stderr;
    assert!(stderr.contains("DL-SCH in UTRA"), "{stderr}");
}

#[test]
fn hex_is_taken_as_logs_print_it() {
    for hex in ["074b0a", "0x074B0A", "07 4b 0a", "07:4b:0a"] {
        let text = cellbench(&["decode", "nas-dl", hex]).exits_with(0).stdout;
        assert!(
            text.starts_with("message: TRACKING AREA UPDATE REJECT\n") && text.contains("emm_cause: 10"),
            "{text}"
        );
    }
}

#[test]
fn what_cannot_be_decoded_is_explained() {
    for (kind, hex, cause) in
        [("nas-ul", "07z", "not hex"), ("nas-ul", "075608", "cut short"), ("rrc", "00", "lte-rrc.CHANNEL")]
    {
        let stderr = cellbench(&["decode", kind, hex]).exits_with(2).stderr;
        assert!(stderr.contains(cause), "{stderr}");
    }
}
