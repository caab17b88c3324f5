//! `UE-EUTRA-Capability` (TS 36.331 §6.3.6), as far as a UE without optional features fills it in.
//! It is only ever written: what a UE under test sends stays bytes.

use super::elements::FreqBandIndicator;
use crate::asn1::*;
use crate::lte as plain;

enumerated! {
    AccessStratumRelease = "rel8 rel9 rel10 rel11 rel12 rel13 rel14 rel15 ... rel16 rel17 rel18";
    UtraBand = "bandI bandII bandIII bandIV bandV bandVI bandVII bandVIII bandIX bandX bandXI bandXII bandXIII
        bandXIV bandXV bandXVI ... bandXVII-8a0 bandXVIII-8a0 bandXIX-8a0 bandXX-8a0 bandXXI-8a0 bandXXII-8a0
        bandXXIII-8a0 bandXXIV-8a0 bandXXV-8a0 bandXXVI-8a0";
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
        inter_rat "interRAT-Parameters": InterRatParameters,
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
        inter_rat "interRAT-BandList"?: List<bool, 1, 64>,
    }
    #[derive(Default)]
    InterRatParameters {
        utra_fdd "utraFDD"?: List<UtraBand, 1, 64>,
        utra_tdd_128 "utraTDD128"?: Skipped,
        utra_tdd_384 "utraTDD384"?: Skipped,
        utra_tdd_768 "utraTDD768"?: Skipped,
        geran "geran"?: Skipped,
        hrpd "cdma2000-HRPD"?: Skipped,
        one_x_rtt "cdma2000-1xRTT"?: Skipped,
    }
}

impl EutraCapability {
    pub(crate) fn new(capability: &plain::EutraCapability) -> Result<Self> {
        let bands = || capability.bands.iter();
        let gaps = |bands: &[u8]| List(vec![true; bands.len()]);
        let band_info = |_| BandInfo {
            need_for_gaps: gaps(&capability.bands),
            inter_rat: gaps(&capability.utra_bands).unless_empty(),
        };
        let numbers: Vec<u8> = (1..=26).collect();
        let utra_bands = capability.utra_bands.iter().map(|&band| UtraBand::among(&numbers, band));
        Ok(Self {
            release: Enumerated::of(capability.release)?,
            category: Int(capability.category),
            pdcp: PdcpParameters { rohc_profiles: Bits(0), rohc_sessions: None },
            physical: PhyParameters { antenna_selection: false, ue_reference_signals: false },
            bands: bands().map(|&band| SupportedBand { band: Int(band), half_duplex: false }).collect(),
            measurement: bands().map(band_info).collect(),
            feature_groups: Some(Bits(capability.feature_groups)),
            inter_rat: InterRatParameters {
                utra_fdd: utra_bands.collect::<Result<_>>().map(List::unless_empty)?,
                ..InterRatParameters::default()
            },
            extension: None,
        })
    }
}
