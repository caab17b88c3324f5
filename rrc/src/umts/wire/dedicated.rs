//! The dedicated physical channels (TS 25.331 §10.3.6).

use cellbench_types::umts::{
    CHIPS_PER_FRAME, Cctrch, DownlinkDpch, GainFactors, PowerControl, ScramblingCode, UplinkDpch,
};

use super::*;

enumerated! {
    ScramblingCodeType = "shortSC longSC";
    DpcMode = "singleTPC tpcTripletInSoft";
    PilotBits128 = "pb4 pb8";
    PilotBits256 = "pb2 pb4 pb8";
    TxDiversity = "noDiversity sttd closedLoopMode1 dummy";
    DlSpreadingFactor = "sf4 sf8 sf16 sf32 sf64 sf128 sf256 sf512";
    CodeChange = "codeChange noCodeChange";
}

sequence! {
    UlDpch {
        power "ul-DPCH-PowerControlInfo"?: Fdd<UlPowerControl>,
        mode "modeSpecificInfo": Fdd<UlDpchFdd>,
    }
    UlPowerControl {
        offset "dpcch-PowerOffset": Int<i16, -82, -3>,
        preamble "pc-Preamble": U8<0, 7>,
        srb_delay "sRB-delay": U8<0, 7>,
        algorithm "powerControlAlgorithm": Algorithm,
    }
    UlDpchFdd {
        code_type "scramblingCodeType": ScramblingCodeType,
        code "scramblingCode": Int<u32, 0, 16_777_215>,
        dpdchs "numberOfDPDCH"?: U8<1, 6>,
        spreading_factor "spreadingFactor": SpreadingFactor,
        tfci "tfci-Existence": bool,
        fbi_bits "numberOfFBI-Bits"?: U8<1, 2>,
        puncturing "puncturingLimit": PuncturingLimit,
    }
    DlCommon {
        dpch "dl-DPCH-InfoCommon"?: DlDpchCommon,
        mode "modeSpecificInfo": Fdd<DlCommonFdd>,
    }
    DlCommonFdd {
        offset "defaultDPCH-OffsetValue"?: U16<0, 599>,
        compressed_mode "dpch-CompressedModeInfo"?: Obstacle,
        diversity "tx-DiversityMode"?: TxDiversity,
        ssdt "dummy"?: Obstacle,
    }
    DlDpchCommon {
        cfn "cfnHandling": CfnHandling,
        mode "modeSpecificInfo": Fdd<DlDpchFdd>,
    }
    CfnInitialisation {
        offset "dummy"?: U8<0, 255>,
    }
    DlDpchFdd {
        power "dl-DPCH-PowerControlInfo"?: DlPowerControl,
        pilot_offset "powerOffsetPilot-pdpdch": U8<0, 24>,
        restriction "dl-rate-matching-restriction"?: Obstacle,
        pilot "spreadingFactorAndPilot": Pilot,
        position "positionFixedOrFlexible": Position,
        tfci "tfci-Existence": bool,
    }
    DlPowerControl {
        mode "modeSpecificInfo": Fdd<DlPowerControlFdd>,
    }
    DlPowerControlFdd {
        mode "dpc-Mode": DpcMode,
    }
    RadioLink {
        mode "modeSpecificInfo": Fdd<RadioLinkCell>,
        dpch "dl-DPCH-InfoPerRL"?: Fdd<RadioLinkDpch>,
        sccpch "dummy"?: Obstacle,
    }
    RadioLinkCell {
        cpich "primaryCPICH-Info": CpichInfo,
        pdsch "dummy1"?: Obstacle,
        pdsch_codes "dummy2"?: Obstacle,
    }
    RadioLinkDpch {
        cpich_usage "pCPICH-UsageForChannelEst": CpichUsage,
        frame_offset "dpch-FrameOffset": U8<0, 149>,
        secondary_cpich "secondaryCPICH-Info"?: Obstacle,
        codes "dl-ChannelisationCodeList": List<DlCode, 1, 8>,
        tpc_combination "tpc-CombinationIndex": U8<0, 5>,
        ssdt "dummy"?: Obstacle,
        closed_loop "closedLoopTimingAdjMode"?: Obstacle,
    }
    DlCode {
        scrambling_code "secondaryScramblingCode"?: SecondaryScramblingCode,
        code "sf-AndCodeNumber": Doubling<DlSpreadingFactor, 4>,
        change "scramblingCodeChange"?: CodeChange,
    }
}

choice! {
    UlChannelRequirement {
        Dpch "ul-DPCH-Info": UlDpch,
        Cpch "dummy": Obstacle,
    }
    Algorithm {
        One "algorithm1": U8<0, 1>,
        Two "algorithm2": (),
    }
    CfnHandling {
        Maintain "maintain": (),
        Initialise "initialise": CfnInitialisation,
    }
    Pilot {
        Sf4 "sfd4": (),
        Sf8 "sfd8": (),
        Sf16 "sfd16": (),
        Sf32 "sfd32": (),
        Sf64 "sfd64": (),
        Sf128 "sfd128": PilotBits128,
        Sf256 "sfd256": PilotBits256,
        Sf512 "sfd512": (),
    }
}

impl UlChannelRequirement {
    pub(super) fn new(dpch: &UplinkDpch) -> Result<Self> {
        let power = UlPowerControl {
            offset: Int(half(dpch.dpcch_power_offset_db)?),
            preamble: Int(dpch.pc_preamble_frames),
            srb_delay: Int(dpch.srb_delay_frames),
            algorithm: match dpch.power_control {
                PowerControl::Algorithm1 { step_db } => Algorithm::One(Int(step_db.wrapping_sub(1))),
                PowerControl::Algorithm2 => Algorithm::Two(()),
            },
        };
        let fdd = UlDpchFdd {
            code_type: Enumerated::named("longSC")?,
            code: Int(dpch.scrambling_code),
            dpdchs: None,
            spreading_factor: Enumerated::of(dpch.min_spreading_factor)?,
            tfci: true,
            fbi_bits: None,
            puncturing: PuncturingLimit::NO_PUNCTURING,
        };
        Ok(Self::Dpch(UlDpch { power: Some(Fdd(power)), mode: Fdd(fdd) }))
    }

    pub(super) fn read(&self, cctrch: Cctrch, gain_factors: GainFactors) -> Result<UplinkDpch> {
        let Self::Dpch(UlDpch { power: Some(Fdd(power)), mode: Fdd(fdd) }) = self else {
            return Err(unsupported("an uplink DPCH without power control"));
        };
        if fdd.code_type.label() != "longSC" || !fdd.tfci || fdd.fbi_bits.is_some() {
            return Err(unsupported("an uplink DPCH without a long code and slot format 0"));
        }
        Ok(UplinkDpch {
            scrambling_code: fdd.code.0,
            min_spreading_factor: fdd.spreading_factor.number()?,
            gain_factors,
            dpcch_power_offset_db: 2 * power.offset.0,
            pc_preamble_frames: power.preamble.0,
            srb_delay_frames: power.srb_delay.0,
            power_control: match power.algorithm {
                Algorithm::One(step) => PowerControl::Algorithm1 { step_db: step.0 + 1 },
                Algorithm::Two(()) => PowerControl::Algorithm2,
            },
            cctrch,
        })
    }
}

impl DlCommon {
    pub(super) fn new(dpch: &DownlinkDpch) -> Result<Self> {
        let pilot = match dpch.code.spreading_factor {
            128 => Pilot::Sf128(Enumerated::of(dpch.pilot_bits)?),
            256 => Pilot::Sf256(Enumerated::of(dpch.pilot_bits)?),
            other => return Err(not_modelled(&format!("a DPCH of spreading factor {other}"))),
        };
        let fdd = DlDpchFdd {
            power: Some(DlPowerControl {
                mode: Fdd(DlPowerControlFdd { mode: DpcMode::named("singleTPC")? }),
            }),
            pilot_offset: Int(dpch.pilot_power_offset),
            restriction: None,
            pilot,
            position: Position::FIXED,
            tfci: dpch.has_tfci,
        };
        let cfn = CfnHandling::Initialise(CfnInitialisation { offset: None });
        Ok(Self {
            dpch: Some(DlDpchCommon { cfn, mode: Fdd(fdd) }),
            mode: Fdd(DlCommonFdd {
                offset: Some(Int(steps(dpch.offset_chips, 512)?)),
                compressed_mode: None,
                diversity: Some(TxDiversity::named("noDiversity")?),
                ssdt: None,
            }),
        })
    }

    pub(super) fn read(&self, link: &RadioLink, cctrch: Cctrch) -> Result<DownlinkDpch> {
        let Fdd(fdd) = &required(self.dpch.as_ref(), "dl-DPCH-InfoCommon")?.mode;
        fdd.position.expect_fixed()?;
        Ok(DownlinkDpch {
            code: required(link.dpch.as_ref(), "dl-DPCH-InfoPerRL")?.0.codes.0[0].code.code()?,
            pilot_bits: match fdd.pilot {
                Pilot::Sf128(bits) => bits.number()?,
                Pilot::Sf256(bits) => bits.number()?,
                _ => return Err(unsupported("a DPCH whose spreading factor is not 128 or 256")),
            },
            has_tfci: fdd.tfci,
            offset_chips: self.mode.0.offset.map_or(0, |offset| 512 * u32::from(offset.0)),
            pilot_power_offset: fdd.pilot_offset.0,
            cctrch,
        })
    }
}

impl RadioLink {
    pub(super) fn new(cell: ScramblingCode, dpch: &DownlinkDpch) -> Result<Self> {
        let code = DlCode { scrambling_code: None, code: Doubling::of_code(dpch.code)?, change: None };
        let dpch = RadioLinkDpch {
            cpich_usage: CpichUsage::MAY_BE_USED,
            // The UE refuses any other (TS 25.331 §8.6.6.14).
            frame_offset: Int(steps(dpch.offset_chips % CHIPS_PER_FRAME as u32, 256)?),
            secondary_cpich: None,
            codes: List(vec![code]),
            tpc_combination: Int(0),
            ssdt: None,
            closed_loop: None,
        };
        let cell = RadioLinkCell { cpich: CpichInfo::new(cell), pdsch: None, pdsch_codes: None };
        Ok(Self { mode: Fdd(cell), dpch: Some(Fdd(dpch)), sccpch: None })
    }

    pub(super) fn cell(&self) -> ScramblingCode {
        self.mode.0.cpich.read()
    }
}
