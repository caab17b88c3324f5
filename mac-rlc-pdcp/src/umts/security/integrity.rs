//! Integrity protection of encoded RRC messages (TS 25.331 §8.5.10, §8.6.3.5).

use cellbench_types::{Direction, Key128};

use super::modes::f9;
use super::{Keys, SECURITY_MODE_SRB, next_start, opposite};

/// SRB0 to SRB4.
const SRBS: usize = 5;
const SN_BITS: u8 = 4;
const SN_MODULUS: u32 = 1 << SN_BITS;

/// What a SECURITY MODE COMMAND starts, with UIA1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntegrityConfig {
    pub ik: Key128,
    pub fresh: u32,
    /// What the hyper frame numbers start from: zero for a new key set. None if they count on.
    pub start: Option<u32>,
}

/// Why a message is to be discarded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum IntegrityError {
    #[error("it has no integrity check info")]
    Missing,
    #[error("it repeats the RRC message sequence number of the message before it")]
    Repeated,
    #[error("its message authentication code is wrong")]
    WrongCode,
}

/// `IntegrityCheckInfo`, which follows its presence bit at the very beginning of a message.
#[derive(Clone, Copy)]
struct CheckInfo {
    code: u32,
    sn: u8,
}

impl CheckInfo {
    fn read(message: &[u8]) -> Option<Self> {
        let head = message.first_chunk::<5>()?.iter().fold(0, |head, &octet| head << 8 | u64::from(octet));
        (head >> 39 == 1).then_some(Self { code: (head >> 7) as u32, sn: (head >> 3 & 0xf) as u8 })
    }

    /// Over what [`Self::read`] has found.
    fn write(self, message: &mut [u8]) {
        let head = 1 << 39 | u64::from(self.code) << 7 | u64::from(self.sn << 3 | message[4] & 0b111);
        message[..5].copy_from_slice(&head.to_be_bytes()[3..]);
    }
}

/// One direction of one bearer.
#[derive(Clone, Copy)]
struct Flow {
    srb: u8,
    direction: Direction,
    /// The index of the last protected message: its sequence number without the wrap-around.
    last: Option<u32>,
    keys: Keys<IntegrityConfig>,
}

impl Flow {
    /// §8.5.10.3: it covers the message with the bearer's identity in place of the code, and a sequence number of zero.
    fn code(&self, index: u32, message: &[u8]) -> Option<u32> {
        let (config, count) = self.keys.at(index)?;
        let mut covered = message.to_vec();
        CheckInfo { code: self.srb.into(), sn: 0 }.write(&mut covered);
        Some(f9(&config.ik, count, config.fresh, self.direction, &covered, 8 * covered.len()))
    }

    /// A sender counts up before each message, from zero.
    fn next_to_send(&self) -> u32 {
        self.last.unwrap_or(0) + 1
    }

    /// The first index after the last with this sequence number.
    fn index_of(&self, sn: u8) -> u32 {
        let next = self.last.map_or(0, |last| last + 1);
        next + u32::from(sn).wrapping_sub(next) % SN_MODULUS
    }

    /// §8.5.10.1. A message that fails changes nothing.
    fn verify(&mut self, message: &[u8]) -> Result<bool, IntegrityError> {
        let info = CheckInfo::read(message);
        let index = self.index_of(info.map_or(0, |info| info.sn));
        if self.keys.at(index).is_none() {
            return Ok(false);
        }
        let info = info.ok_or(IntegrityError::Missing)?;
        if self.last.is_some_and(|last| index == last + SN_MODULUS) {
            return Err(IntegrityError::Repeated);
        }
        if self.code(index, message) != Some(info.code) {
            return Err(IntegrityError::WrongCode);
        }
        self.last = Some(index);
        Ok(true)
    }

    fn count(&self) -> Option<u32> {
        self.keys.latest_count(self.last.unwrap_or(0))
    }
}

/// How far the received direction is with a new configuration.
#[derive(Clone, Copy)]
enum Change {
    /// The network has commanded it, and the UE has not used it yet.
    Commanded(IntegrityConfig),
    /// It holds on SRB2. The other bearers wait for their activation numbers.
    Accepted(IntegrityConfig),
}

/// COUNT-I and the keys of one connection, at either end.
#[derive(Clone)]
pub struct Integrity {
    sent: [Flow; SRBS],
    received: [Flow; SRBS],
    change: Option<Change>,
}

impl Integrity {
    /// Not started. The network transmits `Downlink`.
    pub fn new(transmits: Direction) -> Self {
        let flows = |direction| {
            std::array::from_fn(|srb| Flow {
                srb: srb as u8,
                direction,
                last: None,
                keys: Keys::new(SN_BITS),
            })
        };
        Self { sent: flows(transmits), received: flows(opposite(transmits)), change: None }
    }

    /// Whether messages to be sent must be encoded with integrity check info.
    pub fn is_started(&self) -> bool {
        self.sent[0].count().is_some()
    }

    /// Fills in the integrity check info of an encoded message. Without one, or before the start, it does nothing.
    pub fn protect(&mut self, srb: u8, message: &mut [u8]) {
        let Some(flow) = self.sent.get_mut(usize::from(srb)) else { return };
        let index = flow.next_to_send();
        if let Some(code) = CheckInfo::read(message).and_then(|_| flow.code(index, message)) {
            CheckInfo { code, sn: (index % SN_MODULUS) as u8 }.write(message);
            flow.last = Some(index);
        }
    }

    /// Checks a received message. False means that protection has not started for it, so there was nothing to check.
    pub fn verify(&mut self, srb: u8, message: &[u8]) -> Result<bool, IntegrityError> {
        let commanded = match self.change {
            Some(Change::Commanded(config)) if srb == SECURITY_MODE_SRB => Some(config),
            _ => None,
        };
        if commanded.is_some_and(|config| self.accept(&config, message)) {
            return Ok(true);
        }
        let verified =
            self.received.get_mut(usize::from(srb)).ok_or(IntegrityError::WrongCode)?.verify(message)?;
        // The first SECURITY MODE COMPLETE has no older key to fail under.
        if !verified && commanded.is_some() && CheckInfo::read(message).is_some() {
            return Err(IntegrityError::WrongCode);
        }
        Ok(verified)
    }

    /// For SRB0 to SRB4, the sequence number of the next message to be sent: where a new configuration takes effect.
    /// For the first configuration they are zero.
    pub fn activation_numbers(&self) -> [u8; SRBS] {
        match self.sent[usize::from(SECURITY_MODE_SRB)].last {
            None => [0; SRBS],
            Some(_) => self.sent.map(|flow| (flow.next_to_send() % SN_MODULUS) as u8),
        }
    }

    /// At the network, before it protects a SECURITY MODE COMMAND. The uplink stays as it is up to the first message on
    /// SRB2 that holds under the new configuration.
    pub fn command(&mut self, config: &IntegrityConfig) {
        self.change_sent(config);
        self.change = Some(Change::Commanded(*config));
    }

    /// At the network: goes on as before [`Self::command`], unless the UE has already used the new configuration.
    pub fn abandon(&mut self) {
        if self.change.take_if(|change| matches!(change, Change::Commanded(_))).is_some() {
            self.sent.iter_mut().for_each(|flow| flow.keys.abandon_change());
        }
    }

    /// At the UE: verifies a SECURITY MODE COMMAND under the configuration that it brings. If it holds, all that is sent
    /// from now on has that configuration.
    pub fn accept_command(&mut self, config: &IntegrityConfig, message: &[u8]) -> bool {
        let accepted = self.accept(config, message);
        if accepted {
            self.change_sent(config);
        }
        accepted
    }

    /// Takes the peer's activation numbers. The first configuration needs none: it holds at once on every bearer.
    pub fn activate_received(&mut self, numbers: [u8; SRBS]) {
        if let Some(Change::Accepted(config)) = self.change {
            self.change = None;
            self.change_other_received(&config, numbers);
        }
    }

    /// The START value that COUNT-I calls for (§8.5.9). None before the start.
    pub fn next_start(&self) -> Option<u32> {
        next_start(self.sent.iter().chain(&self.received).map(Flow::count))
    }

    fn change_sent(&mut self, config: &IntegrityConfig) {
        for flow in &mut self.sent {
            flow.keys.change(*config, config.start, flow.next_to_send());
        }
    }

    fn change_other_received(&mut self, config: &IntegrityConfig, numbers: [u8; SRBS]) {
        for (flow, sn) in self.received.iter_mut().zip(numbers) {
            if flow.srb != SECURITY_MODE_SRB {
                flow.keys.change(*config, config.start, flow.index_of(sn));
            }
        }
    }

    /// Moves SRB2 to a new configuration, if this message holds under it.
    fn accept(&mut self, config: &IntegrityConfig, message: &[u8]) -> bool {
        let Some(info) = CheckInfo::read(message) else { return false };
        let mut flow = self.received[usize::from(SECURITY_MODE_SRB)];
        let is_first = flow.last.is_none();
        flow.keys.change(*config, config.start, flow.index_of(info.sn));
        if flow.verify(message) != Ok(true) {
            return false;
        }
        self.received[usize::from(SECURITY_MODE_SRB)] = flow;
        self.change = (!is_first).then_some(Change::Accepted(*config));
        if is_first {
            self.change_other_received(config, [0; SRBS]);
        }
        true
    }
}
