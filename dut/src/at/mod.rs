//! A device that takes the AT commands of TS 27.007, or whatever else its actions are mapped to.

mod dialogue;
mod inspection;
mod plan;
mod tasks;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::Duration;

use cellbench_config::{ActionName, Bench, ModemProfile, Operation, PortSpec, Step};
use cellbench_types::{AirTime, Imsi};

use self::dialogue::Dialogue;
pub use self::inspection::Findings;
pub use self::plan::ModemSettings;
use self::plan::{Planner, State, Task};
use crate::connectors::{Connectors, Direct, Event};
use crate::host::Host;
use crate::text::Lines;
use crate::{Action, Device, DeviceError, Module, PortError, Upset};

/// From one action to the next. A port that never stops talking must not fill the log.
const MAX_LOGGED_LINES: u32 = 2000;

pub struct AtDevice {
    connectors: Box<dyn Connectors>,
    planner: Planner,
    state: State,
    findings: Findings,
    lines: Lines,
    dialogue: Dialogue,
    action: Option<Action>,
    tasks: VecDeque<Task>,
    /// When the first task began, if it has.
    since: Option<AirTime>,
    /// Of the operation that is under way.
    outcome: Option<Result<String, String>>,
    /// Why the AT port is closed, if it is.
    closed: Option<String>,
    upsets: VecDeque<Upset>,
    log: VecDeque<String>,
    logged_lines: u32,
}

impl ModemSettings {
    /// The bench file's actions take the place of the profile's, of which a device without a port has none.
    pub fn new(bench: &Bench, profile: Option<&ModemProfile>) -> Self {
        let actions = profile.map(|profile| profile.actions.clone()).unwrap_or_default();
        Self {
            actions: actions.overridden_by(&bench.device.actions),
            boot_time: profile.map_or(Duration::ZERO, |profile| profile.boot_time),
            band: bench.network.band,
            lock: bench.device.lock,
            imsi: bench.usim.imsi,
            clear_location: bench.device.clear_location,
        }
    }
}

impl AtDevice {
    /// The virtual UE, whose USIM has this IMSI.
    pub fn new(module: impl Module + 'static, imsi: Imsi) -> Self {
        let profile = ModemProfile::built_in("virtual-ue").expect("the built-in profiles are tested");
        let mut settings = ModemSettings { imsi, ..ModemSettings::new(&Bench::default(), Some(&profile)) };
        for (name, operation) in [
            (ActionName::PowerOn, Operation::Power(true)),
            (ActionName::PowerOff, Operation::Power(false)),
            (ActionName::InsertUsim, Operation::Usim(true)),
            (ActionName::RemoveUsim, Operation::Usim(false)),
        ] {
            settings.actions.set(name, vec![Step::Operate { operation, timeout: Duration::from_secs(1) }]);
        }
        Self::with(Box::new(Direct::new(module)), Planner { settings, has_at_port: true })
    }

    /// A device outside this program, with its AT port and that port's baud rate if it has one. The port may be
    /// missing at first if the bench can power or wake the device.
    pub fn open(port: Option<(PortSpec, u32)>, settings: ModemSettings) -> Result<Self, PortError> {
        let planner = Planner { settings, has_at_port: port.is_some() };
        let may_be_off = planner.has(ActionName::PowerOn) || planner.has(ActionName::Wake);
        Ok(Self::with(Box::new(Host::open(port, may_be_off)?), planner))
    }

    fn with(connectors: Box<dyn Connectors>, planner: Planner) -> Self {
        Self {
            connectors,
            planner,
            state: State::default(),
            findings: Findings::default(),
            lines: Lines::default(),
            dialogue: Dialogue::new(),
            action: None,
            tasks: VecDeque::new(),
            since: None,
            outcome: None,
            closed: None,
            upsets: VecDeque::new(),
            log: VecDeque::new(),
            logged_lines: 0,
        }
    }

    fn handle_event(&mut self, event: Event, now: AirTime) {
        match event {
            Event::Received(bytes) => {
                for byte in bytes {
                    if let Some(line) = self.lines.push(byte) {
                        self.handle_line(&line, now);
                    }
                }
            }
            Event::Opened(name) => {
                self.log.push_back(format!("opened {name}"));
                (self.findings.port, self.lines) = (Some(name), Lines::default());
                if self.closed.take().is_some() {
                    self.dialogue.hasten_probes();
                }
            }
            Event::Closed { why, is_local } => self.handle_closed(why, is_local),
            Event::Done(outcome) => self.outcome = Some(outcome),
        }
    }

    fn handle_line(&mut self, line: &str, now: AirTime) {
        if self.dialogue.handle_line(line, now) {
            return;
        }
        self.logged_lines = self.logged_lines.saturating_add(1);
        if self.logged_lines < MAX_LOGGED_LINES {
            self.log.push_back(format!("< {line}"));
        } else if self.logged_lines == MAX_LOGGED_LINES {
            self.log.push_back("the device's further lines are left out until the next action".into());
        }
    }

    fn handle_closed(&mut self, why: String, is_local: bool) {
        self.dialogue.lose_step();
        if self.closed.replace(why.clone()).is_some() {
            return;
        }
        self.log.push_back(format!("no port: {why}"));
        let may_sleep = self.planner.has(ActionName::Wake) && !self.is_busy();
        if is_local && self.state.is_powered == Some(true) && !may_sleep {
            self.upsets.push_back(Upset::Vanished(why));
            self.tasks.push_back(self.planner.regain(None));
        }
    }

    /// Drops what is left of the action.
    fn abandon(&mut self) {
        if self.since.take().is_some() {
            self.dialogue.lose_step();
            self.connectors.cancel();
        }
        self.tasks.clear();
        self.action = None;
    }
}

impl Device for AtDevice {
    fn supports(&self, action: Action) -> bool {
        self.planner.supports(action)
    }

    fn begin(&mut self, action: Action, now: AirTime) -> Result<(), DeviceError> {
        if !self.supports(action) {
            return Err(DeviceError::Unconfirmed(format!(
                "the bench has no way to make this device {action}"
            )));
        }
        self.abandon();
        // A device that can sleep is asked whether it is awake.
        if self.planner.has(ActionName::Wake) || action == Action::PowerOn {
            self.dialogue.lose_step();
        }
        self.tasks.extend(self.planner.plan(action, self.state));
        self.state.handle_begun(action);
        (self.action, self.logged_lines) = (Some(action), 0);
        self.work(now)
    }

    fn poll(&mut self, now: AirTime) -> Result<(), DeviceError> {
        for event in self.connectors.poll() {
            self.handle_event(event, now);
        }
        self.work(now)
    }

    fn is_busy(&self) -> bool {
        !self.tasks.is_empty()
    }

    fn is_delivering(&self) -> bool {
        let has_arrived = |(place, task): (usize, &Task)| match task {
            Task::Command(_) => place == 0 && self.since.is_some() && !self.dialogue.awaits_echo(),
            Task::AwaitSilence { .. } | Task::Wait(_) => true,
            _ => false,
        };
        !self.tasks.iter().enumerate().all(has_arrived)
    }

    fn poll_log(&mut self) -> Option<String> {
        self.log.pop_front()
    }

    fn poll_upset(&mut self) -> Option<Upset> {
        self.upsets.pop_front()
    }

    fn findings(&self) -> Option<&Findings> {
        self.planner.has_at_port.then_some(&self.findings)
    }
}
