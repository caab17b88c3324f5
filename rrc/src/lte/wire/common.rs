//! The radio configuration of a cell, in SIB2 and in a handover command (TS 36.331 §6.3.2).

use cellbench_types::lte as plain;

use super::elements::{PMax, PhichConfig, TddConfig, TimeAlignmentTimer, True};
use super::{half, required};
use crate::Error;
use crate::asn1::*;

enumerated! {
    NumberOfRaPreambles = "n4 n8 n12 n16 n20 n24 n28 n32 n36 n40 n44 n48 n52 n56 n60 n64";
    SizeOfGroupA = "n4 n8 n12 n16 n20 n24 n28 n32 n36 n40 n44 n48 n52 n56 n60";
    MessageSizeGroupA = "b56 b144 b208 b256";
    PowerOffsetGroupB = "minusinfinity dB0 dB5 dB8 dB10 dB12 dB15 dB18";
    PowerRampingStep = "dB0 dB2 dB4 dB6";
    PreambleTargetPower = "dBm-120 dBm-118 dBm-116 dBm-114 dBm-112 dBm-110 dBm-108 dBm-106
        dBm-104 dBm-102 dBm-100 dBm-98 dBm-96 dBm-94 dBm-92 dBm-90";
    PreambleTransMax = "n3 n4 n5 n6 n7 n8 n10 n20 n50 n100 n200";
    RaResponseWindowSize = "sf2 sf3 sf4 sf5 sf6 sf7 sf8 sf10";
    ContentionResolutionTimer = "sf8 sf16 sf24 sf32 sf40 sf48 sf56 sf64";
    ModificationPeriodCoeff = "n2 n4 n8 n16";
    DefaultPagingCycle = "rf32 rf64 rf128 rf256";
    Nb = "fourT twoT oneT halfT quarterT oneEighthT oneSixteenthT oneThirtySecondT";
    HoppingMode = "interSubFrame intraAndInterSubFrame";
    DeltaPucchShift = "ds1 ds2 ds3";
    SrsBandwidthConfig = "bw0 bw1 bw2 bw3 bw4 bw5 bw6 bw7";
    SrsSubframeConfig = "sc0 sc1 sc2 sc3 sc4 sc5 sc6 sc7 sc8 sc9 sc10 sc11 sc12 sc13 sc14 sc15";
    Alpha = "al0 al04 al05 al06 al07 al08 al09 al1";
    DeltaF = "deltaF-2 deltaF0 deltaF2";
    DeltaFFormat1b = "deltaF1 deltaF3 deltaF5";
    DeltaFFormat2 = "deltaF-2 deltaF0 deltaF1 deltaF2";
    CyclicPrefixLength = "len1 len2";
    AntennaPortsCount = "an1 an2 an4 spare1";
}

const NB_LOG2: [i8; 8] = [2, 1, 0, -1, -2, -3, -4, -5];
pub(crate) const ALPHAS: [f32; 8] = [0.0, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0];
const INTRA_SUBFRAME_HOPPING: [bool; 2] = [false, true];
const NORMAL_PREFIX: CyclicPrefixLength = CyclicPrefixLength(0);

sequence! {
    #[non_exhaustive]
    CommonSib {
        rach "rach-ConfigCommon": Rach,
        bcch "bcch-Config": Bcch,
        pcch "pcch-Config": Pcch,
        prach "prach-Config": PrachSib,
        pdsch "pdsch-ConfigCommon": Pdsch,
        pusch "pusch-ConfigCommon": Pusch,
        pucch "pucch-ConfigCommon": Pucch,
        srs "soundingRS-UL-ConfigCommon": Setup<Srs>,
        power "uplinkPowerControlCommon": PowerControl,
        prefix "ul-CyclicPrefixLength": CyclicPrefixLength,
    }
    #[non_exhaustive]
    CommonHandover {
        rach "rach-ConfigCommon"?: Rach,
        prach "prach-Config": PrachHandover,
        pdsch "pdsch-ConfigCommon"?: Pdsch,
        pusch "pusch-ConfigCommon": Pusch,
        phich "phich-Config"?: PhichConfig,
        pucch "pucch-ConfigCommon"?: Pucch,
        srs "soundingRS-UL-ConfigCommon"?: Setup<Srs>,
        power "uplinkPowerControlCommon"?: PowerControl,
        antennas "antennaInfoCommon"?: Antennas,
        p_max "p-Max"?: PMax,
        tdd "tdd-Config"?: TddConfig,
        prefix "ul-CyclicPrefixLength": CyclicPrefixLength,
    }
    #[non_exhaustive]
    Rach {
        preambles "preambleInfo": PreambleInfo,
        ramping "powerRampingParameters": PowerRamping,
        supervision "ra-SupervisionInfo": RaSupervision,
        max_harq_msg3_tx "maxHARQ-Msg3Tx": U8<1, 8>,
    }
    PreambleInfo {
        number "numberOfRA-Preambles": NumberOfRaPreambles,
        group_a "preamblesGroupAConfig"?: GroupA,
    }
    #[non_exhaustive]
    GroupA {
        size "sizeOfRA-PreamblesGroupA": SizeOfGroupA,
        message_size "messageSizeGroupA": MessageSizeGroupA,
        power_offset "messagePowerOffsetGroupB": PowerOffsetGroupB,
    }
    PowerRamping {
        step "powerRampingStep": PowerRampingStep,
        target "preambleInitialReceivedTargetPower": PreambleTargetPower,
    }
    RaSupervision {
        trans_max "preambleTransMax": PreambleTransMax,
        window "ra-ResponseWindowSize": RaResponseWindowSize,
        contention_timer "mac-ContentionResolutionTimer": ContentionResolutionTimer,
    }
    Bcch {
        coefficient "modificationPeriodCoeff": ModificationPeriodCoeff,
    }
    Pcch {
        cycle "defaultPagingCycle": DefaultPagingCycle,
        nb "nB": Nb,
    }
    PrachSib {
        root "rootSequenceIndex": U16<0, 837>,
        info "prach-ConfigInfo": PrachInfo,
    }
    PrachHandover {
        root "rootSequenceIndex": U16<0, 837>,
        info "prach-ConfigInfo"?: PrachInfo,
    }
    PrachInfo {
        index "prach-ConfigIndex": U8<0, 63>,
        high_speed "highSpeedFlag": bool,
        zone "zeroCorrelationZoneConfig": U8<0, 15>,
        offset "prach-FreqOffset": U8<0, 94>,
    }
    Pdsch {
        power "referenceSignalPower": I8<-60, 50>,
        p_b "p-b": U8<0, 3>,
    }
    Pusch {
        basic "pusch-ConfigBasic": PuschBasic,
        reference "ul-ReferenceSignalsPUSCH": PuschReferenceSignals,
    }
    PuschBasic {
        n_sb "n-SB": U8<1, 4>,
        hopping_mode "hoppingMode": HoppingMode,
        hopping_offset "pusch-HoppingOffset": U8<0, 98>,
        enable_64qam "enable64QAM": bool,
    }
    PuschReferenceSignals {
        group_hopping "groupHoppingEnabled": bool,
        group_assignment "groupAssignmentPUSCH": U8<0, 29>,
        sequence_hopping "sequenceHoppingEnabled": bool,
        cyclic_shift "cyclicShift": U8<0, 7>,
    }
    Pucch {
        delta_shift "deltaPUCCH-Shift": DeltaPucchShift,
        n_rb_cqi "nRB-CQI": U8<0, 98>,
        n_cs_an "nCS-AN": U8<0, 7>,
        n1_pucch_an "n1PUCCH-AN": U16<0, 2047>,
    }
    Srs {
        bandwidth "srs-BandwidthConfig": SrsBandwidthConfig,
        subframe "srs-SubframeConfig": SrsSubframeConfig,
        simultaneous "ackNackSRS-SimultaneousTransmission": bool,
        max_up_pts "srs-MaxUpPts"?: True,
    }
    PowerControl {
        p0_pusch "p0-NominalPUSCH": I8<-126, 24>,
        alpha "alpha": Alpha,
        p0_pucch "p0-NominalPUCCH": I8<-127, -96>,
        delta_f "deltaFList-PUCCH": DeltaFList,
        delta_msg3 "deltaPreambleMsg3": I8<-1, 6>,
    }
    DeltaFList {
        format_1 "deltaF-PUCCH-Format1": DeltaF,
        format_1b "deltaF-PUCCH-Format1b": DeltaFFormat1b,
        format_2 "deltaF-PUCCH-Format2": DeltaFFormat2,
        format_2a "deltaF-PUCCH-Format2a": DeltaF,
        format_2b "deltaF-PUCCH-Format2b": DeltaF,
    }
    Antennas {
        ports "antennaPortsCount": AntennaPortsCount,
    }
}

impl CommonSib {
    pub(super) fn new(config: &plain::CommonConfig) -> Result<Self> {
        Ok(Self {
            rach: Rach::new(config.rach)?,
            bcch: Bcch { coefficient: Enumerated::of(config.modification_period_coeff)? },
            pcch: Pcch {
                cycle: Enumerated::of(config.pcch.default_paging_cycle)?,
                nb: Nb::among(&NB_LOG2, config.pcch.nb_log2)?,
            },
            prach: PrachSib::new(config.prach),
            pdsch: Pdsch { power: Int(config.reference_signal_power_dbm), p_b: Int(config.p_b) },
            pusch: Pusch::new(config.pusch)?,
            pucch: Pucch::new(config.pucch)?,
            srs: Setup(config.srs.map(Srs::new).transpose()?),
            power: PowerControl::new(config.power)?,
            prefix: NORMAL_PREFIX,
        })
    }

    pub(super) fn read(&self, time_alignment: TimeAlignmentTimer) -> Result<plain::CommonConfig> {
        if self.prefix.0 != NORMAL_PREFIX.0 {
            return Err(Error::Unsupported("the extended cyclic prefix".into()));
        }
        Ok(plain::CommonConfig {
            rach: self.rach.read()?,
            modification_period_coeff: self.bcch.coefficient.number()?,
            pcch: plain::PcchConfig {
                default_paging_cycle: self.pcch.cycle.number()?,
                nb_log2: self.pcch.nb.pick(&NB_LOG2)?,
            },
            prach: self.prach.read(),
            reference_signal_power_dbm: self.pdsch.power.0,
            p_b: self.pdsch.p_b.0,
            pusch: self.pusch.read()?,
            pucch: self.pucch.read()?,
            srs: self.srs.0.as_ref().map(Srs::read).transpose()?,
            power: self.power.read()?,
            time_alignment_timer: time_alignment.limit()?,
        })
    }
}

impl CommonHandover {
    /// For a cell with one antenna port and the PHICH of the source cell.
    pub(super) fn new(config: &plain::CommonConfig) -> Result<Self> {
        let sib = CommonSib::new(config)?;
        Ok(Self {
            rach: Some(sib.rach),
            prach: PrachHandover { root: sib.prach.root, info: Some(sib.prach.info) },
            pdsch: Some(sib.pdsch),
            pusch: sib.pusch,
            phich: None,
            pucch: Some(sib.pucch),
            srs: Some(sib.srs),
            power: Some(sib.power),
            antennas: Some(Antennas { ports: Enumerated::of(1)? }),
            p_max: None,
            tdd: None,
            prefix: sib.prefix,
        })
    }

    pub(super) fn read(self) -> Result<plain::CommonConfig> {
        let defaults = plain::CommonConfig::default_for(cellbench_types::Bandwidth::N25, 0);
        let sib = CommonSib {
            rach: required(self.rach, "rach-ConfigCommon")?,
            prach: PrachSib { root: self.prach.root, info: required(self.prach.info, "prach-ConfigInfo")? },
            pdsch: required(self.pdsch, "pdsch-ConfigCommon")?,
            pusch: self.pusch,
            pucch: required(self.pucch, "pucch-ConfigCommon")?,
            srs: required(self.srs, "soundingRS-UL-ConfigCommon")?,
            power: required(self.power, "uplinkPowerControlCommon")?,
            prefix: self.prefix,
            ..CommonSib::new(&defaults)?
        };
        sib.read(Enumerated::of_limit(defaults.time_alignment_timer)?)
    }
}

impl Rach {
    fn new(rach: plain::RachConfig) -> Result<Self> {
        Ok(Self {
            preambles: PreambleInfo { number: Enumerated::of(rach.number_of_ra_preambles)?, group_a: None },
            ramping: PowerRamping {
                step: Enumerated::of(rach.power_ramping_step_db)?,
                target: Enumerated::of(rach.preamble_initial_received_target_power_dbm)?,
            },
            supervision: RaSupervision {
                trans_max: Enumerated::of(rach.preamble_trans_max)?,
                window: Enumerated::of(rach.ra_response_window_size)?,
                contention_timer: Enumerated::of(rach.contention_resolution_timer)?,
            },
            max_harq_msg3_tx: Int(rach.max_harq_msg3_tx),
        })
    }

    fn read(&self) -> Result<plain::RachConfig> {
        Ok(plain::RachConfig {
            number_of_ra_preambles: self.preambles.number.number()?,
            power_ramping_step_db: self.ramping.step.number()?,
            preamble_initial_received_target_power_dbm: self.ramping.target.number()?,
            preamble_trans_max: self.supervision.trans_max.number()?,
            ra_response_window_size: self.supervision.window.number()?,
            contention_resolution_timer: self.supervision.contention_timer.number()?,
            max_harq_msg3_tx: self.max_harq_msg3_tx.0,
        })
    }
}

impl PrachSib {
    fn new(prach: plain::PrachConfig) -> Self {
        Self {
            root: Int(prach.root_sequence_index),
            info: PrachInfo {
                index: Int(prach.config_index),
                high_speed: prach.high_speed,
                zone: Int(prach.zero_correlation_zone_config),
                offset: Int(prach.freq_offset),
            },
        }
    }

    fn read(&self) -> plain::PrachConfig {
        plain::PrachConfig {
            root_sequence_index: self.root.0,
            config_index: self.info.index.0,
            high_speed: self.info.high_speed,
            zero_correlation_zone_config: self.info.zone.0,
            freq_offset: self.info.offset.0,
        }
    }
}

impl Pusch {
    fn new(pusch: plain::PuschConfigCommon) -> Result<Self> {
        Ok(Self {
            basic: PuschBasic {
                n_sb: Int(pusch.n_sb),
                hopping_mode: HoppingMode::among(&INTRA_SUBFRAME_HOPPING, pusch.intra_subframe_hopping)?,
                hopping_offset: Int(pusch.hopping_offset),
                enable_64qam: pusch.enable_64qam,
            },
            reference: PuschReferenceSignals {
                group_hopping: pusch.group_hopping,
                group_assignment: Int(pusch.group_assignment),
                sequence_hopping: pusch.sequence_hopping,
                cyclic_shift: Int(pusch.cyclic_shift),
            },
        })
    }

    fn read(&self) -> Result<plain::PuschConfigCommon> {
        Ok(plain::PuschConfigCommon {
            n_sb: self.basic.n_sb.0,
            intra_subframe_hopping: self.basic.hopping_mode.pick(&INTRA_SUBFRAME_HOPPING)?,
            hopping_offset: self.basic.hopping_offset.0,
            enable_64qam: self.basic.enable_64qam,
            group_hopping: self.reference.group_hopping,
            group_assignment: self.reference.group_assignment.0,
            sequence_hopping: self.reference.sequence_hopping,
            cyclic_shift: self.reference.cyclic_shift.0,
        })
    }
}

impl Pucch {
    fn new(pucch: plain::PucchConfigCommon) -> Result<Self> {
        Ok(Self {
            delta_shift: Enumerated::of(pucch.delta_shift)?,
            n_rb_cqi: Int(pucch.n_rb_cqi),
            n_cs_an: Int(pucch.n_cs_an),
            n1_pucch_an: Int(pucch.n1_pucch_an),
        })
    }

    fn read(&self) -> Result<plain::PucchConfigCommon> {
        Ok(plain::PucchConfigCommon {
            delta_shift: self.delta_shift.number()?,
            n_rb_cqi: self.n_rb_cqi.0,
            n_cs_an: self.n_cs_an.0,
            n1_pucch_an: self.n1_pucch_an.0,
        })
    }
}

impl Srs {
    fn new(srs: plain::SrsConfigCommon) -> Result<Self> {
        Ok(Self {
            bandwidth: Enumerated::of(srs.bandwidth_config)?,
            subframe: Enumerated::of(srs.subframe_config)?,
            simultaneous: srs.ack_nack_srs_simultaneous,
            max_up_pts: None,
        })
    }

    fn read(&self) -> Result<plain::SrsConfigCommon> {
        Ok(plain::SrsConfigCommon {
            bandwidth_config: self.bandwidth.number()?,
            subframe_config: self.subframe.number()?,
            ack_nack_srs_simultaneous: self.simultaneous,
        })
    }
}

impl PowerControl {
    fn new(power: plain::UplinkPowerControlCommon) -> Result<Self> {
        let [format_1, format_1b, format_2, format_2a, format_2b] = power.delta_f_pucch_db;
        Ok(Self {
            p0_pusch: Int(power.p0_nominal_pusch_dbm),
            alpha: Alpha::among(&ALPHAS, power.alpha)?,
            p0_pucch: Int(power.p0_nominal_pucch_dbm),
            delta_f: DeltaFList {
                format_1: Enumerated::of(format_1)?,
                format_1b: Enumerated::of(format_1b)?,
                format_2: Enumerated::of(format_2)?,
                format_2a: Enumerated::of(format_2a)?,
                format_2b: Enumerated::of(format_2b)?,
            },
            delta_msg3: Int(half(power.delta_preamble_msg3_db)?),
        })
    }

    fn read(&self) -> Result<plain::UplinkPowerControlCommon> {
        let list = &self.delta_f;
        Ok(plain::UplinkPowerControlCommon {
            p0_nominal_pusch_dbm: self.p0_pusch.0,
            alpha: self.alpha.pick(&ALPHAS)?,
            p0_nominal_pucch_dbm: self.p0_pucch.0,
            delta_f_pucch_db: [
                list.format_1.number()?,
                list.format_1b.number()?,
                list.format_2.number()?,
                list.format_2a.number()?,
                list.format_2b.number()?,
            ],
            delta_preamble_msg3_db: 2 * self.delta_msg3.0,
        })
    }
}
