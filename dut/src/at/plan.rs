//! Breaks an action down into tasks.

use std::time::Duration;

use cellbench_config::{ActionName, Actions, AtCommand, Operation, RadioAccess, Reply, Step};
use cellbench_types::{Band, Imsi, Plmn};

use super::inspection::Question;
use crate::{Action, DeviceError, Upset};

/// For a device that is running and awake to answer a probe.
const PROMPT_TIME: Duration = Duration::from_millis(1200);
/// A SARA-R4 may take 35 s to power down.
const POWER_DOWN_TIME: Duration = Duration::from_secs(40);
/// A modem may go on answering for some seconds after it has accepted a reset.
const RESET_TIME: Duration = Duration::from_secs(10);
/// Lets a supply's capacitors drain.
const OUTAGE: Duration = Duration::from_secs(3);

/// How one device is controlled.
#[derive(Clone, Debug)]
pub struct ModemSettings {
    pub actions: Actions,
    pub boot_time: Duration,
    pub band: Band,
    pub lock: Option<RadioAccess>,
    /// No other USIM is ever written to.
    pub imsi: Imsi,
    pub clear_location: bool,
}

#[derive(Clone)]
pub(super) struct Command {
    pub(super) at: AtCommand,
    /// What the answer is needed for.
    pub(super) question: Option<Question>,
    /// How often it has been sent already.
    pub(super) tries: u8,
}

#[derive(Clone)]
pub(super) enum Task {
    Command(Command),
    Wait(Duration),
    Operate {
        operation: Operation,
        timeout: Duration,
    },
    /// Probes until the dialogue is in step.
    AwaitAnswer {
        limit: Duration,
        otherwise: Vec<Task>,
    },
    /// Probes until nothing answers.
    AwaitSilence {
        limit: Duration,
        otherwise: Vec<Task>,
    },
    Report(Upset),
    Fail(DeviceError),
}

/// What earlier actions have left behind. `None` is unknown.
#[derive(Clone, Copy, Default)]
pub(super) struct State {
    pub(super) is_powered: Option<bool>,
    pub(super) has_usim: Option<bool>,
    pub(super) is_locked: bool,
    pub(super) selects_manually: bool,
}

impl State {
    pub(super) fn handle_begun(&mut self, action: Action) {
        match action {
            Action::PowerOn | Action::PowerOff | Action::Reset => self.is_powered = None,
            Action::InsertUsim | Action::RemoveUsim => self.has_usim = None,
            Action::SelectPlmn(_) => self.selects_manually = true,
            _ => {}
        }
    }

    pub(super) fn handle_done(&mut self, action: Action) {
        match action {
            Action::PowerOn | Action::PowerOff | Action::Reset => {
                self.is_powered = Some(action != Action::PowerOff)
            }
            Action::InsertUsim | Action::RemoveUsim => self.has_usim = Some(action == Action::InsertUsim),
            Action::SelectAutomatically => self.selects_manually = false,
            Action::Prepare => self.is_locked = true,
            _ => {}
        }
    }
}

pub(super) struct Planner {
    pub(super) settings: ModemSettings,
    pub(super) has_at_port: bool,
}

impl Planner {
    pub(super) fn has(&self, name: ActionName) -> bool {
        !self.settings.actions.get(name).is_empty()
    }

    /// A device with no supply or switch of its own is always on.
    pub(super) fn supports(&self, action: Action) -> bool {
        matches!(action, Action::PowerOn | Action::SwitchOn)
            || name_of(action).map_or(self.has_at_port, |name| self.has(name))
    }

    pub(super) fn plan(&self, action: Action, state: State) -> Vec<Task> {
        match action {
            Action::PowerOn => self.power_on(state),
            Action::PowerOff if state.is_powered == Some(false) => Vec::new(),
            Action::PowerOff => self.power_off(),
            Action::InsertUsim if state.has_usim == Some(true) => Vec::new(),
            Action::SelectAutomatically if !state.selects_manually => Vec::new(),
            Action::Reset => [self.tasks(ActionName::Reset), self.start_up()].concat(),
            Action::SelectPlmn(plmn) => self.tasks_for(ActionName::SelectPlmn, Some(plmn)),
            Action::Inspect => Question::inspection(),
            Action::Prepare => self.prepare(state),
            Action::Query(command) => vec![Question::Query.asked_by(command)],
            _ => name_of(action).map_or(Vec::new(), |name| self.tasks(name)),
        }
    }

    /// Brings the dialogue back in step, with a device that may be asleep or between two ports.
    pub(super) fn regain(&self, if_slow: Option<Upset>) -> Task {
        let report = Vec::from_iter(if_slow.map(Task::Report));
        let otherwise = [report, self.tasks(ActionName::Wake), vec![self.boot(self.gone())]].concat();
        Task::AwaitAnswer { limit: PROMPT_TIME, otherwise }
    }

    /// What follows a command that restarts the device. If it goes on answering, `otherwise` is done.
    pub(super) fn restart(&self, otherwise: Vec<Task>) -> Vec<Task> {
        vec![Task::AwaitSilence { limit: RESET_TIME, otherwise }, self.boot(self.gone())]
    }

    fn power_on(&self, state: State) -> Vec<Task> {
        let switch = self.tasks(ActionName::PowerOn);
        match state.is_powered {
            Some(false) => [switch, self.start_up()].concat(),
            Some(true) if !self.has_at_port => Vec::new(),
            None if !self.has_at_port => switch,
            // The same pulse on a power key would stop a device that is running, so it is asked first.
            _ => {
                let if_hung = match self.has(ActionName::PowerOff) {
                    true => {
                        let cycle =
                            [self.tasks(ActionName::PowerOff), vec![Task::Wait(OUTAGE)], switch.clone()];
                        [cycle.concat(), vec![self.boot(self.gone())]].concat()
                    }
                    false => self.gone(),
                };
                let if_off = [switch, vec![self.boot(if_hung)]].concat();
                let ask = |otherwise| vec![Task::AwaitAnswer { limit: 2 * PROMPT_TIME, otherwise }];
                let if_asleep = [self.tasks(ActionName::Wake), ask(if_off)].concat();
                [ask(if_asleep), self.tasks(ActionName::AfterBoot)].concat()
            }
        }
    }

    fn power_off(&self) -> Vec<Task> {
        let why = format!(
            "the device still answers {} s after power_off; does that really cut its supply?",
            POWER_DOWN_TIME.as_secs()
        );
        let otherwise = vec![Task::Fail(DeviceError::Unconfirmed(why))];
        let check = self.has_at_port.then_some(Task::AwaitSilence { limit: POWER_DOWN_TIME, otherwise });
        self.tasks(ActionName::PowerOff).into_iter().chain(check).collect()
    }

    /// It ends with a switch-off if the device has one: some modems count the restarts that come without.
    fn prepare(&self, state: State) -> Vec<Task> {
        let lock = self.settings.lock.filter(|_| !state.is_locked);
        let lock = lock.map_or(Vec::new(), |access| self.tasks(access.lock_action()));
        let mut switch_off = self.tasks(ActionName::SwitchOff);
        switch_off.retain_mut(|task| match task {
            Task::Command(command) => {
                command.at.reply = Reply::Any;
                true
            }
            _ => false,
        });
        [lock, self.tasks(ActionName::Prepare), Question::inspection(), switch_off].concat()
    }

    fn start_up(&self) -> Vec<Task> {
        let set_up = self.tasks(ActionName::AfterBoot);
        match self.has_at_port {
            true => [vec![self.boot(self.gone())], set_up, vec![Question::readiness(1)]].concat(),
            false => set_up,
        }
    }

    fn boot(&self, otherwise: Vec<Task>) -> Task {
        Task::AwaitAnswer { limit: self.settings.boot_time, otherwise }
    }

    fn gone(&self) -> Vec<Task> {
        let why = format!("the device has not answered for {} s", self.settings.boot_time.as_secs_f32());
        vec![Task::Fail(DeviceError::Gone(why))]
    }

    fn tasks(&self, name: ActionName) -> Vec<Task> {
        self.tasks_for(name, None)
    }

    fn tasks_for(&self, name: ActionName, plmn: Option<Plmn>) -> Vec<Task> {
        let task = |step: &Step| match step.clone() {
            Step::At(at) => Task::Command(Command {
                at: at.filled_in(self.settings.band, plmn),
                question: None,
                tries: 0,
            }),
            Step::Wait(span) => Task::Wait(span),
            Step::Operate { operation, timeout } => Task::Operate { operation, timeout },
        };
        self.settings.actions.get(name).iter().map(task).collect()
    }
}

/// `None` for what needs only an AT port.
fn name_of(action: Action) -> Option<ActionName> {
    Some(match action {
        Action::SwitchOff => ActionName::SwitchOff,
        Action::SwitchOn => ActionName::SwitchOn,
        Action::PowerOff => ActionName::PowerOff,
        Action::PowerOn => ActionName::PowerOn,
        Action::Reset => ActionName::Reset,
        Action::RemoveUsim => ActionName::RemoveUsim,
        Action::InsertUsim => ActionName::InsertUsim,
        Action::Attach => ActionName::Attach,
        Action::Detach => ActionName::Detach,
        Action::SelectEpsOnly => ActionName::SelectEpsOnly,
        Action::SelectCombined => ActionName::SelectCombined,
        Action::SelectModeA => ActionName::SelectModeA,
        Action::SelectModeC => ActionName::SelectModeC,
        Action::ActivatePdpContext => ActionName::ActivatePdpContext,
        Action::SelectPlmn(_) => ActionName::SelectPlmn,
        Action::SelectAutomatically => ActionName::SelectAutomatically,
        Action::DisableEps => ActionName::DisableEps,
        Action::EnableEps => ActionName::EnableEps,
        Action::Inspect | Action::Prepare | Action::Query(_) => return None,
    })
}
