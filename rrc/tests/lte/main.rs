//! The LTE codec against pycrate, against messages of real phones and networks, and against bad input.

mod bad_input;
mod pycrate;
mod random;
mod samples;

use std::path::{Path, PathBuf};

use cellbench_rrc::Error;
use cellbench_rrc::lte::*;
use serde_json::Value;

fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Decodes to the plain type of the channel, and gives the message's name.
fn plain_name(channel: Channel, bytes: &[u8]) -> Result<&'static str, Error> {
    match channel {
        Channel::BcchBch => describe(channel, bytes).map(|_| "MasterInformationBlock"),
        Channel::BcchDlSch => BcchDlSch::from_uper(bytes).map(|message| message.name()),
        Channel::Pcch => Pcch::from_uper(bytes).map(|message| message.name()),
        Channel::DlCcch => DlCcch::from_uper(bytes).map(|message| message.name()),
        Channel::DlDcch => DlDcch::from_uper(bytes).map(|message| message.name()),
        Channel::UlCcch => UlCcch::from_uper(bytes).map(|message| message.name()),
        Channel::UlDcch => UlDcch::from_uper(bytes).map(|message| message.name()),
    }
}

/// Every field at any depth, with each item of a list under the name of the list.
fn fields(json: &Value) -> Vec<(&str, &Value)> {
    fn visit<'a>(name: &'a str, json: &'a Value, found: &mut Vec<(&'a str, &'a Value)>) {
        found.push((name, json));
        match json {
            Value::Object(object) => object.iter().for_each(|(name, field)| visit(name, field, found)),
            Value::Array(items) => items.iter().for_each(|item| visit(name, item, found)),
            _ => {}
        }
    }
    let mut found = Vec::new();
    visit("", json, &mut found);
    found
}
