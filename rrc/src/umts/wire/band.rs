//! The extensions of SIB5, as far as they name the band (TS 25.331 §10.3.6.35b, §10.3.6.35c).

use super::*;

/// The band of each value. Zero stands for `extension-indicator`.
const FIRST_BANDS: [u8; 8] = [1, 2, 3, 6, 4, 5, 7, 0];
const SECOND_BANDS: [u8; 15] = [8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22];

enumerated! {
    FirstIndicator = "fdd2100 fdd1900 fdd1800 bandVI bandIV bandV bandVII extension-indicator";
    SecondIndicator = "bandVIII bandIX bandX bandXI bandXII bandXIII bandXIV bandXV bandXVI bandXVII bandXVIII
        bandXIX bandXX bandXXI bandXXII extension-indicator";
}

sequence! {
    BandIndicators {
        fields "sysInfoType5-v4b0ext"?: V4b0Fields,
        extension "v590NonCriticalExtensions"?: V590,
    }
    #[derive(Default)]
    V4b0Fields {
        pnbsch "pNBSCH-Allocation-r4"?: Obstacle,
        idle_periods "openLoopPowerControl-IPDL-TDD"?: Obstacle,
        tdd_prachs "prach-SystemInformationList-LCR-r4"?: Obstacle,
        tdd "tdd128SpecificInfo"?: Obstacle,
        band "frequencyBandIndicator"?: FirstIndicator,
    }
    V590 {
        fields "sysInfoType5-v590ext"?: Obstacle,
        extension "v650NonCriticalExtensions"?: V650,
    }
    V650 {
        fields "sysInfoType5-v650ext"?: V650Fields,
        extension "v680NonCriticalExtensions"?: Skipped,
    }
    V650Fields {
        band "frequencyBandIndicator2": SecondIndicator,
    }
}

impl BandIndicators {
    pub(super) fn new(band: u8) -> Result<Self> {
        let is_later = band >= SECOND_BANDS[0];
        let first = FirstIndicator::among(&FIRST_BANDS, if is_later { 0 } else { band })?;
        let second = is_later.then(|| SecondIndicator::among(&SECOND_BANDS, band)).transpose()?;
        let v650 = second.map(|band| V650 { fields: Some(V650Fields { band }), extension: None });
        Ok(Self {
            fields: Some(V4b0Fields { band: Some(first), ..V4b0Fields::default() }),
            extension: v650.map(|v650| V590 { fields: None, extension: Some(v650) }),
        })
    }

    pub(super) fn read(&self) -> Option<u8> {
        let first = || self.fields.as_ref()?.band?.pick(&FIRST_BANDS).ok().filter(|&band| band != 0);
        let second =
            || self.extension.as_ref()?.extension.as_ref()?.fields.as_ref()?.band.pick(&SECOND_BANDS).ok();
        first().or_else(second)
    }
}
