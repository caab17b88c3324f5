//! The AT commands (TS 27.007).

use cellbench_types::Plmn;

use super::{FULL_FUNCTIONALITY, Modem};
use crate::at::Value::{Number, Omitted, Text};
use crate::at::{AtError, AtPort, Command, Form, Value};
use crate::nas::{IMEI, Pdn};
use crate::profile::{IpVersions, OperationMode};

/// The line of information that a command gives, if any.
pub(super) type Answer = Result<Option<String>, AtError>;

const MANUFACTURER: &str = "cellbench";
/// The values of `+WS46`.
const ALL_SYSTEMS: u32 = 25;
const GERAN_AND_UTRAN: u32 = 29;
/// The values of `+CGCLASS` for the operation modes A and C.
const CLASS_A: &str = "A";
const CLASS_C: &str = "CG";
/// `<AcT>` of `+COPS`.
const UTRAN: u8 = 2;
const EUTRAN: u8 = 7;
const PDP_TYPES: [(&str, IpVersions); 3] =
    [("IP", IpVersions::V4), ("IPV6", IpVersions::V6), ("IPV4V6", IpVersions::Both)];

impl Modem {
    pub(super) fn execute(&mut self, command: &Command, port: &mut AtPort) -> Answer {
        let name = command.name.as_str();
        let information = match &command.form {
            Form::Execute(values) => return self.act(name, values, port),
            Form::Read => self.read(name, port)?,
            Form::Test => supported_values(name)?.into(),
        };
        Ok(Some(format!("{name}: {information}")))
    }

    fn read(&self, name: &str, port: &AtPort) -> Result<String, AtError> {
        let memory = &self.nas.memory;
        Ok(match name {
            "+CEMODE" => (memory.mode as u8).to_string(),
            "+CEREG" | "+CGREG" => format!("0,{}", self.nas.registration_status(name == "+CGREG") as u8),
            "+CFUN" => self.functionality.to_string(),
            "+CGACT" => format!("1,{}", u8::from(self.nas.has_active_context())),
            "+CGCLASS" => format!("\"{}\"", if memory.class_a { CLASS_A } else { CLASS_C }),
            "+CGATT" => u8::from(self.nas.is_attached()).to_string(),
            "+CGDCONT" => {
                let Pdn { ip_versions, apn } = &memory.first_pdn;
                let pdp_type =
                    PDP_TYPES.iter().find(|(_, other)| other == ip_versions).map_or("", |entry| entry.0);
                format!("1,\"{pdp_type}\",\"{}\"", apn.as_deref().unwrap_or(""))
            }
            "+CMEE" => port.error_format.to_string(),
            "+COPS" => {
                let operator = self.nas.registered_plmn().map(|plmn| plmn.to_string().replace('-', ""));
                let technology = if self.nas.in_utran() { UTRAN } else { EUTRAN };
                let operator =
                    operator.map_or(String::new(), |digits| format!(",2,\"{digits}\",{technology}"));
                format!("{}{operator}", u8::from(memory.manual_plmn.is_some()))
            }
            "+CPIN" => self.require_usim().map(|()| "READY".into())?,
            "+WS46" => if memory.eps_enabled { ALL_SYSTEMS } else { GERAN_AND_UTRAN }.to_string(),
            _ => return Err(AtError::UnknownCommand),
        })
    }

    fn act(&mut self, name: &str, values: &[Value], port: &mut AtPort) -> Answer {
        if let Some(identification) = self.identification(name) {
            return Ok(Some(identification));
        }
        match (name, values) {
            ("+CIMI", []) => {
                return self.require_usim().map(|()| Some(self.nas.memory.usim.imsi().to_string()));
            }
            ("+CESQ", []) => return Ok(Some(self.signal_quality())),
            ("+CRSM", _) => return self.access_usim(values),
            ("E", &[Number(echo @ 0..=1)]) => port.echo = echo == 1,
            ("+CEMODE", &[Number(mode @ 0..=3)]) => self.set_mode(OperationMode::ALL[mode as usize])?,
            ("+CEREG" | "+CGREG", [] | [Number(0)]) => {}
            ("+CFUN", &[Number(level @ (0 | 1 | 4))] | &[Number(level @ (0 | 1 | 4)), Number(0)]) => {
                self.set_functionality(level)?;
            }
            ("+CFUN", [Number(1), Number(1)]) => self.reboot(),
            ("+CGACT", [Number(1)] | [Number(1), Number(1)]) => self.activate_context()?,
            ("+CGCLASS", [Text(class)]) => self.set_class(class)?,
            ("+CGATT", [Number(0)]) => self.nas.detach(),
            ("+CGATT", [Number(1)]) => self.attach()?,
            ("+CGDCONT", [Number(1), definition @ ..]) => self.define_first_pdn(definition)?,
            ("+CMEE", &[Number(format @ 0..=2)]) => port.error_format = format,
            ("+COPS", _) => self.select_operator(values)?,
            ("+WS46", [Number(ALL_SYSTEMS)]) => self.nas.set_eps_enabled(true),
            ("+WS46", [Number(GERAN_AND_UTRAN)]) => {
                require(self.profile.can_disable_eps, AtError::NotSupported)?;
                self.nas.set_eps_enabled(false);
            }
            _ => return supported_values(name).and(Err(AtError::IncorrectParameters)),
        }
        Ok(None)
    }

    fn identification(&self, name: &str) -> Option<String> {
        let model = || format!("virtual UE ({})", self.profile.name);
        Some(match name {
            "I" => format!("{MANUFACTURER} {}", model()),
            "+CGMI" => MANUFACTURER.into(),
            "+CGMM" => model(),
            "+CGMR" => env!("CARGO_PKG_VERSION").into(),
            "+CGSN" => IMEI.into(),
            _ => return None,
        })
    }

    /// §8.69. Only RSCP and RSRP are known: 1 is from -120 and -140 dBm, and each step is 1 dB.
    fn signal_quality(&self) -> String {
        let (rscp, rsrp) = match self.nas.serving_level() {
            Some(level) if self.nas.in_utran() => ((level.0 + 121.0).clamp(0.0, 96.0) as u8, 255),
            Some(level) => (255, (level.0 + 141.0).clamp(0.0, 97.0) as u8),
            None => (255, 255),
        };
        format!("+CESQ: 99,99,{rscp},255,255,{rsrp}")
    }

    pub(super) fn require_usim(&self) -> Result<(), AtError> {
        require(self.nas.memory.usim.inserted, AtError::SimNotInserted)
    }

    fn set_mode(&mut self, mode: OperationMode) -> Result<(), AtError> {
        require(self.profile.supports(mode), AtError::NotSupported)?;
        self.nas.set_mode(mode);
        Ok(())
    }

    fn set_class(&mut self, class: &str) -> Result<(), AtError> {
        let is_supported = match class {
            CLASS_A => self.profile.supports_combined_attach,
            CLASS_C => self.profile.supports_eps_only_attach,
            _ => return Err(AtError::IncorrectParameters),
        };
        require(is_supported && self.profile.supports_umts, AtError::NotSupported)?;
        self.nas.set_class_a(class == CLASS_A);
        Ok(())
    }

    /// The answer does not wait for the network.
    fn activate_context(&mut self) -> Result<(), AtError> {
        self.require_usim()?;
        require(self.nas.activate_first_context(), AtError::NotAllowed)
    }

    fn set_functionality(&mut self, level: u32) -> Result<(), AtError> {
        if level != FULL_FUNCTIONALITY {
            require(self.profile.has_off_switch, AtError::NotSupported)?;
            self.nas.switch_off();
            self.awaits_switch_off = true;
        }
        self.functionality = level;
        Ok(())
    }

    /// A UE without an off switch does not detach first.
    fn reboot(&mut self) {
        if self.profile.has_off_switch {
            self.nas.switch_off()
        } else {
            self.nas.stop()
        }
        self.awaits_switch_off = true;
        self.functionality = FULL_FUNCTIONALITY;
    }

    /// The answer does not wait for the network.
    fn attach(&mut self) -> Result<(), AtError> {
        self.require_usim()?;
        require(self.nas.attach(), AtError::NotAllowed)
    }

    fn define_first_pdn(&mut self, definition: &[Value]) -> Result<(), AtError> {
        let (pdp_type, apn) = match definition {
            [] => {
                self.nas.memory.first_pdn = Pdn::first_of(&self.profile);
                return Ok(());
            }
            [Text(pdp_type)] | [Text(pdp_type), Omitted, ..] => (pdp_type, ""),
            [Text(pdp_type), Text(apn), ..] => (pdp_type, apn.as_str()),
            _ => return Err(AtError::IncorrectParameters),
        };
        let entry = PDP_TYPES.iter().find(|(name, _)| name.eq_ignore_ascii_case(pdp_type));
        let &(_, ip_versions) =
            entry.filter(|_| apn.is_empty() || is_apn(apn)).ok_or(AtError::IncorrectParameters)?;
        self.nas.memory.first_pdn = Pdn { ip_versions, apn: (!apn.is_empty()).then(|| apn.into()) };
        Ok(())
    }

    /// Operators are named by number only. The answer does not wait for the network.
    fn select_operator(&mut self, values: &[Value]) -> Result<(), AtError> {
        let digits = match values {
            [Number(3), Number(2)] => return Ok(()),
            [Number(0), ..] => None,
            [Number(1), Number(2), Text(digits), ..] => Some(digits.clone()),
            [Number(1), Number(2), Number(digits), ..] => Some(digits.to_string()),
            _ => return Err(AtError::IncorrectParameters),
        };
        let plmn = digits.map(|digits| digits.parse::<Plmn>()).transpose();
        self.nas.select_plmn(plmn.map_err(|_| AtError::IncorrectParameters)?);
        Ok(())
    }
}

fn require(condition: bool, error: AtError) -> Result<(), AtError> {
    if condition { Ok(()) } else { Err(error) }
}

fn supported_values(name: &str) -> Result<&'static str, AtError> {
    Ok(match name {
        "+CEMODE" => "(0-3)",
        "+CEREG" | "+CGREG" => "(0)",
        "+CESQ" => "(99),(99),(0-96,255),(255),(255),(0-97,255)",
        "+CFUN" => "(0,1,4),(0,1)",
        "+CGACT" => "(1)",
        "+CGATT" => "(0,1)",
        "+CGCLASS" => "(\"A\",\"CG\")",
        "+CGDCONT" => "(1),(\"IP\",\"IPV6\",\"IPV4V6\")",
        "+CMEE" => "(0-2)",
        "+WS46" => "(25,29)",
        _ => return Err(AtError::UnknownCommand),
    })
}

/// TS 23.003 §9.1.
fn is_apn(text: &str) -> bool {
    let is_label =
        |label: &str| !label.is_empty() && label.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-');
    text.len() < 63 && text.split('.').all(is_label)
}
