//! SIB2-NB (TS 36.331 §6.7.3.1, §6.7.3.2).

use cellbench_types::nbiot as plain;

use super::elements::*;
use crate::asn1::*;
use crate::lte::wire::broadcast::{N310, N311, T311};
use crate::lte::wire::common::{ALPHAS, Alpha, PowerRamping, PreambleTransMax, SrsSubframeConfig};
use crate::lte::wire::elements::TimeAlignmentTimer;
use crate::lte::wire::half;
use crate::{Error, nbiot};

type PerLevel<T> = List<T, 1, 3>;

enumerated! {
    RaResponseWindowSize = "pp2 pp3 pp4 pp5 pp6 pp7 pp8 pp10";
    ContentionResolutionTimer = "pp1 pp2 pp3 pp4 pp8 pp16 pp32 pp64";
    ModificationPeriodCoeff = "n16 n32 n64 n128";
    DefaultPagingCycle = "rf128 rf256 rf512 rf1024";
    Nb = "fourT twoT oneT halfT quarterT one8thT one16thT one32ndT one64thT one128thT one256thT one512thT
        one1024thT spare3 spare2 spare1";
    NprachPrefix = "us66dot7 us266dot7";
    NprachPeriodicity = "ms40 ms80 ms160 ms240 ms320 ms640 ms1280 ms2560";
    NprachStartTime = "ms8 ms16 ms32 ms64 ms128 ms256 ms512 ms1024";
    NprachSubcarrierOffset = "n0 n12 n24 n36 n2 n18 n34 spare1";
    NprachSubcarriers = "n12 n24 n36 n48";
    Msg3RangeStart = "zero oneThird twoThird one";
    PreambleAttempts = "n3 n4 n5 n6 n7 n8 n10 spare1";
    PreambleRepetitions = "n1 n2 n4 n8 n16 n32 n64 n128";
    GapThreshold = "n32 n64 n128 n256";
    GapPeriodicity = "sf64 sf128 sf256 sf512";
    GapDuration = "oneEighth oneFourth threeEighth oneHalf";
    T300 = "ms2500 ms4000 ms6000 ms10000 ms15000 ms25000 ms40000 ms60000";
    T310 = "ms0 ms200 ms500 ms1000 ms2000 ms4000 ms8000";
}

const NB_LOG2: [i8; 13] = [2, 1, 0, -1, -2, -3, -4, -5, -6, -7, -8, -9, -10];
const FORMATS: [plain::NprachFormat; 2] = [plain::NprachFormat::Format0, plain::NprachFormat::Format1];
const GAP_EIGHTHS: [u8; 4] = [1, 2, 3, 4];
/// What `RSRP-Range` 0 stands for as a threshold.
const LOWEST_RSRP_DBM: i16 = -140;

sequence! {
    #[non_exhaustive]
    Sib2 {
        common "radioResourceConfigCommon-r13": Common,
        timers "ue-TimersAndConstants-r13": Timers,
        frequency "freqInfo-r13": FreqInfo,
        time_alignment "timeAlignmentTimerCommon-r13": TimeAlignmentTimer,
        other_bands "multiBandInfoList-r13"?: List<Emission, 1, 8>,
        late "lateNonCriticalExtension"?: Octets,
    }
    #[non_exhaustive]
    Timers {
        t300 "t300-r13": T300,
        t301 "t301-r13": T300,
        t310 "t310-r13": T310,
        n310 "n310-r13": N310,
        t311 "t311-r13": T311,
        n311 "n311-r13": N311,
    }
    FreqInfo {
        uplink "ul-CarrierFreq-r13"?: CarrierFreq,
        emission "additionalSpectrumEmission-r13": Emission,
    }
    #[non_exhaustive]
    Common {
        rach "rach-ConfigCommon-r13": Rach,
        bcch "bcch-Config-r13": Bcch,
        pcch "pcch-Config-r13": Pcch,
        nprach "nprach-Config-r13": Nprach,
        npdsch "npdsch-ConfigCommon-r13": Npdsch,
        npusch "npusch-ConfigCommon-r13": Npusch,
        gap "dl-Gap-r13"?: Gap,
        power "uplinkPowerControlCommon-r13": PowerControl,
    }
    #[non_exhaustive]
    Rach {
        trans_max "preambleTransMax-CE-r13": PreambleTransMax,
        ramping "powerRampingParameters-r13": PowerRamping,
        levels "rach-InfoList-r13": PerLevel<RachLevel>,
        failure_offset "connEstFailOffset-r13"?: U8<0, 15>,
    }
    RachLevel {
        window "ra-ResponseWindowSize-r13": RaResponseWindowSize,
        contention "mac-ContentionResolutionTimer-r13": ContentionResolutionTimer,
    }
    Bcch {
        coefficient "modificationPeriodCoeff-r13": ModificationPeriodCoeff,
    }
    Pcch {
        cycle "defaultPagingCycle-r13": DefaultPagingCycle,
        nb "nB-r13": Nb,
        repetitions "npdcch-NumRepetitionPaging-r13": NpdcchRepetitions,
    }
    Nprach {
        prefix "nprach-CP-Length-r13": NprachPrefix,
        thresholds "rsrp-ThresholdsPrachInfoList-r13"?: List<Int<i16, 0, 97>, 1, 2>,
        levels "nprach-ParametersList-r13": PerLevel<NprachLevel>,
    }
    NprachLevel {
        periodicity "nprach-Periodicity-r13": NprachPeriodicity,
        start_time "nprach-StartTime-r13": NprachStartTime,
        first "nprach-SubcarrierOffset-r13": NprachSubcarrierOffset,
        subcarriers "nprach-NumSubcarriers-r13": NprachSubcarriers,
        multi_tone "nprach-SubcarrierMSG3-RangeStart-r13": Msg3RangeStart,
        attempts "maxNumPreambleAttemptCE-r13": PreambleAttempts,
        repetitions "numRepetitionsPerPreambleAttempt-r13": PreambleRepetitions,
        r_max "npdcch-NumRepetitions-RA-r13": NpdcchRepetitions,
        start "npdcch-StartSF-CSS-RA-r13": NpdcchStart,
        offset "npdcch-Offset-RA-r13": NpdcchOffset,
    }
    Npdsch {
        power "nrs-Power-r13": I8<-60, 50>,
    }
    Npusch {
        levels "ack-NACK-NumRepetitions-Msg4-r13": PerLevel<AckNackRepetitions>,
        srs "srs-SubframeConfig-r13"?: SrsSubframeConfig,
        dmrs "dmrs-Config-r13"?: Dmrs,
        signals "ul-ReferenceSignalsNPUSCH-r13": ReferenceSignals,
    }
    Dmrs {
        base_3 "threeTone-BaseSequence-r13"?: U8<0, 12>,
        shift_3 "threeTone-CyclicShift-r13": U8<0, 2>,
        base_6 "sixTone-BaseSequence-r13"?: U8<0, 14>,
        shift_6 "sixTone-CyclicShift-r13": U8<0, 3>,
        base_12 "twelveTone-BaseSequence-r13"?: U8<0, 30>,
    }
    ReferenceSignals {
        hopping "groupHoppingEnabled-r13": bool,
        assignment "groupAssignmentNPUSCH-r13": U8<0, 29>,
    }
    Gap {
        threshold "dl-GapThreshold-r13": GapThreshold,
        periodicity "dl-GapPeriodicity-r13": GapPeriodicity,
        duration "dl-GapDurationCoeff-r13": GapDuration,
    }
    PowerControl {
        p0 "p0-NominalNPUSCH-r13": I8<-126, 24>,
        alpha "alpha-r13": Alpha,
        msg3 "deltaPreambleMsg3-r13": I8<-1, 6>,
    }
}

impl Sib2 {
    pub(super) fn new(sib: &nbiot::Sib2) -> Result<Self> {
        let plain::UeTimers { t300, t301, t310, n310, t311, n311 } = sib.timers;
        Ok(Self {
            common: Common::new(&sib.common)?,
            timers: Timers {
                t300: T300::of(t300)?,
                t301: T300::of(t301)?,
                t310: T310::of(t310)?,
                n310: N310::of(n310)?,
                t311: T311::of(t311)?,
                n311: N311::of(n311)?,
            },
            frequency: FreqInfo { uplink: sib.uplink.map(CarrierFreq::new).transpose()?, emission: Int(1) },
            time_alignment: Enumerated::of_limit(sib.common.time_alignment_timer)?,
            other_bands: None,
            late: None,
        })
    }

    pub(super) fn read(&self) -> Result<nbiot::Sib2> {
        let Timers { t300, t301, t310, n310, t311, n311 } = self.timers;
        Ok(nbiot::Sib2 {
            common: self.common.read(self.time_alignment)?,
            timers: plain::UeTimers {
                t300: t300.number()?,
                t301: t301.number()?,
                t310: t310.number()?,
                n310: n310.number()?,
                t311: t311.number()?,
                n311: n311.number()?,
            },
            uplink: self.frequency.uplink.as_ref().map(CarrierFreq::read).transpose()?,
        })
    }
}

impl Common {
    fn new(config: &plain::CommonConfig) -> Result<Self> {
        let thresholds =
            config.rsrp_thresholds_dbm.iter().map(|dbm| Int(dbm.saturating_sub(LOWEST_RSRP_DBM)));
        Ok(Self {
            rach: Rach::new(config)?,
            bcch: Bcch { coefficient: Enumerated::of(config.modification_period_coeff)? },
            pcch: Pcch {
                cycle: Enumerated::of(config.pcch.default_paging_cycle)?,
                nb: Enumerated::among(&NB_LOG2, config.pcch.nb_log2)?,
                repetitions: Enumerated::of(config.pcch.npdcch_repetitions)?,
            },
            nprach: Nprach {
                prefix: Enumerated::among(&FORMATS, config.nprach_format)?,
                thresholds: List::unless_empty(thresholds.collect()),
                levels: config.levels.iter().map(NprachLevel::new).collect::<Result<_>>()?,
            },
            npdsch: Npdsch { power: Int(config.nrs_power_dbm) },
            npusch: Npusch::new(config)?,
            gap: config.dl_gap.map(Gap::new).transpose()?,
            power: PowerControl {
                p0: Int(config.power.p0_nominal_npusch_dbm),
                alpha: Enumerated::among(&ALPHAS, config.power.alpha)?,
                msg3: Int(half(config.power.delta_preamble_msg3_db)?),
            },
        })
    }

    fn read(&self, time_alignment: TimeAlignmentTimer) -> Result<plain::CommonConfig> {
        Ok(plain::CommonConfig {
            rach: plain::RachConfig {
                preamble_trans_max_ce: self.rach.trans_max.number()?,
                power_ramping_step_db: self.rach.ramping.step.number()?,
                preamble_initial_received_target_power_dbm: self.rach.ramping.target.number()?,
            },
            modification_period_coeff: self.bcch.coefficient.number()?,
            pcch: plain::PcchConfig {
                default_paging_cycle: self.pcch.cycle.number()?,
                nb_log2: self.pcch.nb.pick(&NB_LOG2)?,
                npdcch_repetitions: self.pcch.repetitions.number()?,
            },
            nprach_format: self.nprach.prefix.pick(&FORMATS)?,
            levels: self.read_levels()?,
            rsrp_thresholds_dbm: items(&self.nprach.thresholds)
                .map(|step| LOWEST_RSRP_DBM + step.0)
                .collect(),
            nrs_power_dbm: self.npdsch.power.0,
            npusch: self.npusch.read(),
            dl_gap: self.gap.as_ref().map(Gap::read).transpose()?,
            power: plain::UplinkPowerControlCommon {
                p0_nominal_npusch_dbm: self.power.p0.0,
                alpha: self.power.alpha.pick(&ALPHAS)?,
                delta_preamble_msg3_db: 2 * self.power.msg3.0,
            },
            time_alignment_timer: time_alignment.limit()?,
        })
    }

    fn read_levels(&self) -> Result<Vec<plain::CoverageLevel>> {
        let (nprach, rach, npusch) = (&self.nprach.levels.0, &self.rach.levels.0, &self.npusch.levels.0);
        if nprach.len() > rach.len().min(npusch.len()) {
            return Err(Error::Unsupported("a coverage level without all of its parameters".into()));
        }
        nprach.iter().zip(rach).zip(npusch).map(|((nprach, rach), &ack)| nprach.read(rach, ack)).collect()
    }
}

impl Rach {
    fn new(plain::CommonConfig { rach, levels, .. }: &plain::CommonConfig) -> Result<Self> {
        let levels = levels.iter().map(|level| {
            Ok(RachLevel {
                window: Enumerated::of(level.ra_response_window_pp)?,
                contention: Enumerated::of(level.contention_resolution_timer_pp)?,
            })
        });
        Ok(Self {
            trans_max: Enumerated::of(rach.preamble_trans_max_ce)?,
            ramping: PowerRamping {
                step: Enumerated::of(rach.power_ramping_step_db)?,
                target: Enumerated::of(rach.preamble_initial_received_target_power_dbm)?,
            },
            levels: levels.collect::<Result<_>>()?,
            failure_offset: None,
        })
    }
}

impl NprachLevel {
    fn new(level: &plain::CoverageLevel) -> Result<Self> {
        let (r_max, start, offset) = search_space(level.search_space)?;
        Ok(Self {
            periodicity: Enumerated::of(level.nprach.periodicity)?,
            start_time: Enumerated::of(level.nprach.start_time)?,
            first: Enumerated::of(level.nprach.subcarrier_offset)?,
            subcarriers: Enumerated::of(level.nprach.subcarriers)?,
            multi_tone: Enumerated::among(&FRACTIONS, level.msg3_range_start_thirds)?,
            attempts: Enumerated::of(level.max_preamble_attempts)?,
            repetitions: Enumerated::of(level.nprach.repetitions)?,
            r_max,
            start,
            offset,
        })
    }

    fn read(&self, rach: &RachLevel, ack: AckNackRepetitions) -> Result<plain::CoverageLevel> {
        Ok(plain::CoverageLevel {
            nprach: plain::NprachResource {
                periodicity: self.periodicity.number()?,
                start_time: self.start_time.number()?,
                subcarrier_offset: self.first.number()?,
                subcarriers: self.subcarriers.number()?,
                repetitions: self.repetitions.number()?,
            },
            msg3_range_start_thirds: self.multi_tone.pick(&FRACTIONS)?,
            max_preamble_attempts: self.attempts.number()?,
            search_space: read_search_space((self.r_max, self.start, self.offset))?,
            ra_response_window_pp: rach.window.number()?,
            contention_resolution_timer_pp: rach.contention.number()?,
            ack_nack_repetitions_msg4: ack.number()?,
        })
    }
}

impl Npusch {
    fn new(plain::CommonConfig { npusch, levels, .. }: &plain::CommonConfig) -> Result<Self> {
        let levels = levels.iter().map(|level| Enumerated::of(level.ack_nack_repetitions_msg4));
        Ok(Self {
            levels: levels.collect::<Result<_>>()?,
            srs: None,
            dmrs: Some(Dmrs {
                base_3: npusch.dmrs.three_tone_base_sequence.map(Int),
                shift_3: Int(npusch.dmrs.three_tone_cyclic_shift),
                base_6: npusch.dmrs.six_tone_base_sequence.map(Int),
                shift_6: Int(npusch.dmrs.six_tone_cyclic_shift),
                base_12: npusch.dmrs.twelve_tone_base_sequence.map(Int),
            }),
            signals: ReferenceSignals {
                hopping: npusch.group_hopping,
                assignment: Int(npusch.group_assignment),
            },
        })
    }

    fn read(&self) -> plain::NpuschConfigCommon {
        let dmrs = self.dmrs.as_ref().map(|dmrs| plain::DmrsConfig {
            three_tone_base_sequence: dmrs.base_3.map(|base| base.0),
            three_tone_cyclic_shift: dmrs.shift_3.0,
            six_tone_base_sequence: dmrs.base_6.map(|base| base.0),
            six_tone_cyclic_shift: dmrs.shift_6.0,
            twelve_tone_base_sequence: dmrs.base_12.map(|base| base.0),
        });
        plain::NpuschConfigCommon {
            dmrs: dmrs.unwrap_or_default(),
            group_hopping: self.signals.hopping,
            group_assignment: self.signals.assignment.0,
        }
    }
}

impl Gap {
    fn new(gap: plain::DlGapConfig) -> Result<Self> {
        Ok(Self {
            threshold: Enumerated::of(gap.threshold)?,
            periodicity: Enumerated::of(gap.periodicity)?,
            duration: Enumerated::among(&GAP_EIGHTHS, gap.duration_eighths)?,
        })
    }

    fn read(&self) -> Result<plain::DlGapConfig> {
        Ok(plain::DlGapConfig {
            threshold: self.threshold.number()?,
            periodicity: self.periodicity.number()?,
            duration_eighths: self.duration.pick(&GAP_EIGHTHS)?,
        })
    }
}
