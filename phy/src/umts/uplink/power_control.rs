//! The Node B's side of both inner loops (TS 25.214 §5.1.2.2, §5.2.1.2).
//!
//! The specification reckons with a delay of one slot, and a sample stream has about ten. Acting on every measurement
//! would swing the power by as many decibels.

use std::ops::RangeInclusive;

use cellbench_types::umts::{PowerControl, SLOTS_PER_FRAME};

use super::SlotReport;

const SLOTS: u64 = SLOTS_PER_FRAME as u64;

/// Decides the TPC commands that go to the UE.
pub struct UplinkLoop {
    /// What a command does to the power.
    step_db: f32,
    /// So many commands in a row raise it once.
    run: u64,
    /// The latest slot and its SIR, if the UE was heard in it.
    heard: Option<(u64, f32)>,
    /// The latest commands, the last in the lowest bit.
    commands: u64,
    /// How often the power may still be raised without hearing the UE.
    blind_steps: u8,
}

impl UplinkLoop {
    /// Of a DPCCH symbol. The DPCH is then just below the receiver's noise, and so far from clipping it whatever its gain.
    pub(super) const TARGET_SIR_DB: f32 = 15.0;
    /// A UE may take this many slots more than it should to obey.
    const LAG: u64 = 2;
    const BLIND_STEPS_AT_FIRST: u8 = 40;
    /// A UE that has been heard is more likely to be hidden by a gap in the stream than to have faded.
    const BLIND_STEPS_LATER: u8 = 10;

    pub fn new(algorithm: PowerControl) -> Self {
        let (step_db, run) = match algorithm {
            PowerControl::Algorithm1 { step_db } => (step_db.into(), 1),
            PowerControl::Algorithm2 => (0.2, 5),
        };
        Self { step_db, run, heard: None, commands: 0, blind_steps: Self::BLIND_STEPS_AT_FIRST }
    }

    pub fn handle_slot(&mut self, report: &SlotReport) {
        self.heard = report.heard.map(|heard| (report.slot, heard.sir_db));
        if self.heard.is_some() {
            self.blind_steps = Self::BLIND_STEPS_LATER;
        }
    }

    /// Whether the command in this downlink slot is "up". It is called for each slot in turn.
    pub fn command(&mut self, slot: u64) -> bool {
        let up = match self.heard {
            Some((measured, sir_db)) => sir_db + self.in_flight_db(measured, slot) < Self::TARGET_SIR_DB,
            None => self.blind_command(slot),
        };
        self.commands = self.commands << 1 | u64::from(up);
        up
    }

    /// What the commands before `slot` add that had not yet acted in the slot that was measured.
    fn in_flight_db(&self, measured: u64, slot: u64) -> f32 {
        let count = (slot + Self::LAG).saturating_sub(measured + 1).min(63);
        let ups = (self.commands & ((1 << count) - 1)).count_ones();
        self.step_db * (2.0 * ups as f32 - count as f32)
    }

    /// One step up in each frame, as in §5.1.2.2.1.2.
    fn blind_command(&mut self, slot: u64) -> bool {
        if self.blind_steps == 0 {
            return self.commands & 1 == 0;
        }
        self.blind_steps -= u8::from(slot % SLOTS == SLOTS - 1);
        (slot % SLOTS).checked_sub(self.run).is_none_or(|rest| rest % 2 == 1)
    }
}

/// Follows the UE's TPC commands by one step a frame.
pub struct DownlinkLoop {
    power_db: f32,
    votes: i8,
}

impl Default for DownlinkLoop {
    /// The DPCH's level in TS 34.108 §6.1.
    fn default() -> Self {
        Self { power_db: -5.0, votes: 0 }
    }
}

impl DownlinkLoop {
    const RANGE_DB: RangeInclusive<f32> = -15.0..=0.0;
    /// The UE sent its earlier commands before it could have seen the last step.
    const FIRST_VOTING_SLOT: u64 = 10;

    pub fn handle_slot(&mut self, report: &SlotReport) {
        let slot = report.slot % SLOTS;
        if let Some(heard) = report.heard.filter(|_| slot >= Self::FIRST_VOTING_SLOT) {
            self.votes += if heard.tpc_up { 1 } else { -1 };
        }
        if slot == SLOTS - 1 {
            let step_db = f32::from(std::mem::take(&mut self.votes).signum());
            self.power_db = (self.power_db + step_db).clamp(*Self::RANGE_DB.start(), *Self::RANGE_DB.end());
        }
    }

    /// Relative to the CPICH.
    pub fn power_db(&self) -> f32 {
        self.power_db
    }
}
