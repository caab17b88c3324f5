//! What each downlink subframe is for, as far as the UE has read the system information.

use cellbench_phy::nbiot::downlink::{NpdschParams, Part};
use cellbench_phy::nbiot::tbs;
use cellbench_types::Tti;
use cellbench_types::nbiot::{DlGapConfig, DownlinkConfig, PhysicalCell};

/// SIB1-NB keeps its contents for this many frames (TS 36.331 §5.2.1.2a).
pub(super) const SIB1_PERIOD: u64 = 256;
/// A search for a subframe gives up after the longest period of an SI message.
const HORIZON: u64 = 40_960;

/// The subframes from `from` on.
pub(super) fn onwards(from: Tti) -> impl Iterator<Item = Tti> + Clone {
    (from.0..=from.0 + HORIZON).map(Tti)
}

#[derive(Clone, Debug)]
pub struct Schedule {
    cell: PhysicalCell,
    /// From SIB1-NB.
    pub downlink: Option<DownlinkConfig>,
    /// From SIB2-NB.
    pub gap: Option<DlGapConfig>,
}

impl Schedule {
    pub fn new(cell: PhysicalCell) -> Self {
        Self { cell, downlink: None, gap: None }
    }

    /// Whether the UE may count on NRS (TS 36.211 §10.2.6).
    pub fn has_nrs(&self, tti: Tti) -> bool {
        match tti.subframe() {
            0 | 4 => true,
            9 => tti.sfn() % 2 == 1,
            1 | 3 if !self.cell.mode.is_in_band() => true,
            _ => self.downlink.is_some() && self.is_valid(tti),
        }
    }

    /// TS 36.213 Tables 16.4.1.3-3 and 16.4.1.3-4.
    pub(super) fn sib1(&self, tti: Tti) -> Option<(NpdschParams, Part)> {
        if tti.subframe() != 4 {
            return None;
        }
        let (info, pci) = (self.cell.scheduling_info_sib1, u64::from(self.cell.pci.0));
        let (repetitions, first_frame) = match info % 3 {
            0 => (4, 16 * (pci % 4)),
            1 => (8, 16 * (pci % 2)),
            _ => (16, pci % 2),
        };
        let frames_in = (tti.0 / 10 + SIB1_PERIOD - first_frame) % (SIB1_PERIOD / repetitions);
        let part =
            Part { index: (frames_in / 2) as u8, scrambled_from: Tti(tti.0.checked_sub(10 * frames_in)?) };
        (frames_in < 16 && frames_in.is_multiple_of(2))
            .then_some((NpdschParams::sib1(tbs::sib1_bits(info)?), part))
    }

    /// Whether it is an NB-IoT downlink subframe (TS 36.213 §16.4).
    pub(super) fn is_valid(&self, tti: Tti) -> bool {
        let taken = matches!(tti.subframe(), 0 | 5) || tti.0 % 20 == 9 || self.sib1(tti).is_some();
        let bitmap = self.downlink.as_ref().and_then(|downlink| downlink.bitmap);
        !taken
            && bitmap
                .is_none_or(|bitmap| bitmap.valid >> (tti.0 % u64::from(bitmap.length.max(1)) % 64) & 1 == 1)
    }

    /// The SI message that a subframe carries, by its place in the list (TS 36.331 §5.2.3a).
    pub(super) fn si_message(&self, tti: Tti) -> Option<(usize, NpdschParams, Part)> {
        let si = &self.downlink.as_ref()?.si;
        let window = u64::from(si.window_length);
        si.messages.iter().enumerate().find_map(|(n, message)| {
            let first_frame = n as u64 * window / 10 + u64::from(si.radio_frame_offset);
            let passed =
                tti.0.checked_sub(10 * first_frame)?.checked_rem(10 * u64::from(message.periodicity))?;
            if passed >= window || !self.is_valid(tti) {
                return None;
            }
            let start = tti.0 - passed.checked_rem(10 * u64::from(message.repetition_pattern))?;
            let params = NpdschParams::bcch(message.tbs_bits.into());
            let (_, part) = params
                .parts((start..=tti.0).map(Tti).filter(|&at| self.is_valid(at)))
                .find(|&(at, _)| at == tti)?;
            Some((n, params, part))
        })
    }

    /// The subframes from `from` on that an NPDCCH or its NPDSCH can take (TS 36.211 §10.2.3.4, TS 36.213 §16.6).
    pub(super) fn usable(&self, from: Tti, r_max: u16) -> impl Iterator<Item = Tti> {
        let gap = self.gap.filter(|gap| r_max >= gap.threshold);
        let in_gap = move |tti: Tti| {
            gap.is_some_and(|DlGapConfig { periodicity, duration_eighths, .. }| {
                8 * (tti.0 % u64::from(periodicity.max(1)))
                    < u64::from(periodicity) * u64::from(duration_eighths)
            })
        };
        onwards(from).filter(move |&tti| self.is_valid(tti) && !in_gap(tti) && self.si_message(tti).is_none())
    }
}
