//! A CCCH message on the RACH (TS 25.321 §11.2.2, TS 25.214 §6.1), and the FACH for its answer.

use std::collections::VecDeque;

use cellbench_l2::umts::{FachReceiver, rach_block};
use cellbench_phy::umts::downlink::{Acquisition, AichReceiver, SccpchReceiver, Tracker};
use cellbench_phy::umts::uplink::{AccessSlot, PrachTransmitter};
use cellbench_types::umts::{CHIPS_PER_FRAME, CommonConfig, PrachConfig, TransportBlock};
use cellbench_types::{AirTime, Dbm};
use fastrand::Rng;

use super::Unusable;
use super::sap::LowerIndication;
use super::transmitter::{MAX_POWER, Transmitter, earliest_chip, horizon, limit};

/// T_2, between two ramping cycles.
const PAUSE_CHIPS: i64 = CHIPS_PER_FRAME as i64;
/// A cycle ends when the power that it commands is this far above what the UE has.
const EXCESS_DB: f32 = 6.0;

#[derive(Clone, Copy)]
struct Preamble {
    slot: AccessSlot,
    signature: u8,
    commanded: Dbm,
    /// In this cycle, after this one.
    left: u8,
}

impl Preamble {
    fn power(&self) -> Dbm {
        Dbm(self.commanded.0.min(MAX_POWER.0))
    }
}

#[derive(Clone, Copy)]
enum Step {
    /// A ramping cycle starts at this chip.
    Pausing(i64),
    Planned(Preamble),
    Listening(Preamble),
    /// The message ends at this chip.
    Sending(i64),
}

pub(super) struct RandomAccess {
    config: PrachConfig,
    /// The first preamble's power plus the CPICH's RSCP (TS 25.331 §8.5.7).
    open_loop: Dbm,
    prach: PrachTransmitter,
    aich: AichReceiver,
    block: TransportBlock,
    cycles_left: u8,
    step: Step,
    rng: Rng,
}

impl RandomAccess {
    pub(super) fn new(
        common: &CommonConfig,
        message: &[u8],
        tracker: &Tracker,
        next: AirTime,
        rng: Rng,
    ) -> Result<Self, Unusable> {
        let config = common.prach.clone();
        let block = config.cctrch.channels.first().and_then(|rach| rach_block(message, rach.block_bits));
        let terms = [common.primary_cpich_tx_power_dbm, common.ul_interference_dbm, config.constant_value_db];
        Ok(Self {
            open_loop: Dbm(terms.map(f32::from).iter().sum()),
            prach: PrachTransmitter::new(tracker.measurement().code, &config)?,
            aich: AichReceiver::new(&config)?,
            block: block.ok_or("the message does not fit in a block of the RACH")?,
            cycles_left: config.max_cycles,
            step: Step::Pausing(earliest_chip(tracker, next)),
            config,
            rng,
        })
    }

    /// Does all that cannot wait for the block `next`. The procedure is over once it has given an indication.
    pub(super) fn advance(
        &mut self,
        tracker: &Tracker,
        next: AirTime,
        transmitter: &mut Transmitter,
    ) -> Option<LowerIndication> {
        let horizon = horizon(tracker, next);
        loop {
            self.step = match self.step {
                Step::Pausing(end) if end < horizon => match self.start_cycle(tracker, end) {
                    Some(preamble) => Step::Planned(preamble),
                    None => return Some(LowerIndication::RandomAccessProblem),
                },
                Step::Planned(preamble) if preamble.slot.preamble_chip(&self.config) < horizon => {
                    let chip = preamble.slot.preamble_chip(&self.config);
                    transmitter.send(
                        tracker,
                        chip,
                        self.prach.preamble(preamble.signature),
                        preamble.power(),
                    );
                    Step::Listening(preamble)
                }
                Step::Listening(preamble) if preamble.slot.message_chip(&self.config) < horizon => {
                    self.act_on_indicator(preamble, tracker, transmitter)
                }
                Step::Sending(end) if end <= tracker.chip_at(next) => {
                    return Some(LowerIndication::RandomAccessDone);
                }
                _ => return None,
            };
        }
    }

    fn start_cycle(&mut self, tracker: &Tracker, chip: i64) -> Option<Preamble> {
        self.cycles_left = self.cycles_left.checked_sub(1)?;
        Some(Preamble {
            slot: self.rng.choice(AccessSlot::first_choices(chip, &self.config))?,
            signature: self.pick_signature()?,
            commanded: self.open_loop + -tracker.measurement().rscp.0,
            left: self.config.preamble_retrans_max.checked_sub(1)?,
        })
    }

    fn pick_signature(&mut self) -> Option<u8> {
        let available: Vec<u8> =
            (0..16).filter(|signature| self.config.signatures >> signature & 1 == 1).collect();
        self.rng.choice(available)
    }

    fn act_on_indicator(
        &mut self,
        preamble: Preamble,
        tracker: &Tracker,
        transmitter: &mut Transmitter,
    ) -> Step {
        let chip = preamble.slot.message_chip(&self.config);
        let next = match self.aich.read(tracker, preamble.slot.0, preamble.signature) {
            Some(Acquisition::Positive) => {
                let power = preamble.power() + f32::from(self.config.message_power_offset_db);
                self.prach.message(preamble.signature, &self.block).ok().map(|chips| {
                    transmitter.send(tracker, chip, chips, limit(power, self.config.gain_factors));
                    Step::Sending(chip + chips.len() as i64)
                })
            }
            Some(Acquisition::Negative) => None,
            None => self.ramp(preamble).map(Step::Planned),
        };
        next.unwrap_or(Step::Pausing(chip + PAUSE_CHIPS))
    }

    fn ramp(&mut self, last: Preamble) -> Option<Preamble> {
        let commanded = last.commanded + f32::from(self.config.power_ramp_step_db);
        Some(Preamble {
            slot: last.slot.next_attempt(&self.config)?,
            signature: self.pick_signature()?,
            commanded,
            left: last.left.checked_sub(1).filter(|_| commanded - MAX_POWER < EXCESS_DB)?,
        })
    }
}

/// Reads the CCCH in every frame of the S-CCPCH.
pub(super) struct Fach {
    sccpch: SccpchReceiver,
    rlc: FachReceiver,
}

impl Fach {
    pub(super) fn new(common: &CommonConfig) -> Result<Self, Unusable> {
        let fach = common.sccpch.cctrch.channels.get(1).ok_or("the S-CCPCH has no FACH")?;
        Ok(Self { sccpch: SccpchReceiver::new(&common.sccpch)?, rlc: FachReceiver::new(fach.block_bits) })
    }

    pub(super) fn receive(&mut self, tracker: &Tracker, indications: &mut VecDeque<LowerIndication>) {
        for block in self.sccpch.poll(tracker).into_iter().flat_map(|read| read.fach) {
            self.rlc.handle_block(&block);
        }
        indications.extend(std::iter::from_fn(|| self.rlc.poll_sdu()).map(LowerIndication::Ccch));
    }
}
