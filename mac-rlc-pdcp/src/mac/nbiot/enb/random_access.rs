//! From the preamble to the grant for Msg3 (TS 36.321 §5.1.4, TS 36.213 §16.3).

use std::ops::Range;

use cellbench_phy::nbiot::downlink::{Dci, DciN0, DciN1, RarGrant};
use cellbench_phy::nbiot::uplink::{NprachDetection, Spacing, Tones};
use cellbench_types::nbiot::CoverageLevel;
use cellbench_types::{Rnti, Tti};

use super::calendar::SearchSpace;
use super::link::{self, Block};
use super::ue::Ue;
use super::{Cell, MAX_UES};
use crate::mac::pdu::Rar;

/// Above the RA-RNTIs.
const TEMPORARY_RNTIS: Range<u16> = 0x1001..0xf000;
/// k0 for I_Delay = 0. Msg3 starts after the end of the subframe that lies this far behind the response.
const MSG3_DELAY: u64 = 12;
/// MCS 0 of Table 16.3.3-1, and the I_RU that gives its size in a DCI with MCS 0.
const MSG3_BITS: usize = 88;
const MSG3_RESOURCE_UNITS: u8 = 4;
const MSG3_I_RU: u8 = 3;
/// At 15 kHz Msg3 is wider than the preamble, and may have less power in each subcarrier.
const MSG3_MARGIN_DB: f32 = 3.0;
/// The 15 bits of the grant come first in the 20 that LTE has (TS 36.321 Figure 6.1.5-3b).
const RESERVED_BITS: u32 = 5;

/// What a random access has shown of a UE.
#[derive(Clone, Copy)]
pub(super) struct Access {
    pub(super) level: usize,
    pub(super) tones: Tones,
    /// What the uplink is expected to have, per occupied subcarrier.
    pub(super) snr_db: f32,
}

/// With more than two repetitions a UE sends at full power, so a good SNR then says little about one with fewer
/// (TS 36.213 §16.2.1.1.1). This is the most that is believed of a UE at this level.
pub(super) fn max_snr_db(level: &CoverageLevel) -> f32 {
    13.0 - 10.0 * f32::from(level.nprach.repetitions).log10()
}

/// The subframes in which the NPDCCH of the response must lie (Table 5.1.4-1).
fn window(preamble: &NprachDetection, level: &CoverageLevel) -> Range<Tti> {
    let start = preamble.occasion.last + if level.nprach.repetitions >= 64 { 41 } else { 4 };
    start..start + SearchSpace(level.search_space).subframes(level.ra_response_window_pp)
}

/// TS 36.211 §10.1.6.1, and `nprach-SubcarrierMSG3-RangeStart` in TS 36.331.
fn announces_several_tones(preamble: &NprachDetection, level: &CoverageLevel) -> bool {
    let first = u16::from(level.nprach.subcarriers) * u16::from(level.msg3_range_start_thirds) / 3;
    level.nprach.repetitions < 32 && u16::from(preamble.subcarrier) >= first
}

pub(super) struct RandomAccess {
    tones: Tones,
    /// Those that await their response.
    preambles: Vec<NprachDetection>,
    next_rnti: u16,
}

impl RandomAccess {
    pub(super) fn new(tones: Tones) -> Self {
        Self { tones, preambles: Vec::with_capacity(MAX_UES), next_rnti: TEMPORARY_RNTIS.start }
    }

    pub(super) fn reset(&mut self) {
        self.preambles.clear();
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.preambles.is_empty()
    }

    pub(super) fn handle_preamble(&mut self, preamble: &NprachDetection) {
        if self.preambles.len() < MAX_UES {
            self.preambles.push(*preamble);
        }
    }

    /// Answers one preamble in a search space.
    pub(super) fn schedule(&mut self, tti: Tti, cell: &mut Cell, ues: &mut Vec<Ue>) {
        if self.preambles.is_empty() {
            return;
        }
        self.preambles
            .retain(|preamble| tti < window(preamble, &cell.common.levels[preamble.occasion.level]).end);
        for index in 0..self.preambles.len() {
            if ues.len() < MAX_UES
                && let Some(ue) = self.respond(tti, &self.preambles[index], cell, ues)
            {
                self.next_rnti = ue.rnti().0 + 1;
                self.preambles.remove(index);
                return ues.push(ue);
            }
        }
    }

    /// None unless a search space with room for the response starts in `tti`.
    fn respond(&self, tti: Tti, preamble: &NprachDetection, cell: &mut Cell, ues: &[Ue]) -> Option<Ue> {
        let level = cell.common.levels[preamble.occasion.level];
        let (space, window) = (SearchSpace(level.search_space), window(preamble, &level));
        if !window.contains(&tti) || !space.starts_in(tti) {
            return None;
        }
        let ra_rnti = Rnti(1 + preamble.occasion.first.sfn() / 4);
        let Block { size, params } = cell.sizes.holding(ra_rnti, Rar::BYTES, space.0.max_repetitions);
        let room =
            cell.plan.room_in(space, tti, Some(params)).filter(|room| window.contains(&room.npdcch_end()))?;
        let msg3_at = room.end() + MSG3_DELAY + 1;

        let tones =
            if announces_several_tones(preamble, &level) { self.tones } else { self.tones.min(Tones::One) };
        let margin_db = if tones.spacing() == Spacing::Khz15 { MSG3_MARGIN_DB } else { 0.0 };
        let snr_db = preamble.snr_db.min(max_snr_db(&level)) - margin_db;
        let (i_sc, i_rep) =
            (link::subcarriers(tones), link::uplink_i_rep(MSG3_BITS, MSG3_RESOURCE_UNITS, tones, snr_db));
        let mut ue =
            Ue::contending(self.free_rnti(ues), Access { level: preamble.occasion.level, tones, snr_db });
        ue.expect_msg3(DciN0 { i_sc, i_rep, i_ru: MSG3_I_RU, ..DciN0::default() }, msg3_at, cell)?;

        let grant =
            RarGrant { spacing_15_khz: tones.spacing() == Spacing::Khz15, i_sc, i_delay: 0, i_rep, i_mcs: 0 };
        let response = Rar {
            // The "start subcarrier index" of TS 36.321 §6.2.2 counts from the edge of the carrier (TS 36.331 §6.7.3.2).
            preamble: level.nprach.subcarrier_offset + preamble.subcarrier,
            timing_advance: preamble.timing_advance(),
            grant: u32::from(grant.pack()) << RESERVED_BITS,
            temporary_c_rnti: ue.rnti(),
        };
        let mut payload = Vec::new();
        Rar::write_pdu(&[response], params.tbs_bits / 8, &mut payload);
        cell.plan.book_npdcch(
            &room,
            ra_rnti,
            Dci::N1(DciN1 { size, dci_repetition: space.dci_repetition(), ..DciN1::default() }),
        );
        cell.plan.report_pdu(&room, ra_rnti, &payload);
        cell.plan.book_npdsch(&room, params, &payload.into());
        tracing::debug!(?preamble, rnti = %ue.rnti(), %tti, ?grant, "random access response");
        Some(ue)
    }

    fn free_rnti(&self, ues: &[Ue]) -> Rnti {
        let is_free = |rnti: &Rnti| ues.iter().all(|ue| ue.rnti() != *rnti);
        (self.next_rnti..TEMPORARY_RNTIS.end)
            .chain(TEMPORARY_RNTIS)
            .map(Rnti)
            .find(is_free)
            .expect("there are far more RNTIs than UEs")
    }
}
