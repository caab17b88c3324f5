//! The UE above the access stratum: NAS, the USIM, the power supply and the AT port.

mod commands;
mod usim_access;

use std::collections::VecDeque;

use cellbench_types::AirTime;

use crate::at::AtPort;
use crate::config::UeConfig;
use crate::nas::sap::{AsIndication, AsRequest, UmtsIndication};
use crate::nas::{Memory, Nas};
use crate::profile::Profile;

/// The value of `+CFUN` at which the UE is switched on.
const FULL_FUNCTIONALITY: u32 = 1;

pub(crate) struct Modem {
    profile: Profile,
    nas: Nas,
    /// `None` without power.
    port: Option<AtPort>,
    functionality: u32,
    /// The command being executed ends when NAS is off.
    awaits_switch_off: bool,
    /// What NAS is still thinking about, each with the time at which it is done.
    inbox: VecDeque<(AirTime, AsIndication)>,
    now: AirTime,
    /// When the access stratum last took a NAS message.
    last_sent: Option<AirTime>,
    next_event: AirTime,
}

impl Modem {
    /// With power and a USIM, but switched off. When power is applied later, it starts by itself.
    pub(crate) fn new(config: &UeConfig, seed: u64) -> Self {
        Self {
            profile: config.profile,
            nas: Nas::new(config.profile, config.fault, Memory::new(config), seed),
            port: Some(AtPort::new()),
            functionality: 0,
            awaits_switch_off: false,
            inbox: VecDeque::new(),
            now: AirTime::ZERO,
            last_sent: None,
            next_event: AirTime::ZERO,
        }
    }

    #[inline]
    pub(crate) fn tick(&mut self, now: AirTime) {
        self.now = now;
        if now >= self.next_event {
            self.run(now, |_| {});
        }
    }

    pub(crate) fn write_at(&mut self, now: AirTime, bytes: &[u8]) {
        self.run(now, |modem| modem.port.iter_mut().for_each(|port| port.write(bytes)));
    }

    pub(crate) fn read_at(&mut self) -> Vec<u8> {
        self.port.as_mut().map_or(Vec::new(), AtPort::read)
    }

    /// Without power the UE stops at once, and loses what it has not stored.
    pub(crate) fn set_power(&mut self, now: AirTime, powered: bool) {
        self.run(now, |modem| {
            if powered != modem.port.is_some() {
                modem.nas.stop();
                modem.port = powered.then(AtPort::new);
                modem.functionality = FULL_FUNCTIONALITY;
                modem.awaits_switch_off = false;
            }
        });
    }

    pub(crate) fn set_usim_inserted(&mut self, now: AirTime, inserted: bool) {
        self.run(
            now,
            |modem| if inserted { modem.nas.memory.usim.inserted = true } else { modem.nas.remove_usim() },
        );
    }

    pub(crate) fn handle_indication(&mut self, now: AirTime, indication: AsIndication) {
        self.run(now, |modem| match indication {
            AsIndication::Received(_)
            | AsIndication::Paged { .. }
            | AsIndication::Umts(UmtsIndication::Received { .. } | UmtsIndication::Paged { .. })
            | AsIndication::UserPlaneUp(_)
            | AsIndication::UserData { .. } => {
                modem.inbox.push_back((now + modem.profile.answer_delay, indication))
            }
            // An acknowledgement cannot be for a message that the access stratum has not had for a subframe.
            AsIndication::Delivered if modem.nas.has_message_to_send() || modem.last_sent == Some(now) => {}
            AsIndication::Delivered | AsIndication::ServingLevel(_) => {
                modem.nas.handle_indication(indication)
            }
            // A change of cell or connection takes effect at once, but overtakes nothing.
            _ => {
                modem.inbox.drain(..).for_each(|(_, earlier)| modem.nas.handle_indication(earlier));
                modem.nas.handle_indication(indication);
            }
        });
    }

    #[inline]
    pub(crate) fn poll_request(&mut self) -> Option<AsRequest> {
        let request = self.nas.poll_request()?;
        if request.carries_message() {
            self.last_sent = Some(self.now);
        }
        Some(request)
    }

    /// Brings NAS up to `now`, applies the event, and does all that follows from it.
    fn run(&mut self, now: AirTime, event: impl FnOnce(&mut Self)) {
        self.now = now;
        self.nas.tick(now);
        event(self);
        while let Some((_, indication)) = self.inbox.pop_front_if(|(due, _)| *due <= now) {
            self.nas.handle_indication(indication);
        }
        self.execute_commands();
        let expiry = self.nas.next_expiry();
        self.next_event = self.inbox.front().map_or(expiry, |&(due, _)| due.min(expiry));
    }

    fn execute_commands(&mut self) {
        let Some(mut port) = self.port.take() else { return };
        loop {
            self.awaits_switch_off &= self.nas.is_switching_off();
            if self.nas.is_off() {
                self.inbox.clear();
                if self.functionality == FULL_FUNCTIONALITY && self.nas.memory.usim.inserted {
                    self.nas.switch_on(self.now);
                }
            }
            let command = if self.awaits_switch_off { None } else { port.poll_command() };
            let Some(command) = command else { break };
            match self.execute(&command, &mut port) {
                Ok(Some(information)) => port.reply(&information),
                Ok(None) => {}
                Err(error) => port.fail(error),
            }
        }
        self.port = Some(port);
    }
}
