//! System information.

use cellbench_rrc::lte::Channel;
use cellbench_rrc::umts::*;
use cellbench_types::umts::Uarfcn;
use cellbench_types::{Bandwidth, Earfcn, Plmn, Rat};
use serde_json::json;

use crate::BCH_OCTETS;
use crate::random::{Draw, Sample};

pub(crate) fn system_information(seed: u64) -> (Plmn, Vec<Sib>) {
    Draw::new(seed).utra_system_information()
}

/// Its bytes are a whole cycle of the BCH.
pub(crate) fn bch_sample(seed: u64) -> Sample {
    let mut draw = Draw::new(seed);
    let (plmn, sibs) = draw.utra_system_information();
    let cycle = bch_cycle(plmn, &sibs).unwrap();
    let bytes = cycle.iter().flat_map(|payload| &payload.0[..BCH_OCTETS]).copied().collect();
    Sample { rat: Rat::Umts, channel: Channel::BcchBch, bytes, facts: draw.facts }
}

impl Draw {
    fn utra_system_information(&mut self) -> (Plmn, Vec<Sib>) {
        let mut sibs = vec![
            Sib::Sib1(self.utra_sib1()),
            Sib::Sib3(self.utra_sib3()),
            Sib::Sib5(Sib5 { common: self.common_channels(), band: self.maybe(Self::band_indicator) }),
            Sib::Sib7(Sib7 { ul_interference_dbm: self.int("ul-Interference", -110..=-70) }),
            Sib::Sib11(Sib11 {
                intra_frequency: self.list(0..=12, Self::scrambling_code),
                inter_frequency: self
                    .list(0..=8, |draw| (Uarfcn(draw.int("uarfcn-DL", 0..=16383)), draw.scrambling_code())),
            }),
        ];
        sibs.extend(self.maybe(Self::sib19).map(Sib::Sib19));
        (self.plmn(), sibs)
    }

    fn band_indicator(&mut self) -> u8 {
        match self.rng.bool() {
            true => self.label("frequencyBandIndicator", &[("bandIV", 4), ("bandV", 5), ("bandVII", 7)]),
            false => self.label("frequencyBandIndicator2", &[("bandVIII", 8), ("bandXX", 20)]),
        }
    }

    fn utra_sib1(&mut self) -> Sib1 {
        let sib = Sib1 {
            lac: self.rng.u16(..),
            rac: self.rng.u8(..),
            t3212_decihours: self.rng.u8(..),
            imsi_attach: self.rng.bool(),
            combined_procedures: self.rng.bool(),
            cs_drx_coefficient: self.rng.u8(6..=9),
            ps_drx_coefficient: self.rng.u8(6..=9),
            t300_ms: self.step("t-300", "ms", &[100, 2000, 8000]),
            n300: self.int("n-300", 0..=7),
            t312_s: self.int("t-312", 0..=15),
            n312: self.step("n-312", "s", &[1, 50, 1000]),
        };
        self.note("cn-CommonGSM-MAP-NAS-SysInfo", format!("{:04x}", sib.lac));
        for (domain, first, flag, drx) in [
            ("cs-domain", sib.t3212_decihours, sib.imsi_attach, sib.cs_drx_coefficient),
            ("ps-domain", sib.rac, !sib.combined_procedures, sib.ps_drx_coefficient),
        ] {
            let octets = json!({"gsm-MAP": hex::encode([first, flag.into()])});
            let entry =
                json!({"cn-DomainIdentity": domain, "cn-Type": octets, "cn-DRX-CycleLengthCoeff": drx});
            self.note("cn-DomainSysInfoList", entry);
        }
        sib
    }

    fn utra_sib3(&mut self) -> Sib3 {
        let search = |draw: &mut Self, name| draw.maybe(|draw| 2 * draw.int::<i8>(name, -16..=10));
        Sib3 {
            cell_identity: self.int("cellIdentity", 0..=0xfff_ffff),
            cell_barred: self.maybe(|draw| draw.note("notBarred", ())).is_none(),
            q_qual_min_db: self.int("q-QualMin", -24..=0),
            q_rx_lev_min_dbm: 2 * self.int::<i16>("q-RxlevMin", -58..=-13) + 1,
            q_hyst_db: 2 * self.int::<u8>("q-Hyst-l-S", 0..=20),
            s_intra_search_db: search(self, "s-Intrasearch"),
            s_inter_search_db: search(self, "s-Intersearch"),
            t_reselection_s: self.int("t-Reselection-S", 0..=31),
            max_ul_power_dbm: self.int("maxAllowedUL-TX-Power", -50..=33),
        }
    }

    fn sib19(&mut self) -> Sib19 {
        let even = |draw: &mut Self, name| 2 * draw.int::<u8>(name, 0..=31);
        Sib19 {
            priority: self.int("priority", 0..=7),
            s_priority_search1_db: even(self, "s-PrioritySearch1"),
            thresh_serving_low_db: even(self, "threshServingLow"),
            eutra: self.list(0..=8, |draw| EutraFrequency {
                earfcn: Earfcn(draw.int("earfcn", 0..=65535)),
                measurement_bandwidth: draw
                    .label("measurementBandwidth", &[("mbw6", Bandwidth::N6), ("mbw50", Bandwidth::N50)]),
                priority: draw.int("priority", 0..=7),
                q_rx_lev_min_dbm: 2 * draw.int::<i16>("qRxLevMinEUTRA", -70..=-22),
                thresh_x_high_db: even(draw, "threshXhigh"),
                thresh_x_low_db: even(draw, "threshXlow"),
            }),
        }
    }
}
