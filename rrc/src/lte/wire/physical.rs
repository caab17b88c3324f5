//! `PhysicalConfigDedicated` (TS 36.331 §6.3.2).

use cellbench_types::lte as plain;

use super::elements::CRnti;
use crate::asn1::*;

enumerated! {
    Pa = "dB-6 dB-4dot77 dB-3 dB-1dot77 dB0 dB1 dB2 dB3";
    RepetitionFactor = "n2 n4 n6 spare1";
    TddFeedbackMode = "bundling multiplexing";
    DeltaMcs = "en0 en1";
    FilterCoefficient = "fc0 fc1 fc2 fc3 fc4 fc5 fc6 fc7 fc8 fc9 fc11 fc13 fc15 fc17 fc19 spare1 ...";
    AperiodicMode = "rm12 rm20 rm22 rm30 rm31 rm32-v1250 rm10-v1310 rm11-v1310";
    SrsBandwidth = "bw0 bw1 bw2 bw3";
    SrsHoppingBandwidth = "hbw0 hbw1 hbw2 hbw3";
    SrsCyclicShift = "cs0 cs1 cs2 cs3 cs4 cs5 cs6 cs7";
    TransmissionMode = "tm1 tm2 tm3 tm4 tm5 tm6 tm7 tm8-v920";
    AntennaSelection = "closedLoop openLoop";
    DsrTransMax = "n4 n8 n16 n32 n64 spare3 spare2 spare1";
}

choice! {
    TpcIndex {
        Format3 "indexOfFormat3": U8<1, 15>,
        Format3a "indexOfFormat3A": U8<1, 31>,
    }
    CqiFormat {
        Wideband "widebandCQI": (),
        Subband "subbandCQI": SubbandCqi,
    }
    CodebookRestriction {
        TwoTm3 "n2TxAntenna-tm3": Bits<u64, 2>,
        FourTm3 "n4TxAntenna-tm3": Bits<u64, 4>,
        TwoTm4 "n2TxAntenna-tm4": Bits<u64, 6>,
        FourTm4 "n4TxAntenna-tm4": Bits<u64, 64>,
        TwoTm5 "n2TxAntenna-tm5": Bits<u64, 4>,
        FourTm5 "n4TxAntenna-tm5": Bits<u64, 16>,
        TwoTm6 "n2TxAntenna-tm6": Bits<u64, 4>,
        FourTm6 "n4TxAntenna-tm6": Bits<u64, 16>,
    }
}

sequence! {
    #[non_exhaustive]
    Physical {
        pdsch "pdsch-ConfigDedicated"?: Pdsch,
        pucch "pucch-ConfigDedicated"?: Pucch,
        pusch "pusch-ConfigDedicated"?: Pusch,
        power "uplinkPowerControlDedicated"?: PowerControl,
        tpc_pucch "tpc-PDCCH-ConfigPUCCH"?: Setup<Tpc>,
        tpc_pusch "tpc-PDCCH-ConfigPUSCH"?: Setup<Tpc>,
        cqi "cqi-ReportConfig"?: Cqi,
        srs "soundingRS-UL-ConfigDedicated"?: Setup<Srs>,
        antennas "antennaInfo"?: Explicit<Antennas>,
        scheduling_request "schedulingRequestConfig"?: Setup<SchedulingRequest>,
    }
    Pdsch {
        p_a "p-a": Pa,
    }
    Pucch {
        repetition "ackNackRepetition": Setup<AckRepetition>,
        tdd_mode "tdd-AckNackFeedbackMode"?: TddFeedbackMode,
    }
    AckRepetition {
        factor "repetitionFactor": RepetitionFactor,
        resource "n1PUCCH-AN-Rep": U16<0, 2047>,
    }
    Pusch {
        ack "betaOffset-ACK-Index": U8<0, 15>,
        ri "betaOffset-RI-Index": U8<0, 15>,
        cqi "betaOffset-CQI-Index": U8<0, 15>,
    }
    PowerControl {
        p0_pusch "p0-UE-PUSCH": I8<-8, 7>,
        delta_mcs "deltaMCS-Enabled": DeltaMcs,
        accumulation "accumulationEnabled": bool,
        p0_pucch "p0-UE-PUCCH": I8<-8, 7>,
        srs_offset "pSRS-Offset": U8<0, 15>,
        filter "filterCoefficient"?: FilterCoefficient,
    }
    Tpc {
        rnti "tpc-RNTI": CRnti,
        index "tpc-Index": TpcIndex,
    }
    Cqi {
        aperiodic "cqi-ReportModeAperiodic"?: AperiodicMode,
        epre_offset "nomPDSCH-RS-EPRE-Offset": I8<-1, 6>,
        periodic "cqi-ReportPeriodic"?: Setup<CqiPeriodic>,
    }
    CqiPeriodic {
        resource "cqi-PUCCH-ResourceIndex": U16<0, 1185>,
        index "cqi-pmi-ConfigIndex": U16<0, 1023>,
        format "cqi-FormatIndicatorPeriodic": CqiFormat,
        ri_index "ri-ConfigIndex"?: U16<0, 1023>,
        simultaneous "simultaneousAckNackAndCQI": bool,
    }
    SubbandCqi {
        k "k": U8<1, 4>,
    }
    Srs {
        bandwidth "srs-Bandwidth": SrsBandwidth,
        hopping "srs-HoppingBandwidth": SrsHoppingBandwidth,
        position "freqDomainPosition": U8<0, 23>,
        duration "duration": bool,
        index "srs-ConfigIndex": U16<0, 1023>,
        comb "transmissionComb": U8<0, 1>,
        cyclic_shift "cyclicShift": SrsCyclicShift,
    }
    Antennas {
        mode "transmissionMode": TransmissionMode,
        restriction "codebookSubsetRestriction"?: CodebookRestriction,
        selection "ue-TransmitAntennaSelection": Setup<AntennaSelection>,
    }
    SchedulingRequest {
        resource "sr-PUCCH-ResourceIndex": U16<0, 2047>,
        index "sr-ConfigIndex": U8<0, 157>,
        trans_max "dsr-TransMax": DsrTransMax,
    }
}

impl Physical {
    /// Spells out the defaults of TS 36.331 §9.2.4 too, so that nothing rests on a UE's copy of them.
    pub(super) fn new(physical: plain::PhysicalConfigDedicated) -> Result<Self> {
        let beta = physical.beta_offsets;
        let periodic = Some(Setup(physical.cqi.map(CqiPeriodic::new)));
        let antennas = Antennas { mode: Enumerated::of(1)?, restriction: None, selection: Setup(None) };
        Ok(Self {
            pdsch: Some(Pdsch { p_a: Enumerated::of(0)? }),
            pucch: Some(Pucch { repetition: Setup(None), tdd_mode: None }),
            pusch: Some(Pusch { ack: Int(beta.ack_index), ri: Int(beta.ri_index), cqi: Int(beta.cqi_index) }),
            power: Some(PowerControl {
                p0_pusch: Int(0),
                delta_mcs: Enumerated::of(0)?,
                accumulation: true,
                p0_pucch: Int(0),
                srs_offset: Int(7),
                filter: None,
            }),
            tpc_pucch: None,
            tpc_pusch: None,
            cqi: Some(Cqi { aperiodic: None, epre_offset: Int(0), periodic }),
            srs: None,
            antennas: Some(Explicit(Some(antennas))),
            scheduling_request: Some(Setup(
                physical.scheduling_request.map(SchedulingRequest::new).transpose()?,
            )),
        })
    }

    pub(super) fn read(&self) -> Result<plain::PhysicalConfigDedicated> {
        let beta = |pusch: &Pusch| plain::BetaOffsets {
            ack_index: pusch.ack.0,
            ri_index: pusch.ri.0,
            cqi_index: pusch.cqi.0,
        };
        let request = self.scheduling_request.as_ref().and_then(|request| request.0.as_ref());
        Ok(plain::PhysicalConfigDedicated {
            beta_offsets: self.pusch.as_ref().map(beta).unwrap_or_default(),
            scheduling_request: request.map(SchedulingRequest::read).transpose()?,
            cqi: self.cqi.as_ref().and_then(|cqi| cqi.periodic.as_ref()?.0.as_ref()).map(CqiPeriodic::read),
        })
    }
}

impl CqiPeriodic {
    fn new(cqi: plain::CqiReportPeriodic) -> Self {
        Self {
            resource: Int(cqi.pucch_resource_index),
            index: Int(cqi.config_index),
            format: CqiFormat::Wideband(()),
            ri_index: None,
            simultaneous: cqi.simultaneous_ack_nack_and_cqi,
        }
    }

    fn read(&self) -> plain::CqiReportPeriodic {
        plain::CqiReportPeriodic {
            pucch_resource_index: self.resource.0,
            config_index: self.index.0,
            simultaneous_ack_nack_and_cqi: self.simultaneous,
        }
    }
}

impl SchedulingRequest {
    fn new(request: plain::SchedulingRequestConfig) -> Result<Self> {
        Ok(Self {
            resource: Int(request.pucch_resource_index),
            index: Int(request.config_index),
            trans_max: Enumerated::of(request.dsr_trans_max)?,
        })
    }

    fn read(&self) -> Result<plain::SchedulingRequestConfig> {
        Ok(plain::SchedulingRequestConfig {
            pucch_resource_index: self.resource.0,
            config_index: self.index.0,
            dsr_trans_max: self.trans_max.number()?,
        })
    }
}
