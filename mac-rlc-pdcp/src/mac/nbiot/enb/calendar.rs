//! What each downlink subframe may be used for (TS 36.213 §16.4, §16.6, TS 36.331 §5.2.1.2a, §5.2.3a).

use cellbench_phy::nbiot::downlink::{NpdschParams, Part};
use cellbench_types::Tti;
use cellbench_types::nbiot::{
    CommonConfig, DlGapConfig, DownlinkBitmap, DownlinkConfig, PhysicalCell, SchedulingInfo,
    SearchSpaceConfig, SiSchedule,
};

use super::ConfigError;

const SIB1_PERIOD_FRAMES: u64 = 256;
/// One repetition of SIB1-NB takes subframe 4 of every other one of these.
const SIB1_FRAMES: u64 = 16;

fn from(tti: Tti) -> impl Iterator<Item = Tti> {
    (tti.0..).map(Tti)
}

pub(super) struct Calendar {
    /// From the start of one repetition of SIB1-NB to the next, and to the first, in frames.
    sib1_spacing: u64,
    sib1_start: u64,
    bitmap: Option<DownlinkBitmap>,
    si: SiSchedule,
    gap: Option<DlGapConfig>,
}

impl Calendar {
    pub(super) fn new(
        physical: &PhysicalCell,
        common: &CommonConfig,
        downlink: &DownlinkConfig,
    ) -> Result<Self, ConfigError> {
        // Tables 16.4.1.3-3 and 16.4.1.3-4.
        let pci = u64::from(physical.pci.0);
        let (repetitions, sib1_start) = match physical.scheduling_info_sib1 % 3 {
            0 => (4, 16 * (pci % 4)),
            1 => (8, 16 * (pci % 2)),
            _ => (16, pci % 2),
        };
        let calendar = Self {
            sib1_spacing: SIB1_PERIOD_FRAMES / repetitions,
            sib1_start,
            bitmap: downlink.bitmap,
            si: downlink.si.clone(),
            gap: common.dl_gap,
        };
        calendar.check(common).map_err(ConfigError::Invalid)?;
        Ok(calendar)
    }

    /// Refuses what would leave no subframe for something that must be sent.
    fn check(&self, common: &CommonConfig) -> Result<(), &'static str> {
        let require = |holds: bool, otherwise| holds.then_some(()).ok_or(otherwise);
        require(
            self.bitmap.is_none_or(|bitmap| matches!(bitmap.length, 10 | 40)),
            "downlinkBitmap has neither 10 nor 40 bits",
        )?;
        require(
            self.gap.is_none_or(|gap| gap.periodicity >= 64 && gap.duration_eighths <= 4),
            "dl-Gap is out of range",
        )?;
        let windows = self.si.messages.len() * usize::from(self.si.window_length);
        require(windows > 0, "there is no SI window")?;
        for message in &self.si.messages {
            require(windows < 10 * usize::from(message.periodicity), "the SI windows fill si-Periodicity")?;
            let span = 10 * usize::from(message.repetition_pattern);
            let fits = |frame| {
                from(Tti(10 * frame)).take(span).filter(|&tti| self.is_valid(tti)).count()
                    >= subframes(message)
            };
            require(
                (0..SIB1_PERIOD_FRAMES).all(fits),
                "an SI message does not end before its next repetition",
            )?;
        }
        let pcch = common.pcch;
        require(
            pcch.default_paging_cycle > 0 && (-10..=2).contains(&pcch.nb_log2),
            "the paging cycle is out of range",
        )?;
        let mut repetitions = common
            .levels
            .iter()
            .map(|level| level.search_space.max_repetitions)
            .chain([pcch.npdcch_repetitions]);
        require(
            repetitions.all(u16::is_power_of_two),
            "the repetitions of a search space are no power of two",
        )?;
        let acknowledges =
            common.levels.iter().all(|level| level.ack_nack_repetitions_msg4.is_power_of_two());
        require(acknowledges, "ack-NACK-NumRepetitions-Msg4 is no power of two")
    }

    pub(super) fn sib1_part(&self, tti: Tti) -> Option<Part> {
        let passed = (tti.0 / 10 + self.sib1_spacing - self.sib1_start) % self.sib1_spacing;
        (tti.subframe() == 4 && passed < SIB1_FRAMES && passed.is_multiple_of(2))
            .then(|| Part { index: (passed / 2) as u8, scrambled_from: Tti(tti.0 - 10 * passed) })
    }

    /// Whether it is an "NB-IoT DL subframe".
    fn is_valid(&self, tti: Tti) -> bool {
        let taken = match tti.subframe() {
            0 | 5 => true,
            4 => self.sib1_part(tti).is_some(),
            9 => tti.sfn().is_multiple_of(2),
            _ => false,
        };
        !taken && self.bitmap.is_none_or(|bitmap| bitmap.valid >> (tti.0 % u64::from(bitmap.length)) & 1 == 1)
    }

    /// The SI message that `tti` carries a part of.
    pub(super) fn si_part(&self, tti: Tti) -> Option<(usize, Part)> {
        let (frame, window_frames) = (tti.0 / 10, u64::from(self.si.window_length) / 10);
        self.si.messages.iter().enumerate().find_map(|(n, message)| {
            let period = u64::from(message.periodicity);
            let start = (n as u64 * window_frames + u64::from(self.si.radio_frame_offset)) % period;
            let passed = Some((frame + period - start) % period).filter(|&passed| passed < window_frames)?;
            let first_frame = frame.checked_sub(passed % u64::from(message.repetition_pattern))?;
            let used =
                || from(Tti(10 * first_frame)).filter(|&tti| self.is_valid(tti)).take(subframes(message));
            let index = used().position(|other| other == tti)? as u8;
            Some((n, Part { index, scrambled_from: used().next()? }))
        })
    }

    /// The subframes from `first` on that an NPDCCH with this R_max and its NPDSCH may use (TS 36.211 §10.2.3.4).
    pub(super) fn usable(&self, first: Tti, r_max: u16) -> impl Iterator<Item = Tti> {
        let gap = self.gap.filter(|gap| r_max >= gap.threshold);
        let in_gap = move |tti: Tti| {
            gap.is_some_and(|gap| {
                8 * (tti.0 % Tti::PERIOD % u64::from(gap.periodicity))
                    < u64::from(gap.duration_eighths) * u64::from(gap.periodicity)
            })
        };
        from(first).filter(move |&tti| self.is_valid(tti) && !in_gap(tti) && self.si_part(tti).is_none())
    }
}

fn subframes(message: &SchedulingInfo) -> usize {
    NpdschParams::bcch(message.tbs_bits.into()).subframes.into()
}

/// A type 2 common or a UE-specific search space.
#[derive(Clone, Copy)]
pub(super) struct SearchSpace(pub(super) SearchSpaceConfig);

impl SearchSpace {
    /// T, which is also the "PDCCH period".
    fn period(self) -> u64 {
        (u64::from(self.0.max_repetitions) * u64::from(self.0.start_sf_halves) / 2).max(4)
    }

    /// The length of a timer that RRC gives in periods (TS 36.331 §6.7.3.2).
    pub(super) fn subframes(self, periods: u8) -> u64 {
        (u64::from(periods) * self.period()).min(Tti::PERIOD)
    }

    /// Whether `tti` is a subframe k0.
    pub(super) fn starts_in(self, tti: Tti) -> bool {
        tti.0 % Tti::PERIOD % self.period() == self.period() * u64::from(self.0.offset_eighths) / 8
    }

    /// The field "DCI subframe repetition number" for R = R_max (Tables 16.6-1 and 16.6-3).
    pub(super) fn dci_repetition(self) -> u8 {
        self.0.max_repetitions.trailing_zeros().min(3) as u8
    }
}
