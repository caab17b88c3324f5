//! The device against a scripted modem, on a line that is made to misbehave.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use cellbench_types::Plmn;

use super::*;

const IMSI: &str = "001010123456063";

#[derive(Default)]
struct Script {
    now: u64,
    echoes: bool,
    is_off: bool,
    is_away: bool,
    has_broken_supply: bool,
    /// For this many milliseconds, nothing reaches the modem.
    deaf_for: u64,
    latency: u64,
    /// What the modem says to a command, in place of OK. Each is used once; the last stays.
    replies: BTreeMap<String, VecDeque<String>>,
    heard: Vec<String>,
    output: VecDeque<(u64, Vec<u8>)>,
}

impl Script {
    fn say(&mut self, delay: u64, text: &str) {
        self.output.push_back((self.now + self.latency + delay, text.into()));
    }

    fn reply(&mut self, command: &str, replies: &[&str]) {
        self.replies.insert(command.into(), replies.iter().map(|&reply| reply.into()).collect());
    }

    fn times_heard(&self, start: &str) -> usize {
        self.heard.iter().filter(|command| command.starts_with(start)).count()
    }
}

impl Module for Rc<RefCell<Script>> {
    fn write(&mut self, bytes: &[u8]) {
        let modem = &mut *self.borrow_mut();
        let command = str::from_utf8(bytes).unwrap().trim_end();
        if modem.is_off || modem.is_away || modem.deaf_for > 0 {
            return;
        }
        modem.heard.push(command.into());
        if modem.echoes {
            modem.say(0, &format!("{command}\r"));
        }
        let reply = match modem.replies.get_mut(command) {
            Some(replies) if replies.len() > 1 => replies.pop_front(),
            replies => replies.map(|replies| replies[0].clone()),
        };
        let reply = reply.unwrap_or("OK".into());
        // "3000@OK" comes after 3 s, and holds up all behind it.
        let (delay, reply) =
            reply.split_once('@').map_or((0, &*reply), |(ms, rest)| (ms.parse().unwrap(), rest));
        modem.say(delay, &format!("\r\n{}\r\n", reply.replace('|', "\r\n")));
    }

    fn read(&mut self) -> Vec<u8> {
        let modem = &mut *self.borrow_mut();
        (modem.now, modem.deaf_for) = (modem.now + 1, modem.deaf_for.saturating_sub(1));
        modem.output.pop_front_if(|(due, _)| *due <= modem.now).map_or(Vec::new(), |(_, bytes)| bytes)
    }

    fn set_power(&mut self, on: bool) {
        let modem = &mut *self.borrow_mut();
        modem.is_off = !on && !modem.has_broken_supply;
    }

    fn set_usim_inserted(&mut self, _: bool) {}

    fn is_present(&self) -> bool {
        !self.borrow().is_away
    }
}

struct Rig {
    device: AtDevice,
    modem: Rc<RefCell<Script>>,
}

impl Rig {
    /// With the modem running and the dialogue in step.
    fn new(echoes: bool) -> Self {
        let mut script = Script { echoes, ..Script::default() };
        script.reply("AT+CMEE?", &["+CMEE: 1|OK"]);
        script.reply("AT+CFUN?", &["+CFUN: 1|OK"]);
        script.reply("AT+CPIN?", &["+CPIN: READY|OK"]);
        script.reply("AT+CIMI", &[&format!("{IMSI}|OK")]);
        let modem = Rc::new(RefCell::new(script));
        let mut rig = Self { device: AtDevice::new(modem.clone(), IMSI.parse().unwrap()), modem };
        rig.perform(Action::PowerOn).unwrap();
        rig
    }

    fn modem(&self) -> std::cell::RefMut<'_, Script> {
        self.modem.borrow_mut()
    }

    fn now(&self) -> AirTime {
        AirTime::from_millis(self.modem().now)
    }

    fn perform(&mut self, action: Action) -> Result<(), DeviceError> {
        self.device.begin(action, self.now())?;
        self.finish()
    }

    fn finish(&mut self) -> Result<(), DeviceError> {
        self.device.poll(self.now())?;
        while self.device.is_busy() {
            self.device.poll(self.now())?;
        }
        Ok(())
    }

    fn map(&mut self, name: ActionName, like: ActionName, profile: &str) {
        let steps = ModemProfile::built_in(profile).unwrap().actions.get(like).into();
        self.device.planner.settings.actions.set(name, steps);
    }
}

#[test]
fn an_answer_is_found_among_unsolicited_lines_and_after_its_ok() {
    for echoes in [true, false] {
        let mut rig = Rig::new(echoes);
        for reply in ["+CEREG: 2\x1b[2J|+CESQ: 1,2|+QIND: x|OK", "OK|+CEREG: 1|+CESQ: 1,2"] {
            rig.modem().reply("AT+CESQ", &[reply]);
            rig.perform(Action::Query("AT+CESQ")).unwrap();
            assert_eq!(rig.device.findings.answer, ["1,2"]);
        }
        assert!(rig.device.log.contains(&"< +CEREG: 2\\x1b[2J".into()), "{:?}", rig.device.log);
        assert_eq!(rig.device.poll_upset(), None);
    }
}

#[test]
fn an_error_is_a_refusal_unless_the_network_can_be_its_cause() {
    let mut rig = Rig::new(true);
    rig.map(ActionName::Detach, ActionName::Detach, "generic");
    rig.modem().reply("AT+CGATT=1", &["ERROR"]);
    rig.modem().reply("AT+CGATT=0", &["75000@ERROR", "+CME ERROR: 4"]);
    assert_eq!((rig.perform(Action::Attach), rig.perform(Action::Detach)), (Ok(()), Ok(())));
    let refusal = rig.perform(Action::Detach).unwrap_err();
    assert_eq!(refusal.to_string(), "the device refused AT+CGATT=0: +CME ERROR: 4");
}

#[test]
fn a_late_answer_is_never_taken_for_the_next_command() {
    for (echoes, late_ms) in
        [true, false].into_iter().flat_map(|e| [3001, 3400, 4700, 20_000].map(|ms| (e, ms)))
    {
        let mut rig = Rig::new(echoes);
        rig.modem().reply("AT+CGATT=1", &[&format!("{late_ms}@OK"), "OK"]);
        rig.modem().reply("AT+CFUN=0", &["50@ERROR"]);
        rig.perform(Action::Attach).unwrap();
        let outcome = rig.perform(Action::SwitchOff);
        assert!(matches!(outcome, Err(DeviceError::Refused { .. })), "{echoes} {late_ms}: {outcome:?}");
    }
}

#[test]
fn a_lost_command_is_repeated_and_reported() {
    for echoes in [true, false] {
        let mut rig = Rig::new(echoes);
        rig.modem().deaf_for = 10;
        rig.device.begin(Action::Detach, rig.now()).unwrap();
        assert_eq!(rig.device.is_delivering(), echoes);
        rig.finish().unwrap();
        assert_eq!(rig.modem().times_heard("AT+CGATT=0"), 1);
        assert!(matches!(rig.device.poll_upset(), Some(Upset::Delayed(_))));
    }
}

#[test]
fn an_echoed_command_is_not_repeated_but_a_stray_ok_proves_nothing() {
    let mut rig = Rig::new(true);
    rig.modem().reply("AT+CGATT=0", &["9000@"]);
    rig.perform(Action::Detach).unwrap();
    assert_eq!((rig.device.poll_upset(), rig.modem().times_heard("AT+CGATT=0")), (None, 1));

    rig.modem().deaf_for = 10;
    rig.modem().say(5, "OK\r\n");
    rig.perform(Action::SwitchOff).unwrap();
    assert_eq!(rig.modem().times_heard("AT+CFUN=0"), 1);
}

#[test]
fn a_line_that_is_always_slow_is_learnt() {
    let mut rig = Rig::new(true);
    rig.modem().latency = 2500;
    rig.perform(Action::SwitchOn).unwrap();
    rig.device.upsets.clear();
    rig.perform(Action::Detach).unwrap();
    assert_eq!((rig.device.poll_upset(), rig.modem().times_heard("AT+CGATT=0")), (None, 1));
}

#[test]
fn a_port_may_come_back_but_one_that_does_not_is_a_device_gone() {
    let mut rig = Rig::new(true);
    rig.modem().is_away = true;
    rig.device.poll(rig.now()).unwrap();
    assert!(matches!(rig.device.poll_upset(), Some(Upset::Vanished(_))));
    rig.modem().is_away = false;
    assert_eq!((rig.finish(), rig.perform(Action::SwitchOn)), (Ok(()), Ok(())));

    rig.modem().is_away = true;
    let error = DeviceError::Gone("the device has not answered for 30 s: the module's port is away".into());
    assert_eq!(rig.finish(), Err(error));
}

#[test]
fn off_is_confirmed_by_silence_and_on_by_a_usim_that_is_ready() {
    let mut rig = Rig::new(true);
    rig.perform(Action::PowerOff).unwrap();
    rig.modem().say(1, "\0\u{ff}boot\r\nERROR\r\nOK\r\n");
    rig.modem().deaf_for = 9000;
    rig.modem().reply("AT+CPIN?", &["+CME ERROR: 14", "+CME ERROR: 14", "+CPIN: READY|OK"]);
    rig.perform(Action::PowerOn).unwrap();
    assert_eq!(["AT+CMEE=1", "AT+CPIN?"].map(|command| rig.modem().times_heard(command)), [2, 3]);

    rig.modem().has_broken_supply = true;
    assert!(matches!(rig.perform(Action::PowerOff), Err(DeviceError::Unconfirmed(_))));
}

#[test]
fn a_reset_needs_no_answer_but_is_repeated_if_nothing_happened() {
    let mut rig = Rig::new(false);
    rig.modem().reply("AT+CFUN=1,1", &[""]);
    rig.device.begin(Action::Reset, rig.now()).unwrap();
    rig.modem().deaf_for = 40_000;
    rig.finish().unwrap();
    assert_eq!(rig.modem().times_heard("AT+CFUN=1,1"), 1);

    rig.modem().reply("AT+CFUN=1,1", &["", "OK"]);
    rig.perform(Action::Reset).unwrap();
    assert_eq!(rig.modem().times_heard("AT+CFUN=1,1"), 3);
}

#[test]
fn a_sleeping_modem_is_woken_before_the_command_is_sent() {
    let mut rig = Rig::new(false);
    let pulse = Step::Operate { operation: Operation::Power(true), timeout: Duration::from_secs(1) };
    rig.device.planner.settings.actions.set(ActionName::Wake, vec![pulse]);
    rig.modem().is_off = true;
    rig.perform(Action::Detach).unwrap();
    let sent = rig.device.log.iter().filter(|line| *line == "> AT+CGATT=0").count();
    assert_eq!((sent, rig.modem().times_heard("AT+CGATT=0")), (1, 1));
}

fn with_history(imsi: &str) -> Rig {
    let rig = Rig::new(true);
    let (mut modem, empty) = (rig.modem(), "FF".repeat(12));
    modem.reply("AT+CPIN?", &["+CME ERROR: 14", "+CPIN: READY|OK"]);
    modem.reply("AT+CIMI", &[&format!("{imsi}|OK")]);
    modem.reply("AT+COPS?", &["+COPS: 1|OK"]);
    modem.reply("AT+CRSM=176,28539,0,0,0", &["+CRSM: 103,0|OK"]);
    let lists = ["00F110130014FFFFFFFFFFFF", &empty].map(|list| format!("+CRSM: 144,0,\"{list}\"|OK"));
    modem.reply("AT+CRSM=176,28539,0,0,12", &[&lists[0], &lists[1]]);
    modem.reply("AT+CRSM=176,28643,0,0,18", &["+CRSM: 144,0,\"0BF699F92481235CC3A17E0999F9242B6700\"|OK"]);
    drop(modem);
    rig
}

#[test]
fn preparing_clears_the_forbidden_plmns_and_only_on_request_the_location() {
    for (clear_location, writes) in [(false, 1), (true, 4)] {
        let mut rig = with_history(IMSI);
        rig.device.planner.settings.clear_location = clear_location;
        rig.perform(Action::Prepare).unwrap();
        let found = &rig.device.findings;
        assert_eq!(
            (&found.forbidden_plmns, found.registered_plmn),
            (&Some(vec![]), Some(Plmn::new("999", "42")))
        );
        assert_eq!(rig.modem().times_heard("AT+CRSM=214,28539,0,0,12,\"FFFFFFFFFFFFFFFFFFFFFFFF\""), 1);
        assert_eq!(rig.modem().times_heard("AT+CRSM=214"), writes);
    }
}

#[test]
fn neither_an_inspection_nor_a_foreign_usim_leads_to_a_write() {
    for (action, imsi) in [(Action::Inspect, IMSI), (Action::Prepare, "001019999999999")] {
        let mut rig = with_history(imsi);
        rig.perform(action).unwrap();
        let forbidden = vec![Plmn::new("001", "01"), Plmn::new("310", "410")];
        assert_eq!(rig.device.findings.forbidden_plmns, Some(forbidden));
        assert_eq!(rig.modem().times_heard("AT+CRSM=214"), 0);
    }
}

#[test]
fn a_lock_is_set_once_and_a_manual_selection_is_ended() {
    let mut rig = with_history(IMSI);
    rig.map(ActionName::LockLte, ActionName::LockLte, "quectel-ec25");
    rig.device.planner.settings.lock = Some(cellbench_config::RadioAccess::Lte);
    let select = [Action::SelectAutomatically, Action::SelectPlmn(Plmn::new("001", "02"))];
    for action in [Action::Prepare, Action::Prepare, select[0], select[0], select[1], select[0]] {
        rig.perform(action).unwrap();
    }
    let heard = ["AT+QCFG=\"band\",0,1,0,1", "AT+COPS=1,2,\"00102\"", "AT+COPS=0"]
        .map(|c| rig.modem().times_heard(c));
    assert_eq!(heard, [1, 1, 2]);
}

#[test]
fn noise_is_never_taken_for_an_answer_or_logged_raw() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut rig = Rig::new(false);
    rig.modem().deaf_for = 1000;
    rig.device.begin(Action::Prepare, rig.now()).unwrap();
    rig.device.log.clear();
    for _ in 0..300 {
        rig.modem().output.push_back((0, (0..rng.usize(..6000)).map(|_| rng.u8(..)).collect()));
        rig.device.poll(rig.now()).unwrap();
    }
    assert!(rig.device.log.iter().all(|line| line.is_ascii() && !line.contains(char::is_control)));
    assert_eq!(rig.device.log.len(), MAX_LOGGED_LINES as usize);
    assert!(rig.device.is_busy());
}
