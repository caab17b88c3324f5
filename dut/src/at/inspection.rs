//! What the device tells of itself and its USIM, and the USIM's files that the bench resets (TS 27.007 §8.18).

use std::time::Duration;

use cellbench_config::{AtCommand, Reply};
use cellbench_types::{Imsi, Plmn};

use super::plan::{Command, ModemSettings, Task};

const TIMEOUT: Duration = Duration::from_secs(5);
/// A USIM is busy for some seconds after it is powered.
const USIM_POLLS: u8 = 10;
const USIM_POLL_INTERVAL: Duration = Duration::from_secs(1);

const READ_BINARY: u8 = 176;
const UPDATE_BINARY: u8 = 214;
const EF_FPLMN: u16 = 0x6f7b;
const EF_EPSLOCI: u16 = 0x6fe3;
/// It holds at least four PLMNs (TS 31.102 §4.2.16).
const SHORTEST_FPLMN: u8 = 12;
const EPSLOCI_LENGTH: u8 = 18;
/// EF_EPSLOCI, EF_PSLOCI and EF_LOCI with no identity, a deleted area and the status "not updated".
const NO_LOCATION: [(u16, &str); 3] = [
    (EF_EPSLOCI, "FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFE01"),
    (0x6f73, "FFFFFFFFFFFFFFFFFFFFFFFEFF01"),
    (0x6f7e, "FFFFFFFFFFFFFFFFFEFF01"),
];

/// All text in it is printable ASCII.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    /// The name under which the AT port was last found.
    pub port: Option<String>,
    pub manufacturer: Option<String>,
    pub model: Option<String>,
    pub firmware: Option<String>,
    pub imei: Option<String>,
    /// The answer to `+CPIN?`, or its error.
    pub usim_state: Option<String>,
    pub imsi: Option<Imsi>,
    /// As last read: what remains after the bench has tried to clear them.
    pub forbidden_plmns: Option<Vec<Plmn>>,
    /// Where the stored GUTI is from.
    pub registered_plmn: Option<Plmn>,
    /// Whether `+COPS` was in a manual mode.
    pub selects_manually: bool,
    /// The data that the last `Action::Query` gave, without the command's name.
    pub answer: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Question {
    Manufacturer,
    Model,
    Firmware,
    Imei,
    Selection,
    UsimState {
        polls: u8,
    },
    /// Whether a device that has just started is past its start-up.
    Readiness {
        polls: u8,
    },
    Imsi,
    /// A length of 0 asks for the whole file, which not every modem understands.
    ForbiddenPlmns {
        length: u8,
        is_cleared: bool,
    },
    Location,
    Update,
    Query,
}

impl Question {
    /// The first questions. Their answers lead to the others.
    pub(super) fn inspection() -> Vec<Task> {
        vec![
            Self::Manufacturer.asked_by("AT+CGMI"),
            Self::Model.asked_by("AT+CGMM"),
            Self::Firmware.asked_by("AT+CGMR"),
            Self::Imei.asked_by("AT+CGSN"),
            Self::Selection.asked_by("AT+COPS?"),
            Self::UsimState { polls: 1 }.asked_by("AT+CPIN?"),
        ]
    }

    /// A modem answers before it has read its USIM, and refuses many commands until then.
    pub(super) fn readiness(polls: u8) -> Task {
        Self::Readiness { polls }.asked_by("AT+CPIN?")
    }

    pub(super) fn asked_by(self, command: &str) -> Task {
        let reply = if self == Self::Query { Reply::Ok } else { Reply::Any };
        let at = AtCommand { text: command.into(), reply, timeout: TIMEOUT, confirmed: true };
        Task::Command(Command { at, question: Some(self), tries: 0 })
    }
}

impl Findings {
    pub fn is_usim_ready(&self) -> bool {
        self.usim_state.as_deref() == Some("READY") || self.imsi.is_some()
    }

    pub(crate) fn facts(&self) -> Vec<(&'static str, String)> {
        let model = self.model.as_ref().map(|model| match &self.manufacturer {
            Some(maker) if !model.contains(maker) => format!("{maker} {model}"),
            _ => model.clone(),
        });
        let facts = [
            ("Model", model),
            ("Firmware", self.firmware.clone()),
            ("IMEI", self.imei.clone()),
            ("Port", self.port.clone()),
        ];
        facts.into_iter().filter_map(|(label, fact)| Some((label, fact?))).collect()
    }

    /// Gives the tasks that follow from the answer. Only with `to_reset` do they wait for the USIM or write to it.
    pub(super) fn handle_answer(
        &mut self,
        question: Question,
        answer: Result<Vec<String>, String>,
        to_reset: Option<&ModemSettings>,
    ) -> Vec<Task> {
        let lines = answer.clone().unwrap_or_default();
        let first = lines.first().cloned();
        let own_card = to_reset.filter(|settings| self.imsi == Some(settings.imsi));
        match question {
            Question::Manufacturer => self.manufacturer = first,
            Question::Model => self.model = first,
            Question::Firmware => self.firmware = first,
            Question::Imei => {
                self.imei = lines.into_iter().find(|line| line.bytes().any(|c| c.is_ascii_digit()))
            }
            Question::Selection => {
                self.selects_manually = lines.iter().any(|line| line.starts_with(['1', '4']))
            }
            Question::UsimState { polls } => {
                (self.imsi, self.forbidden_plmns, self.registered_plmn) = (None, None, None);
                self.usim_state = answer.map_or_else(Some, |lines| lines.last().cloned());
                return self.after_usim_state(polls, to_reset.is_some());
            }
            Question::Imsi => {
                self.imsi = lines.iter().find_map(|line| line.trim_matches('"').parse().ok());
                let files =
                    [read_forbidden_plmns(0, false), read(Question::Location, EF_EPSLOCI, EPSLOCI_LENGTH)];
                return self.imsi.map_or(Vec::new(), |_| files.into());
            }
            Question::ForbiddenPlmns { length, is_cleared } => {
                let Some(file) = file_contents(&lines) else {
                    return Vec::from_iter(
                        (length == 0).then(|| read_forbidden_plmns(SHORTEST_FPLMN, is_cleared)),
                    );
                };
                self.forbidden_plmns = Some(file.chunks(3).filter_map(plmn).collect());
                if own_card.is_some() && !is_cleared && file.iter().any(|&octet| octet != 0xff) {
                    return vec![
                        update(EF_FPLMN, &"FF".repeat(file.len())),
                        read_forbidden_plmns(length, true),
                    ];
                }
            }
            Question::Location => {
                // The GUTI's PLMN follows its length and its type (TS 31.102 §4.2.91).
                self.registered_plmn = file_contents(&lines).and_then(|file| plmn(file.get(2..5)?));
                if own_card.is_some_and(|settings| settings.clear_location) {
                    return NO_LOCATION.map(|(file, contents)| update(file, contents)).into();
                }
            }
            Question::Readiness { polls }
                if polls < USIM_POLLS && answer.is_err_and(|error| error.starts_with("+CME")) =>
            {
                return vec![Task::Wait(USIM_POLL_INTERVAL), Question::readiness(polls + 1)];
            }
            Question::Readiness { .. } | Question::Update => {}
            Question::Query => self.answer = lines,
        }
        Vec::new()
    }

    fn after_usim_state(&self, polls: u8, may_wait: bool) -> Vec<Task> {
        // A plain ERROR comes from a modem that lacks the command.
        let is_final = |state: &str| state == "READY" || state == "ERROR" || state.starts_with("SIM P");
        if may_wait && polls < USIM_POLLS && !self.usim_state.as_deref().is_some_and(is_final) {
            vec![
                Task::Wait(USIM_POLL_INTERVAL),
                Question::UsimState { polls: polls + 1 }.asked_by("AT+CPIN?"),
            ]
        } else {
            vec![Question::Imsi.asked_by("AT+CIMI")]
        }
    }
}

fn read_forbidden_plmns(length: u8, is_cleared: bool) -> Task {
    read(Question::ForbiddenPlmns { length, is_cleared }, EF_FPLMN, length)
}

fn read(question: Question, file: u16, length: u8) -> Task {
    question.asked_by(&format!("AT+CRSM={READ_BINARY},{file},0,0,{length}"))
}

fn update(file: u16, digits: &str) -> Task {
    Question::Update
        .asked_by(&format!("AT+CRSM={UPDATE_BINARY},{file},0,0,{},\"{digits}\"", digits.len() / 2))
}

/// From `<sw1>,<sw2>,<response>`, if the card reports success (TS 102 221 §10.2.1.1).
fn file_contents(lines: &[String]) -> Option<Vec<u8>> {
    lines.iter().find_map(|line| match line.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        ["144" | "145", _, digits] => {
            hex::decode(digits.trim_matches('"')).ok().filter(|file| (1..=255).contains(&file.len()))
        }
        _ => None,
    })
}

/// TS 24.008 §10.5.1.3. `None` for an empty entry.
fn plmn(octets: &[u8]) -> Option<Plmn> {
    let &[a, b, c] = octets else { return None };
    let mnc = [c & 0xf, c >> 4, b >> 4];
    Plmn::from_digits(&[a & 0xf, a >> 4, b & 0xf], &mnc[..if b >> 4 == 0xf { 2 } else { 3 }])
}
