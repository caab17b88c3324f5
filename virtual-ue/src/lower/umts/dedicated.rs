//! CELL_DCH: synchronisation procedure A, inner-loop power control, and the signalling bearers
//! (TS 25.214 §4.3.2.3, §5.1.2.2).

use cellbench_l2::umts::{self as l2, Dcch};
use cellbench_phy::umts::downlink::{DpchReceiver, Tracker};
use cellbench_phy::umts::uplink::{DPCH_DELAY_CHIPS, DpchTransmitter};
use cellbench_types::umts::{CHIPS_PER_SLOT, DedicatedConfig, PowerControl, SLOTS_PER_FRAME, UplinkDpch};
use cellbench_types::{AirTime, Dbm, Direction};

use super::Unusable;
use super::sap::{Ciphering, LowerIndication};
use super::transmitter::{Transmitter, earliest_chip, horizon, limit};

const SLOTS: u64 = SLOTS_PER_FRAME as u64;
/// No SECURITY MODE COMPLETE is longer.
const SECURITY_MODE_COMPLETE_OCTETS: usize = 48;
/// Algorithm 2 acts on sets of this many commands.
const SET: u64 = 5;

/// The uplink, once the downlink has been in sync. Its slots have the numbers of the downlink's.
struct Uplink {
    first_slot: u64,
    next_slot: u64,
    /// Of the DPCCH.
    power: Dbm,
    /// For algorithm 2: a set, and its "up" less its "down" commands so far.
    set: (u64, i8),
}

impl Uplink {
    fn obey(&mut self, slot: u64, up: bool, config: &UplinkDpch) {
        let command = if up { 1 } else { -1 };
        let step_db = match config.power_control {
            PowerControl::Algorithm1 { step_db } => f32::from(command) * f32::from(step_db),
            PowerControl::Algorithm2 => {
                self.set = (slot / SET, command + if self.set.0 == slot / SET { self.set.1 } else { 0 });
                f32::from(self.set.1 / SET as i8)
            }
        };
        self.power = limit(self.power + step_db, config.gain_factors);
    }
}

pub(super) struct Dedicated {
    config: UplinkDpch,
    /// The chip at which the uplink's slot 0 starts.
    origin: i64,
    receiver: DpchReceiver,
    dpch: DpchTransmitter,
    dcch: Dcch,
    uplink: Option<Uplink>,
    /// The UE is silent from an "out of sync" until the next "in sync".
    in_sync: bool,
    awaits_delivery: bool,
    /// What RLC counts as delivered is in the frame that is being sent.
    sends_last_block: bool,
    reported_failure: bool,
    reported_start: Option<u32>,
}

impl Dedicated {
    pub(super) fn new(config: &DedicatedConfig, tracker: &Tracker) -> Result<Self, Unusable> {
        Ok(Self {
            config: config.uplink.clone(),
            origin: i64::from(config.downlink.offset_chips) + DPCH_DELAY_CHIPS as i64,
            receiver: DpchReceiver::new(&config.downlink, tracker)?,
            dpch: DpchTransmitter::new(&config.uplink)?,
            dcch: Dcch::new(Direction::Uplink, config),
            uplink: None,
            in_sync: false,
            awaits_delivery: false,
            sends_last_block: false,
            reported_failure: false,
            reported_start: None,
        })
    }

    pub(super) fn send(&mut self, srb: u8, message: &[u8]) -> Result<(), Unusable> {
        self.dcch.send(srb, message)?;
        self.awaits_delivery = true;
        Ok(())
    }

    pub(super) fn start_ciphering(&mut self, request: &Ciphering) -> LowerIndication {
        let ciphering = l2::Ciphering { uea: request.algorithm, ck: request.ck, start: request.start };
        self.dcch.cipher_received(&ciphering, &request.downlink_activation);
        let times = self.dcch.activation_times(SECURITY_MODE_COMPLETE_OCTETS);
        self.dcch.cipher_sent(&ciphering, &times);
        LowerIndication::CipheringPrepared(times)
    }

    /// Gives the status of the link, if a frame has ended that has one.
    pub(super) fn receive(&mut self, tracker: &Tracker, next: AirTime) -> Option<LowerIndication> {
        while let Some((slot, up)) = self.receiver.poll_tpc(tracker) {
            if let Some(uplink) =
                self.uplink.as_mut().filter(|uplink| self.in_sync && slot > uplink.first_slot)
            {
                uplink.obey(slot, up, &self.config);
            }
        }
        let frame = self.receiver.poll_frame(tracker)?;
        if let Some(block) = &frame.block {
            self.dcch.handle_block(block);
        }
        self.in_sync = frame.in_sync?;
        if self.uplink.is_none() {
            self.uplink = Some(self.start_uplink(tracker, next));
        }
        Some(if self.in_sync { LowerIndication::InSync } else { LowerIndication::OutOfSync })
    }

    /// With the next frame, at the power of TS 25.331 §8.5.3.
    fn start_uplink(&self, tracker: &Tracker, next: AirTime) -> Uplink {
        let chips = (earliest_chip(tracker, next) - self.origin).max(0) as u64;
        let first_slot = chips.div_ceil(CHIPS_PER_SLOT as u64).next_multiple_of(SLOTS);
        let power = Dbm(f32::from(self.config.dpcch_power_offset_db)) + -tracker.measurement().rscp.0;
        Uplink {
            first_slot,
            next_slot: first_slot,
            power: limit(power, self.config.gain_factors),
            set: (0, 0),
        }
    }

    /// Sends the slots that cannot wait for the block `next`.
    pub(super) fn transmit(&mut self, tracker: &Tracker, next: AirTime, transmitter: &mut Transmitter) {
        while let Some(uplink) = &mut self.uplink {
            let (slot, power) = (uplink.next_slot, uplink.power);
            let chip = self.origin + slot as i64 * CHIPS_PER_SLOT as i64;
            if chip >= horizon(tracker, next) {
                return;
            }
            uplink.next_slot += 1;
            if slot.is_multiple_of(SLOTS) {
                let frames_sent = (slot - uplink.first_slot) / SLOTS;
                self.start_frame(frames_sent);
            }
            if self.in_sync {
                let up = self.receiver.wants_more_power(tracker);
                transmitter.send(tracker, chip, self.dpch.slot((slot % SLOTS) as usize, up), power);
            }
        }
    }

    /// The bearers wait for the power control preamble and then for the SRB delay (TS 25.331 §8.6.6.30).
    fn start_frame(&mut self, frames_sent: u64) {
        let delay = u64::from(self.config.pc_preamble_frames) + u64::from(self.config.srb_delay_frames);
        let was_delivered = self.dcch.is_delivered();
        let block = if frames_sent < delay { None } else { self.dcch.poll_block() };
        self.sends_last_block = !was_delivered && self.dcch.is_delivered();
        if let Err(error) = self.dpch.start_frame(block.as_ref()) {
            tracing::warn!(%error, "the UE cannot transmit as told");
        }
    }

    pub(super) fn poll_indication(&mut self) -> Option<LowerIndication> {
        if let Some(start) = self.dcch.next_start()
            && self.reported_start.replace(start) != Some(start)
        {
            return Some(LowerIndication::NextStart(start));
        }
        // Before any new message, whose answer would hide that the earlier ones arrived.
        if self.awaits_delivery && !self.sends_last_block && self.dcch.is_delivered() {
            self.awaits_delivery = false;
            return Some(LowerIndication::Delivered);
        }
        if self.dcch.has_failed() && !std::mem::replace(&mut self.reported_failure, true) {
            return Some(LowerIndication::RlcFailure);
        }
        self.dcch.poll_sdu().map(|(srb, message)| LowerIndication::Srb { srb, message })
    }
}
