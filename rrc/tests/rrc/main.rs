//! The codecs against pycrate, against messages of real phones and networks, and against bad input.

mod bad_input;
mod bch;
mod pycrate;
mod random;
mod samples;

use std::path::{Path, PathBuf};

use cellbench_rrc::lte::*;
use cellbench_rrc::{Error, nbiot, umts};
use cellbench_types::Rat;
use serde_json::Value;

/// The 246 bits of a block of UTRA's BCH.
const BCH_OCTETS: usize = 31;

fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Decodes to the plain type of the channel, and gives the message's name.
fn plain_name(rat: Rat, channel: Channel, bytes: &[u8]) -> Result<&'static str, Error> {
    let mib = |name| cellbench_rrc::describe(rat, channel, bytes).map(|_| name);
    match (channel, rat) {
        (Channel::BcchBch, Rat::Umts) => mib(umts::SYSTEM_INFORMATION),
        (Channel::Pcch, Rat::Umts) => umts::Pcch::from_uper(bytes).map(|message| message.name()),
        (Channel::DlCcch, Rat::Umts) => umts::DlCcch::from_uper(bytes).map(|message| message.name()),
        (Channel::DlDcch, Rat::Umts) => umts::DlDcch::from_uper(bytes).map(|message| message.name()),
        (Channel::UlCcch, Rat::Umts) => umts::UlCcch::from_uper(bytes).map(|message| message.name()),
        (Channel::UlDcch, Rat::Umts) => umts::UlDcch::from_uper(bytes).map(|message| message.name()),
        (Channel::BcchBch, Rat::Lte) => mib("MasterInformationBlock"),
        (Channel::BcchBch, _) => mib("MasterInformationBlock-NB"),
        (Channel::BcchDlSch, Rat::Lte) => BcchDlSch::from_uper(bytes).map(|message| message.name()),
        (Channel::BcchDlSch, _) => nbiot::BcchDlSch::from_uper(bytes).map(|message| message.name()),
        (Channel::Pcch, _) => Pcch::decode(rat, bytes).map(|message| message.name_in(rat)),
        (Channel::DlCcch, _) => DlCcch::decode(rat, bytes).map(|message| message.name_in(rat)),
        (Channel::DlDcch, _) => DlDcch::decode(rat, bytes).map(|message| message.name_in(rat)),
        (Channel::UlCcch, _) => UlCcch::decode(rat, bytes).map(|message| message.name_in(rat)),
        (Channel::UlDcch, _) => UlDcch::decode(rat, bytes).map(|message| message.name_in(rat)),
    }
}

/// Every field at any depth, with each item of a list under the name of the list. Names lose their `-r13`.
fn fields(json: &Value) -> Vec<(&str, &Value)> {
    fn visit<'a>(name: &'a str, json: &'a Value, found: &mut Vec<(&'a str, &'a Value)>) {
        found.push((name.trim_end_matches("-r13"), json));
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
