//! An opened message: its fields as lines, with the wrong one marked, and its octets.

use cellbench_engine::Mismatch;
use serde_json::{Map, Value};

use crate::trace::Message;

/// More cleared flags than this are summed up in one line.
const MOST_CLEARED_FLAGS: usize = 8;
/// How many lines are kept on either side of a wrong field, in a finding.
const CONTEXT: usize = 4;
/// The fields of RRC that hold a NAS message.
const EPS_CONTAINER: &str = "dedicatedInfoNAS";
const UMTS_CONTAINER: &str = "nas-Message";

/// Where a message table of a case and the decoder name a field differently. Both in the form of `folded`.
const SYNONYMS: [(&str, &str); 12] = [
    ("oldgutiorimsi", "epsmobileidentity"),
    ("gutiorimsi", "epsmobileidentity"),
    ("ksi", "naskeysetidentifier"),
    ("naskeysetidentifier", "ksi"),
    ("typeofdetach", "uedetachkind"),
    ("res", "authenticationresponseparameter"),
    ("messageauthenticationcode", "shortmac"),
    ("oldlocationareaidentification", "oldlai"),
    ("ptmsiorimsi", "mobileidentity"),
    ("gprscipheringkeysequencenumber", "cipheringkeysequencenumber"),
    ("auts", "authenticationfailureparameter"),
    ("poweroff", "detachtype"),
];

#[derive(Clone)]
pub(super) struct Opened {
    pub(super) name: String,
    /// `NAS`, or RRC's logical channel.
    pub(super) layer: String,
    pub(super) lines: Vec<Line>,
    pub(super) octets: String,
    /// The ESM message in its container.
    contained: Option<String>,
}

#[derive(Clone)]
pub(super) struct Line {
    pub(super) depth: usize,
    pub(super) name: String,
    pub(super) value: String,
    pub(super) is_wrong: bool,
    /// On the last of the wrong lines.
    pub(super) expected: Option<String>,
}

impl Line {
    fn new(depth: usize, name: &str, value: String) -> Self {
        Self { depth, name: name.into(), value, is_wrong: false, expected: None }
    }
}

impl Opened {
    /// A NAS message is recorded without its security header, which its `carrier` has.
    pub(super) fn new(message: &Message, carrier: Option<&Message>) -> Self {
        let mut opened = Self {
            name: message.name.clone(),
            layer: message.channel.clone().unwrap_or("NAS".into()),
            lines: Vec::new(),
            octets: dump(&message.octets),
            contained: message.fields["esm_message"].as_str().map(String::from),
        };
        // SERVICE REQUEST is all header. In UMTS, NAS has none.
        if message.fields["security_header_type"].is_null() {
            let pdu = carrier.and_then(|carrier| container(&carrier.fields, EPS_CONTAINER));
            for (name, value) in pdu.map(security_header).unwrap_or_default() {
                opened.push(0, name, value);
            }
        }
        if let Some(fields) = message.fields["ies"].as_object().or(message.fields.as_object()) {
            opened.push_members(0, fields);
        }
        // The decoder reads the type of detach for both directions.
        let other_reading = if message.uplink { "network-detach-kind" } else { "ue-detach-kind" };
        opened.lines.retain(|line| line.name != other_reading);
        opened
    }

    pub(super) fn is_or_contains(&self, name: &str) -> bool {
        self.name == name || self.contained.as_deref() == Some(name)
    }

    /// Marks the field and all below it. One that the message lacks is added, with what was received.
    pub(super) fn mark(&mut self, field: &str, mismatch: &Mismatch) {
        let wanted = folded(field);
        let synonym = SYNONYMS.iter().find(|(name, _)| *name == wanted).map(|&(_, synonym)| synonym);
        let find = |name: &str| self.lines.iter().position(|line| folded(&line.name) == name);
        let at = find(&wanted).or_else(|| find(synonym?)).unwrap_or_else(|| {
            self.push(0, field, mismatch.received.clone());
            self.lines.len() - 1
        });
        let depth = self.lines[at].depth;
        let below = self.lines[at + 1..].iter().take_while(|line| line.depth > depth).count();
        self.lines[at..=at + below].iter_mut().for_each(|line| line.is_wrong = true);
        self.lines[at + below].expected = Some(mismatch.expected.clone());
    }

    /// Without the lines that are far from the wrong field, if there is one.
    pub(super) fn around_the_fault(&self) -> Option<Self> {
        let first = self.lines.iter().position(|line| line.is_wrong)?.saturating_sub(CONTEXT);
        let end = (self.lines.iter().rposition(|line| line.is_wrong)? + 1 + CONTEXT).min(self.lines.len());
        let gap = |left_out: &[Line]| match left_out {
            [] | [_] => left_out.to_vec(),
            _ => vec![Line::new(0, &format!("… {} lines", left_out.len()), String::new())],
        };
        let lines =
            [gap(&self.lines[..first]), self.lines[first..end].to_vec(), gap(&self.lines[end..])].concat();
        Some(Self { lines, ..self.clone() })
    }

    fn push(&mut self, depth: usize, name: &str, value: String) {
        self.lines.push(Line::new(depth, name, value));
    }

    fn push_members(&mut self, depth: usize, members: &Map<String, Value>) {
        let cleared = members.values().filter(|value| value.as_bool() == Some(false)).count();
        let sums_up = cleared > MOST_CLEARED_FLAGS;
        for (name, value) in members {
            match (name.as_str(), value) {
                ("message" | "protocol", _) | ("fully_decoded", Value::Bool(true)) if depth == 0 => {}
                (_, Value::Bool(false)) if sums_up => {}
                _ => self.push_value(depth, name, value),
            }
        }
        if sums_up {
            self.push(depth, &format!("{cleared} other flags"), "false".into());
        }
    }

    fn push_value(&mut self, depth: usize, name: &str, value: &Value) {
        let short = in_one_line(value);
        self.push(depth, name, short.clone().unwrap_or_default());
        match value {
            Value::Object(members) if short.is_none() => self.push_members(depth + 1, members),
            Value::Array(items) if short.is_none() => {
                for (index, item) in items.iter().enumerate() {
                    self.push_value(depth + 1, &(index + 1).to_string(), item);
                }
            }
            _ => {}
        }
    }
}

fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::Array(_) | Value::Object(_) => None,
        Value::String(text) => Some(text.clone()),
        Value::Null => Some(String::new()),
        // Identities, which everyone reads in hex.
        _ => Some(match value.as_u64() {
            Some(large @ 0x8000..) => format!("{large} (0x{large:x})"),
            _ => value.to_string(),
        }),
    }
}

fn in_one_line(value: &Value) -> Option<String> {
    match value {
        Value::Array(items) if items.is_empty() => Some("none".into()),
        Value::Array(items) => Some(items.iter().map(scalar).collect::<Option<Vec<_>>>()?.join(", ")),
        Value::Object(members) if members.len() == 1 => scalar(members.get("octets")?),
        _ => scalar(value),
    }
}

pub(super) fn carries_nas(message: &Message) -> bool {
    [EPS_CONTAINER, UMTS_CONTAINER].iter().any(|name| container(&message.fields, name).is_some())
}

/// The first octet string, in hex, in a field whose name begins like this.
fn container<'a>(fields: &'a Value, prefix: &str) -> Option<&'a str> {
    fn search<'a>(value: &'a Value, prefix: &str, is_meant: bool) -> Option<&'a str> {
        match value {
            Value::String(pdu) => is_meant.then_some(pdu),
            Value::Array(items) => items.iter().find_map(|item| search(item, prefix, is_meant)),
            Value::Object(members) => {
                members.iter().find_map(|(name, member)| search(member, prefix, name.starts_with(prefix)))
            }
            _ => None,
        }
    }
    search(fields, prefix, false)
}

/// TS 24.301 §9.1, §9.3.1.
fn security_header(pdu: &str) -> Vec<(&'static str, String)> {
    let meaning = match pdu.get(..2) {
        Some("17") => "1, integrity protected",
        Some("27") => "2, integrity protected and ciphered",
        Some("37") => "3, integrity protected, new context",
        Some("47") => "4, integrity protected and ciphered, new context",
        Some("57") => "5, integrity protected and partially ciphered",
        _ => return vec![("security-header-type", "0, plain".into())],
    };
    let sequence_number = pdu.get(10..12).and_then(|octet| u8::from_str_radix(octet, 16).ok());
    vec![
        ("security-header-type", meaning.into()),
        ("message-authentication-code", pdu.get(2..10).unwrap_or_default().into()),
        ("sequence-number", sequence_number.map_or(String::new(), |number| number.to_string())),
    ]
}

/// Only the letters and digits, in lower case, and without a release such as `-r13`.
fn folded(name: &str) -> String {
    let versioned = name.rsplit_once("-r").filter(|(_, release)| release.parse::<u8>().is_ok());
    let name = versioned.map_or(name, |(stem, _)| stem);
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

/// In the form that `cellbench decode` takes.
fn dump(hex: &str) -> String {
    let digits: Vec<char> = hex.chars().collect();
    digits.chunks(2).map(String::from_iter).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use cellbench_types::Direction;

    use super::*;

    fn marked(field: &str) -> Vec<String> {
        let octets = "0745090bf600f11080010112345678";
        let fields = cellbench_nas::describe(Direction::Uplink, &hex::decode(octets).unwrap()).unwrap();
        let message =
            Message { name: String::new(), uplink: true, channel: None, octets: octets.into(), fields };
        let mut opened = Opened::new(&message, None);
        opened.mark(
            field,
            &Mismatch { message: None, field: None, expected: "x".into(), received: "y".into() },
        );
        let wrong = opened.lines.iter().filter(|line| line.is_wrong);
        wrong.map(|line| format!("{} {}", line.name, line.value).trim().to_owned()).collect()
    }

    #[test]
    fn a_field_is_found_by_its_name_in_the_message_table() {
        assert_eq!(marked("Switch off"), ["switch-off true"]);
        assert_eq!(marked("NAS key set identifier"), ["nas-key-set-identifier", "native 0"]);
        assert_eq!(marked("GUTI or IMSI").last().unwrap(), "m-tmsi 305419896 (0x12345678)");
    }

    #[test]
    fn an_absent_field_is_added() {
        assert_eq!(marked("TMSI status"), ["TMSI status y"]);
    }
}
