//! Discontinuous reception in idle mode (TS 25.304 §8.3), in a cell with one S-CCPCH.

use std::collections::VecDeque;

use cellbench_phy::umts::downlink::{ConfigError, PichReceiver, SccpchReceiver, Tracker, pch_frame};
use cellbench_types::AirTime;
use cellbench_types::umts::{CHIPS_PER_FRAME, Frame, SccpchConfig};

use super::sap::{Drx, LowerIndication};

pub(super) struct Paging {
    config: SccpchConfig,
    drx: Drx,
    pich: PichReceiver,
    sccpch: SccpchReceiver,
    /// The one that is under way or comes next.
    occasion: Frame,
    /// Its indicator was set.
    reads_message: bool,
}

impl Paging {
    pub(super) fn new(
        config: &SccpchConfig,
        drx: Drx,
        tracker: &Tracker,
        next: AirTime,
    ) -> Result<Self, ConfigError> {
        let mut paging = Self {
            config: config.clone(),
            drx,
            pich: PichReceiver::new(config)?,
            sccpch: SccpchReceiver::new(config)?,
            occasion: Frame(0),
            reads_message: false,
        };
        paging.plan(tracker, next);
        Ok(paging)
    }

    pub(super) fn obeys(&self, config: &SccpchConfig, drx: Drx) -> bool {
        (&self.config, self.drx) == (config, drx)
    }

    fn indicator(&self) -> u8 {
        (self.drx.imsi / 8192 % u64::from(self.config.paging_indicators)) as u8
    }

    /// Goes on to the first occasion for which the receiver can wake in time.
    fn plan(&mut self, tracker: &Tracker, next: AirTime) {
        let cycle = u64::from(self.drx.cycle_frames.max(1));
        // A PICH frame reaches into the frame after its occasion.
        let earliest = (tracker.chip_at(next) / CHIPS_PER_FRAME as i64 - 1).max(0) as u64;
        (self.occasion, self.reads_message) =
            (Frame(earliest - earliest % cycle + self.drx.imsi % cycle), false);
        while self.wake_time(tracker) < next {
            self.occasion = self.occasion + cycle;
        }
    }

    pub(super) fn wake_time(&self, tracker: &Tracker) -> AirTime {
        match self.reads_message {
            true => self.sccpch.wake_for(tracker, pch_frame(&self.config, self.occasion)),
            false => self.pich.wake_for(tracker, self.occasion, self.indicator()),
        }
    }

    pub(super) fn receive(
        &mut self,
        tracker: &Tracker,
        next: AirTime,
        indications: &mut VecDeque<LowerIndication>,
    ) {
        if self.reads_message {
            let wanted = pch_frame(&self.config, self.occasion);
            let Some(read) = self.sccpch.poll(tracker).filter(|read| read.frame >= wanted) else { return };
            indications.extend(read.pch.map(|block| LowerIndication::Pcch(block.0.to_vec())));
        } else {
            let Some(paged) = self.pich.poll(tracker, self.occasion, self.indicator()) else { return };
            self.reads_message = paged;
            if paged {
                return;
            }
        }
        if !tracker.is_in_doubt() {
            indications.push_back(LowerIndication::Serving(tracker.measurement()));
        }
        self.plan(tracker, next);
    }
}
