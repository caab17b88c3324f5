//! Messages logged by real phones.

use cellbench_rrc::describe;
use cellbench_rrc::lte::Channel;
use cellbench_types::Rat;
use serde_json::Value;

use crate::{fields, plain_name, workspace};

/// Remarks on a sample rather than fields of it.
const REMARKS: [&str; 4] = ["note", "nas_message", "identifiers_replaced", "sibs"];

fn rat_of(sample: &Value) -> Option<Rat> {
    match sample["layer"].as_str()? {
        "lte-rrc" => Some(Rat::Lte),
        "nbiot-rrc" => Some(Rat::NbIot),
        _ => None,
    }
}

#[test]
fn real_messages_have_their_names_and_key_fields() {
    let Ok(text) = std::fs::read_to_string(workspace().join("../shared/data/messages.jsonl")) else {
        return println!("skipped: ../shared/data/messages.jsonl is missing");
    };
    let samples = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let samples: Vec<_> = samples.filter_map(|sample| Some((rat_of(&sample)?, sample))).collect();
    assert!([Rat::Lte, Rat::NbIot].iter().all(|rat| samples.iter().any(|sample| sample.0 == *rat)));
    for (rat, sample) in samples {
        let channel: Channel = sample["channel"].as_str().unwrap().parse().unwrap();
        let bytes = hex::decode(sample["hex"].as_str().unwrap()).unwrap();
        let json = describe(rat, channel, &bytes).unwrap_or_else(|error| panic!("{sample}: {error}"));
        assert_eq!(json["message"], sample["message"]);
        assert_eq!(plain_name(rat, channel, &bytes).unwrap(), sample["message"]);

        let found = fields(&json);
        let may_lack = !channel.name().starts_with("ul") && json["fully_decoded"] == false;
        for (name, value) in sample["key_fields"].as_object().unwrap() {
            let absent = found.iter().all(|field| field.0 != name);
            let excused = REMARKS.contains(&name.as_str()) || absent && may_lack;
            // The data set gives a CHOICE as the name of its alternative.
            let chosen = |field: &Value| value.as_str().is_some_and(|name| field.get(name).is_some());
            let shown =
                found.iter().any(|&(other, field)| other == name && (field == value || chosen(field)));
            assert!(excused || shown, "{name} should be {value} in {json}");
        }
    }
}
