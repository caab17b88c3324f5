//! SIB5 and SIB7: the common channels (TS 25.331 §10.2.48.8.8, §10.2.48.8.10).

use cellbench_types::umts::{Cctrch, CommonConfig, PrachConfig, SccpchConfig, TransportChannel};

use super::band::BandIndicators;
use super::transport::{LogicalChannels, Tfcs, Tfs};
use super::*;

type Code256 = U8<0, 255>;
type PersistenceLevels = List<U8<1, 8>, 1, 16>;

enumerated! {
    PrachSpreadingFactor = "sfpr32 sfpr64 sfpr128 sfpr256";
    ScalingFactor = "psf0-9 psf0-8 psf0-7 psf0-6 psf0-5 psf0-4 psf0-3 psf0-2";
    AichTiming = "e0 e1";
    PagingIndicators = "e18 e36 e72 e144";
}

sequence! {
    Sib5 {
        has_sib6 "sib6indicator": bool,
        pich_power "pich-PowerOffset": I8<-10, 5>,
        mode "modeSpecificInfo": Fdd<AichPower>,
        pccpch "primaryCCPCH-Info"?: Fdd<Pccpch>,
        prachs "prach-SystemInformationList": List<Prach, 1, 16>,
        sccpchs "sCCPCH-SystemInformationList": List<Sccpch, 1, 16>,
        cell_broadcast "cbs-DRX-Level1Information"?: Obstacle,
        extension "v4b0NonCriticalExtensions"?: BandIndicators,
    }
    AichPower {
        offset "aich-PowerOffset": I8<-22, 5>,
    }
    Pccpch {
        diversity "tx-DiversityIndicator": bool,
    }
    Prach {
        physical "prach-RACH-Info": PrachInfo,
        identity "transportChannelIdentity": TransportChannelIdentity,
        formats "rach-TransportFormatSet"?: Tfs,
        tfcs "rach-TFCS"?: Tfcs,
        partitioning "prach-Partitioning"?: Fdd<List<AscSetting, 1, 8>>,
        scaling "persistenceScalingFactorList"?: List<ScalingFactor, 1, 6>,
        classes "ac-To-ASC-MappingTable"?: List<U8<0, 7>, 7, 7>,
        mode "modeSpecificInfo": Fdd<PrachProcedure>,
    }
    PrachInfo {
        mode "modeSpecificInfo": Fdd<PrachFdd>,
    }
    PrachFdd {
        signatures "availableSignatures": Bits<u16, 16>,
        spreading_factor "availableSF": PrachSpreadingFactor,
        scrambling_code "preambleScramblingCodeWordNumber": U8<0, 15>,
        puncturing "puncturingLimit": PuncturingLimit,
        sub_channels "availableSubChannelNumbers": Bits<u16, 12>,
    }
    AscSetting {
        class "accessServiceClass-FDD"?: AccessServiceClass,
    }
    AccessServiceClass {
        first_signature "availableSignatureStartIndex": U8<0, 15>,
        last_signature "availableSignatureEndIndex": U8<0, 15>,
        sub_channels "assignedSubChannelNumber": Bits<u8, 4>,
    }
    PrachProcedure {
        cpich_power "primaryCPICH-TX-Power"?: CpichTxPower,
        constant "constantValue"?: I8<-35, -10>,
        ramping "prach-PowerOffset"?: Ramping,
        cycles "rach-TransmissionParameters"?: Cycles,
        aich "aich-Info"?: Aich,
    }
    Ramping {
        step "powerRampStep": U8<1, 8>,
        most "preambleRetransMax": U8<1, 64>,
    }
    Cycles {
        most "mmax": U8<1, 32>,
        least_back_off "nb01Min": U8<0, 50>,
        most_back_off "nb01Max": U8<0, 50>,
    }
    Aich {
        code "channelisationCode256": Code256,
        sttd "sttd-Indicator": bool,
        timing "aich-TransmissionTiming": AichTiming,
    }
    Sccpch {
        physical "secondaryCCPCH-Info": SccpchInfo,
        tfcs "tfcs"?: Tfcs,
        channels "fach-PCH-InformationList"?: List<FachOrPch, 1, 8>,
        pich "pich-Info"?: Fdd<Pich>,
    }
    SccpchInfo {
        mode "modeSpecificInfo": Fdd<SccpchFdd>,
    }
    SccpchFdd {
        cpich_usage "dummy1": CpichUsage,
        secondary_cpich "dummy2"?: Obstacle,
        scrambling_code "secondaryScramblingCode"?: SecondaryScramblingCode,
        sttd "sttd-Indicator": bool,
        code "sf-AndCodeNumber": Doubling<SpreadingFactor, 4>,
        pilot "pilotSymbolExistence": bool,
        tfci "tfci-Existence": bool,
        position "positionFixedOrFlexible": Position,
        offset "timingOffset"?: U8<0, 149>,
    }
    FachOrPch {
        formats "transportFormatSet": Tfs,
        identity "transportChannelIdentity": TransportChannelIdentity,
        has_ctch "ctch-Indicator": bool,
    }
    Pich {
        code "channelisationCode256": Code256,
        indicators "pi-CountPerFrame": PagingIndicators,
        sttd "sttd-Indicator": bool,
    }
    Sib7 {
        mode "modeSpecificInfo": Fdd<Interference>,
        sib5_persistence "prach-Information-SIB5-List": PersistenceLevels,
        sib6_persistence "prach-Information-SIB6-List"?: PersistenceLevels,
        expiry "expirationTimeFactor"?: U8<1, 8>,
        extension "nonCriticalExtensions"?: Skipped,
    }
    Interference {
        level "ul-Interference": I8<-110, -70>,
    }
}

impl Sib5 {
    pub(super) fn new(plain::Sib5 { common, band }: &plain::Sib5) -> Result<Self> {
        Ok(Self {
            has_sib6: false,
            pich_power: Int(common.sccpch.pich_power_offset_db),
            mode: Fdd(AichPower { offset: Int(common.prach.aich_power_offset_db) }),
            pccpch: Some(Fdd(Pccpch { diversity: false })),
            prachs: List(vec![Prach::new(&common.prach, common.primary_cpich_tx_power_dbm)?]),
            sccpchs: List(vec![Sccpch::new(&common.sccpch)?]),
            cell_broadcast: None,
            extension: band.map(BandIndicators::new).transpose()?,
        })
    }

    pub(super) fn read(&self) -> Result<plain::Sib5> {
        let ([prach], [sccpch]) = (&self.prachs.0[..], &self.sccpchs.0[..]) else {
            return Err(unsupported("a cell with several PRACHs or S-CCPCHs"));
        };
        let common = CommonConfig {
            primary_cpich_tx_power_dbm: required(prach.mode.0.cpich_power, "primaryCPICH-TX-Power")?.0,
            sccpch: sccpch.read(self.pich_power.0)?,
            prach: prach.read(self.mode.0.offset.0)?,
            ..CommonConfig::default()
        };
        Ok(plain::Sib5 { common, band: self.extension.as_ref().and_then(BandIndicators::read) })
    }
}

impl Prach {
    fn new(prach: &PrachConfig, cpich_power_dbm: i8) -> Result<Self> {
        let [rach] = &prach.cctrch.channels[..] else {
            return Err(not_modelled("a PRACH that has not exactly one RACH"));
        };
        let fdd = PrachFdd {
            signatures: Bits(prach.signatures),
            spreading_factor: Enumerated::of(prach.min_spreading_factor)?,
            scrambling_code: Int(prach.preamble_scrambling_code),
            puncturing: PuncturingLimit::NO_PUNCTURING,
            sub_channels: Bits(prach.sub_channels),
        };
        // The indices count the available signatures, and the four bits mask the sub-channels (TS 25.331 §8.6.6.29).
        let class = AccessServiceClass {
            first_signature: Int(0),
            last_signature: Int((prach.signatures.count_ones() as u8).wrapping_sub(1)),
            sub_channels: Bits(0b1111),
        };
        let timing = AichTiming::of(prach.aich_long_timing)?;
        let procedure = PrachProcedure {
            cpich_power: Some(Int(cpich_power_dbm)),
            constant: Some(Int(prach.constant_value_db)),
            ramping: Some(Ramping {
                step: Int(prach.power_ramp_step_db),
                most: Int(prach.preamble_retrans_max),
            }),
            cycles: Some(Cycles {
                most: Int(prach.max_cycles),
                least_back_off: Int(0),
                most_back_off: Int(0),
            }),
            aich: Some(Aich { code: Int(prach.aich_code), sttd: false, timing }),
        };
        let power = (prach.gain_factors, Some(prach.message_power_offset_db));
        Ok(Self {
            physical: PrachInfo { mode: Fdd(fdd) },
            identity: Int(rach.identity),
            formats: Some(Tfs::common(rach, LogicalChannels::Configured(()))?),
            tfcs: Some(Tfcs::new(&prach.cctrch.ctfcs, Some(power))),
            partitioning: Some(Fdd(List(vec![AscSetting { class: Some(class) }]))),
            scaling: None,
            classes: Some(List(vec![Int(0); 7])),
            mode: Fdd(procedure),
        })
    }

    fn read(&self, aich_power_offset_db: i8) -> Result<PrachConfig> {
        let (Fdd(fdd), Fdd(procedure)) = (&self.physical.mode, &self.mode);
        let rach = required(self.formats.as_ref(), "rach-TransportFormatSet")?.read(self.identity)?;
        let tfcs = required(self.tfcs.as_ref(), "rach-TFCS")?;
        let (gain_factors, message_power) = tfcs.uplink_power()?;
        let ramping = required(procedure.ramping.as_ref(), "prach-PowerOffset")?;
        let aich = required(procedure.aich.as_ref(), "aich-Info")?;
        Ok(PrachConfig {
            signatures: fdd.signatures.0,
            sub_channels: fdd.sub_channels.0,
            preamble_scrambling_code: fdd.scrambling_code.0,
            min_spreading_factor: fdd.spreading_factor.number()?,
            cctrch: Cctrch { channels: vec![rach], ctfcs: tfcs.ctfcs() },
            gain_factors,
            message_power_offset_db: required(message_power, "powerOffsetPp-m")?,
            constant_value_db: required(procedure.constant, "constantValue")?.0,
            power_ramp_step_db: ramping.step.0,
            preamble_retrans_max: ramping.most.0,
            max_cycles: required(procedure.cycles.as_ref(), "rach-TransmissionParameters")?.most.0,
            aich_code: aich.code.0,
            aich_long_timing: aich.timing.index() == 1,
            aich_power_offset_db,
        })
    }
}

impl Sccpch {
    fn new(sccpch: &SccpchConfig) -> Result<Self> {
        let offset = steps(sccpch.timing_offset_chips, 256)?;
        let fdd = SccpchFdd {
            cpich_usage: CpichUsage::MAY_BE_USED,
            secondary_cpich: None,
            scrambling_code: None,
            sttd: false,
            code: Doubling::of_code(sccpch.code)?,
            pilot: false,
            tfci: true,
            position: Position::FIXED,
            offset: (offset != 0).then_some(Int(offset)),
        };
        let channel = |channel: &TransportChannel| {
            let formats = Tfs::common(channel, LogicalChannels::All(()))?;
            Ok(FachOrPch { formats, identity: Int(channel.identity), has_ctch: false })
        };
        let indicators = Enumerated::of(sccpch.paging_indicators)?;
        Ok(Self {
            physical: SccpchInfo { mode: Fdd(fdd) },
            tfcs: Some(Tfcs::new(&sccpch.cctrch.ctfcs, None)),
            channels: Some(sccpch.cctrch.channels.iter().map(channel).collect::<Result<_>>()?),
            pich: Some(Fdd(Pich { code: Int(sccpch.pich_code), indicators, sttd: false })),
        })
    }

    fn read(&self, pich_power_offset_db: i8) -> Result<SccpchConfig> {
        let Fdd(fdd) = &self.physical.mode;
        fdd.position.expect_fixed()?;
        if fdd.pilot || !fdd.tfci || fdd.sttd || fdd.scrambling_code.is_some() {
            return Err(unsupported(
                "an S-CCPCH without a TFCI, or with pilots, diversity or a secondary code",
            ));
        }
        let Fdd(pich) = required(self.pich.as_ref(), "pich-Info")?;
        let channels = items(&self.channels).map(|channel| channel.formats.read(channel.identity));
        Ok(SccpchConfig {
            code: fdd.code.code()?,
            timing_offset_chips: fdd.offset.map_or(0, |offset| 256 * u32::from(offset.0)),
            cctrch: Cctrch {
                channels: channels.collect::<Result<_>>()?,
                ctfcs: required(self.tfcs.as_ref(), "the S-CCPCH's TFCS")?.ctfcs(),
            },
            pich_code: pich.code.0,
            paging_indicators: pich.indicators.number()?,
            pich_power_offset_db,
        })
    }
}

impl Sib7 {
    pub(super) fn new(sib: plain::Sib7) -> Self {
        Self {
            mode: Fdd(Interference { level: Int(sib.ul_interference_dbm) }),
            sib5_persistence: List(vec![Int(1)]),
            sib6_persistence: None,
            expiry: None,
            extension: None,
        }
    }

    pub(super) fn read(&self) -> plain::Sib7 {
        plain::Sib7 { ul_interference_dbm: self.mode.0.level.0 }
    }
}
