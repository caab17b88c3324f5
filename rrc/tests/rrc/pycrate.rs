//! Bit-exact agreement with pycrate, which is compiled from the whole Release 18 ASN.1.

use std::io::Write;
use std::process::{Command, Stdio};

use cellbench_rrc::describe;
use cellbench_rrc::lte::*;
use cellbench_types::Rat;
use serde_json::{Value, json};

use crate::{BCH_OCTETS, fields, plain_name, random, workspace};

const NOT_DECODED: &str = "(not decoded)";

/// What `oracle.py` says of a message.
struct Answer {
    bytes: Vec<u8>,
    value: Value,
}

/// A request to the oracle, and what must hold for its answer.
type Check = (String, Box<dyn FnOnce(Answer)>);

fn ask(requests: &str) -> Option<Vec<Answer>> {
    let python = std::env::var_os("CELLBENCH_PYTHON").unwrap_or(workspace().join(".venv/bin/python").into());
    let probe = Command::new(&python).args(["-c", "import pycrate_asn1dir"]).output().ok()?;
    probe.status.success().then_some(())?;
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rrc/oracle.py");
    let mut child =
        Command::new(python).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(requests.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "oracle.py failed");
    let answers = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>().map(|line| {
        let mut line = line.unwrap();
        Answer { bytes: hex::decode(line["hex"].as_str().unwrap()).unwrap(), value: line["value"].take() }
    });
    Some(answers.collect())
}

/// The ASN.1 type of a channel's messages.
fn pdu(rat: Rat, channel: Channel) -> String {
    let suffix = match rat {
        Rat::Lte => "",
        Rat::NbIot => "-NB",
        Rat::Umts => "-3G",
    };
    format!("{}-Message{suffix}", channel.name().to_uppercase())
}

/// Our description, and whether it is complete.
fn described(rat: Rat, channel: Channel, bytes: &[u8]) -> (Value, bool) {
    let mut json =
        describe(rat, channel, bytes).unwrap_or_else(|error| panic!("{}: {error}", hex::encode(bytes)));
    let complete = json.as_object_mut().unwrap().remove("fully_decoded") == Some(true.into());
    (json, complete)
}

/// Equality, except for what we say that we did not decode and whatever that hides.
fn agrees(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::Object(ours), Value::Object(theirs)) => {
            let hides_the_rest = ["contents", "criticalExtensions"].map(|name| ours.contains_key(name));
            ours.iter().all(|(name, field)| agrees(field, theirs.get(name).unwrap_or(&Value::Null)))
                && (hides_the_rest.contains(&true) || theirs.keys().all(|name| ours.contains_key(name)))
        }
        (Value::Array(mine), Value::Array(theirs)) => {
            mine.iter().zip(theirs).all(|(ours, theirs)| agrees(ours, theirs))
                && (mine.len() == theirs.len() || ours.to_string().contains(NOT_DECODED))
        }
        _ => ours == theirs || ours == NOT_DECODED,
    }
}

/// Every wire type: we read pycrate's values, and `fully_decoded` says that we write the same bits.
fn modelled_message(rat: Rat, channel: Channel, seed: u64) -> Check {
    let check =
        move |theirs: Answer| assert_eq!(described(rat, channel, &theirs.bytes), (theirs.value, true));
    (format!("random {} modelled {seed}", pdu(rat, channel)), Box::new(check))
}

fn release_18_message(rat: Rat, channel: Channel, seed: u64) -> Check {
    let check = move |theirs: Answer| {
        if theirs.value.is_null() {
            return assert!(describe(rat, channel, &theirs.bytes).is_err());
        }
        let (ours, _) = described(rat, channel, &theirs.bytes);
        assert!(agrees(&ours, &theirs.value), "{ours}\n{}", theirs.value);
        if matches!(channel, Channel::UlCcch | Channel::UlDcch) {
            assert_eq!(plain_name(rat, channel, &theirs.bytes).unwrap(), theirs.value["message"]);
        }
    };
    (format!("random {} full {seed}", pdu(rat, channel)), Box::new(check))
}

/// Every plain type: pycrate finds each value that went in under the right name.
fn our_message(sample: random::Sample) -> Check {
    let request = format!("decode {} {}", pdu(sample.rat, sample.channel), hex::encode(&sample.bytes));
    let check = move |theirs: Answer| {
        assert_facts(&sample, &theirs);
        assert_eq!(described(sample.rat, sample.channel, &sample.bytes), (theirs.value, true));
    };
    (request, Box::new(check))
}

/// The oracle finds each block where the MIB says that it is. Those that we describe must read the same.
fn our_bch_cycle(sample: random::Sample) -> Check {
    let request = format!("cycle {} {}", pdu(sample.rat, sample.channel), hex::encode(&sample.bytes));
    let check = move |theirs: Answer| {
        assert_facts(&sample, &theirs);
        for payload in sample.bytes.chunks(BCH_OCTETS) {
            let json = describe(sample.rat, sample.channel, payload).unwrap();
            let blocks = json["blocks"].as_object().into_iter().flatten();
            for (name, block) in blocks.filter(|(name, _)| *name != "extensionType") {
                assert_eq!(*block, theirs.value[name]);
            }
        }
    };
    (request, Box::new(check))
}

fn assert_facts(sample: &random::Sample, theirs: &Answer) {
    assert_eq!(theirs.bytes, sample.bytes);
    let mut found = fields(&theirs.value);
    for (name, value) in &sample.facts {
        let place = found.iter().position(|field| field.0 == *name && is_value(field.1, value));
        found.remove(place.unwrap_or_else(|| panic!("{name} should be {value} in {}", theirs.value)));
    }
}

/// The segments hold random bits, so what we make of the blocks in them is left out.
fn random_segments(seed: u64) -> Check {
    let check = move |theirs: Answer| {
        let (mut ours, _) = described(Rat::Umts, Channel::BcchBch, &theirs.bytes);
        ours.as_object_mut().unwrap().remove("blocks");
        assert_eq!(ours, theirs.value);
    };
    (format!("random {} modelled {seed}", pdu(Rat::Umts, Channel::BcchBch)), Box::new(check))
}

/// A label may end in the version that brought it.
fn is_value(field: &Value, value: &Value) -> bool {
    field == value
        || field.as_str().and_then(|label| label.split_once("-v")).is_some_and(|(stem, _)| value == stem)
}

fn capability(release: u8) -> Check {
    let capability = EutraCapability {
        release,
        category: 3,
        bands: vec![7, 20],
        utra_bands: vec![1, 20],
        feature_groups: 0x1234_5678,
    };
    let bytes = capability.to_uper().unwrap();
    let request = format!("decode UE-EUTRA-Capability {}", hex::encode(&bytes));
    let check = move |Answer { bytes: again, value }| {
        assert_eq!(again, bytes);
        assert_eq!(value["accessStratumRelease"], format!("rel{release}"));
        assert_eq!(value["ue-Category"], 3);
        let utra = &value["interRAT-Parameters"]["utraFDD"]["supportedBandListUTRA-FDD"];
        assert_eq!(*utra, json!(["bandI", "bandXX-8a0"]));
        assert_eq!(value["featureGroupIndicators"], 0x1234_5678);
        assert_eq!(
            value["rf-Parameters"]["supportedBandListEUTRA"][1],
            json!({"bandEUTRA": 20, "halfDuplex": false})
        );
    };
    (request, Box::new(check))
}

/// One test, because pycrate takes seconds to load.
#[test]
fn pycrate_agrees_in_both_directions() {
    let mut checks: Vec<Check> = (8..=18).map(capability).collect();
    for (rat, channel) in
        Channel::ALL.into_iter().flat_map(|channel| [(Rat::Lte, channel), (Rat::NbIot, channel)])
    {
        let count =
            if matches!(channel, Channel::BcchDlSch | Channel::DlDcch | Channel::UlDcch) { 300 } else { 80 };
        checks.extend((0..count).map(|seed| modelled_message(rat, channel, seed)));
        checks.extend(
            (0..if channel == Channel::UlDcch { 600 } else { 60 })
                .map(|seed| release_18_message(rat, channel, seed)),
        );
    }
    checks.extend((0..120).flat_map(random::samples).map(our_message));
    checks.extend(
        [127, 128, 16_383, 16_384, 16_385, 32_768, 70_000].map(random::long_capability).map(our_message),
    );
    run(checks);
}

#[test]
fn pycrate_agrees_on_utra_in_both_directions() {
    use Channel::*;
    let mut checks: Vec<Check> = (0..50).map(random_segments).collect();
    for (channel, modelled, full) in
        [(Pcch, 40, 15), (DlCcch, 80, 15), (DlDcch, 60, 40), (UlCcch, 60, 60), (UlDcch, 200, 250)]
    {
        checks.extend((0..modelled).map(|seed| modelled_message(Rat::Umts, channel, seed)));
        checks.extend((0..full).map(|seed| release_18_message(Rat::Umts, channel, seed)));
    }
    checks.extend((0..80).flat_map(random::umts::samples).map(our_message));
    checks.extend((0..50).map(random::umts::bch_sample).map(our_bch_cycle));
    run(checks);
}

fn run(checks: Vec<Check>) {
    let requests: String = checks.iter().map(|(request, _)| format!("{request}\n")).collect();
    let Some(answers) = ask(&requests) else {
        return println!("skipped: pycrate is not installed");
    };
    assert_eq!(answers.len(), checks.len());
    checks.into_iter().zip(answers).for_each(|((_, check), answer)| check(answer));
}
