//! System information and paging.

use std::collections::VecDeque;
use std::sync::Arc;

use cellbench_phy::nbiot::downlink::{Dci, DciN2, Npdsch, NpdschParams, Part};
use cellbench_phy::nbiot::tbs;
use cellbench_types::nbiot::{PcchConfig, PhysicalCell, SchedulingInfo, SiSchedule};
use cellbench_types::{Direction, Rnti, Tti, lte};

use super::calendar::Calendar;
use super::link::Block;
use super::{Cell, ConfigError};
use crate::mac::enb::Indication;

/// The occasions that a page tries.
const PAGING_ATTEMPTS: usize = 16;

struct Message {
    params: NpdschParams,
    payload: Arc<[u8]>,
    reported: bool,
}

impl Message {
    fn new(name: &'static str, params: NpdschParams, bytes: &[u8]) -> Result<Self, ConfigError> {
        Ok(Self { params, payload: padded(name, bytes, params.tbs_bits / 8)?, reported: false })
    }
}

fn padded(name: &'static str, bytes: &[u8], room: usize) -> Result<Arc<[u8]>, ConfigError> {
    let padding =
        room.checked_sub(bytes.len()).ok_or(ConfigError::TooLong { name, bytes: bytes.len(), room })?;
    Ok(bytes.iter().copied().chain(std::iter::repeat_n(0, padding)).collect())
}

/// SIB1-NB, and then the SI messages.
pub(super) struct Broadcast(Vec<Message>);

impl Broadcast {
    pub(super) fn new(
        physical: &PhysicalCell,
        schedule: &SiSchedule,
        sib1: &[u8],
        si_messages: &[Vec<u8>],
    ) -> Result<Self, ConfigError> {
        let sib1_bits = tbs::sib1_bits(physical.scheduling_info_sib1)
            .ok_or(ConfigError::Invalid("schedulingInfoSIB1 is reserved"))?;
        if si_messages.len() != schedule.messages.len() {
            return Err(ConfigError::Invalid("the SI messages are not as many as their schedule says"));
        }
        let mut messages = vec![Message::new("SIB1-NB", NpdschParams::sib1(sib1_bits), sib1)?];
        for (info, bytes) in schedule.messages.iter().zip(si_messages) {
            if !SchedulingInfo::TBS_BITS.contains(&info.tbs_bits) {
                return Err(ConfigError::Invalid("si-TB has no such size"));
            }
            messages.push(Message::new("an SI message", NpdschParams::bcch(info.tbs_bits.into()), bytes)?);
        }
        Ok(Self(messages))
    }

    pub(super) fn sib1_mut(&mut self) -> &mut [u8] {
        Arc::make_mut(&mut self.0[0].payload)
    }

    fn find(tti: Tti, calendar: &Calendar) -> Option<(usize, Part)> {
        calendar
            .sib1_part(tti)
            .map(|part| (0, part))
            .or_else(|| calendar.si_part(tti).map(|(n, part)| (n + 1, part)))
    }

    pub(super) fn content(&self, tti: Tti, calendar: &Calendar) -> Option<Npdsch> {
        Self::find(tti, calendar).map(|(n, part)| Npdsch {
            params: self.0[n].params,
            payload: self.0[n].payload.clone(),
            part,
        })
    }

    /// Gives each message to the capture when it is first sent.
    pub(super) fn report(&mut self, tti: Tti, calendar: &Calendar, indications: &mut VecDeque<Indication>) {
        if self.0.iter().any(|message| !message.reported)
            && let Some((n, _)) = Self::find(tti, calendar)
            && !std::mem::replace(&mut self.0[n].reported, true)
        {
            let bytes = self.0[n].payload[..].into();
            indications.push_back(Indication::Pdu { direction: Direction::Downlink, rnti: Rnti::SI, bytes });
        }
    }
}

/// The occasions are those of LTE. The search space starts in the first usable subframe from there (TS 36.304 §7).
pub(super) fn page(cell: &mut Cell, from: Tti, ue_id: u16, message: &[u8]) -> Result<(), ConfigError> {
    let PcchConfig { default_paging_cycle, nb_log2, npdcch_repetitions: r_max } = cell.common.pcch;
    let Block { size, params } = cell.sizes.holding(Rnti::PAGING, message.len(), r_max);
    let payload = padded("a paging message", message, params.tbs_bits / 8)?;
    let next = |from| lte::PcchConfig { default_paging_cycle, nb_log2 }.next_occasion(ue_id, from);
    let room = std::iter::successors(Some(next(from)), |&occasion| Some(next(occasion + 1)))
        .take(PAGING_ATTEMPTS)
        .find_map(|occasion| cell.plan.room(occasion, r_max, Some(params)))
        .ok_or(ConfigError::Invalid("too many pages are waiting"))?;

    // Table 16.6-2, for R = R_max.
    let dci_repetition = r_max.trailing_zeros().min(7) as u8;
    cell.plan.book_npdcch(&room, Rnti::PAGING, Dci::N2(DciN2 { size, dci_repetition }));
    cell.plan.book_npdsch(&room, params, &payload);
    cell.plan.report_pdu(&room, Rnti::PAGING, &payload);
    cell.plan.indicate(room.end(), Indication::Paged);
    Ok(())
}
