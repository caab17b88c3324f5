//! `UE-EUTRA-Capability` (TS 36.331 §6.3.6), as far as a UE without optional features fills it in.
//! It is only ever written: what a UE under test sends stays bytes.

use super::elements::FreqBandIndicator;
use crate::asn1::*;
use crate::lte as plain;

enumerated! {
    AccessStratumRelease = "rel8 rel9 rel10 rel11 rel12 rel13 rel14 rel15 ... rel16 rel17 rel18";
}

sequence! {
    EutraCapability {
        release "accessStratumRelease": AccessStratumRelease,
        category "ue-Category": U8<1, 5>,
        pdcp "pdcp-Parameters": PdcpParameters,
        physical "phyLayerParameters": PhyParameters,
        bands "rf-Parameters": List<SupportedBand, 1, 64>,
        measurement "measParameters": List<BandInfo, 1, 64>,
        feature_groups "featureGroupIndicators"?: Bits<u32, 32>,
        inter_rat "interRAT-Parameters": Bits<u8, 7>,
        extension "nonCriticalExtension"?: Skipped,
    }
    #[non_exhaustive]
    PdcpParameters {
        rohc_profiles "supportedROHC-Profiles": Bits<u16, 9>,
        rohc_sessions "maxNumberROHC-ContextSessions"?: Skipped,
    }
    PhyParameters {
        antenna_selection "ue-TxAntennaSelectionSupported": bool,
        ue_reference_signals "ue-SpecificRefSigsSupported": bool,
    }
    SupportedBand {
        band "bandEUTRA": FreqBandIndicator,
        half_duplex "halfDuplex": bool,
    }
    BandInfo {
        need_for_gaps "interFreqBandList": List<bool, 1, 64>,
        inter_rat "interRAT-BandList"?: Skipped,
    }
}

impl EutraCapability {
    pub(crate) fn new(capability: &plain::EutraCapability) -> Result<Self> {
        let bands = || capability.bands.iter();
        let band_info = |_| BandInfo { need_for_gaps: bands().map(|_| true).collect(), inter_rat: None };
        Ok(Self {
            release: Enumerated::of(capability.release)?,
            category: Int(capability.category),
            pdcp: PdcpParameters { rohc_profiles: Bits(0), rohc_sessions: None },
            physical: PhyParameters { antenna_selection: false, ue_reference_signals: false },
            bands: bands().map(|&band| SupportedBand { band: Int(band), half_duplex: false }).collect(),
            measurement: bands().map(band_info).collect(),
            feature_groups: Some(Bits(capability.feature_groups)),
            // The presence bits of the seven other technologies.
            inter_rat: Bits(0),
            extension: None,
        })
    }
}
