//! The UE radio access capability (TS 25.331 §10.3.3.42). The security capability is near its end.

use super::*;

enumerated! {
    ContextSpace = "dummy by1024 by2048 by4096 by8192";
    BufferSize = "dummy kb10 kb50 kb100 kb150 kb500 kb1000 spare";
    WindowSize = "mws2047 mws4095";
    AmEntities = "dummy am4 am5 am6 am8 am16 am30";
    MaxBits = "b640 b1280 b2560 b3840 b5120 b6400 b7680 b8960 b10240 b20480 b40960 b81920 b163840";
    DlChannels = "e4 e8 e16 e32";
    UlChannels = "dummy e4 e8 e16 e32";
    DlBlocks = "tb4 tb8 tb16 tb32 tb48 tb64 tb96 tb128 tb256 tb512";
    UlBlocks = "dummy tb4 tb8 tb16 tb32 tb48 tb64 tb96 tb128 tb256 tb512";
    DlCombinations = "tfc16 tfc32 tfc48 tfc64 tfc96 tfc128 tfc256 tfc512 tfc1024";
    UlCombinations = "dummy1 dummy2 tfc16 tfc32 tfc48 tfc64 tfc96 tfc128 tfc256 tfc512 tfc1024";
    Formats = "tf32 tf64 tf128 tf256 tf512 tf1024";
    Separation = "default-TxRx-separation spare2 spare1";
    TddBands = "a b c ab ac bc abc spare";
    ChipRate = "mcps3-84 mcps1-28";
    DlPhysicalBits = "dummy b1200 b2400 b3600 b4800 b7200 b9600 b14400 b19200 b28800 b38400 b48000 b57600
        b67200 b76800";
    UlPhysicalBits = "b600 b1200 b2400 b4800 b9600 b19200 b28800 b38400 b48000 b57600";
    RadioLinks = "rl1";
    DlTddSpreading = "sf1 sf16";
    UlTddSpreading = "sf1 sf2 sf4 sf8 dummy";
    UlTddChannels = "ts1 ts2";
    Modes = "tdd fdd fdd-tdd";
    AssistedGps = "networkBased ue-Based bothNetworkAndUE-Based noNetworkAssistedGPS";
}

sequence! {
    RadioAccessCapability {
        pdcp "pdcp-Capability": Pdcp,
        rlc "rlc-Capability": Rlc,
        transport "transportChannelCapability": Transport,
        rf "rf-Capability": Rf,
        physical "physicalChannelCapability": Physical,
        modes "ue-MultiModeRAT-Capability": MultiMode,
        security "securityCapability": SecurityCapability,
        positioning "ue-positioning-Capability": Positioning,
        measurement "measurementCapability"?: Skipped,
    }
    Pdcp {
        lossless "losslessSRNS-RelocationSupport": bool,
        compression "supportForRfc2507": Support<ContextSpace>,
    }
    Rlc {
        buffer "totalRLC-AM-BufferSize": BufferSize,
        window "maximumRLC-WindowSize": WindowSize,
        entities "maximumAM-EntityNumber": AmEntities,
    }
    Transport {
        downlink "dl-TransChCapability": DlTransport,
        uplink "ul-TransChCapability": UlTransport,
    }
    DlTransport {
        bits "maxNoBitsReceived": MaxBits,
        convolutional "maxConvCodeBitsReceived": MaxBits,
        turbo "turboDecodingSupport": Support<MaxBits>,
        channels "maxSimultaneousTransChs": DlChannels,
        cctrchs "maxSimultaneousCCTrCH-Count": U8<1, 8>,
        blocks "maxReceivedTransportBlocks": DlBlocks,
        combinations "maxNumberOfTFC": DlCombinations,
        formats "maxNumberOfTF": Formats,
    }
    UlTransport {
        bits "maxNoBitsTransmitted": MaxBits,
        convolutional "maxConvCodeBitsTransmitted": MaxBits,
        turbo "turboEncodingSupport": Support<MaxBits>,
        channels "maxSimultaneousTransChs": UlChannels,
        mode "modeSpecificInfo": UlTransportMode,
        blocks "maxTransmittedBlocks": UlBlocks,
        combinations "maxNumberOfTFC": UlCombinations,
        formats "maxNumberOfTF": Formats,
    }
    UlTransportTdd {
        cctrchs "maxSimultaneousCCTrCH-Count": U8<1, 8>,
    }
    Rf {
        fdd "fddRF-Capability"?: RfFdd,
        tdd "tddRF-Capability"?: RfTdd,
    }
    RfFdd {
        power_class "ue-PowerClass": U8<1, 4>,
        separation "txRxFrequencySeparation": Separation,
    }
    RfTdd {
        power_class "ue-PowerClass": U8<1, 4>,
        bands "radioFrequencyTDDBandList": TddBands,
        chip_rate "chipRateCapability": ChipRate,
    }
    Physical {
        fdd "fddPhysChCapability"?: PhysicalFdd,
        tdd "tddPhysChCapability"?: PhysicalTdd,
    }
    PhysicalFdd {
        downlink "downlinkPhysChCapability": DlFdd,
        uplink "uplinkPhysChCapability": UlFdd,
    }
    DlFdd {
        codes "maxNoDPCH-PDSCH-Codes": U8<1, 8>,
        bits "maxNoPhysChBitsReceived": DlPhysicalBits,
        sf_512 "supportForSF-512": bool,
        pdsch "dummy": bool,
        sccpch "dummy2": Support<SimultaneousSccpch>,
    }
    SimultaneousSccpch {
        links "maxNoSCCPCH-RL": RadioLinks,
        with_dpdch "simultaneousSCCPCH-DPCH-DPDCH-Reception": bool,
    }
    UlFdd {
        bits "maxNoDPDCH-BitsTransmitted": UlPhysicalBits,
        pcpch "dummy": bool,
    }
    PhysicalTdd {
        downlink "downlinkPhysChCapability": DlTdd,
        uplink "uplinkPhysChCapability": UlTdd,
    }
    DlTdd {
        slots "maxTS-PerFrame": U8<1, 14>,
        per_frame "maxPhysChPerFrame": U8<1, 224>,
        spreading "minimumSF": DlTddSpreading,
        pdsch "supportOfPDSCH": bool,
        per_slot "maxPhysChPerTS": U8<1, 16>,
    }
    UlTdd {
        slots "maxTS-PerFrame": U8<1, 14>,
        per_slot "maxPhysChPerTimeslot": UlTddChannels,
        spreading "minimumSF": UlTddSpreading,
        pusch "supportOfPUSCH": bool,
    }
    MultiMode {
        others "multiRAT-CapabilityList": OtherTechnologies,
        modes "multiModeCapability": Modes,
    }
    OtherTechnologies {
        gsm "supportOfGSM": bool,
        multi_carrier "supportOfMulticarrier": bool,
    }
    Positioning {
        stand_alone "standaloneLocMethodsSupported": bool,
        otdoa "ue-BasedOTDOA-Supported": bool,
        gps "networkAssistedGPS-Supported": AssistedGps,
        gps_timing "supportForUE-GPS-TimingOfCellFrames": bool,
        ipdl "supportForIPDL": bool,
    }
}

choice! {
    UlTransportMode {
        Fdd "fdd": (),
        Tdd "tdd": UlTransportTdd,
    }
}

impl RadioAccessCapability {
    /// About the least that a UE of power class 4 may have (TS 25.306 §5.1).
    pub(super) fn new(security: plain::SecurityCapability) -> Result<Self> {
        let rf = RfFdd { power_class: Int(4), separation: Separation::named("default-TxRx-separation")? };
        let others = OtherTechnologies { gsm: false, multi_carrier: false };
        let gps = AssistedGps::named("noNetworkAssistedGPS")?;
        Ok(Self {
            pdcp: Pdcp { lossless: false, compression: Support(None) },
            rlc: Rlc {
                buffer: BufferSize::of(10)?,
                window: WindowSize::of(2047)?,
                entities: AmEntities::of(4)?,
            },
            transport: Transport::least()?,
            rf: Rf { fdd: Some(rf), tdd: None },
            physical: Physical { fdd: Some(PhysicalFdd::least()?), tdd: None },
            modes: MultiMode { others, modes: Modes::named("fdd")? },
            security: SecurityCapability::new(security),
            positioning: Positioning {
                stand_alone: false,
                otdoa: false,
                gps,
                gps_timing: false,
                ipdl: false,
            },
            measurement: None,
        })
    }
}

impl Transport {
    fn least() -> Result<Self> {
        let (bits, formats) = (MaxBits::of(640)?, Formats::of(32)?);
        let downlink = DlTransport {
            bits,
            convolutional: bits,
            turbo: Support(None),
            channels: Enumerated::of(4)?,
            cctrchs: Int(1),
            blocks: Enumerated::of(4)?,
            combinations: Enumerated::of(16)?,
            formats,
        };
        let uplink = UlTransport {
            bits,
            convolutional: bits,
            turbo: Support(None),
            channels: Enumerated::of(4)?,
            mode: UlTransportMode::Fdd(()),
            blocks: Enumerated::of(4)?,
            combinations: Enumerated::of(16)?,
            formats,
        };
        Ok(Self { downlink, uplink })
    }
}

impl PhysicalFdd {
    fn least() -> Result<Self> {
        let bits = DlPhysicalBits::of(1200)?;
        let downlink = DlFdd { codes: Int(1), bits, sf_512: false, pdsch: false, sccpch: Support(None) };
        Ok(Self { downlink, uplink: UlFdd { bits: Enumerated::of(600)?, pcpch: false } })
    }
}
