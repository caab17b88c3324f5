//! What an action on the device consists of.

use std::collections::BTreeMap;
use std::fmt;
use std::num::NonZeroU32;
use std::time::Duration;

use cellbench_types::{Band, Plmn};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::PortSpec;

const RELAY_BAUD: u32 = 9600;
const AT_TIMEOUT: Duration = Duration::from_secs(30);
const RUN_TIMEOUT: Duration = Duration::from_secs(60);
const PROMPT_TIMEOUT: Duration = Duration::from_secs(600);
const PLMN: &str = "{plmn}";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ActionName {
    SwitchOn,
    SwitchOff,
    PowerOn,
    PowerOff,
    Reset,
    InsertUsim,
    RemoveUsim,
    Attach,
    Detach,
    SelectEpsOnly,
    SelectCombined,
    SelectModeA,
    SelectModeC,
    ActivatePdpContext,
    SelectPlmn,
    SelectAutomatically,
    EnableEps,
    DisableEps,
    /// Done when the AT port stays silent.
    Wake,
    /// Done whenever the device has started.
    AfterBoot,
    /// Done before each case. It leaves the USIM readable and, where it can, the radio off.
    Prepare,
    LockLte,
    LockLteM,
    LockNbIot,
}

/// The steps of each action. An empty list says that there is no way to do it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(transparent)]
pub struct Actions(BTreeMap<ActionName, Steps>);

impl Actions {
    pub fn get(&self, name: ActionName) -> &[Step] {
        self.0.get(&name).map_or(&[], |steps| &steps.0)
    }

    pub fn set(&mut self, name: ActionName, steps: Vec<Step>) {
        self.0.insert(name, Steps(steps));
    }

    /// Those that `other` names take the place of these.
    pub fn overridden_by(mut self, other: &Self) -> Self {
        self.0.extend(other.0.clone());
        self
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.0.values().flat_map(|steps| &steps.0)
    }

    /// What the bench takes away, it must be able to give back.
    pub(super) fn check_pairs(&self) -> Result<(), String> {
        let has = |name| !self.get(name).is_empty();
        let names_plmn = |step: &Step| matches!(step, Step::At(command) if command.text.contains(PLMN));
        let mut others = self.0.iter().filter(|(name, _)| **name != ActionName::SelectPlmn);
        if has(ActionName::PowerOff) && !has(ActionName::PowerOn) {
            Err("power_off needs power_on as well".into())
        } else if has(ActionName::RemoveUsim) && !has(ActionName::InsertUsim) {
            Err("remove_usim needs insert_usim as well".into())
        } else if others.any(|(_, steps)| steps.0.iter().any(names_plmn)) {
            Err(format!("only select_plmn can use {PLMN}"))
        } else {
            Ok(())
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    At(AtCommand),
    Wait(Duration),
    Operate { operation: Operation, timeout: Duration },
}

impl Step {
    pub(super) fn needs_at_port(&self) -> bool {
        matches!(self, Self::At(_) | Self::Operate { operation: Operation::Line { port: None, .. }, .. })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AtCommand {
    pub text: String,
    pub reply: Reply,
    pub timeout: Duration,
    /// Whether a manual or a working driver shows this command for this modem.
    pub confirmed: bool,
}

impl AtCommand {
    /// With the band, and the PLMN if there is one, in place of their names.
    pub fn filled_in(&self, band: Band, plmn: Option<Plmn>) -> Self {
        let mask = 1u128.checked_shl(u32::from(band.number()) - 1).unwrap_or(0);
        let values = [
            ("{band}", band.number().to_string()),
            ("{band_mask}", mask.to_string()),
            ("{band_mask_hex}", format!("{mask:X}")),
            ("{band_mask_bits}", format!("{mask:b}")),
            (PLMN, plmn.map_or(String::new(), |plmn| plmn.to_string().replace('-', ""))),
        ];
        let text = values.iter().fold(self.text.clone(), |text, (name, value)| text.replace(name, value));
        Self { text, ..*self }
    }
}

/// Which answers to a command mean that it was carried out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reply {
    #[default]
    Ok,
    /// Also an error that took its time, as the network was asked first.
    Network,
    /// Also any error.
    Any,
    /// Also none: the device starts anew.
    Restart,
}

/// Something that is done outside the AT dialogue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Without a port, it is the AT port's line.
    Line {
        line: ControlLine,
        asserted: bool,
        port: Option<PortSpec>,
    },
    /// To a relay board.
    Send {
        bytes: Vec<u8>,
        port: PortSpec,
        baud: u32,
    },
    Run {
        program: String,
        arguments: Vec<String>,
    },
    Prompt(String),
    /// The supply of a module that the bench holds directly, as it does the virtual UE.
    Power(bool),
    /// Such a module's USIM holder.
    Usim(bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ControlLine {
    Dtr,
    Rts,
}

/// A step as it is written.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Table {
    at: Option<String>,
    wait_s: Option<f64>,
    dtr: Option<bool>,
    rts: Option<bool>,
    bytes: Option<String>,
    run: Option<toml::Value>,
    prompt: Option<String>,
    reply: Option<Reply>,
    confirmed: Option<bool>,
    timeout_s: Option<f64>,
    port: Option<PortSpec>,
    baud: Option<NonZeroU32>,
}

impl Table {
    fn check_keys(&self) -> Result<(), String> {
        let kinds: [(&str, bool, &[&str]); 7] = [
            ("at", self.at.is_some(), &["reply", "confirmed", "timeout_s"]),
            ("wait_s", self.wait_s.is_some(), &[]),
            ("dtr", self.dtr.is_some(), &["port"]),
            ("rts", self.rts.is_some(), &["port"]),
            ("bytes", self.bytes.is_some(), &["port", "baud"]),
            ("run", self.run.is_some(), &["timeout_s"]),
            ("prompt", self.prompt.is_some(), &["timeout_s"]),
        ];
        let options = [
            ("reply", self.reply.is_some()),
            ("confirmed", self.confirmed.is_some()),
            ("timeout_s", self.timeout_s.is_some()),
            ("port", self.port.is_some()),
            ("baud", self.baud.is_some()),
        ];
        let mut given = kinds.iter().filter(|kind| kind.1);
        let (Some((kind, _, allowed)), None) = (given.next(), given.next()) else {
            return Err(format!("a step has exactly one of {}", kinds.map(|kind| kind.0).join(", ")));
        };
        let misplaced = options.iter().find(|(key, is_given)| *is_given && !allowed.contains(key));
        misplaced.map_or(Ok(()), |(key, _)| Err(format!("{key} does not go with {kind}")))
    }

    fn into_step(self) -> Result<Step, String> {
        self.check_keys()?;
        let timeout = self.timeout_s.map(seconds).transpose()?;
        let (operation, usual_timeout) = match self {
            Self { at: Some(text), reply, confirmed, .. } => {
                let (reply, confirmed) = (reply.unwrap_or_default(), confirmed.unwrap_or(true));
                let command = AtCommand { text, reply, timeout: timeout.unwrap_or(AT_TIMEOUT), confirmed };
                return check_command(&command).map(|()| Step::At(command));
            }
            Self { wait_s: Some(span), .. } => return seconds(span).map(Step::Wait),
            Self { bytes: Some(digits), port, baud, .. } => {
                let bytes = hex::decode(digits.replace(' ', "")).ok().filter(|bytes| !bytes.is_empty());
                let bytes = bytes.ok_or("bytes are pairs of hex digits, such as \"a0 01 01 a2\"")?;
                let port = port.ok_or("bytes needs the port of the relay board")?;
                (Operation::Send { bytes, port, baud: baud.map_or(RELAY_BAUD, NonZeroU32::get) }, RUN_TIMEOUT)
            }
            Self { run: Some(words), .. } => {
                let mut words = words.try_into::<Vec<String>>().unwrap_or_default().into_iter();
                let program =
                    words.next().ok_or("run is a list of arguments: [\"uhubctl\", \"-a\", \"on\"]")?;
                (Operation::Run { program, arguments: words.collect() }, RUN_TIMEOUT)
            }
            Self { prompt: Some(text), .. } => (Operation::Prompt(text), PROMPT_TIMEOUT),
            Self { dtr, rts, port, .. } => {
                let line = if dtr.is_some() { ControlLine::Dtr } else { ControlLine::Rts };
                (Operation::Line { line, asserted: dtr.or(rts) == Some(true), port }, RUN_TIMEOUT)
            }
        };
        Ok(Step::Operate { operation, timeout: timeout.unwrap_or(usual_timeout) })
    }
}

pub(super) fn seconds(number: f64) -> Result<Duration, String> {
    match number {
        0.0..=3600.0 => Ok(Duration::from_secs_f64(number)),
        _ => Err(format!("{number} is out of range; use 0 to 3600 seconds")),
    }
}

fn check_command(command: &AtCommand) -> Result<(), String> {
    let text = &command.text;
    let has_prefix = text.get(..2).is_some_and(|prefix| prefix.eq_ignore_ascii_case("AT"));
    if !has_prefix || !text.bytes().all(|c| (b' '..=b'~').contains(&c)) {
        return Err(format!("{text:?} is no command: one begins with AT, and is one line of ASCII"));
    }
    let filled_in = Band::all().next().map(|band| command.filled_in(band, None).text).unwrap_or_default();
    match filled_in.split_once('{').and_then(|(_, rest)| rest.split_once('}')) {
        Some((name, _)) => Err(format!(
            "{{{name}}} is unknown; use {{band}}, {{band_mask}}, {{band_mask_hex}}, {{band_mask_bits}} or {PLMN}"
        )),
        None => Ok(()),
    }
}

/// Written as an AT command, as one table, or as a list of either.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Steps(Vec<Step>);

impl<'de> Deserialize<'de> for Steps {
    fn deserialize<D: Deserializer<'de>>(value: D) -> Result<Self, D::Error> {
        value.deserialize_any(StepsVisitor)
    }
}

struct StepsVisitor;

impl<'de> Visitor<'de> for StepsVisitor {
    type Value = Steps;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an AT command, a step in braces, or a list of them")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Steps, E> {
        one_step(Table { at: Some(text.into()), ..Table::default() })
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Steps, A::Error> {
        one_step(Table::deserialize(MapAccessDeserializer::new(table))?)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Steps, A::Error> {
        let parts = Vec::<Steps>::deserialize(SeqAccessDeserializer::new(list))?;
        Ok(Steps(parts.into_iter().flat_map(|part| part.0).collect()))
    }
}

fn one_step<E: Error>(table: Table) -> Result<Steps, E> {
    table.into_step().map(|step| Steps(vec![step])).map_err(E::custom)
}
