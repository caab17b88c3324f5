//! The radio bearers of one connection: PDCP over RLC, as RRC above and MAC below see them.

mod security;

use std::collections::VecDeque;
use std::mem;

use cellbench_types::lte::{BearerConfig, DedicatedConfig, RadioBearer};
use cellbench_types::nbiot::{self, SRB1BIS_LCID};
use cellbench_types::{AsSecurity, Direction};

use self::security::{Checked, Security};
use crate::pdcp::{Keys, Pdcp, REORDERING_WINDOW};
use crate::rlc::{MAX_SDU_BYTES, Rlc};

/// What a bearer hands upwards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Delivery {
    /// An RRC message. `protected` says that its integrity was verified.
    Srb {
        srb: u8,
        message: Vec<u8>,
        protected: bool,
    },
    Drb {
        drb: u8,
        packet: Vec<u8>,
    },
    /// A message on this SRB failed its integrity check. It is for the log alone.
    IntegrityFailure {
        srb: u8,
        message: Vec<u8>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SendError {
    #[error("{0:?} is not established")]
    NoSuchBearer(RadioBearer),
    #[error("the transmission buffer of {0:?} is full")]
    Full(RadioBearer),
    #[error("an SDU of {0} bytes is too long for its bearer")]
    TooLong(usize),
}

/// A logical channel that has something to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pending {
    pub lcid: u8,
    pub group: u8,
    pub priority: u8,
    /// Status reports, retransmissions and new data, with RLC headers but without MAC subheaders. New data
    /// counts even while a stalled window holds it back.
    pub bytes: usize,
}

struct Bearer {
    config: BearerConfig,
    pdcp: Pdcp,
    rlc: Rlc,
}

impl Bearer {
    /// Takes the next SDU through PDCP, under the security that holds now.
    fn poll_delivery(&mut self, security: &mut Security) -> Option<Delivery> {
        let (RadioBearer::Srb(identity) | RadioBearer::Drb(identity)) = self.config.bearer;
        loop {
            match &mut self.pdcp {
                Pdcp::Srb(srb) => match security.check(srb, self.rlc.poll_sdu()?) {
                    Some(Checked::Sound { sdu, protected }) => {
                        return Some(Delivery::Srb { srb: identity, message: sdu, protected });
                    }
                    Some(Checked::Forged(message)) => {
                        return Some(Delivery::IntegrityFailure { srb: identity, message });
                    }
                    None => tracing::warn!(srb = identity, "discarded a PDCP PDU too short for its MAC-I"),
                },
                Pdcp::Absent => {
                    return Some(Delivery::Srb {
                        srb: identity,
                        message: self.rlc.poll_sdu()?,
                        protected: false,
                    });
                }
                Pdcp::Drb(drb) => match drb.poll_sdu() {
                    Some(packet) => return Some(Delivery::Drb { drb: identity, packet }),
                    None => drb.receive(&self.rlc.poll_sdu()?, security.keys(), false),
                },
            }
        }
    }

    fn reestablish(&mut self, old_keys: Option<&Keys>, new_keys: &Keys) {
        let flushed = mem::replace(&mut self.rlc, Rlc::new(self.config.rlc)).flush();
        match &mut self.pdcp {
            Pdcp::Srb(srb) => srb.reestablish(),
            Pdcp::Absent => {}
            Pdcp::Drb(drb) => {
                flushed.iter().for_each(|pdu| drb.receive(pdu, old_keys, true));
                drb.reestablish(new_keys).into_iter().for_each(|pdu| self.rlc.send(pdu));
            }
        }
    }
}

/// SRB1, SRB2 and the DRBs of one UE, at either end. SRB0 has no state and is MAC's affair.
pub struct Bearers {
    transmits: Direction,
    /// In order of priority.
    bearers: Vec<Bearer>,
    security: Security,
    /// What had come in sequence before a re-establishment.
    earlier: VecDeque<Delivery>,
}

impl Bearers {
    /// No bearers yet. The eNB transmits `Downlink`.
    pub fn new(transmits: Direction) -> Self {
        Self { transmits, bearers: Vec::new(), security: Security::default(), earlier: VecDeque::new() }
    }

    /// Releases, adds and modifies bearers (TS 36.331 §5.3.10.1 to §5.3.10.3).
    pub fn configure(&mut self, config: &DedicatedConfig) {
        for &drb in &config.release_drbs {
            self.bearers.retain(|bearer| bearer.config.bearer != RadioBearer::Drb(drb));
        }
        for &config in &config.add_bearers {
            match self.bearers.iter_mut().find(|bearer| bearer.config.bearer == config.bearer) {
                Some(bearer) => {
                    bearer.rlc.reconfigure(config.rlc);
                    bearer.config = config;
                }
                None => {
                    let (pdcp, rlc) = (Pdcp::new(&config, self.transmits), Rlc::new(config.rlc));
                    self.bearers.push(Bearer { config, pdcp, rlc });
                }
            }
        }
        self.bearers.sort_by_key(|bearer| (bearer.config.priority, bearer.config.lcid));
    }

    /// Adds or modifies SRB1bis. It then goes by the name of SRB1, which is not used without AS security.
    pub fn configure_srb1bis(&mut self, rlc: nbiot::AmConfig) {
        if self.channel(SRB1BIS_LCID).is_none() {
            let config = BearerConfig { lcid: SRB1BIS_LCID, ..BearerConfig::srb(1) };
            self.bearers.insert(0, Bearer { config, pdcp: Pdcp::Absent, rlc: Rlc::new(config.rlc) });
        }
        if let Some(bearer) = self.channel(SRB1BIS_LCID) {
            bearer.rlc.reconfigure_nb(rlc);
        }
    }

    /// Queues an RRC message or a packet, under the security that holds now.
    pub fn send(&mut self, on: RadioBearer, sdu: &[u8]) -> Result<(), SendError> {
        let bearer = self.bearers.iter_mut().find(|bearer| bearer.config.bearer == on);
        let bearer = bearer.ok_or(SendError::NoSuchBearer(on))?;
        if sdu.len() > MAX_SDU_BYTES / 2 {
            return Err(SendError::TooLong(sdu.len()));
        }
        // More in flight could put the HFNs out of step (TS 36.323 §5.1.1).
        if bearer.rlc.held_sdus() >= REORDERING_WINDOW {
            return Err(SendError::Full(on));
        }
        bearer.rlc.send(match &mut bearer.pdcp {
            Pdcp::Srb(srb) => self.security.protect(srb, sdu),
            Pdcp::Absent => sdu.to_vec(),
            Pdcp::Drb(drb) => drb.transmit(sdu, self.security.keys()),
        });
        Ok(())
    }

    /// The next SDU. It is deciphered and verified only now, so act on each before asking for the next.
    pub fn poll_delivery(&mut self) -> Option<Delivery> {
        self.earlier.pop_front().or_else(|| self.poll_bearers())
    }

    fn poll_bearers(&mut self) -> Option<Delivery> {
        self.bearers.iter_mut().find_map(|bearer| bearer.poll_delivery(&mut self.security))
    }

    /// The logical channels with something to send, the highest priority first.
    pub fn pending(&self) -> impl Iterator<Item = Pending> {
        let channels = self.bearers.iter().map(|Bearer { config, rlc, .. }| Pending {
            lcid: config.lcid,
            group: config.logical_channel_group,
            priority: config.priority,
            bytes: rlc.pending_bytes() + rlc.stalled_bytes(),
        });
        channels.filter(|channel| channel.bytes > 0)
    }

    fn channel(&mut self, lcid: u8) -> Option<&mut Bearer> {
        self.bearers.iter_mut().find(|bearer| bearer.config.lcid == lcid)
    }

    /// One RLC PDU of at most `max_bytes`. A status report, each retransmission and new data are PDUs of their
    /// own, so ask again while there is room.
    pub fn pull(&mut self, lcid: u8, max_bytes: usize) -> Option<Vec<u8>> {
        self.channel(lcid)?.rlc.pull(max_bytes)
    }

    /// Takes one RLC PDU. One that is malformed, or for no bearer, is logged and discarded.
    pub fn push(&mut self, lcid: u8, pdu: &[u8]) {
        let Some(bearer) = self.channel(lcid) else {
            return tracing::debug!(lcid, "discarded a PDU for a logical channel that is not configured");
        };
        if let Err(error) = bearer.rlc.push(pdu) {
            tracing::debug!(lcid, %error, ?pdu, "discarded an RLC PDU");
        }
        if let Pdcp::Drb(drb) = &mut bearer.pdcp {
            drb.confirm(bearer.rlc.held_sdus());
        }
    }

    /// Lets one subframe pass.
    pub fn tick(&mut self) {
        self.bearers.iter_mut().for_each(|bearer| bearer.rlc.tick());
    }

    /// At the eNB, just before it sends the SecurityModeCommand: that message is protected, and later ones are
    /// ciphered too. The uplink may be unprotected up to the first protected message, and is ciphered after it.
    pub fn start_security(&mut self, security: &AsSecurity) {
        self.security = Security::commanding(security);
    }

    /// At the eNB, after a SecurityModeFailure: goes on without security.
    pub fn abandon_security(&mut self) {
        self.security = Security::default();
    }

    /// At the UE: verifies the message last delivered, the SecurityModeCommand. If it holds, security starts, and
    /// the next message sent is protected but not ciphered.
    pub fn accept_security_mode_command(&mut self, security: &AsSecurity) -> bool {
        self.security.accept_command(security)
    }

    /// Re-establishes RLC and PDCP at handover. AM DRBs send again what was not confirmed, under the new keys.
    pub fn reestablish(&mut self, security: &AsSecurity) {
        while let Some(delivery) = self.poll_bearers() {
            self.earlier.push_back(delivery);
        }
        let keys = Keys::derive(security);
        self.bearers.iter_mut().for_each(|bearer| bearer.reestablish(self.security.keys(), &keys));
        self.security = Security::active(keys);
    }

    /// Whether the peer's RLC has acknowledged all that was sent on the SRBs.
    pub fn signalling_acknowledged(&self) -> bool {
        self.bearers.iter().all(|bearer| matches!(bearer.pdcp, Pdcp::Drb(_)) || bearer.rlc.held_sdus() == 0)
    }

    /// Whether RLC has reached `maxRetxThreshold` on some bearer. It stays so until a re-establishment.
    pub fn has_failed(&self) -> bool {
        self.bearers.iter().any(|bearer| bearer.rlc.has_failed())
    }
}

#[cfg(test)]
mod tests;
