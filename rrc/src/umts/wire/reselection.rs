//! SIB3 and SIB19 (TS 25.331 §10.2.48.8.6, §10.2.48.8.22).

use cellbench_types::{Bandwidth, Earfcn};

use super::*;
use crate::lte::wire::reselection::{AllowedMeasBandwidth, Threshold, threshold};

type SearchQuality = I8<-16, 10>;
type SearchLevel = I8<-53, 45>;
type Priority = U8<0, 7>;
type QQualMin = I8<-24, 0>;
type QRxLevMin = Int<i16, -58, -13>;

enumerated! {
    OtherTechnology = "gsm cdma2000";
    Allowed = "allowed notAllowed";
    TBarred = "s10 s20 s40 s80 s160 s320 s640 s1280";
    Reserved = "reserved notReserved";
    Barred = "barred notBarred";
}

sequence! {
    Sib3 {
        has_sib4 "sib4indicator": bool,
        identity "cellIdentity": Bits<u32, 28>,
        selection "cellSelectReselectInfo": Selection,
        access "cellAccessRestriction": Access,
        extension "v4b0NonCriticalExtensions"?: Skipped,
    }
    Selection {
        mapping "mappingInfo"?: Obstacle,
        measure "cellSelectQualityMeasure": QualityMeasure,
        mode "modeSpecificInfo": Fdd<SelectionFdd>,
        q_hyst "q-Hyst-l-S": U8<0, 20>,
        t_reselection "t-Reselection-S": U8<0, 31>,
        hierarchy "hcs-ServingCellInformation"?: Obstacle,
        max_power "maxAllowedUL-TX-Power": MaxUlPower,
    }
    EcN0Measure {
        q_hyst "q-HYST-2-S"?: U8<0, 20>,
    }
    SelectionFdd {
        intra_search "s-Intrasearch"?: SearchQuality,
        inter_search "s-Intersearch"?: SearchQuality,
        hierarchy_search "s-SearchHCS"?: SearchLevel,
        others "rat-List"?: List<OtherSearch, 1, 15>,
        q_qual_min "q-QualMin": QQualMin,
        q_rx_lev_min "q-RxlevMin": QRxLevMin,
    }
    OtherSearch {
        technology "rat-Identifier": OtherTechnology,
        search "s-SearchRAT": SearchQuality,
        hierarchy_search "s-HCS-RAT"?: SearchLevel,
        limit "s-Limit-SearchRAT": SearchQuality,
    }
    Access {
        barring "cellBarred": Barring,
        for_operator "cellReservedForOperatorUse": Reserved,
        for_future "cellReservationExtension": Reserved,
        classes "accessClassBarredList"?: List<Barred, 16, 16>,
    }
    BarredCell {
        intra_frequency "intraFreqCellReselectionInd": Allowed,
        duration "t-Barred": TBarred,
    }
    Sib19 {
        utra "utra-PriorityInfoList": UtraPriorities,
        gsm "gsm-PriorityInfoList"?: Obstacle,
        eutra "eutra-FrequencyAndPriorityInfoList"?: List<EutraFrequency, 1, 8>,
        extension "v920NonCriticalExtensions"?: Skipped,
    }
    UtraPriorities {
        serving "utra-ServingCell": ServingPriority,
        fdd "utran-FDD-FrequencyList"?: Obstacle,
        tdd "utran-TDD-FrequencyList"?: Obstacle,
    }
    ServingPriority {
        priority "priority": Priority,
        search1 "s-PrioritySearch1": Threshold,
        search2 "s-PrioritySearch2"?: U8<0, 7>,
        low "threshServingLow": Threshold,
    }
    EutraFrequency {
        earfcn "earfcn": Int<u32, 0, 65535>,
        bandwidth "measurementBandwidth"?: AllowedMeasBandwidth,
        priority "priority": Priority,
        q_rx_lev_min "qRxLevMinEUTRA": Int<i16, -70, -22>,
        high "threshXhigh": Threshold,
        low "threshXlow": Threshold,
        excluded "eutra-exclude-ListedCellList"?: Obstacle,
        detection "eutraDetection": bool,
    }
}

choice! {
    QualityMeasure {
        EcN0 "cpich-Ec-N0": EcN0Measure,
        Rscp "cpich-RSCP": (),
    }
    Barring {
        Barred "barred": BarredCell,
        Open "notBarred": (),
    }
}

impl Sib3 {
    pub(super) fn new(sib: &plain::Sib3) -> Result<Self> {
        let search = |db: Option<i8>| db.map(|db| half(db).map(Int)).transpose();
        let fdd = SelectionFdd {
            intra_search: search(sib.s_intra_search_db)?,
            inter_search: search(sib.s_inter_search_db)?,
            hierarchy_search: None,
            others: None,
            q_qual_min: Int(sib.q_qual_min_db),
            q_rx_lev_min: Int(half_of_odd(sib.q_rx_lev_min_dbm)?),
        };
        let selection = Selection {
            mapping: None,
            measure: QualityMeasure::Rscp(()),
            mode: Fdd(fdd),
            q_hyst: Int(half(sib.q_hyst_db)?),
            t_reselection: Int(sib.t_reselection_s),
            hierarchy: None,
            max_power: Int(sib.max_ul_power_dbm),
        };
        let access = Access::new(sib.cell_barred)?;
        Ok(Self { has_sib4: false, identity: Bits(sib.cell_identity), selection, access, extension: None })
    }

    pub(super) fn read(&self) -> plain::Sib3 {
        let Fdd(fdd) = &self.selection.mode;
        plain::Sib3 {
            cell_identity: self.identity.0,
            cell_barred: matches!(self.access.barring, Barring::Barred(_)),
            q_qual_min_db: fdd.q_qual_min.0,
            q_rx_lev_min_dbm: 2 * fdd.q_rx_lev_min.0 + 1,
            q_hyst_db: 2 * self.selection.q_hyst.0,
            s_intra_search_db: fdd.intra_search.map(|steps| 2 * steps.0),
            s_inter_search_db: fdd.inter_search.map(|steps| 2 * steps.0),
            t_reselection_s: self.selection.t_reselection.0,
            max_ul_power_dbm: self.selection.max_power.0,
        }
    }
}

impl Access {
    fn new(barred: bool) -> Result<Self> {
        let barring = match barred {
            true => Barring::Barred(BarredCell {
                intra_frequency: Allowed::named("allowed")?,
                duration: TBarred::of(10)?,
            }),
            false => Barring::Open(()),
        };
        let free = Reserved::named("notReserved")?;
        let classes = Some(List(vec![Barred::named("notBarred")?; 16]));
        Ok(Self { barring, for_operator: free, for_future: free, classes })
    }
}

impl Sib19 {
    pub(super) fn new(sib: &plain::Sib19) -> Result<Self> {
        let serving = ServingPriority {
            priority: Int(sib.priority),
            search1: threshold(sib.s_priority_search1_db)?,
            search2: None,
            low: threshold(sib.thresh_serving_low_db)?,
        };
        let eutra =
            sib.eutra.iter().map(EutraFrequency::new).collect::<Result<_>>().map(List::unless_empty)?;
        Ok(Self { utra: UtraPriorities { serving, fdd: None, tdd: None }, gsm: None, eutra, extension: None })
    }

    pub(super) fn read(&self) -> Result<plain::Sib19> {
        let serving = &self.utra.serving;
        Ok(plain::Sib19 {
            priority: serving.priority.0,
            s_priority_search1_db: 2 * serving.search1.0,
            thresh_serving_low_db: 2 * serving.low.0,
            eutra: items(&self.eutra).map(EutraFrequency::read).collect::<Result<_>>()?,
        })
    }
}

impl EutraFrequency {
    fn new(frequency: &plain::EutraFrequency) -> Result<Self> {
        Ok(Self {
            earfcn: Int(frequency.earfcn.0),
            bandwidth: Some(Enumerated::among(&Bandwidth::ALL, frequency.measurement_bandwidth)?),
            priority: Int(frequency.priority),
            q_rx_lev_min: Int(half(frequency.q_rx_lev_min_dbm)?),
            high: threshold(frequency.thresh_x_high_db)?,
            low: threshold(frequency.thresh_x_low_db)?,
            excluded: None,
            detection: true,
        })
    }

    fn read(&self) -> Result<plain::EutraFrequency> {
        Ok(plain::EutraFrequency {
            earfcn: Earfcn(self.earfcn.0),
            measurement_bandwidth: self
                .bandwidth
                .map_or(Ok(Bandwidth::N6), |width| width.pick(&Bandwidth::ALL))?,
            priority: self.priority.0,
            q_rx_lev_min_dbm: 2 * self.q_rx_lev_min.0,
            thresh_x_high_db: 2 * self.high.0,
            thresh_x_low_db: 2 * self.low.0,
        })
    }
}
