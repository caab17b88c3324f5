//! `cellbench decode`.

use std::process::ExitCode;

use cellbench_rrc::lte;
use cellbench_types::{Direction, Rat};
use serde_json::Value;

use crate::error::Error;

#[derive(clap::Args)]
pub(crate) struct DecodeArgs {
    /// nas-ul, nas-dl, or lte-rrc.CHANNEL, nb-rrc.CHANNEL or umts-rrc.CHANNEL with bcch-bch, bcch-dl-sch (not in UMTS), pcch, dl-ccch, dl-dcch, ul-ccch or ul-dcch
    pub(crate) kind: String,
    /// The message's octets
    pub(crate) hex: String,
    /// As JSON
    #[arg(long)]
    pub(crate) json: bool,
}

pub(crate) fn run(args: &DecodeArgs) -> Result<ExitCode, Error> {
    let bytes = octets(&args.hex)?;
    let message = match (args.kind.as_str(), rrc_channel(&args.kind)) {
        ("nas-ul", _) => cellbench_nas::describe(Direction::Uplink, &bytes).map_err(Error::usage),
        ("nas-dl", _) => cellbench_nas::describe(Direction::Downlink, &bytes).map_err(Error::usage),
        (_, Some((rat, channel))) => cellbench_rrc::describe(rat, channel, &bytes).map_err(Error::usage),
        (kind, None) => {
            let channels = lte::Channel::ALL.map(lte::Channel::name).join(", ");
            Err(Error::usage(format!(
                "{kind:?} is not nas-ul, nas-dl, or lte-rrc.CHANNEL, nb-rrc.CHANNEL or umts-rrc.CHANNEL with one of {channels}"
            )))
        }
    }?;
    let text = if args.json { format!("{message:#}\n") } else { outline(&message, 0) };
    crate::print(&text).map(|()| ExitCode::SUCCESS)
}

fn rrc_channel(kind: &str) -> Option<(Rat, lte::Channel)> {
    let (rat, channel) = match kind.split_once('.')? {
        ("lte-rrc", channel) => (Rat::Lte, channel),
        ("nb-rrc", channel) => (Rat::NbIot, channel),
        ("umts-rrc", channel) => (Rat::Umts, channel),
        _ => return None,
    };
    Some((rat, channel.parse().ok()?))
}

/// Takes hex as logs and Wireshark print it: with a `0x`, spaces or colons.
fn octets(text: &str) -> Result<Vec<u8>, Error> {
    let groups = text.split(|c: char| c.is_whitespace() || c == ':');
    let digits: String =
        groups.map(|group| group.trim_start_matches("0x").trim_start_matches("0X")).collect();
    hex::decode(digits).map_err(|error| Error::usage(format!("the message is not hex: {error}")))
}

/// One field a line, indented by depth.
fn outline(value: &Value, depth: usize) -> String {
    let line = |name: &str, value: &Value| match value {
        Value::Object(_) | Value::Array(_) => format!("{:depth$}{name}:\n{}", "", outline(value, depth + 2)),
        Value::String(text) => format!("{:depth$}{name}: {}\n", "", text.escape_debug()),
        _ => format!("{:depth$}{name}: {value}\n", ""),
    };
    match value {
        Value::Object(fields) => fields.iter().map(|(name, value)| line(name, value)).collect(),
        Value::Array(items) => {
            (1..).zip(items).map(|(n, item): (u32, _)| line(&n.to_string(), item)).collect()
        }
        _ => format!("{value}\n"),
    }
}
