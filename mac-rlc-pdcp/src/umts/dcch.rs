//! SRB1 to SRB4 on one DCH each way.

use cellbench_types::Direction;
use cellbench_types::lte::RadioBearer;
use cellbench_types::umts::{DedicatedConfig, TransportBlock};

use super::mac::Header;
use super::rlc::{MAX_SDU_OCTETS, Rlc};
use super::security::{Cipher, Ciphering, SECURITY_MODE_SRB, next_start, opposite};
use crate::SendError;
use crate::timer::Timer;

/// PDUs waiting on one bearer. Activation times stay unambiguous below half the sequence numbers of UM.
const MAX_UM_BACKLOG: usize = 64;
const MAX_AM_BACKLOG: usize = 1024;
/// How long RRC may take to act on what could be a SECURITY MODE COMPLETE.
const HOLD_MS: u16 = 500;

struct Srb {
    identity: u8,
    rlc: Rlc,
}

/// The progress of a security mode procedure (TS 25.331 §8.1.12).
#[derive(Clone, Copy, Default)]
struct Change {
    /// This end has chosen its activation times, and sends nothing beyond them.
    suspended: bool,
    /// It has queued the message that tells them.
    announced: bool,
    /// It knows the peer's.
    answered: bool,
}

/// MAC and RLC of one connection in CELL_DCH, at either end.
pub struct Dcch {
    transmits: Direction,
    tti_ms: u16,
    received_pdu_octets: usize,
    /// In order of priority.
    srbs: Vec<Srb>,
    change: Change,
    /// While it runs, nothing is deciphered: the activation times may be on their way down from RRC.
    hold: Timer,
}

impl Dcch {
    /// The network transmits `Downlink`.
    pub fn new(transmits: Direction, config: &DedicatedConfig) -> Self {
        let [uplink, downlink] = [&config.uplink.cctrch, &config.downlink.cctrch].map(|c| c.channels.first());
        let (sent, received) = match transmits {
            Direction::Uplink => (uplink, downlink),
            Direction::Downlink => (downlink, uplink),
        };
        let [sent_pdu_octets, received_pdu_octets] =
            [sent, received].map(|dch| Header::dedicated(1).pdu_octets(dch.map_or(0, |dch| dch.block_bits)));
        let mut srbs = config.srbs.clone();
        srbs.sort_by_key(|srb| (srb.mac_priority, srb.identity));
        let srbs =
            srbs.iter().map(|srb| Srb { identity: srb.identity, rlc: Rlc::new(srb.am, sent_pdu_octets) });
        Self {
            transmits,
            tti_ms: 10 * sent.map_or(1, |dch| u16::from(dch.tti_frames)),
            received_pdu_octets,
            srbs: srbs.collect(),
            change: Change::default(),
            hold: Timer::default(),
        }
    }

    fn rlc(&mut self, identity: u8) -> Option<&mut Rlc> {
        self.srbs.iter_mut().find(|srb| srb.identity == identity).map(|srb| &mut srb.rlc)
    }

    pub fn send(&mut self, srb: u8, message: &[u8]) -> Result<(), SendError> {
        let rlc = self.rlc(srb).ok_or(SendError::NoSuchBearer(RadioBearer::Srb(srb)))?;
        if message.len() > MAX_SDU_OCTETS {
            return Err(SendError::TooLong(message.len()));
        }
        let limit = if matches!(rlc, Rlc::Um(..)) { MAX_UM_BACKLOG } else { MAX_AM_BACKLOG };
        if rlc.queue().len() >= limit {
            return Err(SendError::Full(RadioBearer::Srb(srb)));
        }
        rlc.queue_mut().push(message);
        self.change.announced |= self.change.suspended && srb == SECURITY_MODE_SRB;
        Ok(())
    }

    /// Lets one TTI pass, and gives its block: from the bearer of the highest priority that has anything to send.
    pub fn poll_block(&mut self) -> Option<TransportBlock> {
        for _ in 0..self.tti_ms {
            self.hold.tick();
            self.srbs.iter_mut().for_each(|srb| srb.rlc.tick());
        }
        let Change { announced, answered, .. } = self.change;
        if announced && answered && self.rlc(SECURITY_MODE_SRB).is_some_and(|rlc| rlc.is_at_rest()) {
            self.change = Change::default();
            self.srbs.iter_mut().for_each(|srb| srb.rlc.queue_mut().resume());
        }
        self.srbs.iter_mut().find_map(|srb| Some(Header::dedicated(srb.identity).wrap(&srb.rlc.poll_pdu()?)))
    }

    /// Takes a block whose CRC holds. One that is malformed, or for no bearer, is discarded.
    pub fn handle_block(&mut self, block: &TransportBlock) {
        for srb in &mut self.srbs {
            if let Some(pdu) = Header::dedicated(srb.identity).unwrap(block, self.received_pdu_octets) {
                return srb.rlc.handle_pdu(pdu);
            }
        }
    }

    /// The next message, and its SRB. It is deciphered only now, so act on each before asking for the next.
    pub fn poll_sdu(&mut self) -> Option<(u8, Vec<u8>)> {
        if self.hold.is_running() {
            return None;
        }
        let (srb, sdu) = self.srbs.iter_mut().find_map(|srb| Some((srb.identity, srb.rlc.poll_sdu()?)))?;
        if srb == SECURITY_MODE_SRB && self.change.announced && !self.change.answered {
            self.hold.start(HOLD_MS);
        }
        Some((srb, sdu))
    }

    /// Whether everything has been sent, and in acknowledged mode acknowledged.
    pub fn is_delivered(&self) -> bool {
        self.srbs.iter().all(|srb| srb.rlc.is_at_rest() && srb.rlc.queue().len() == 0)
    }

    /// Whether some bearer has had an unrecoverable error (TS 25.322 §11.4.4a). It stays so.
    pub fn has_failed(&self) -> bool {
        self.srbs.iter().any(|srb| srb.rlc.has_failed())
    }

    /// Each SRB with the first RLC sequence number that can have a new ciphering configuration, if the next message on
    /// SRB2 tells the peer so and has at most this length.
    pub fn activation_times(&self, message_octets: usize) -> Vec<(u8, u16)> {
        let time = |srb: &Srb| {
            let message = (srb.identity == SECURITY_MODE_SRB).then_some(message_octets);
            (srb.identity, srb.rlc.queue().sn_after(message))
        };
        let mut times: Vec<_> = self.srbs.iter().map(time).collect();
        times.sort_unstable();
        times
    }

    /// Ciphers from these activation times on. PDUs beyond them wait until the next message on SRB2 has been
    /// acknowledged and the peer's times are known.
    pub fn cipher_sent(&mut self, ciphering: &Ciphering, activation_times: &[(u8, u16)]) {
        for &(srb, sn) in activation_times {
            let cipher = Cipher::new(ciphering, srb, self.transmits);
            if let Some(rlc) = self.rlc(srb) {
                rlc.queue_mut().change_cipher(cipher, ciphering.start, sn);
            }
        }
        self.change = Change { suspended: true, announced: false, ..self.change };
    }

    /// Deciphers from the peer's activation times on.
    pub fn cipher_received(&mut self, ciphering: &Ciphering, activation_times: &[(u8, u16)]) {
        for &(srb, sn) in activation_times {
            let cipher = Cipher::new(ciphering, srb, opposite(self.transmits));
            if let Some(rlc) = self.rlc(srb) {
                rlc.reassembly_mut().change_cipher(cipher, ciphering.start, sn);
            }
        }
        self.change.answered = true;
        self.hold.stop();
    }

    /// Goes on as before [`Self::cipher_sent`], if the peer has refused or not answered. Otherwise it does nothing.
    pub fn abandon_ciphering(&mut self) {
        if self.change.suspended && !self.change.answered {
            self.srbs.iter_mut().for_each(|srb| srb.rlc.queue_mut().abandon_change());
            self.change = Change::default();
            self.hold.stop();
        }
    }

    /// The START value that COUNT-C calls for (TS 25.331 §8.5.9). None before ciphering has started.
    pub fn next_start(&self) -> Option<u32> {
        next_start(self.srbs.iter().flat_map(|srb| [srb.rlc.queue().count(), srb.rlc.reassembly().count()]))
    }
}
