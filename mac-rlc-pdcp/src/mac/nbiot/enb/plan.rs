//! What has been booked of the downlink and the uplink.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use cellbench_phy::nbiot::downlink::{Content, Dci, Ncces, Npdcch, Npdsch, NpdschParams, npdcch_scrambling};
use cellbench_types::{Direction, Rnti, Tti};

use super::calendar::{Calendar, SearchSpace};
use crate::mac::enb::Indication;

/// From the last subframe of an NPDCCH to the first that its NPDSCH may take (TS 36.213 §16.4.1).
const NPDSCH_DELAY: u64 = 5;
/// A UE skips a search space unless the next one starts at least this long after its end (§16.6).
const SEARCH_SPACE_GUARD: u64 = 5;

/// Free subframes for an NPDCCH that fills its search space, and for the NPDSCH that follows.
pub(super) struct Room {
    npdcch: Vec<Tti>,
    npdsch: Vec<Tti>,
}

impl Room {
    pub(super) fn npdcch_end(&self) -> Tti {
        self.npdcch.last().copied().unwrap_or_default()
    }

    pub(super) fn end(&self) -> Tti {
        self.npdsch.last().copied().unwrap_or_else(|| self.npdcch_end())
    }
}

pub(super) struct Plan {
    calendar: Calendar,
    downlink: BTreeMap<Tti, Content>,
    /// One UE at a time has the whole uplink.
    uplink_free: Tti,
    /// Each is given out in its subframe.
    indications: Vec<(Tti, Indication)>,
}

impl Plan {
    pub(super) fn new(calendar: Calendar) -> Self {
        Self { calendar, downlink: BTreeMap::new(), uplink_free: Tti(0), indications: Vec::new() }
    }

    pub(super) fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    pub(super) fn reset(&mut self) {
        self.downlink.clear();
        self.indications.clear();
    }

    /// For the search space that starts in `k0`, whose size is `r_max`.
    pub(super) fn room(&self, k0: Tti, r_max: u16, npdsch: Option<NpdschParams>) -> Option<Room> {
        let free = |first, count| {
            let subframes = self.calendar.usable(first, r_max).take(count);
            subframes
                .map(|tti| (!self.downlink.contains_key(&tti)).then_some(tti))
                .collect::<Option<Vec<_>>>()
        };
        let npdcch = free(k0, r_max.into())?;
        let npdsch = free(*npdcch.last()? + NPDSCH_DELAY, npdsch.map_or(0, NpdschParams::total_subframes))?;
        Some(Room { npdcch, npdsch })
    }

    /// Likewise, if the UE monitors that search space.
    pub(super) fn room_in(&self, space: SearchSpace, k0: Tti, npdsch: Option<NpdschParams>) -> Option<Room> {
        let room = self.room(k0, space.0.max_repetitions, npdsch)?;
        let mut too_soon = k0.0 + 1..room.npdcch_end().0 + SEARCH_SPACE_GUARD;
        (!too_soon.any(|tti| space.starts_in(Tti(tti)))).then_some(room)
    }

    pub(super) fn book_npdcch(&mut self, room: &Room, rnti: Rnti, dci: Dci) {
        self.downlink.extend(npdcch_scrambling(room.npdcch.iter().copied()).map(|(tti, scrambled_from)| {
            (tti, Content::Npdcch([Some(Npdcch { rnti, dci, ncces: Ncces::Both, scrambled_from }), None]))
        }));
    }

    pub(super) fn book_npdsch(&mut self, room: &Room, params: NpdschParams, payload: &Arc<[u8]>) {
        let parts = params.parts(room.npdsch.iter().copied());
        self.downlink
            .extend(parts.map(|(tti, part)| {
                (tti, Content::Npdsch(Npdsch { params, payload: payload.clone(), part }))
            }));
    }

    pub(super) fn is_uplink_free(&self, first: Tti) -> bool {
        self.uplink_free <= first
    }

    pub(super) fn book_uplink(&mut self, last: Tti) {
        self.uplink_free = last + 1;
    }

    pub(super) fn indicate(&mut self, at: Tti, indication: Indication) {
        self.indications.push((at, indication));
    }

    /// For the capture, once the NPDSCH has been sent.
    pub(super) fn report_pdu(&mut self, room: &Room, rnti: Rnti, bytes: &[u8]) {
        self.indicate(
            room.end(),
            Indication::Pdu { direction: Direction::Downlink, rnti, bytes: bytes.into() },
        );
    }

    /// Forgets the subframes before `tti`, and gives out the indications that are due.
    pub(super) fn advance(&mut self, tti: Tti, indications: &mut VecDeque<Indication>) {
        while let Some(past) = self.downlink.first_entry().filter(|entry| *entry.key() < tti) {
            past.remove();
        }
        if !self.indications.is_empty() {
            indications.extend(
                self.indications.extract_if(.., |(at, _)| *at <= tti).map(|(_, indication)| indication),
            );
        }
    }

    pub(super) fn content(&self, tti: Tti) -> Option<Content> {
        self.downlink.get(&tti).cloned()
    }
}
