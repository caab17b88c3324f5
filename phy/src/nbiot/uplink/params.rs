//! What both ends must know of the cell and of one NPUSCH (TS 36.213 §16.3.3, §16.4.2, §16.5.1).

use std::ops::Range;

use cellbench_types::nbiot::{CommonConfig, NprachFormat, NprachResource, NpuschConfigCommon};
use cellbench_types::{Pci, Rnti};

use super::UplinkError;
use crate::nbiot::downlink::{DciN0, RarGrant};
use crate::nbiot::tbs;

/// The part of SIB2-NB that shapes the uplink signals.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UplinkCell {
    pub(super) pci: Pci,
    pub(super) nprach_format: NprachFormat,
    /// By coverage level.
    pub(super) nprach: Vec<NprachResource>,
    pub(super) npusch: NpuschConfigCommon,
}

impl UplinkCell {
    pub fn new(pci: Pci, common: &CommonConfig) -> Result<Self, UplinkError> {
        let check = |name, value: u16, allowed| UplinkError::check_range(name, value.into(), allowed);
        let nprach: Vec<_> = common.levels.iter().map(|level| level.nprach).collect();
        UplinkError::check_range("the number of levels", nprach.len(), (1..=3).contains(&nprach.len()))?;
        for &NprachResource { periodicity, start_time, subcarrier_offset, subcarriers, repetitions } in
            &nprach
        {
            let end = u16::from(subcarrier_offset) + u16::from(subcarriers);
            check("nprach-Periodicity", periodicity, periodicity > 0 && periodicity % 10 == 0)?;
            check("nprach-StartTime", start_time, start_time <= 1024)?;
            check("nprach-NumSubcarriers", subcarriers.into(), subcarriers > 0 && subcarriers % 12 == 0)?;
            check("the end of the NPRACH subcarriers", end, end <= 48)?;
            check("the NPRACH repetitions", repetitions.into(), repetitions.is_power_of_two())?;
        }
        let dmrs = common.npusch.dmrs;
        check(
            "threeTone-CyclicShift",
            dmrs.three_tone_cyclic_shift.into(),
            dmrs.three_tone_cyclic_shift < 3,
        )?;
        check("sixTone-CyclicShift", dmrs.six_tone_cyclic_shift.into(), dmrs.six_tone_cyclic_shift < 4)?;
        let cell = Self { pci, nprach_format: common.nprach_format, nprach, npusch: common.npusch };
        cell.check_nprach_load()?;
        Ok(cell)
    }
}

/// Δf.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Khz3_75,
    Khz15,
}

impl Spacing {
    pub fn of(grant: RarGrant) -> Self {
        if grant.spacing_15_khz { Self::Khz15 } else { Self::Khz3_75 }
    }
}

/// The width of a resource unit (TS 36.211 Table 10.1.2.3-1). All but the first are at 15 kHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tones {
    OneAt3_75Khz,
    One,
    Three,
    Six,
    Twelve,
}

impl Tones {
    pub const fn count(self) -> usize {
        match self {
            Self::OneAt3_75Khz | Self::One => 1,
            Self::Three => 3,
            Self::Six => 6,
            Self::Twelve => 12,
        }
    }

    pub const fn spacing(self) -> Spacing {
        if matches!(self, Self::OneAt3_75Khz) { Spacing::Khz3_75 } else { Spacing::Khz15 }
    }

    /// N_slots^UL of format 1.
    pub(super) const fn slots(self) -> usize {
        if self.count() == 1 { 16 } else { 24 / self.count() }
    }

    /// The modulation symbols in a resource unit of format 1.
    pub const fn symbols(self) -> usize {
        6 * self.slots() * self.count()
    }
}

/// Subcarriers that a grant can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Allocation {
    pub(super) tones: Tones,
    pub(super) first: usize,
}

impl Allocation {
    /// From I_sc (Table 16.5.1.1-1).
    pub fn new(spacing: Spacing, i_sc: u8) -> Result<Self, UplinkError> {
        let (tones, first) = match (spacing, usize::from(i_sc)) {
            (Spacing::Khz3_75, i @ 0..48) => (Tones::OneAt3_75Khz, i),
            (Spacing::Khz15, i @ 0..12) => (Tones::One, i),
            (Spacing::Khz15, i @ 12..16) => (Tones::Three, 3 * (i - 12)),
            (Spacing::Khz15, i @ 16..18) => (Tones::Six, 6 * (i - 16)),
            (Spacing::Khz15, 18) => (Tones::Twelve, 0),
            (_, value) => return Err(UplinkError::OutOfRange { name: "the subcarrier indication", value }),
        };
        Ok(Self { tones, first })
    }

    pub const fn tones(self) -> Tones {
        self.tones
    }

    /// In subcarriers of 3.75 kHz.
    pub(super) fn narrow_subcarriers(self) -> Range<usize> {
        let width = if self.tones.spacing() == Spacing::Khz15 { 4 } else { 1 };
        width * self.first..width * (self.first + self.tones.count())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NpuschFormat {
    /// Format 1.
    Data {
        resource_units: u8,
        /// Q_m, 1 or 2.
        bits_per_symbol: u8,
        tbs_bits: usize,
        /// rv_DCI, 0 or 1.
        rv: u8,
    },
    /// Format 2.
    Acknowledgement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NpuschParams {
    pub(super) rnti: Rnti,
    pub(super) allocation: Allocation,
    pub(super) repetitions: u8,
    pub(super) format: NpuschFormat,
    /// The UE's own `groupHoppingDisabled`, which does not apply to Msg3.
    pub group_hopping_disabled: bool,
}

impl NpuschParams {
    /// `spacing` is that of the latest random access response.
    pub fn granted(rnti: Rnti, spacing: Spacing, dci: DciN0) -> Result<Self, UplinkError> {
        let allocation = Allocation::new(spacing, dci.i_sc)?;
        // Table 16.5.1.2-1.
        let (bits_per_symbol, i_tbs) = match (allocation.tones.count(), dci.i_mcs) {
            (1, 0) => (1, 0),
            (1, 1) => (1, 2),
            (1, 2) => (2, 1),
            (1, 11..) => (2, u8::MAX),
            (_, i_mcs) => (2, i_mcs),
        };
        UplinkError::check_range("the resource assignment", dci.i_ru.into(), dci.i_ru < 8)?;
        UplinkError::check_range("the repetition number", dci.i_rep.into(), dci.i_rep < 8)?;
        let tbs_bits = tbs::uplink_bits(i_tbs, dci.i_ru)
            .ok_or(UplinkError::OutOfRange { name: "the MCS", value: dci.i_mcs.into() })?;
        let resource_units = tbs::LENGTHS[usize::from(dci.i_ru)];
        let format = NpuschFormat::Data { resource_units, bits_per_symbol, tbs_bits, rv: dci.rv & 1 };
        Ok(Self { rnti, allocation, repetitions: 1 << dci.i_rep, format, group_hopping_disabled: false })
    }

    /// Table 16.3.3-1.
    pub fn msg3(rnti: Rnti, grant: RarGrant) -> Result<Self, UplinkError> {
        let spacing = Spacing::of(grant);
        let single_tone = Allocation::new(spacing, grant.i_sc)?.tones.count() == 1;
        let (i_mcs, i_ru) = match grant.i_mcs {
            0 => (0, 3),
            1 => (if single_tone { 2 } else { 1 }, 2),
            2 => (6, 0),
            other => return Err(UplinkError::OutOfRange { name: "the MCS of Msg3", value: other.into() }),
        };
        Self::granted(
            rnti,
            spacing,
            DciN0 { i_sc: grant.i_sc, i_rep: grant.i_rep, i_mcs, i_ru, ..DciN0::default() },
        )
    }

    /// On the subcarrier that the HARQ-ACK resource field names (Tables 16.4.2-1 and 16.4.2-2).
    pub fn acknowledgement(
        rnti: Rnti,
        spacing: Spacing,
        resource: u8,
        repetitions: u8,
    ) -> Result<Self, UplinkError> {
        UplinkError::check_range(
            "ack-NACK-NumRepetitions",
            repetitions.into(),
            repetitions.is_power_of_two(),
        )?;
        let subcarrier = if spacing == Spacing::Khz15 { resource % 4 } else { 38 + resource % 8 };
        let (allocation, format) = (Allocation::new(spacing, subcarrier)?, NpuschFormat::Acknowledgement);
        Ok(Self { rnti, allocation, repetitions, format, group_hopping_disabled: false })
    }

    pub const fn tones(&self) -> Tones {
        self.allocation.tones
    }

    pub const fn repetitions(&self) -> u8 {
        self.repetitions
    }

    pub const fn format(&self) -> NpuschFormat {
        self.format
    }

    /// The size of the transport block; 0 for format 2.
    pub const fn tbs_bytes(&self) -> usize {
        match self.format {
            NpuschFormat::Data { tbs_bits, .. } => tbs_bits / 8,
            NpuschFormat::Acknowledgement => 0,
        }
    }
}
