//! The life of one RRC connection in a UMTS cell, from its request on the RACH to the end of its radio link.

use std::time::Duration;

use cellbench_phy::umts::uplink::Window;
use cellbench_types::AirTime;
use cellbench_types::umts::Frame;

use super::common::CommonChannels;
use super::{RadioLink, Report};
use crate::enb::{CloseReason, ConnectionCommand, ConnectionEvent, ConnectionId, Event, Fault};

/// Of an RRC CONNECTION REQUEST: its identity fills them. What follows may change from one attempt to the next.
const IDENTITY_OCTETS: usize = 9;
/// Longer than T300, after which a UE that has missed the answer asks again.
const SETUP_TIMEOUT: Duration = Duration::from_secs(5);
/// T_RLFAILURE of TS 25.214 §4.3.3.2.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(2);
/// After this long without its DPCCH, a UE that has confirmed the release is idle.
const DEPARTURE: Duration = Duration::from_millis(25);
const RELEASE_TIMEOUT: Duration = Duration::from_millis(1500);
/// The longest that a UE may go on confirming: N308 + 1 times T308.
const CONFIRMATION_TIMEOUT: Duration = Duration::from_millis(9 * 320);
const RELEASE_INTERVAL: Duration = Duration::from_millis(80);
const RELEASE_TRANSMISSIONS: u8 = 5;
const RELEASE_SRB: u8 = 1;
/// Enough for SECURITY MODE COMMAND with both its activation lists.
const SECURITY_MODE_OCTETS: usize = 48;

/// TS 25.331 §8.1.4.
enum Release {
    /// No message tells the UE.
    Local,
    Commanded {
        message: Vec<u8>,
        transmissions: u8,
        next: AirTime,
    },
    Confirmed,
}

pub(super) struct Connection {
    pub(super) id: ConnectionId,
    request: Vec<u8>,
    answer: Option<Vec<u8>>,
    pub(super) link: Option<Box<RadioLink>>,
    /// The UE has been heard on the link.
    is_established: bool,
    last_heard: AirTime,
    /// Signalling has been sent since the last `Delivered`.
    undelivered: bool,
    /// With its deadline.
    release: Option<(Release, AirTime)>,
}

impl Connection {
    pub(super) fn open(id: ConnectionId, at: AirTime, request: Vec<u8>, report: Report) -> Self {
        report(Event::Connection { id, event: ConnectionEvent::Ccch(request.clone()) });
        let (is_established, undelivered) = (false, false);
        Self {
            id,
            request,
            answer: None,
            link: None,
            is_established,
            last_heard: at,
            undelivered,
            release: None,
        }
    }

    /// Whether this is its own request once more (TS 25.331 §8.1.3.5).
    pub(super) fn is_repeated_by(&self, request: &[u8]) -> bool {
        let is_waiting = !self.is_established && self.release.is_none();
        is_waiting && self.request.get(..IDENTITY_OCTETS) == request.get(..IDENTITY_OCTETS)
    }

    pub(super) fn handle_repetition(&mut self, at: AirTime, common: &mut CommonChannels) {
        self.last_heard = at;
        self.answer.iter().for_each(|answer| common.send_ccch(answer));
    }

    /// All but `ConfigureUmts`, which concerns the cell's other links too.
    pub(super) fn handle_command(
        &mut self,
        at: AirTime,
        command: ConnectionCommand,
        common: &mut CommonChannels,
        report: Report,
    ) -> Result<(), Fault> {
        match command {
            ConnectionCommand::SendCcch(message) => common.send_ccch(self.answer.insert(message)),
            ConnectionCommand::SendSrb { srb, message } => {
                self.link()?.dcch.send(srb, &message)?;
                self.undelivered = true;
            }
            ConnectionCommand::PrepareCiphering(ciphering) => {
                let dcch = &mut self.link()?.dcch;
                let times = dcch.activation_times(SECURITY_MODE_OCTETS);
                dcch.cipher_sent(&ciphering, &times);
                self.report(ConnectionEvent::ActivationTimes(times), report);
            }
            ConnectionCommand::StartDeciphering { ciphering, activation_times } => {
                self.link()?.dcch.cipher_received(&ciphering, &activation_times);
            }
            ConnectionCommand::AbandonCiphering => self.link()?.dcch.abandon_ciphering(),
            ConnectionCommand::Release(message) => self.start_release(at, message),
            _ => return Err("a UMTS cell cannot do that".into()),
        }
        Ok(())
    }

    fn link(&mut self) -> Result<&mut RadioLink, Fault> {
        self.link.as_deref_mut().ok_or_else(|| "the connection has no radio link".into())
    }

    fn start_release(&mut self, at: AirTime, message: Option<Vec<u8>>) {
        let Some(link) = &mut self.link else { return self.release = Some((Release::Local, at)) };
        link.dcch.abandon_ciphering();
        let release = message.map_or(Release::Local, |message| Release::Commanded {
            message,
            transmissions: 0,
            next: at,
        });
        self.release.get_or_insert((release, at + RELEASE_TIMEOUT));
    }

    pub(super) fn schedule_frame(&mut self, at: AirTime, frame: Frame, report: Report) {
        let Some(link) = &mut self.link else { return };
        // SRB1 has the highest priority, so the release would overtake whatever is still under way.
        if let Some((Release::Commanded { message, transmissions, next }, _)) = &mut self.release
            && *transmissions < RELEASE_TRANSMISSIONS
            && (self.is_established && at >= *next && link.dcch.is_delivered())
            && link.dcch.send(RELEASE_SRB, message).is_ok()
        {
            (*transmissions, *next) = (*transmissions + 1, at + RELEASE_INTERVAL);
        }
        link.schedule_frame(frame, report);
        self.deliver(at, report);
    }

    pub(super) fn receive(&mut self, at: AirTime, window: &mut Window, report: Report) {
        let frame = self.link.as_mut().and_then(|link| link.receive(window, report));
        if frame.is_some_and(|frame| frame.in_sync) {
            (self.is_established, self.last_heard) = (true, at);
            self.deliver(at, report);
        }
    }

    fn deliver(&mut self, at: AirTime, report: Report) {
        if self.undelivered && self.link.as_ref().is_some_and(|link| link.dcch.is_delivered()) {
            self.undelivered = false;
            self.report(ConnectionEvent::Delivered, report);
        }
        while let Some((srb, message)) = self.link.as_mut().and_then(|link| link.dcch.poll_sdu()) {
            match (srb, &self.release) {
                (RELEASE_SRB, Some((Release::Confirmed, _))) => continue,
                (RELEASE_SRB, Some((Release::Commanded { transmissions: 1.., .. }, _))) => {
                    self.release = Some((Release::Confirmed, at + CONFIRMATION_TIMEOUT));
                }
                _ => {}
            }
            self.report(ConnectionEvent::Srb { srb, message, protected: false }, report);
        }
    }

    /// Reports its end, and returns true, if that has come.
    pub(super) fn close_if_over(&self, at: AirTime, report: Report) -> bool {
        let is_silent_for = |duration| at >= self.last_heard + duration;
        let is_lost = self.link.as_ref().is_some_and(|link| link.dcch.has_failed())
            || is_silent_for(if self.is_established { SILENCE_TIMEOUT } else { SETUP_TIMEOUT });
        let is_released = self.release.as_ref().is_some_and(|(release, deadline)| {
            at >= *deadline
                || match release {
                    Release::Local => self.link.as_ref().is_none_or(|link| link.is_flushed()),
                    Release::Commanded { .. } => false,
                    Release::Confirmed => is_silent_for(DEPARTURE),
                }
        });
        if is_lost || is_released {
            self.close(report);
        }
        is_lost || is_released
    }

    pub(super) fn close(&self, report: Report) {
        let reason = self.release.as_ref().map_or(CloseReason::Lost, |(release, _)| {
            let acknowledged = match release {
                Release::Local => !self.undelivered,
                Release::Commanded { .. } => false,
                Release::Confirmed => true,
            };
            CloseReason::Released { acknowledged }
        });
        self.report(ConnectionEvent::Closed(reason), report);
    }

    fn report(&self, event: ConnectionEvent, report: Report) {
        report(Event::Connection { id: self.id, event });
    }
}
