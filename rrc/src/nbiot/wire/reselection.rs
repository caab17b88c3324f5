//! SIB3-NB, SIB4-NB and SIB5-NB (TS 36.331 §6.7.3.1).

use cellbench_types::Pci;

use super::elements::*;
use crate::asn1::*;
use crate::lte::wire::elements::{PMax, PhysCellId, QRxLevMin};
use crate::lte::wire::half;
use crate::lte::wire::reselection::{
    IntraFreqNeighbour, PciRange, QHyst, QOffset, Threshold, offset_list, read_cells, threshold,
};
use crate::nbiot as plain;

enumerated! {
    TReselection = "s0 s3 s6 s9 s12 s15 s18 s21";
}

sequence! {
    #[non_exhaustive]
    Sib3 {
        common "cellReselectionInfoCommon-r13": ReselectionCommon,
        serving "cellReselectionServingFreqInfo-r13": ServingFreqInfo,
        intra "intraFreqCellReselectionInfo-r13": IntraFreqInfo,
        limits "freqBandInfo-r13"?: NsPmaxList,
        other_bands "multiBandInfoList-r13"?: List<NsPmaxList, 1, 8>,
        late "lateNonCriticalExtension"?: Octets,
    }
    ReselectionCommon {
        q_hyst "q-Hyst-r13": QHyst,
    }
    ServingFreqInfo {
        s_search "s-NonIntraSearch-r13": Threshold,
    }
    IntraFreqInfo {
        q_rx_lev_min "q-RxLevMin-r13": QRxLevMin,
        q_qual_min "q-QualMin-r13"?: QQualMin,
        p_max "p-Max-r13"?: PMax,
        s_search "s-IntraSearchP-r13": Threshold,
        t_reselection "t-Reselection-r13": TReselection,
    }
    #[non_exhaustive]
    Sib4 {
        offsets "intraFreqNeighCellList-r13"?: List<IntraFreqNeighbour, 1, 16>,
        excluded "intraFreqExcludedCellList-r13"?: List<PciRange, 1, 16>,
        late "lateNonCriticalExtension"?: Octets,
    }
    #[non_exhaustive]
    Sib5 {
        carriers "interFreqCarrierFreqList-r13": List<Carrier, 1, 8>,
        t_reselection "t-Reselection-r13": TReselection,
        late "lateNonCriticalExtension"?: Octets,
    }
    #[non_exhaustive]
    Carrier {
        frequency "dl-CarrierFreq-r13": CarrierFreq,
        q_rx_lev_min "q-RxLevMin-r13": QRxLevMin,
        q_qual_min "q-QualMin-r13"?: QQualMin,
        p_max "p-Max-r13"?: PMax,
        offset "q-OffsetFreq-r13"?: QOffset,
        neighbours "interFreqNeighCellList-r13"?: List<PhysCellId, 1, 16>,
        excluded "interFreqExcludedCellList-r13"?: List<PhysCellId, 1, 16>,
        other_bands "multiBandInfoList-r13"?: MultiBandList,
    }
}

impl Sib3 {
    pub(super) fn new(sib: &plain::Sib3) -> Result<Self> {
        Ok(Self {
            common: ReselectionCommon { q_hyst: Enumerated::of(sib.q_hyst_db)? },
            serving: ServingFreqInfo { s_search: threshold(sib.s_non_intra_search_db)? },
            intra: IntraFreqInfo {
                q_rx_lev_min: Int(half(sib.q_rx_lev_min_dbm)?),
                q_qual_min: None,
                p_max: None,
                s_search: threshold(sib.s_intra_search_db)?,
                t_reselection: Enumerated::of(sib.t_reselection_s)?,
            },
            limits: None,
            other_bands: None,
            late: None,
        })
    }

    pub(super) fn read(&self) -> Result<plain::Sib3> {
        Ok(plain::Sib3 {
            q_hyst_db: self.common.q_hyst.number()?,
            s_non_intra_search_db: 2 * self.serving.s_search.0,
            q_rx_lev_min_dbm: 2 * self.intra.q_rx_lev_min.0,
            s_intra_search_db: 2 * self.intra.s_search.0,
            t_reselection_s: self.intra.t_reselection.number()?,
        })
    }
}

impl Sib4 {
    pub(super) fn new(cells: &plain::Sib4) -> Result<Self> {
        let offsets = offset_list(cells, |pci, offset| IntraFreqNeighbour { pci, offset })?;
        Ok(Self { offsets, excluded: PciRange::list(cells)?, late: None })
    }

    pub(super) fn read(&self) -> Result<plain::Sib4> {
        read_cells(items(&self.offsets).map(|cell| (cell.pci, cell.offset)), &self.excluded)
    }
}

impl Sib5 {
    pub(super) fn new(sib: &plain::Sib5) -> Result<Self> {
        let carriers = sib.carriers.iter().map(Carrier::new).collect::<Result<_>>()?;
        Ok(Self { carriers, t_reselection: Enumerated::of(sib.t_reselection_s)?, late: None })
    }

    pub(super) fn read(&self) -> Result<plain::Sib5> {
        let carriers = self.carriers.iter().map(Carrier::read).collect::<Result<_>>()?;
        Ok(plain::Sib5 { carriers, t_reselection_s: self.t_reselection.number()? })
    }
}

impl Carrier {
    fn new(carrier: &plain::InterFreqCarrier) -> Result<Self> {
        let offset_db = carrier.q_offset_freq_db;
        Ok(Self {
            frequency: CarrierFreq::new(carrier.frequency)?,
            q_rx_lev_min: Int(half(carrier.q_rx_lev_min_dbm)?),
            q_qual_min: None,
            p_max: None,
            offset: (offset_db != 0).then(|| QOffset::of(offset_db)).transpose()?,
            neighbours: None,
            excluded: List::unless_empty(carrier.excluded.iter().map(|pci| Int(pci.0)).collect()),
            other_bands: None,
        })
    }

    fn read(&self) -> Result<plain::InterFreqCarrier> {
        Ok(plain::InterFreqCarrier {
            frequency: self.frequency.read()?,
            q_rx_lev_min_dbm: 2 * self.q_rx_lev_min.0,
            q_offset_freq_db: self.offset.map_or(Ok(0), Enumerated::number)?,
            excluded: items(&self.excluded).map(|pci| Pci(pci.0)).collect(),
        })
    }
}
